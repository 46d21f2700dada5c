"""A corridor's tables: its times from end to end, and its sections."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from trucklane.analysis.run.corridors import WHOLE_ROAD, Section
from trucklane.report.common.display import flow_digits
from trucklane.report.common.sections.periods import WHOLE_DAY
from trucklane.report.common.tables import Cell, Content, Heading, ReportTable, text_column
from trucklane.report.common.wording import MISSING, capitalised, class_label, number
from trucklane.report.corridor.roads import Drive, Road, Way, mean_speed

NO_BUILD = "No-Build"


def time_digits(ways: Sequence[Way]) -> int:
    return 1 if max(way.severity[0] for way in ways) >= 3 else 2


def times_table(ways: Sequence[Way], when: str, name: str = "") -> ReportTable:
    """A row for each scenario. `ways` are one corridor's, and `name` is that of the only run."""
    digits, columns = time_digits(ways), [text_column("Scenario")]
    rows: dict[str | None, list[Content]] = {None: [name or NO_BUILD]}
    rows |= {build: [build] for build in ways[0].builds}
    for way in ways:
        period = f" in {way.period}" if way.period else ""
        columns += [Heading(f"{way.direction} {kind}s", f"min{period}") for kind in way.kinds]
        for scenario, (before, after) in way.scenarios.items():
            rows[scenario] += [_time_cell(before, after, kind, digits) for kind in way.kinds]
    for way in ways:  # after all the times, which then fit on a phone
        if any(drive.peak.result.whole.los for drive in way.drives):
            columns.append(
                Heading(f"{way.direction} LOS", f"worst in {way.period}" if way.period else "worst")
            )
            for scenario, (_, after) in way.scenarios.items():
                rows[scenario].append(_service_cell(after.peak) if after else MISSING)
    return ReportTable(columns, list(rows.values()), f"{ways[0].corridor} from end to end{when}")


def periods_table(periods: Sequence[Sequence[Way]], means: Sequence[Way], when: str) -> ReportTable:
    """One corridor's times in every period, with a column for each scenario."""
    digits, builds = time_digits(means), list(means[0].builds)
    rows: list[list[Content]] = []
    for mean in means:
        ways = [way for period in periods for way in period if way.direction == mean.direction]
        for kind in mean.kinds:
            rows.append([f"{mean.direction} {kind}s"])
            for way in (*ways, mean):
                pairs = way.scenarios.values()
                label = way.period if way is not mean else f"{WHOLE_DAY}, mean"
                rows.append([label, *(_time_cell(*pair, kind, digits) for pair in pairs)])
    titles = [NO_BUILD, *builds] if builds else ["Time"]
    columns = [text_column("Period"), *(Heading(title, "min") for title in titles)]
    return ReportTable(columns, rows, f"{means[0].corridor} from end to end, by period{when}")


def _time_cell(before: Drive | None, after: Drive | None, kind: str, digits: int) -> Cell:
    was, now = (drive.peak.minutes.get(kind) if drive else None for drive in (before, after))
    if now is None or math.isnan(now):
        return Cell(MISSING if now is None else "no way through", tone="muted")
    if was is None or math.isnan(was):
        return Cell(number(now, digits), now)
    change = round(now, digits) - round(was, digits)  # so that the printed figures agree
    return Cell(number(now, digits), now, note=number(change, digits, signed=True))


def _service_cell(road: Road) -> Cell:
    """The general lanes' worst, with that of any lanes beside them. A closed road has none."""
    if all(map(math.isnan, road.minutes.values())):
        return Cell(MISSING, tone="muted")
    beside = {road.group_label(name): max(group.los) for name, group in road.side_groups.items()}
    note = ", ".join(f"{label} {letter}" for label, letter in beside.items() if letter)
    return Cell(str(max(road.main("los"))) or MISSING, note=note)


def sections_table(ways: Sequence[Way], when: str, name: str | None = None) -> ReportTable:
    """One corridor's sections without and with an alternative; or, with no name, in the only run."""
    first, kinds = ways[0], ways[0].kinds
    rows: list[list[Content]] = []
    for way in ways:
        before, after = way.scenarios[name]
        sections: dict[tuple[str, str], list[list[Content]]] = {}
        for side, drive in ((NO_BUILD, before), ("All lanes" if name is None else "Build", after)):
            for places, row in _section_rows(side, drive, kinds) if drive else ():
                sections.setdefault(places, []).append(row)
        peak = f" ({way.period})" if way.is_day else ""
        for (start, end), section_rows in sections.items():
            rows += [[f"{way.direction}, {start} to {end}{peak}"], *section_rows]
    span, speed = "per day" if first.is_day else "vehicles", first.road.result.units.speed
    columns = [text_column("Section"), Heading("Length", first.road.display.distance_name, digits=1)]
    columns += [Heading("Lanes"), *(Heading(class_label(kind), span) for kind in kinds)]
    columns += [Heading("Truck share")] * (len(kinds) > 1)
    columns += [Heading(f"{capitalised(kind)} speed", speed, digits=0) for kind in kinds]
    columns += [Heading("V/C"), Heading("Density", "PCE per lane-mile", digits=0), Heading("LOS")]
    period = "" if first.is_day or not first.period else f" in {first.period}"
    return ReportTable(columns, rows, f"{first.corridor} by section{period}{when}")


def _section_rows(
    side: str, drive: Drive, kinds: Sequence[str]
) -> Iterator[tuple[tuple[str, str], list[Content]]]:
    road = drive.peak
    peaks = {(section.span.start, section.group): section for section in road.result.sections}
    for total in drive.total.result.sections:
        peak = peaks.get((total.span.start, total.group))  # a lane may be open only in another period
        flows = [float(_of_kind(drive.total, total.flow, kind).sum()) for kind in kinds]
        digits = flow_digits(sum(flows))
        is_whole = total.group == WHOLE_ROAD
        row: list[Content] = [side if is_whole else f"– {drive.total.group_label(total.group)}"]
        row += [total.length * road.display.distance, number((peak or total).lanes, significant=2)]
        row += [number(flow, digits) for flow in flows]
        row += [f"{flows[-1] / sum(flows):.0%}" if sum(flows) else None] * (len(kinds) > 1)
        if peak is None:
            row += [None] * (len(kinds) + 3)
        else:
            for kind in kinds:
                speed = float(mean_speed(_of_kind(road, peak.speed, kind), _of_kind(road, peak.flow, kind)))
                row.append(speed if speed > 0 else None)
            vc, density, letter = _fullest(road, peak) if is_whole else (peak.vc, peak.density, peak.los)
            row += [f"{vc:.0%}" if vc >= 0 else None, density if density >= 0 else None, letter]
        yield (total.from_place, total.to_place), row


def _of_kind(road: Road, by_class: Mapping[str, float], kind: str) -> np.ndarray:
    classes = zip(road.result.classes, road.result.kinds, strict=True)
    return np.array([by_class[name] for name, other in classes if other == kind], float)


def _fullest(road: Road, section: Section) -> tuple[float, float, str]:
    """The V/C, density and level of service of a section's fullest lane group, on its worst link."""

    def values(measure: str) -> np.ndarray:
        groups = [road.main(measure), *(getattr(group, measure) for group in road.side_groups.values())]
        return np.concatenate([by_link[section.span] for by_link in groups])

    letter = str(max(values("los")))
    density = np.nan if letter == "F" else float(np.fmax.reduce(values("density")))
    return float(np.fmax.reduce(values("vc"))), density, letter
