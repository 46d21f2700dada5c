"""Finds the links that `links`, `path`, `between`, `corridor` or `where` picks."""

from collections.abc import Collection
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trucklane.errors import InputError, Mistake, did_you_mean
from trucklane.ids import label
from trucklane.model import LinkKey
from trucklane.model.arrays import Flags, Floats
from trucklane.scenario.building.findings import Findings, raise_any
from trucklane.scenario.building.network.carriageways import way_back
from trucklane.scenario.building.network.freeways import stops_off_the_freeway
from trucklane.scenario.building.network.paths import shortest_legs
from trucklane.scenario.building.network.roads import Layout, Roads, Rows, filled, link_time, texts_of
from trucklane.scenario.rules.references import MOST_OF_A_KIND, unknown
from trucklane.scenario.schema.messages import shown
from trucklane.scenario.yaml.located import Located
from trucklane.scenario.yaml.scalars import plain_scalar
from trucklane.wording import listed


def selected(roads: Roads, selector: Located, findings: Findings) -> Rows:
    """Open links, in input order, and at least one. Raises InputError otherwise."""
    if "corridor" in selector:
        return _on_corridor(roads, selector, findings)
    if "path" in selector:
        links = _along(roads, selector["path"].items)
        if selector.get("both_directions"):
            links += _along(roads, selector["path"].items[::-1])
        return np.unique(links)
    if "between" in selector:
        _refuse_places(roads, selector["between"])
        stops = node_indices(roads.layout, selector["between"].items)
        eligible = eligible_links(roads, selector, findings)
        legs = shortest_legs(roads, stops, eligible, selector, findings)
        if "where" not in selector:
            _warn_of_ramps(roads, selector["between"], legs, findings)
        if selector.get("both_directions"):
            legs += way_back(roads, legs, eligible, selector, findings)
        return np.unique([link for leg in legs for link in leg])
    if "where" in selector:
        picked = _matching(roads, selector["where"], findings)
    elif selector.get("links") == "all":
        picked = _all_but_connectors(roads, selector["links"])
    else:
        picked = _by_id(roads, selector["links"].items)
    if selector.get("both_directions"):
        return _with_opposites(roads, picked, selector["both_directions"], findings)
    return picked


def eligible_links(roads: Roads, node: Located, findings: Findings) -> Flags:
    """The open links that meet the node's `where`, if it has one."""
    if "where" not in node:
        return roads.open.copy()
    return np.isin(np.arange(len(roads)), _matching(roads, node["where"], findings))


def _refuse_places(roads: Roads, between: Located) -> None:
    """Raises InputError where a stop is no node, but a place of a corridor."""
    names = [label(item.value) for item in between.items]
    for item, name in zip(between.items, names, strict=True):
        owners = [corridor for corridor in roads.corridors.values() if name in corridor.places]
        if owners and name not in roads.layout.nodes:
            corridor = max(owners, key=lambda owner: len({*names} & {*owner.places}))
            ends = (names[0], names[-1]) if {*names} <= {*corridor.places} else (name, "another place")
            message = f"'{name}' is a place of the corridor {corridor.name}, and `between` takes nodes."
            fix = f"Write `corridor: {corridor.name}` and `section: [{', '.join(ends)}]` instead."
            raise InputError(item.mistake(message, fix))


def _warn_of_ramps(roads: Roads, between: Located, legs: list[list[int]], findings: Findings) -> None:
    if strays := [label(between.items[at].value) for at in stops_off_the_freeway(roads, legs)]:
        findings.warn(
            between,
            f"between leaves the freeway for a slower road at {listed(strays)}, so it picks that road too.",
            "Give nodes of the carriageway that runs this way, or name the roads that you mean by `where`.",
            code="corridor-leaves-road",
        )


