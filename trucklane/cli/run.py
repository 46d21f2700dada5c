"""`trucklane run`"""

from pathlib import Path
from typing import Annotated

import typer

from trucklane.cli.errors import NOT_CONVERGED, show_warnings
from trucklane.cli.options import Open, Out, Overrides, Threads, show_report
from trucklane.cli.progress import showing_progress
from trucklane.cli.results import show_results, show_why_not_converged
from trucklane.commands.kinds import load_scenario_file
from trucklane.diagnostics import warning
from trucklane.errors import InputError, Mistake


def run(
    path: Annotated[Path, typer.Argument(metavar="SCENARIO", help="A scenario's YAML file.")],
    out: Out = None,
    overrides: Overrides = None,
    start_from: Annotated[
        Path | None,
        typer.Option(metavar="RUN", help="Start from the flows in this run folder, which is often quicker."),
    ] = None,
    year: Annotated[
        int | None,
        typer.Option(metavar="YEAR", min=0, help="Solve this forecast year, with what is in place then."),
    ] = None,
    threads: Threads = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Write the tables but no report.")] = False,
    open_report: Open = False,
) -> None:
    """Solve a scenario and write its tables and report."""
    if no_report and open_report:
        raise InputError(Mistake("--open has nothing to open with --no-report.", "Leave one of them out."))
    scenario = load_scenario_file(path, overrides)

    # Only now, so that a mistake in the file is shown without waiting for numpy.
    from trucklane.output.optional import OutputsMissing
    from trucklane.output.run_folder import check_run_folder, default_folder, read_run, write_run
    from trucklane.report import write_run_report
    from trucklane.runs.solver import Solver
    from trucklane.runs.solving import solve_scenario
    from trucklane.runs.store import Store
    from trucklane.scenario.years import in_year

    folder = out or default_folder(path, year)
    scenario = scenario if year is None else in_year(scenario, year)
    check_run_folder(scenario, folder, report=not no_report)
    start = read_run(start_from, origin_flows=True) if start_from else None
    show_warnings(scenario.warnings)
    for note in scenario.notes:
        if note.code == "no-year":
            typer.echo(note.text, err=True)
    # No comparison looks in --out, so only a day, which may be stopped halfway, is stored there.
    store = Store.for_command(path, out, show_warnings) if scenario.periods or not out else None
    with showing_progress() as observer:
        solved = solve_scenario(scenario, Solver(threads, store, observer), start)
    show_warnings(each for each in solved.warnings if each not in scenario.warnings)
    if start and not solved.result.warm_started:
        text = f"The flows in '{start_from}' could not serve as a start, so this run began afresh."
        show_warnings([warning(text, code="no-effect")])
    # Before any printing, which a closed pipe would end.
    try:
        write_run(solved, folder, None if no_report else write_run_report, (store or Store()).file_of)
    except OutputsMissing:
        show_results(solved)
        if not solved.converged:
            show_why_not_converged(solved)
        raise
    show_results(solved)
    typer.echo(f"Results: {folder}")
    if not no_report:
        show_report(folder, open_report)
    if not solved.converged:
        show_why_not_converged(solved)
        raise typer.Exit(NOT_CONVERGED)
