"""The paper's Step 1: freeze what the classes do to each other, and solve the rest by Frank-Wolfe."""

from collections.abc import Sequence

import numpy as np

from trucklane.engine.assignment import Assignment
from trucklane.engine.blocks import Block, Flows, blend, no_flows
from trucklane.engine.line_search import best_step, costs_if
from trucklane.engine.stopping import Deadline, flow_change
from trucklane.model.arrays import Floats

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
