"""How far truck flows move when the same problem is written down differently.

python -m benchmarks.class_split [--shuffles N]
"""

import argparse
from collections.abc import Iterator
from dataclasses import fields, replace
from itertools import product
from typing import Any

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

import trucklane
from benchmarks.cases import public_case, scenario_document
from benchmarks.tables import gap_text, markdown_table
from trucklane import engine
from trucklane.model import Arcs, Demand, Links, Network, Nodes, Problem, Result
from trucklane.model.arrays import Floats

SPLITS = ("as-solved", "most-likely")
TIGHT_GAP, DEFAULT_GAP = 1e-10, 1e-6
LARGEST_MOVE = 0.5  # trucks, at the tight gap
RMS_MOVE = 0.01  # of the mean truck flow, at the default gap


def two_classes(name: str, max_speed: float | None, gap: float) -> Problem:
    """85% cars and 15% trucks of 2 PCE."""
    case = public_case(name, gap=gap).with_trucks(max_speed=max_speed)
    return trucklane.load(scenario_document(case)).problem


def with_settings(problem: Problem, **settings: Any) -> Problem:
    return replace(problem, settings=replace(problem.settings, **settings))


def with_classes_reversed(problem: Problem) -> Problem:
    return replace(problem, classes=problem.classes[::-1])


def with_trucks_divided(problem: Problem) -> Problem:
    """Into two identical classes of 30% and 70%, one listed first and one last."""
    cars, trucks = problem.classes
    few, many = (
        replace(trucks, name=name, demand=replace(trucks.demand, trips=trucks.demand.trips * share))
        for name, share in (("few", 0.3), ("many", 0.7))
    )
    return replace(problem, classes=(few, cars, many))


