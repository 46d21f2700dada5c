"""Works out what a lane option or `lane_groups` does to the lanes of its links."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from trucklane.errors import InputError
from trucklane.ids import label
from trucklane.model.arrays import Floats
from trucklane.scenario.building.network.roads import Roads, Rows, filled
from trucklane.scenario.schema.validation import default
from trucklane.scenario.schema.vocabulary import EXISTING, Kind, Option
from trucklane.scenario.yaml.located import Located
from trucklane.wording import listed

_GROUP_KEYS = ("name", "lanes", "allow", "lane_capacity", "lane", "capacity", "access")


@dataclass(frozen=True, eq=False)
class Group:
    """One lane group of some links. Arrays have an entry for each of those links."""

    name: str
    allow: frozenset[str]
    share: Floats  # of the link's own lanes and preload, and of its capacity where `capacity` is None
    lanes: Floats | None = None  # None where the share gives them
    capacity: Floats | None = None
    fields: Mapping[str, Any] = field(default_factory=dict)  # link fields that differ in this group
    access: Located = field(default_factory=lambda: Located(None))
    takes_the_rest: bool = False


@dataclass(frozen=True, eq=False)
class Works:
    """An option or a division. It lies over the links' own fields, so that a later one can take its place."""

    words: str
    links: Rows
    groups: tuple[Group, ...] = ()  # none under option 1, which leaves one wider arc
    added_lanes: float = 0.0
    added_capacity: Floats | None = None
    divides: bool = (
        False  # its groups are the existing lanes; an option's first group is, and the rest are new
    )

    @property
    def undoes(self) -> bool:
        return not self.groups and not self.added_lanes


def option_works(
    option: Option, entry: Located, roads: Roads, links: Rows, kinds: Mapping[str, Kind]
) -> Works:
    added = float(entry.get("added_lanes", default("improvements.added_lanes")))
    words = option.words.format(lanes=f"{added:g}", lane="lane" if added == 1 else "lanes")
    words += f" (option {option.number})"
    fields = _own_fields(entry["lane"])
    if "capacity" in entry["lane"]:
        capacity = np.full(len(links), float(entry["lane"].get("capacity")))
    else:
        capacity = added * _lane_capacity(entry, roads, links)
    if not option.exclusive:
        return Works(words, links, added_lanes=added, added_capacity=capacity)

    def of_kind(kind: Kind | None) -> frozenset[str]:
        return frozenset(name for name in kinds if kind in (None, kinds[name]))

    check_speed(entry["lane"], roads, links)
    lanes, no_share = np.full(len(links), added), np.zeros(len(links))
    new = [
        Group(f"{kind}-lane", of_kind(kind), no_share, lanes, capacity, fields, entry["access"])
        for kind in option.exclusive
    ]
    existing = Group(EXISTING, of_kind(option.old_lanes), np.ones(len(links)))
    return Works(words + _aside(fields) + _entrances(entry), links, (existing, *new))


def _lane_capacity(entry: Located, roads: Roads, links: Rows) -> Floats:
    if "lane_capacity" in entry:
        return np.full(len(links), float(entry.get("lane_capacity")))
    lanes = roads.numbers["lanes"][links]
    if not (lanes > 0).all():
        named = roads.layout.named(links[~(lanes > 0)])
        message = f"The added lane's capacity is unknown: lanes is not stated for {named}."
        raise InputError(
            entry.mistake(message, "Add lane_capacity, in PCE per period, or give the links `lanes`.")
        )
    return roads.numbers["capacity"][links] / lanes


def divided_works(
    entry: Located, roads: Roads, links: Rows, link_lanes: Floats, kinds: Mapping[str, Kind]
) -> Works:
    """`link_lanes` counts the lanes that option 1 has added."""
    nodes = entry["lane_groups"].items
    stated = float(sum(node.get("lanes", 0) for node in nodes))
    total = _lanes_to_divide(entry["lane_groups"], roads, links, link_lanes, stated)
    groups, parts = [], []
    for node in nodes:
        node = node.holding({**node.entries, **node["lane"].entries})
        check_speed(node, roads, links)
        lanes = np.full(len(links), float(node.get("lanes"))) if "lanes" in node else total - stated
        capacity = lanes * node.get("lane_capacity") if "lane_capacity" in node else None
        if "capacity" in node:
            capacity = np.full(len(links), float(node.get("capacity")))
        allow = list(node["allow"].labels)
        name, fields = label(node.get("name")), _own_fields(node)
        access = entry["access"] if allow and "access" not in node else node["access"]
        admitted, is_rest = frozenset(allow or kinds), "lanes" not in node
        groups.append(Group(name, admitted, lanes / total, lanes, capacity, fields, access, is_rest))
        count = f"{node.get('lanes'):g}" if "lanes" in node else "the rest"
        parts.append(f"{name} ({count}, for {listed(allow) or 'all'}{_aside(fields)}{_entrances(node)})")
    words = f"divides the lanes into {listed(parts)}{_entrances(entry)}"
    return Works(words, links, tuple(groups), divides=True)


def _lanes_to_divide(groups: Located, roads: Roads, links: Rows, link_lanes: Floats, stated: float) -> Floats:
    if all("lanes" in node for node in groups.items):
        total = filled(link_lanes, stated)
        wrong = ~np.isclose(total, stated)
        demand = f"The lane groups have {stated:g} lanes in all"
    else:
        total = link_lanes
        wrong = ~(total > stated)
        demand = f"The lane groups need more than {stated:g} lanes, to leave some for the rest"
    if wrong.any():
        first = total[wrong][0]
        has = "no stated lanes" if np.isnan(first) else f"{first:g}"
        message = f"{demand}, but {roads.layout.named(links[wrong][:1])} has {has}."
        fix = "lane_groups only divides a link. Add lanes first with option 1, or state them with `set`."
        raise InputError(groups.mistake(message, fix))
    return total


def check_speed(fields: Located, roads: Roads, links: Rows) -> None:
    if "speed" not in fields or "free_flow_time" in fields:
        return
    if fields.get("speed") == 0:
        raise InputError(
            fields["speed"].mistake("speed is 0, but must be more than 0.", "Use `close` or `ban`.")
        )
    unmeasured = links[np.isnan(roads.numbers["length"][links])]
    if len(unmeasured) and "length" not in fields:
        message = (
            f"speed {fields.get('speed'):g} gives no time: {roads.layout.named(unmeasured)} has no length."
        )
        raise InputError(fields["speed"].mistake(message, "Give a length, or state free_flow_time here."))


def _own_fields(node: Located) -> dict[str, Any]:
    fields = {key: value.plain() for key, value in node.entries.items() if key not in _GROUP_KEYS}
    if "ban" in fields:
        fields["ban"] = list(node["ban"].labels)
    return fields


def fields_in_words(fields: Mapping[str, Any], joint: str = " ") -> str:
    def in_words(value: Any) -> str:
        if isinstance(value, list):
            return listed(value) or "none"
        return f"{value:g}" if isinstance(value, float) else "blank" if value is None else str(value)

    def named(key: str) -> str:
        return key.replace("_pce", " PCE").replace("free_flow", "free-flow").replace("_", " ")

    return listed((f"{named(key)}{joint}{in_words(value)}" for key, value in fields.items()), most=20)


def _aside(fields: Mapping[str, Any]) -> str:
    return f", with {fields_in_words(fields)}" if fields else ""


def _entrances(node: Located) -> str:
    if nodes := [label(item.value) for item in node["access"].items]:
        return f", entered only at {listed(nodes, 8)}"
    return ", entered only at its ends" if "access" in node else ""