def _on_corridor(roads: Roads, selector: Located, findings: Findings) -> Rows:
    layout, name = roads.layout, _one_of(selector["corridor"], "corridor", roads.corridors, "The scenario")
    corridor, owner = roads.corridors[name], f"The corridor {name}"
    ways = {way.direction: way for way in corridor.carriageways}
    directions = [_one_of(item, "direction", ways, owner) for item in selector["direction"].listed]
    ends = [_one_of(item, "place", corridor.places, owner) for item in selector["section"].items]
    if len(set(ends)) == 1:
        message = f"The section leads from {ends[0]} to {ends[0]}."
        raise InputError(selector["section"].mistake(message, "Name two different places."))
    keys: set[LinkKey] = set()
    for way in (ways[direction] for direction in directions or ways):
        first, last = sorted(way.starts[way.places.index(place)] for place in ends) or (0, None)
        keys.update(way.links[first:last])
    links = layout.rows(keys)
    links = links[roads.open[links]]
    if not len(links):
        raise InputError(selector["corridor"].mistake(f"These links of {name} are all closed by now."))
    links = links[eligible_links(roads, selector, findings)[links]]
    if not len(links):
        message = f"None of these links of {name} meets {shown(selector.get('where'))}."
        raise InputError(selector["where"].mistake(message, "Loosen a condition."))
    return links


def _one_of(item: Located, noun: str, known: Collection[str], owner: str) -> str:
    if (name := label(item.value)) in known:
        return name
    fix = f"It has {listed(known, most=12)}." if known else "Name it by its places, under `corridors`."
    raise InputError(item.mistake(f"{owner} has no {noun} '{name}'.", did_you_mean(name, known) or fix))


def _by_id(roads: Roads, items: list[Located]) -> Rows:
    known = roads.layout.by_id
    links: list[int] = []
    mistakes: list[Mistake] = []
    for item in items:
        name = label(item.value)
        open_links = [link for link in known.get(name, ()) if roads.open[link]]
        links += open_links
        if open_links or len(mistakes) == MOST_OF_A_KIND:
            continue
        if name in known:
            mistakes.append(item.mistake(f"The link '{name}' is closed by now.", "Take it off this list."))
        elif name == "all":
            mistakes.append(
                item.mistake("The network has no link 'all'.", "Write links: all, with no brackets.")
            )
        else:
            mistakes.append(item.mistake(*unknown("link", name, known)))
    raise_any(mistakes)
    return np.unique(links)


def _all_but_connectors(roads: Roads, node: Located) -> Rows:
    layout = roads.layout
    links = np.flatnonzero(roads.open & ~layout.centroid[layout.tail] & ~layout.centroid[layout.head])
    if not len(links):
        message = "links: all picks nothing: every link is closed or starts or ends at a centroid."
        raise InputError(node.mistake(message, "List the links by id."))
    return links


def node_indices(layout: Layout, items: list[Located]) -> list[int]:
    unknown_items = [item for item in items if label(item.value) not in layout.nodes][:MOST_OF_A_KIND]
    raise_any(item.mistake(*unknown("node", label(item.value), layout.nodes)) for item in unknown_items)
    return [layout.nodes[label(item.value)] for item in items]


def _along(roads: Roads, items: list[Located]) -> list[int]:
    layout = roads.layout
    links: list[int] = []
    mistakes: list[Mistake] = []
    for item, (tail, head) in zip(items[1:], pairwise(node_indices(layout, items)), strict=True):
        step = [link for link in layout.by_ends.get((tail, head), ()) if roads.open[link]]
        links += step
        if not step and len(mistakes) < MOST_OF_A_KIND:
            start, end = layout.node_ids[tail], layout.node_ids[head]
            onward = [
                layout.node_ids[node] for node in np.unique(layout.head[roads.open & (layout.tail == tail)])
            ]
            fix = f"Links from {start} lead to {listed(onward)}." if onward else f"No link leaves {start}."
            fix += " A path lists every node; `between` finds the way from its ends."
            mistakes.append(item.mistake(f"No open link leads from '{start}' to '{end}'.", fix))
    raise_any(mistakes)
    return links


