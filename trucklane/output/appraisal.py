"""The benefit-cost outputs of a comparison: the `appraisal` of summary.json, and cash_flow.csv."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from trucklane.analysis.appraisal.appraise import AppraisalResult
from trucklane.analysis.appraisal.benefits import ClassBenefit
from trucklane.analysis.appraisal.kinds import KINDS
from trucklane.analysis.appraisal.reliability import for_diverted_traffic, for_falling_buffers
from trucklane.model.arrays import Floats
from trucklane.model.timeline import Timeline
from trucklane.output.tables import Columns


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
        **parts_of_the_npv(appraisal),
        "rate_of_return": appraisal.rate_of_return,
        "payback_year": appraisal.payback_year,
        "rule_of_half": appraisal.rule_of_half,
        **({} if appraisal.exact_npv is None else {"exact_npv": appraisal.exact_npv}),
        "annual_toll_change": appraisal.toll_change,
        "annual_esal_distance_change": esal_distance and esal_distance.amount,
        **({"annual_crash_change": crashes.amount} if crashes else {}),
        "classes": {
            name: _by_kind("annual", benefit)
            | _by_kind("present", appraisal.present_classes[name])
            | {"annual_saved": _saved(appraisal, name)}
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


def parts_of_the_npv(appraisal: AppraisalResult) -> dict[str, Any]:
    """The keys that a comparison's summary and a selection's have only where they apply."""
    parts: dict[str, Any] = {}
    if core := appraisal.without_reliability:
        parts["npv_without_reliability"], parts["bcr_without_reliability"] = core.npv, core.bcr
        parts["reliability_decides"] = appraisal.reliability_decides
        parts["diverted_traffic_correction"] = for_diverted_traffic(appraisal).amount
        parts["falling_buffer_correction"] = for_falling_buffers(appraisal).amount
    if appraisal.construction_delay is not None:
        parts["present_construction_delay"] = appraisal.present_construction_delay
    return parts


def _by_kind(span: str, benefit: ClassBenefit) -> dict[str, float | None]:
    """Operating cost is null, not absent, where lengths are unknown."""
    kinds = (kind for kind in KINDS if kind.key in ("operating_cost", *benefit.amounts))
    return {f"{span}_{kind.column}": benefit.amounts.get(kind.key) for kind in kinds}


def _saved(appraisal: AppraisalResult, name: str) -> dict[str, float]:
    year = appraisal.timeline.years.index(appraisal.annual_year)
    lines = (line for line in appraisal.lines if line.vehicle_class == name)
    return {line.key: float(appraisal.quantities(line)[year]) for line in lines}


def cash_flow_table(appraisals: Mapping[str, AppraisalResult | None]) -> Columns:
    """A row for each year of each named alternative that has an appraisal."""
    tables = [_cash_flow(name, appraisal) for name, appraisal in appraisals.items() if appraisal]
    return {
        column: np.concatenate([table.get(column, np.full(len(table["year"]), np.nan)) for table in tables])
        for column in dict.fromkeys(column for table in tables for column in table)
    }


def _cash_flow(name: str, appraisal: AppraisalResult) -> dict[str, np.ndarray]:
    flow = appraisal.cash_flow

    def in_every_year(values: Floats) -> Floats:
        column = np.zeros(len(flow.years))
        column[np.array(appraisal.timeline.years) - flow.years.start] = values
        return column

    return {
        "scenario": np.full(len(flow.years), name, dtype=object),
        "year": np.array(flow.years),
        **{kind.column: flow.benefits[kind.key] for kind in KINDS},
        "benefit": flow.benefit,
        "capital": flow.capital,
        "upkeep": flow.upkeep,
        "residual": flow.residual,
        "net": flow.net,
        "discount_factor": flow.discount_factor,
        "present_net": flow.present_net,
        "cumulative_present_net": np.cumsum(flow.present_net),
        **{column: in_every_year(values) for column, values in _memoranda(appraisal)},
    }


def _memoranda(appraisal: AppraisalResult) -> Iterator[tuple[str, Floats]]:
    """What lies behind the benefits, in each year that has any."""
    if appraisal.construction_delay is not None:
        yield "construction_delay", appraisal.construction_delay
    if any(line.key == "toll_revenue" for line in appraisal.lines):
        yield "toll_revenue_no_build", appraisal.toll_revenue("no_build")
        yield "toll_revenue", appraisal.toll_revenue()
    for line in appraisal.lines:
        for figure in ("no_build", "build", "saved"):
            yield f"{line.vehicle_class}_{line.key}_{figure}", appraisal.quantities(line, figure)
