"""Finds the signs that a corridor's table means something other than what it is read as."""

from collections.abc import Iterator

from trucklane.formats.corridor.columns import Cells
from trucklane.formats.corridor.layouts import Layout
from trucklane.model.arrays import Floats
from trucklane.wording import listed, quoted

_FEWEST_VEHICLES = 400  # a day; no AADT in thousands is higher
_ROUNDING = 0.02  # of the AADT; a truck count and a percentage may differ by that


def doubts(cells: Cells, layout: Layout, aadt: Floats, trucks: Floats) -> Iterator[str]:
    """Each as the reason for a CHECK mark. `aadt` and `trucks` are by section, as they were read."""
    yield from _about_rows(cells, layout)
    yield from _about_counts(cells, layout, aadt, trucks)


def _about_rows(cells: Cells, layout: Layout) -> Iterator[str]:
    def values(field: str) -> list[str]:
        return list(dict.fromkeys(filter(None, (cells.text(field)[row] for row in layout.sections))))

    if len(routes := values("route")) > 1:
        yield f"the rows of routes {listed(routes)} are joined into one road"
    if len(set(filter(None, cells.text("direction")))) == 1 and values("direction"):
        yield f"the rows are of direction {values('direction')[0]}, but their counts are taken for both ways'"
    last, aadt = layout.places[-1], cells.number("aadt")
    if last not in layout.sections and "leg" not in cells and aadt[last] > 0:
        yield (
            "a row counts the road from its place to the next, "
            f"so the last row's AADT of {aadt[last]:,.0f} is not used"
        )


def _about_counts(cells: Cells, layout: Layout, aadt: Floats, trucks: Floats) -> Iterator[str]:
    aadt_header, truck_header = quoted(cells.header("aadt")), quoted(cells.header("truck_aadt"))
    if aadt.max() < _FEWEST_VEHICLES:
        yield f"{aadt_header} is at most {aadt.max():g}, and is read as vehicles, not as thousands"
    elif "truck_aadt" in cells and 0 < trucks.max() <= 100 and (trucks < 0.01 * aadt).all():
        yield (
            f"{truck_header} is at most {trucks.max():g}, and is read as trucks a day; "
            "name a column of percentages `truck_percent`"
        )
    percents = cells.number("truck_percent")[layout.sections]
    shares = percents / 100 if (percents > 1).any() else percents
    if "truck_aadt" in cells and (abs(shares - trucks / aadt) > _ROUNDING).any():
        yield f"{truck_header} disagrees with {quoted(cells.header('truck_percent'))}, and is used instead"
    truck_field = "truck_aadt" if "truck_aadt" in cells else "combinations"
    years = cells.year("aadt"), cells.year(truck_field)
    if all(years) and years[0] != years[1]:
        yield f"the trucks of {years[1]} are taken for part of the AADT of {years[0]}, with no growth"
