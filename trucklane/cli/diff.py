"""`trucklane diff`"""

import sys
from collections.abc import Sequence
from pathlib import Path
from shutil import get_terminal_size
from textwrap import fill
from typing import TYPE_CHECKING, Annotated

import typer

from trucklane.cli.batch import Scheduler, Workers
from trucklane.cli.errors import NOT_CONVERGED, show_labelled
from trucklane.cli.options import Open, Threads, show_report
from trucklane.cli.tables import show_table
from trucklane.cli.terminal import Terminal
from trucklane.commands.diff import USUAL_SAMPLES, compare
from trucklane.limits import MAX_SAMPLES, USUAL_PRECISION

if TYPE_CHECKING:
    from trucklane.analysis.comparison.compare import Comparison
    from trucklane.analysis.risk.monte_carlo import MonteCarloResult

_MOST_NAMED = 4  # alternatives in the default folder's name


def _share(precision: float) -> float:
    if not 0 < precision < 1:
        raise typer.BadParameter(f"{precision:g} is not a share between 0 and 1. For 5%, write 0.05.")
    return precision


def diff(
    base: Annotated[
        Path, typer.Argument(metavar="BASE", help="The No-Build: a scenario file or a run folder.")
    ],
    others: Annotated[list[Path], typer.Argument(metavar="OTHER...", help="The Build alternatives.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write here, not to runs/<base>-vs-<other>/ beside the base."),
    ] = None,
    threads: Threads = None,
    precision: Annotated[
        float,
        typer.Option(
            metavar="SHARE",
            callback=_share,
            help="The convergence error to aim for, as a share of each saving and NPV. More is quicker.",
        ),
    ] = USUAL_PRECISION,
    samples: Annotated[
        int | None,
        typer.Option(
            min=0,
            max=MAX_SAMPLES,
            metavar="N",
            help=f"Monte Carlo draws from `uncertainty`; {USUAL_SAMPLES} by default, and 0 for none.",
        ),
    ] = None,
    seed: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Take other draws; 0 by default.")
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    open_report: Open = False,
) -> None:
    """Compare Build alternatives with a No-Build: who gains, who loses, and whether it pays."""
    paths = [base, *others]
    terminal = Terminal(base, out or _default_folder(paths))
    comparison = compare(
        paths,
        terminal,
        samples=samples,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        threads=threads,
        precision=precision,
    )
    try:  # before any printing, which a closed pipe would end
        comparison.save(terminal.folder)
    finally:
        _show_headline(comparison)
    typer.echo(f"Results: {terminal.folder}")
    show_report(terminal.folder, open_report)
    _show_not_converged(comparison)
    risk = comparison.robustness
    if risk and risk.unfinished:
        _show_unfinished(risk)
    if (risk and risk.unfinished) or not comparison.converged:
        raise typer.Exit(NOT_CONVERGED)


def _default_folder(paths: Sequence[Path]) -> Path:
    from trucklane.output.safe_names import safe_file_name

    base, *others = (path.resolve().name if path.is_dir() else path.stem for path in paths)
    if len(others) > _MOST_NAMED:
        others[1:] = [f"{len(others) - 1}-more"]
    beside = paths[0].parent if paths[0].name not in ("", "..") else paths[0].resolve().parent
    name = safe_file_name(f"{base}-vs-{'+'.join(others)}"[:120])
    return (beside if paths[0].is_dir() else beside / "runs") / name


def _show_not_converged(comparison: "Comparison") -> None:
    from trucklane.report.common.sections.alerts import caveats

    for caveat in caveats(comparison.dated_runs):
        if caveat.code == "not-converged":
            show_labelled("not converged", "red", f"{caveat} The report is marked so.")


def _show_unfinished(risk: "MonteCarloResult") -> None:
    outcomes = risk.draws[risk.unfinished[0] - 1].merits
    reason = next(outcome.message for outcome in outcomes if outcome.status in ("failed", "not-converged"))
    counts = (
        f"{len(risk.unfinished):,} of {len(risk.draws):,} draws gave no answer, and samples.csv marks them."
    )
    show_labelled("unfinished", "red", f"{counts} The first: {reason}")


def _show_headline(comparison: "Comparison") -> None:
    from trucklane.report.common.display import Display, currency_of
    from trucklane.report.common.sections.exclusive_lanes import toll_sentences
    from trucklane.report.common.sections.headline import headline_table
    from trucklane.report.common.sections.periods import savings_table
    from trucklane.report.corridor.roads import compared_ways
    from trucklane.report.corridor.views import corridor_views
    from trucklane.report.diff.answer import answer, ranking
    from trucklane.report.diff.caveats import on_rival_leaders
    from trucklane.report.diff.risk.opening import opening
    from trucklane.report.diff.risk.section import chances_table, risk_key, score_writer
    from trucklane.report.diff.years import opening_year

    year = opening_year(comparison.comparisons)
    shown = year.comparison(comparison)
    corridors = corridor_views(compared_ways(comparison, shown), year.when)[0]
    for corridor in corridors:
        _show_paragraphs(corridor.lead)
        show_table(corridor.times.caption, corridor.times, most_rows=len(corridor.times.rows))
    table = headline_table(shown, brief=True)
    show_table(f"Compared with {comparison.base.name}{year.when}", table, most_rows=len(table.rows))
    if year.is_named and (by_year := savings_table(comparison)):
        show_table(by_year.caption, by_year, most_rows=len(by_year.rows))
    _show_paragraphs(Display(comparison.base.scenario.units).key)
    _show_paragraphs(*(answer(other, year, brief=bool(corridors)) for other in comparison.comparisons))
    currency = currency_of(*(run.scenario for _, run in comparison.named_runs))
    for name, run in shown.named_runs:
        _show_paragraphs(*toll_sentences(run, currency, year.when, name))
    _show_paragraphs(ranking(comparison, year), on_rival_leaders(comparison, year))
    if risk := comparison.robustness:
        table = chances_table(comparison, risk)
        show_table("Monte Carlo risk analysis", table, most_rows=len(table.rows))
        paragraphs = opening(risk, score_writer(comparison, risk))
        _show_paragraphs(*(f"{head} {text}".strip() for head, text in paragraphs), risk_key(risk))


def _show_paragraphs(*paragraphs: str) -> None:
    for sentences in filter(None, paragraphs):
        typer.echo(fill(sentences, get_terminal_size().columns - 1) if sys.stdout.isatty() else sentences)
        typer.echo()
