"""What bans or penalties at a share of the junctions add to the time of solving two classes."""

import argparse
import time
from typing import Any

import numpy as np

import trucklane
from benchmarks.cases import public_case, scenario_document
from trucklane.model import Network
from trucklane.model.movements import is_u_turn, movements_at

SHARE = 0.05


def random_turns(network: Network, kind: str, seed: int) -> list[dict[str, Any]]:
    """At a share of the nodes that are no centroids, where roads meet: a ban, or a penalty on each turn."""
    random, centroid, ids = np.random.default_rng(seed), network.nodes.centroid, network.nodes.ids
    moves = movements_at(network, ~centroid)
    came, goes = moves.where(~is_u_turn(network, moves))
    nodes = np.column_stack([network.arc_tail[came], network.arc_head[came], network.arc_head[goes]])
    nodes = nodes[~centroid[nodes].any(axis=1)]
    crossings = np.flatnonzero(np.bincount(nodes[:, 1]) >= 4)
    rows = []
    for junction in random.choice(crossings, int(SHARE * (~centroid).sum()), replace=False):
        turns = nodes[nodes[:, 1] == junction]
        for start, at, end in [random.choice(turns)] if kind == "bans" else turns:
            rule = {"ban": True} if kind == "bans" else {"penalty": float(random.uniform(0.1, 1))}
            rows.append({"from": ids[start], "at": ids[at], "to": ids[end], **rule})
    return rows


def cpu_seconds(document: dict[str, Any], repeats: int) -> tuple[float, int]:
    """The least of some solves on one thread, and their iterations."""
    scenario, seconds = trucklane.load(document), []
    for _ in range(repeats):
        began = time.process_time()
        result = trucklane.solve(scenario, threads=1).result
        seconds.append(time.process_time() - began)
        if not result.converged:
            raise SystemExit(result.advice)
    return min(seconds), result.outer_iterations


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--network", default="Austin")
    parser.add_argument("--class-split", default="as-solved", choices=["as-solved", "most-likely"])
    parser.add_argument("--repeats", type=int, default=2, help="the first may have to load the kernels")
    parser.add_argument("--seed", type=int, default=0)
    flags = parser.parse_args()
    case = (
        public_case(flags.network)
        .with_trucks()
        .with_solver(class_split=flags.class_split, unreachable="skip")
    )
    document = scenario_document(case)
    network = trucklane.load(document).problem.network
    plain, iterations = cpu_seconds(document, flags.repeats)
    print(f"no turns: {plain:.2f} s, {iterations} iterations", flush=True)
    for kind in ("bans", "penalties"):
        turns = random_turns(network, kind, flags.seed)
        seconds, iterations = cpu_seconds(
            document | {"network": document["network"] | {"turns": turns}}, flags.repeats
        )
        print(
            f"{len(turns):,} {kind}: {seconds:.2f} s, {iterations} iterations, {seconds / plain:.2f} times",
            flush=True,
        )


if __name__ == "__main__":
    main()
