"""Adds up the terms of a demand's `sum`: tables of trips, each with a factor and filters on its zones."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from trucklane.diagnostics import Diagnostic
from trucklane.errors import InputError
from trucklane.formats.records import DemandTable, Labels, Source
from trucklane.model.arrays import Flags, Floats, Indices
from trucklane.wording import amount, counted, listed

_ROUNDING = 1e-9  # of a cell's terms: 0.3 less 0.1 and 0.2 is no trips


@dataclass(frozen=True)
class Term:
    table: DemandTable
    factor: float = 1.0
    transposed: bool = False
    origins: tuple[str, ...] = ()  # after transposing; none means all
    destinations: tuple[str, ...] = ()

    def cells(self) -> tuple[Labels, Labels, Floats]:
        """The origins, destinations and trips that it adds."""
        table = self.table
        ends = (table.destination, table.origin) if self.transposed else (table.origin, table.destination)
        origin, destination = (Labels(end, table.zones) for end in ends)
        kept = _among(origin, self.origins) & _among(destination, self.destinations)
        return origin.take(kept), destination.take(kept), table.trips[kept] * self.factor


def sum_of_terms(terms: Sequence[Term], subject: str, places: Sequence[Source]) -> DemandTable:
    """Raises InputError if a cell is negative. `places` says where each term is written."""
    parts = tuple(dict.fromkeys(term.table for term in terms))
    zones = tuple(dict.fromkeys(zone for table in parts for zone in table.zones))
    index = {zone: at for at, zone in enumerate(zones)}
    cells = [term.cells() for term in terms]
    keys = [
        origin.positions(index).astype(np.int64) * len(zones) + destination.positions(index)
        for origin, destination, _ in cells
    ]
    values = np.concatenate([trips for _, _, trips in cells])
    pairs, pair_of_row = np.unique(np.concatenate(keys), return_inverse=True)
    trips = np.bincount(pair_of_row, values, len(pairs)).astype(np.float64)
    trips[np.abs(trips) <= _ROUNDING * np.bincount(pair_of_row, np.abs(values), len(pairs))] = 0
    origin, destination = (end.astype(np.int32) for end in np.divmod(pairs, max(len(zones), 1)))
    if (trips < 0).any():
        worst = int(trips.argmin())
        shares = [float(cell[2][key == pairs[worst]].sum()) for cell, key in zip(cells, keys, strict=True)]
        message = (
            f"{subject} gives {trips[worst]:,.6g} trips from {zones[origin[worst]]} to "
            f"{zones[destination[worst]]}: its terms there are {listed(f'{n:,.6g}' for n in shares)}."
        )
        if others := int((trips < 0).sum()) - 1:
            message += f" It is negative in {counted(others, 'more OD pair')}."
        fix = "Take away less, or limit that term with `origins` and `destinations`."
        raise InputError(places[int(np.argmin(shares))].mistake(0, message, fix))
    kept: Indices = np.flatnonzero(trips).astype(np.int32)
    totals = listed((amount(float(cell[2].sum())) for cell in cells), most=len(cells))
    text = (
        f"in all: {counted(trips.sum(), 'trip')} in {counted(len(kept), 'OD pair')}, from terms of {totals}."
    )
    hashes = {path: digest for table in parts for path, digest in table.source.hashes.items()}
    source, notes = Source(places[0].file, None, hashes), (Diagnostic("read", text),)
    return DemandTable(source, zones, origin[kept], destination[kept], trips[kept], notes, parts)


def _among(ends: Labels, zones: tuple[str, ...]) -> Flags:
    return ends.positions(dict.fromkeys(zones, 0)) == 0 if zones else np.ones(len(ends), dtype=bool)
