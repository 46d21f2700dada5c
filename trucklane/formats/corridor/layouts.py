"""Finds a corridor's places in driving order, and the row that describes the road from each to the next.

A row may be a place, one leg of a place (ahead of it or back from it), or a segment with both its ends.
"""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from trucklane.errors import InputError
from trucklane.formats.corridor.columns import Cells
from trucklane.model.arrays import Floats, Indices
from trucklane.wording import counted, quoted

_METRES_PER_DEGREE = 111_195
_LEGS = {"a": "A", "ahead": "A", "b": "B", "back": "B", "o": "AB", "": "A"}  # O: alike on both sides
_TOUCHING = 0.011  # in mileposts, which are rounded
_TOUCHING_METRES = 20
_LONGEST_GAP_METRES = 16_000


@dataclass(frozen=True, eq=False)
class Layout:
    places: Indices  # each place's row
    sections: Indices  # each section's row; one fewer
    lengths: Floats  # by section, in the table's unit
    is_open_ended: bool = False  # the last place is the far end of the last row
    guesses: tuple[str, ...] = ()


def find_layout(cells: Cells, metres_per_unit: float) -> Layout:
    if "leg" in cells and "milepost" in cells:
        return _by_legs(cells)
    rows, guesses = _one_direction(cells)
    if "milepost" in cells and "end_milepost" in cells:
        layout = _by_milepost_ranges(cells, rows)
    elif "milepost" not in cells and all(end in cells for end in ("lon", "lat", "end_lon", "end_lat")):
        layout = _by_end_points(cells, rows, metres_per_unit)
    else:
        layout = _by_places(cells, rows)
    return replace(layout, guesses=guesses + layout.guesses)


def require(cells: Cells, rows: Indices, field: str) -> Floats:
    """The field's values in those rows, none of them blank."""
    values = cells.number(field)
    blank = np.isnan(values) & np.isin(np.arange(len(values)), rows)
    message = f"{quoted(cells.header(field))} is blank."
    if mistakes := cells.table.source.mistakes(blank, lambda _: message, "Fill it in, or remove the row."):
        raise InputError(*mistakes)
    return values[rows]


def _one_direction(cells: Cells) -> tuple[Indices, tuple[str, ...]]:
    directions = cells.text("direction")
    (first, most), *others = Counter(filter(None, directions)).most_common() or [("", 0)]
    if not others or 2 * others[0][1] < most:  # one road, whose heading changes
        return np.arange(len(directions), dtype=np.int32), ()
    kept = min(first, others[0][0])  # N before S, and E before W
    rows = np.flatnonzero([direction == kept for direction in directions]).astype(np.int32)
    return rows, (
        f"only the rows of direction {kept} are read, and their counts and lanes taken for both ways'",
    )


def _by_places(cells: Cells, rows: Indices) -> Layout:
    stated = cells.number("length")[rows]
    if "milepost" not in cells:
        if stated[-1] > 0:
            return Layout(np.append(rows, rows[-1]), rows, require(cells, rows, "length"), is_open_ended=True)
        return Layout(rows, rows[:-1], require(cells, rows[:-1], "length"))
    mileposts = require(cells, rows, "milepost")
    steps = np.diff(mileposts)
    steps *= -1 if (steps < 0).sum() > (steps > 0).sum() else 1
    if np.isfinite(stated[:-1]).all() and not np.allclose(stated[:-1], steps, atol=2 * _TOUCHING):
        guess = "the lengths disagree with the mileposts, and are used in their place"
        return Layout(rows, rows[:-1], stated[:-1], guesses=(guess,))
    if (steps <= 0).any():
        at = int((steps <= 0).argmax())
        message = (
            f"Milepost {mileposts[at + 1]:g} follows {mileposts[at]:g}, but they must all rise or all fall."
        )
        fix = "Give one row for each place of one road, in order. Where mileposts restart, add a `length`."
        raise InputError(cells.mistake(rows[at + 1], message, fix))
    return Layout(rows, rows[:-1], steps)


