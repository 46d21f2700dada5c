from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import trucklane
from tests.street_grids import route_flows, street_grid
from trucklane.analysis.run.select_link import select_link


@pytest.mark.parametrize("seed", range(6))
def test_agrees_with_listing_every_route(seed):
    run = trucklane.solve(street_grid(seed))
    problem = run.scenario.problem
    rng = np.random.default_rng(seed)
    chosen = rng.choice(np.flatnonzero(run.result.flow[0] > 1), 8, replace=False)
    users = select_link(problem, run.result, chosen)
    for index in range(2):
        by_pair, by_arc = Counter(), np.zeros(len(problem.network.arcs))
        for origin, destination, route, flow in route_flows(problem, run.result, index):
            if set(route) & set(chosen):
                by_pair[origin, destination] += flow
                by_arc[list(route)] += flow
        pairs = zip(users.origin, users.destination, strict=True)
        assert users.od_flow[index] == pytest.approx([by_pair[pair] for pair in pairs], abs=1e-8)
        assert users.trips[index] == pytest.approx(by_pair.total())
        assert users.arc_flow[index] == pytest.approx(by_arc, abs=1e-8)
    assert users.trips[0] < run.result.flow[0, chosen].sum() - 1  # some routes cross several


@pytest.mark.parametrize("method", ["gradient-projection", "frank-wolfe"])
def test_table_of_every_single_arc_sums_to_its_flow(method):
    document = street_grid(1, method=method, relative_gap=1e-3) | {"outputs": {"skims": True}}
    run = trucklane.solve(document)
    for arc, flow in enumerate(run.result.flow.T):
        users = select_link(run.scenario.problem, run.result, np.array([arc]))
        assert users.trips == pytest.approx(flow, abs=1e-8)
        assert users.arc_flow[:, arc] == pytest.approx(flow, abs=1e-8)


def test_says_how_to_get_route_flows():
    run = trucklane.solve(street_grid(0))
    with pytest.raises(ValueError, match="keep_origin_flows"):
        select_link(run.scenario.problem, replace(run.result, origin_flows=None), np.array([0]))
