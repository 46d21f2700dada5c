"""The stages of an appraisal: what each side has in which years, and how their benefits were found."""

from collections.abc import Iterator, Sequence

import numpy as np

from trucklane.analysis.appraisal.appraise import AppraisalResult
from trucklane.model import Improvement
from trucklane.model.timeline import Timeline
from trucklane.report.common.tables import Content, Heading, ReportTable, text_column
from trucklane.report.common.wording import year_name
from trucklane.report.diff.appraisal.scale import MoneyScale
from trucklane.wording import counted, listed


def stages_table(appraisal: AppraisalResult, scale: MoneyScale) -> ReportTable | None:
    """A row for each stage. None where the same improvements are in place in every year."""
    timeline, flow = appraisal.timeline, appraisal.cash_flow
    if len(timeline.stages) < 2:
        return None
    sides = [side for years in timeline.stages for side in timeline.in_place(years[0])]
    always = set.intersection(*({improvement.entry for improvement in side} for side in sides))
    rows: list[list[Content]] = []
    for years in timeline.stages:
        benefits = (scale.plain(flow.benefit[flow.years.index(year)]) for year in (years[0], years[-1]))
        rows.append(
            [
                _spans(years),
                *(_names(side, always) for side in timeline.in_place(years[0])),
                *([listed(_forecasts(timeline, years), 20)] if timeline.forecast_years else []),
                " to ".join(dict.fromkeys(benefits)),
            ]
        )
    titles = ["Years", "No-Build has", "Build has", *(["On the traffic of"] * bool(timeline.forecast_years))]
    columns = [*map(text_column, titles), Heading("Benefit a year", scale.unit(appraisal))]
    return ReportTable(columns, rows, "Stages" + ", without what both sides always have" * bool(always))


def on_the_project(timeline: Timeline) -> Iterator[str]:
    """A sentence for each of its improvements, which gives any crash modification factors."""
    for improvement in timeline.project:
        first = f" from {improvement.opens}" if improvement.opens else ""
        last = f" to the end of {improvement.until}" if improvement.until else ""
        links = f", on {counted(len(improvement.links), 'link')}" if improvement.links else ""
        when = (
            f" in {improvement.until}" if first and improvement.opens == improvement.until else first + last
        )
        name = f"“{improvement.name}”" if improvement.name else "An improvement"
        yield f"{name} {improvement.action}{links}{when}."


def on_interpolation(timeline: Timeline) -> Iterator[str]:
    """Says how the benefits of the years that were not modelled are found."""
    years, modelled, is_staged = timeline.years, timeline.forecast_years, len(timeline.stages) > 1
    if not modelled:
        if is_staged:
            yield "Each stage is modelled with the traffic as stated, so its benefit is the same every year."
        return
    between = ", and change in a straight line in between" if len(modelled) > 1 else ""
    flat = [f"before {modelled[0]}"] * (modelled[0] > years[0])
    flat += [f"after {modelled[-1]}"] * (modelled[-1] < years[-1])
    held = f" They are held flat {listed(flat)}." if flat else ""
    if is_staged:
        yield (
            f"Each stage's benefits are modelled on its own roads, with the traffic of the forecast years "
            f"around it{between}. No line is drawn from one stage to the next.{held}"
        )
    else:
        yield f"Benefits are modelled for {listed(modelled)}{between}.{held}"


def on_discounting(timeline: Timeline) -> Iterator[str]:
    used, stated = timeline.parameters.base_year, timeline.appraisal.base_year
    if used != stated:
        yield (
            f"Money is discounted to {year_name(used)}, as for all the alternatives, and not to its own "
            f"base year, {stated}."
        )


def _spans(years: Sequence[int]) -> str:
    runs = np.split(np.array(years), np.flatnonzero(np.diff(years) > 1) + 1)
    return listed([f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs])


def _names(improvements: Sequence[Improvement], always: set[str]) -> str:
    names = (
        (improvement.name or improvement.action) + " (temporary)" * (improvement.until is not None)
        for improvement in improvements
        if improvement.entry not in always
    )
    return "; ".join(names) or "nothing"


def _forecasts(timeline: Timeline, years: Sequence[int]) -> list[int | None]:
    """The forecast years that have a weight in some of these years."""
    within = np.isin(timeline.years, years)
    return [*dict.fromkeys(case.forecast for case, share in timeline.shares.items() if share[within].any())]
