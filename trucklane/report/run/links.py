"""The maps and link tables of a single run."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from trucklane.analysis.run.exclusive_lanes import entrance_nodes
from trucklane.analysis.run.link_flows import fullest_load
from trucklane.analysis.run.run import Run
from trucklane.model.arrays import Floats
from trucklane.model.day import link_places
from trucklane.report.common.display import Display, flow_digits, link_cells, link_phrase
from trucklane.report.common.maps.geometry import Geometry
from trucklane.report.common.maps.layers import Detail, NetworkMap, congestion_layer
from trucklane.report.common.sections.change_tables import LINK_COLUMNS, LOAD
from trucklane.report.common.sections.headline import ALL_TRAFFIC
from trucklane.report.common.sections.lane_diagrams import marked_links
from trucklane.report.common.tables import Cell, Heading, ReportTable
from trucklane.report.common.wording import class_label, digits_for, number

_MOST_LINKS = 200
_DELAY = "Delay, hours"


def _delay_hours(run: Run) -> Floats:
    problem, result = run.scenario.problem, run.result
    if run.periods:
        hours = np.zeros(len(problem.network.links))
        for period, weight in run.weighted_parts:
            links = link_places(period.scenario.problem.network, problem.network)
            hours[links] += weight * _delay_hours(period)
        return hours
    free_flow = np.array([vehicles.free_flow_time for vehicles in problem.classes])
    by_arc = np.nansum(result.flow * (result.time - free_flow), axis=0)
    return np.bincount(problem.network.arcs.link, by_arc).astype(np.float64) * run.scenario.units.hours


def worst_link(run: Run) -> Iterator[str]:
    """Names the link with the most delay, if there is one."""
    network, delay = run.scenario.problem.network, _delay_hours(run)
    link = int(delay.argmax())
    vc = fullest_load(run.scenario.problem, run.result)[link]
    if len(delay) > 1 and delay[link] > 0 and vc >= 0:
        where = link_phrase(network.link_keys[link], network.links.names[link])
        full = f"up to {vc:.0%} of capacity" if run.periods else f"{vc:.0%} of capacity"
        yield f"The most time is lost on {where}: {number(delay[link])} hours, at {full}."


def traffic_map(run: Run, geometry: Geometry) -> NetworkMap:
    """Maps each class's volumes, coloured by V/C."""
    flows, vc, minutes = (
        run.link_flows,
        fullest_load(run.scenario.problem, run.result),
        Display(run.scenario.units).minutes,
    )
    placed = partial(
        geometry.aligned, run.scenario.problem.network
    )  # a period may lack some of the day's links
    layers, details, vc = [], [], placed(vc)
    if len(run.totals) > 1:
        layers.append(congestion_layer(ALL_TRAFFIC, placed(flows.pce_flow), vc, "car equivalents"))
    for index, label in enumerate(map(class_label, run.totals)):
        layers.append(congestion_layer(label, placed(flows.flow[index]), vc))
        details.append(Detail(label, [placed(flows.flow[index])], flow_digits(flows.flow.max())))
        details.append(Detail(f"{label}, minutes", [placed(flows.time[index]) * minutes], 2))
    delay = _delay_hours(run)
    details += [Detail(_DELAY, [placed(delay)], min(digits_for(delay.max()), 3)), Detail(LOAD, [vc * 100])]
    caption = "Width shows traffic and colour V/C. Each direction is drawn on its own right-hand side."
    return NetworkMap(
        "map",
        caption,
        geometry,
        layers,
        details,
        marked=marked_links(run.scenario.improvements),
        entrances=entrance_nodes(run),
    )


def delay_table(run: Run) -> ReportTable:
    """The links with the most delay, with their volumes, times and V/C."""
    network, flows, delay, vc = (
        run.scenario.problem.network,
        run.link_flows,
        _delay_hours(run),
        fullest_load(run.scenario.problem, run.result),
    )
    time, labels = (
        flows.time * Display(run.scenario.units).minutes,
        [class_label(name) for name in run.totals],
    )
    timed = len(labels) if len(labels) <= 3 else 1
    rows = []
    for link in np.lexsort((-flows.pce_flow, -delay))[:_MOST_LINKS]:
        vc_cell = Cell(f"{vc[link]:.0%}", vc[link], "bad" if vc[link] > 1 else "") if vc[link] >= 0 else None
        times = [minutes if np.isfinite(minutes) else "barred" for minutes in time[:timed, link]]
        identity = link_cells(network.link_keys[link], network.links.names[link])
        rows.append([*identity, *flows.flow[:, link], *times, delay[link], vc_cell])
    columns = [
        *LINK_COLUMNS,
        *(Heading(label, "vehicles", digits=flow_digits(flows.flow.max()), detail=label) for label in labels),
        *(Heading(label, "minutes", digits=2, detail=f"{label}, minutes") for label in labels[:timed]),
        Heading("Delay", "hours", digits=min(digits_for(delay.max()), 3), detail=_DELAY),
        Heading("V/C", detail=LOAD),
    ]
    caption = f"The {_MOST_LINKS} links with most delay" if len(delay) > _MOST_LINKS else "Links, by delay"
    return ReportTable(columns, rows, caption, sortable=True, searchable=len(rows) > 1, shown=10)
