"""When to stop iterating, and what to tell the user if it is not because the flows have converged."""

import math
import time
from collections import deque
from collections.abc import Sequence

import numpy as np

from trucklane.model import Iteration, SolverSettings, StopReason
from trucklane.model.arrays import Floats

_LONGEST_CYCLE = 8  # outer iterations, each a stored copy of the flows; a longer cycle ends as a stall
_SAME_FLOWS = 1e-6  # of one iteration's movement: a true cycle comes back closer, a slow zigzag does not
_PROGRESS = 0.95  # of the middle third's gap, in the last third; even a gap falling as 1/n keeps only 0.6
_PATIENCE = {"gradient-projection": 60, "frank-wolfe": 600}  # iterations; a sound run can pause for a third
_STALL_CHECK_EVERY = 10  # iterations, since the medians read the whole history
ROUNDING_GAP = 1e-13  # below it, a gap says more about the arithmetic than about the flows


class Deadline:
    def __init__(self, seconds: float | None) -> None:
        self._began = time.perf_counter()
        self._seconds = math.inf if seconds is None else seconds

    def elapsed(self) -> float:
        return time.perf_counter() - self._began

    def passed(self) -> bool:
        return self.elapsed() >= self._seconds


def flow_change(before: Floats, after: Floats) -> float:
    """The paper's test of convergence."""
    total = float(after.sum())
    return _distance(before, after) / total if total > 0 else 0.0


def _distance(flow: Floats, other_flow: Floats) -> float:
    return math.sqrt(np.square(flow - other_flow).sum())


def is_converged(settings: SolverSettings, iteration: Iteration) -> bool:
    if settings.flow_change is not None:
        return iteration.flow_change <= settings.flow_change
    return iteration.relative_gap <= settings.relative_gap


class Watch:
    """Sees each outer iteration once, and says why there should be no other."""

    def __init__(self, settings: SolverSettings, deadline: Deadline) -> None:
        self._settings = settings
        self._deadline = deadline
        self._recent_flows: deque[Floats] = deque(maxlen=_LONGEST_CYCLE)
        self._measures: list[float] = []

    def reason_to_give_up(self, iteration: Iteration, flow: Floats) -> StopReason | None:
        if self._is_cycling(iteration, flow):
            return "cycling"
        if self._is_stalled(iteration):
            return "stalled"
        if iteration.outer >= self._settings.max_iterations:
            return "iteration-limit"
        return "time-limit" if self._deadline.passed() else None

    def _is_cycling(self, iteration: Iteration, flow: Floats) -> bool:
        distances = [_distance(flow, earlier) for earlier in self._recent_flows]
        self._recent_flows.appendleft(flow.copy())
        returned = any(distance < _SAME_FLOWS * distances[0] for distance in distances[1:])
        return returned and iteration.relative_gap > ROUNDING_GAP

    def _is_stalled(self, iteration: Iteration) -> bool:
        """Compares medians, since Frank-Wolfe's gap is so uneven that one lucky value can stand for long."""
        on_gap = self._settings.flow_change is None
        self._measures.append(iteration.relative_gap if on_gap else iteration.flow_change)
        if iteration.outer < _PATIENCE[self._settings.method] or iteration.outer % _STALL_CHECK_EVERY:
            return False
        _, middle, last = np.array_split(self._measures, 3)
        return bool(np.median(last) >= _PROGRESS * np.median(middle))


def advice(reason: StopReason, settings: SolverSettings, history: Sequence[Iteration]) -> str:
    if reason == "converged":
        return ""
    last = history[-1]
    gap = f"a gap of {last.relative_gap:.2g}"
    cures = _better_settings(settings, several_classes=len(last.class_gaps) > 1)
    if reason == "cycling":
        finding = f"The flows cycle: they swing back and forth at {gap} and will never settle."
    elif reason == "stalled":
        finding = f"The solver stalled at {gap}, which has stopped falling."
        if last.relative_gap < ROUNDING_GAP:
            finding, cures = f"The solver stalled at {gap}, which is the limit of the arithmetic.", []
    elif reason == "iteration-limit":
        finding = f"The iteration limit ({settings.max_iterations}) was reached at {gap}."
        cures.insert(0, "raise solver.max_iterations")
    else:
        finding = f"The time limit ({settings.time_limit:g} s) was reached at {gap}."
        cures.insert(0, "raise solver.time_limit")
    target = "relative_gap" if settings.flow_change is None else "flow_change"
    return f"{finding} To converge, {', or '.join(cures or [f'ask for a larger solver.{target}'])}."


def _better_settings(settings: SolverSettings, several_classes: bool) -> list[str]:
    if settings.method != "frank-wolfe":
        return []
    cures = ["set solver.method: gradient-projection"]
    if several_classes and settings.update == "simultaneous":
        cures.insert(0, "set solver.update: sequential")
    return cures
