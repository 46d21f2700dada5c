"""Solves job.json in the working folder with AequilibraE. Runs in AequilibraE's environment."""

import json
import logging
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from aequilibrae.matrix import AequilibraeMatrix
from aequilibrae.paths import Graph, TrafficAssignment, TrafficClass

LEAST_TIME = 1e-12  # it refuses a free-flow time of zero


def build_graph(links: dict, fixed_cost: np.ndarray) -> Graph:
    graph = Graph()
    graph.network = pd.DataFrame(
        {
            "link_id": np.arange(len(links["tail"])) + 1,
            "a_node": links["tail"] + 1,
            "b_node": links["head"] + 1,
            "direction": 1,
            "free_flow_time": np.maximum(links["free_flow_time"], LEAST_TIME),
            "beta": np.where(links["alpha"] > 0, links["beta"], 1.0),  # it refuses a power below 1
            **{name: links[name] for name in ("capacity", "alpha")},
            "fixed_cost": fixed_cost,
        }
    )
    graph.prepare_graph(np.arange(links["zones"]) + 1)
    graph.set_graph("free_flow_time")
    graph.set_skimming([])
    graph.set_blocked_centroid_flows(bool(links["first_through"]))
    return graph


def build_matrix(name: str, trips: np.ndarray) -> AequilibraeMatrix:
    matrix = AequilibraeMatrix()
    matrix.create_empty(zones=len(trips), matrix_names=[name], memory_only=True)
    matrix.index[:] = np.arange(len(trips)) + 1
    matrix.matrices[:, :, 0] = trips
    matrix.computational_view([name])
    return matrix


def build_class(stated: dict, links: dict, fixed_cost: np.ndarray, trips: np.ndarray) -> TrafficClass:
    name = stated["name"]
    vehicles = TrafficClass(
        name, build_graph(links, fixed_cost), build_matrix(name, trips * stated["factor"])
    )
    vehicles.set_pce(stated["pce"])
    if fixed_cost.any():
        vehicles.set_fixed_cost("fixed_cost")
    return vehicles


def build_assignment(classes: list[TrafficClass], job: dict) -> TrafficAssignment:
    steps = job["frank_wolfe_steps"]
    assignment = TrafficAssignment()
    assignment.set_classes(classes)
    assignment.set_vdf("BPR")
    assignment.set_vdf_parameters({"alpha": "alpha", "beta": "beta"})
    assignment.set_capacity_field("capacity")
    assignment.set_time_field("free_flow_time")
    assignment.set_cores(job["threads"])
    assignment.max_iter = steps + 1 if steps else 1_000_000  # its first iteration is the first load
    assignment.rgap_target = job["gap"]
    assignment.set_algorithm("frank-wolfe" if steps else "bfw")
    return assignment


def main() -> None:
    job = json.loads(Path("job.json").read_text(encoding="utf-8"))
    log = logging.getLogger("aequilibrae")
    log.handlers = [logging.StreamHandler(sys.stdout)]
    log.setLevel(logging.INFO)
    links, trips = dict(np.load("links.npz")), np.load("trips.npy")
    classes = [
        build_class(stated, links, fixed_cost, trips)
        for stated, fixed_cost in zip(job["classes"], links["fixed_cost"], strict=True)
    ]
    assignment = build_assignment(classes, job)

    start = time.perf_counter()
    assignment.execute(log_specification=False)
    solve_seconds = time.perf_counter() - start

    link_ids = np.arange(len(links["tail"])) + 1
    loads = [
        vehicles.results.get_load_results()[f"{stated['name']}_tot"].reindex(link_ids, fill_value=0.0)
        for stated, vehicles in zip(job["classes"], classes, strict=True)
    ]
    np.save("flows.npy", np.array(loads))
    times = assignment.assignment.convergence_report["time"]
    steps = len(times) - 1
    figures = {"solve_seconds": solve_seconds, "steps": steps, "step_seconds": (times[-1] - times[0]) / steps}
    Path("figures.json").write_text(json.dumps(figures), encoding="utf-8")


if __name__ == "__main__":
    main()
