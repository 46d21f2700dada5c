"""The No-Build of a counted road and its four alternatives, as commented YAML."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from trucklane.formats.corridor.reader import CountedRoad
from trucklane.model.units import METRES_PER
from trucklane.scaffold.appraisal import appraisal_lines
from trucklane.scaffold.checks import check_comment as check
from trucklane.scaffold.corridor.tables import AADT_PER_LANE, LINKS, NODES, TRIPS, lanes_each_way, link_types
from trucklane.scaffold.flow_style import flow_style
from trucklane.scenario.yaml.check_marks import MARK

BASE = "base.yaml"
_ALTERNATIVES = {  # file: its name, its option, and what that builds
    "mixed-lane.yaml": ("General-purpose lane", "mixed-lane", "a lane each way, open to all"),
    "truck-lanes.yaml": (
        "Truck lanes",
        "truck-lane",
        "a truck-only lane each way; trucks may use the others too",
    ),
    "separated.yaml": ("Separated", "separated", "a truck-only lane each way; the others become car-only"),
    "car-lanes.yaml": ("Car lanes", "car-lane", "a car-only lane each way"),
}
# Hours of capacity, as in the Washington region's model; the cars' share of the day, which is made up; and
# the trucks', as counted for five axles on I-5 in California.
_PERIODS = {
    "AM": ("6 to 9", 2.4, 0.2, 0.133),
    "Midday": ("9 to 15", 5.65, 0.32, 0.333),
    "PM": ("15 to 19", 3.4, 0.28, 0.196),
    "Night": ("19 to 6", 6.67, 0.2, 0.338),
}
_LINK_TYPES = {"freeway": (65, 2350), "highway": (55, 1700)}  # mph, and PCE an hour in a lane
_MOST_AADT_PER_LANE = 35_000
_BASE_YEAR, _OPENING_YEAR, _YEARS = 2026, 2030, 20
_GROWTH = {"car": 0.01, "truck": 0.02}  # a year


def scenario_files(road: CountedRoad, table: Path) -> dict[str, str]:
    name = Path(table.name.removesuffix(".gz")).stem.strip() or "Corridor"
    files = {BASE: _base_lines(road, name)}
    files |= {file: _alternative_lines(name, *words) for file, words in _ALTERNATIVES.items()}
    return {file: "\n".join([*lines, ""]) for file, lines in files.items()}


def _base_lines(road: CountedRoad, name: str) -> Iterator[str]:
    yield "# The No-Build, from a table of daily counts. If those change, run `trucklane init` again."
    yield f"# A line marked {MARK} is a guess. Every run warns of it until you remove the mark."
    yield f"# Try:  trucklane diff {BASE} {' '.join(_ALTERNATIVES)} --open\n"
    yield "name: No-Build"
    yield f"units: {{length: {road.length_unit}, time: min}}\n"
    yield from _network_lines(road)
    yield "\ncorridors:"
    yield f"  {flow_style(name)}:"
    if road.points is not None:
        yield f"    directions: {_directions(road.points)}{check('the directions are named by the compass')}"
    yield "    places:"
    yield from (f"      {place}: {place}" for place in map(flow_style, road.places))
    yield from _class_lines(road)
    yield from _period_lines()
    yield from appraisal_lines({"car": "car", "truck": "truck"}, road.length_unit, _timing_lines())


def _network_lines(road: CountedRoad) -> Iterator[str]:
    yield "network:"
    yield from (" " + check(guess) for guess in (*road.guesses, *_link_guesses(road)))
    yield f"  file: {LINKS} # a row for each section, with the lanes of one direction"
    if road.points is None:
        yield f"  # nodes: {NODES} # id, lon and lat; without them the map is a diagram"
    else:
        yield f"  nodes: {NODES}"
    yield "  link_types:"
    types = np.array(link_types(road))
    for link_type in sorted(set(types.tolist())):
        mph, capacity = _LINK_TYPES[link_type]
        yield f"    {link_type}:"
        yield f"      lane_capacity: {capacity}" + check(
            f"a {link_type} lane carries {capacity} cars an hour"
        )
        if np.isnan(road.speeds[types == link_type]).any():
            speed = 5 * round(mph * METRES_PER["mi"] / METRES_PER[road.length_unit] / 5)
            yield f"      speed: {speed}{check(f'the free-flow speed of a {link_type} is {speed}')}"
    yield "\n# time = free-flow time x (1 + alpha x (V/C) ^ beta). Compare the peaks with measured times."
    yield "bpr: {alpha: 0.15, beta: 4}" + check("delay follows the standard BPR curve, which has no queues")


def _link_guesses(road: CountedRoad) -> Iterator[str]:
    yield "there is no other road, so nobody diverts to this one or from it"
    if np.isnan(road.lanes).any():
        yield f"the table has no `lanes`, so {LINKS} has one for each {AADT_PER_LANE:,} vehicles a day"
    elif ((road.cars + road.trucks) / lanes_each_way(road) / 2 > _MOST_AADT_PER_LANE).any():
        yield f"`lanes` is read as both ways', so a lane has over {_MOST_AADT_PER_LANE:,} vehicles a day"
    if (road.lanes % 2 > 0).any():
        yield f"an odd number of lanes is shared equally by the directions in {LINKS}, so 5 gives 2.5 each"
    if np.isfinite(road.speeds).any():
        unit = "mph" if road.length_unit == "mi" else "km/h"
        yield f"the table's speeds, up to {np.nanmax(road.speeds):.0f} {unit}, are taken for free flow's"
    if np.isfinite(road.grades).any():
        yield f"grades are in percent, uphill towards {road.places[-1]}, and the opposite on the way back"


def _directions(points: np.ndarray) -> str:
    east, north = (points[-1] - points[0]) * (np.cos(np.radians(points[0, 1])), 1)
    if abs(north) >= abs(east):
        return "[NB, SB]" if north > 0 else "[SB, NB]"
    return "[EB, WB]" if east > 0 else "[WB, EB]"


def _class_lines(road: CountedRoad) -> Iterator[str]:
    yield "\n# A day's trips, which add up to each section's counts. Where a count rises the difference"
    yield "# enters, and where it falls the difference leaves. Long trips flatter a lane with few entrances."
    yield "classes:"
    yield "  car:"
    yield "   " + check("each direction carries half of the traffic, in every period")
    if np.isnan(road.truck_turnover).all():
        yield "   " + check("trips are as long as the counts allow; a column `turnover` shortens them")
    yield f"    demand: {{file: {TRIPS}, column: cars}}"
    yield "  truck:"
    yield "    body: tractor-trailer" + check(
        "all trucks climb as tractor-trailers do, and none as single units"
    )
    yield "    pce: 2" + check("a truck takes the room of two cars on a level road")
    yield f"    demand: {{file: {TRIPS}, column: trucks}}"


def _period_lines() -> Iterator[str]:
    yield "\n# capacity_factor is 1 / the busiest hour's share of the period. A class's factors sum to 1."
    yield "periods:"
    mark = " " * 3 + check("the periods' shares of the day and hours of capacity are not this road's own")
    for name, (clock, hours, cars, trucks) in _PERIODS.items():
        yield f"  {name}: # {clock} h"
        if name == "AM":
            yield mark
        yield f"    network: {{capacity_factor: {hours}}}"
        yield f"    classes: {_factors({'car': cars, 'truck': trucks})}"


def _timing_lines() -> Iterator[str]:
    yield "periods_per_year: 365 # an AADT is the mean of all days"
    yield f"base_year: {_BASE_YEAR}" + check("the appraisal's years are placeholders")
    yield f"opening_year: {_OPENING_YEAR}"
    yield f"years: {_YEARS}"
    growth = f"cars grow {_GROWTH['car']:.0%} a year from {_BASE_YEAR}, and trucks {_GROWTH['truck']:.0%}"
    yield "forecasts:" + check(f"in the appraisal's forecasts {growth}")
    for year in (_OPENING_YEAR, _OPENING_YEAR + _YEARS - 1):
        factors = {name: round((1 + rate) ** (year - _BASE_YEAR), 2) for name, rate in _GROWTH.items()}
        yield f"  {year}: {{classes: {_factors(factors)}}}"


def _factors(by_class: dict[str, float]) -> str:
    return "{" + ", ".join(f"{name}: {{demand: {{factor: {by}}}}}" for name, by in by_class.items()) + "}"


def _alternative_lines(corridor: str, name: str, option: str, builds: str) -> Iterator[str]:
    yield f"extends: {BASE}"
    yield f"name: {name}\n"
    yield "improvements:"
    yield f"  - name: {name}"
    yield f"    corridor: {flow_style(corridor)} # from end to end; `section: [PLACE, PLACE]` shortens it"
    if option != "mixed-lane":
        yield "   " + check("the new lane can be entered and left at every place; `access` lists fewer")
    yield f"    option: {option} # {builds}"
    yield "    # For the appraisal:"
    yield f"    # cost: {{{_OPENING_YEAR - 2}: YOUR_SUM, {_OPENING_YEAR - 1}: YOUR_SUM}}"
    yield "    # upkeep: YOUR_SUM # a year"
    yield "    # life: 40 # years"
