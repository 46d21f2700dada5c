"""Makes a demand table of origins, destinations and trips, whatever their layout was."""

from collections.abc import Sequence
from pathlib import PurePath

import numpy as np

from trucklane.formats.records import DemandTable, Labels, Source
from trucklane.model import Note
from trucklane.model.arrays import Floats, Indices
from trucklane.wording import amount, counted


def build_pairs(
    source: Source, origin: Labels, destination: Labels, trips: Floats, read_as: str, notes: Sequence[Note]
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
        notes = [*notes, Note("warning", f"{title}: {repeated} added up (the first is {example}).")]
        source, origins, destinations = source.take(firsts), origins[firsts], destinations[firsts]
        trips = np.bincount(pair_of_row, weights=trips).astype(np.float64)
    total = amount(float(trips.sum()))
    read = f"{title}: {total} trip{'s' * (total != '1')} in {counted(len(trips), 'OD pair')}{read_as}."
    return DemandTable(source, zones, origins, destinations, trips, (Note("read", read), *notes))


def _repeats(pairs: np.ndarray) -> tuple[Indices, Indices] | None:
    """Each distinct pair's first row, and each row's pair; None where no pair repeats."""
    if (pairs[1:] > pairs[:-1]).all() or np.diff(np.sort(pairs)).all():
        return None
    _, firsts, pair_of_row = np.unique(pairs, return_index=True, return_inverse=True)
    return firsts.astype(np.int32), pair_of_row.astype(np.int32)