def with_works(name: str, max_speed: float | None, gap: float, seed: int = 0) -> Problem:
    """The two classes, with options 1 to 4 on a tenth of the links and a grade on a twentieth."""
    document = scenario_document(public_case(name, gap=gap).with_trucks(max_speed=max_speed))
    ids, random = np.array(trucklane.load(document).problem.network.links.ids), np.random.default_rng(seed)
    graded, improved = (random.choice(ids, len(ids) // one_in, replace=False) for one_in in (20, 10))
    works: list[dict[str, Any]] = [{"links": graded.tolist(), "set": {"truck_pce": 4}}]
    for option in range(1, 5):
        works.append({"links": improved[option - 1 :: 4].tolist(), "option": option, "lane_capacity": 1500})
    return trucklane.load(document | {"improvements": works}).problem


def shuffled(problem: Problem, seed: int) -> Problem:
    """The links in another order and the nodes renumbered."""
    random, old = np.random.default_rng(seed), problem.network
    link_order, node_order = random.permutation(len(old.links)), random.permutation(len(old.nodes))
    number = np.argsort(node_order).astype(np.int32)
    links: Links = _reordered(old.links, link_order)
    links = replace(links, tail=number[links.tail], head=number[links.head])

    def renumbered(demand: Demand) -> Demand:
        demand = replace(demand, origin=number[demand.origin], destination=number[demand.destination])
        return _reordered(demand, np.lexsort((demand.destination, demand.origin)))

    classes = tuple(replace(each, demand=renumbered(each.demand)) for each in problem.classes)
    return _on_links(replace(problem, classes=classes), _reordered(old.nodes, node_order), links, link_order)


def with_links_cut(problem: Problem, seed: int) -> Problem:
    """Half the links in two pieces, of which the second has no id."""
    random, old = np.random.default_rng(seed), problem.network
    chosen = np.flatnonzero(random.random(len(old.links)) < 0.5)
    source, middle = np.append(np.arange(len(old.links)), chosen), len(old.nodes) + np.arange(len(chosen))
    nodes: Nodes = _reordered(old.nodes, np.append(np.arange(len(old.nodes)), old.links.head[chosen]))
    nodes.centroid[middle] = False
    links: Links = _reordered(old.links, source)
    links.head[chosen] = links.tail[len(old.links) :] = middle
    share = np.ones(len(source))
    share[chosen], share[len(old.links) :] = 0.3, 0.7
    links = replace(links, ids=old.links.ids + ("",) * len(chosen), length=links.length * share)
    problem = _on_links(problem, replace(nodes, ids=tuple(map(str, range(len(nodes))))), links, source)
    share = share[problem.network.arcs.link]
    sizes = ("free_flow_time", "toll", "fixed_cost")
    classes = (replace(one, **{key: getattr(one, key) * share for key in sizes}) for one in problem.classes)
    return replace(problem, classes=tuple(classes))


def _on_links(problem: Problem, nodes: Nodes, links: Links, source: np.ndarray) -> Problem:
    """Each of the new links gets the lane groups of its source."""
    first = np.searchsorted(problem.network.arcs.link, np.arange(len(problem.network.links) + 1))
    order = np.concatenate([np.arange(first[link], first[link + 1]) for link in source])
    link = np.repeat(np.arange(len(source), dtype=np.int32), np.diff(first)[source])
    arcs: Arcs = replace(_reordered(problem.network.arcs, order), link=link)
    classes = tuple(_reordered(each, order) for each in problem.classes)
    return Problem(Network(nodes, links, arcs), classes, problem.settings)


def _reordered(record: Any, order: np.ndarray) -> Any:
    values = {field.name: getattr(record, field.name) for field in fields(record)}
    arrays = {name: value[order] for name, value in values.items() if isinstance(value, np.ndarray)}
    names = {
        name: value
        for name, value in values.items()
        if type(value) is tuple and set(map(type, value)) == {str}
    }
    tuples = {name: tuple(value[place] for place in order) for name, value in names.items()}
    return replace(record, **arrays, **tuples)


def truck_flows(problem: Problem, start: Problem | None = None) -> Floats:
    """By lane group, in the order of the links' ids."""
    result = engine.solve(problem, start=start and (start, engine.solve(start)))
    if not result.converged or result.class_split != problem.settings.class_split:
        raise RuntimeError(f"The solve ended {result.stop_reason} and {result.class_split}.")
    trucks = result.flow[[each.kind == "truck" for each in problem.classes]].sum(axis=0)
    ids = np.array(problem.network.links.ids)[problem.network.arcs.link]
    return trucks[np.argsort(ids, kind="stable")[np.count_nonzero(ids == "") :]]


def rewritings(problem: Problem, shuffles: int) -> Iterator[Problem]:
    yield with_classes_reversed(problem)
    yield with_links_cut(problem, 0)
    for seed in range(shuffles):
        yield shuffled(with_classes_reversed(problem) if seed % 2 else problem, seed)


def moves(problem: Problem, shuffles: int) -> tuple[float, float, float]:
    """The worst rewriting's largest and root-mean-square move, and the largest on dividing the trucks."""
    original = truck_flows(problem)
    moved = np.array([truck_flows(other) for other in rewritings(problem, shuffles)]) - original
    divided = truck_flows(with_trucks_divided(problem)) - original
    rms = np.sqrt(np.square(moved).mean(axis=1)).max() / original.mean()
    return float(np.abs(moved).max()), float(rms), float(np.abs(divided).max())


def moves_with_works(problem: Problem) -> list[float]:
    """The largest move on reordering, cutting links, dividing the trucks and starting warm."""
    original, (cars, trucks) = truck_flows(problem), problem.classes
    others = (
        shuffled(with_classes_reversed(problem), 1),
        with_links_cut(problem, 0),
        with_trucks_divided(problem),
    )
    slower = replace(trucks, free_flow_time=trucks.free_flow_time + 0.1)
    start = with_settings(
        replace(problem, classes=(cars, slower)), relative_gap=1e-3, class_split="as-solved"
    )
    flows = [*map(truck_flows, others), truck_flows(problem, start)]
    return [float(np.abs(each - original).max()) for each in flows]


def oracle_gaps(problem: Problem, result: Result) -> Iterator[float]:
    """By class, from the flows alone: BPR times and scipy's searches."""
    network, count = problem.network, len(problem.network.nodes)
    volume = sum(one.pce * flow for one, flow in zip(problem.classes, result.flow, strict=True))
    head = network.arc_head + count * network.nodes.centroid[network.arc_head]  # a route ends at a centroid
    for one, flow in zip(problem.classes, result.flow, strict=True):
        cost = (
            one.free_flow_time * (1 + one.alpha * (volume / network.arcs.capacity) ** one.beta)
            + one.fixed_cost
        )
        dense = np.full((2 * count, 2 * count), np.inf)
        np.minimum.at(dense, (network.arc_tail[one.allowed], head[one.allowed]), cost[one.allowed])
        origins, row = np.unique(one.demand.origin, return_inverse=True)
        least = dijkstra(csgraph_from_dense(dense, null_value=np.inf), indices=origins)
        sink = one.demand.destination + count * network.nodes.centroid[one.demand.destination]
        yield 1 - float(one.demand.trips @ least[row, sink] / (flow @ cost))


def print_works() -> bool:
    rows, met = [], True
    for name, max_speed in product(("Anaheim", "Winnipeg", "ChicagoSketch"), (None, 50)):
        problem = with_works(name, max_speed, TIGHT_GAP)
        largest, gap = max(moves_with_works(problem)), max(oracle_gaps(problem, engine.solve(problem)))
        rows.append([name, f"{max_speed} mph" if max_speed else "none", f"{largest:.3f}", gap_text(gap)])
        met &= largest <= LARGEST_MOVE and gap <= TIGHT_GAP
    print(markdown_table(["Network", "Truck max_speed", "Largest move", "Gap by scipy"], rows), end="\n\n")
    return met


def print_moves(shuffles: int) -> bool:
    rows, met = [], True
    for name, max_speed in product(("Anaheim", "ChicagoSketch"), (None, 50)):
        problem = two_classes(name, max_speed, TIGHT_GAP)
        for split in SPLITS:
            largest, _, divided = moves(with_settings(problem, class_split=split), shuffles)
            _, rms, _ = moves(with_settings(problem, class_split=split, relative_gap=DEFAULT_GAP), shuffles)
            cap = f"{max_speed} mph" if max_speed else "none"
            rows.append([name, cap, f"`{split}`", f"{largest:.3f}", f"{divided:.3f}", f"{rms:.2%}"])
            met &= split == "as-solved" or (max(largest, divided) <= LARGEST_MOVE and rms < RMS_MOVE)
    header = ["Network", "Speed cap", "Split", "Largest move", "On dividing trucks", "RMS move at 1e-6"]
    print(markdown_table(header, rows), end="\n\n")
    return met


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--shuffles", type=int, default=10, help="orders to try")
    raise SystemExit(
        0 if print_moves(parser.parse_args().shuffles) & print_works() else "A target was missed."
    )


if __name__ == "__main__":
    main()
