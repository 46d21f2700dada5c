"""The map and the charts of a selection."""

import math
from itertools import cycle

import numpy as np

from trucklane.model import LinkKey
from trucklane.report.common.charts.plots import COLOURS, Series, bar_chart, line_chart
from trucklane.report.common.charts.svg import Figure
from trucklane.report.common.maps.geometry import map_geometry
from trucklane.report.common.maps.layers import QUIET, MapLayer, NetworkMap
from trucklane.report.common.wording import class_label, number
from trucklane.report.selection.amounts import Amounts
from trucklane.report.selection.tables import in_report_order
from trucklane.report.selection.text import on_stated_traffic
from trucklane.study.selection.effects import Contribution
from trucklane.study.selection.selection import Selection

_NOT_CHOSEN = "#7a8691"
_BUILT_WIDTH, _NOT_CHOSEN_WIDTH = 0.55, 0.22
_MOST_BARS = 8
_MOST_DOTS = 600


def programme_map(selection: Selection) -> NetworkMap | None:
    """Candidates over the network, with a colour for each option that is built."""
    base = selection.base.scenario
    geometry = map_geometry(base.problem, selection.best.scenario.problem, scenarios=[base])
    if geometry is None:
        return None
    choices = selection.candidates.choices(selection.chosen.plan)
    titles = sorted({option.title for _, option in choices})
    colours = cycle(colour for colour in COLOURS if colour != _NOT_CHOSEN)
    key = [(QUIET, "Other roads"), (_NOT_CHOSEN, "Candidate, not chosen")]
    key += [(colour, title[0].upper() + title[1:]) for title, colour in zip(titles, colours, strict=False)]
    band = np.zeros(len(geometry.keys), dtype=np.int32)
    for candidate in selection.candidates.items:
        band[[geometry.index[link] for link in candidate.links if link in geometry.index]] = 1
    marked: dict[LinkKey, str] = {}
    for candidate, option in choices:
        band[[geometry.index[link] for link in option.links if link in geometry.index]] = 2 + titles.index(
            option.title
        )
        marked |= dict.fromkeys(
            option.links, f"{candidate.name}: {option.title}{selection.candidates.when(candidate, option)}"
        )
    layer = MapLayer(
        "Programme", "", np.where(band > 1, _BUILT_WIDTH, _NOT_CHOSEN_WIDTH * band), band, key, widest=1.0
    )
    caption = "The chosen programme, and the candidates that it leaves out."
    return NetworkMap("programme", caption, geometry, [layer], marked=marked, marked_label="Built")


def effects_charts(selection: Selection) -> list[Figure]:
    """Bars of each candidate's benefit, alone and within the programme."""
    order, plan = in_report_order(selection), selection.chosen.plan
    groups = {
        "built": [index for index in order if plan[index]],
        "left out": [index for index in order if not plan[index]],
    }
    return [_effects_chart(selection, fate, group) for fate, group in groups.items() if group]


def _effects_chart(selection: Selection, fate: str, group: list[int]) -> Figure:
    amounts = Amounts(selection)
    shown = [selection.effects[index] for index in group[:_MOST_BARS]]
    series: dict[str, list[Contribution | None]] = {
        "Alone": [effects.alone[effects.option - 1] for effects in shown],
        "Within the programme": [effects.within for effects in shown],
    }

    def scaled(field: str) -> dict[str, list[float]]:
        return {
            label: [getattr(effect, field, math.nan) / amounts.benefit_scale for effect in effects]
            for label, effects in series.items()
        }

    which = f"first {len(shown)} candidates" if len(shown) < len(group) else "candidates"
    return bar_chart(
        fate,
        f"The {which} that are {fate}.",
        [selection.candidates.items[index].name for index in group[:_MOST_BARS]],
        scaled("benefit"),
        value_label=f"{fate.capitalize()}: benefit ({amounts.benefit_unit})",
        written=lambda value: number(value, amounts.benefit_digits),
        noise=scaled("noise"),
    )


def budget_chart(selection: Selection) -> Figure:
    """Plots the best plan's NPV or benefit against the budget, over the plans that were tried."""
    amounts, steps = Amounts(selection), selection.frontier
    by_cost = sorted(selection.scores, key=lambda score: score.cost)
    dots = by_cost[:: math.ceil(len(by_cost) / _MOST_DOTS)]
    # A budget far beyond the dearest plan would squeeze the curve into a corner.
    end = min(selection.plan_file.budget.total, 1.2 * by_cost[-1].cost)

    def series(label: str, costs: list[float], objectives: list[float], joined: bool) -> Series:
        x, y = np.array(costs) / amounts.money_scale, np.array(objectives) / amounts.benefit_scale
        return Series(label, x.tolist(), y.tolist(), joined=joined, stepped=joined)

    tried = "Plans tried" if len(dots) == len(by_cost) else "A sample of the plans tried"
    best = "Best plan" if selection.is_exact else "Best plan found"
    measure, unit = ("NPV", amounts.present_unit) if amounts.is_npv else ("Benefit", amounts.hours)
    return line_chart(
        "budget",
        f"{measure} against budget. The last step is the chosen programme.",
        [
            series(tried, [score.cost for score in dots], [score.value for score in dots], joined=False),
            series(
                best,
                [*(step.cost for step in steps), end],
                [step.value for step in (*steps, steps[-1])],
                joined=True,
            ),
        ],
        x_label=_with_unit("Budget", amounts.money_unit),
        y_label=_with_unit(measure, unit),
    )


def class_chart(selection: Selection) -> Figure:
    """Plots each class's saving in VHT against the budget."""
    amounts, steps, base = Amounts(selection), selection.frontier, selection.base_score.measures
    costs = [step.cost / amounts.money_scale for step in steps]
    series = [
        Series(
            class_label(name),
            costs,
            [step.measures.hours_saved(name) for step in steps],
            stepped=True,
        )
        for name in base.classes
    ]
    caption = f"Who gains from the best plan for each budget{on_stated_traffic(selection)}."
    x_label = _with_unit("Budget", amounts.money_unit)
    return line_chart("budget-by-class", caption, series, x_label=x_label, y_label="Vehicle-hours saved")


def _with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label
