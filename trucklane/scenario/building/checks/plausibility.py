"""Warns of input that is valid but probably not what was meant, before and after solving."""

from collections.abc import Iterable

import numpy as np

from trucklane.diagnostics import Diagnostic, Size, warning
from trucklane.formats.guesses import guess
from trucklane.model import Problem, Result, Scenario, Units
from trucklane.model.arrays import Flags, Floats
from trucklane.model.delay import depends_on_flow
from trucklane.scenario.building.checks.units import suspect_units
from trucklane.wording import amount, counted, listed

ABSURD_LOAD = 3.0  # volume over capacity; the usual delay curve makes this 13 times the free-flow time
LONGEST_MEAN_TRIP_HOURS = 48.0  # about as long as it takes to drive across a continent
LOAD_ADVICE = (
    "Check that demand and capacity cover the same period, and that capacity is for all lanes "
    "(`factor` and `network.capacity_factor` scale them)."
)
ROAD_NODES_OF_A_MODEL = 20  # with this many nodes that are not zones, zones are seldom meant as junctions


def check_input(problem: Problem, units: Units) -> tuple[Diagnostic, ...]:
    starting, ending = _pce_by_node(problem)
    return (
        *_unit_notes(problem, units),
        *_dead_end_notes(problem, starting > 0, ending > 0),
        *_swamped_zone_notes(problem, starting, ending),
    )


def check_flows(scenario: Scenario, result: Result) -> tuple[Diagnostic, ...]:
    problem = scenario.problem
    return (
        *_load_notes(problem, result),
        *_trip_time_notes(problem, result, scenario.units),
        *(() if "centroids" in scenario.document["network"] else _through_traffic_notes(problem, result)),
    )


def _pce_by_node(problem: Problem) -> tuple[Floats, Floats]:
    """The PCE that starts and that ends at each node, at each class's lowest PCE."""
    count = len(problem.network.nodes)
    starting, ending = np.zeros(count), np.zeros(count)
    for vehicles in problem.classes:
        demand, pce = vehicles.demand, vehicles.pce.min()
        starting += pce * np.bincount(demand.origin, demand.trips, count)
        ending += pce * np.bincount(demand.destination, demand.trips, count)
    return starting, ending


def _unit_notes(problem: Problem, units: Units) -> Iterable[Diagnostic]:
    network = problem.network
    nodes, tail, head = network.nodes, network.arc_tail, network.arc_head
    time = np.min([vehicles.free_flow_time for vehicles in problem.classes], axis=0)
    ends = (
        np.array([nodes.x[tail], nodes.y[tail], nodes.x[head], nodes.y[head]]) if nodes.geographic else None
    )
    if suspicion := suspect_units(network.links.length[network.arcs.link], time, ends, units):
        yield warning(str(suspicion), code="suspect-units")


def _dead_end_notes(problem: Problem, origins: Flags, destinations: Flags) -> Iterable[Diagnostic]:
    nodes, links = problem.network.nodes, problem.network.links
    has_exit = np.bincount(links.tail, minlength=len(nodes)) > 0
    has_entry = np.bincount(links.head, minlength=len(nodes)) > 0
    for fault, faulty in (
        ("out", has_entry & ~has_exit & ~destinations),
        ("in", has_exit & ~has_entry & ~origins),
    ):
        names = [nodes.ids[node] for node in np.flatnonzero(faulty & ~nodes.centroid)]
        if names:
            yield guess(
                f"Dead ends: {counted(len(names), 'node')} with no way {fault} ({listed(names, 5)}). "
                "No route can use their links; check for a missing or reversed link, or a missing `two_way`.",
                "`network.ignore: [dead_ends]` accepts them.",
                code="dead-ends",
                names=["dead_ends"],
            )


def _real_capacity(problem: Problem) -> Floats:
    """Infinite where capacity has no bearing on time, or is 1 with the real one folded into alpha."""
    capacity = problem.network.arcs.capacity
    slows = [depends_on_flow(vehicles) for vehicles in problem.classes]
    return np.where(np.any(slows, axis=0) & (capacity != 1), capacity, np.inf)


