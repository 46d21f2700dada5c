"""Expands improved links into lane groups, the arcs that the engine loads."""

from dataclasses import dataclass

import numpy as np

from trucklane.model import Arcs, Links
from trucklane.model.arrays import Flags, Floats
from trucklane.model.link_fields import CLASS_FIELDS, kept_fields
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.building.improvements.applying import Improver
from trucklane.scenario.building.improvements.lanes import Group
from trucklane.scenario.building.network.roads import Roads, Rows, Texts, filled
from trucklane.scenario.schema.vocabulary import EXISTING


@dataclass(frozen=True, eq=False)
class ArcTable:
    """The fields of each lane group of each open link."""

    roads: Roads
    link: Rows  # into roads
    groups: Texts
    numbers: dict[str, Floats]
    texts: dict[str, Texts]
    allowed: dict[str, Flags]  # by class

    def number(self, name: str) -> Floats:
        if name not in self.numbers:
            self.numbers[name] = np.full(len(self.link), np.nan)
        return self.numbers[name]

    def named(self, arcs: Flags) -> str:
        return self.roads.layout.named(self.link[arcs])


def arc_table(improver: Improver, findings: Findings) -> ArcTable:
    """An arc for each lane group of each open link. An undivided link has one."""
    roads = improver.roads
    counts = roads.open.astype(np.intp)
    in_force = {}
    for index, works in improver.works.items():
        kept = (improver.grouped_by[works.links] == index) & roads.open[works.links]
        if kept.any():
            counts[works.links[kept]] = len(works.groups)
            in_force[index] = kept
    link = np.repeat(np.arange(len(roads)), counts)
    numbers = {name: column[link] for name, column in roads.numbers.items()}
    numbers["lanes"] += improver.added_lanes[link]
    numbers["capacity"] += improver.added_capacity[link]
    numbers["preload"] = filled(numbers["preload"], 0.0)
    allowed = {name: ~banned[link] for name, banned in roads.bans.items()}
    texts = {name: column[link] for name, column in roads.texts.items()}
    table = ArcTable(roads, link, np.full(len(link), EXISTING, dtype=object), numbers, texts, allowed)
    first_arc = np.cumsum(counts) - counts
    for index, kept in in_force.items():
        works = improver.works[index]
        for position, group in enumerate(works.groups):
            arcs = first_arc[works.links[kept]] + position
            _write_group(table, arcs, group, kept)
            if idle := _why_unused(table, arcs, group):
                findings.warn(improver.entries[index], idle)
    return table


def _write_group(table: ArcTable, arcs: Rows, group: Group, kept: Flags) -> None:
    table.groups[arcs] = group.name
    for name, stated in (("lanes", group.lanes), ("capacity", group.capacity), ("preload", None)):
        column = table.numbers[name]
        column[arcs] = column[arcs] * group.share[kept] if stated is None else stated[kept]
    for name in _outranked(table, group):
        table.number(name)[arcs] = np.nan
    for name, value in group.fields.items():
        if name in table.texts:
            table.texts[name][arcs] = str(value)
        elif name != "ban":
            table.number(name)[arcs] = value
    for name, allowed in table.allowed.items():
        if "ban" in group.fields:
            allowed[arcs] = name not in group.fields["ban"]
        allowed[arcs] &= name in group.allow


def _outranked(table: ArcTable, group: Group) -> list[str]:
    """The link's fields that would otherwise hide what the group states."""
    stated = {"free_flow_time" if name == "speed" else name for name in group.fields}
    by_class = [f"{name}_{field}" for field in CLASS_FIELDS if field in stated for name in table.allowed]
    return [*by_class, *stated & {"free_flow_time"}]


def _why_unused(table: ArcTable, arcs: Rows, group: Group) -> str:
    if not group.allow:
        return (
            f"No class may use the lane group '{group.name}': none is of its kind. Check each class's `kind`."
        )
    unused = ~np.logical_or.reduce([allowed[arcs] for allowed in table.allowed.values()])
    if not unused.any():
        return ""
    links = table.roads.layout.named(table.link[arcs[unused]])
    return f"Bans leave no class in the lane group '{group.name}' of {links}. `lane: {{ban: []}}` lifts them."


def links_and_arcs(table: ArcTable, capacity_factor: float) -> tuple[Links, Arcs]:
    roads, layout = table.roads, table.roads.layout
    kept = roads.open
    position = (np.cumsum(kept) - 1).astype(np.int32)
    shapes = layout.shapes
    if not kept.all():
        shapes = {int(position[link]): shape for link, shape in shapes.items() if kept[link]}
    ids, names = tuple(layout.ids[kept].tolist()), tuple(roads.texts["name"][kept].tolist())
    links = Links(ids, layout.tail[kept], layout.head[kept], roads.numbers["length"][kept], names, shapes)
    lanes, capacity, preload = (table.numbers[name] for name in ("lanes", "capacity", "preload"))
    wanted = kept_fields(table.allowed)
    numbers = {
        name: column
        for name, column in table.numbers.items()
        if name in wanted and not np.isnan(column).all()
    }
    texts = {
        name: tuple(column.tolist()) for name, column in table.texts.items() if name in wanted and any(column)
    }
    groups = tuple(table.groups.tolist())
    return links, Arcs(
        position[table.link], groups, lanes, capacity * capacity_factor, preload, numbers, texts
    )
