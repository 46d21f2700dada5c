"""What one vehicle meets or causes on each lane group: crashes, incident delay, buffer time and emissions.

These follow from a solution and steer no route. `per_vehicle` lists them; effects.py adds each up, with its
convergence error, its range over multiple equilibria and, for what drivers bear, the rule of half.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trucklane.analysis.run.totals import arc_lengths
from trucklane.model import Appraisal, Network, Scenario
from trucklane.model.arrays import Flags, Floats
from trucklane.model.units import METRES_PER

# Where trips differ, these follow the rule of half.
BORNE_BY_DRIVERS = ("incident_hours", "buffer_hours", "buffer_shortfall", "freeway_km", "other_km")

_CRASH_RATE_PER = 1e6  # crash rates are per million vehicle-miles or vehicle-km
_GRAMS_PER_TONNE = 1e6

# The Highway Capacity Manual's planning method for freeways (chapter 11).
_TWO_LANE_HOURS_PER_MILE, _LESS_PER_LANE, _MOST_LANES, _VC_POWER = 0.020, 0.003, 4, 12
_PLANNING_TIME_SLOPE = 3.67  # of the 95th percentile's travel time index, on the logarithm of the mean's


@dataclass(frozen=True, eq=False)
class Traffic:
    """One period's roads under some flows."""

    scenario: Scenario
    pce_flow: Floats  # [arc]
    time: Floats  # [class, arc]; NaN where banned
    freeways: Flags | None = None  # by link, where incidents are counted

    @cached_property
    def length(self) -> Floats:
        """By [class, arc]; 0 where unknown."""
        problem = self.scenario.problem
        return np.nan_to_num([arc_lengths(problem.network, vehicles) for vehicles in problem.classes])


def per_vehicle(traffic: Traffic, appraisal: Appraisal | None) -> dict[str, Floats]:
    """Each amount that the scenario and the appraisal have rates for, by its key and then by [class, arc]."""
    amounts = dict(_crashes(traffic, appraisal))
    if traffic.freeways is not None:
        amounts |= _incidents(traffic, traffic.freeways)
    if appraisal:
        amounts |= _emissions(traffic, appraisal)
    return amounts


def crash_rates(scenario: Scenario, severity: str = "") -> Floats | None:
    """By [class, arc], NaN where there is none; None where no link has one.

    For a severity, it is the rate of all crashes under that severity's crash modification factors.
    """
    problem = scenario.problem
    numbers, blank = problem.network.arcs.numbers, np.full(len(problem.network.arcs), np.nan)
    fields = [f"{vehicles.name}_crash_rate" for vehicles in problem.classes]
    if not any(field in numbers for field in ("crash_rate", *fields)):
        return None
    shared, *by_class = (
        numbers.get(f"{field}:{severity}", numbers.get(field, blank)) for field in ("crash_rate", *fields)
    )
    return np.where(np.isnan(by_class), shared, by_class)


def _crashes(traffic: Traffic, appraisal: Appraisal | None) -> Iterator[tuple[str, Floats]]:
    for severity in ("", *(appraisal.severities if appraisal else ())):
        if (rates := crash_rates(traffic.scenario, severity)) is not None:
            key = f"crashes:{severity}" if severity else "crashes"
            yield key, np.nan_to_num(rates) * traffic.length / _CRASH_RATE_PER


def _incidents(traffic: Traffic, freeways: Flags) -> dict[str, Floats]:
    """The mean delay by incidents, and the buffer from the mean time to the 95th percentile, in hours.

    The rest is not priced, and tells how far to trust these: what the buffer has fallen from its peak, and
    the distance on the freeways and off them.
    """
    problem, units = traffic.scenario.problem, traffic.scenario.units
    arcs = problem.network.arcs
    lanes = np.clip(_lanes_side_by_side(problem.network), 1, _MOST_LANES)
    per_mile = _TWO_LANE_HOURS_PER_MILE - _LESS_PER_LANE * (lanes - 2)
    load = np.clip(traffic.pce_flow / arcs.capacity, 0, 1) ** _VC_POWER
    delay = per_mile * load * traffic.length * units.metres / METRES_PER["mi"]
    free_flow = np.array([vehicles.free_flow_time for vehicles in problem.classes]) * units.hours
    with np.errstate(all="ignore"):  # a banned class has no time, and a connector no free-flow time
        mean_index = (traffic.time * units.hours + delay) / free_flow
        buffer = free_flow * (1 + _PLANNING_TIME_SLOPE * np.log(mean_index) - mean_index)
    counted = freeways[arcs.link] & np.isfinite(buffer)
    peak = free_flow * (1 + _PLANNING_TIME_SLOPE * (np.log(_PLANNING_TIME_SLOPE) - 1))
    buffer, km = np.maximum(buffer, 0.0), traffic.length * units.metres / METRES_PER["km"]
    return {
        "incident_hours": np.where(counted, delay, 0.0),
        "buffer_hours": np.where(counted, buffer, 0.0),
        "buffer_shortfall": np.where(counted & (mean_index > _PLANNING_TIME_SLOPE), peak - buffer, 0.0),
        "freeway_km": np.where(counted, km, 0.0),
        "other_km": np.where(counted, 0.0, km),
    }


def _lanes_side_by_side(network: Network) -> Floats:
    """By arc, the lanes of all its link's groups that no barrier parts from it."""
    arcs = network.arcs
    behind_barrier = network.barriers.lane >= 0 if network.barriers else np.zeros(len(arcs), np.bool_)
    shared = np.bincount(arcs.link, np.where(behind_barrier, 0.0, arcs.lanes))
    return np.where(behind_barrier, arcs.lanes, shared[arcs.link])


def _emissions(traffic: Traffic, appraisal: Appraisal) -> dict[str, Floats]:
    """Tonnes, at rates that run straight from one speed of the table to the next and are flat outside."""
    units, tonnes = traffic.scenario.units, dict[str, Floats]()
    for index, vehicles in enumerate(traffic.scenario.problem.classes):
        if rates := appraisal.emission_rates.get(vehicles.name):
            km = traffic.length[index] * units.metres / METRES_PER["km"]
            with np.errstate(all="ignore"):
                speed = np.nan_to_num(km / (traffic.time[index] * units.hours))
            for pollutant, grams in rates.grams.items():
                by_class = tonnes.setdefault(f"tonnes:{pollutant}", np.zeros(traffic.time.shape))
                by_class[index] = np.interp(speed, rates.speeds, grams) * km / _GRAMS_PER_TONNE
    return tonnes
