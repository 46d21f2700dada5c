"""Solves the No-Build and the alternatives for difference Monte Carlo sample. This is a worker's job."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from trucklane.analysis.comparison.compare import Comparison, Difference
from trucklane.analysis.comparison.verdict import hours_estimate, npv_estimate, verdict
from trucklane.analysis.risk.monte_carlo import Outcome
from trucklane.runs.comparing import solve_comparison
from trucklane.runs.solver import Solver
from trucklane.scenario import ScenarioFamily

Job = Sequence[Mapping[str, float]]  # [scenario]: the keys to change, and their values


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
    return [asdict(outcome) for outcome in merits_of(solved)]


def is_in_money(comparison: Comparison) -> bool:
    return all(difference.appraisal and difference.appraisal.classes for difference in comparison.comparisons)


def merits_of(comparison: Comparison) -> list[Outcome]:
    return [_outcome(difference, is_in_money(comparison)) for difference in comparison.comparisons]


def _outcome(difference: Difference, in_money: bool) -> Outcome:
    saving, appraisal = difference.saving, difference.appraisal
    span = npv_estimate(appraisal) if in_money and appraisal else hours_estimate(difference)
    npv, bcr = (appraisal.npv, appraisal.bcr) if appraisal else (None, None)
    figures = (saving.hours, npv, bcr, span.value, span.least, span.most)
    numbers: list[Any] = [math.nan if figure is None else float(figure) for figure in figures]
    if advice := _advice(difference):
        return Outcome("not-converged", advice, *numbers)
    if saving.trips_cut_off or difference.shares_no_trips or verdict(difference) == "incomplete":
        return Outcome("incomplete", "Some trips have a route in one scenario only.", *numbers)
    return replace(Outcome("solved", "", *numbers), doubts=span.ranges)


def _advice(difference: Difference) -> str:
    runs = (run for year in (difference, *difference.forecasts.values()) for run in (year.base, year.other))
    return next((f"{run.name}: {run.result.advice}" for run in runs if not run.converged), "")