def _with_opposites(roads: Roads, links: Rows, flag: Located, findings: Findings) -> Rows:
    """A two-way link's opposite is its own way back, not another road between the same nodes."""
    layout = roads.layout
    opposites: list[int] = []
    for link in links.tolist():
        back = [
            other
            for other in layout.by_ends.get((layout.head[link], layout.tail[link]), ())
            if roads.open[other]
        ]
        opposites += [other for other in back if layout.ids[other] == layout.ids[link]] or back
    if not opposites:
        findings.warn(flag, "both_directions has no effect: no link runs the other way.", code="no-effect")
    return np.union1d(links, np.array(opposites, dtype=np.intp))


def _matching(roads: Roads, where: Located, findings: Findings) -> Rows:
    picked = roads.open.copy()
    condition_findings = Findings()
    for name, condition in where.entries.items():
        with condition_findings.collecting():
            picked &= _meeting(roads, name, condition, findings)
    condition_findings.raise_mistakes()
    if not picked.any():
        raise InputError(
            where.mistake(f"No link meets all of {shown(where.plain())}.", "Loosen a condition.")
        )
    return np.flatnonzero(picked)


def _meeting(roads: Roads, name: str, condition: Located, findings: Findings) -> Flags:
    column = _column(roads, name, condition)
    if isinstance(condition.value, dict):
        numbers = as_numbers(column)
        matches = [(numbers >= condition.get("min", -np.inf)) & (numbers <= condition.get("max", np.inf))]
    else:
        matches = [_equal(column, item.value, name in ("id", "from", "to")) for item in condition.listed]
    met = np.logical_or.reduce(matches) & roads.open
    if not met.any():
        message = f"No link has {name} {shown(condition.plain())}."
        raise InputError(condition.mistake(message, _values_held(column[roads.open], name, condition.value)))
    for item, match in zip(condition.items, matches, strict=False):
        if not match.any():
            findings.warn(item, f"No link has {name} {shown(item.value)}.", code="no-match")
    return met


def _column(roads: Roads, name: str, condition: Located) -> NDArray[Any]:
    layout = roads.layout
    if name in ("from", "to"):
        return texts_of(layout.node_ids)[layout.tail if name == "from" else layout.head]
    if name == "free_flow_time":
        return link_time(roads.numbers, roads.units)
    if name == "speed":
        with np.errstate(all="ignore"):
            implied = roads.numbers["length"] / roads.numbers["free_flow_time"] / roads.units.length_per_time
            return filled(roads.numbers["speed"], implied.round(9))
    columns = {**roads.extras, "id": layout.ids, **roads.texts, **roads.numbers}
    for known, column in columns.items():
        if known.casefold() == name.casefold():
            return column
    fix = did_you_mean(name, columns) or f"They have {listed(['from', 'to', *columns], most=30)}."
    raise InputError(condition.mistake(f"The links have no field or column '{name}'.", fix))


def _equal(column: NDArray[Any], value: Any, exactly: bool) -> Flags:
    if column.dtype != object:
        number = plain_scalar(value) if isinstance(value, str) else value
        return column == number if isinstance(number, int | float) else np.zeros(len(column), dtype=bool)
    if exactly:
        return column == label(value)
    wanted = label(value).casefold()
    spellings = {cell for cell in set(column.tolist()) if label(cell).casefold() == wanted}
    return np.fromiter((cell in spellings for cell in column.tolist()), dtype=bool, count=len(column))


def as_numbers(column: NDArray[Any]) -> Floats:
    if column.dtype != object:
        return column
    values = {cell: plain_scalar(str(cell)) for cell in set(column.tolist())}
    numbers = {cell: value for cell, value in values.items() if isinstance(value, int | float)}
    return np.array([numbers.get(cell, np.nan) for cell in column.tolist()], dtype=np.float64)


def _values_held(column: NDArray[Any], name: str, wanted: Any) -> str:
    if column.dtype != object:
        known = column[~np.isnan(column)]
        return (
            f"It runs from {known.min():g} to {known.max():g}."
            if len(known)
            else f"No link states its {name}."
        )
    held = [cell for cell in dict.fromkeys(map(label, column.tolist())) if cell]
    near = did_you_mean(wanted, held[:1000]) if isinstance(wanted, str) else ""
    return near or (f"The values are {listed(held)}." if held else f"No link states its {name}.")
