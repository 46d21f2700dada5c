"""The tables of a selection."""

import math
from dataclasses import replace

from trucklane.analysis.appraisal.spending import Spending
from trucklane.report.common.display import Display
from trucklane.report.common.tables import Cell, Content, Heading, ReportTable, text_column
from trucklane.report.common.wording import number, percent
from trucklane.report.selection.amounts import Amounts
from trucklane.study.selection.candidates import Candidate
from trucklane.study.selection.effects import CandidateEffects, Contribution
from trucklane.study.selection.options import ONLY_OPTION, Option
from trucklane.study.selection.selection import Selection
from trucklane.study.selection.space import Plan
from trucklane.wording import counted, listed

_RUNNERS_UP = 10
_TIES = 4
_SHOWN = 15


def programme_table(selection: Selection) -> ReportTable:
    """The chosen candidates in order of opening, with their options and costs."""
    amounts, chosen, candidates = Amounts(selection), selection.chosen, selection.candidates
    choices = sorted(candidates.choices(chosen.plan), key=lambda choice: candidates.opens(choice[1]) or 0)
    options = [option for _, option in choices]
    columns: list[tuple[Heading, list[Content], Cell]] = [
        (text_column("Build"), [candidate.name for candidate, _ in choices], Cell("Total")),
        (text_column("Option"), [option.title for option in options], Cell("")),
    ]
    if candidates.is_timed:
        columns.append((text_column("Opens"), [_years(selection, option) for option in options], Cell("")))
    costs: list[Content] = [amounts.cost_cell(option.cost) for option in options]
    columns.append((amounts.cost_column(), costs, amounts.cost_cell(chosen.cost)))
    saved: list[list[Content]] = []
    if amounts.is_npv and (appraisal := candidates.appraisal):
        present = [Spending.of([option.record], appraisal).present_values(appraisal)[0] for option in options]
        total = amounts.present_cost_cell(chosen.present_cost)
        columns.append((amounts.present_cost_column(), [*map(amounts.present_cost_cell, present)], total))
        if not math.isclose(sum(present), chosen.present_cost):
            replaced = amounts.present_cost_cell(chosen.present_cost - sum(present))
            saved.append(["The No-Build's works that it replaces", *[""] * (len(columns) - 2), replaced])
    headings, cells, totals = zip(*columns, strict=True)
    rows = [*zip(*cells, strict=True), *saved, [replace(total, strong=True) for total in totals]]
    return ReportTable(headings, rows)


def _years(selection: Selection, option: Option) -> Cell:
    first, last = selection.candidates.opens(option), option.record.until
    return Cell(str(first or ""), first, note=f"until {last}" if last else "")


def _dated(selection: Selection, candidate: Candidate, option: Option) -> str:
    """An option's words with its years; only the years for a candidate's only option."""
    words = "" if option.label == ONLY_OPTION else option.words
    return (words + selection.candidates.when(candidate, option)).removeprefix(", ")


def in_report_order(selection: Selection) -> list[int]:
    """The candidates that are built, then the others; each by their benefit within the programme."""

    def place(index: int) -> tuple[bool, float]:
        within = selection.effects[index].within
        return not selection.chosen.plan[index], -within.benefit if within else 0.0

    return sorted(range(len(selection.effects)), key=place)


def effects_table(selection: Selection) -> ReportTable:
    """Each candidate's cost, and its benefit alone and within the programme."""
    amounts, rows = Amounts(selection), []
    for index in in_report_order(selection):
        candidate, effects = selection.candidates.items[index], selection.effects[index]
        option, alone = candidate.options[effects.option - 1], effects.alone[effects.option - 1]
        is_built = bool(selection.chosen.plan[index])
        note = "; ".join(filter(None, [_dated(selection, candidate, option), *_company(selection, effects)]))
        rows.append(
            [
                Cell(candidate.name, note=note, strong=is_built),
                Cell("yes" if is_built else "no", strong=is_built),
                amounts.cost_cell(option.cost),
                amounts.effect_cell(alone),
                amounts.effect_cell(effects.within),
                *_net_cells(amounts, effects.within),
            ]
        )
    columns = [
        *map(text_column, ("Candidate", "Built")),
        amounts.cost_column(),
        amounts.benefit_column("Benefit alone"),
        amounts.benefit_column("Benefit within the programme"),
        *_net_columns(amounts, "NPV within the programme"),
    ]
    return ReportTable(columns, rows, sortable=True, searchable=len(rows) > _SHOWN)


def _net_columns(amounts: Amounts, title: str) -> list[Heading]:
    """What follows a benefit under NPV: the discounted cost, and the one less the other."""
    return [amounts.present_cost_column(), amounts.benefit_column(title)] if amounts.is_npv else []


def _net_cells(amounts: Amounts, effect: Contribution | None) -> list[Cell]:
    if not amounts.is_npv:
        return []
    if effect is None:
        return [Cell(""), Cell("")]
    return [amounts.present_cost_cell(effect.present_cost), amounts.benefit_cell(effect.npv, effect.noise)]


def _company(selection: Selection, effects: CandidateEffects) -> list[str]:
    """The other candidates whose benefits the rules mix into this one's."""
    alone, within = effects.alone[effects.option - 1], effects.within
    groups = {
        "alone means with": alone.along if alone else (),
        "in the programme, counted with": within.along if within else (),
        "would replace": within.displaced if within else (),
    }
    names = [candidate.name for candidate in selection.candidates.items]
    return [
        f"{words} {listed([names[index] for index in group], 3)}" for words, group in groups.items() if group
    ]


