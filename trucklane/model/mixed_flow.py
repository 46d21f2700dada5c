"""The Highway Capacity Manual's mixed-flow model (chapter 26), as formulas around a link's own function.

On a climb, vehicles with a body take more of the capacity, lose time, and hold up the others in their lane
group. A speed cap on such a class has a rounded corner. docs/method.md has the equations. They are written in
the language of users' formulas, so the solver, its slopes and the stored run need nothing of their own.

The formulas name these counts and columns, besides each `Fleet`'s:

    hcm_vehicles   count: all vehicles in the lane group
    hcm_preload    the preload, which counts as cars
    hcm_grade      `grade_factor` of the climb
    hcm_pace       the time in which the arc is driven at 100 seconds a mile
    hcm_loss       the class's own time loss
    hcm_cap        its time at its speed cap
    hcm_slack      `cap_slack`
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from trucklane.model.arrays import Floats
from trucklane.model.delay import counts_in, stretches
from trucklane.model.delay_kinds import DelayFunction
from trucklane.model.formula import parse_formula
from trucklane.model.problem import Problem

ALL_VEHICLES = "hcm_vehicles"
STEEPEST = 0.10  # the loss of capacity is held at this grade: near 13% the equation would leave none
_CAP_POWER = 16
_NO_VEHICLES = 1e-12  # keeps a share finite on an empty road

# By body: the seconds a mile that a car loses, over 100, and the powers of v, P and e in that.
_HOLD_UP = {"tractor-trailer": (1.1064, 1.36, 0.62, 1.81), "single-unit": (1.0042, 0.46, 0.68, 2.76)}


class Fleet(NamedTuple):
    """The classes that have one body and the same time losses."""

    body: str
    vehicles: str  # names their count

    @property
    def loss(self) -> str:
        """Names the column of their loss, in hundreds of seconds a mile."""
        return f"{self.vehicles}_loss"


def grade_factor(grade: Floats, miles: Floats) -> Floats:
    """The part of the capacity adjustment that depends on a climb's grade, as a fraction, and its length."""
    by_grade = 0.69 * np.expm1(12.9 * np.minimum(grade, STEEPEST))
    return by_grade.clip(0) * (1.72 * (1 - 1.71 * np.exp(-3.16 * miles))).clip(0)


def on_a_climb(function: DelayFunction, fleets: Sequence[Fleet], has_body: bool) -> DelayFunction:
    """A class's function where these fleets climb. Apply `with_rounded_cap` first."""
    definitions = {
        "hcm_all": f"{ALL_VEHICLES} + hcm_preload + {_NO_VEHICLES}",
        "hcm_share": f"({' + '.join(fleet.vehicles for fleet in fleets)}) / hcm_all",
    }
    # x times CAF(P, 0) over CAF(P, G)
    lost = "hcm_grade * min(12.57 * hcm_share, 0.126 - 0.03 * hcm_share)"
    ratio = f"x / (1 - {lost} / (1 - 0.53 * hcm_share ^ 0.72))"
    added = "hcm_loss"
    if not has_body:
        definitions |= _hold_up(fleets)
        added = "hcm_pace * hcm_hold_up"
    outer = f"{function.outer or 't'} + {added}"
    return replace(function, definitions=tuple(definitions.items()), ratio=ratio, outer=outer)


def crowding(problem: Problem, flow: Floats) -> Floats:
    """By arc: V/C over PCE flow ÷ capacity, at flows by [class, arc]. It is 1 but where trucks climb."""
    capacity = problem.network.arcs.capacity
    factor = np.ones(len(capacity))
    for vehicles in (vehicles for vehicles in problem.classes if vehicles.body):
        for function, arcs, columns, *_ in stretches(vehicles, capacity):
            if function.ratio:
                values = {**columns, "x": np.ones(1)}
                for name in counts_in(function, columns):
                    members = [name in other.counted_as for other in problem.classes]
                    values[name] = flow[members][:, arcs].clip(0).sum(axis=0)
                for name, formula in function.definitions:
                    values[name] = parse_formula(formula).evaluate(values)
                factor[arcs] = parse_formula(function.ratio).evaluate(values)
    return factor


def _hold_up(fleets: Sequence[Fleet]) -> dict[str, str]:
    """Defines hcm_hold_up: what a car loses, in hundreds of seconds a mile.

    No body takes more from a car than it loses itself, so the time does not jump when a slower one arrives.
    """
    definitions = {"hcm_v": "min(2.4, 2.35 * hcm_all / capacity)"}
    delays, losses = [], []
    for number, (body, (factor, v_power, share_power, loss_power)) in enumerate(_HOLD_UP.items()):
        if not (of_body := [fleet for fleet in fleets if fleet.body == body]):
            continue
        count, loss = " + ".join(fleet.vehicles for fleet in of_body), f"hcm_mean_loss_{number}"
        summed = " + ".join(f"{fleet.vehicles} * {fleet.loss}" for fleet in of_body)
        definitions[loss] = f"({summed}) / ({count} + {_NO_VEHICLES})" if of_body[1:] else of_body[0].loss
        share = "hcm_share" if len(of_body) == len(fleets) else f"(({count}) / hcm_all)"
        delay = f"{factor} * {loss} ^ {loss_power} * hcm_v ^ {v_power} * {share} ^ {share_power}"
        delays.append(f"min({delay}, {loss})")
        losses.append(loss)
    total = f"min({' + '.join(delays)}, max({', '.join(losses)}))" if delays[1:] else delays[0]
    return definitions | {"hcm_hold_up": total}


def with_rounded_cap(function: DelayFunction) -> DelayFunction:
    """(t^16 + cap^16 - t0^16) ^ (1/16), measured in the cap so that the powers stay small."""
    return replace(function, outer=f"hcm_cap * ((t / hcm_cap) ^ {_CAP_POWER} + hcm_slack) ^ {1 / _CAP_POWER}")


def cap_slack(empty_time: Floats, capped_time: Floats) -> Floats:
    """What makes the rounded time on an empty road the time at the cap."""
    share = np.divide(empty_time, capped_time, out=np.ones(len(empty_time)), where=capped_time > 0)
    return 1 - share**_CAP_POWER
