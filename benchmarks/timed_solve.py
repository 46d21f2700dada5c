"""Solves a scenario with whichever trucklane this Python has, and prints the figures as JSON.

timed_solve.py THREADS WARM_UP SCENARIO [VARIANT]

WARM_UP is a tiny scenario that loads the kernels. A VARIANT is solved from SCENARIO's run, and timed in its
place. It must work with earlier releases too, so it uses the public API and `Workers.map` alone.
"""

import hashlib
import json
import sys
import time

import trucklane
from trucklane.engine.workers import Workers


class SharedTime:
    """Adds up the time spent on work that is offered to several threads. Meant for a solve on one thread."""

    def __init__(self) -> None:
        self.seconds = 0.0
        unclocked = Workers.map

        def clocked(workers: Workers, function, items):
            items, before, began = list(items), self.seconds, time.process_time()
            outcomes = unclocked(workers, function, items)
            if len(items) > 1:
                self.seconds = before + time.process_time() - began  # nested calls count once
            return outcomes

        Workers.map = clocked


def main(threads: str, warm_up: str, *scenarios: str) -> None:
    trucklane.solve(warm_up, start=trucklane.solve(warm_up))
    *bases, scenario = map(trucklane.load, scenarios)
    start = trucklane.solve(bases[0], threads=int(threads)) if bases else None
    shared = SharedTime()
    began, cpu_began = time.perf_counter(), time.process_time()
    result = trucklane.solve(scenario, start=start, threads=int(threads)).result
    seconds, cpu_seconds = time.perf_counter() - began, time.process_time() - cpu_began
    if not result.converged or result.warm_started != bool(bases):
        sys.exit(f"The solve ended {result.stop_reason}, and warm_started is {result.warm_started}.")
    figures = {
        "seconds": seconds,
        "cpu_seconds": cpu_seconds,
        "split_seconds": result.split_seconds,
        "serial_share": 1 - shared.seconds / cpu_seconds,
        "answer": hashlib.sha256(result.flow.tobytes()).hexdigest()[:8],
        "remark": "The split is `unsettled`." if result.class_split == "unsettled" else "",
    }
    print(json.dumps(figures))


if __name__ == "__main__":
    main(*sys.argv[1:])
