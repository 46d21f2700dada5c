"""The paper's Step 1: freeze what the classes do to each other, and solve the rest by Frank-Wolfe.

Frank-Wolfe's kernels. Each class sees its own trial flow, and the others' as frozen in the curves.
"""

from collections.abc import Sequence

import numpy as np

from trucklane.engine.assignment import Assignment
from trucklane.engine.bushes.blocks import Block, Flows, blend, no_flows
from trucklane.engine.delay.costs import Curves, price, volume_ratio
from trucklane.engine.jit.kernel import kernel, subkernel
from trucklane.engine.stopping import Deadline, flow_change
from trucklane.model.arrays import Floats

_STEP_PRECISION = 1e-13  # relative
_MOST_TRIALS = 200  # halving alone would reach that precision for any step above 1e-47


@subkernel
def _price_if(curves: Curves, marginal: bool, arc: int, index: int, flow: float) -> tuple[float, float]:
    change = flow - curves.records[arc, index].flow
    ratio = volume_ratio(curves, arc) + curves.records[arc, index].weight * change
    return price(curves, arc, index, ratio, change, marginal)


@kernel
def costs_if(curves: Curves, marginal: bool, flow: Floats, cost: Floats) -> None:
    """Fills `cost`, by [class, arc] as `flow` is."""
    for index in range(len(flow)):
        for arc in range(len(curves.records)):
            cost[index, arc] = _price_if(curves, marginal, arc, index, flow[index, arc])[0]


@kernel
def best_step(curves: Curves, marginal: bool, flow: Floats, direction: Floats) -> float:
    """The step in [0, 1] at which going on stops paying: Newton's method, kept inside a shrinking bracket."""
    step, low, high = 0.0, 0.0, 1.0
    for trial in range(_MOST_TRIALS):
        rate = curvature = 0.0
        for index in range(len(flow)):
            for arc in range(len(curves.records)):
                change = direction[index, arc]
                if change != 0.0:
                    cost, slope = _price_if(curves, marginal, arc, index, flow[index, arc] + step * change)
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


_MOST_STEPS_WHEN_FULL = 1000  # Frank-Wolfe's tail is long, and the next outer iteration carries on anyway


class FrankWolfe:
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
        return max(self._solve_subproblem([index]) for index in classes)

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
            costs_if(state.curves, state.marginal, flow, cost)  # inner step 1: times, main effects only
            direction, loads = self._towards_least_cost(classes, blocks, flow, cost)  # 2: direction finding
            solved = -(direction * cost).sum(axis=1) <= settings.relative_gap * (flow * cost).sum(axis=1)
            if steps and settings.flow_change is None and solved.all():
                break
            step = best_step(state.curves, state.marginal, flow, direction)  # 3: line search
            before, flow = flow, flow + step * direction  # 4: update the flows
            steps += 1
            self._step_origin_flows(blocks, loads, step)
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
        metrics = {index: state.metric(index, cost[index]) for index in classes}

        def load(block: Block) -> tuple[Floats, Flows | None]:
            flows = state.load(block, metrics[block.class_index], no_flows(len(block.origins)))
            return state.arc_totals(flows), flows if self.keeps_origin_flows else None

        outcomes = state.workers.map(load, blocks)
        direction = np.zeros_like(flow)
        direction[classes] = -flow[classes]
        for block, (totals, _) in zip(blocks, outcomes, strict=True):
            direction[block.class_index] += totals
        return direction, [flows for _, flows in outcomes]

    def _step_origin_flows(self, blocks: list[Block], loads: list[Flows | None], step: float) -> None:
        def step_block(job: tuple[Block, Flows | None]) -> None:
            block, load = job
            if load is not None:
                block.flows = blend(block.flows, load, step, self.assignment.graph.arc_count)

        if self.keeps_origin_flows:
            self.assignment.workers.map(step_block, zip(blocks, loads, strict=True))
