"""Tables of how well flows fit the counts."""

from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np

from trucklane.analysis.counts import standards
from trucklane.analysis.counts.validation import Validation
from trucklane.model import Count, Network, Scenario
from trucklane.report.common.display import flow_digits, link_cells
from trucklane.report.common.sections.change_tables import LINK_COLUMNS, MOST_SEARCHED
from trucklane.report.common.tables import Cell, Content, Heading, ReportTable, text_column
from trucklane.report.common.wording import class_label, number, percent
from trucklane.wording import listed

FIT_COLUMNS = [
    Heading("Counts", digits=0),
    Heading("Volume over count", digits=2),
    Heading("%RMSE", digits=1),
    Heading("R²", digits=2),
]
_PLACED_BY = {
    "link_id": "link id",
    "nodes": "nodes",
    "position": "position",
    "column": "the network's column",
}


def fit_cells(counts: Validation) -> list[float | None]:
    """The values of FIT_COLUMNS."""
    return [counts.fit.n, counts.fit.ratio, counts.fit.rmse_percent, counts.fit.r2]


def vehicles_of(count: Count) -> str:
    return class_label(count.label) or "All vehicles"


def covered(count: Count) -> str:
    """Says what a count covers, like "Trucks, am, both ways"."""
    words = [vehicles_of(count), *count.periods, *(["both ways"] if count.both_directions else [])]
    if len(count.roads) > 1:
        others = dict.fromkeys(key[0] for key in count.links if key[0] != count.links[0][0])
        words.append(f"with link {listed(others)}")
    return ", ".join(words)


def fit_table(counts: Validation) -> ReportTable:
    """The fit to each class's counts, as a whole and by period and road type."""
    classes = counts.by(vehicles_of)
    rows: list[list[Content]] = []
    for vehicles, of_class in classes.items():
        groupings = {
            "By period": of_class.by(lambda count: " and ".join(count.periods) or "All periods"),
            "By road type": dict(sorted(of_class.by(lambda count: count.road_type or "No type").items())),
        }
        rows.append([Cell(vehicles, strong=True), *fit_cells(of_class)])
        for title, parts in groupings.items():
            if len(parts) > 1:
                rows.append([f"{title}: {vehicles}" if len(classes) > 1 else title])
                rows += [[name, *fit_cells(part)] for name, part in parts.items()]
    return ReportTable([text_column("Counts of"), *FIT_COLUMNS], rows, "How well the model fits")


def volume_tables(counts: Validation, scenario: Scenario) -> Iterator[ReportTable]:
    """Each class's fit by volume group. Florida's limits judge only daily counts of all traffic."""
    classes = counts.by(vehicles_of)
    for vehicles, part in classes.items():
        suffix = f": {vehicles}" if len(classes) > 1 else ""
        florida = standards.is_of_all_traffic(part.counts[0], scenario)
        if daily := standards.daily(part):
            yield _volume_table(daily, f"Daily counts, by volume{suffix}", florida=florida, judged=True)
        if unknown := standards.of_unknown_span(part):
            yield _volume_table(unknown, f"Counts by volume{suffix}", florida=florida, judged=False)
        if shorter := standards.shorter_than_a_day(part):
            caption = f"Counts of less than a day, by volume{suffix}"
            yield _volume_table(shorter, caption, florida=False, judged=False)


def placing_sentence(counts: Validation) -> str:
    """Says how the counts were placed, and how far off. Empty for a stored run that does not know."""
    ways = Counter(count.placed_by for count in counts.counts if count.placed_by)
    if not ways:
        return ""
    sentence = (
        f"Counts were placed by {listed(f'{_PLACED_BY[way]} ({total:,})' for way, total in ways.items())}."
    )
    if metres := [count.metres_away for count in counts.counts if count.metres_away is not None]:
        sentence += (
            f" The positions are a median of {np.median(metres):.0f} m from their links, "
            f"and at most {max(metres):.0f} m."
        )
    if doubtful := sum(bool(count.doubt) for count in counts.counts):
        sentence += f" The placing of {doubtful:,} is doubtful."
    return sentence


def placing_table(counts: Validation, network: Network) -> ReportTable | None:
    """The counts that were placed by position or in doubt: the doubtful first, then the furthest."""
    placed = [count for count in counts.counts if count.doubt or count.metres_away is not None]
    placed.sort(key=lambda count: (not count.doubt, -(count.metres_away or 0)))
    names = dict(zip(network.link_keys, network.links.names, strict=True))
    rows: list[list[Content]] = [
        [
            *link_cells(count.links[0], names.get(count.links[0], "")),
            count.site,
            covered(count),
            count.metres_away,
            count.doubt,
        ]
        for count in placed[:MOST_SEARCHED]
    ]
    columns = [
        *LINK_COLUMNS,
        text_column("Site"),
        text_column("Of"),
        Heading("Distance", "m", digits=0),
        text_column("Doubt"),
    ]
    caption = "Where the counts were placed, doubtful ones first"
    if len(placed) > MOST_SEARCHED:
        caption += f" ({number(MOST_SEARCHED)} of {number(len(placed))})"
    return (
        ReportTable(columns, rows, caption, sortable=True, searchable=len(rows) > 10, shown=10)
        if rows
        else None
    )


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


def screenline_table(counts: Validation, scenario: Scenario) -> ReportTable | None:
    """Screenline totals by class and period, since adding them would count vehicles twice."""
    rows: list[list[Content]] = []
    for name, line in counts.by(lambda count: count.screenline).items():
        for what, part in line.by(lambda count: ", ".join([vehicles_of(count), *count.periods])).items():
            counted, model, ratio = part.count.sum(), part.model.sum(), part.fit.ratio
            limit, standard = standards.screenline_tolerance(counted), None
            judged = standards.is_of_all_traffic(part.counts[0], scenario)
            if judged and ratio is not None and len(standards.daily(part)) == len(part):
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
    for row in np.argsort(-counts.geh, kind="stable")[:MOST_SEARCHED]:
        count, geh = counts.counts[row], counts.geh[row]
        judged = Cell(number(geh, 1), geh, "bad" if geh >= standards.TAG_GEH and not count.classes else "")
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
    if len(counts) > MOST_SEARCHED:
        caption += f" (the worst {number(MOST_SEARCHED)} of {number(len(counts))})"
    return ReportTable(columns, rows, caption, sortable=True, searchable=len(rows) > 10, shown=10)
