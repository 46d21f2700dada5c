"""Solves plans on an executor, and keeps each result in the store as it comes."""

import math
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from trucklane.errors import InputError
from trucklane.runs.comparing import NoBuild, solve_against
from trucklane.runs.reuse import result_key
from trucklane.runs.solver import Solver
from trucklane.runs.store import Store
from trucklane.scenario import ScenarioFamily
from trucklane.scenario.yaml.located import Located
from trucklane.study.executors import Executor
from trucklane.study.jobs import run_missing
from trucklane.study.selection.candidates import Candidates
from trucklane.study.selection.measures import Measures
from trucklane.study.selection.plan_file import PlanFile
from trucklane.study.selection.scoring import Roads, Score, Scorer
from trucklane.study.selection.space import Plan

_REFUSAL = "refusal"
_UNSPLIT = {"class_split": "as-solved"}
_PLANS_PER_TRIAL = 50  # a trial of the class split costs what leaving it out of some ten plans saves
_SLIGHT = 0.25  # of the search's usual noise: an effect of the split that can change no ranking by much


@dataclass(frozen=True)
class Context:
    """What each worker is sent once."""

    family: ScenarioFamily
    base: NoBuild
    overrides: dict[str, Any]


@dataclass(frozen=True)
class Job:
    """One set of options to be solved in every forecast year."""

    improvements: list[Located]
    solver: dict[str, Any]
    warm: bool
    data: tuple[str, ...]  # digests of the files that the improvements read


def solve_job(context: Context, job: Job, threads: int) -> dict[str, Any]:
    try:
        scenario = context.family.variant(context.overrides | {"solver": job.solver}, job.improvements)
    except InputError as error:  # such as two closures that together cut a zone off
        return {_REFUSAL: " ".join(mistake.message for mistake in error.mistakes)}
    return Measures.of(solve_against(context.base, scenario, Solver(threads), warm=job.warm)).to_json()


@dataclass(frozen=True)
class _Failure:
    reason: str
    lost: bool = False


