"""Works out each class's PCE, free-flow time, BPR parameters and fixed cost on every arc.

A class whose value of time has a spread is divided into groups of equal size.
"""

import math
import re
from itertools import pairwise
from statistics import NormalDist

import numpy as np

from trucklane.errors import InputError
from trucklane.model import Demand, ValueGroup, VehicleClass
from trucklane.model.arrays import Floats
from trucklane.model.delay import bpr_rises
from trucklane.model.problem import DEFAULT_PCE
from trucklane.scenario.building.delay.by_lane_group import LinkDelay
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.building.improvements.arcs import ArcTable
from trucklane.scenario.building.network.roads import filled, link_time
from trucklane.scenario.schema import validation as schema
from trucklane.scenario.schema.validation import default
from trucklane.scenario.schema.vocabulary import Kind
from trucklane.scenario.yaml.located import Located
from trucklane.wording import listed

_WIDEST = 10.0  # sd over mean; surveys find up to about 1.5


def mean_value(node: Located) -> float:
    """Of a class's `value_of_time`, a number or a spread."""
    return float(node.get("mean", node.value))


def value_groups(name: str, node: Located, pays: bool, findings: Findings) -> tuple[ValueGroup, ...]:
    """Each group has the mean value of its slice of a lognormal distribution, so the class keeps its own.

    A class that `pays` nothing is not divided, since all its groups would choose alike.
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


_TRUCK_NAME = re.compile(r"truck|trk|lorr[yi]|hgv|freight|heavy", re.IGNORECASE)
_EXCLUSIVE_LANES = {"truck-lane", "car-lane"}


class ClassBuilder:
    def __init__(self, name: str, node: Located, table: ArcTable, findings: Findings) -> None:
        self.name, self.node, self.table, self.findings = name, node, table, findings
        self.allowed = table.allowed[name]

    def build(self, kind: Kind, demand: Demand, links: LinkDelay) -> VehicleClass:
        if "pce" not in self.node and kind == "truck":
            self.findings.assume(f"One {self.name} counts as {DEFAULT_PCE[kind]:g} cars (`pce`).")
        self.warn_if_taken_for_a_car(kind)
        pce = filled(self.class_column("pce"), self.node.get("pce", DEFAULT_PCE[kind]))
        self.warn_of_tolls_where_barred()
        toll = self.toll()
        alpha, beta = self.bpr(links)
        time, fixed_cost = self.free_flow_time(), self.fixed_cost(toll)
        groups = value_groups(self.name, self.node["value_of_time"], self.pays(fixed_cost), self.findings)
        arrays = (self.allowed, pce, time, alpha, beta, toll, fixed_cost)
        return VehicleClass(
            self.name, kind, demand, *arrays, groups=groups, route_penalty=self.route_penalty()
        )

    def route_penalty(self) -> Floats | None:
        penalty = filled(self.class_column("route_penalty"), 0.0)
        return penalty if penalty.any() else None

    def pays(self, fixed_cost: Floats) -> bool:
        on_entry = filled(self.class_column("entry_toll"), self.table.number("entry_toll"))
        return bool((self.allowed & ((fixed_cost > 0) | (on_entry > 0))).any())

    def warn_if_taken_for_a_car(self, kind: Kind) -> None:
        """The kind matters only through the default PCE and the exclusive lanes."""
        if kind == "truck" or "kind" in self.node or not _TRUCK_NAME.search(self.name):
            return
        if "pce" not in self.node or _EXCLUSIVE_LANES & set(self.table.groups):
            text = f"The class '{self.name}' counts as a car, since it states no kind."
            self.findings.warn(
                self.node, text, "Add kind: truck, or kind: car if that is meant.", code="kind-guessed"
            )

    def warn_of_tolls_where_barred(self) -> None:
        for field in ("toll", "toll_per_length", "entry_toll", "route_penalty"):
            if (tolled := self.class_column(field) > 0).any() and not (tolled & self.allowed).any():
                text = f"{self.name}_{field} has no effect on {self.table.named(tolled)}"
                self.findings.warn(
                    self.node, f"{text}: the class may not use the lanes that have it.", code="no-effect"
                )

    def stated(self, key: str) -> float:
        return self.node.get(key, schema.default(f"classes.{key}"))

    def class_column(self, field: str) -> Floats:
        """The links' field for this class alone, such as `truck_toll`. NaN where it is not stated."""
        return self.table.number(f"{self.name}_{field}")

    def warn(self, key: str, text: str, code: str) -> None:
        self.findings.warn(self.node[key], f"classes.{self.name}.{key} {text}", code=code)

    def free_flow_time(self) -> Floats:
        units, class_time = self.table.roads.units, self.class_column("free_flow_time")
        time = link_time(self.table.numbers, units) * self.stated("time_factor")
        governed = self.allowed & np.isnan(class_time)
        if "time_factor" in self.node and self.allowed.any() and not governed.any():
            self.warn(
                "time_factor",
                f"has no effect: every link states {self.name}_free_flow_time.",
                code="no-effect",
            )
        if "max_speed" in self.node:
            capped = self.table.numbers["length"] / self.node.get("max_speed") / units.length_per_time
            unmeasured = governed & np.isnan(capped) & (time > 0)
            if unmeasured.any():
                self.warn(
                    "max_speed",
                    f"cannot apply to {self.table.named(unmeasured)}: no length is stated.",
                    code="no-length",
                )
            elif not (governed & (capped >= time * (1 - 1e-9))).any():
                self.warn(
                    "max_speed",
                    f"has no effect: no link is as fast as that, in {units.speed}.",
                    code="no-effect",
                )
            time = np.fmax(time, capped)
        return filled(class_time, time)

    def bpr(self, links: LinkDelay) -> tuple[Floats, Floats]:
        class_bpr = self.node["bpr"]
        congestible = bpr_rises(links.alpha, links.beta) & (links.function[self.name] < 0)
        if class_bpr.entries and not congestible.any():
            self.warn("bpr", "has no effect: no link's time depends on flow by BPR.", code="no-effect")
        alpha = np.where(congestible, class_bpr.get("alpha", links.alpha), links.alpha)
        return alpha, np.where(congestible, class_bpr.get("beta", links.beta), links.beta)

    def toll(self) -> Floats:
        flat, rate = (
            filled(self.class_column(field), filled(self.table.number(field), 0.0))
            for field in ("toll", "toll_per_length")
        )
        length = self.table.numbers["length"]
        if (unmeasured := self.allowed & (rate > 0) & np.isnan(length)).any():
            link = self.table.link[unmeasured][:1]
            layout = self.table.roads.layout
            message = f"toll_per_length gives no toll: {layout.named(link)} has no length."
            raise InputError(layout.mistake(link[0], message, "Give it a length, or state `toll`."))
        return flat + rate * filled(length, 0.0)

    def fixed_cost(self, toll: Floats) -> Floats:
        """Tolls and distance costs as time: the part of the generalised cost that flow does not change."""
        per_length = self.stated("distance_cost")
        if "value_of_time" not in self.node:
            if per_length:
                self.warn("distance_cost", "has no effect without value_of_time.", code="no-effect")
            if (tolled := self.allowed & (toll > 0)).any():
                text = f"{self.name} ignores the tolls on {self.table.named(tolled)} when choosing routes."
                self.findings.warn(self.node, text, "Give the class a value_of_time.", code="toll-ignored")
            return np.zeros(len(toll))
        length = self.table.numbers["length"]
        if per_length and (unmeasured := self.allowed & np.isnan(length)).any():
            self.warn(
                "distance_cost",
                f"cannot apply to {self.table.named(unmeasured)}: no length is stated.",
                code="no-length",
            )
        money = toll + per_length * filled(length, 0.0)
        return money / mean_value(self.node["value_of_time"]) / self.table.roads.units.hours
