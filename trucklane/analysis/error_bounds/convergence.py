"""Convergence error: how far a run's figures may lie from those of the exact equilibrium.

A comparison measures it, as the change in each figure between a loose and a tighter solution of one problem.
A figure can stand still by luck, so an estimate from the relative gap is added. The estimate serves alone
where nothing was measured.

Let g be the gap as a share of total time T, v an arc's PCE flow, w = v^2 * the slope of its delay function,
and n = (sum w)^2 / sum w^2 the effective number of congested arcs. The estimated errors are proportional to:

    a total, relative to itself   sqrt(sum w / (n T)) * g^(3/4)
    an arc's PCE flow             n^(-1/4) * v * sqrt(g T / w), capped where its delay is nearly flat
    an OD time, relative          sqrt(g)

The factors are fitted on public networks, and checked by benchmarks/noise.py. The inputs are runs, and the
output is a `ConvergenceError` for each class.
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
_MARGIN = 2.0  # on a loose run's distance from a tight one, which has an error of its own


@dataclass(frozen=True, eq=False)
class _ErrorScales:
    """The errors that the gap implies for all classes together."""

    gap: float  # as a share of total time
    total: float  # the relative error of any network total
    pce_flow: Floats  # [arc]: the error in PCE flow
    slope: Floats  # [class, arc], time per PCE


def convergence_error(run: Run) -> dict[str, ConvergenceError]:
    """A run's error by class name: as measured if it has been, and otherwise estimated."""
    return dict(zip(run.totals, run.result.noise or _estimated_errors(run), strict=True))


def tight_run_error(tight: Run, loose: Run) -> tuple[ConvergenceError, ...]:
    """The error of the tighter of two solutions, by class: its estimate, plus their difference.

    This assumes that the tight run is nearer to the equilibrium than to the loose one.
    """
    return tuple(map(ConvergenceError.plus, _estimated_errors(tight), _differences(loose, tight)))


def loose_run_error(loose: Run, tight: Run) -> tuple[ConvergenceError, ...]:
    """The error of the looser solution, by class: the tight one's, plus a margin times their difference."""
    return tuple(
        tight_error.plus(difference, _MARGIN)
        for tight_error, difference in zip(_estimated_errors(tight), _differences(loose, tight), strict=True)
    )


def _differences(loose: Run, tight: Run) -> list[ConvergenceError]:
    """The absolute differences between two solutions of one problem, by class."""
    flow, time = (
        np.nan_to_num(np.abs(getattr(tight.link_flows, figure) - getattr(loose.link_flows, figure)))
        for figure in ("flow", "time")
    )
    by_class = []
    for index, (name, totals) in enumerate(tight.totals.items()):
        totals_difference = {
            figure: abs((getattr(totals, figure) or 0.0) - (getattr(loose.totals[name], figure) or 0.0))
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
        by_class.append(
            ConvergenceError(
                link_flow=flow[index], link_time=time[index], trip_time=trip_time, **totals_difference
            )
        )
    return by_class


def _estimated_errors(run: Run) -> list[ConvergenceError]:
    """Each class's error, from the run's gap alone."""
    scales = _error_scales(run)
    return [_class_error(run, index, scales) for index in range(len(run.totals))]


def _error_scales(run: Run) -> _ErrorScales:
    """Evaluates the formulas in the module's docstring."""
    result, classes = run.result, run.scenario.problem.classes
    flow, volume = result.flow, np.maximum(result.pce_flow, 1e-9)
    total_time = float(np.nansum(flow * result.time))
    total_cost = total_time + sum(
        float(row @ vehicles.steering_cost) for row, vehicles in zip(flow, classes, strict=True)
    )
    gap = max(run.relative_gap * total_cost / total_time if total_time else 0.0, _LEAST_GAP)
    slope = time_slopes(run.scenario.problem, result.pce_flow, flow)
    stiffness = (flow * slope).sum(axis=0) / volume  # the slope of delay, averaged over an arc's traffic
    congestion = stiffness * volume**2  # on one class, beta x the arc's vehicle delay
    summed, squared = float(congestion.sum()), float(congestion @ congestion)
    # Errors on different links have either sign, so they cancel more the more links are congested.
    congested_links = summed**2 / squared if squared else 1.0
    sensitivity = (summed / total_time / congested_links) ** 0.5 if total_time else 0.0
    total_error = max(_TOTAL_FACTOR * sensitivity, _LEAST_TOTAL_FACTOR) * gap**_TOTAL_POWER
    steep_error = (
        _STEEP_LINK_FACTOR / congested_links**0.25 * np.sqrt(gap * total_time / np.maximum(stiffness, 1e-100))
    )
    flat_error = _FLAT_LINK_FACTOR * np.sqrt(gap * volume.mean() * (volume + volume.mean()))
    demand_gap = max((induced.demand_gap for induced in result.induced), default=0.0)
    return _ErrorScales(
        gap, max(total_error, 2 * gap, demand_gap), np.minimum(steep_error, flat_error), slope
    )


def _class_error(run: Run, index: int, scales: _ErrorScales) -> ConvergenceError:
    """Converts the common scales to errors in one class's totals, link flows and link times."""
    arcs, vehicles = run.scenario.problem.network.arcs, run.scenario.problem.classes[index]
    length = np.nan_to_num(arc_lengths(run.scenario.problem.network, vehicles))
    distance, flow_error = run.result.flow[index] * length, scales.pce_flow / vehicles.pce * vehicles.allowed
    over_capacity = np.where(scales.slope[index] > 0, run.result.pce_flow - arcs.capacity, -np.inf)
    near_capacity = distance[np.abs(over_capacity) < scales.pce_flow]  # some would tip over, and some under
    tipping_error = min(near_capacity.sum(), 2 * np.linalg.norm(near_capacity))
    time_error = np.bincount(arcs.link, scales.slope[index] * scales.pce_flow)
    return ConvergenceError(
        vehicle_hours=scales.total * run.totals[vehicles.name].vehicle_hours,
        vehicle_distance=scales.total * float(distance.sum()),
        distance_over_capacity=float(
            tipping_error + np.linalg.norm((flow_error * length)[over_capacity > 0])
        ),
        link_flow=np.bincount(arcs.link, flow_error).astype(np.float64),
        link_time=time_error + _LEAST_GAP * 100 * np.nan_to_num(run.link_flows.time[index]),
        trip_time=scales.gap**0.5,
        delay_hours=scales.total * run.totals[vehicles.name].vehicle_hours,
    )
