"""Expands improved links into lane groups, the arcs that the engine loads."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from trucklane.errors import InputError
from trucklane.model import Arcs, Links
from trucklane.model.arrays import Flags, Floats
from trucklane.model.link_fields import CLASS_FIELDS, CLASS_TEXTS, kept_fields
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.building.improvements.applying import Improver
from trucklane.scenario.building.improvements.crash_factors import scale_lane_group, settle_severities
from trucklane.scenario.building.improvements.lanes import Group
from trucklane.scenario.building.improvements.stacking import Placed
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
    # The arcs of each stated lane group, by the option or division that has it and its name there.
    arcs_of: dict[tuple[Placed, str], list[Rows]] = field(default_factory=dict)

    def number(self, name: str) -> Floats:
        if name not in self.numbers:
            self.numbers[name] = np.full(len(self.link), np.nan)
        return self.numbers[name]

    def named(self, arcs: Flags) -> str:
        return self.roads.layout.named(self.link[arcs])


@dataclass(eq=False)
class _Lanes:
    """A lane group of links that have the same options and division, with its size on each."""

    name: str
    group: Group
    placed: Placed
    lanes: Floats
    capacity: Floats
    share: Floats  # of the preload
    crash_factors: dict[str, Floats]


def arc_table(improver: Improver, findings: Findings) -> ArcTable:
    """An arc for each lane group of each open link. An undivided link has one."""
    roads = improver.roads
    counts, sections = roads.open.astype(np.intp), []
    for links, stack in _alike(improver):
        with findings.collecting():
            sections.append((links, _cross_section(improver, links, stack)))
            counts[links] = len(sections[-1][1])
    link = np.repeat(np.arange(len(roads)), counts)
    numbers = {name: column[link] for name, column in roads.numbers.items()}
    for name, added in zip(("lanes", "capacity"), improver.stack.added(len(roads)), strict=True):
        numbers[name] += added[link]
    numbers["preload"] = filled(numbers["preload"], 0.0)
    allowed = {name: ~banned[link] for name, banned in roads.bans.items()}
    texts = {name: column[link] for name, column in roads.texts.items()}
    table = ArcTable(roads, link, np.full(len(link), EXISTING, dtype=object), numbers, texts, allowed)
    first_arc = np.cumsum(counts) - counts
    for links, section in sections:
        for position, lanes in enumerate(section):
            arcs = first_arc[links] + position
            _write_group(table, arcs, lanes)
            if idle := _why_unused(table, arcs, lanes.group):
                findings.warn(improver.entries[lanes.placed.index], idle, code="no-effect")
    settle_severities(numbers, improver.entries, improver.appraisal, findings)
    return table


def _alike(improver: Improver) -> Iterator[tuple[Rows, list[Placed]]]:
    """The open links with lane groups, in sets that have the same options and division."""
    roads, every = improver.roads, improver.stack.placed
    stacks: dict[int, tuple[int, ...]] = {}
    for number, placed in enumerate(every):
        for link in placed.links[roads.open[placed.links]].tolist():
            stacks[link] = (*stacks.get(link, ()), number)
    alike: dict[tuple[int, ...], list[int]] = {}
    for link, numbers in stacks.items():
        alike.setdefault(numbers, []).append(link)
    for numbers, links in alike.items():
        if any(every[number].works.groups for number in numbers):
            yield np.array(links, np.intp), [every[number] for number in numbers]


def _cross_section(improver: Improver, links: Rows, stack: Sequence[Placed]) -> list[_Lanes]:
    """The existing lanes, whole or divided, and then the exclusive lanes that options add."""
    rows = {placed: np.searchsorted(placed.works.links, links) for placed in stack}
    grouped = [placed for placed in stack if placed.works.groups]
    division = next((placed for placed in stack if placed.works.divides), None)
    undivided = stack[stack.index(division) + 1 :] if division else ()  # widenings that it did not count
    lanes, capacity = (improver.roads.numbers[name][links] for name in ("lanes", "capacity"))
    for placed in stack[: len(stack) - len(undivided)]:
        lanes += placed.added_lanes[rows[placed]]
        capacity += placed.added_capacity[rows[placed]]

    def sized(placed: Placed, group: Group) -> _Lanes:
        own, share = rows[placed], group.share[rows[placed]]
        own_lanes = lanes * share if group.lanes is None else group.lanes[own]
        own_capacity = capacity * share if group.capacity is None else group.capacity[own]
        factors = {severity: factor[own] for severity, factor in placed.crash_factors.items()}
        return _Lanes(group.name, group, placed, own_lanes, own_capacity, share, factors)

    existing = [sized(grouped[0], grouped[0].works.groups[0])]
    if division:
        existing = [sized(division, group) for group in division.works.groups]
    for placed in undivided:
        if placed.works.added_lanes:
            general = _general_purpose(improver, existing, placed)
            general.lanes += placed.added_lanes[rows[placed]]
            general.capacity += placed.added_capacity[rows[placed]]
    added: list[_Lanes] = []
    for placed in (placed for placed in grouped if placed is not division):
        old_lanes, *new_lanes = placed.works.groups
        for part in existing:
            if part.group.allow and not part.group.allow & old_lanes.allow:
                raise _conflict(improver, part.placed, placed, f"leaves no class in the group '{part.name}'")
            part.group = replace(part.group, allow=part.group.allow & old_lanes.allow)
        for group in new_lanes:
            _add_lanes(sized(placed, group), existing, added)
    return existing + added


def _general_purpose(improver: Improver, divided: Sequence[_Lanes], widening: Placed) -> _Lanes:
    """The group of a division that a later general-purpose lane joins."""
    open_to_all = [part for part in divided if part.group.allow == improver.kinds.keys()]
    if not open_to_all:
        raise _conflict(improver, divided[0].placed, widening, "has no group open to all classes to join")
    return max(open_to_all, key=lambda part: (part.group.takes_the_rest, not part.group.fields))


def _add_lanes(new: _Lanes, existing: Sequence[_Lanes], added: list[_Lanes]) -> None:
    """Exclusive lanes that are alike form one group. Others that share a name are numbered."""
    for part in added:
        old, group = part.group, new.group
        if (old.name, old.fields, old.access.plain()) == (group.name, group.fields, group.access.plain()):
            part.lanes += new.lanes
            part.capacity += new.capacity
            return
    taken, number = {part.name for part in (*existing, *added)}, 1
    while new.name in taken:
        number += 1
        new.name = f"{new.group.name}-{number}"
    added.append(new)


def _conflict(improver: Improver, division: Placed, option: Placed, fault: str) -> InputError:
    divides, builds = improver.changes[division.index], improver.changes[option.index]
    message = f"The option of {builds.title} does not fit the lane groups of {divides.title}: it {fault}."
    fix = "Change the groups, or give the later entry replace: true to build it instead."
    return InputError(builds.entry.mistake(message, fix))


def _write_group(table: ArcTable, arcs: Rows, lanes: _Lanes) -> None:
    group = lanes.group
    table.arcs_of.setdefault((lanes.placed, group.name), []).append(arcs)
    table.groups[arcs] = lanes.name
    table.numbers["lanes"][arcs], table.numbers["capacity"][arcs] = lanes.lanes, lanes.capacity
    table.numbers["preload"][arcs] *= lanes.share
    for name in _outranked(table, group):
        table.number(name)[arcs] = np.nan
    for text in group.fields.keys() & CLASS_TEXTS:
        for name in table.allowed:
            table.texts[f"{name}_{text}"][arcs] = ""
    for name, value in group.fields.items():
        if name in table.texts:
            table.texts[name][arcs] = str(value)
        elif name != "ban":
            table.number(name)[arcs] = value
    scale_lane_group(table.numbers, group.fields, arcs, lanes.crash_factors)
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
        if name.partition(":")[0] in wanted and not np.isnan(column).all()
    }
    texts = {
        name: tuple(column.tolist()) for name, column in table.texts.items() if name in wanted and any(column)
    }
    groups = tuple(table.groups.tolist())
    return links, Arcs(
        position[table.link], groups, lanes, capacity * capacity_factor, preload, numbers, texts
    )
