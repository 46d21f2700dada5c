"""Writes the select-link tables of a run."""

from pathlib import Path

import numpy as np

from trucklane.model import Result, Scenario
from trucklane.output.safe_names import safe_file_name
from trucklane.output.tables import Columns, write_csv


def write_select_links(scenario: Scenario, result: Result, folder: Path) -> None:
    """Writes select_link/NAME_od.csv and NAME_links.csv for each selection that the scenario names."""
    if not scenario.outputs.select_link:
        return
    from trucklane.analysis.run.select_link import select_link

    problem = scenario.problem
    links = problem.network.links
    node_ids = np.array(problem.network.nodes.ids, dtype=object)
    link_columns: Columns = {"link_id": links.ids, "from": node_ids[links.tail], "to": node_ids[links.head]}
    zone_ids = _zone_ids(scenario)
    flow_names = [f"{vehicles.name}_flow" for vehicles in problem.classes]
    for name, arcs in scenario.outputs.select_link.items():
        users = select_link(problem, result, arcs)
        pair_columns: Columns = {"origin": zone_ids[users.origin], "destination": zone_ids[users.destination]}
        for table, columns, flows in (
            ("od", pair_columns, users.od_flow),
            ("links", link_columns, users.link_flow),
        ):
            flow_columns = dict(zip(flow_names, flows, strict=True))
            path = folder / "select_link" / safe_file_name(name, f"_{table}.csv")
            write_csv(path, {**columns, **flow_columns})


def _zone_ids(scenario: Scenario) -> np.ndarray:
    """By node. Zones that load at the same node cannot be told apart, so they share a row."""
    ids = np.full(len(scenario.problem.network.nodes), "", dtype=object)
    for zone, node in scenario.outputs.zones.items():
        ids[node] = f"{ids[node]} + {zone}" if ids[node] else zone
    return ids
