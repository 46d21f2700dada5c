"""The diagonalization (relaxation) algorithm for classes that delay each other asymmetrically.

It freezes the effects between classes, improves each class's flows, and repeats. These are the paper's steps
("Steps of the diagonalization algorithm"), and where each one is:

Step 0, initialization     `start` of either method, or a warm start; plain_solve.py chooses
Step 1, diagonalization    `iterate` of either method. frank_wolfe.py is the paper's, with its inner steps
                           numbered; gradient_projection/ freezes the other classes for one shift at a time
Step 2, convergence test   `is_converged` in stopping.py, which has the paper's test and the relative gap
"""

from collections.abc import Callable
from dataclasses import replace

from trucklane.engine.assignment import Assignment
from trucklane.engine.delay.costs import vehicle_times
from trucklane.engine.frank_wolfe import FrankWolfe
from trucklane.engine.gradient_projection.method import GradientProjection
from trucklane.engine.stopping import Deadline, Watch, flow_change, is_converged
from trucklane.model import Iteration, SolverSettings, StopReason
from trucklane.model.arrays import Floats

Method = FrankWolfe | GradientProjection


def diagonalize(
    method: Method,
    settings: SolverSettings,
    deadline: Deadline,
    on_progress: Callable[[Iteration], None] | None = None,
    with_times: bool = True,
    finish: bool = True,
) -> tuple[StopReason, list[Iteration]]:
    """Iterates from the assignment's flows. The last record describes the flows that it is left with.

    Without `finish` they are left untidy, which suits flows that are about to be replaced.
    """
    state, watch = method.assignment, Watch(settings, deadline)
    history: list[Iteration] = []
    inner = 0
    while True:
        before = state.flow.copy()
        inner += method.iterate()  # Step 1
        iteration = measure(state, before, len(history) + 1, inner, deadline, method.gaps(), with_times)
        reason = watch.reason_to_give_up(iteration, state.flow)
        if finish and (reason or is_converged(settings, iteration)):
            method.finish()  # tidying may move the flows a little, so they are measured again
            finished = measure(state, before, iteration.outer, inner, deadline, (), with_times)
            iteration = replace(finished, flow_change=iteration.flow_change)
        reason = "converged" if is_converged(settings, iteration) else reason  # Step 2
        history.append(iteration)
        if on_progress:
            on_progress(iteration)
        if reason:
            return reason, history


def equilibrate(
    state: Assignment, relative_gap: float, deadline: Deadline, most_iterations: int = 1000
) -> bool:
    """Carries on by gradient projection, and leaves the flows untidy. Says whether it met the gap."""
    settings = SolverSettings(relative_gap=relative_gap, max_iterations=most_iterations)
    reason, _ = diagonalize(
        GradientProjection(state, relative_gap), settings, deadline, with_times=False, finish=False
    )
    return reason == "converged"


def measure(
    state: Assignment,
    before: Floats,
    outer: int,
    inner: int,
    deadline: Deadline,
    gaps: tuple[float, ...] = (),
    with_times: bool = True,
) -> Iteration:
    """The record of an iteration at the current flows. The gaps are worked out unless they are given."""
    gaps = gaps or state.gaps()
    times = vehicle_times(state.problem, state.on_network_arcs(state.flow)) if with_times else ()
    return Iteration(outer, inner, deadline.elapsed(), gaps, flow_change(before, state.flow), times)
