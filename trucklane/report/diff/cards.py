"""The few large figures at the top of a comparison."""

from collections.abc import Sequence
from dataclasses import replace

from trucklane.analysis.appraisal.appraise import AppraisalResult
from trucklane.analysis.changes.class_changes import Change
from trucklane.analysis.changes.savings import Saving
from trucklane.analysis.comparison.compare import Comparison, Difference
from trucklane.analysis.comparison.verdict import hours_estimate, npv_estimate, verdict
from trucklane.analysis.risk.monte_carlo import MonteCarloResult
from trucklane.report.common.display import WITHIN_ERROR, change_tone, span_of
from trucklane.report.common.tables import Card, Cell
from trucklane.report.common.wording import class_label, money, number, percent
from trucklane.report.diff.risk.section import chance_lines
from trucklane.report.diff.years import Year, opening_year

_WITHOUT_CUT_OFF = "without the trips that lose their route"
_WITHOUT_ALL = "without the trips that only one scenario serves"


def cards(comparison: Comparison, year: Year | None = None) -> Sequence[Card]:
    """A card for each of several alternatives, or for each headline figure of a single one."""
    year = year or opening_year(comparison.comparisons)
    risk, per = comparison.robustness, f"per {span_of(comparison.base.scenario)}{year.when}"
    if len(comparison.comparisons) > 1:
        return [
            _scenario_card(difference, year, per, risk, at)
            for at, difference in enumerate(comparison.comparisons, 1)
        ]
    (difference,) = comparison.comparisons
    if difference.shares_no_trips:
        return [Card("All traffic", "Not compared", "no trips in common", "muted")]
    traffic, appraisal = year.of(difference), difference.appraisal
    figures = [_total_card("All traffic", traffic, per)]
    if 1 < len(savings := traffic.savings) <= 3:
        figures += [_class_card(class_label(name), saving, traffic, per) for name, saving in savings.items()]
    if appraisal and appraisal.classes:
        ratio = "" if appraisal.bcr is None else f"benefit-cost ratio (BCR) {number(appraisal.bcr, 2)}"
        npv, title = _npv_cell(appraisal, difference), "NPV as written" if risk else "Net present value (NPV)"
        lines = [*_without_reliability(appraisal), *_expected_npv(risk, 1, appraisal)]
        figures.append(Card(title, npv.text, npv.note or ratio, npv.tone, lines))
    return figures


def _without_reliability(appraisal: AppraisalResult) -> list[tuple[str, Cell]]:
    core = appraisal.without_reliability
    return [("NPV without reliability", Cell(money(core.npv, core.terms.currency)))] if core else []


def _expected_npv(
    risk: MonteCarloResult | None, at: int, appraisal: AppraisalResult
) -> list[tuple[str, Cell]]:
    if not (risk and risk.in_money and risk.values(at)):
        return []
    return [("Expected NPV", Cell(money(risk.mean(at), appraisal.terms.currency)))]


def _total_card(title: str, difference: Difference, per: str) -> Card:
    if (hours := hours_estimate(difference)).is_open:
        reach = f"{number(hours.low)} to {number(hours.high)} vehicle-hours saved {per}"
        return Card(title, "Multiple equilibria", reach, "muted")
    return _hours_card(title, difference.saving.hours_lost, per)


def _class_card(title: str, saving: Saving, difference: Difference, per: str) -> Card:
    if saving.is_one_sided:
        return Card(title, "Not compared", "they drive in one scenario only", "muted")
    card = _hours_card(title, saving.hours_lost, per)
    if hours_estimate(difference).is_open:
        return replace(card, note=f"{card.note} in the likeliest equilibrium", tone="muted")
    return card


def _hours_card(title: str, change: Change, per: str) -> Card:
    if change.is_nil:
        return Card(title, "No change", f"in vehicle-hours {per}", "muted")
    if not change.is_real:
        spread = f"{number(change.amount, signed=True)} ± {number(change.noise, significant=2)}"
        return Card(title, "Within convergence error", f"{spread} vehicle-hours {per}", "muted")
    note = f"vehicle-hours {_verb(change)} {per} ({percent(abs(change.share))})"
    return Card(title, number(abs(change.amount)), note, change_tone(change))


def _verb(change: Change) -> str:
    return "saved" if change.amount < 0 else "lost"


def _scenario_card(
    difference: Difference, year: Year, per: str, risk: MonteCarloResult | None, at: int
) -> Card:
    if difference.shares_no_trips:
        return Card(difference.name, "Not compared", "no trips in common with the No-Build", "muted")
    traffic, lines = year.of(difference) if year.covers(difference) else None, []
    for name, saving in traffic.savings.items() if traffic else ():
        change = saving.hours_lost
        text = f"{number(abs(change.amount))} h {_verb(change)}" if change.is_real else WITHIN_ERROR
        text = "not compared" if saving.is_one_sided else "no change" if change.is_nil else text
        lines.append((class_label(name), Cell(text, tone=change_tone(change))))
    if (appraisal := difference.appraisal) and appraisal.classes:
        npv = _npv_cell(appraisal, difference)
        ratio = Cell(number(appraisal.bcr, 2), tone="muted" if npv.note else "")
        basis = " as written" if risk else ""
        lines += [(f"NPV{basis}", Cell(_npv_text(npv), tone=npv.tone)), (f"BCR{basis}", ratio)]
        lines += [*_without_reliability(appraisal), *_expected_npv(risk, at, appraisal)]
    lines += chance_lines(risk, at) if risk else []
    if traffic is None:
        return Card(difference.name, "Not modelled", year.when.strip(), "muted", lines)
    return replace(_total_card(difference.name, traffic, per), lines=lines)


def _npv_text(npv: Cell) -> str:
    return "incomplete" if npv.note in (_WITHOUT_CUT_OFF, _WITHOUT_ALL) else npv.note or npv.text


def _npv_cell(appraisal: AppraisalResult, difference: Difference) -> Cell:
    outcome, currency = verdict(difference), appraisal.terms.currency
    if outcome == "incomplete":
        note = _WITHOUT_CUT_OFF if difference.trips_cut_off else _WITHOUT_ALL
        return Cell(money(appraisal.npv, currency), appraisal.npv, "muted", note)
    if outcome == "open":
        npv = npv_estimate(appraisal)
        return Cell(
            "No verdict" if appraisal.rule_of_half_decides else "Multiple equilibria",
            appraisal.npv,
            "muted",
            f"{money(npv.low, currency)} to {money(npv.high, currency)}",
        )
    change = Change(0.0, appraisal.npv, appraisal.npv_noise)
    note = "" if change.is_real or change.is_nil else WITHIN_ERROR
    return Cell(
        money(appraisal.npv, appraisal.terms.currency),
        appraisal.npv,
        change_tone(change, more_is_better=True),
        note,
    )