def options_table(selection: Selection) -> ReportTable | None:
    """Every option's cost and benefit, built alone. None where no candidate has a choice of options."""
    amounts, items = Amounts(selection), selection.candidates.items
    is_timed = selection.candidates.is_timed
    rows = [
        [
            Cell(candidate.name, note="with what it requires" if alone and alone.along else ""),
            option.title,
            *([_years(selection, option)] if is_timed else []),
            amounts.cost_cell(alone.cost if alone else option.cost),
            amounts.effect_cell(alone),
            *_net_cells(amounts, alone),
            _ratio(amounts, alone),
        ]
        for candidate, effects in zip(items, selection.effects, strict=True)
        for option, alone in zip(candidate.options, effects.alone, strict=True)
    ]
    per_cost = "" if amounts.is_npv else f"{amounts.hours} per {amounts.money(amounts.money_scale)}"
    columns = [
        *map(text_column, ("Candidate", "Option")),
        *([text_column("Opens")] if is_timed else []),
        amounts.cost_column(),
        amounts.benefit_column("Benefit alone"),
        *_net_columns(amounts, "NPV alone"),
        Heading("BCR" if amounts.is_npv else "Benefit over cost", per_cost, digits=2),
    ]
    table = ReportTable(
        columns, rows, "Every option, built alone", sortable=True, searchable=True, shown=_SHOWN
    )
    return table if len(rows) > len(items) else None


def _ratio(amounts: Amounts, effect: Contribution | None) -> float | None:
    if effect is None or not effect.present_cost:
        return None
    return effect.benefit / effect.present_cost * amounts.money_scale / amounts.benefit_scale


def screening_table(selection: Selection) -> ReportTable:
    """The sections that screening proposed, with their scores."""
    display = Display(selection.base.scenario.units)
    columns = [
        text_column("Section"),
        Heading("Length", display.distance_name, digits=1),
        Heading("Truck delay", "vehicle-hours"),
        Heading("Truck share", "of traffic"),
        Heading("Highest V/C"),
        Heading("Score", f"vehicle-hours per {display.distance_name.removesuffix('s')}", digits=1),
    ]
    rows: list[list[Content]] = [
        [
            section.node.get("name"),
            section.length * display.distance,
            section.truck_delay,
            Cell(percent(section.truck_share), section.truck_share),
            Cell(f"{number(100 * section.vc, 0)}%", section.vc),
            section.score / display.distance,
        ]
        for section in selection.sections
    ]
    return ReportTable(columns, rows, sortable=True, shown=_SHOWN)


def frontier_table(selection: Selection) -> ReportTable:
    """Every step of the curve of benefit against budget."""
    amounts, steps = Amounts(selection), selection.frontier
    rows = [[*amounts.score_cells(step), Cell(selection.candidates.describe(step.plan))] for step in steps]
    return ReportTable([*amounts.score_columns(), text_column("Best plan for that money")], rows)


def runners_up_table(selection: Selection) -> ReportTable:
    """Plans that tie with the chosen one, and then the cheapest of each next group that ties."""
    amounts, chosen = Amounts(selection), selection.chosen
    name = "The chosen programme" if any(chosen.plan) else "No-Build"
    rows = [[Cell("1", strong=True), Cell(name, strong=True), *amounts.score_cells(chosen), Cell("")]]
    ranks = dict(zip((score.plan for score in selection.scores), selection.ranks, strict=True))
    ties = selection.tiers[0][1:]
    groups = [[tie] for tie in ties[: _TIES - 1]] + [ties[_TIES - 1 :]] + selection.tiers[1:]
    for score, *alike in list(filter(None, groups))[:_RUNNERS_UP]:
        note = f"ties with {counted(len(alike), 'other')}, none cheaper" if alike else ""
        behind = amounts.benefit_cell(chosen.value - score.value, 0.0, coloured=False)
        if ranks[score.plan] == 1 or score.ties(chosen):
            behind = Cell("tie", tone="muted")
        plan = Cell(_difference(selection, score.plan), note=note)
        rows.append([Cell(str(ranks[score.plan])), plan, *amounts.score_cells(score), behind])
    columns = [Heading("Rank"), text_column("Plan"), *amounts.score_columns()]
    return ReportTable([*columns, amounts.benefit_column("Behind by")], rows)


def _difference(selection: Selection, plan: Plan) -> str:
    """A plan in terms of the chosen one, unless they have nothing in common."""
    chosen = selection.chosen.plan
    if not any(ours and theirs for ours, theirs in zip(chosen, plan, strict=True)):
        return selection.candidates.describe(plan)
    dropped, changed, added = [], [], []
    for candidate, ours, theirs in zip(selection.candidates.items, chosen, plan, strict=True):
        option = candidate.options[theirs - 1]
        words = _dated(selection, candidate, option)
        if ours and not theirs:
            dropped.append(f"drop {candidate.name}")
        elif ours and theirs != ours and option.label == candidate.options[ours - 1].label:
            changed.append(f"open {candidate.name} in {selection.candidates.opens(option)} instead")
        elif ours and theirs != ours:
            changed.append(
                f"{option.words} on {candidate.name} instead{selection.candidates.when(candidate, option)}"
            )
        elif theirs != ours:
            added.append(f"add {candidate.name}" + (f" ({words})" if words else ""))
    text = "; ".join([*dropped, *changed, *added])
    return text[0].upper() + text[1:]
