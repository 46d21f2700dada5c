"""Takes every period and year of a comparison up its own ladder, to the same level.

Solves a base and its alternatives ever more tightly. What each step moves is the measure of the noise.

Level 0 is what `trucklane run` gives. Each level follows from the scenarios alone, so a stored run only
ever spares a solve whose result it equals to the last bit.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from trucklane.analysis.comparison.compare import Comparison
from trucklane.analysis.error_bounds.convergence import convergence_error, loose_run_error, tight_run_error
from trucklane.analysis.error_bounds.run_range import seen_from
from trucklane.analysis.run.run import Run
from trucklane.model import Scenario
from trucklane.paging import paged
from trucklane.runs.induced import fixed, is_elastic, pivoted
from trucklane.runs.parallel import is_in_parallel, side_by_side
from trucklane.runs.reuse import code_key, result_key, same_problem
from trucklane.runs.solving import Solver, keyed, run_of, solve_scenario, with_result, with_settings
from trucklane.runs.starting import can_be_tightened, continued, is_large, is_near
from trucklane.runs.years import Source, Years, scenario_of

if TYPE_CHECKING:
    from trucklane.runs.folders import RunFolders

STEP = 100  # in the gap. It leaves a tenth to a thirtieth of the error, so what it moves covers what is left
LEAST_GAP = 1e-12  # on large networks rounding stalls the solver not far below


class Ladder:
    """A source that is a Run keeps its figures at every level, and is solved further only for its noise."""

    def __init__(
        self,
        sources: Sequence[Scenario | Run],
        solver: Solver = solve_scenario,
        folders: "RunFolders | None" = None,
        refiner: Solver | None = None,
    ) -> None:
        self._sources, self._folders = sources, folders
        self._solver, self._refiner = solver, refiner or solver
        self._twins = [self._first_equal(index) for index in range(len(sources))]
        self._runs: dict[tuple[int, int], Run] = {}

    def runs(self, level: int, threads: int | None = 1) -> list[Run]:
        """From level 1, with their noise. Lower levels are forgotten, since their routes fill memory.

        Alternatives rest on the base alone, so with more than one thread they are solved side by side.
        """
        # A small solve is mostly Python, which threads cannot share.
        if is_large(self._run(0, level).scenario) and not is_in_parallel():
            distinct = [index for index, twin in enumerate(self._twins) if 0 < index == twin]
            side_by_side(lambda index: self._run(index, level), distinct, threads)
        runs = [self._run(index, level) for index in range(len(self._sources))]
        self._runs = {(index, self._level(index, level)): run for index, run in enumerate(runs)}
        return runs

    def key(self, index: int, level: int) -> str:
        """Names all that the run depends on."""
        source, level = self._sources[index], self._level(index, level)
        if isinstance(source, Run):
            return result_key(source.scenario.fingerprint, source.result.class_gaps, source.result.key)
        if is_elastic(source) and (index or source.unimproved):  # `trucklane run` has other reference costs
            return result_key(source.fingerprint, level, "induced", index > 0 and self.key(0, level))
        if level == 0:
            return result_key(source.fingerprint)
        return result_key(source.fingerprint, level, self._follows_base(index) and self.key(0, level))

    def _level(self, index: int, level: int) -> int:
        source = self._sources[self._twins[index]]
        return level if isinstance(source, Scenario) and can_be_tightened(source) else min(level, 1)

    def _first_equal(self, index: int) -> int:
        source = self._sources[index]
        for earlier, other in enumerate(self._sources[:index] if isinstance(source, Scenario) else ()):
            usable = isinstance(other, Scenario) or (other.converged and other.result.code == code_key())
            if usable and same_problem(scenario_of(source), scenario_of(other)):
                return earlier
        return index

    def _follows_base(self, index: int) -> bool:
        """An alternative that starts from the base leaves alone what its project does not touch."""
        base = self._sources[0]
        fit = index > 0 and isinstance(base, Scenario) and can_be_tightened(base)
        return fit and is_near(scenario_of(self._sources[index]), scenario_of(base))

    def _run(self, index: int, level: int) -> Run:
        place = index, self._level(index, level)
        if place not in self._runs:
            self._runs[place] = self._make(*place)
        return self._runs[place]

    def _make(self, index: int, level: int) -> Run:
        source, key = self._sources[index], self.key(index, level)
        if isinstance(source, Run):
            return source if source.result.noise or not level else self._measured(source)
        if self._twins[index] != index:
            twin = self._run(self._twins[index], level)
            return run_of(source, twin.scenario.problem, twin.result)
        if stored := self._folders and self._folders.find(source, key):
            return stored
        if level == 0:
            return keyed(self._solver(self._with_demand(index, source, level)), key)
        rough = self._run(index, level - 1)
        if not rough.converged:
            return rough
        if not can_be_tightened(source):
            return keyed(self._measured(rough), key)
        start = self._run(0, level) if self._follows_base(index) else rough
        return self._tightened(self._with_demand(index, source, level, rough), rough, start, key)

    def _with_demand(self, index: int, source: Scenario, level: int, like: Run | None = None) -> Scenario:
        """The base has its stated trips. An alternative's respond to how its costs differ from the base's."""
        return pivoted(source, self._run(0, level), like) if index and is_elastic(source) else fixed(source)

    def _measured(self, run: Run) -> Run:
        if not run.converged:  # whatever stopped it would stop a further solve
            return run
        further = with_settings(run.scenario, method="gradient-projection", flow_change=None, starts=1)
        tight = self._refiner(with_settings(further, relative_gap=_next_gap(run)), start=run)
        same_way = tight.result.warm_started and run.result.code  # the earliest folders followed another rule
        if tight.result.open_answer and not same_way:  # another equilibrium is no measure of this one's noise
            return with_result(
                run, noise=tuple(convergence_error(run).values()), open_answer=seen_from(run, tight)
            )
        open_answer = run.result.open_answer or tight.result.open_answer
        return with_result(run, noise=loose_run_error(run, tight), open_answer=open_answer)

    def _tightened(self, source: Scenario, rough: Run, start: Run, key: str) -> Run:
        tight = self._refiner(with_settings(source, relative_gap=_next_gap(rough)), start=start)
        if not tight.converged or tight.result.class_split == "unsettled" != rough.result.class_split:
            noise = rough.result.noise or loose_run_error(rough, tight)
            return with_result(rough, noise=noise, key=keyed(tight, key).result.key)
        result = continued(rough.result, tight.result) if start is rough else tight.result
        result = replace(result, noise=tight_run_error(tight, rough), key=key)
        return run_of(source, replace(tight.scenario.problem, settings=source.problem.settings), result)


def _next_gap(run: Run) -> float:
    return max(run.relative_gap / STEP, min(LEAST_GAP, run.scenario.problem.settings.relative_gap))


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
