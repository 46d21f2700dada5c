"""Where a solve starts. That follows from the inputs alone, never from what is stored or was solved last."""

from dataclasses import replace

from trucklane.analysis.run.run import Run
from trucklane.model import Result, Scenario
from trucklane.model.network import ABSENT

# Origins x links, summed over classes. A smaller problem is solved in a fraction of a second, so a warm start
# would save nothing, and a sweep's rows would no longer equal single runs to the last digit.
WARM_START_SIZE = 1_000_000
_NEAR = 0.75  # of the links. Most routes cross several, so with fewer hardly a route survives


def start_for(scenario: Scenario, base: Run | None) -> Run | None:
    """Frank-Wolfe is chosen for its iteration counts, which a warm start would change."""
    return None if scenario.problem.settings.method == "frank-wolfe" else base


def is_worth_a_start(variant: Scenario, base: Scenario, wanted: bool | None) -> bool:
    """Whether to solve the base only to start from it. Its size decides where the user has not."""
    settings, wanted = variant.problem.settings, is_large(base) if wanted is None else wanted
    return settings.method != "frank-wolfe" and settings.starts == 1 and wanted


def is_large(scenario: Scenario) -> bool:
    problem = scenario.problem
    origins = sum(1 + int((one.demand.origin[1:] != one.demand.origin[:-1]).sum()) for one in problem.classes)
    return len(problem.network.links) * origins >= WARM_START_SIZE


def can_be_tightened(scenario: Scenario) -> bool:
    """Frank-Wolfe and the paper's stopping test are chosen for the very result that they give."""
    settings = scenario.problem.settings
    return settings.method != "frank-wolfe" and settings.flow_change is None


def is_near(scenario: Scenario, base: Scenario) -> bool:
    """Whether the base's routes are a good start: it has the same classes and nearly all the links."""
    own, bases = scenario.problem, base.problem
    shared = own.network.link_places(bases.network) != ABSENT
    same_classes = {one.name for one in own.classes} == {one.name for one in bases.classes}
    return same_classes and bool(shared.mean() >= _NEAR)


def continued(first: Result, second: Result) -> Result:
    """The second, told as one solve with the first."""
    last, seconds = first.history[-1], first.solve_seconds
    steps = (
        replace(
            one, outer=one.outer + last.outer, inner=one.inner + last.inner, seconds=one.seconds + seconds
        )
        for one in second.history
    )
    return replace(
        second,
        history=(*first.history, *steps),
        solve_seconds=seconds + second.solve_seconds,
        split_seconds=first.split_seconds + second.split_seconds,
        warm_started=first.warm_started,
    )
