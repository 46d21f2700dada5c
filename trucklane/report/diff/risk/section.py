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
from trucklane.report.diff.risk.text import error, favourite, input_label, input_value, share

_LOST_SHOWN = 10


def risk_section(comparison: Comparison) -> dict[str, Any] | None:
    found = comparison.robustness
    if found is None:
        return None
    unit = _currency(comparison)
    title = f"NPV{f', {unit}' if unit else ''}" if found.in_money else "Vehicle-hours saved"
    lead = favourite(found) or max(found.alternatives, key=lambda index: found.chance_pays(index).count)
    return {
        "opening": opening(found, score_writer(comparison, found)),
        "key": risk_key(found),
        "alerts": found.alerts,
        "draws": len(found.draws),
        "chances": chances_table(comparison, found),
        "spread": charts.spread(found, title),
        "strips": charts.strips(found),
        "tornadoes": [
            charts.tornado(found, index, title)
            for index in sorted(found.alternatives, key=lambda index: index != lead)
            if any(line.swing(index) for line in found.lines)
        ],
        "inputs": _inputs_table(found),
        "lost": _lost_table(found),
    }


def risk_key(found: MonteCarloResult) -> str:
    """Explains the terms of a risk analysis."""
    measure = "NPV" if found.in_money else "saving"
    return (
        "A Monte Carlo risk analysis repeats the comparison for many draws of the uncertain inputs. "
        f"The expected {measure} is the mean over those draws."
    )


def chance_lines(found: MonteCarloResult, alternative: int) -> list[tuple[str, Cell]]:
    """For the alternative's card."""
    chances = {
        "Pays in" if found.in_money else "Saves time in": found.chance_pays,
        "Best in": found.chance_best,
    }
    return [(label, Cell(f"{share(of(alternative))} of draws")) for label, of in chances.items()]


def score_writer(comparison: Comparison, found: MonteCarloResult) -> Callable[[float], str]:
    return partial(money, currency=_currency(comparison)) if found.in_money else number


def chances_table(comparison: Comparison, found: MonteCarloResult) -> ReportTable:
    written = score_writer(comparison, found)
    measure = "NPV" if found.in_money else "hours saved"
    columns = [
        text_column("Alternative"),
        Heading("Pays" if found.in_money else "Saves time", "of draws"),
        Heading("Best", "of draws"),
        *(Heading(title, measure) for title in ("10th percentile", "Median", "90th percentile", "Expected")),
        Heading("No answer", "draws"),
    ]
    rows: list[list[Content]] = [
        [
            found.names[index],
            _chance_cell(found.chance_pays(index)),
            _chance_cell(found.chance_best(index)),
            *(written(found.percentile(index, percent)) for percent in (10, 50, 90)),
            written(found.mean(index)),
            found.undecided(index).total(),
        ]
        for index in found.alternatives
    ]
    rows.append(["No-Build", "", _chance_cell(found.chance_best(BASE)), *[""] * 5])
    shown = len(columns) - (not any(row[-1] for row in rows))
    return ReportTable(columns[:shown], [row[:shown] for row in rows])


def _currency(comparison: Comparison) -> str:
    worth = comparison.comparisons[0].appraisal
    return worth.terms.currency if worth else ""


def _chance_cell(chance: Chance) -> Cell:
    return Cell(share(chance), chance.share, note=error(chance))


def _inputs_table(found: MonteCarloResult) -> ReportTable:
    rows: list[list[Content]] = []
    for line in found.lines:
        entries = [held[line.name] for held in found.inputs if line.name in held]
        ranges = dict.fromkeys(
            f"{input_value(one, one.low)} to {input_value(one, one.high)}"
            + ("" if one.likely is None else f", most likely {input_value(one, one.likely)}")
            for one in entries
        )
        switches = ((index, found.switching_value(line, index)) for index in found.alternatives)
        cells = (
            "none in range" if value is None else input_value(found.input_for(line.name, index, BASE), value)
            for index, value in switches
        )
        rows.append([capitalised(input_label(line.name)), "; ".join(ranges), *cells])
    columns = [text_column("Input"), text_column("Your range"), *map(Heading, found.names[1:])]
    outcome = "just pays" if found.in_money else "saves no time"
    return ReportTable(
        columns, rows, f"The value at which each alternative {outcome}, with the other inputs as written"
    )


def _lost_table(found: MonteCarloResult) -> ReportTable | None:
    rows: list[list[Content]] = []
    for count in found.unfinished:
        merit = next(
            one for one in found.draws[count - 1].merits if one.status in ("failed", "not-converged")
        )
        rows.append([count, merit.status.replace("-", " "), merit.message])
    columns = [Heading("Draw"), text_column("Outcome"), text_column("Why")]
    return ReportTable(columns, rows, "Draws that gave no answer", shown=_LOST_SHOWN) if rows else None
