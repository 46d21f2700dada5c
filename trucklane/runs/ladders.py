"""Takes every period and year of a comparison up its own ladder, to the same level."""

from dataclasses import replace
from typing import TYPE_CHECKING

from trucklane.analysis.compare import Comparison
from trucklane.analysis.run import Run
from trucklane.model import Scenario
from trucklane.paging import paged
from trucklane.runs.ladder import Ladder
from trucklane.runs.reuse import result_key
from trucklane.runs.side_by_side import side_by_side
from trucklane.runs.solving import Solver, with_result
from trucklane.runs.years import Source, Years, scenario_of

if TYPE_CHECKING:
    from trucklane.runs.folders import RunFolders


class Ladders:
    def __init__(
        self, years: Years, solver: Solver, refiner: Solver, folders: "RunFolders | None", threads: int | None
    ) -> None:
        self._years, self._folders, self._threads = years, folders, threads
        self._sources = [sources for year in years.to_solve for sources in year.periods]
        if len(self._sources) > 1:
            solver, refiner = _paging(solver), _paging(refiner)
        self._ladders = [Ladder(sources, solver, folders, refiner) for sources in self._sources]
        self._runs: list[list[Run]] = []  # whole, by year and source

    def comparison(self, level: int) -> Comparison:
        def climb(index: int) -> list[Run]:
            runs = self._ladders[index].runs(level, self._threads)
            if self._folders and level == 1:  # the only level that a stopped comparison looks for
                for run in _of_scenarios(runs, self._sources[index]):
                    self._folders.keep_period(run)
            return runs

        solved = iter(side_by_side(climb, range(len(self._ladders)), self._threads))
        self._runs = [year.whole_runs([next(solved) for _ in year.periods]) for year in self._years.to_solve]
        return self._years.comparison(self._runs)

    def keep(self, level: int) -> None:
        """Stores the runs of the last comparison, which was at this level."""
        if not self._folders:
            return
        question = self._question(level) if level > 1 else ""
        for year, runs in zip(self._years.to_solve, self._runs, strict=True):
            for run in _of_scenarios(runs, year.sources):
                periods = {name: with_result(one, question=question) for name, one in run.periods.items()}
                self._folders.keep(replace(with_result(run, question=question), periods=periods))

    def level_last_time(self, most: int) -> int:
        """Where this very comparison ended before, or 0. The levels below that are not stored."""
        if not self._folders:
            return 0
        scenarios = [
            source for sources in self._sources for source in sources if isinstance(source, Scenario)
        ]
        asked = {run.result.question for one in scenarios for run in self._folders.stored(one)}
        return next((level for level in range(2, most + 1) if self._question(level) in asked), 0)

    def _question(self, level: int) -> str:
        pairs = zip(self._ladders, self._sources, strict=True)
        solved = [ladder.key(index, 0) for ladder, own in pairs for index in range(len(own))]
        # A period leaves out the appraisal, which has a say in how tight is tight enough.
        return result_key(
            level, solved, [scenario_of(one).fingerprint for one in self._years.to_solve[0].sources]
        )


def _of_scenarios(runs: list[Run], sources: list[Source]) -> list[Run]:
    return [run for run, source in zip(runs, sources, strict=True) if isinstance(source, Scenario)]


def _paging(solver: Solver) -> Solver:
    return lambda scenario, start=None: paged(solver(scenario, start=start))
