"""How far a run's figures may lie from the exact equilibrium's.

A comparison measures that, by solving further. A figure can stand still by luck, though, so an estimate
from the gap and the slopes of the delay functions is added, and it serves alone where nothing was measured.
docs/comparing.md explains both, and benchmarks/noise.py checks them.
"""

from dataclasses import dataclass

import numpy as np

from trucklane.analysis.run.run import Run
from trucklane.analysis.run.totals import arc_lengths
from trucklane.model.arrays import Floats
from trucklane.model.convergence_error import ConvergenceError
from trucklane.model.delay import time_slopes

_LEAST_GAP = 1e-14  # a smaller one is rounding
_TOTAL_FACTOR, _LEAST_TOTAL_FACTOR, _TOTAL_POWER = 22.0, 0.5, 0.75
_STEEP_LINK_FACTOR = 0.25  # where delay holds a link's flow in place
_FLAT_LINK_FACTOR = 5.0  # where only its neighbours' delay does
_MARGIN = 2.0  # on a rough run's distance from a tight one, which has some way to go itself


@dataclass(frozen=True, eq=False)
class _Slack:
    """What the gap leaves open, for all classes together."""

    gap: float  # as a share of total time
    total: float  # as a share of any total
    pce_flow: Floats  # [arc]
    slope: Floats  # [class, arc], time per PCE


def convergence_error(run: Run) -> dict[str, ConvergenceError]:
    """By class name."""
    return dict(zip(run.totals, run.result.noise or _estimated(run), strict=True))


def tight_run_error(tight: Run, rough: Run) -> tuple[ConvergenceError, ...]:
    """The tight run has less far to go than it has come."""
    return tuple(map(ConvergenceError.plus, _estimated(tight), _moved(rough, tight)))


def loose_run_error(rough: Run, tight: Run) -> tuple[ConvergenceError, ...]:
    return tuple(
        left.plus(moved, _MARGIN) for left, moved in zip(_estimated(tight), _moved(rough, tight), strict=True)
    )


def _moved(rough: Run, tight: Run) -> list[ConvergenceError]:
    """How far two solutions of one problem lie apart, by class."""
    flow, time = (
        np.nan_to_num(np.abs(getattr(tight.link_flows, figure) - getattr(rough.link_flows, figure)))
        for figure in ("flow", "time")
    )
    found = []
    for index, (name, totals) in enumerate(tight.totals.items()):
        moved = {
            figure: abs((getattr(totals, figure) or 0.0) - (getattr(rough.totals[name], figure) or 0.0))
            for figure in (
                "vehicle_hours",
                "delay_hours",
                "vehicle_distance",
                "distance_over_capacity",
                "trips",
            )
        }
        hours = float(time[index] @ tight.link_flows.flow[index]) * tight.scenario.units.hours
        trip_time = hours / totals.vehicle_hours if totals.vehicle_hours else 0.0
        found.append(
            ConvergenceError(link_flow=flow[index], link_time=time[index], trip_time=trip_time, **moved)
        )
    return found


def _estimated(run: Run) -> list[ConvergenceError]:
    slack = _slack(run)
    return [_class_noise(run, index, slack) for index in range(len(run.totals))]


def _slack(run: Run) -> _Slack:
    result, classes = run.result, run.scenario.problem.classes
    flow, load = result.flow, np.maximum(result.pce_flow, 1e-9)
    time = float(np.nansum(flow * result.time))
    cost = time + sum(float(row @ one.fixed_cost) for row, one in zip(flow, classes, strict=True))
    gap = max(run.relative_gap * cost / time if time else 0.0, _LEAST_GAP)
    slope = time_slopes(run.scenario.problem, result.pce_flow)
    stiffness = (flow * slope).sum(axis=0) / load  # how fast total cost curves upwards with an arc's PCE flow
    congestion = stiffness * load**2  # on one class, beta x the arc's vehicle delay
    summed, squared = float(congestion.sum()), float(congestion @ congestion)
    # Errors on different links have either sign, so they cancel more the more links are congested.
    links = summed**2 / squared if squared else 1.0
    sensitivity = (summed / time / links) ** 0.5 if time else 0.0
    total = max(_TOTAL_FACTOR * sensitivity, _LEAST_TOTAL_FACTOR) * gap**_TOTAL_POWER
    steep = _STEEP_LINK_FACTOR / links**0.25 * np.sqrt(gap * time / np.maximum(stiffness, 1e-100))
    flat = _FLAT_LINK_FACTOR * np.sqrt(gap * load.mean() * (load + load.mean()))
    unsettled = max((one.demand_gap for one in result.induced), default=0.0)
    return _Slack(gap, max(total, 2 * gap, unsettled), np.minimum(steep, flat), slope)


def _class_noise(run: Run, index: int, slack: _Slack) -> ConvergenceError:
    arcs, vehicles = run.scenario.problem.network.arcs, run.scenario.problem.classes[index]
    length = np.nan_to_num(arc_lengths(run.scenario.problem.network, vehicles))
    driven, flow_noise = run.result.flow[index] * length, slack.pce_flow / vehicles.pce * vehicles.allowed
    excess = np.where(slack.slope[index] > 0, run.result.pce_flow - arcs.capacity, -np.inf)
    at_the_brink = driven[np.abs(excess) < slack.pce_flow]  # some of these would tip each way
    on_either_side = min(at_the_brink.sum(), 2 * np.linalg.norm(at_the_brink))
    time_noise = np.bincount(arcs.link, slack.slope[index] * slack.pce_flow)
    return ConvergenceError(
        vehicle_hours=slack.total * run.totals[vehicles.name].vehicle_hours,
        vehicle_distance=slack.total * float(driven.sum()),
        distance_over_capacity=float(on_either_side + np.linalg.norm((flow_noise * length)[excess > 0])),
        link_flow=np.bincount(arcs.link, flow_noise).astype(np.float64),
        link_time=time_noise + _LEAST_GAP * 100 * np.nan_to_num(run.link_flows.time[index]),
        trip_time=slack.gap**0.5,
        delay_hours=slack.total * run.totals[vehicles.name].vehicle_hours,
    )
