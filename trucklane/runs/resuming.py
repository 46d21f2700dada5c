"""Stores each period as it is solved, so that a stopped or changed day solves only what is missing."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from trucklane.analysis.run.run import Run
from trucklane.errors import InputError
from trucklane.model import Scenario
from trucklane.output.day_folder import period_folders
from trucklane.output.run_folder import keep_period, read_run
from trucklane.runs.reuse import result_key
from trucklane.runs.solving import Solver, keyed, run_of


def resuming(solver: Solver, folder: Path, say: Callable[[str], None]) -> Solver:
    """A solver for the periods of the day whose results go in this folder."""

    def solve(scenario: Scenario, *, start: Run | None = None) -> Run:
        begun = (start.scenario.fingerprint, start.result.class_gaps) if start else ()
        key = result_key(scenario.fingerprint, *begun)
        for place in period_folders(folder, scenario.period):
            with suppress(InputError):
                if (stored := read_run(place, origin_flows=True)).result.key == key:
                    say(f"Reusing {scenario.title}: the period and its data are unchanged.")
                    return run_of(scenario, stored.scenario.problem, stored.result)
        run = keyed(solver(scenario, start=start), key)
        keep_period(run, folder)
        return run

    return solve
