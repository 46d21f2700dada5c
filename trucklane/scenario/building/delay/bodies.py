"""Lays the mixed-flow model of model/mixed_flow.py over the classes' delay functions, if any has a body."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from trucklane.errors import InputError
from trucklane.model import Arcs, VehicleClass
from trucklane.model.arrays import Flags, Floats
from trucklane.model.delay import depends_on_flow, function_times, stretches
from trucklane.model.delay_kinds import BPR, DelayFunction
from trucklane.model.delay_program import MOST_OPERATIONS, Program
from trucklane.model.mixed_flow import (
    ALL_VEHICLES,
    STEEPEST,
    Fleet,
    cap_slack,
    grade_factor,
    on_a_climb,
    with_rounded_cap,
)
from trucklane.model.problem import Delay
from trucklane.model.units import HOURS_PER, METRES_PER
from trucklane.scenario.building.climbs import Climbs
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.yaml.located import Located


def with_bodies(
    classes: tuple[VehicleClass, ...], nodes: Located, climbs: Climbs, arcs: Arcs, findings: Findings
) -> tuple[VehicleClass, ...]:
    """The classes come with their times on the level, and a hard cap where they have one."""
    table, units = climbs.table, climbs.table.roads.units
    miles = np.nan_to_num(table.numbers["length"]) * units.metres / METRES_PER["mi"]
    pace = miles * 100 * HOURS_PER["s"] / units.hours
    columns = {
        "hcm_preload": arcs.preload,
        "hcm_pace": pace,
        "hcm_grade": grade_factor(climbs.grade, climbs.miles),
    }
    fleets: dict[tuple[str, bytes], Fleet] = {}
    climbing, described = np.zeros(len(arcs), np.bool_), []
    for vehicles in classes:
        counted_as, body, loss = (
            (*vehicles.counted_as, ALL_VEHICLES),
            nodes[vehicles.name].get("body", ""),
            None,
        )
        if body:
            loss = np.where(vehicles.allowed & (pace > 0), climbs.loss(body, vehicles.free_flow_time), 0.0)
            fleet = fleets.setdefault((body, loss.tobytes()), Fleet(body, f"hcm_fleet_{len(fleets)}"))
            columns[fleet.loss] = np.divide(loss, pace, out=np.zeros(len(arcs)), where=pace > 0)
            climbing |= vehicles.allowed & ((loss > 0) | (columns["hcm_grade"] > 0))
            counted_as += (fleet.vehicles,)
        described.append(replace(vehicles, body=body, climb_loss=loss, counted_as=counted_as))
    first_body = next(node["body"] for node in nodes.entries.values() if "body" in node)
    if (steep := climbing & (climbs.grade > STEEPEST * (1 + 1e-9))).any():
        findings.warn(
            first_body,
            f"The climb on {table.named(steep)} is steeper than {STEEPEST:.0%}, where the mixed-flow model "
            "ends. Trucks slow as the grade says, but take no more capacity than at that limit.",
            "Check that `grade` is in percent.",
            code="grade-too-steep",
        )
    mixed = tuple(_mixed(vehicles, [*fleets.values()], climbing, columns, arcs) for vehicles in described)
    _check_size(mixed, arcs, first_body)
    return mixed


def _mixed(
    vehicles: VehicleClass, fleets: Sequence[Fleet], climbing: Flags, shared: dict[str, Floats], arcs: Arcs
) -> VehicleClass:
    none, rises = np.zeros(len(arcs)), depends_on_flow(vehicles)
    plain = Delay((), np.full(len(arcs), -1, np.int32), {"t0": vehicles.free_flow_time}, none, rises)
    level, climbing = vehicles.delay or plain, climbing & vehicles.allowed
    rounded = (level.least_time > 0) & bool(vehicles.body)
    if not (climbing | rounded).any():
        return vehicles
    columns = {**level.columns, "alpha": vehicles.alpha, "beta": vehicles.beta}
    if climbing.any():
        columns |= shared
    if rounded.any():
        slack = cap_slack(_empty_times(vehicles, arcs), level.least_time)
        columns |= {"hcm_cap": level.least_time, "hcm_slack": slack}
    free_flow_time = vehicles.free_flow_time
    if vehicles.climb_loss is not None:
        columns["hcm_loss"], free_flow_time = vehicles.climb_loss, free_flow_time + vehicles.climb_loss
    elif climbing.any():
        rises = rises | (climbing & np.any([shared[fleet.loss] > 0 for fleet in fleets], axis=0))

    functions, function = list(level.functions), level.function.copy()
    for number, stated in enumerate((BPR, *level.functions), start=-1):
        for is_rounded, is_climbing in (True, False), (False, True), (True, True):
            if (
                users := (level.function == number) & (rounded == is_rounded) & (climbing == is_climbing)
            ).any():
                whole: DelayFunction = with_rounded_cap(stated) if is_rounded else stated
                function[users] = len(functions)
                functions.append(on_a_climb(whole, fleets, bool(vehicles.body)) if is_climbing else whole)
    delay = Delay(tuple(functions), function, columns, np.where(rounded, 0.0, level.least_time), rises)
    return replace(vehicles, free_flow_time=free_flow_time, delay=delay)


def _empty_times(vehicles: VehicleClass, arcs: Arcs) -> Floats:
    """Without the cap, on the arcs that have one or a function other than BPR."""
    times = np.zeros(len(arcs))
    for stretch in stretches(vehicles, arcs.capacity):
        times[stretch.arcs] = function_times(stretch.function, stretch.columns, times[stretch.arcs]).clip(0)
    return times


def _check_size(classes: Sequence[VehicleClass], arcs: Arcs, body: Located) -> None:
    for vehicles in classes:
        for stretch in stretches(vehicles, arcs.capacity):
            if len(Program(stretch.function, stretch.columns).operations) > MOST_OPERATIONS:
                message = (
                    f"With `body`, over {MOST_OPERATIONS} operations of a delay function depend on flow."
                )
                raise InputError(
                    body.mistake(message, "Write it as a `table`, or give fewer classes a body.")
                )
