import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from trucklane.scenario.building.network import reachability as reach


def searched(tail, head, centroid, origin):
    usable = ~centroid[tail] | (tail == origin)
    graph = csr_array((np.ones(usable.sum()), (tail[usable], head[usable])), shape=(len(centroid),) * 2)
    return set(breadth_first_order(graph, origin, return_predecessors=False).tolist())


@pytest.mark.parametrize("seed", range(30))
def test_reachability_matches_a_search_from_each_origin(seed, monkeypatch):
    monkeypatch.setattr(reach, "_TARGETS_AT_ONCE", 11)
    random = np.random.default_rng(seed)
    count = random.integers(2, 40)
    tail, head = random.integers(0, count, (2, random.integers(0, 3 * count)), dtype=np.int32)
    centroid = random.random(count) < random.choice([0, 0.2, 1])
    origin, destination = np.nonzero(~np.eye(count, dtype=bool))
    reached = [searched(tail, head, centroid, node) for node in range(count)]
    expected = [end in reached[start] for start, end in zip(origin, destination, strict=True)]
    assert reach.reachable(tail, head, centroid, origin, destination).tolist() == expected


def test_a_long_one_way_chain():
    nodes = np.arange(50_000, dtype=np.int32)
    origin, destination = np.random.default_rng(0).permutation(nodes)[:2000].reshape(2, -1)
    found = reach.reachable(nodes[:-1], nodes[1:], np.zeros(len(nodes), bool), origin, destination)
    assert (found == (origin < destination)).all()
