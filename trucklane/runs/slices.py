"""Lists the distinct slices of a study, and assembles their runs into days and comparisons.

Slices with equal problems are solved once. They share only the solution: each run keeps its own scenario, and
so its own names, rates and prices.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

from trucklane.analysis.appraisal.spending import Spending
from trucklane.analysis.comparison.compare import Comparison, Difference, compare
from trucklane.analysis.day import day_run
from trucklane.analysis.run.run import Run
from trucklane.diagnostics import Diagnostic, warning
from trucklane.model import Scenario
from trucklane.model.timeline import Case, Timeline
from trucklane.paging import one_by_one, paged
from trucklane.runs.induced import fixed, has_induced_trips, is_elastic
from trucklane.runs.reuse import code_key, digest, problem_key, solution_key
from trucklane.runs.solver import Solver, needs_routes, run_of
from trucklane.runs.starting import can_be_tightened, is_large, is_near
from trucklane.scenario.pairing import pair

Source = Scenario | Run

# A case that differs from the stated scenario in these fields alone, and has its slices, has its figures too.
_NOT_APPRAISED = {
    *("name", "path", "document", "input_hashes", "fingerprint", "notes", "outputs", "counts"),
    *("problem", "unimproved", "appraisal", "periods", "forecasts", "schedule", "year"),
    *("blueprint", "improvements"),
}

OWN_REFERENCE = warning(
    "The No-Build's run has trips that its own improvements induced, so both sides start from other traffic "
    "than is stated.",
    "Compare the scenario files instead of their runs.",
    code="own-reference",
)


@dataclass(frozen=True, eq=False)
class Slice:
    """One equilibrium to be found: a side of a comparison in one forecast year, stage and period."""

    scenario: Scenario  # the first that has this problem
    problem: str  # the key of its problem, with the trips as stated
    place: tuple[int, Case | None]  # that scenario's alternative and case; None for the traffic as stated
    no_build: "Slice | None" = None  # for a Build's slice, the one that it is set against
    given: Run | None = None  # its run, where a source was solved already

    @cached_property
    def work(self) -> str:
        """Names the solve, apart from its start and its reference costs."""
        return solution_key(self.given) if self.given else work_key(self.scenario, self.problem)

    @cached_property
    def is_large(self) -> bool:
        return is_large(self.scenario)

    @cached_property
    def follows(self) -> bool:
        """Whether it starts from the No-Build, and so leaves alone what its project does not touch."""
        base = self.no_build
        if base is None or base.given or not can_be_tightened(base.scenario):
            return False
        return is_near(self.scenario, base.scenario)

    @property
    def responds(self) -> bool:
        """Whether its trips respond to how its costs differ from the No-Build's."""
        return self.no_build is not None and is_elastic(self.scenario)


def work_key(scenario: Scenario, problem: str) -> str:
    return digest(problem, scenario.problem.settings, needs_routes(scenario))


@dataclass(frozen=True, eq=False)
class _Side:
    """A No-Build or a Build in one case: a day, or a single period."""

    scenario: Scenario
    slices: tuple[Slice, ...]  # for each of its parts

    def run(self, runs: Mapping[Slice, Run]) -> Run:
        parts = [
            runs[at] if at.scenario is part else run_of(part, runs[at].scenario.problem, runs[at].result)
            for part, at in zip(self.scenario.parts, self.slices, strict=True)
        ]
        return day_run(self.scenario, parts) if self.scenario.periods else parts[0]

    @cached_property
    def appraised(self) -> object:
        """All of it that a comparison's figures may rest on."""
        networks = [part.problem.network for part in self.scenario.parts]
        unsolved = [(network.links.names, network.arcs.numbers, network.arcs.texts) for network in networks]
        names = [field.name for field in fields(Scenario) if field.name not in _NOT_APPRAISED]
        rest = [getattr(part, name) for part in (self.scenario, *self.scenario.periods) for name in names]
        entries = [improvement.entry for improvement in self.scenario.improvements]
        return self.slices, digest(unsolved), entries, rest


@dataclass(frozen=True, eq=False)
class _Alternative:
    timeline: Timeline | None
    stated: tuple[_Side, _Side]
    cases: Mapping[Case, tuple[_Side, _Side]]
    notes: tuple[Diagnostic, ...]


