"""Sets a run's counts against the roads that they were taken on."""

from collections.abc import Callable
from dataclasses import replace

from trucklane.analysis.counts.validation import validate
from trucklane.analysis.run.run import Run
from trucklane.model import Scenario
from trucklane.scenario.years import as_counted


def with_modelled_counts(scenario: Scenario, solve: Callable[[Scenario], Run]) -> Scenario:
    """Where improvements are still to open, solves the roads without them and notes each count's volume."""
    if not scenario.counts or scenario.counts[0].modelled is not None:
        return scenario
    today = as_counted(scenario)
    if today is scenario:
        return scenario
    volumes = validate(solve(replace(today, blueprint=None, schedule=()))).model.tolist()
    counts = (replace(count, modelled=volume) for count, volume in zip(scenario.counts, volumes, strict=True))
    return replace(scenario, counts=tuple(counts))
