"""Solves the No-Build and the alternatives for one sample, as a worker's job, and prices what it finds."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from trucklane.analysis.appraisal.appraise import AppraisalResult, appraise
from trucklane.analysis.changes.effects import Effect
from trucklane.analysis.comparison.compare import Comparison, Difference
from trucklane.analysis.comparison.verdict import hours_estimate, npv_estimate
from trucklane.analysis.error_bounds.estimate import ZERO, Estimate
from trucklane.analysis.risk.monte_carlo import Outcome
from trucklane.model.timeline import Timeline
from trucklane.output.state import from_json, to_json
from trucklane.runs.comparing import solve_comparison
from trucklane.runs.solver import Solver
from trucklane.scenario import ScenarioFamily
from trucklane.study.uncertainty.inputs import Job

_INCOMPLETE = "Some trips have a route in one scenario only."


@dataclass(frozen=True)
class Context:
    """What each worker is sent once. Every solve starts from `stated`, so their order cannot matter."""

    families: Sequence[ScenarioFamily]
    stated: Comparison


@dataclass(frozen=True)
class Quantities:
    """What one alternative does to traffic, before any price is put on it."""

    hours: Estimate  # saved
    advice: str  # where a run did not converge
    loses_trips: bool
    connects_trips: bool
    effects: tuple[Mapping[str, Effect], ...]  # for each case of the timeline, by class

    @classmethod
    def of(cls, difference: Difference) -> "Quantities":
        runs = (run for case in (difference, *difference.cases.values()) for run in (case.base, case.other))
        is_valued = bool(difference.appraisal and difference.appraisal.lines)
        cut_off = difference.saving.trips_cut_off or (is_valued and difference.trips_cut_off)
        return cls(
            hours_estimate(difference),
            next((f"{run.name}: {run.result.advice}" for run in runs if not run.converged), ""),
            bool(cut_off or difference.shares_no_trips),
            is_valued and any(year.saving.trips_connected for year in difference.years),
            tuple(difference.case_effects[case] for case in difference.timeline.cases)
            if difference.timeline
            else (),
        )

    def appraised(self, timeline: Timeline | None) -> AppraisalResult | None:
        return appraise(dict(zip(timeline.cases, self.effects, strict=True)), timeline) if timeline else None

    def outcome(self, appraisal: AppraisalResult | None, in_money: bool) -> Outcome:
        npv = npv_estimate(appraisal) if appraisal else Estimate(math.nan)
        bcr = math.nan if appraisal is None or appraisal.bcr is None else float(appraisal.bcr)
        solved = Outcome("solved", "", self.hours.value, npv.value, bcr, npv if in_money else self.hours)
        if self.advice:
            return replace(solved, status="not-converged", message=self.advice)
        if self.loses_trips or (self.connects_trips and not npv.beats(ZERO)):
            return replace(solved, status="incomplete", message=_INCOMPLETE)
        return solved


def solve_job(context: Context, job: Job, threads: int) -> list[dict[str, Any]]:
    """Each alternative's outcome, with its `quantities` where the stated timeline can price them.

    A slice whose traffic the job leaves alone is not solved again.
    """
    variants = [
        family.variant(draw=changes) if changes else family.base
        for family, changes in zip(context.families, job, strict=True)
    ]
    solved = solve_comparison(variants, Solver(threads), near=context.stated)
    stored = []
    for difference, stated in zip(solved.comparisons, context.stated.comparisons, strict=True):
        quantities = Quantities.of(difference)
        stored.append(asdict(quantities.outcome(difference.appraisal, is_in_money(solved))))
        if _terms(difference) == _terms(stated):
            stored[-1]["quantities"] = json.loads(to_json(quantities)[0])
    return stored


def restored(stored: Mapping[str, Any]) -> tuple[Outcome, Quantities | None]:
    """From the plain data that `solve_job` returns."""
    return from_json(stored, Outcome), from_json(stored.get("quantities"), Quantities)


def is_in_money(comparison: Comparison) -> bool:
    return all(difference.appraisal and difference.appraisal.lines for difference in comparison.comparisons)


def _terms(difference: Difference) -> object:
    """All that its appraisal takes from the timeline."""
    if not (appraisal := difference.appraisal):
        return None
    timeline = appraisal.timeline
    shares = {case: weights.tolist() for case, weights in timeline.shares.items()}
    return timeline.parameters, timeline.cases, timeline.years, shares, appraisal.spending
