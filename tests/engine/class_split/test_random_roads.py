"""However a network with grades, lane options and speed limits is written down, it has one answer."""

import os

import numpy as np
import pytest

import trucklane
from tests.random_roads import cut, random_roads, reordered, with_trucks_halved
from trucklane.analysis.error_bounds.convergence import convergence_error

SEEDS = range(int(os.environ.get("TRUCKLANE_TEST_SEEDS", 8)))
# Quiet lanes that only a trade can fill, grades on which no equilibrium follows the rule, an empty road,
# and a quiet car lane beside slower trucks.
HARD = [21, 99, 100, 135, 152, 400, 686]


def truck_flows(run):
    """By lane group of the uncut links."""
    problem = run.scenario.problem
    flow = run.result.flow[[vehicles.kind == "truck" for vehicles in problem.classes]].sum(axis=0)
    ids = np.array(problem.network.links.ids)[problem.network.arcs.link]
    groups = zip(ids, problem.network.arcs.groups, flow, strict=True)
    return {(link, group): trucks for link, group, trucks in groups if "." not in link}


def hours(run):
    return sum(totals.vehicle_hours for totals in run.totals.values())


@pytest.fixture(scope="module")
def has_multiple():
    """By seed. `pytest -s` shows the count."""
    yield (by_seed := {})
    print(f"\nMultiple equilibria on {sum(by_seed.values())} of {len(by_seed)} networks.")


@pytest.mark.parametrize("seed", sorted({*SEEDS, *HARD}))
def test_flows_are_unique_or_multiple_equilibria_are_reported(seed, has_multiple):
    document, rng = random_roads(seed), np.random.default_rng(seed)
    first = trucklane.solve(document)
    earlier = trucklane.solve(document | {"improvements": [], "solver": {"class_split": "as-solved"}})
    others = [trucklane.solve(rewrite(document, rng)) for rewrite in (reordered, cut, with_trucks_halved)]
    others.append(trucklane.solve(document, start=earlier))
    has_multiple[seed] = first.result.open_answer is not None
    for other in others:
        assert first.result.class_split == other.result.class_split == "most-likely"
        if not (first.result.open_answer and other.result.open_answer):
            assert truck_flows(other) == pytest.approx(truck_flows(first), abs=0.1)
            error = sum(
                class_error.vehicle_hours
                for run in (first, other)
                for class_error in convergence_error(run).values()
            )
            assert hours(other) == pytest.approx(hours(first), abs=error)
    if seed % 4 == 0:  # neither grades nor a speed limit
        assert first.result.open_answer is None
