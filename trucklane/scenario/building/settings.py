"""Reads the `solver` and `outputs` sections into the model's records."""

from typing import Any

import numpy as np

from trucklane.errors import InputError, did_you_mean
from trucklane.ids import label
from trucklane.model import Outputs, SolverSettings
from trucklane.model.arrays import Indices
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.building.improvements.arcs import ArcTable
from trucklane.scenario.building.network.extents import extent_note
from trucklane.scenario.building.network.selectors import selected
from trucklane.scenario.yaml.located import Located
from trucklane.wording import listed

_FRANK_WOLFE_GAP = 1e-4  # it converges so slowly that each further digit takes ten times as long
_WHOLE_NUMBERS = ("inner_iterations", "max_iterations", "starts")


def solver_settings(solver: Located, class_count: int, findings: Findings) -> SolverSettings:
    stated: dict[str, Any] = {key: node.value for key, node in solver.entries.items() if key != "unreachable"}
    for key, value in stated.items():
        if not isinstance(value, str):
            stated[key] = int(value) if key in _WHOLE_NUMBERS else float(value)
    if stated.get("method") == "frank-wolfe":
        stated.setdefault("relative_gap", _FRANK_WOLFE_GAP)
    else:
        stated.setdefault("class_split", "most-likely" if class_count > 1 else "as-solved")
        for key in ("inner_iterations", "update"):
            if key in solver:
                findings.warn(
                    solver[key], f"solver.{key} has no effect unless method is frank-wolfe.", code="no-effect"
                )
    if "flow_change" in solver and "relative_gap" in solver:
        findings.warn(
            solver["relative_gap"],
            "solver.relative_gap has no effect: flow_change is the stopping test.",
            code="no-effect",
        )
    return SolverSettings(**stated)


def outputs(node: Located, table: ArcTable, findings: Findings) -> Outputs:
    select_link = {}
    for name, selector in node["select_link"].entries.items():
        with findings.collecting():
            select_link[name] = arcs = _selected_arcs(selector, table, findings)
            findings.notes.append(
                extent_note(f"Select link '{name}'", table.roads, np.unique(table.link[arcs]))
            )
    skims, intrazonal = node.get("skims", False) is not False, float(node["skims"].get("intrazonal", 0))
    return Outputs(skims, select_link, intrazonal=intrazonal, gis=bool(node.get("gis")))


def _selected_arcs(selector: Located, table: ArcTable, findings: Findings) -> Indices:
    arcs = np.flatnonzero(np.isin(table.link, selected(table.roads, selector, findings))).astype(np.int32)
    if "group" not in selector:
        return arcs
    group = label(selector.get("group"))
    groups = list(dict.fromkeys(table.groups[arcs].tolist()))
    if group not in groups:
        fix = did_you_mean(group, groups) or f"They have {listed(groups)}."
        raise InputError(selector["group"].mistake(f"None of these links has a lane group '{group}'.", fix))
    return arcs[table.groups[arcs] == group]
