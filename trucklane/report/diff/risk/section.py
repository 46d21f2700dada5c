"""The Monte Carlo risk analysis of a comparison: what reports/risk.j2 shows."""

from collections.abc import Callable
from functools import partial
from typing import Any

from trucklane.analysis.comparison.compare import Comparison
from trucklane.analysis.risk.monte_carlo import BASE, Chance, MonteCarloResult
from trucklane.report.common.tables import Cell, Content, Heading, ReportTable, text_column
from trucklane.report.common.wording import capitalised, money, number
from trucklane.report.diff.risk import charts
from trucklane.report.diff.risk.opening import opening
from trucklane.report.diff.risk.text import input_label, input_range, input_value, interval, share
from trucklane.wording import listed

_LOST_SHOWN = 10


def risk_section(comparison: Comparison) -> dict[str, Any] | None:
    """The template's variables. None if no risk analysis was run."""
    risk = comparison.robustness
    if risk is None:
        return None
    unit = _currency(comparison)
    title = f"NPV{f', {unit}' if unit else ''}" if risk.in_money else "Vehicle-hours saved"
    return {
        "opening": opening(risk, score_writer(comparison, risk)),
        "key": risk_key(risk),
        "alerts": risk.alerts,
        "draws": len(risk.draws),
        "interpolation": _on_interpolation(risk, score_writer(comparison, risk)),
        "chances": chances_table(comparison, risk),
        "spread": charts.spread(risk, title),
        "strips": charts.strips(risk),
        "tornadoes": charts.tornadoes(risk, title),
        "inputs": _inputs_table(risk),
        "no_switch": "" if _has_switches(risk) else _on_no_switch(risk),
        "lost": _lost_table(risk),
    }


def _on_interpolation(risk: MonteCarloResult, write: Callable[[float], str]) -> str:
    if not risk.interpolated:
        return ""
    return (
        f"{risk.interpolated:,} of them {'was' if risk.interpolated == 1 else 'were'} interpolated between "
        f"solved values, which adds up to {write(risk.interpolation_error)} to a draw's error. Any draw "
        "whose verdict that would affect was solved."
    )


def risk_key(risk: MonteCarloResult) -> str:
    """Explains the terms of a risk analysis."""
    measure = "NPV" if risk.in_money else "saving"
    return (
        "A Monte Carlo risk analysis repeats the comparison for many draws of the uncertain inputs. "
        f"The expected {measure} is the mean over those draws."
    )


def chance_lines(risk: MonteCarloResult, alternative: int) -> list[tuple[str, Cell]]:
    """The chances that an alternative pays and that it is the best, for its card."""
    chances = {
        "Pays in" if risk.in_money else "Saves time in": risk.chance_pays,
        "Best in": risk.chance_best,
    }
    return [(label, Cell(f"{share(of(alternative))} of draws")) for label, of in chances.items()]


def score_writer(comparison: Comparison, risk: MonteCarloResult) -> Callable[[float], str]:
    """The function that writes a result: as money, or as vehicle-hours."""
    return partial(money, currency=_currency(comparison)) if risk.in_money else number


def chances_table(comparison: Comparison, risk: MonteCarloResult) -> ReportTable:
    """Each alternative's chances, percentiles and expected value."""
    written = score_writer(comparison, risk)
    measure = "NPV" if risk.in_money else "hours saved"
    columns = [
        text_column("Alternative"),
        Heading("Pays" if risk.in_money else "Saves time", "of draws"),
        Heading("Best", "of draws"),
        *(Heading(title, measure) for title in ("10th percentile", "Median", "90th percentile", "Expected")),
        Heading("No answer", "draws"),
    ]
    rows: list[list[Content]] = [
        [
            risk.names[index],
            _chance_cell(risk.chance_pays(index)),
            _chance_cell(risk.chance_best(index)),
            *(written(risk.percentile(index, percent)) for percent in (10, 50, 90)),
            written(risk.mean(index)),
            risk.undecided(index).total(),
        ]
        for index in risk.alternatives
    ]
    rows.append(["No-Build", "", _chance_cell(risk.chance_best(BASE)), *[""] * 5])
    shown = len(columns) - (not any(row[-1] for row in rows))
    return ReportTable(columns[:shown], [row[:shown] for row in rows])


def _currency(comparison: Comparison) -> str:
    appraisal = comparison.comparisons[0].appraisal
    return appraisal.terms.currency if appraisal else ""


def _chance_cell(chance: Chance) -> Cell:
    return Cell(share(chance), chance.share, note=interval(chance))


def _has_switches(risk: MonteCarloResult) -> bool:
    return any(line.zeros(index) for line in risk.lines for index in risk.alternatives)


def _on_no_switch(risk: MonteCarloResult) -> str:
    outcome = "pays" if risk.in_money else "saves time"
    ranges = listed([f"{input_label(line.name)} {_ranges(risk, line.name)}" for line in risk.lines])
    return (
        f"No input alone was seen to change whether an alternative {outcome}, within your ranges: {ranges}."
    )


def _ranges(risk: MonteCarloResult, name: str) -> str:
    return "; ".join(dict.fromkeys(input_range(held[name]) for held in risk.inputs if name in held))


def _inputs_table(risk: MonteCarloResult) -> ReportTable | None:
    if not _has_switches(risk):
        return None
    rows: list[list[Content]] = []
    for line in risk.lines:
        switches = ((index, risk.switching_value(line, index)) for index in risk.alternatives)
        cells = (
            "none in range" if value is None else input_value(risk.input_for(line.name, index, BASE), value)
            for index, value in switches
        )
        rows.append([capitalised(input_label(line.name)), _ranges(risk, line.name), *cells])
    columns = [text_column("Input"), text_column("Your range"), *map(Heading, risk.names[1:])]
    outcome = "just pays" if risk.in_money else "saves no time"
    return ReportTable(
        columns, rows, f"The value at which each alternative {outcome}, with the other inputs as written"
    )


def _lost_table(risk: MonteCarloResult) -> ReportTable | None:
    rows: list[list[Content]] = []
    for count in risk.unfinished:
        failure = next(
            outcome
            for outcome in risk.draws[count - 1].merits
            if outcome.status in ("failed", "not-converged")
        )
        rows.append([count, failure.status.replace("-", " "), failure.message])
    columns = [Heading("Draw"), text_column("Outcome"), text_column("Why")]
    return ReportTable(columns, rows, "Draws that gave no answer", shown=_LOST_SHOWN) if rows else None