class Study:
    """All that a No-Build, the first source, and its alternatives need to have solved.

    Making one raises InputError for whatever would stop the comparison, so that comes before any solving.
    """

    def __init__(self, sources: Sequence[Source]) -> None:
        self._sources = sources
        self._slices: dict[Hashable, Slice] = {}
        self._sides: dict[Hashable, _Side] = {}
        self._given: dict[tuple[int, str, str], Slice] = {}  # by source, period and work
        base, *others = scenarios = [scenario_of(source) for source in sources]
        base_years = (scenario.appraisal.base_year for scenario in scenarios if scenario.appraisal)
        discount_year = next(filter(None, base_years), None)
        self._alternatives = [
            self._alternative(index, base, other, discount_year) for index, other in enumerate(others)
        ]

    @property
    def slices(self) -> list[Slice]:
        return list(self._slices.values())

    def slices_of(self, alternative: int, *, appraised: bool) -> list[Slice]:
        """Those on both sides of an alternative: with the traffic as stated, or in its appraisal's cases."""
        chosen = self._alternatives[alternative]
        pairs = chosen.cases.values() if appraised else [chosen.stated]
        return list(dict.fromkeys(at for sides in pairs for side in sides for at in side.slices))

    def solve(
        self, solver: Solver, work: Callable[[Solver, Slice], Run], only: Sequence[Slice] = ()
    ) -> dict[Slice, Run]:
        """The run of each slice. The No-Build's come first, since the others depend on them alone."""
        no_builds = [at for at in only or self.slices if at.no_build is None]
        builds = [at for at in only or self.slices if at.no_build]
        parallel = self.slices[0].is_large  # a small solve is mostly Python, which threads cannot share
        solver.observer.planned(len(no_builds) + len(builds))
        runs: dict[Slice, Run] = {}
        for slices in no_builds, builds:
            runs |= zip(slices, solver.each(work, slices, parallel=parallel), strict=True)
        return runs

    def held(self, run: Run) -> Run:
        """The run, to be kept while others are solved. Memory must not grow with periods and years."""
        return paged(run) if len(self._slices) > len(self._sources) else run

    def comparison(self, runs: Mapping[Slice, Run]) -> Comparison:
        whole = {side: side.run(runs) for side in self._used_sides}
        base = whole[self._alternatives[0].stated[0]]
        named = compare(base, *(whole[alternative.stated[1]] for alternative in self._alternatives))
        differences = []
        for alternative, difference in zip(self._alternatives, named.comparisons, strict=True):
            by_sides = {
                sides: Difference(difference.name, whole[sides[0]], whole[sides[1]])
                for sides in alternative.cases.values()
            }
            cases = {case: by_sides[sides] for case, sides in alternative.cases.items()}
            differences.append(
                replace(difference, timeline=alternative.timeline, cases=cases, notes=alternative.notes)
            )
        return Comparison(base, tuple(differences))

    @property
    def _used_sides(self) -> dict[_Side, None]:
        pairs = (sides for each in self._alternatives for sides in (each.stated, *each.cases.values()))
        return dict.fromkeys(side for sides in pairs for side in sides)

    def _alternative(self, index: int, base: Scenario, other: Scenario, year: int | None) -> _Alternative:
        appraisal = other.appraisal or base.appraisal
        # Without a base_year, an appraisal counts its years from 0, and has no place in the calendar.
        pairing = pair(base, other, year if appraisal and appraisal.base_year else None)
        if pairing.timeline:
            Spending.between(pairing.timeline)  # refuses a cost in an impossible year
        stated = self._both_sides(index, None, *pairing.stated)
        listed = pairing.timeline.cases if pairing.timeline else ()
        # Other years and stages have the No-Build for their reference, and one cash flow must not mix two.
        has_own_reference = isinstance(self._sources[0], Run) and any(map(has_induced_trips, base.parts))
        afresh = has_own_reference and (len(listed) > 1 or any(case.forecast for case in listed))
        notes = (*pairing.notes, OWN_REFERENCE) if has_own_reference and not afresh else pairing.notes
        cases = {}
        for case in listed:
            sides = self._both_sides(index, case, *pairing.scenarios(case), afresh=afresh)
            same = all(
                new is old or new.appraised == old.appraised for new, old in zip(sides, stated, strict=True)
            )
            cases[case] = stated if same else sides
        return _Alternative(pairing.timeline, stated, cases, notes)

    def _both_sides(
        self, index: int, case: Case | None, no_build: Scenario, build: Scenario, *, afresh: bool = False
    ) -> tuple[_Side, _Side]:
        """`afresh` solves the No-Build even where its given run has the same problem."""
        before = self._side(None if afresh else 0, (index, case), no_build, None)
        return before, self._side(1 + index, (index, case), build, before)

    def _side(
        self, source: int | None, place: tuple[int, Case | None], scenario: Scenario, no_build: _Side | None
    ) -> _Side:
        key = source, scenario.fingerprint, scenario.year, scenario.improvements, no_build
        if key not in self._sides:
            periods = (part.period for part in no_build.scenario.parts) if no_build else ()
            against = dict(zip(periods, no_build.slices if no_build else (), strict=True))
            slices = []
            for part in one_by_one(scenario.parts):
                new = Slice(part, problem_key(fixed(part)), place, against.get(part.period))
                slices.append(self._given_for(source, new) or self._distinct(new))
            self._sides[key] = _Side(scenario, tuple(slices))
        return self._sides[key]

    def _given_for(self, source: int | None, new: Slice) -> Slice | None:
        """A source that is a run keeps its figures, in every case that has its problem."""
        if source is None or not isinstance(run := self._sources[source], Run):
            return None
        key = source, new.scenario.period, new.work
        if key not in self._given and new.place[1] is None:
            part = run.periods.get(new.scenario.period, run.parts[0])
            if part.scenario is new.scenario or new.problem == problem_key(fixed(part.scenario)):
                self._given[key] = self._slices[key] = replace(new, scenario=part.scenario, given=part)
        given = self._given.get(key)
        return given if given and (not new.responds or given.no_build is new.no_build) else None

    def _distinct(self, new: Slice) -> Slice:
        base = new.no_build
        if base is None:
            return self._slices.setdefault(new.work, new)
        usable = base.given is None or (base.given.converged and base.given.result.code == code_key())
        if usable and new.work == work_key(base.scenario, base.problem):
            return base
        return self._slices.setdefault((new.work, base), new)


def scenario_of(source: Source) -> Scenario:
    return source.scenario if isinstance(source, Run) else source
