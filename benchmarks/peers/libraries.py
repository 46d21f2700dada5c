"""pytraf and AequilibraE: Python libraries, each called by a short script in another environment."""

import json
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from benchmarks.check import fixed_cost
from benchmarks.measurement import Measurement
from benchmarks.peers import Job, package_version, unfinished_measurement
from benchmarks.process import time_process
from benchmarks.tntp import read_roads, read_trips

ITERATION = re.compile(r"\d+,([\d.e+-]+),\S+$")  # AequilibraE's log: iteration, gap, step


@dataclass(frozen=True)
class Library:
    name: str
    python: Path
    takes_classes: bool

    @property
    def package(self) -> str:
        return self.name.lower()

    def version(self) -> str | None:
        return package_version(self.python, self.package)

    def run(self, job: Job) -> Measurement:
        _write_input(job)
        script = Path(__file__).with_name(f"call_{self.package}.py")
        env = {"AEQ_SHOW_PROGRESS": "FALSE"}
        timing = time_process([self.python, "-u", script], cwd=job.folder, limit=job.limit, env=env)
        measured = unfinished_measurement(self.name, timing, ITERATION)
        if timing.cut_off:
            return measured
        figures = json.loads((job.folder / "figures.json").read_text(encoding="utf-8"))
        return replace(measured, flows=np.load(job.folder / "flows.npy"), **figures)


def _write_input(job: Job) -> None:
    case = job.case
    roads = read_roads(case.network_file)
    fixed_costs = np.array([fixed_cost(roads, each) for each in case.classes])
    np.savez(job.folder / "links.npz", fixed_cost=fixed_costs, **vars(roads))
    np.save(job.folder / "trips.npy", read_trips(case.trips_file).toarray())
    settings = {
        "network_file": str(case.network_file),
        "trips_file": str(case.trips_file),
        "classes": [{"name": each.name, "factor": each.factor, "pce": each.pce} for each in case.classes],
        "gap": case.gap,
        "threads": job.threads,
        "frank_wolfe_steps": job.frank_wolfe_steps,
    }
    (job.folder / "job.json").write_text(json.dumps(settings), encoding="utf-8")