def _swamped_zone_notes(problem: Problem, starting: Floats, ending: Floats) -> Iterable[Diagnostic]:
    """Overloads that no choice of routes can avoid, so that they show before anything is solved."""
    network, capacity = problem.network, _real_capacity(problem)
    vc_ratio = np.zeros(len(network.nodes))
    for pce, arc_node in ((starting, network.arc_tail), (ending, network.arc_head)):
        room = np.bincount(arc_node, capacity, len(vc_ratio))
        with np.errstate(over="ignore"):
            vc_ratio = np.maximum(vc_ratio, np.divide(pce, room, out=np.zeros(len(vc_ratio)), where=room > 0))
    if swamped := int((vc_ratio > ABSURD_LOAD).sum()):
        worst = int(vc_ratio.argmax())
        yield warning(
            f"At {counted(swamped, 'zone')}, trips exceed {ABSURD_LOAD:g} times the capacity of the "
            f"zone's own links: a volume-to-capacity ratio of {amount(vc_ratio[worst])} at "
            f"{network.nodes.ids[worst]}.",
            LOAD_ADVICE,
            code="zone-overloaded",
            size=Size(vc_ratio[worst], "trips load a zone's own links to {} times their capacity"),
        )


def _load_notes(problem: Problem, result: Result) -> Iterable[Diagnostic]:
    network = problem.network
    vc_ratio = result.pce_flow / _real_capacity(problem)
    overloaded = np.unique(network.arcs.link[vc_ratio > ABSURD_LOAD])
    if len(overloaded):
        worst = network.links.ids[network.arcs.link[vc_ratio.argmax()]]
        yield warning(
            f"The volume-to-capacity ratio is above {ABSURD_LOAD:g} on {counted(len(overloaded), 'link')}, "
            f"and reaches {amount(vc_ratio.max())} on link '{worst}'.",
            LOAD_ADVICE,
            code="link-overloaded",
            size=Size(vc_ratio.max(), "the highest volume-to-capacity ratio is {}"),
        )


def _trip_time_notes(problem: Problem, result: Result, units: Units) -> Iterable[Diagnostic]:
    trips = sum(float(vehicles.demand.trips.sum()) for vehicles in problem.classes)
    hours = float(np.nansum(result.flow * result.time)) * units.hours / trips if trips else 0.0
    if hours > LONGEST_MEAN_TRIP_HOURS:
        yield warning(
            f"The mean trip takes {amount(hours)} hours.",
            "Check `units`, demand and capacity.",
            code="long-trips",
            size=Size(hours, "the mean trip takes {} hours"),
        )


def _through_traffic_notes(problem: Problem, result: Result) -> Iterable[Diagnostic]:
    network, count = problem.network, len(problem.network.nodes)
    starting = sum(np.bincount(each.demand.origin, each.demand.trips, count) for each in problem.classes)
    ending = sum(np.bincount(each.demand.destination, each.demand.trips, count) for each in problem.classes)
    zone = np.asarray(starting + ending > 0)
    through = np.where(zone, np.bincount(network.arc_tail, result.flow.sum(axis=0), count) - starting, 0.0)
    crossed = through > 0.5
    if crossed.any() and not zone.all():
        busiest = int(through.argmax())
        yield Diagnostic(
            "warning" if count - zone.sum() >= max(zone.sum(), ROAD_NODES_OF_A_MODEL) else "assumed",
            f"Routes pass through {crossed.sum():,} of the {counted(int(zone.sum()), 'zone node')}, "
            f"{amount(through[crossed].sum())} times in all and most at {network.nodes.ids[busiest]}.",
            "If these are centroids, set `network.centroids: zones`; if junctions, `centroids: []` says so.",
            code="through-zones",
            size=Size(through[crossed].sum(), "routes pass through zone nodes {} times", adds_up=True),
        )
