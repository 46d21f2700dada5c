"""Solves the No-Build and the alternatives for one Monte Carlo sample. This is a worker's job."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from trucklane.analysis.comparison.compare import Comparison, Difference
from trucklane.analysis.comparison.verdict import hours_estimate, npv_estimate, verdict
from trucklane.analysis.error_bounds.estimate import Estimate
from trucklane.analysis.risk.monte_carlo import Outcome
from trucklane.runs.comparing import solve_comparison
from trucklane.runs.solver import Solver
from trucklane.scenario import ScenarioFamily
from trucklane.study.uncertainty.inputs import Job


@dataclass(frozen=True)
class Context:
    """What each worker is sent once. Every solve starts from `stated`, so their order cannot matter."""

    families: Sequence[ScenarioFamily]
    stated: Comparison


def solve_job(context: Context, job: Job, threads: int) -> list[dict[str, Any]]:
    """A scenario whose traffic the job leaves alone, as with other costs or values, is not solved again."""
    variants = [
        family.variant(draw=changes) if changes else family.base
        for family, changes in zip(context.families, job, strict=True)
    ]
    solved = solve_comparison(variants, Solver(threads), near=context.stated)
    return [asdict(outcome) for outcome in outcomes_of(solved)]


def restored(stored: Mapping[str, Any]) -> Outcome:
    """An outcome from the plain data that `solve_job` returns."""
    return Outcome(**{**stored, "estimate": Estimate(**stored["estimate"])})


def is_in_money(comparison: Comparison) -> bool:
    return all(difference.appraisal and difference.appraisal.classes for difference in comparison.comparisons)


def outcomes_of(comparison: Comparison) -> list[Outcome]:
    return [_outcome(difference, is_in_money(comparison)) for difference in comparison.comparisons]


def _outcome(difference: Difference, in_money: bool) -> Outcome:
    saving, appraisal = difference.saving, difference.appraisal
    estimate = npv_estimate(appraisal) if in_money and appraisal else hours_estimate(difference)
    figures = (saving.hours, *((appraisal.npv, appraisal.bcr) if appraisal else (None, None)))
    hours, npv, bcr = (math.nan if figure is None else float(figure) for figure in figures)
    if advice := _advice(difference):
        return Outcome("not-converged", advice, hours, npv, bcr, estimate)
    if saving.trips_cut_off or difference.shares_no_trips or verdict(difference) == "incomplete":
        return Outcome(
            "incomplete", "Some trips have a route in one scenario only.", hours, npv, bcr, estimate
        )
    return Outcome("solved", "", hours, npv, bcr, estimate)


def _advice(difference: Difference) -> str:
    runs = (run for case in (difference, *difference.cases.values()) for run in (case.base, case.other))
    return next((f"{run.name}: {run.result.advice}" for run in runs if not run.converged), "")
