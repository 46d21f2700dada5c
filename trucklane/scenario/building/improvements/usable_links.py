"""Checks that every link left after the improvements can carry traffic."""

from collections.abc import Iterable, Iterator

import numpy as np

from trucklane.errors import Mistake
from trucklane.model import Arcs, Problem, VehicleClass
from trucklane.model.arrays import Flags, Floats
from trucklane.scenario.building.improvements.arcs import ArcTable
from trucklane.scenario.building.network.roads import Roads, Rows, link_time
from trucklane.scenario.rules.references import MOST_OF_A_KIND
from trucklane.wording import counted, listed

_LISTED_SINGLY = 5  # more faulty links than this point to one cause, such as a column
_LARGEST_COST = 1e150  # its square is still a float
_REPAIR = "Correct it, or use an edit with `set` or `close`"


def unusable_links(table: ArcTable) -> Iterator[Mistake]:
    roads = table.roads
    if not roads.open.any():
        yield roads.layout.mistake(0, "No link is left: all are closed or lead from a node to itself.")
    capacity = roads.numbers["capacity"]
    time = link_time(table.numbers, roads.units)
    untimed = np.zeros(len(time), dtype=bool)
    for name in table.allowed:
        class_time = table.number(f"{name}_free_flow_time")
        untimed |= np.isinf(class_time) | (np.isnan(class_time) & ~np.isfinite(time))
    infinite = _links_of(table, untimed & (np.isinf(time) | (table.numbers["speed"] == 0) | ~np.isnan(time)))
    yield from _blank(roads, roads.open & np.isnan(capacity), "no capacity", "capacity")
    blank_time = _links_of(table, untimed) & ~infinite
    has_speed = ~np.isnan(roads.number("speed"))
    for faulty, lacking in ((blank_time & ~has_speed, "speed"), (blank_time & has_speed, "length")):
        yield from _blank(roads, faulty, "neither free_flow_time nor length with speed", lacking)
    yield from _each(roads, roads.open & (capacity == 0), "capacity 0", _repair("capacity"))
    standing = infinite & (roads.number("speed") == 0)
    fix = _repair("speed") if (standing == infinite).all() else f"{_REPAIR}."
    # A link with no capacity has been named already, and what closes it mends this too.
    yield from _each(roads, infinite & (capacity != 0), "speed 0 or an infinite free-flow time", fix)


def _repair(field: str) -> str:
    entry = f"{{where: {{{field}: 0}}, close: true}}"
    return f"{_REPAIR}: `network.edits: [{entry}]`, or with `set: {{{field}: NUMBER}}` to keep such links."


def _links_of(table: ArcTable, arcs: Flags) -> Flags:
    links = np.zeros(len(table.roads), dtype=bool)
    links[table.link[arcs]] = True
    return links


def _blank(roads: Roads, faulty: Flags, fault: str, field: str) -> Iterator[Mistake]:
    types = [name for name in dict.fromkeys(roads.texts["type"][faulty].tolist()) if name]
    fix = "Fill it in."
    if types and field != "length":
        named = listed(types, most=MOST_OF_A_KIND)
        fix = f"Fill it in, or give a {field} under network.link_types for {named}."
    elif faulty.sum() > _LISTED_SINGLY or _is_a_whole_file(roads, faulty):
        fix = f"Fill it in. If a column holds it, name that under network.columns: {{{field}: COLUMN}}."
    yield from _each(roads, faulty, fault, fix)


def _is_a_whole_file(roads: Roads, faulty: Flags) -> bool:
    """Then a column is more likely to have another name than to be blank."""
    file = roads.layout.mistake(0, "").file or ".yaml"
    return bool((faulty == roads.open).all()) and not file.lower().endswith((".yaml", ".yml"))


def _each(roads: Roads, faulty: Flags, fault: str, fix: str) -> Iterator[Mistake]:
    links: Rows = np.flatnonzero(faulty)
    layout = roads.layout
    if len(set(layout.ids[links].tolist())) > _LISTED_SINGLY:
        yield layout.mistake(links[0], f"{layout.named(links)} have {fault}.", fix)
        return
    for link in links[: 2 * _LISTED_SINGLY].tolist():
        yield layout.mistake(link, f"The link '{layout.ids[link]}' has {fault}.", fix)


def greatest_flow(classes: Iterable[VehicleClass], arcs: Arcs) -> Floats:
    """The PCE on each arc if every trip used it."""
    return sum((each.pce * each.demand.trips.sum() for each in classes), start=arcs.preload)


def overflowing_links(problem: Problem, table: ArcTable) -> Iterator[Mistake]:
    """Links whose cost would be beyond a float if every trip used them."""
    arcs = problem.network.arcs
    faulty = ~np.isfinite(arcs.capacity) | (arcs.capacity < 1 / _LARGEST_COST)
    with np.errstate(all="ignore"):
        trips = [float(each.demand.trips.sum()) for each in problem.classes]
        ratio = np.maximum(greatest_flow(problem.classes, arcs) / arcs.capacity, 1.0)
        for each in problem.classes:
            delay = np.maximum(each.alpha, 1.0) * ratio**each.beta
            if each.delay:
                delay[each.delay.function >= 0] = 1.0  # those have been tried already
            faulty |= ~(np.maximum(each.free_flow_time, 1.0) * delay + each.steering_cost < _LARGEST_COST)
    fix = f"Check its capacity, alpha, beta and costs against the demand of {counted(sum(trips), 'trip')}."
    yield from _each(table.roads, _links_of(table, faulty), "a cost too large to compute", fix)
