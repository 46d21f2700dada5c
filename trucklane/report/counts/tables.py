"""Tables of how well flows fit the counts."""

from collections.abc import Iterator, Mapping

import numpy as np

from trucklane.analysis.counts import standards
from trucklane.analysis.counts.validation import Validation
from trucklane.model import Count, Network
from trucklane.report.common.display import flow_digits, link_cells
from trucklane.report.common.sections.change_tables import LINK_COLUMNS
from trucklane.report.common.tables import Cell, Content, Heading, ReportTable, text_column
from trucklane.report.common.wording import class_label, number, percent

FIT_COLUMNS = [
    Heading("Counts", digits=0),
    Heading("Volume over count", digits=2),
    Heading("%RMSE", digits=1),
    Heading("R²", digits=2),
]
_MOST_COUNTS = 200


def fit_cells(counts: Validation) -> list[float | None]:
    """The values of FIT_COLUMNS."""
    return [counts.fit.n, counts.fit.ratio, counts.fit.rmse_percent, counts.fit.r2]


def vehicles_of(count: Count) -> str:
    return class_label(count.label) or "All vehicles"


def covered(count: Count) -> str:
    """Says what a count covers, like "Trucks, am, both ways"."""
    return ", ".join([vehicles_of(count), *count.periods, *(["both ways"] if count.both_directions else [])])


def fit_table(counts: Validation) -> ReportTable:
    """The fit to all the counts, and by class, period and road type."""
    groupings = {
        "By class": counts.by(vehicles_of),
        "By period": counts.by(lambda count: " and ".join(count.periods) or "All periods"),
        "By road type": dict(sorted(counts.by(lambda count: count.road_type or "No type").items())),
    }
    rows: list[list[Content]] = [[Cell("All counts", strong=True), *fit_cells(counts)]]
    for title, parts in groupings.items():
        if len(parts) > 1:
            rows.append([title])
            rows += [[name, *fit_cells(part)] for name, part in parts.items()]
    return ReportTable([text_column("Counts of"), *FIT_COLUMNS], rows, "How well the model fits")


def volume_tables(counts: Validation) -> Iterator[ReportTable]:
    """The fit by volume group. Florida's limits judge only the counts that are known to be daily."""
    if daily := standards.daily(counts):
        yield _volume_table(daily, "Daily counts, by volume", florida=True, judged=True)
    if unknown := standards.of_unknown_span(counts):
        yield _volume_table(unknown, "Counts by volume", florida=True, judged=False)
    if shorter := standards.shorter_than_a_day(counts):
        yield _volume_table(shorter, "Counts of less than a day, by volume", florida=False, judged=False)


def _volume_table(counts: Validation, caption: str, *, florida: bool, judged: bool) -> ReportTable:
    rows = []
    for group in standards.volume_groups(counts, florida=florida):
        span = f"to {number(group.high)}" if np.isfinite(group.high) else "and over"
        row: list[Content] = [f"{number(group.low)} {span}", *fit_cells(group.counts)]
        rmse, limit = group.counts.fit.rmse_percent, group.acceptable_rmse
        if limit:
            row.append(_standard(number(limit), rmse <= limit if judged and rmse is not None else None))
        rows.append(row)
    limits = [Heading("Florida's limit", "%RMSE, daily")] if florida else []
    return ReportTable([text_column("Vehicles counted"), *FIT_COLUMNS, *limits], rows, caption)


def _standard(text: str, met: bool | None) -> Cell:
    if met is None:
        return Cell(text)
    return Cell(text, note="met" if met else "not met", note_tone="good" if met else "bad")


def screenline_table(counts: Validation) -> ReportTable | None:
    """Screenline totals by class and period, since adding them would count vehicles twice."""
    rows: list[list[Content]] = []
    for name, line in counts.by(lambda count: count.screenline).items():
        for what, part in line.by(lambda count: ", ".join([vehicles_of(count), *count.periods])).items():
            counted, model, ratio = part.count.sum(), part.model.sum(), part.fit.ratio
            limit, standard = standards.screenline_tolerance(counted), None
            if ratio is not None and len(standards.daily(part)) == len(part):
                standard = _standard(f"±{limit:.0%}", abs(ratio - 1) <= limit)
            if name:
                rows.append([name, what, len(part), counted, model, _residual_cell(model, counted), standard])
    digits = flow_digits(counts.count.max())
    columns = [text_column("Screenline"), text_column("Of"), Heading("Counts", digits=0)]
    columns += [Heading(title, "vehicles", digits=digits) for title in ("Counted", "Model")]
    columns += [
        Heading("Residual"),
        *([Heading("Tennessee's limit", "daily")] if any(row[-1] for row in rows) else []),
    ]
    return ReportTable(columns, [row[: len(columns)] for row in rows], "Screenlines") if rows else None


def _residual_cell(model: float, count: float) -> Cell | None:
    return Cell(percent(model / count - 1, signed=True), model / count - 1) if count else None


def count_table(
    counts: Validation, network: Network, caption: str, more: Mapping[str, np.ndarray] | None = None
) -> ReportTable:
    """Lists counts, worst first by GEH, which weighs a residual against the road's size.

    `more` holds further columns of volumes.
    """
    names = dict(zip(network.link_keys, network.links.names, strict=True))
    flows = {"Counted": counts.count, **(more or {}), "Model": counts.model}
    any_hourly = bool(standards.hourly(counts))
    rows: list[list[Content]] = []
    for row in np.argsort(-counts.geh, kind="stable")[:_MOST_COUNTS]:
        count, geh = counts.counts[row], counts.geh[row]
        judged = Cell(number(geh, 1), geh, "bad" if geh >= standards.TAG_GEH else "")
        rows.append(
            [
                *link_cells(count.links[0], names.get(count.links[0], "")),
                covered(count),
                *(values[row] for values in flows.values()),
                _residual_cell(counts.model[row], count.vehicles),
                *([judged if count.hours == 1 else None] if any_hourly else []),
            ]
        )
    digits = flow_digits(max(counts.count.max(), counts.model.max()))
    columns = [
        *LINK_COLUMNS,
        text_column("Of"),
        *(Heading(title, "vehicles", digits=digits) for title in flows),
    ]
    columns += [Heading("Residual"), *([Heading("GEH")] if any_hourly else [])]
    if len(counts) > _MOST_COUNTS:
        caption += f" (the worst {_MOST_COUNTS} of {number(len(counts))})"
    return ReportTable(columns, rows, caption, sortable=True, searchable=len(rows) > 10, shown=10)
