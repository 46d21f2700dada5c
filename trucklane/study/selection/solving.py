"""Solves plans on an executor, and keeps each result in the store as it comes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from trucklane.errors import InputError
from trucklane.runs.reuse import result_key
from trucklane.scenario import ScenarioFamily
from trucklane.scenario.located import Located
from trucklane.study.executors import Executor
from trucklane.study.selection.candidates import Candidates
from trucklane.study.selection.measures import Measures
from trucklane.study.selection.plan_file import PlanFile
from trucklane.study.selection.space import Plan
from trucklane.study.selection.years import Solved, solve_years
from trucklane.study.store import Store, run_missing

_REFUSAL = "refusal"


@dataclass(frozen=True)
class Context:
    """What each worker is sent once."""

    family: ScenarioFamily
    base: Solved
    overrides: dict[str, Any]


@dataclass(frozen=True)
class Job:
    improvements: list[Located]
    solver: dict[str, Any]
    warm: bool


def solve_job(context: Context, job: Job, threads: int) -> dict[str, Any]:
    try:
        scenario = context.family.variant(context.overrides | {"solver": job.solver}, job.improvements)
    except InputError as error:  # such as two closures that together cut a zone off
        return {_REFUSAL: " ".join(mistake.message for mistake in error.mistakes)}
    solved = solve_years(scenario, context.base, warm=job.warm, threads=threads)
    return Measures.of(solved.against(context.base)).to_json()


@dataclass(frozen=True)
class Score:
    """One plan as one solve found it."""

    plan: Plan
    cost: float
    measures: Measures
    benefit: float  # over building nothing; under npv, less upkeep and with the residual value
    merit: float  # what plans are ranked by: the benefit, less `present_cost` under npv
    noise: float  # this solve's part; the noise of a difference is the sum of the two plans'
    final: bool  # solved to the final gap
    present_cost: float  # the cost, discounted under npv
    open: tuple[float, float] = (0.0, 0.0)  # what the worst and the best of other equilibria would add


@dataclass
class PlanSolver:
    """Solves each plan at most once for the search, from the base's routes, and once as a finalist.

    A finalist starts cold, as `trucklane run` will on best.yaml: where several equilibria exist, the start
    decides which is reached.
    """

    plan_file: PlanFile
    candidates: Candidates
    base: Solved
    executor: Executor
    store: Store
    advance: Callable[[], None] = lambda: None  # called for each plan asked for
    searched: dict[Plan, Score] = field(default_factory=dict)
    finalists: dict[Plan, Score] = field(default_factory=dict)
    failures: dict[Plan, str] = field(default_factory=dict)  # why a plan has no score
    lost: set[Plan] = field(default_factory=set)  # failures that are not the plan's fault: a worker died, say
    solved: int = 0
    reused: int = 0

    def __post_init__(self) -> None:
        objective, nothing = self.plan_file.objective, self.candidates.space.nothing
        measures = Measures.of(self.base.against(self.base))
        self._base_noise = objective.gain(measures).noise / 2
        self.searched[nothing] = self.finalists[nothing] = self._score(nothing, measures, True)
        unjudged = self.base.forecasts and not objective.net_of_cost
        self._overrides: dict[str, Any] = {"appraisal.forecasts": None} if unjudged else {}
        self.executor.share(Context(self.plan_file.family, self.base, self._overrides))

    def benefits(self, plans: Sequence[Plan]) -> list[float]:
        """At the search's gap; NaN where a plan fails. Less the plain cost, each is the plan's NPV."""
        self._solve(plans, final=False)
        scores = map(self.searched.get, plans)
        return [one.benefit + (one.cost - one.present_cost) if one else math.nan for one in scores]

    def solve_finalists(self, plans: Sequence[Plan]) -> None:
        self._solve(plans, final=True)

    def closest(self, plan: Plan) -> Score:
        """The plan's most exact score."""
        return self.finalists.get(plan) or self.searched[plan]

    def _solve(self, plans: Sequence[Plan], final: bool) -> None:
        scores = self.finalists if final else self.searched
        solver = self.plan_file.final_solver() if final else self.plan_file.search_solver()
        new = [plan for plan in plans if plan not in scores and plan not in self.failures]
        jobs = {plan: Job(self.candidates.improvements(plan), solver, warm=not final) for plan in new}
        keys = {plan: self._key(job) for plan, job in jobs.items()}
        missing = {keys[plan]: job for plan, job in jobs.items() if keys[plan] not in self.store}
        self.solved += len(missing)
        self.reused += len(jobs) - len(missing)
        for _ in range(len(plans) - len(missing)):
            self.advance()
        errors = run_missing(self.executor, self.store, solve_job, missing, lambda *_: self.advance())
        for plan, key in keys.items():
            if key in errors:
                self.failures[plan] = errors[key]
                self.lost.add(plan)
            elif refusal := self.store[key].get(_REFUSAL) or _other_trips(
                Measures.from_json(self.store[key])
            ):
                self.failures[plan] = refusal
            else:
                scores[plan] = self._score(plan, Measures.from_json(self.store[key]), final)

    def _key(self, job: Job) -> str:
        """Names, costs, weights and the budget are no part of it, so a changed plan file reuses results."""
        improvements = [improvement.plain() for improvement in job.improvements]
        base = self.plan_file.family.base.fingerprint, self.plan_file.search.final_gap
        return result_key(base, self._overrides, job.solver, job.warm, improvements)

    def _score(self, plan: Plan, measures: Measures, final: bool) -> Score:
        objective = self.plan_file.objective
        gain, cost = objective.gain(measures), self.candidates.space.cost(plan)
        capital, running = objective.costs([option for _, option in self.candidates.choices(plan)])
        benefit = gain.amount - running
        merit = benefit - capital if objective.net_of_cost else benefit
        return Score(
            plan, cost, measures, benefit, merit, gain.noise - self._base_noise, final, capital, gain.open
        )


def _other_trips(measures: Measures) -> str:
    """Under `unreachable: skip`, cutting trips off would pass for a saving."""
    for name, effect in (
        pair for own in (measures.stated, *measures.forecasts.values()) for pair in own.items()
    ):
        saving = effect.saving
        for trips, change in (
            (saving.trips_cut_off, "takes the route of"),
            (saving.trips_connected, "connects"),
        ):
            if trips:
                return f"It {change} {trips:,.6g} {name} trips, so its totals cannot be compared."
    return ""
