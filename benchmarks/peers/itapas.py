"""iTAPAS (github.com/junxie016/Open-TNM): C++ on one thread. Its command line is in benchmarks/README.md."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from benchmarks.check import fixed_cost
from benchmarks.measurement import Measurement
from benchmarks.peers import Job, binary_version, unfinished_measurement
from benchmarks.process import time_process
from benchmarks.tntp import read_roads, read_trips, write_roads, write_trips

ITERATION = re.compile(r"=+The new GAP is =+: (\S+)")
CLOCK = re.compile(r"The time now is : (\S+)")
LEAST_LENGTH = 1e-12  # it finds a link's time from its length and speed


@dataclass(frozen=True)
class ITapas:
    binary: Path
    name: str = "iTAPAS"
    takes_classes: bool = False

    def version(self) -> str | None:
        return binary_version(self.binary)

    def run(self, job: Job) -> Measurement:
        case = job.case
        roads = read_roads(case.network_file)
        # It has no tolls, so each link's length stands for its whole fixed cost.
        lengths = np.maximum(fixed_cost(roads, case.classes[0]), LEAST_LENGTH)
        write_roads(replace(roads, length=lengths), job.folder / "case_net.tntp")
        write_trips(read_trips(case.trips_file), job.folder / "case_trips.tntp")
        timing = time_process([self.binary, "case", repr(case.gap), "1"], cwd=job.folder, limit=job.limit)
        measured = unfinished_measurement(self.name, timing, ITERATION)
        if timing.cut_off:
            return measured
        solve_seconds, flow = float(CLOCK.findall(timing.output)[-1]), np.loadtxt(job.folder / "flows.txt")
        return replace(measured, solve_seconds=solve_seconds, steps=len(measured.trace), flows=flow[None])
