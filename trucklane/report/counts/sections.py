"""What reports/counts.j2 shows of a run, and of a comparison's No-Build."""

from collections.abc import Iterator
from typing import Any

from trucklane.analysis.counts import standards
from trucklane.analysis.counts.nearby import NEAR_MINUTES, CountsNearby, counts_nearby
from trucklane.analysis.counts.validation import Validation
from trucklane.analysis.run.run import Run
from trucklane.model import Scenario
from trucklane.report.common.tables import Content, ReportTable, text_column
from trucklane.report.common.wording import class_noun, percent
from trucklane.report.counts import figures, tables
from trucklane.wording import counted, listed

_MOST_PLOTS = 4


def fit_phrase(counts: Validation) -> str:
    """Words the fit to some counts, class by class, since a good fit of the cars would hide the trucks'."""
    parts = []
    for label, part in counts.by_class.items():
        fit, noun = part.fit, class_noun(label) if label else "traffic"
        if fit.ratio is None:
            parts.append(f"{counted(part.model.sum(), 'vehicle')} at the counts of {noun} that are all zero")
        else:
            parts.append(f"{percent(fit.ratio)} of the counted {noun} (%RMSE {fit.rmse_percent:.1f})")
    return f"the model has {listed(parts)}"


def fit_sentence(counts: Validation) -> str:
    return f"At the {counted(len(counts), 'count')}, {fit_phrase(counts)}."


def run_section(run: Run, counts: Validation) -> dict[str, Any]:
    """The template's variables for a run's validation."""
    classes = counts.by(tables.vehicles_of)
    plots = [{name: part} for name, part in classes.items()] if len(classes) <= _MOST_PLOTS else [classes]
    return {
        "summary": fit_sentence(counts),
        "verdicts": [*_verdicts(counts, run.scenario), *_caveats(run)],
        "plots": [
            figures.scatter(plot, f"{', '.join(plot)}: the model against the counts") for plot in plots
        ],
        "tables": [tables.fit_table(counts), *tables.volume_tables(counts, run.scenario)],
        "screenlines": tables.screenline_table(counts, run.scenario),
        "placing": tables.placing_sentence(counts),
        "placings": tables.placing_table(counts, run.scenario.problem.network),
        "worst": tables.count_table(counts, run.scenario.problem.network, "Counts, worst first"),
    }


def _verdicts(everything: Validation, scenario: Scenario) -> Iterator[str]:
    counts = everything.take([standards.is_of_all_traffic(count, scenario) for count in everything.counts])
    if unjudged := len(everything) - len(counts):
        yield (
            f"No standard is applied to {counted(unjudged, 'count')} of trucks or another part of the "
            "traffic: the standards were set for all traffic together."
        )
    for name, part in standards.daily(counts).by(tables.vehicles_of).items():
        if (rmse := part.fit.rmse_percent) is not None:
            yield (
                f"{name}, daily: the %RMSE of {rmse:.1f} {_meets(rmse <= standards.VIRGINIA_RMSE)} "
                f"Virginia's standard for a region, which is {standards.VIRGINIA_RMSE} or less."
            )
    for name, part in standards.hourly(counts).by(tables.vehicles_of).items():
        by_geh, by_flow = standards.within_geh(part), standards.within_flow_limits(part)
        yield (
            f"{name}, hourly: GEH is under {standards.TAG_GEH} at {percent(by_geh.mean())} of "
            f"{counted(len(part), 'count')}, and the flow is within its limit at {percent(by_flow.mean())}. "
            f"{percent((by_geh | by_flow).mean())} pass one test or the other, which "
            f"{_meets(standards.meets_tag(part))} the UK's Transport Analysis Guidance (TAG M3.1): it asks "
            f"for more than {standards.TAG_SHARE:.0%}."
        )
    if unknown := sum(count.hours is None for count in counts.counts):
        yield (
            f"No standard is applied to {counted(unknown, 'count')} of unknown duration. State `hours` under "
            "`counts`: 24 for Florida's and Virginia's daily standards, or 1 for the UK's test of GEH."
        )
    if other := sum(count.hours is not None and 1 != count.hours < 24 for count in counts.counts):
        yield (
            f"No standard is applied to {counted(other, 'count')} of neither an hour nor a day. Florida's "
            "and Virginia's are for daily counts, and the UK's test of GEH is for hourly ones."
        )


def _caveats(run: Run) -> Iterator[str]:
    if run.scenario.improvements:
        yield "This scenario has improvements. The counts test it only if those were there at the time."
    by_class = any(0 < len(count.classes) < len(run.totals) for count in run.scenario.counts)
    if by_class and run.result.class_split != "most-likely":
        yield (
            "The classes do not share tied routes in a unique way here, so the fit of a single class is "
            "partly chance. `solver.class_split: most-likely` settles that."
        )


def _meets(met: bool) -> str:
    return "meets" if met else "does not meet"


def nearby_sentence(nearby: CountsNearby) -> str:
    """Words the No-Build's fit to the counts on and near the improved roads."""
    if not nearby.roads_change:
        return (
            f"At the No-Build's {counted(len(nearby.everywhere), 'count')}, {fit_phrase(nearby.everywhere)}."
        )
    if not nearby.on and not nearby.near:
        return (
            f"The No-Build has no counts on the improved roads or within {NEAR_MINUTES} minutes of them, so "
            f"its traffic there is unchecked. At its {counted(len(nearby.everywhere), 'count')} elsewhere, "
            f"{fit_phrase(nearby.everywhere)}."
        )
    places = {"on the improved roads": nearby.on, f"within {NEAR_MINUTES} minutes of them": nearby.near}
    no_counts = "no other counts" if nearby.on else "no counts"
    return " ".join(
        f"At the No-Build's {counted(len(part), 'count')} {place}, {fit_phrase(part)}."
        if part
        else f"The No-Build has {no_counts} {place}."
        for place, part in places.items()
    )


def comparison_section(base: Run, other: Scenario) -> dict[str, Any] | None:
    """The template's variables for the No-Build's validation. None without counts."""
    if not base.scenario.counts:
        return None
    nearby = counts_nearby(base, other)
    places = {"On the improved roads": nearby.on, "Near them": nearby.near, "Everywhere": nearby.everywhere}
    rows: list[list[Content]] = [
        [place, name, *tables.fit_cells(part)]
        for place, counts in places.items()
        for name, part in counts.by(tables.vehicles_of).items()
    ]
    columns = [text_column("Where"), text_column("Of"), *tables.FIT_COLUMNS]
    close = {"Counts on the improved roads": nearby.on, "Counts near them": nearby.near}
    network = base.scenario.problem.network
    return {
        "summary": nearby_sentence(nearby),
        "tables": [
            ReportTable(columns, rows, "How well the No-Build fits the counts"),
            *(tables.count_table(part, network, title) for title, part in close.items() if part),
        ],
    }
