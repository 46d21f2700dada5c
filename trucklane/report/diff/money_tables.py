"""The appraisal as tables, a chart and the notes that qualify them."""

import math
from collections.abc import Iterator, Sequence

from trucklane.analysis.appraisal import Worth
from trucklane.analysis.changes import Change
from trucklane.analysis.compare import Comparison, Difference
from trucklane.report.common.charts import bar_chart
from trucklane.report.common.convergence import shared_notes
from trucklane.report.common.display import Display, change_cell
from trucklane.report.common.svg import Figure
from trucklane.report.common.tables import Cell, Content, Heading, ReportTable, text_column
from trucklane.report.common.wording import MISSING, class_label, money, number, percent
from trucklane.wording import listed

Appraised = Sequence[tuple[Difference, Worth]]


def appraised(comparison: Comparison) -> Appraised:
    return [(one, one.appraisal) for one in comparison.comparisons if one.appraisal]


def appraisal_table(comparison: Comparison) -> ReportTable | None:
    pairs = appraised(comparison)
    if not pairs:
        return None
    worths = [worth for _, worth in pairs]
    largest = max(max(abs(worth.present_benefit), abs(worth.cost)) for worth in worths)
    size, digits = (1e6, 1 if largest >= 1e9 else 2) if largest >= 1e7 else (1.0, 0 if largest >= 1000 else 2)

    def gain(amount: float | None, noise: float, strong: bool = False) -> Cell:
        change = Change(0.0, math.nan if amount is None else amount, noise).scaled(1 / size)
        cell = change_cell(change, digits, more_is_better=True)
        return Cell(cell.text, cell.value, cell.tone, cell.note, strong)

    rows: list[list[Content]] = [["Benefits per year"]]
    for name in dict.fromkeys(name for worth in worths for name in worth.classes):
        benefits, label = [worth.classes.get(name) for worth in worths], class_label(name)
        rows.append(
            [f"{label}: time", *(gain(one.time, one.time_noise) if one else MISSING for one in benefits)]
        )
        costs = (gain(one.operating_cost, one.operating_cost_noise) if one else MISSING for one in benefits)
        rows.append([f"{label}: operating cost", *costs])
    rows += [
        [
            Cell("Total per year", strong=True),
            *(gain(one.annual_benefit, one.annual_noise, True) for one in worths),
        ],
        ["Over the appraisal period"],
        ["Present value of benefits", *(gain(one.present_benefit, one.npv_noise) for one in worths)],
        ["Capital cost", *(number(one.cost / size, digits) for one in worths)],
        [Cell("Net present value", strong=True), *(gain(one.npv, one.npv_noise, True) for one in worths)],
        [Cell("Benefit-cost ratio", strong=True), *(Cell(number(one.bcr, 2), strong=True) for one in worths)],
    ]
    memoranda = list(_pavement_rows(worths, Display(comparison.base.scenario.units)))
    if any(worth.toll_change for worth in worths):
        tolls = (number(worth.toll_change / size, digits, signed=True) for worth in worths)
        memoranda.append(["Tolls paid, a transfer", *tolls])
    if memoranda:
        rows += [["Changes per year that are not counted above"], *memoranda]
    units = (f"{worth.terms.currency} {'million' * (size > 1)}".strip() for worth in worths)
    columns = [Heading(one.name, unit) for (one, _), unit in zip(pairs, units, strict=True)]
    return ReportTable([text_column("Against the base"), *columns], rows)


def _pavement_rows(worths: Sequence[Worth], display: Display) -> Iterator[list[Content]]:
    loads = [(worth.esal_distance or Change(math.nan, math.nan)).scaled(display.distance) for worth in worths]
    if any(math.isfinite(load.amount) for load in loads):
        size = 1e6 if any(abs(load.amount) >= 1e6 for load in loads) else 1.0
        digits = 2 * (size > 1)
        cells = (change_cell(load.scaled(1 / size), digits, percent(load.share, True)) for load in loads)
        yield [f"Pavement load, {'million ' * (size > 1)}ESAL-{display.distance_name}", *cells]


def appraisal_chart(comparison: Comparison) -> Figure | None:
    pairs = appraised(comparison)
    if not any(worth.cost for _, worth in pairs):
        return None
    return bar_chart(
        "benefit-and-cost",
        "An alternative pays where its benefits exceed its cost.",
        [one.name for one, _ in pairs],
        {
            "Present value of benefits": [worth.present_benefit for _, worth in pairs],
            "Capital cost": [worth.cost for _, worth in pairs],
        },
        value_label="Benefits and cost",
        written=lambda value: money(value, pairs[0][1].terms.currency),
        noise={"Present value of benefits": [worth.npv_noise for _, worth in pairs]},
        colours=("#1f6fb2", "#7a8691"),
    )


def value_tables(comparison: Comparison) -> list[ReportTable]:
    """The values behind the appraisal: one table, unless the alternatives state different ones."""
    users: dict[tuple[str, tuple[tuple[str, ...], ...], str], list[str]] = {}
    for one, worth in appraised(comparison):
        terms = worth.terms
        length = (one.other if one.other.scenario.appraisal else one.base).scenario.units.length
        rows = tuple(
            (class_label(name), *map(_exact, (values.value_of_time, values.operating_cost, values.esal)))
            for name, values in terms.classes.items()
        )
        basis = (
            f"{number(terms.periods_per_year)} periods a year for {terms.years} years, "
            f"discounted at {_exact(100 * terms.discount_rate)}% a year."
        )
        users.setdefault((basis, rows, length), []).append(one.name)
    return [
        ReportTable(
            [
                text_column("Class"),
                Heading("Time", "per vehicle-hour"),
                Heading("Operating cost", f"per {length}"),
                Heading("ESAL", "per vehicle"),
            ],
            rows,
            f"Values used{f' for {listed(names)}' if len(users) > 1 else ''}: {basis}",
        )
        for (basis, rows, length), names in users.items()
    ]


def _exact(value: float | None) -> str:
    return number(value, significant=6)


def appraisal_notes(comparison: Comparison) -> list[str]:
    return shared_notes([(one.name, list(_caveats(one, worth))) for one, worth in appraised(comparison)])


def _caveats(difference: Difference, worth: Worth) -> Iterator[str]:
    base, other = difference.base.scenario, difference.other.scenario
    if worth.rule_of_half:
        yield "Demand differs from the base's, so benefits follow the rule of half."
    if trips := sum(saving.uncompared_trips for saving in difference.savings.values()):
        yield f"{number(trips)} trips have no counterpart in the other run, and neither gain nor lose."
    if worth.unvalued_classes:
        yield f"Left out for lack of money values: class {listed(worth.unvalued_classes)}."
    if names := [name for name, benefit in worth.classes.items() if benefit.operating_cost is None]:
        yield f"Operating costs are left out for class {listed(names)}, because link lengths are missing."
    if uncosted := [one.name or one.action for one in difference.uncosted]:
        yield f"No cost is stated for: {listed(uncosted)}."
    if base.appraisal and other.appraisal and base.appraisal != other.appraisal:
        yield "The alternative's appraisal values differ from the base's, and are used for both."