@dataclass
class PlanSolver:
    """Solves each set of options at most once for the search, from the base's routes, and once as a finalist.

    A finalist starts cold, as `trucklane run` will on best.yaml: where several equilibria exist, the start
    decides which is reached.
    """

    plan_file: PlanFile
    candidates: Candidates
    base: NoBuild
    executor: Executor
    store: Store
    advance: Callable[[], None] = lambda: None  # called for each plan asked for
    searched: dict[Plan, Score] = field(default_factory=dict)
    finalists: dict[Plan, Score] = field(default_factory=dict)
    failures: dict[Plan, str] = field(default_factory=dict)  # why a plan has no score
    combinations: int = 0  # that a search will try; if many, their class split may be left out
    lost: set[Plan] = field(default_factory=set)  # failures that are not the plan's fault: a worker died, say
    solved: int = 0
    reused: int = 0
    _outcomes: dict[str, Measures | _Failure] = field(default_factory=dict)  # by key

    def __post_init__(self) -> None:
        objective, nothing = self.plan_file.objective, self.candidates.space.nothing
        self._scorer = Scorer(self.candidates, objective)
        self._no_build = Measures.of(self.base.comparison)
        itself = self._scorer.score(nothing, {nothing: self._no_build})
        self._base_error = itself.error / 2
        self.searched[nothing] = self.finalists[nothing] = replace(
            itself.with_error(-self._base_error), final=True
        )
        unjudged = self.base.scenario.forecasts and not objective.net_of_cost
        self._overrides: dict[str, Any] = {"appraisal.forecasts": None} if unjudged else {}
        self.executor.share(Context(self.plan_file.family, self.base, self._overrides))

    def benefits(self, plans: Sequence[Plan]) -> list[float]:
        """At the search's gap; NaN where a plan fails. Less the plain cost, each is the plan's NPV."""
        self._solve(plans, final=False)
        scores = map(self.searched.get, plans)
        return [score.benefit + (score.cost - score.present_cost) if score else math.nan for score in scores]

    def solve_finalists(self, plans: Sequence[Plan]) -> None:
        self._solve(plans, final=True)

    def closest(self, plan: Plan) -> Score:
        """The plan's most exact score."""
        return self.finalists.get(plan) or self.searched[plan]

    def _solve(self, plans: Sequence[Plan], final: bool) -> None:
        scores = self.finalists if final else self.searched
        stages = {
            plan: self._scorer.stages(plan)
            for plan in plans
            if plan not in scores and plan not in self.failures
        }
        needed = dict.fromkeys(roads for each in stages.values() for roads in each if any(roads))
        jobs = {roads: self._job(roads, final) for roads in needed}
        outcomes = dict(zip(jobs, self._run([*jobs.values()], len(plans)), strict=True))
        outcomes[self.candidates.space.nothing] = self._no_build
        usual = self.plan_file.search_solver(self.candidates)
        for plan, sets in stages.items():
            solved = {roads: each for roads in sets if isinstance(each := outcomes[roads], Measures)}
            if failures := [each for roads in sets if isinstance(each := outcomes[roads], _Failure)]:
                self.failures[plan] = failures[0].reason
                self.lost |= {plan} if all(failure.lost for failure in failures) else set()
                continue
            spared = not final and any(jobs[roads].solver != usual for roads in sets if any(roads))
            extra = (self._split_effect or 0.0) if spared else 0.0
            score = self._scorer.score(plan, solved).with_error(extra - self._base_error)
            scores[plan] = replace(score, final=True) if final else replace(score, appraisal=None)

    def _job(self, roads: Roads, final: bool) -> Job:
        solver = self.plan_file.final_solver() if final else self.plan_file.search_solver(self.candidates)
        if not final and roads not in self._singles and self._split_effect is not None:
            solver |= _UNSPLIT
        return self._job_with(roads, solver, warm=not final)

    def _job_with(self, roads: Roads, solver: dict[str, Any], warm: bool) -> Job:
        data = tuple(option.data for _, option in self.candidates.choices(roads))
        return Job(self._scorer.improvements(roads), solver, warm, data)

    def _run(self, jobs: Sequence[Job], plans: int = 0) -> list[Measures | _Failure]:
        """Advances the count of progress by this many plans, in step with the jobs."""
        keys = [self._key(job) for job in jobs]
        new = {key: job for key, job in zip(keys, jobs, strict=True) if key not in self._outcomes}
        missing = {key: job for key, job in new.items() if key not in self.store}
        self.solved += len(missing)
        self.reused += len(new) - len(missing)
        shares = iter(np.array_split(np.arange(plans), len(missing) or 1))

        def advance(*_: object) -> None:
            for _plan in next(shares, ()):
                self.advance()

        errors = run_missing(self.executor, self.store, solve_job, missing, advance)
        advance()  # all of them, where nothing was missing
        for key in new:
            self._outcomes[key] = (
                _Failure(errors[key], lost=True) if key in errors else _read(self.store[key])
            )
        return [self._outcomes[key] for key in keys]

    @cached_property
    def _singles(self) -> set[Plan]:
        space = self.candidates.space
        return {space.alone(*choice) for choice in space.options()}

    @cached_property
    def _split_effect(self) -> float | None:
        """How far leaving out the class split moves a benefit; None unless that is slight and worth it.

        It is measured on plans that between them build every option, solved tightly with and without it.
        It is set against the convergence error of the options alone, which a search tries first.
        """
        trials, plan_file = self.candidates.space.covering(), self.plan_file
        splits = self.base.run.parts[0].scenario.problem.settings.class_split == "most-likely"
        if not splits or "class_split" in plan_file.search_solver(self.candidates):
            return None
        if self.combinations < _PLANS_PER_TRIAL * len(trials):
            return None
        tight = plan_file.final_solver() | {"starts": 1}
        gains = []
        needed = dict.fromkeys(roads for plan in trials for roads in self._scorer.stages(plan) if any(roads))
        for solver in (tight, tight | _UNSPLIT):
            outcomes = self._run([self._job_with(roads, solver, warm=True) for roads in needed])
            sound = {
                roads: outcome
                for roads, outcome in zip(needed, outcomes, strict=True)
                if isinstance(outcome, Measures) and outcome.converged and not outcome.open_links
            }
            if len(sound) < len(outcomes):
                return None
            sound[self.candidates.space.nothing] = self._no_build
            stages = ({roads: sound[roads] for roads in self._scorer.stages(plan)} for plan in trials)
            gains.append([score.value for score in map(self._scorer.score, trials, stages)])
        effect = max(abs(split - unsplit) for split, unsplit in zip(*gains, strict=True))
        usual_noise = statistics.median(score.error for score in self.searched.values())
        return effect if effect <= _SLIGHT * usual_noise else None

    def _key(self, job: Job) -> str:
        """Names, costs, weights and the budget are no part of it, so a changed plan file reuses results."""
        improvements = [improvement.plain() for improvement in job.improvements]
        base = self.plan_file.family.base.fingerprint, self.plan_file.search.final_gap
        return result_key(base, self._overrides, job.solver, job.warm, improvements, job.data)


def _read(stored: dict[str, Any]) -> Measures | _Failure:
    if _REFUSAL in stored:
        return _Failure(stored[_REFUSAL])
    measures = Measures.from_json(stored)
    return _Failure(reason) if (reason := _other_trips(measures)) else measures


def _other_trips(measures: Measures) -> str:
    """Under `unreachable: skip`, cutting trips off would pass for a saving."""
    each_case = (measures.stated, *(case.effects for case in measures.cases))
    for name, effect in (pair for effects in each_case for pair in effects.items()):
        saving = effect.saving
        for trips, change in (
            (saving.trips_cut_off, "takes the route of"),
            (saving.trips_connected, "connects"),
        ):
            if trips:
                return f"It {change} {trips:,.6g} {name} trips, so its totals cannot be compared."
    return ""
