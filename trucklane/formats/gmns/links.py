"""Interprets the columns of a GMNS link table, where they differ from a plain table's."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from trucklane.diagnostics import Diagnostic, warning
from trucklane.errors import InputError, Mistake
from trucklane.formats.gmns.folder import BLANKS, words
from trucklane.formats.guesses import guess
from trucklane.formats.network.allowed_uses import off_road, read_allowed_uses
from trucklane.formats.network.directions import LinkRows
from trucklane.formats.network.links import Dialect
from trucklane.formats.records import Labels, LinkOptions, LinkTable, Ways
from trucklane.formats.table.fields import LINK_FIELDS
from trucklane.formats.table.header_units import LANE_CAPACITY_LIMIT
from trucklane.formats.table.labels import merged, read_words
from trucklane.formats.table.link_units import conversion
from trucklane.formats.table.numbers import Rule, read_numbers
from trucklane.formats.table.table import Table
from trucklane.model.arrays import Flags, Floats
from trucklane.wording import amount, counted, listed, quoted

FIELDS = {
    **LINK_FIELDS,
    "id": ("link_id", "id"),
    "length": ("vdf_length_mi", "length"),
    "speed": ("vdf_free_speed_mph", "free_speed", "speed"),
    "free_flow_time": ("free_flow_time",),
    "alpha": ("alpha",),
    "beta": ("beta",),
    "allowed_uses": (*LINK_FIELDS["allowed_uses"], "vdf_allowed_uses1"),
}
COLUMN_UNITS = {"vdflengthmi": "mi", "vdffreespeedmph": "mph"}
# Where these are filled in, they come before the specification's columns. The 1 is the first period.
OVERRIDES = {
    "capacity": ("VDF_cap1", "vdf_cap", "BPR_cap1"),
    "free_flow_time": ("VDF_fftt1", "vdf_fftt", "BPR_fftt1"),
    "alpha": ("VDF_alpha1", "vdf_alpha", "BPR_alpha1"),
    "beta": ("VDF_beta1", "vdf_beta", "BPR_beta1"),
    "toll": ("VDF_toll1", "vdf_toll"),
}
LOAD_FACTOR = "vdf_plf"  # TAPLite: the share of the period's hourly capacities that its peaking leaves usable
TRACK_TYPES = frozenset({"rail", "railway", "light_rail", "tram", "subway", "aeroway"})
PATH_TYPES = frozenset({"footway", "cycleway", "sidewalk", "crosswalk", "bikeway"})


def roads_only(
    table: LinkRows, column_of: Mapping[str, int], dialect: Dialect, options: LinkOptions
) -> LinkRows:
    """Leaves out paths and tracks, which have no capacity to give."""
    blank = Labels(np.zeros(len(table), np.int32), ("",))
    uses, types, capacity = (
        read_words(table.columns[column_of[name]], BLANKS) if name in column_of else blank
        for name in ("allowed_uses", "type", "capacity")
    )
    bans, _ = read_allowed_uses(uses, dialect.use_groups, options)
    closed = np.all([np.ones(len(table), dtype=bool), *bans.values()], axis=0)
    no_capacity = capacity.equals("") | capacity.equals("0")
    off_road_type = np.array(
        [name.casefold() in TRACK_TYPES | PATH_TYPES for name in types.names], dtype=bool
    )
    left_out = closed & off_road(uses, dialect.use_groups) | uses.equals("") & off_road_type[types.codes]
    if bans and "capacity" not in options.computed:
        left_out |= closed & no_capacity & (table.find(*OVERRIDES["capacity"]) is None)
    if not left_out.any():
        return table
    if left_out.all():
        fix = f"Its allowed uses are: {listed(filter(None, uses.names))}."
        mistake = table.mistake("No link is open to any of the scenario's classes.", fix)
        raise InputError(replace(mistake, code="other-classes"))
    kinds = listed(sorted({name for name in types.take(left_out).tolist() if name}))
    message = f"{table.title}: {counted(int(left_out.sum()), 'link')} closed to all the classes"
    note = Diagnostic("left-out", f"{message} ({kinds})." if kinds else f"{message}.")
    return replace(table.take(np.flatnonzero(~left_out).astype(np.int32)), notes=(*table.notes, note))


def with_total_capacities(
    links: LinkTable, table: Table, column_of: Mapping[str, int], options: LinkOptions
) -> LinkTable:
    """GMNS gives capacity per lane and per hour."""
    if "capacity" not in column_of or table.keys[column_of["capacity"]].startswith(("vdfcap", "bprcap")):
        return links
    per_lane = links.numbers["capacity"]
    lanes = links.numbers.get("lanes", np.full(len(links), np.nan))
    hours = links.period_hours
    totals = None if "capacity" in options.columns else _override(table, "capacity")
    applies = ~np.isnan(per_lane) & (True if totals is None else np.isnan(totals))
    notes = []
    if applies.any():
        message = f"capacity is per lane per hour, times lanes and `network.period_hours` ({hours:g})."
        notes.append(Diagnostic("assumed", f"{table.title}: {message}"))
    if (laneless := applies & np.isnan(lanes)).any():
        line = links.source.mistake(int(laneless.argmax()), "").line
        count = counted(int(laneless.sum()), "link")
        message = f"lanes is blank on {count}, first on line {line}; one lane is assumed."
        fix = "Fill it in, or confirm it with `network.formulas: {capacity: capacity}`."
        notes.append(guess(f"{table.title}: {message}", fix, "formulas.capacity", code="lanes-guessed"))
    if (wide := applies & (lanes > 1)).any() and (typical := np.median(per_lane[wide])) > LANE_CAPACITY_LIMIT:
        text = (
            f"{table.title}: capacity is read per lane, as in GMNS, but is typically {amount(typical)} on "
            "wide roads."
        )
        fix = (
            "If it is for all lanes, set `network.formulas: {capacity: capacity / lanes}`; if not, "
            "`{capacity: capacity}`."
        )
        notes.append(guess(text, fix, "formulas.capacity", code="capacity-per-lane"))
    capacity = per_lane * np.nan_to_num(lanes, nan=1.0) * hours
    if (factors := _numbers(table, LOAD_FACTOR)) is not None:
        capacity *= np.where(factors > 0, factors, 1.0)
        notes.append(
            Diagnostic(
                "read", f"{table.title}: capacity is multiplied by {LOAD_FACTOR}, the peak load factor."
            )
        )
    numbers = {**links.numbers, "capacity": capacity}
    return replace(links, numbers=numbers, per_lane=bool(applies.any()), notes=(*links.notes, *notes))


def with_dialect_values(links: LinkTable, table: Table, options: LinkOptions) -> LinkTable:
    numbers, used = dict(links.numbers), []
    for field, names in OVERRIDES.items():
        values = None if field in options.columns else _override(table, field)
        if values is None or np.isnan(values).all():
            continue
        if field == "free_flow_time":
            values = values * conversion("time", "min", links.units)
        numbers[field] = np.where(np.isnan(values), numbers.get(field, np.nan), values)
        used.append((field, table.names[table.find(*names) or 0]))
    notes = (
        [Diagnostic("read", f"{table.title}: {', '.join(f'{name} as {field}' for field, name in used)}.")]
        if used
        else []
    )
    if options.period_hours and (name := dict(used).get("capacity")):
        message = f"{name} is a link's total for the period, so `network.period_hours` does not scale it."
        notes.append(
            warning(f"{table.title}: {message} `network.capacity_factor` does.", code="capacity-not-scaled")
        )
    return replace(links, numbers=numbers, notes=(*links.notes, *notes))


def with_directions(links: LinkTable, table: Table, column_of: Mapping[str, int]) -> LinkTable:
    """With `directed`, dir_flag orders a shape's points. Without, it is DTALite's direction of travel."""
    flags = words(table, "dir_flag")
    if "directed" in column_of or "two_way" in column_of:
        backwards = np.zeros(len(links), dtype=bool) if flags is None else flags.equals("-1")
        shapes = {row: shape[::-1] if backwards[row] else shape for row, shape in links.shapes.items()}
        return replace(links, shapes=shapes, notes=(*links.notes, *_blank_direction_notes(links, table)))
    if flags is None:
        return links
    reverse, both = flags.equals("-1"), flags.equals("0") | flags.equals("2")
    _check_flags(links, flags, reverse | both | flags.equals("1") | flags.equals(""))
    if not (reverse | both).any():
        return links
    note = guess(
        f"{table.title} has no `directed` column, so dir_flag is the direction of travel, as in DTALite: "
        f"{reverse.sum():,} reversed and {both.sum():,} two-way.",
        "Set `network.direction: dir_flag` to confirm it.",
        code="direction-guessed",
    )
    ways = Ways(np.arange(len(links), dtype=np.int32), reverse, frozenset({"from", "to", "grade"}))
    grade = {"grade": ways.signed(links.numbers["grade"])} if "grade" in links.numbers else {}
    return replace(
        links,
        ways=ways,
        tail=_choose(reverse, links.head, links.tail),
        head=_choose(reverse, links.tail, links.head),
        numbers={**links.numbers, **grade, "two_way": np.where(flags.equals(""), np.nan, both)},
        shapes={row: shape[::-1] if reverse[row] else shape for row, shape in links.shapes.items()},
        notes=(*links.notes, note),
    )


def _blank_direction_notes(links: LinkTable, table: Table) -> list[Diagnostic]:
    """One-way is a safe reading where most such links have a row for the way back."""
    blank = np.isnan(links.numbers["two_way"])
    if not blank.any():
        return []
    text = f"{table.title}: `directed` is blank on {counted(int(blank.sum()), 'link')}, read as one-way."
    ends = set(zip(links.tail.tolist(), links.head.tolist(), strict=True))
    ways_back = zip(links.head.take(blank).tolist(), links.tail.take(blank).tolist(), strict=True)
    if 2 * sum(way in ends for way in ways_back) >= blank.sum():
        return [Diagnostic("assumed", text)]
    fix = "Fill it in, or set `network.formulas: {two_way: 0}` for all links (1 if they are two-way)."
    return [guess(text, fix, "formulas.two_way", code="direction-guessed", explains=True)]


def _override(table: Table, field: str) -> Floats | None:
    return _numbers(table, *OVERRIDES[field], infinite=field == "free_flow_time")


def _numbers(table: Table, *names: str, infinite: bool = False) -> Floats | None:
    at = table.find(*names)
    if at is None:
        return None
    mistakes: list[Mistake] = []
    values = read_numbers(table, {at: Rule(infinite=infinite, blanks=BLANKS)}, mistakes)[at]
    if mistakes:
        raise InputError(*mistakes)
    return values


def _check_flags(links: LinkTable, flags: Labels, known: Flags) -> None:
    fix = "Use 1 (as written), -1 (reversed), or 0 or 2 (both ways)."
    if not known.all():
        raise InputError(
            *links.source.mistakes(~known, lambda row: f"dir_flag is {quoted(flags[row])}.", fix)
        )


def _choose(where: Flags, chosen: Labels, otherwise: Labels) -> Labels:
    codes = np.where(where, chosen.codes, otherwise.codes + len(chosen.names))
    return merged(codes, chosen.names + otherwise.names)
