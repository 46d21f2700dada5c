"""Lays the links' delay functions, and a class's speed cap, over the class's plain BPR."""

from dataclasses import replace

import numpy as np

from trucklane.model import Arcs, VehicleClass
from trucklane.model.arrays import Floats
from trucklane.model.delay import depends_on_flow, function_times
from trucklane.model.delay_kinds import COUNT_OF_KIND
from trucklane.model.problem import Delay
from trucklane.scenario.building.delay.by_lane_group import LinkDelay
from trucklane.scenario.building.delay.checks import Trial
from trucklane.scenario.building.delay.stated import column_names
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.building.improvements.arcs import ArcTable
from trucklane.scenario.building.improvements.usable_links import greatest_flow
from trucklane.scenario.yaml.located import Located


def with_delay(
    classes: tuple[VehicleClass, ...],
    nodes: Located,
    links: LinkDelay,
    table: ArcTable,
    arcs: Arcs,
    findings: Findings,
) -> tuple[VehicleClass, ...]:
    """Raises InputError for a function that is unsound on some link."""
    if not links.functions and not any("speed_cap" in node for node in nodes.entries.values()):
        return classes
    most = greatest_flow(classes, arcs)
    is_open = np.any([vehicles.allowed for vehicles in classes], axis=0)
    named_counts = {name for named in links.functions for name in column_names(named.function)}
    named_counts -= links.columns.keys()
    least_pce = _least_pce(classes, named_counts, links, findings)

    def finished(vehicles: VehicleClass) -> VehicleClass:
        t0, function = vehicles.free_flow_time, np.where(is_open, links.function[vehicles.name], np.int32(-1))
        columns = {**links.columns, "t0": t0}
        rises, empty = depends_on_flow(vehicles), t0.copy()
        for number, named in enumerate(links.functions):
            if len(users := np.flatnonzero(function == number)):
                names = ("t0", *column_names(named.function))
                values = {name: columns[name][users] for name in names if name in columns}
                pce = {name: of_kind[users] for name, of_kind in least_pce.items() if named_counts & {*names}}
                values["capacity"] = arcs.capacity[users]
                rises[users] = Trial(named, table, users, values, pce).rises(most[users], findings)
                empty[users] = function_times(named.function, values, np.zeros(len(users))).clip(0)
        least_time = _least_time(vehicles, nodes[vehicles.name], empty, table, findings)
        delay = Delay(
            tuple(named.function for named in links.functions), function, columns, least_time, rises
        )
        # Time that a curve adds on an empty road, as at a signal, is delay. Time that the cap adds is not.
        free_flow_time = np.maximum(np.where(empty < t0 * (1 - 1e-9), empty, t0), least_time)
        if named_counts:
            vehicles = replace(vehicles, counted_as=(COUNT_OF_KIND[vehicles.kind],))
        return (
            vehicles
            if delay.is_plain.all()
            else replace(vehicles, free_flow_time=free_flow_time, delay=delay)
        )

    return tuple(finished(vehicles) for vehicles in classes)


def _least_pce(
    classes: tuple[VehicleClass, ...], named_counts: set[str], links: LinkDelay, findings: Findings
) -> dict[str, Floats]:
    """By arc, for `cars` and for `trucks` if there are any. Warns of a formula that names an absent kind."""
    pce: dict[str, Floats] = {}
    for kind, count in COUNT_OF_KIND.items():
        if of_kind := [vehicles.pce for vehicles in classes if vehicles.kind == kind]:
            pce[count] = np.min(of_kind, axis=0)
        elif count in named_counts:
            named = next(named for named in links.functions if count in column_names(named.function))
            text = f"In the delay function '{named.name}', `{count}` is always 0: no class is of that kind."
            findings.warn(named.node, text, f"Give a class `kind: {kind}`.", code="no-effect")
    return pce


def _least_time(
    vehicles: VehicleClass, node: Located, empty: Floats, table: ArcTable, findings: Findings
) -> Floats:
    """Length over the cap, where that is more than the time on an empty road; else 0."""
    if "speed_cap" not in node:
        return np.zeros(len(empty))
    units, key = table.roads.units, f"classes.{vehicles.name}.speed_cap"
    time = table.numbers["length"] / node.get("speed_cap") / units.length_per_time
    if (unmeasured := vehicles.allowed & np.isnan(time) & (empty > 0)).any():
        findings.warn(
            node["speed_cap"],
            f"{key} cannot apply to {table.named(unmeasured)}: no length is stated.",
            code="no-length",
        )
    elif not (vehicles.allowed & (time >= empty * (1 - 1e-9))).any():
        findings.warn(
            node["speed_cap"],
            f"{key} has no effect: the class is nowhere as fast as that, in {units.speed}.",
            code="no-effect",
        )
    return np.where(time > empty * (1 + 1e-12), time, 0.0)
