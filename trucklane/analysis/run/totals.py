"""Network-wide totals for each class, such as VHT, VMT and delay, in one period or over a day."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from trucklane.model import Network, Result, Scenario, Units, VehicleClass
from trucklane.model.arrays import Floats
from trucklane.model.delay import depends_on_flow
from trucklane.model.mixed_flow import crowding


@dataclass(frozen=True)
class ClassTotals:
    """One class over the whole network and one period, in the scenario's units.

    Distances are None where the class drives on a link of unknown length, and means where it makes no trip.
    """

    trips: float  # assigned to the network
    intrazonal_trips: float
    unassigned_trips: float
    vehicle_hours: float  # VHT
    delay_hours: float  # beyond the class's free-flow time on the lanes that it uses
    vehicle_distance: float | None  # VMT or VKT
    distance_over_capacity: float | None  # VMT in lane groups whose V/C exceeds 1
    mean_speed: float | None
    mean_trip_time: float | None
    tolls_paid: float
    relative_gap: float


def class_totals(scenario: Scenario, result: Result) -> dict[str, ClassTotals]:
    """Totals by class name, in the scenario's order."""
    return {
        vehicles.name: _totals_of(scenario, result, index)
        for index, vehicles in enumerate(scenario.problem.classes)
    }


def arc_lengths(network: Network, vehicles: VehicleClass) -> Floats:
    """Length per arc; NaN where unknown, except that a connector which takes no time has none."""
    length = network.links.length[network.arcs.link]
    return np.where(np.isnan(length) & (vehicles.free_flow_time == 0), 0.0, length)


def _totals_of(scenario: Scenario, result: Result, index: int) -> ClassTotals:
    vehicles, arcs, units = scenario.problem.classes[index], scenario.problem.network.arcs, scenario.units
    used = result.flow[index] > 0
    flow, time = result.flow[index, used], result.time[index, used]
    driven = flow * arc_lengths(scenario.problem.network, vehicles)[used]
    volume = result.pce_flow * crowding(scenario.problem, result.flow)
    over_capacity = (depends_on_flow(vehicles) & (volume > arcs.capacity))[used]
    distance = None if np.isnan(driven).any() else float(driven.sum())
    turning = _paid(result.turn_flow, index, vehicles.turn_penalty)
    trips, total_time = float(vehicles.demand.trips.sum()), float((flow * time).sum()) + turning
    return ClassTotals(
        trips=trips,
        intrazonal_trips=float(vehicles.demand.intrazonal_trips),
        unassigned_trips=float(vehicles.demand.unassigned_trips),
        vehicle_hours=total_time * units.hours,
        delay_hours=(float((flow * (time - vehicles.free_flow_time[used])).sum()) + turning) * units.hours,
        vehicle_distance=distance,
        distance_over_capacity=None if distance is None else float(driven[over_capacity].sum()),
        mean_speed=_speed(distance, total_time, units),
        mean_trip_time=total_time / trips if trips else None,
        tolls_paid=float((flow * vehicles.toll[used]).sum())
        + _paid(result.entry_flow, index, vehicles.entry_toll),
        relative_gap=float(result.class_gaps[index]),
    )


def turning_hours(scenario: Scenario, result: Result) -> float:
    """The vehicle-hours that all classes spend in turn penalties."""
    classes = enumerate(scenario.problem.classes)
    return scenario.units.hours * sum(
        _paid(result.turn_flow, index, vehicles.turn_penalty) for index, vehicles in classes
    )


def _paid(flows: Floats | None, index: int, price: Floats | None) -> float:
    """What the class's turns or entries add up to. A ban has an infinite price and no flow."""
    if flows is None or price is None:
        return 0.0
    return float(flows[index] @ np.where(flows[index] > 0, price, 0.0))


def _speed(distance: float | None, time: float, units: Units) -> float | None:
    return None if distance is None or time == 0 else distance / time / units.length_per_time


def day_totals(
    periods: Sequence[tuple[Mapping[str, ClassTotals], float]], units: Units
) -> dict[str, ClassTotals]:
    """Adds up the periods' totals by weight. Means are taken afresh, and the relative gap is the largest."""
    names = dict.fromkeys(name for totals, _ in periods for name in totals)
    return {
        name: _summed([(totals[name], weight) for totals, weight in periods if name in totals], units)
        for name in names
    }


def _summed(periods: Sequence[tuple[ClassTotals, float]], units: Units) -> ClassTotals:
    figures: dict[str, Any] = {}
    for name in (field.name for field in fields(ClassTotals)):
        values = [(getattr(totals, name), weight) for totals, weight in periods]
        is_known = all(value is not None for value, _ in values)
        figures[name] = sum(value * weight for value, weight in values) if is_known else None
    figures["relative_gap"] = max(totals.relative_gap for totals, _ in periods)
    time, distance = figures["vehicle_hours"] / units.hours, figures["vehicle_distance"]
    figures["mean_speed"] = distance / time / units.length_per_time if time and distance is not None else None
    figures["mean_trip_time"] = time / figures["trips"] if figures["trips"] else None
    return ClassTotals(**figures)
