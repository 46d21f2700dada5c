"""The Frank-Wolfe method (LeBlanc, Morlok and Pierskalla, 1975), as Step 1 of the paper's diagonalization.

It freezes what the classes do to each other, and steps towards the all-or-nothing load by an exact line
search. In the kernels each class sees its own trial flow, and the others' flows as frozen in the curves.
"""

from collections.abc import Sequence

import numpy as np

from trucklane.engine.assignment import Assignment
from trucklane.engine.bushes.blocks import Block, Flows, blend, no_flows
from trucklane.engine.delay.costs import Curves, price, volume_ratio
from trucklane.engine.jit.kernel import kernel, subkernel
from trucklane.engine.stopping import Deadline, flow_change
from trucklane.model.arrays import Floats

_MOST_STEPS_WHEN_FULL = 1000  # Frank-Wolfe's tail is long, and the next outer iteration carries on anyway
_STEP_PRECISION = 1e-13  # relative
_MOST_TRIALS = 200  # halving alone would reach that precision for any step above 1e-47


class FrankWolfe:
    """Step 1 of the diagonalization, with the same methods as GradientProjection."""

    def __init__(self, assignment: Assignment, deadline: Deadline, keep_origin_flows: bool) -> None:
        self.assignment = assignment
        self.keeps_origin_flows = keep_origin_flows
        self._settings = assignment.problem.settings
        self._deadline = deadline

    def start(self) -> None:
        """Step 0: all-or-nothing at free flow. Later subproblems start from the flows that they find."""
        state = self.assignment
        state.set_flow(state.reload(state.blocks, state.metrics(loaded=False)))

    def iterate(self) -> int:
        """One outer iteration. Returns its inner ones, where a step of every class counts as one."""
        classes = range(len(self.assignment.problem.classes))
        if self._settings.update == "simultaneous":
            return self._solve_subproblem(classes)
        return max(self._solve_subproblem([class_index]) for class_index in classes)

    def gaps(self) -> tuple[float, ...]:
        return self.assignment.gaps()

    def finish(self) -> None:
        if self.keeps_origin_flows:
            self.assignment.tidy()

    def _solve_subproblem(self, classes: Sequence[int]) -> int:
        """Steps the given classes, each against the others' flows as they stand. Returns the steps taken."""
        state, settings = self.assignment, self._settings
        limit = _MOST_STEPS_WHEN_FULL if settings.inner_iterations == "full" else settings.inner_iterations
        blocks = [block for block in state.blocks if block.class_index in classes]
        # The freezing: only this copy moves, so each class sees the others as they stand in state.curves.
        flow, cost = state.flow.copy(), np.empty(state.flow.shape)
        steps = 0
        while steps < limit:  # the paper's streamlining
            _trial_costs(state.curves, state.marginal, flow, cost)  # inner step 1: times, main effects only
            direction, loads = self._towards_least_cost(classes, blocks, flow, cost)  # 2: direction finding
            solved = -(direction * cost).sum(axis=1) <= settings.relative_gap * (flow * cost).sum(axis=1)
            if steps and settings.flow_change is None and solved.all():
                break
            step = _line_search(state.curves, state.marginal, flow, direction)  # 3: line search
            before, flow = flow, flow + step * direction  # 4: update the flows
            steps += 1
            self._step_bushes(blocks, loads, step)
            if self._deadline.passed() or step == 0:
                break
            if flow_change(before[classes], flow[classes]) <= (settings.flow_change or 0.0):  # 5: test
                break
        state.set_flow(flow)  # thaws: the next subproblem is frozen at these flows
        return steps

    def _towards_least_cost(
        self, classes: Sequence[int], blocks: list[Block], flow: Floats, cost: Floats
    ) -> tuple[Floats, list[Flows | None]]:
        """The way from `flow` to the all-or-nothing load, and that load by block where it is kept."""
        state = self.assignment
        metrics = {class_index: state.metric(class_index, cost[class_index]) for class_index in classes}

        def load(block: Block) -> tuple[Floats, Flows | None]:
            flows = state.load(block, metrics[block.class_index], no_flows(len(block.origins)))
            return state.arc_totals(flows), flows if self.keeps_origin_flows else None

        outcomes = state.workers.map(load, blocks)
        direction = np.zeros_like(flow)
        direction[classes] = -flow[classes]
        for block, (totals, _) in zip(blocks, outcomes, strict=True):
            direction[block.class_index] += totals
        return direction, [flows for _, flows in outcomes]

    def _step_bushes(self, blocks: list[Block], loads: list[Flows | None], step: float) -> None:
        def step_block(job: tuple[Block, Flows | None]) -> None:
            block, load = job
            if load is not None:
                block.flows = blend(block.flows, load, step, self.assignment.graph.arc_count)

        if self.keeps_origin_flows:
            self.assignment.workers.map(step_block, zip(blocks, loads, strict=True))


@kernel
def _trial_costs(curves: Curves, marginal: bool, flow: Floats, cost: Floats) -> None:
    """Fills `cost`, by [class, arc] as `flow` is."""
    for class_index in range(len(flow)):
        for arc in range(len(curves.records)):
            cost[class_index, arc] = _trial_price(curves, marginal, arc, class_index, flow[class_index, arc])[
                0
            ]


@kernel
def _line_search(curves: Curves, marginal: bool, flow: Floats, direction: Floats) -> float:
    """The step in [0, 1] at which going on stops paying: Newton's method, kept inside a shrinking bracket."""
    step, low, high = 0.0, 0.0, 1.0
    for trial in range(_MOST_TRIALS):
        rate = curvature = 0.0
        for class_index in range(len(flow)):
            for arc in range(len(curves.records)):
                change = direction[class_index, arc]
                if change != 0.0:
                    cost, slope = _trial_price(
                        curves, marginal, arc, class_index, flow[class_index, arc] + step * change
                    )
                    rate += cost * change
                    curvature += slope * change * change
        if rate < 0.0:
            low = step
        else:
            high = step
        guess = step - rate / curvature if curvature > 0.0 else 1.0
        if high - low <= _STEP_PRECISION * high or (
            trial > 0 and abs(guess - step) <= _STEP_PRECISION * step
        ):
            break
        fallback = 1.0 if trial == 0 else 0.5 * (low + high)
        step = guess if low < guess < high else fallback
    return step


@subkernel
def _trial_price(
    curves: Curves, marginal: bool, arc: int, class_index: int, flow: float
) -> tuple[float, float]:
    """A class's cost and slope on an arc if it had this flow there."""
    change = flow - curves.records[arc, class_index].flow
    ratio = volume_ratio(curves, arc) + curves.records[arc, class_index].weight * change
    return price(curves, arc, class_index, ratio, change, marginal)
