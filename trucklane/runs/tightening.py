"""Gap tightening: solves a No-Build and its alternatives again, each time to a hundredth of the relative gap.

A project's effect is a small difference between two large totals, so it needs a smaller gap than one run
does. How far the figures move in a step measures the convergence error that is left in them.

Step 0 is what `trucklane run` gives. Each step follows from the scenarios alone, so a stored run only ever
spares a solve whose result it equals to the last bit.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from trucklane.analysis.comparison.compare import Comparison
from trucklane.analysis.error_bounds.convergence import convergence_error, loose_run_error, tight_run_error
from trucklane.analysis.error_bounds.run_range import equilibria_relative_to
from trucklane.analysis.run.run import Run
from trucklane.model import Scenario
from trucklane.paging import paged
from trucklane.runs.induced import fixed, is_elastic, pivoted
from trucklane.runs.parallel import in_parallel, is_in_parallel
from trucklane.runs.reuse import code_key, result_key, same_problem
from trucklane.runs.solving import Solver, keyed, run_of, solve_scenario, with_result, with_settings
from trucklane.runs.starting import can_be_tightened, continued, is_large, is_near
from trucklane.runs.years import Source, Years, scenario_of

if TYPE_CHECKING:
    from trucklane.runs.folders import RunFolders

GAP_RATIO = 100  # leaves a tenth to a thirtieth of the error, so what a step moves covers what is left
LEAST_GAP = 1e-12  # on large networks rounding stalls the solver not far below


class GapTightening:
    """The steps of one period of one year. The first source is the No-Build.

    A source that is already a Run keeps its figures, and is solved further only to measure their error.
    """

    def __init__(
        self,
        sources: Sequence[Scenario | Run],
        solver: Solver = solve_scenario,
        folders: "RunFolders | None" = None,
        refiner: Solver | None = None,
    ) -> None:
        self._sources, self._folders = sources, folders
        self._solver, self._refiner = solver, refiner or solver
        self._equal_to = [self._first_equal(index) for index in range(len(sources))]
        self._runs: dict[tuple[int, int], Run] = {}

    def runs(self, step: int, threads: int | None = 1) -> list[Run]:
        """Every source's run at this step; from step 1, with its convergence error.

        Earlier steps are forgotten, since their bushes fill memory. Alternatives depend on the No-Build
        alone, so with more than one thread they are solved in parallel.
        """
        # A small solve is mostly Python, which threads cannot share.
        if is_large(self._run(0, step).scenario) and not is_in_parallel():
            distinct = [index for index, equal in enumerate(self._equal_to) if 0 < index == equal]
            in_parallel(lambda index: self._run(index, step), distinct, threads)
        runs = [self._run(index, step) for index in range(len(self._sources))]
        self._runs = {(index, self._step(index, step)): run for index, run in enumerate(runs)}
        return runs

    def key(self, index: int, step: int) -> str:
        """A digest of all that the run depends on, under which it is stored."""
        source, step = self._sources[index], self._step(index, step)
        if isinstance(source, Run):
            return result_key(source.scenario.fingerprint, source.result.class_gaps, source.result.key)
        if is_elastic(source) and (index or source.unimproved):  # `trucklane run` has other reference costs
            return result_key(source.fingerprint, step, "induced", index > 0 and self.key(0, step))
        if step == 0:
            return result_key(source.fingerprint)
        return result_key(source.fingerprint, step, self._follows_base(index) and self.key(0, step))

    def _step(self, index: int, step: int) -> int:
        source = self._sources[self._equal_to[index]]
        return step if isinstance(source, Scenario) and can_be_tightened(source) else min(step, 1)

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

    def _run(self, index: int, step: int) -> Run:
        place = index, self._step(index, step)
        if place not in self._runs:
            self._runs[place] = self._make(*place)
        return self._runs[place]

    def _make(self, index: int, step: int) -> Run:
        source, key = self._sources[index], self.key(index, step)
        if isinstance(source, Run):
            return source if source.result.noise or not step else self._with_measured_error(source)
        if self._equal_to[index] != index:
            equal = self._run(self._equal_to[index], step)
            return run_of(source, equal.scenario.problem, equal.result)
        if stored := self._folders and self._folders.find(source, key):
            return stored
        if step == 0:
            return keyed(self._solver(self._with_demand(index, source, step)), key)
        loose = self._run(index, step - 1)
        if not loose.converged:
            return loose
        if not can_be_tightened(source):
            return keyed(self._with_measured_error(loose), key)
        start = self._run(0, step) if self._follows_base(index) else loose
        return self._tightened(self._with_demand(index, source, step, loose), loose, start, key)

    def _with_demand(self, index: int, source: Scenario, step: int, like: Run | None = None) -> Scenario:
        """The base has its stated trips. An alternative's respond to how its costs differ from the base's."""
        return pivoted(source, self._run(0, step), like) if index and is_elastic(source) else fixed(source)

    def _with_measured_error(self, run: Run) -> Run:
        if not run.converged:  # whatever stopped it would stop a further solve
            return run
        further = with_settings(run.scenario, method="gradient-projection", flow_change=None, starts=1)
        tight = self._refiner(with_settings(further, relative_gap=_next_gap(run)), start=run)
        same_way = tight.result.warm_started and run.result.code  # the earliest folders followed another rule
        if tight.result.open_answer and not same_way:  # another equilibrium is no measure of its error
            return with_result(
                run,
                noise=tuple(convergence_error(run).values()),
                open_answer=equilibria_relative_to(run, tight),
            )
        open_answer = run.result.open_answer or tight.result.open_answer
        return with_result(run, noise=loose_run_error(run, tight), open_answer=open_answer)

    def _tightened(self, source: Scenario, loose: Run, start: Run, key: str) -> Run:
        tight = self._refiner(with_settings(source, relative_gap=_next_gap(loose)), start=start)
        if not tight.converged or tight.result.class_split == "unsettled" != loose.result.class_split:
            noise = loose.result.noise or loose_run_error(loose, tight)
            return with_result(loose, noise=noise, key=keyed(tight, key).result.key)
        result = continued(loose.result, tight.result) if start is loose else tight.result
        result = replace(result, noise=tight_run_error(tight, loose), key=key)
        return run_of(source, replace(tight.scenario.problem, settings=source.problem.settings), result)


def _next_gap(run: Run) -> float:
    return max(run.relative_gap / GAP_RATIO, min(LEAST_GAP, run.scenario.problem.settings.relative_gap))


class StudyTightening:
    """Takes every period and forecast year of a comparison to the same step."""

    def __init__(
        self, years: Years, solver: Solver, refiner: Solver, folders: "RunFolders | None", threads: int | None
    ) -> None:
        self._years, self._folders, self._threads = years, folders, threads
        self._sources = [sources for year in years.to_solve for sources in year.periods]
        if len(self._sources) > 1:
            solver, refiner = _paging(solver), _paging(refiner)
        self._slices = [GapTightening(sources, solver, folders, refiner) for sources in self._sources]
        self._runs: list[list[Run]] = []  # whole, by year and source

    def comparison(self, step: int) -> Comparison:
        def solve_slice(index: int) -> list[Run]:
            runs = self._slices[index].runs(step, self._threads)
            if self._folders and step == 1:  # the only step that a stopped comparison looks for
                for run in _of_scenarios(runs, self._sources[index]):
                    self._folders.keep_period(run)
            return runs

        solved = iter(in_parallel(solve_slice, range(len(self._slices)), self._threads))
        self._runs = [year.whole_runs([next(solved) for _ in year.periods]) for year in self._years.to_solve]
        return self._years.comparison(self._runs)

    def keep(self, step: int) -> None:
        """Stores the runs of the last comparison, which was at this step."""
        if not self._folders:
            return
        question = self._question(step) if step > 1 else ""
        for year, runs in zip(self._years.to_solve, self._runs, strict=True):
            for run in _of_scenarios(runs, year.sources):
                periods = {name: with_result(one, question=question) for name, one in run.periods.items()}
                self._folders.keep(replace(with_result(run, question=question), periods=periods))

    def step_last_time(self, most: int) -> int:
        """The step at which this very comparison ended before, or 0. Earlier steps are not stored."""
        if not self._folders:
            return 0
        scenarios = [
            source for sources in self._sources for source in sources if isinstance(source, Scenario)
        ]
        asked = {run.result.question for one in scenarios for run in self._folders.stored(one)}
        return next((step for step in range(2, most + 1) if self._question(step) in asked), 0)

    def _question(self, step: int) -> str:
        pairs = zip(self._slices, self._sources, strict=True)
        solved = [tightening.key(index, 0) for tightening, sources in pairs for index in range(len(sources))]
        # A period leaves out the appraisal, which has a say in how tight is tight enough.
        return result_key(
            step, solved, [scenario_of(one).fingerprint for one in self._years.to_solve[0].sources]
        )


def _of_scenarios(runs: list[Run], sources: list[Source]) -> list[Run]:
    return [run for run, source in zip(runs, sources, strict=True) if isinstance(source, Scenario)]


def _paging(solver: Solver) -> Solver:
    return lambda scenario, start=None: paged(solver(scenario, start=start))
