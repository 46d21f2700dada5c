"""Sets counts against the roads that they were taken on, which lack what is still to open."""

from dataclasses import replace

from trucklane.analysis.counts.validation import validate_parts
from trucklane.analysis.run.run import Run
from trucklane.model import Scenario
from trucklane.runs.induced import fixed
from trucklane.runs.reuse import problem_key, solve_key
from trucklane.runs.slices import work_key
from trucklane.runs.solver import Solver
from trucklane.scenario.years import as_counted


def with_modelled_counts(scenario: Scenario, solver: Solver) -> Scenario:
    """The scenario with each count's volume on today's roads, where those are not its own."""
    if not scenario.counts or scenario.counts[0].modelled is not None:
        return scenario
    today = as_counted(scenario)
    if today is scenario:
        return scenario
    solver.observer.planned(len(today.parts))
    runs = (_solved(fixed(part), solver) for part in today.parts)
    volumes = validate_parts(runs, scenario.counts).model.tolist()
    counts = (replace(count, modelled=volume) for count, volume in zip(scenario.counts, volumes, strict=True))
    return replace(scenario, counts=tuple(counts))


def _solved(part: Scenario, solver: Solver) -> Run:
    key = solve_key(work_key(part, problem_key(part)), 0)
    run = solver.stored(key, part) or solver.keep(key, solver.solve(part))
    solver.observer.finished()
    return run
