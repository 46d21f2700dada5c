"""Checks that every OD pair has a turn-feasible path: one that obeys turn bans and lane barriers."""

from dataclasses import replace

import numpy as np

from trucklane.model import Demand, Problem, RouteGraph
from trucklane.model.arrays import Flags
from trucklane.model.junctions import bans_u_turns, centroid_vertices, route_graph
from trucklane.scenario.building.classes.demand import NodePairs, Router, stranded
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.building.network.reachability import reachable
from trucklane.scenario.yaml.located import Located


def with_turn_feasible_demand(problem: Problem, root: Located, router: Router, findings: Findings) -> Problem:
    """Raises InputError for trips that have no such path, or drops them under `unreachable: skip`."""
    banning = any(
        vehicles.turn_penalty is not None and np.isinf(vehicles.turn_penalty).any()
        for vehicles in problem.classes
    )
    if not banning and problem.network.barriers is None:
        return problem
    graph, classes = _graph(problem), []
    for index, vehicles in enumerate(problem.classes):
        demand, node = vehicles.demand, root["classes"][vehicles.name]["demand"]
        kept = _routed(problem, graph, index)
        if not kept.all():
            pairs = NodePairs(demand.origin, demand.destination, demand.trips, 0.0)
            text, cause = (
                router.describe(vehicles.name, pairs, demand.trips, ~kept),
                _cause(problem, index, ~kept),
            )
            size = stranded(vehicles.name, demand.trips[~kept])
            if root["solver"].get("unreachable") == "skip":
                findings.warn(node, f"{text} They are left out.", cause, code="no-feasible-path", size=size)
            else:
                mistake = node.mistake(text, f"{cause} Or leave them out with solver.unreachable: skip.")
                findings.mistakes.append(replace(mistake, code="no-feasible-path", size=size))
            vehicles = replace(vehicles, demand=_only(demand, kept))
        classes.append(vehicles)
    findings.raise_mistakes()
    return replace(problem, classes=tuple(classes))


def _graph(problem: Problem) -> RouteGraph:
    return route_graph(
        problem,
        (
            nodes
            for vehicles in problem.classes
            for nodes in (vehicles.demand.origin, vehicles.demand.destination)
        ),
    )


def _routed(problem: Problem, graph: RouteGraph, index: int) -> Flags:
    demand, usable = (
        problem.classes[index].demand,
        np.append(problem.classes[index].allowed, np.isfinite(graph.penalty[index])),
    )
    centroid = centroid_vertices(problem.network, graph)
    return reachable(
        graph.tail[usable],
        graph.head[usable],
        centroid,
        graph.source[demand.origin],
        graph.sink[demand.destination],
    )


def _cause(problem: Problem, index: int, lost: Flags) -> str:
    network = problem.network

    def is_mended(**changes: object) -> bool:
        other = replace(problem, network=replace(network, **changes))  # type: ignore[arg-type]
        return bool(_routed(other, _graph(other), index)[lost].all())

    if network.barriers and is_mended(barriers=None):
        return (
            "They could drive only in a lane that has no entrance or exit where they need one: check "
            "`access`."
        )
    if network.turns and bans_u_turns(network) and is_mended(turns=replace(network.turns, u_turns=True)):
        return "A turn ban leaves them no way but a U-turn: lift the ban, or allow that U-turn under `turns`."
    return "Turn bans cut them off: check `turns`."


def _only(demand: Demand, kept: Flags) -> Demand:
    return replace(
        demand,
        origin=demand.origin[kept],
        destination=demand.destination[kept],
        trips=demand.trips[kept],
        unassigned_trips=demand.unassigned_trips + float(demand.trips[~kept].sum()),
    )
