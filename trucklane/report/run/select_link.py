"""The select-link section of a run's report."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from trucklane.analysis.run.run import Run
from trucklane.model import Network
from trucklane.model.arrays import Floats, Indices
from trucklane.report.common.display import flow_digits, link_cells, link_phrase
from trucklane.report.common.maps.geometry import Geometry
from trucklane.report.common.maps.layers import Detail, NetworkMap, flow_layer
from trucklane.report.common.sections.change_tables import LINK_COLUMNS
from trucklane.report.common.sections.headline import ALL_TRAFFIC
from trucklane.report.common.tables import Content, Heading, ReportTable, text_column
from trucklane.report.common.wording import class_label, class_noun, number
from trucklane.wording import counted, listed

if TYPE_CHECKING:
    from trucklane.analysis.run.select_link import SelectLink

_MOST_ROWS, _ROWS_SHOWN, _MOST_NAMED = 50, 8, 4


def selected_links(run: Run, geometry: Geometry | None) -> list[dict[str, Any]]:
    """For each select-link query: what it picks, who uses it, their OD pairs, and the roads they take."""
    if not run.scenario.outputs.select_link:
        return []
    from trucklane.analysis.run.select_link import select_link

    problem, sections = run.scenario.problem, []
    for name, arcs in run.scenario.outputs.select_link.items():
        selection = select_link(problem, run.result, arcs)
        links = np.unique(problem.network.arcs.link[arcs]).tolist()
        summary = f"{_what_is_selected(problem.network, arcs, links)} {_who_uses_it(run, selection, links)}"
        section: dict[str, Any] = {"name": name, "summary": summary, "map": None, "tables": []}
        if selection.trips.any():
            section["map"] = geometry and _selection_map(run, geometry, name, selection, links)
            section["tables"] = [_pairs_table(run, selection), _links_table(run, selection)]
        sections.append(section)
    return sections


def _what_is_selected(network: Network, arcs: Indices, links: list[int]) -> str:
    phrases = [link_phrase(network.link_keys[link], network.links.names[link]) for link in links]
    roads = listed(phrases, _MOST_NAMED)
    if len(arcs) == np.isin(network.arcs.link, links).sum():
        return f"Selected: {roads}."
    return f"Selected: the lane group “{network.arcs.groups[arcs[0]]}” on {roads}."


def _who_uses_it(run: Run, selection: "SelectLink", links: list[int]) -> str:
    trips = zip(run.totals, selection.trips, strict=True)
    users = [f"{number(count)} {class_noun(name)}" for name, count in trips if count > 0]
    if not users:
        return "No traffic uses it."
    once = ", each counted once" if len(links) > 1 else ""
    return f"It is used by {listed(users, len(users))}{once}."


def _selection_map(
    run: Run, geometry: Geometry, name: str, selection: "SelectLink", links: list[int]
) -> NetworkMap:
    network = run.scenario.problem.network
    on_map = np.array([geometry.aligned(network, flow) for flow in selection.link_flow])
    flows = list(zip(map(class_label, run.totals), on_map, strict=True))
    if len(flows) > 1:
        flows.insert(0, (ALL_TRAFFIC, on_map.sum(axis=0)))
    return NetworkMap(
        f"selected-{name}",
        "Where the vehicles that use the selected links come from and go to.",
        geometry,
        [flow_layer(label, flow) for label, flow in flows],
        [Detail(label, [flow], flow_digits(selection.link_flow.max())) for label, flow in flows],
        marked={network.link_keys[link]: "Selected" for link in links},
        marked_label="Selected",
    )


def _pairs_table(run: Run, selection: "SelectLink") -> ReportTable:
    nodes, flows = run.scenario.problem.network.nodes.ids, selection.od_flow
    pairs, caption = _busiest(flows, "Trips, by origin and destination", "origin-destination pair")
    rows: list[list[Content]] = [
        [nodes[selection.origin[pair]], nodes[selection.destination[pair]], *flows[:, pair]] for pair in pairs
    ]
    columns = [text_column("From"), text_column("To"), *_flow_columns(run, flows)]
    return ReportTable(columns, rows, caption, sortable=True, shown=_ROWS_SHOWN)


def _links_table(run: Run, selection: "SelectLink") -> ReportTable:
    network, flows = run.scenario.problem.network, selection.link_flow
    links, caption = _busiest(flows, "The links that they use", "link")
    rows: list[list[Content]] = [
        [*link_cells(network.link_keys[link], network.links.names[link]), *flows[:, link]] for link in links
    ]
    return ReportTable(
        [*LINK_COLUMNS, *(replace(column, detail=column.title) for column in _flow_columns(run, flows))],
        rows,
        caption,
        sortable=True,
        searchable=len(rows) == _MOST_ROWS,
        shown=_ROWS_SHOWN,
    )


def _busiest(flows: Floats, title: str, noun: str) -> tuple[list[int], str]:
    """The columns of [class, item] to list, and a caption that says whether any are left out."""
    total = flows.sum(axis=0)
    used = int(np.count_nonzero(total))
    order = np.argsort(-total, kind="stable")[: min(used, _MOST_ROWS)].tolist()
    return (
        order,
        title if used <= _MOST_ROWS else f"{title}: the {_MOST_ROWS} busiest of {counted(used, noun)}",
    )


def _flow_columns(run: Run, flows: Floats) -> list[Heading]:
    digits = flow_digits(flows.sum(axis=0).max())
    return [Heading(class_label(name), "vehicles", digits=digits) for name in run.totals]
