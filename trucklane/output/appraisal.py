"""The benefit-cost outputs of a comparison: the `appraisal` of summary.json, and cash_flow.csv."""

from typing import Any

import numpy as np

from trucklane.analysis.appraisal.appraise import AppraisalResult
from trucklane.analysis.appraisal.benefits import KINDS, ClassBenefit
from trucklane.analysis.comparison.compare import Comparison
from trucklane.model.timeline import Timeline
from trucklane.output.tables import Columns

_KEYS = {"tolls": "toll", "crashes": "crash"}  # as they read before "_benefit"


def appraisal_summary(appraisal: AppraisalResult) -> dict[str, Any]:
    esal_distance, crashes = appraisal.esal_distance, appraisal.crash_count
    return {
        "annual_year": appraisal.annual_year,
        "discount_year": appraisal.terms.base_year,
        **({"stages": _stages(appraisal.timeline)} if len(appraisal.timeline.stages) > 1 else {}),
        "annual_benefit": appraisal.annual_benefit,
        "present_benefit": appraisal.present_benefit,
        "cost": appraisal.cost,
        "present_cost": appraisal.present_cost,
        "present_upkeep": appraisal.present_upkeep,
        "present_residual": appraisal.present_residual,
        "npv": appraisal.npv,
        "npv_noise": appraisal.npv_noise,
        "bcr": appraisal.bcr,
        "rate_of_return": appraisal.rate_of_return,
        "payback_year": appraisal.payback_year,
        "rule_of_half": appraisal.rule_of_half,
        **({} if appraisal.exact_npv is None else {"exact_npv": appraisal.exact_npv}),
        "annual_toll_change": appraisal.toll_change,
        "annual_esal_distance_change": esal_distance and esal_distance.amount,
        **({"annual_crash_change": crashes.amount} if crashes else {}),
        "classes": {
            name: _by_kind("annual", benefit) | _by_kind("present", appraisal.present_classes[name])
            for name, benefit in appraisal.classes.items()
        },
        "unvalued_classes": appraisal.unvalued_classes,
    }


def _stages(timeline: Timeline) -> list[dict[str, Any]]:
    return [
        {"first_year": years[0], "last_year": years[-1]}
        | {
            side: [improvement.name or improvement.action for improvement in improvements]
            for side, improvements in zip(("no_build", "build"), timeline.in_place(years[0]), strict=True)
        }
        for years in timeline.stages
    ]


def _by_kind(span: str, benefit: ClassBenefit) -> dict[str, float | None]:
    kinds = (kind for kind in KINDS if kind == "operating_cost" or getattr(benefit, kind) is not None)
    return {f"{span}_{_key(kind)}": getattr(benefit, kind) for kind in kinds}


def _key(kind: str) -> str:
    return f"{_KEYS.get(kind, kind)}_benefit"


def cash_flow_table(comparison: Comparison) -> Columns:
    """A row for each year of each alternative that has an appraisal."""
    tables = [
        _cash_flow(difference.name, difference.appraisal)
        for difference in comparison.comparisons
        if difference.appraisal
    ]
    return (
        {column: np.concatenate([table[column] for table in tables]) for column in tables[0]}
        if tables
        else {}
    )


def _cash_flow(name: str, appraisal: AppraisalResult) -> dict[str, np.ndarray]:
    flow = appraisal.cash_flow
    return {
        "scenario": np.full(len(flow.years), name, dtype=object),
        "year": np.array(flow.years),
        **{_key(kind): amounts for kind, amounts in flow.benefits.items()},
        "benefit": flow.benefit,
        "capital": flow.capital,
        "upkeep": flow.upkeep,
        "residual": flow.residual,
        "net": flow.net,
        "discount_factor": flow.discount_factor,
        "present_net": flow.present_net,
        "cumulative_present_net": np.cumsum(flow.present_net),
    }
