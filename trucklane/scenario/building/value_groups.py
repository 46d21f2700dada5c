"""Divides a class whose values of time are spread into groups of equal size."""

import math
from itertools import pairwise
from statistics import NormalDist

from trucklane.errors import InputError
from trucklane.model import ValueGroup
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.located import Located
from trucklane.scenario.schema import default
from trucklane.wording import listed

_WIDEST = 10.0  # sd over mean; surveys find up to about 1.5


def mean_value(node: Located) -> float:
    """Of a class's `value_of_time`, a number or a spread."""
    return float(node.get("mean", node.value))


def value_groups(name: str, node: Located, pays: bool, findings: Findings) -> tuple[ValueGroup, ...]:
    """Each group has the mean value of its slice of a lognormal distribution, so the class keeps its own.

    A class that `pays` nothing stays whole, since all its groups would choose alike.
    """
    mean, sd = node.get("mean"), node.get("sd")
    if not sd:
        return (ValueGroup(),)
    if sd > _WIDEST * mean:
        message = (
            f"classes.{name}.value_of_time.sd is {sd:g}, more than {_WIDEST:g} times the mean of {mean:g}."
        )
        raise InputError(node["sd"].mistake(message, "Give both in money per hour."))
    if not pays:
        findings.assume(f"The spread in {name}'s value of time changes nothing here: it pays nothing.")
        return (ValueGroup(),)
    count = int(node.get("groups", default("classes.value_of_time.groups")))
    sigma, normal = math.sqrt(math.log1p((sd / mean) ** 2)), NormalDist()
    below = [0.0, *(normal.cdf(normal.inv_cdf(group / count) - sigma) for group in range(1, count)), 1.0]
    multiples = [count * (high - low) for low, high in pairwise(below)]
    values = listed((f"{mean * multiple:.4g}" for multiple in multiples), most=count)
    findings.assume(f"The class {name} is solved in {count} equal groups, which value an hour at {values}.")
    return tuple(ValueGroup(1 / count, 1 / multiple) for multiple in multiples)
