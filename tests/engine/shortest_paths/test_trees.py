import numpy as np
import pytest

from tests.engine.problems import least_costs, town
from trucklane.engine.shortest_paths import contraction
from trucklane.engine.shortest_paths.graph import build_graph
from trucklane.engine.shortest_paths.trees import (
    UNREACHED,
    empty_trees,
    find_labels,
    find_last_arcs,
    make_metric,
)


@pytest.mark.parametrize("core_degree", [200, 4, 0])
@pytest.mark.parametrize("seed", range(4))
def test_trees_are_dijkstras_and_lead_back_to_the_origin(seed, core_degree):
    problem, random = town(seed), np.random.default_rng(seed)
    network, cost = problem.network, problem.classes[1].free_flow_time
    allowed = random.random(len(cost)) < 0.7
    graph = build_graph(network, core_degree)
    assert (graph.hierarchy.first_core < graph.vertex_count) == (core_degree < 200)

    origins = random.choice(len(network.nodes), 13, replace=False)
    metric, trees = (
        make_metric(graph, cost[graph.network_arc], allowed[graph.network_arc]),
        empty_trees(graph),
    )
    find_labels(graph.hierarchy, metric, graph.source[origins], trees)
    find_last_arcs(graph.topology, metric, trees)

    for slot, origin in enumerate(origins):
        for node, expected in enumerate(least_costs(network, cost, allowed, origin)):
            vertex = graph.source[node] if node == origin else graph.sink[node]
            if np.isinf(expected):
                assert trees.labels[vertex, slot] == UNREACHED
                continue
            assert trees.labels[vertex, slot] * metric.tick == pytest.approx(expected, abs=1e-12)
            route = []
            while vertex != graph.source[origin] and len(route) <= graph.vertex_count:
                route.append(trees.last_arc[vertex, slot])
                vertex = graph.topology.tail[route[-1]]
            assert vertex == graph.source[origin]
            assert cost[graph.network_arc[route]].sum() == pytest.approx(expected, abs=1e-12)


def test_a_tangled_network_outgrows_the_first_pool_and_keeps_a_core():
    tail, head = np.random.default_rng(0).integers(0, 3000, (2, 9000))
    found = contraction.contract(3000, tail[tail != head], head[tail != head])
    assert sorted(found.rank) == list(range(3000))
    assert 200 < found.core_size < 1500
