"""Solves plans on an executor, and keeps each result in the store as it comes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from trucklane.analysis.run import Run
from trucklane.errors import InputError
from trucklane.runs.reuse import result_key
from trucklane.runs.solving import solve_scenario
from trucklane.scenario import ScenarioFamily
from trucklane.scenario.located import Located
from trucklane.study.executors import Executor
from trucklane.study.selection.candidates import Candidates
from trucklane.study.selection.measures import Measures
from trucklane.study.selection.plan_file import PlanFile
from trucklane.study.selection.space import Plan
from trucklane.study.store import Store, run_missing

SAME_TRIPS = 1e-9  # relative
_REFUSAL = "refusal"


@dataclass(frozen=True)
class Context:
    """What each worker is sent once."""

    family: ScenarioFamily
    base: Run


@dataclass(frozen=True)
class Job:
    improvements: list[Located]
    solver: dict[str, Any]
    warm: bool


def solve_job(context: Context, job: Job, threads: int) -> dict[str, Any]:
    try:
        scenario = context.family.variant({"solver": job.solver}, job.improvements)
    except InputError as error:  # such as two closures that together cut a zone off
        return {_REFUSAL: " ".join(mistake.message for mistake in error.mistakes)}
    start = context.base if job.warm else None
    return Measures.of(solve_scenario(scenario, start=start, threads=threads)).to_json()


@dataclass(frozen=True)
class Score:
    """One plan as one solve found it."""

    plan: Plan
    cost: float
    measures: Measures
    benefit: float  # over building nothing, in the objective's unit
    merit: float  # what plans are ranked by: the benefit, less the cost under npv
    noise: float  # this solve's part; the noise of a difference is the sum of the two plans'
    final: bool  # solved to the final gap


@dataclass
class PlanSolver:
    """Solves each plan at most once for the search, from the base's routes, and once as a finalist.

    A finalist starts cold, as `trucklane run` will on best.yaml: where several equilibria exist, the start
    decides which is reached.
    """

    plan_file: PlanFile
    candidates: Candidates
    base: Run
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
        self._base_measures = Measures.of(self.base)
        nothing = self.candidates.space.nothing
        self.searched[nothing] = self.finalists[nothing] = self._score(nothing, self._base_measures, True)
        self.executor.share(Context(self.plan_file.family, self.base))

    def benefits(self, plans: Sequence[Plan]) -> list[float]:
        """At the search's gap; NaN where a plan fails."""
        self._solve(plans, final=False)
        return [self.searched[plan].benefit if plan in self.searched else math.nan for plan in plans]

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
            elif refusal := self.store[key].get(_REFUSAL) or self._other_trips(self.store[key]):
                self.failures[plan] = refusal
            else:
                scores[plan] = self._score(plan, Measures.from_json(self.store[key]), final)

    def _key(self, job: Job) -> str:
        """Names, costs, weights and the budget are no part of it, so a changed plan file reuses results."""
        improvements = [improvement.plain() for improvement in job.improvements]
        start = self.plan_file.search.final_gap if job.warm else None
        return result_key(self.plan_file.family.base.fingerprint, job.solver, start, improvements)

    def _other_trips(self, stored: dict[str, Any]) -> str:
        """Under `unreachable: skip`, cutting trips off would pass for a saving."""
        for name, travel in Measures.from_json(stored).classes.items():
            before = self._base_measures.classes[name].trips
            if not math.isclose(travel.trips, before, rel_tol=SAME_TRIPS):
                return (
                    f"It carries {travel.trips:,.6g} {name} trips where the base carries {before:,.6g}, "
                    "so their totals cannot be compared."
                )
        return ""

    def _score(self, plan: Plan, measures: Measures, final: bool) -> Score:
        objective, cost = self.plan_file.objective, self.candidates.space.cost(plan)
        benefit = objective.benefit(self._base_measures, measures)
        merit = benefit - cost if objective.net_of_cost else benefit
        return Score(plan, cost, measures, benefit, merit, objective.noise(measures), final)
