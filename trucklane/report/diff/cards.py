"""The few large figures at the top of a comparison."""

from collections.abc import Sequence
from dataclasses import replace

from trucklane.analysis.appraisal.appraise import AppraisalResult
from trucklane.analysis.changes.class_changes import Change
from trucklane.analysis.changes.savings import Saving
from trucklane.analysis.comparison.compare import Comparison, Difference
from trucklane.analysis.comparison.verdict import hours_estimate, npv_estimate, verdict
from trucklane.report.common.display import WITHIN_ERROR, change_tone
from trucklane.report.common.tables import Card, Cell
from trucklane.report.common.wording import class_label, money, number, percent
from trucklane.report.diff.risk.section import chance_lines

_WITHOUT_CUT_OFF = "without the trips that lose their route"
_WITHOUT_ALL = "without the trips that only one scenario serves"


def cards(comparison: Comparison) -> Sequence[Card]:
    """A card for each of several alternatives, or for each headline figure of a single one."""
    if len(comparison.comparisons) > 1:
        of_alternatives = [_scenario_card(difference) for difference in comparison.comparisons]
        if risk := comparison.robustness:
            of_alternatives = [
                replace(card, lines=[*card.lines, *chance_lines(risk, at)])
                for at, card in enumerate(of_alternatives, 1)
            ]
        return of_alternatives
    (difference,) = comparison.comparisons
    if difference.shares_no_trips:
        return [Card("All traffic", "Not compared", "no trips in common", "muted")]
    savings, appraisal = difference.savings, difference.appraisal
    figures = [_total_card("All traffic", difference)]
    if 1 < len(savings) <= 3:
        figures += [_class_card(class_label(name), saving, difference) for name, saving in savings.items()]
    if appraisal and appraisal.classes:
        ratio = "" if appraisal.bcr is None else f"benefit-cost ratio (BCR) {number(appraisal.bcr, 2)}"
        npv = _npv_cell(appraisal, difference)
        figures.append(Card("Net present value (NPV)", npv.text, npv.note or ratio, npv.tone))
    return figures


def _total_card(title: str, difference: Difference, lines: Sequence[tuple[str, Cell]] = ()) -> Card:
    if (hours := hours_estimate(difference)).is_open:
        reach = f"{number(hours.low)} to {number(hours.high)} vehicle-hours saved"
        return Card(title, "Multiple equilibria", reach, "muted", lines)
    return _hours_card(title, difference.saving.hours_lost, lines)


def _class_card(title: str, saving: Saving, difference: Difference) -> Card:
    if saving.is_one_sided:
        return Card(title, "Not compared", "they drive in one scenario only", "muted")
    card = _hours_card(title, saving.hours_lost)
    if hours_estimate(difference).is_open:
        return replace(card, note=f"{card.note} in the likeliest equilibrium", tone="muted")
    return card


def _hours_card(title: str, change: Change, lines: Sequence[tuple[str, Cell]] = ()) -> Card:
    if change.is_nil:
        return Card(title, "No change", "in vehicle-hours", "muted", lines)
    if not change.is_real:
        spread = f"{number(change.amount, signed=True)} ± {number(change.noise, significant=2)}"
        return Card(title, "Within convergence error", f"{spread} vehicle-hours", "muted", lines)
    note = f"vehicle-hours {_verb(change)} ({percent(abs(change.share))})"
    return Card(title, number(abs(change.amount)), note, change_tone(change), lines)


def _verb(change: Change) -> str:
    return "saved" if change.amount < 0 else "lost"


def _scenario_card(difference: Difference) -> Card:
    if difference.shares_no_trips:
        return Card(difference.name, "Not compared", "no trips in common with the No-Build", "muted")
    lines = []
    for name, saving in difference.savings.items():
        change = saving.hours_lost
        text = f"{number(abs(change.amount))} h {_verb(change)}" if change.is_real else WITHIN_ERROR
        text = "not compared" if saving.is_one_sided else "no change" if change.is_nil else text
        lines.append((class_label(name), Cell(text, tone=change_tone(change))))
    if (appraisal := difference.appraisal) and appraisal.classes:
        npv = _npv_cell(appraisal, difference)
        ratio = Cell(number(appraisal.bcr, 2), tone="muted" if npv.note else "")
        lines += [("NPV", Cell(_npv_text(npv), tone=npv.tone)), ("BCR", ratio)]
    return _total_card(difference.name, difference, lines)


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
            "Multiple equilibria",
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
