"""Makes a demand table of origins, destinations and trips, whatever their layout was."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from trucklane import limits
from trucklane.diagnostics import Diagnostic, warning
from trucklane.errors import InputError
from trucklane.formats.records import DemandTable, Labels, Source
from trucklane.formats.table.columns import factorise_numbers
from trucklane.model.arrays import Floats, Indices
from trucklane.wording import amount, counted


def build_pairs(
    source: Source,
    origin: Labels,
    destination: Labels,
    trips: Floats,
    read_as: str,
    notes: Sequence[Diagnostic],
) -> DemandTable:
    """Leaves out rows without trips and adds up repeated pairs. `read_as` ends the note on what was read."""
    zones = tuple(dict.fromkeys(origin.names + destination.names))
    index = {zone: at for at, zone in enumerate(zones)}
    origins, destinations = origin.positions(index), destination.positions(index)
    used = trips > 0
    if not used.all():
        source, origins, destinations, trips = (
            source.take(used),
            origins[used],
            destinations[used],
            trips[used],
        )
    title = PurePath(source.file).name if source.file else "The scenario"
    repeats = _repeats(origins.astype(np.int64) * len(zones) + destinations)
    if repeats is not None:
        firsts, pair_of_row = repeats
        again = int(np.flatnonzero(firsts[pair_of_row] != np.arange(len(trips)))[0])
        line = source.mistake(again, "").line
        example = f"{zones[origins[again]]} to {zones[destinations[again]]}" + (
            f", line {line}" if line else ""
        )
        repeated = counted(len(trips) - len(firsts), "repeated OD row")
        notes = [
            *notes,
            warning(f"{title}: {repeated} added up (the first is {example}).", code="repeated-pairs"),
        ]
        source, origins, destinations = source.take(firsts), origins[firsts], destinations[firsts]
        trips = np.bincount(pair_of_row, weights=trips).astype(np.float64)
    total = amount(float(trips.sum()))
    noun = "trip" if total == "1" else "trips"
    read = f"{title}: {total} {noun} in {counted(len(trips), 'OD pair')}{read_as}."
    return DemandTable(source, zones, origins, destinations, trips, (Diagnostic("read", read), *notes))


def numbered_pairs(
    source: Source,
    origin: Floats,
    destination: Floats,
    trips: Floats,
    read_as: str,
    notes: Sequence[Diagnostic],
    zones: Floats | None = None,
    factor: float = 1.0,
) -> DemandTable:
    """For formats whose zones are numbers. `zones` adds those that have no trips."""
    ids = np.concatenate([origin, destination, () if zones is None else zones])
    with np.errstate(all="ignore"):
        trips, numbered = trips * factor, (ids >= 0) & (ids < 2**53) & (ids == np.floor(ids))
    mistakes = source.mistakes(
        ~((trips >= 0) & (trips <= limits.MAX_VALUE)),
        lambda row: f"The trips from {origin[row]:.15g} to {destination[row]:.15g} are {trips[row]:g}.",
        "They must be a finite number, not negative.",
    )
    if not numbered.all():
        at = int(numbered.argmin())
        row = at % len(trips) if at < 2 * len(trips) else None
        mistakes.append(source.mistake(row, f"{ids[at]:g} is not the number of a zone.", "Correct the line."))
    if mistakes:
        raise InputError(*mistakes)
    codes, numbers = factorise_numbers(ids)
    names = tuple(str(int(number)) for number in numbers)
    origins, destinations = (Labels(part, names) for part in np.split(codes[: 2 * len(trips)], 2))
    return build_pairs(source, origins, destinations, trips, read_as, notes)


def transposed(table: DemandTable) -> DemandTable:
    note = Diagnostic(
        "read", f"{PurePath(table.source.file or '').name}: origins and destinations change places."
    )
    return replace(table, origin=table.destination, destination=table.origin, notes=(*table.notes, note))


def summed(tables: Sequence[DemandTable]) -> DemandTable:
    """Rows keep their lines only where all come from one file."""
    if len(tables) == 1:
        return tables[0]
    zones = tuple(dict.fromkeys(zone for table in tables for zone in table.zones))
    index = {zone: at for at, zone in enumerate(zones)}
    origins, destinations = (
        np.concatenate([Labels(getattr(table, end), table.zones).positions(index) for table in tables])
        for end in ("origin", "destination")
    )
    trips = np.concatenate([table.trips for table in tables])
    files = dict.fromkeys(str(table.source.file) for table in tables)
    lines = [table.source.lines for table in tables if table.source.lines is not None]
    hashes = {path: digest for table in tables for path, digest in table.source.hashes.items()}
    source = Source(" + ".join(files), np.concatenate(lines) if lines and len(files) == 1 else None, hashes)
    if repeats := _repeats(origins.astype(np.int64) * len(zones) + destinations):
        firsts, pair_of_row = repeats
        source, origins, destinations = source.take(firsts), origins[firsts], destinations[firsts]
        trips = np.bincount(pair_of_row, weights=trips).astype(np.float64)
    total = Diagnostic("read", f"in all: {counted(trips.sum(), 'trip')} in {counted(len(trips), 'OD pair')}.")
    notes = dict.fromkeys(note for table in tables for note in table.notes)
    return DemandTable(source, zones, origins, destinations, trips, (*notes, total))


def _repeats(pairs: np.ndarray) -> tuple[Indices, Indices] | None:
    """Each distinct pair's first row, and each row's pair; None where no pair repeats."""
    if (pairs[1:] > pairs[:-1]).all() or np.diff(np.sort(pairs)).all():
        return None
    _, firsts, pair_of_row = np.unique(pairs, return_index=True, return_inverse=True)
    return firsts.astype(np.int32), pair_of_row.astype(np.int32)