def _by_legs(cells: Cells) -> Layout:
    mileposts = require(cells, np.arange(len(cells.table), dtype=np.int32), "milepost")
    steps = np.diff(mileposts)
    if (steps < 0).any() and (steps > 0).any():
        row = int((steps * steps[steps != 0][0] < 0).argmax()) + 1
        message = (
            f"Milepost {mileposts[row]:g} follows {mileposts[row - 1]:g}, but they must all rise or all fall."
        )
        raise InputError(
            cells.mistake(row, message, "Sort the rows. Where mileposts restart, make them run on.")
        )
    row_of: dict[tuple[float, str], int] = {}
    for row, leg in enumerate(cells.text("leg")):
        if leg.casefold() not in _LEGS:
            fix = "Write A for the road ahead of the milepost, B for that back from it, or O for both."
            raise InputError(cells.mistake(row, f"{quoted(leg)} is not a leg.", fix))
        for side in _LEGS[leg.casefold()]:
            if row_of.setdefault((mileposts[row], side), row) != row:
                message = f"Milepost {mileposts[row]:g} has a leg {side} already."
                raise InputError(cells.mistake(row, message, "Keep one."))
    posts, places = np.unique(mileposts, return_index=True)
    sections = [
        row_of.get((posts[at], "A"), row_of.get((posts[at + 1], "B"), -1)) for at in range(len(posts) - 1)
    ]
    if -1 in sections:
        at = sections.index(-1)
        message = f"No row counts the road from milepost {posts[at]:g} to {posts[at + 1]:g}."
        raise InputError(
            cells.mistake(places[at], message, "Add a leg A at the first, or a leg B at the second.")
        )
    guess = (
        "a section has the count ahead of its first place (leg A), or else that back from its last (leg B)"
    )
    return Layout(places.astype(np.int32), np.array(sections, np.int32), np.diff(posts), guesses=(guess,))


def _by_milepost_ranges(cells: Cells, rows: Indices) -> Layout:
    starts, ends = require(cells, rows, "milepost"), require(cells, rows, "end_milepost")
    sign = -1 if (ends < starts).sum() > (ends > starts).sum() else 1
    order = np.argsort(sign * starts, kind="stable")
    rows, starts, ends = rows[order], sign * starts[order], sign * ends[order]
    gaps = np.append(starts[1:] - ends[:-1], 0)
    if (gaps < -_TOUCHING).any():
        at = int((gaps < -_TOUCHING).argmax())
        message = f"This row starts at {sign * starts[at + 1]:g}, before another ends at {sign * ends[at]:g}."
        raise InputError(
            cells.mistake(rows[at + 1], message, "Keep the rows of one road, direction and year.")
        )
    lengths = ends - starts + np.where(ends > starts, gaps, 0)
    return Layout(np.append(rows, rows[-1]), rows, lengths, True, _gap_guesses(gaps[gaps > _TOUCHING]))


def _by_end_points(cells: Cells, rows: Indices, metres_per_unit: float) -> Layout:
    """Chains the segments, each to the one that starts nearest to its end."""
    lon, lat, end_lon, end_lat, lengths = (
        require(cells, rows, field) for field in ("lon", "lat", "end_lon", "end_lat", "length")
    )
    east = np.cos(np.radians(lat.mean()))
    starts, ends = ((x * east + 1j * y) * _METRES_PER_DEGREE for x, y in ((lon, lat), (end_lon, end_lat)))
    order = [int((starts * (ends - starts).sum().conjugate()).real.argmin())]
    is_left = np.ones(len(rows), dtype=bool)
    # Where routes share the road, each lists the segment.
    while (is_left := is_left & ((starts != starts[order[-1]]) | (ends != ends[order[-1]]))).any():
        order.append(int(np.where(is_left, abs(starts - ends[order[-1]]), np.inf).argmin()))
    rows, gaps = rows[order], np.append(abs(starts[order[1:]] - ends[order[:-1]]), 0)
    if gaps.max() > _LONGEST_GAP_METRES:
        message = f"No other row starts within {gaps.max() / 1000:,.0f} km of this one's end."
        fix = "Keep the rows of one road and direction, or give each a `milepost`."
        raise InputError(cells.mistake(rows[gaps.argmax()], message, fix))
    gaps = np.where(gaps > _TOUCHING_METRES, gaps / metres_per_unit, 0)
    guesses = (
        "the rows are put in order by their end points, and repeats are left out",
        *_gap_guesses(gaps[gaps > 0]),
    )
    return Layout(np.append(rows, rows[-1]), rows, lengths[order] + gaps, True, guesses)


def _gap_guesses(gaps: Floats) -> tuple[str, ...]:
    guess = f"the row before a gap covers it: {counted(len(gaps), 'gap')}, {gaps.sum():.3g} long in all"
    return (guess,) if len(gaps) else ()
