"""Shows a run's outcome in the terminal."""

from typing import TYPE_CHECKING

import typer

from trucklane.cli.errors import show_labelled
from trucklane.cli.tables import show_table
from trucklane.wording import counted

if TYPE_CHECKING:
    from trucklane.analysis.run.run import Run

_DISTANCE_TITLES = {"mi": "VMT", "km": "VKT"}


def show_results(run: "Run") -> None:
    """Prints a run's convergence, its totals by class and period, and its caveats."""
    from trucklane.report.common.sections.convergence import is_user_equilibrium
    from trucklane.report.common.sections.induced import induced_sentence
    from trucklane.report.common.sections.multiple_equilibria import multiple_equilibria_sentences

    result = run.result
    iterations = counted(result.outer_iterations, "iteration")
    objective = "user equilibrium" if is_user_equilibrium([(run.name, run)]) else "system optimum"
    typer.echo(
        f"{'Converged' if run.converged else 'NOT CONVERGED'}: {objective}, "
        f"relative gap {run.relative_gap:.1e} after {iterations}, in {result.solve_seconds:.2f} s."
    )
    if check := result.starts_check:
        typer.echo(
            f"{check.converged} of {check.starts} starts converged. "
            f"They {'agree' if check.agree else 'DO NOT AGREE'}: the largest differences are "
            f"{check.pce_difference:.3g} PCE and {check.time_difference:.3g} {run.scenario.units.time}."
        )
    if run.scenario.corridors:
        _show_corridors(run)
    _show_class_table(run)
    if run.periods:
        from trucklane.report.common.sections.periods import period_table

        show_table("By period", period_table(run))
    if equilibria := multiple_equilibria_sentences(run):
        typer.echo(equilibria)
    if induced := induced_sentence(run):
        typer.echo(induced)
    if run.scenario.counts:
        from trucklane.analysis.counts.validation import validate
        from trucklane.report.counts.sections import fit_sentence

        typer.echo(fit_sentence(validate(run)))


def show_why_not_converged(run: "Run") -> None:
    show_labelled("not converged", "red", f"{run.result.advice} The results are written, and marked so.")


def _show_corridors(run: "Run") -> None:
    from trucklane.report.corridor.roads import run_ways
    from trucklane.report.corridor.views import corridor_views

    for corridor in corridor_views(run_ways(run), name=run.name)[0]:
        typer.echo(corridor.lead)
        show_table(corridor.times.caption, corridor.times)


def _show_class_table(run: "Run") -> None:
    from trucklane.report.common.tables import Heading, ReportTable, text_column

    units = run.scenario.units
    columns = {
        "trips": Heading("Trips"),
        "vehicle_hours": Heading("VHT", "vehicle-h"),
        "delay_hours": Heading("Delay", "vehicle-h"),
        "vehicle_distance": Heading(
            _DISTANCE_TITLES.get(units.length, "Distance"), f"vehicle-{units.length}"
        ),
        "mean_speed": Heading("Speed", units.speed, digits=1),
        "mean_trip_time": Heading("Mean trip", units.time, digits=2),
    }
    rows = [[name, *(getattr(totals, field) for field in columns)] for name, totals in run.totals.items()]
    show_table(run.scenario.title, ReportTable([text_column("Class"), *columns.values()], rows))
