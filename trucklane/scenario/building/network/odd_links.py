"""Warns of links that can be solved but are unlikely to be meant as they stand."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from trucklane.diagnostics import Diagnostic, Size
from trucklane.formats import LinkTable
from trucklane.formats.guesses import Guess, guess
from trucklane.formats.table.header_units import LANE_CAPACITY_LIMIT
from trucklane.model import Problem
from trucklane.model.arrays import Flags
from trucklane.model.units import METRES_PER_HOUR_AT
from trucklane.scenario.building.network.roads import Roads
from trucklane.scenario.rules.references import added_links
from trucklane.scenario.schema.vocabulary import network_changes
from trucklane.scenario.yaml.located import Located
from trucklane.wording import amount

_FASTEST_KM_H = 300  # beyond any road's, so a code such as 999 or a slip
_DEAREST_TOLL_HOURS = 1  # a dollar read as 100 comes to about five; real tolls are seldom worth one
_DEAREST_TOLL_IN_TIMES = 5  # times the drive itself, which lets a long turnpike pass
_USUAL_LANES = 3  # where a capacity is stated without its lanes; few roads are wider


def odd_rows(roads: Roads, table: LinkTable) -> Iterator[Diagnostic]:
    """Among the links of the network file that are open after the improvements."""
    layout = roads.layout
    from_file = roads.open & (layout.files == table.source.file)
    road = from_file & ~layout.centroid[layout.tail] & ~layout.centroid[layout.head]
    usable = ~np.logical_and.reduce(list(roads.bans.values()))
    yield from _warning(
        roads,
        road & usable & (roads.numbers["lanes"] == 0),
        "Traffic may use {}, with no lanes.",
        "`network.edits: [{where: {lanes: 0}, close: true}]` removes such links, and "
        "`network.formulas: {lanes: 'max(lanes, 1)'}` keeps them.",
        code="no-lanes",
    )
    fastest = _FASTEST_KM_H * 1000 / METRES_PER_HOUR_AT[roads.units.speed]
    yield from _warning(
        roads,
        road & (roads.numbers["speed"] > fastest) & np.isnan(roads.numbers["free_flow_time"]),
        f"The speed of {{}} is over {fastest:.0f} {roads.units.speed}.",
        "Correct it with `network.formulas` or `set`, or state a free_flow_time.",
        code="high-speed",
    )
    yield from _warning(
        roads,
        _repeats(roads, from_file, "id" in table.texts),
        "An earlier link is repeated exactly by {}, which doubles its capacity.",
        "Remove the row or `close` the link. A two-way row covers both directions, and parallel roads that "
        "are alike need ids of their own.",
        code="repeated-link",
    )


def tolls_in_cents(table: LinkTable, problem: Problem) -> Iterator[Diagnostic]:
    """A file's tolls that nobody would pay are likely to be in other money than the values of time."""
    if any(isinstance(note, Guess) and "formulas.toll" in note.keys for note in table.notes):
        return
    for vehicles in problem.classes:
        field = next((name for name in (f"{vehicles.name}_toll", "toll") if name in table.numbers), None)
        tolled = (
            vehicles.allowed
            & (vehicles.toll > 0)
            & np.isin(vehicles.toll, table.numbers.get(field or "", ()))
        )
        cost, time = vehicles.fixed_cost[tolled], vehicles.free_flow_time[tolled]
        hours = np.median(cost) * table.units.hours if tolled.any() else 0
        if hours > _DEAREST_TOLL_HOURS and np.median(cost - _DEAREST_TOLL_IN_TIMES * time) > 0:
            yield guess(
                f"A typical toll, {amount(np.median(vehicles.toll[tolled]))}, weighs as {hours:.3g} "
                f"hours of driving for the class {vehicles.name}.",
                f"If tolls are in cents, set `network.formulas: {{{field}: {field} / 100}}`; if not, "
                f"`{{{field}: {field}}}`.",
                f"formulas.{field}",
                code="toll-unit",
                size=Size(hours, f"a typical toll weighs as {{}} hours for the class {vehicles.name}"),
            )
            return


def hourly_capacities(root: Located, hours: float) -> Iterator[Diagnostic]:
    """`period_hours` scales the network file alone, so a capacity in the scenario may be meant per hour."""
    entries = network_changes(root)
    groups = [group for entry in entries for group in entry["lane_groups"].items]
    blocks = [*root["network"]["link_types"].entries.values(), *entries, *groups, *added_links(root)]
    blocks += [entry[key] for entry in (*entries, *groups) for key in ("set", "lane")]
    for block in blocks if hours != 1 else ():
        for key, lanes in (("lane_capacity", 1), ("capacity", block.get("lanes") or _USUAL_LANES)):
            value = block.get(key)
            if value and (value / lanes <= LANE_CAPACITY_LIMIT * min(hours, 1)) == (hours > 1):
                text = (
                    f"{key} {amount(value)} is read as it stands, for the whole period, "
                    f"though `period_hours` multiplies the network file's capacities by {hours:g}."
                )
                fix = (
                    f"If it is per hour, write {value * hours:.10g}. If not, set `network.ignore: "
                    "[period_hours]`."
                )
                question = guess(text, fix, code="hourly-capacity", names=["period_hours"])
                yield replace(question, file=block[key].file, line=block[key].line)


def _warning(roads: Roads, faulty: Flags, text: str, fix: str, code: str) -> Iterator[Diagnostic]:
    if len(links := np.flatnonzero(faulty)):
        yield roads.layout.mistake(links[0], text.format(roads.layout.named(links)), fix).as_warning(code)


def _repeats(roads: Roads, among: Flags, has_ids: bool) -> Flags:
    """Rows with ids of their own repeat each other only as two two-way rows, one each way."""
    layout, repeats = roads.layout, np.zeros(len(roads), dtype=bool)
    ends = layout.tail.astype(np.int64) << 32 | layout.head
    distinct, counts = np.unique(ends[among], return_counts=True)
    alike = defaultdict(list)
    for link in np.flatnonzero(among & np.isin(ends, distinct[counts > 1])).tolist():
        columns = (*roads.numbers.values(), *roads.texts.values(), *roads.bans.values())
        alike[ends[link], repr([column[link] for column in columns])].append(link)
    for first, *others in alike.values():
        for link in others:
            starts = {layout.tail[layout.by_id[layout.ids[each]][0]] for each in (first, link)}
            repeats[link] = not has_ids or len(starts) > 1
    return repeats
