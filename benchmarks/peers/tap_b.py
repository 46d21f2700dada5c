"""tap-b (github.com/spartalab/tap-b): Algorithm B in C, driven by a parameter file."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks.measurement import Measurement
from benchmarks.peers import Job, binary_version, unfinished_measurement
from benchmarks.process import ProgramFailed, time_process
from benchmarks.tntp import Roads, read_roads, read_text

ITERATION = re.compile(r"Iteration \d+: gap (\S+),")
INPUT_READ = "Creating initial bushes"
UNWRITTEN_CAPACITY = 99999  # marks tap-b's own artificial links, which it leaves out of its flows


@dataclass(frozen=True)
class TapB:
    binary: Path
    name: str = "tap-b"
    takes_classes: bool = False

    def version(self) -> str | None:
        return binary_version(self.binary)

    def run(self, job: Job) -> Measurement:
        _write_input(job)
        timing = time_process([self.binary, "parameters.txt"], cwd=job.folder, limit=job.limit)
        measured = unfinished_measurement(self.name, timing, ITERATION)
        if timing.cut_off:
            return measured
        began = next(at for at, line in timing.lines if line.startswith(INPUT_READ))
        flow = _read_flow(job.folder / "flows.txt", read_roads(job.case.network_file))
        trace = measured.trace
        return replace(measured, solve_seconds=trace[-1][0] - began, steps=len(trace), flows=flow[None])


def _write_input(job: Job) -> None:
    (cars,) = job.case.classes
    minutes_per_money = 60 / cars.value_of_time if cars.value_of_time else 0
    costs = f"<TOLL FACTOR> {minutes_per_money}\n<DISTANCE FACTOR> {minutes_per_money * cars.distance_cost}\n"
    (job.folder / "net.tntp").write_bytes((costs + read_text(job.case.network_file)).encode())
    (job.folder / "trips.tntp").write_bytes(job.case.trips_file.read_bytes())
    parameters = [
        "<FILE PATH> ./",
        "<DATA PATH> ./",
        "<NETWORK FILE> net.tntp",
        "<TRIPS FILE> trips.tntp",
        "<OMIT BECKMANN>",
        "<SHORTEST PATH QUEUE DISCIPLINE> FIFO",
        # Its gap divides the excess cost by the least cost, ours by the total cost.
        f"<CONVERGENCE GAP> {job.case.gap / (1 - job.case.gap)!r}",
        f"<NUMBER OF THREADS> {job.threads}",
    ]
    (job.folder / "parameters.txt").write_text("\n".join(parameters) + "\n", encoding="utf-8")


def _read_flow(path: Path, roads: Roads) -> NDArray:
    rows = np.array(re.findall(r"\((\d+),(\d+)\) (\S+)", path.read_text(encoding="utf-8")), dtype=float)
    if not np.array_equal(rows[:, :2] - 1, np.column_stack((roads.tail, roads.head))):
        raise ProgramFailed(f"its flows lack some links, as those of capacity {UNWRITTEN_CAPACITY} always do")
    return rows[:, 2]
