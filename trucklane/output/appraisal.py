"""A comparison's money: the `appraisal` of its summary, and cash_flow.csv."""

from typing import Any

import numpy as np

from trucklane.analysis.appraisal.appraise import AppraisalResult
from trucklane.analysis.appraisal.benefits import KINDS, ClassBenefit
from trucklane.analysis.comparison.compare import Comparison
from trucklane.output.tables import Columns

_KEYS = {"tolls": "toll", "crashes": "crash"}  # as they read before "_benefit"


def appraisal_summary(worth: AppraisalResult) -> dict[str, Any]:
    load, crashes = worth.esal_distance, worth.crash_count
    return {
        "annual_benefit": worth.annual_benefit,
        "present_benefit": worth.present_benefit,
        "cost": worth.cost,
        "present_cost": worth.present_cost,
        "present_upkeep": worth.present_upkeep,
        "present_residual": worth.present_residual,
        "npv": worth.npv,
        "npv_noise": worth.npv_noise,
        "bcr": worth.bcr,
        "rate_of_return": worth.rate_of_return,
        "payback_year": worth.payback_year,
        "rule_of_half": worth.rule_of_half,
        "annual_toll_change": worth.toll_change,
        "annual_esal_distance_change": load and load.amount,
        **({"annual_crash_change": crashes.amount} if crashes else {}),
        "classes": {
            name: _by_kind("annual", one) | _by_kind("present", worth.present_classes[name])
            for name, one in worth.classes.items()
        },
        "unvalued_classes": worth.unvalued_classes,
    }


def _by_kind(span: str, benefit: ClassBenefit) -> dict[str, float | None]:
    kinds = (kind for kind in KINDS if kind == "operating_cost" or getattr(benefit, kind) is not None)
    return {f"{span}_{_key(kind)}": getattr(benefit, kind) for kind in kinds}


def _key(kind: str) -> str:
    return f"{_KEYS.get(kind, kind)}_benefit"


def cash_flow_table(comparison: Comparison) -> Columns:
    """A row for each year of each alternative that has an appraisal."""
    parts = [_cash_flow(one.name, one.appraisal) for one in comparison.comparisons if one.appraisal]
    return {column: np.concatenate([part[column] for part in parts]) for column in parts[0]} if parts else {}


def _cash_flow(name: str, worth: AppraisalResult) -> dict[str, np.ndarray]:
    flow = worth.cash_flow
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
