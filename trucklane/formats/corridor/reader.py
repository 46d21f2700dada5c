"""Makes a road of places and sections from a table of daily counts."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from trucklane.errors import InputError
from trucklane.formats.corridor.columns import Cells, read_cells
from trucklane.formats.corridor.doubts import doubts
from trucklane.formats.corridor.layouts import Layout, find_layout, require
from trucklane.model.arrays import Flags, Floats, Indices
from trucklane.model.units import METRES_PER
from trucklane.wording import listed, quoted

MOST_PLACES = 1000  # the trips between them grow with its square
_STEEPEST = 30  # percent
_MOST_LANES = 30
_FASTEST_MPH = 90
_HIGHEST_CRASH_RATE = 15  # per million vehicle-miles, for the median section; beyond it, per hundred million
_LENGTH_UNITS = {"km": r"km|kilomet\w+", "ft": "ft|feet", "m": "m|met(er|re)s"}


@dataclass(frozen=True, eq=False)
class CountedRoad:
    """Arrays are by section unless they say otherwise, of both directions, and NaN where unstated."""

    places: tuple[str, ...]  # distinct, in driving order
    length_unit: str  # mi or km; speeds are in the same an hour
    lengths: Floats
    cars: Floats
    trucks: Floats
    lanes: Floats
    speeds: Floats
    grades: Floats  # percent, in the order of the places
    crash_rates: Floats
    car_turnover: Floats  # by place: the fraction of the traffic that could drive on, but is replaced there
    truck_turnover: Floats
    points: Floats | None  # [place, (lon, lat)]
    guesses: tuple[str, ...]  # about how the table was read
    notes: tuple[str, ...]


def read_counted_road(path: Path) -> CountedRoad:
    cells = read_cells(path)
    stated_unit = _length_unit(cells)
    unit = "km" if stated_unit in ("km", "m") else "mi"
    layout = find_layout(cells, METRES_PER[stated_unit or unit])
    rows, guesses = layout.sections, list(layout.guesses)
    if not 1 <= len(rows) < MOST_PLACES:
        message = f"A corridor needs from 2 to {MOST_PLACES:,} places, and this table has {len(rows) + 1:,}."
        raise InputError(
            cells.table.mistake(message, "Give a row for each place of one road, its end included.")
        )
    if not stated_unit:
        guesses.append("the table's lengths are taken for miles; for kilometres, end their header in (km)")
    _refuse(
        cells,
        rows,
        layout.lengths <= 0,
        lambda _: "This section has no length.",
        "Correct or remove the row.",
    )
    aadt = require(cells, rows, "aadt")
    _refuse(cells, rows, aadt == 0, lambda _: "The AADT is 0.", "Give the day's vehicles in both directions.")
    trucks = _trucks(cells, rows, aadt, guesses)
    guesses += doubts(cells, layout, aadt, trucks)
    car_turnover = _fractions(cells, layout.places, "turnover", guesses)
    truck_turnover = _fractions(cells, layout.places, "truck_turnover", guesses)
    grades = cells.number("grade")[rows]
    fix = "Give the rise in percent, negative downhill."
    _refuse(cells, rows, abs(grades) > _STEEPEST, lambda at: f"A grade of {grades[at]:g}% is no road's.", fix)
    lengths = layout.lengths * METRES_PER[stated_unit or unit] / METRES_PER[unit]
    crash_rates = _crash_rates(cells, rows, f"vehicle-{unit}", guesses)
    return CountedRoad(
        places=_place_names(cells, layout),
        length_unit=unit,
        lengths=lengths,
        cars=aadt - trucks,
        trucks=trucks,
        lanes=_lanes(cells, rows),
        speeds=_speeds(cells, rows, unit),
        grades=grades,
        crash_rates=crash_rates,
        car_turnover=car_turnover,
        truck_turnover=np.where(np.isnan(truck_turnover), car_turnover, truck_turnover),
        points=_points(cells, layout),
        guesses=tuple(guesses),
        notes=tuple(_notes(cells)),
    )


def _refuse(cells: Cells, rows: Indices, faulty: Flags, describe: Callable[[int], str], fix: str) -> None:
    if mistakes := cells.table.source.take(rows).mistakes(faulty, describe, fix):
        raise InputError(*mistakes)


def _length_unit(cells: Cells) -> str:
    """As a header gives it; empty if none does."""
    units = {}
    for header in (cells.header(field) for field in ("milepost", "length") if field in cells):
        for unit, words in (_LENGTH_UNITS | {"mi": r"mi|\w*mile\w*|[be]?mp|pm"}).items():
            if re.search(rf"(?<![a-z])({words})(?![a-z])", header.casefold()):
                units[unit] = header
                break
    if len(units) > 1:
        message = f"{' and '.join(map(quoted, units.values()))} are in different units."
        raise InputError(cells.table.mistake(message, "Keep one of them."))
    return next(iter(units), "")


def _trucks(cells: Cells, rows: Indices, aadt: Floats, guesses: list[str]) -> Floats:
    trucks = cells.number("truck_aadt")[rows]
    trucks = np.where(
        np.isnan(trucks), (cells.number("single_units") + cells.number("combinations"))[rows], trucks
    )
    if np.isnan(trucks).any():
        trucks = np.where(np.isnan(trucks), aadt * _fractions(cells, rows, "truck_percent", guesses), trucks)
    _refuse(
        cells, rows, np.isnan(trucks), lambda _: "The trucks are blank.", "Fill them in, with 0 for none."
    )
    _refuse(
        cells,
        rows,
        trucks > aadt,
        lambda at: f"{trucks[at]:,.0f} trucks are more than the AADT of {aadt[at]:,.0f}.",
        "The AADT includes the trucks. Correct one of them.",
    )
    return trucks


def _fractions(cells: Cells, rows: Indices, field: str, guesses: list[str]) -> Floats:
    """A column of percentages; a spreadsheet keeps those as fractions."""
    values, header = cells.number(field)[rows], quoted(cells.header(field))
    _refuse(
        cells, rows, values > 100, lambda at: f"{header} is {values[at]:g}, over 100%.", "Give a percentage."
    )
    if (values > 1).any() or not (values > 0).any():
        return values / 100
    if any("%" in str(cell) for cell in cells.table.columns[cells.column_of[field]].cells()):
        return values / 100
    guesses.append(f"{header} is never over 1, so it is read as a fraction, 0.1 for 10%")
    return values


def _lanes(cells: Cells, rows: Indices) -> Floats:
    if "lanes" not in cells:
        return cells.number("lanes")[rows]
    lanes = require(cells, rows, "lanes")
    if re.search(r"(each|per|one)[\W_]*(way|dir)", cells.header("lanes").casefold()):
        lanes = 2 * lanes
    fix = f"Give the lanes of both directions together, from 2 to {_MOST_LANES}."
    _refuse(cells, rows, (lanes < 2) | (lanes > _MOST_LANES), lambda at: f"`lanes` is {lanes[at]:g}.", fix)
    return lanes


def _speeds(cells: Cells, rows: Indices, unit: str) -> Floats:
    speeds, header = cells.number("speed")[rows], cells.header("speed").casefold()
    fix = "Give the free-flow speed, or leave it blank."
    _refuse(cells, rows, (speeds < 5) | (speeds > 160), lambda at: f"The speed is {speeds[at]:g}.", fix)
    stated = "mi" if "mph" in header else "km" if re.search("km|kph", header) else unit
    if stated == "mi":
        fix = "If it is in km/h, end the column's header in (km/h)."
        _refuse(cells, rows, speeds > _FASTEST_MPH, lambda at: f"The speed is {speeds[at]:g} mph.", fix)
    return speeds * METRES_PER[stated] / METRES_PER[unit]


def _crash_rates(cells: Cells, rows: Indices, distance: str, guesses: list[str]) -> Floats:
    rates, header = cells.number("crash_rate")[rows], cells.header("crash_rate")
    if np.isnan(rates).all():
        return rates
    is_per_hundred = (
        bool(re.search("100|hmv", header.casefold())) or np.nanmedian(rates) > _HIGHEST_CRASH_RATE
    )
    guesses.append(
        f"{quoted(header)} is read as crashes per {'100 million' if is_per_hundred else 'million'} {distance}"
    )
    return rates / 100 if is_per_hundred else rates


def _at_places(cells: Cells, layout: Layout, field: str) -> Floats:
    values = cells.number(field)[layout.places]
    if layout.is_open_ended:
        values[-1] = cells.number(f"end_{field}")[layout.places[-1]]
    return values


def _place_names(cells: Cells, layout: Layout) -> tuple[str, ...]:
    """A place with no name goes by its milepost, and one whose name is taken gets a number."""
    written = [cells.text("place")[row] for row in layout.places]
    if layout.is_open_ended:
        written[-1] = cells.text("end_place")[layout.places[-1]]
    mileposts = _at_places(cells, layout, "milepost")
    mileposts = np.where(np.isnan(mileposts), np.append(0, layout.lengths.cumsum()).round(2), mileposts)
    names: dict[str, str] = {}
    for text, milepost in zip(written, mileposts, strict=True):
        name = stem = text.lstrip("# ") or f"MP {milepost:g}"
        number = 1
        while name.casefold() in names:
            number += 1
            name = f"{stem} ({number})"
        names[name.casefold()] = name
    return tuple(names.values())


def _points(cells: Cells, layout: Layout) -> Floats | None:
    """A place with no coordinates is put in line with the nearest two that have them."""
    points = np.column_stack([_at_places(cells, layout, field) for field in ("lon", "lat")])
    _refuse(
        cells,
        layout.places,
        (abs(points[:, 0]) > 180) | (abs(points[:, 1]) > 90),
        lambda at: f"{points[at, 0]:g}, {points[at, 1]:g} is not a longitude and a latitude.",
        "Give them in degrees, or remove both columns.",
    )
    known, along = np.flatnonzero(np.isfinite(points).all(axis=1)), np.append(0, layout.lengths.cumsum())
    if len(known) < 2:
        return None
    after = np.searchsorted(known, np.arange(len(points))).clip(1, len(known) - 1)
    first, second = known[after - 1], known[after]
    share = (along - along[first]) / (along[second] - along[first])
    return points[first] + share[:, None] * (points[second] - points[first])


def _notes(cells: Cells) -> Iterator[str]:
    table = cells.table
    read = {at: field for field, at in cells.column_of.items() if field in cells}
    if renamed := [f"{table.names[at]} as {field}" for at, field in read.items() if table.names[at] != field]:
        yield f"Read {', '.join(renamed)}."
    if unread := [name for at, name in enumerate(table.names) if name and at not in read]:
        yield f"Not read: {listed(unread, 30)}."
    # The last row may be short, and a cell that another row needs is asked for by name.
    yield from (note.text for note in table.notes if note.code != "short-rows")
