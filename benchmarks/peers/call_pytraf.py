"""Solves job.json in the working folder with pytraf. Runs in pytraf's environment."""

import json
import time
from pathlib import Path

import numpy as np
import pytraf


def main() -> None:
    job = json.loads(Path("job.json").read_text(encoding="utf-8"))
    network = pytraf.Network.from_tntp(job["network_file"])
    demand = pytraf.Demand.from_tntp(network, job["trips_file"])
    fixed_cost = np.load("links.npz")["fixed_cost"][0]
    cars = pytraf.TrafficClass(demand, extra_link_cost=fixed_cost if fixed_cost.any() else None)

    start = time.perf_counter()
    result = network.assign(cars, gap=job["gap"], max_iter=1_000_000, order="shuffle", threads=job["threads"])
    figures = {"solve_seconds": time.perf_counter() - start, "steps": result.iterations}

    np.save("flows.npy", [result.links.flow])
    Path("figures.json").write_text(json.dumps(figures), encoding="utf-8")


if __name__ == "__main__":
    main()
