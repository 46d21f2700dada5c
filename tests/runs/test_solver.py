"""Slices that are solved at the same time share the threads, and stop together."""

import threading
from concurrent.futures import CancelledError

import pytest

from tests.comparisons import two_routes
from trucklane import load
from trucklane.runs.solver import Solver


def test_the_threads_are_shared_only_while_solving_in_parallel():
    together = threading.Barrier(2, timeout=30)

    def share(solver, _):
        threads = solver.share
        together.wait()
        return threads

    assert Solver(6).each(share, "ab") == [3, 3]
    assert Solver(6).each(lambda solver, _: solver.share, "ab", parallel=False) == [6, 6]


def test_an_error_in_one_slice_stops_the_solve_beside_it():
    scenario, solving, stopped = load(two_routes()), threading.Event(), []

    def work(solver, fails):
        if fails:
            solving.wait(30)
            raise MemoryError
        solving.set()
        try:
            for _ in range(1000):
                solver.solve(scenario)
        except CancelledError:
            stopped.append(True)

    with pytest.raises(MemoryError):
        Solver(2).each(work, [False, True])
    assert stopped
