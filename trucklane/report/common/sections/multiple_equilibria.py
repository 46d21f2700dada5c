"""Says where a model has multiple equilibria, and how far apart they lie."""

from collections.abc import Mapping, Sequence

import numpy as np

from trucklane.analysis.error_bounds.run_range import total_ranges
from trucklane.analysis.error_bounds.saving_range import non_unique_links
from trucklane.analysis.run.run import Run
from trucklane.model import LinkKey
from trucklane.report.common.display import link_phrase
from trucklane.report.common.wording import class_noun, digits_for, number
from trucklane.wording import listed

_MOST_PLACES = 3
_NOTABLE = 0.01  # of a class's VHT: a narrower range is no matter for a report's opening


def where_not_unique(places: Mapping[LinkKey, str]) -> str:
    """The start of a sentence that names the links whose flows differ between equilibria."""
    where = listed([link_phrase(*place) for place in places.items()], most=_MOST_PLACES)
    return f"The model has multiple equilibria: traffic can settle in more than one way on {where}"


def on_lane_tie(ends: Sequence[str]) -> str:
    """Explains the tie between lanes, with any figures for its two ends, and the cure."""
    reach = f" Its two ends give about {listed(ends)}." if ends else ""
    return (
        "Vehicles at their speed cap are about as quick in either group of lanes, so which they take is a "
        f"tie.{reach} Giving their class a `body` removes the tie."
    )


def cure(run: Run) -> str:
    """Advises the mixed-flow model, where a PCE by link or a hard speed cap stands in for it."""
    classes = [vehicles for part in run.parts for vehicles in part.scenario.problem.classes]
    if any(np.ptp(vehicles.pce) > 0 and not vehicles.body for vehicles in classes):
        return "A PCE by link causes this: state each link's `grade` and the trucks' `body` instead."
    if any(vehicles.delay and vehicles.delay.least_time.any() for vehicles in classes):
        return "A hard speed cap can cause this: give the class a `body`."
    return ""


def has_notable_range(run: Run) -> bool:
    ranges = (totals.vehicle_hours for totals in total_ranges(run).values())
    return any(high - low > _NOTABLE * high for low, high in ranges)


def multiple_equilibria_sentences(run: Run) -> str:
    """Says where a run's equilibrium is not unique, and the range of its totals. Empty if it is unique."""
    if not run.result.open_answer:
        return ""
    ranges = []
    for name, totals in total_ranges(run).items():
        hours = _span(totals.vehicle_hours, "vehicle-hours")
        distance = _span(totals.vehicle_distance, f"vehicle-{run.scenario.units.length}")
        if hours or distance:
            ranges.append(f"{' and '.join(filter(None, (hours, distance)))} for {class_noun(name)}")
    reach = f"could be about {'; '.join(ranges)}" if ranges else "hardly depend on which"
    where = where_not_unique(non_unique_links(run))
    return f"{where}. These figures are for one of them. The totals {reach}. {cure(run)}".strip()


def _span(ends: tuple[float, float] | None, unit: str) -> str:
    """Writes a range, or nothing if its ends would look alike."""
    if ends is None:
        return ""
    low, high = (number(end, digits_for(ends[1], 4)) for end in ends)
    return f"{low} to {high} {unit}" if low != high else ""
