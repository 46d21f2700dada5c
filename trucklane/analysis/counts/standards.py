"""Published validation standards for a model's fit to counts. docs/your-model.md gives their sources."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from trucklane.analysis.counts.validation import Validation
from trucklane.model import Count, Scenario
from trucklane.model.arrays import Flags

# Florida's, for daily counts: the least count of each group, and its acceptable %RMSE.
FLORIDA_RMSE = {0: 100, 5_000: 45, 10_000: 35, 15_000: 30, 20_000: 27, 30_000: 25, 50_000: 20, 60_000: 19}
VIRGINIA_RMSE = 40  # of all daily counts together
TAG_GEH, TAG_SHARE = 5, 0.85  # the UK's: more than this share of hourly flows has a GEH under this
_SHORTER_GROUPS = (0, 100, 250, 500, 1_000, 2_500, 5_000, 10_000)  # for counts of less than a day
_DAY = 24


@dataclass(frozen=True)
class VolumeGroup:
    low: float
    high: float
    counts: Validation
    acceptable_rmse: float | None


def is_of_all_traffic(count: Count, scenario: Scenario) -> bool:
    """Whether the standards apply: none was set for one class, nor for a model of trucks alone."""
    classes = scenario.problem.classes
    return len(count.classes) in (0, len(classes)) and any(vehicles.kind != "truck" for vehicles in classes)


def daily(counts: Validation) -> Validation:
    return counts.take([(count.hours or 0) >= _DAY for count in counts.counts])


def hourly(counts: Validation) -> Validation:
    return counts.take([count.hours == 1 for count in counts.counts])


def of_unknown_span(counts: Validation) -> Validation:
    """The counts that may be daily. A count of some of the periods is not."""
    return counts.take([count.hours is None and not count.periods for count in counts.counts])


def shorter_than_a_day(counts: Validation) -> Validation:
    return counts.take(
        [count.hours < _DAY if count.hours else bool(count.periods) for count in counts.counts]
    )


def within_geh(counts: Validation) -> Flags:
    return counts.geh < TAG_GEH


def within_flow_limits(counts: Validation) -> Flags:
    """TAG's test by flow: within 100 vehicles of a count under 700, 15% up to 2,700, and 400 above."""
    limit = np.select([counts.count < 700, counts.count <= 2700], [100, 0.15 * counts.count], 400)
    return np.abs(counts.model - counts.count).round(6) <= limit.round(6)


def meets_tag(counts: Validation) -> bool:
    """Whether more than 85% of the hourly counts pass either test."""
    return bool(np.mean(within_geh(counts) | within_flow_limits(counts)) > TAG_SHARE)


def volume_groups(counts: Validation, *, florida: bool) -> Iterator[VolumeGroup]:
    bounds = [*(FLORIDA_RMSE if florida else _SHORTER_GROUPS), np.inf]
    for low, high in zip(bounds, bounds[1:], strict=False):
        if members := counts.take((counts.count >= low) & (counts.count < high)):
            yield VolumeGroup(low, high, members, FLORIDA_RMSE[int(low)] if florida else None)


def screenline_tolerance(daily_count: float) -> float:
    """Tennessee's limit on a screenline's deviation from its counted total, as a share."""
    return 0.1 if daily_count > 70_000 else 0.15 if daily_count >= 35_000 else 0.2
