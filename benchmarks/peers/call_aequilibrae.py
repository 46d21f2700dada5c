"""Solves job.json in the working folder with AequilibraE 2. Runs in AequilibraE's environment."""

import json
import logging
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from aequilibrae.matrix import from_dict
from aequilibrae.routing import Network
from aequilibrae.traffic import TrafficAssignment, TrafficClass
from aequilibrae.traffic.vdf import bpr

LEAST_TIME = 1e-12  # it refuses a free-flow time of zero
MODE = "c"


def build_network(links: dict) -> Network:
    table = pd.DataFrame(
        {
            "link_id": np.arange(len(links["tail"])) + 1,
            "a_node": links["tail"] + 1,
            "b_node": links["head"] + 1,
            "direction": 1,
            "modes": MODE,
            "free_flow_time": np.maximum(links["free_flow_time"], LEAST_TIME),
            "beta": np.where(links["alpha"] > 0, links["beta"], 1.0),  # it refuses a power below 1
            **{name: links[name] for name in ("capacity", "alpha")},
            **{f"fixed_cost_{index}": cost for index, cost in enumerate(links["fixed_cost"])},
        }
    )
    return Network(table, modes=MODE, centroids=np.arange(links["zones"]) + 1)


def build_class(index: int, stated: dict, links: dict, trips: np.ndarray) -> TrafficClass:
    return TrafficClass(
        name=stated["name"],
        mode=MODE,
        cost="free_flow_time",
        demand=from_dict({stated["name"]: trips * stated["factor"]}, np.arange(len(trips)) + 1),
        pce=stated["pce"],
        fixed_cost_field=f"fixed_cost_{index}" if links["fixed_cost"][index].any() else None,
        graph_options={"block_centroid_flows": bool(links["first_through"])},
    )


def main() -> None:
    job = json.loads(Path("job.json").read_text(encoding="utf-8"))
    log = logging.getLogger("aequilibrae")
    log.handlers = [logging.StreamHandler(sys.stdout)]
    log.setLevel(logging.INFO)
    links, trips, steps = dict(np.load("links.npz")), np.load("trips.npy"), job["frank_wolfe_steps"]
    assignment = TrafficAssignment(
        network=build_network(links),
        classes=[build_class(index, stated, links, trips) for index, stated in enumerate(job["classes"])],
        time_field="free_flow_time",
        capacity_field="capacity",
        vdf=bpr,
        name_mapping={"alpha": "alpha", "beta": "beta"},
        algorithm="frank-wolfe" if steps else "bfw",
    )

    start = time.perf_counter()
    assignment.execute(
        max_iterations=steps + 1 if steps else 1_000_000,  # its first iteration is the first load
        rgap=job["gap"],
        cores=job["threads"],
        log_specification=False,
    )
    solve_seconds = time.perf_counter() - start

    link_ids = np.arange(len(links["tail"])) + 1
    loads = [
        assignment.class_results[name].get_load_results()[f"{name}_tot"].reindex(link_ids, fill_value=0.0)
        for name in (stated["name"] for stated in job["classes"])
    ]
    np.save("flows.npy", np.array(loads))
    times = assignment.assignment.convergence_report["time"]
    steps = len(times) - 1
    figures = {"solve_seconds": solve_seconds, "steps": steps, "step_seconds": (times[-1] - times[0]) / steps}
    Path("figures.json").write_text(json.dumps(figures), encoding="utf-8")


if __name__ == "__main__":
    main()
