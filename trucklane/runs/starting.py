"""Where a solve starts. That follows from the inputs alone, never from what is stored or was solved last."""

from trucklane.analysis.run import Run
from trucklane.model import Scenario

# Origins x links, summed over classes. A smaller problem is solved in a fraction of a second, so a warm start
# would save nothing, and a sweep's rows would no longer equal single runs to the last digit.
WARM_START_SIZE = 1_000_000


def start_for(scenario: Scenario, base: Run | None) -> Run | None:
    """Frank-Wolfe is chosen for its iteration counts, which a warm start would change."""
    return None if scenario.problem.settings.method == "frank-wolfe" else base


def is_worth_a_start(variant: Scenario, base: Scenario, wanted: bool | None) -> bool:
    """Whether to solve the base only to start from it. Its size decides where the user has not."""
    settings, problem = variant.problem.settings, base.problem
    origins = sum(1 + int((one.demand.origin[1:] != one.demand.origin[:-1]).sum()) for one in problem.classes)
    large = len(problem.network.links) * origins >= WARM_START_SIZE
    return settings.method != "frank-wolfe" and settings.starts == 1 and (large if wanted is None else wanted)
