"""Chooses the sections whose lanes a report draws, and tabulates the rest."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from trucklane.analysis.comparison.compare import Difference
from trucklane.analysis.run.lane_use import LaneUse, divided_links
from trucklane.analysis.run.run import Run
from trucklane.model import Improvement, LinkKey
from trucklane.model.network import ABSENT
from trucklane.report.common.charts.svg import Figure
from trucklane.report.common.display import link_cells
from trucklane.report.common.sections.lane_drawing import lane_drawing
from trucklane.report.common.sections.road_sections import RoadSection, road_sections
from trucklane.report.common.tables import Cell, Content, Heading, ReportTable, text_column
from trucklane.report.common.wording import capitalised, class_label, number
from trucklane.wording import counted

_MOST_DRAWN, _DRAWN_OF_MANY, _MOST_LISTED = 40, 8, 200
_MOST_USERS = 3  # classes that fit beside a drawing; more are gathered into cars and trucks


@dataclass(frozen=True)
class Sections:
    """The lane drawings of a report's road sections."""

    figures: Sequence[Figure]
    table: ReportTable | None  # where the drawings do not show everything
    drawn: int
    count: int


def differing_improvements(difference: Difference) -> tuple[list[Improvement], list[Improvement]]:
    """The improvements that only the Build has, and those that only the No-Build has."""
    before, after = (run.scenario.improvements for run in (difference.base, difference.other))

    def lacking(have: Sequence[Improvement], rest: Sequence[Improvement]) -> list[Improvement]:
        shared = {
            (improvement.action, frozenset(improvement.links), improvement.periods) for improvement in rest
        }
        return [
            improvement
            for improvement in have
            if (improvement.action, frozenset(improvement.links), improvement.periods) not in shared
        ]

    return lacking(after, before), lacking(before, after)


def marked_links(added: Sequence[Improvement], dropped: Sequence[Improvement] = ()) -> dict[LinkKey, str]:
    """What was done to each link."""
    marks = {
        key: f"Only in the No-Build: {improvement.action}"
        for improvement in dropped
        for key in improvement.links
    }
    actions: dict[LinkKey, list[str]] = {}
    for improvement in added:
        for key in improvement.links:
            actions.setdefault(key, []).append(improvement.action)
    return marks | {key: capitalised("; ".join(done)) for key, done in actions.items()}


def lane_diagrams(difference: Difference, most_listed: int = _MOST_LISTED) -> Sections:
    """Draws the lanes of each improved section, in the No-Build and the Build."""
    marks = marked_links(*differing_improvements(difference))
    roads, keys = difference.links.roads, difference.other.scenario.problem.network.link_keys
    before = roads.places[0, roads.of_link[1]].tolist()
    in_base = {key: link for key, link in zip(keys, before, strict=True) if link != ABSENT}
    return _sections(
        [("No-Build", difference.base), ("Build", difference.other)], list(marks), in_base, most_listed
    )


def run_lane_diagrams(run: Run) -> Sections:
    """Draws the lanes of each section that is improved or has several lane groups."""
    keys = [*marked_links(run.scenario.improvements), *divided_links(run.scenario.problem.network)]
    return _sections([("Lanes", run)], list(dict.fromkeys(keys)), {}, _MOST_LISTED)


def _sections(
    states: Sequence[tuple[str, Run]],
    keys: Sequence[LinkKey],
    in_base: Mapping[LinkKey, int],
    most_listed: int,
) -> Sections:
    sections = road_sections(states, keys, in_base) if keys else []
    drawn = sections
    if len(sections) > _MOST_DRAWN:
        sections.sort(key=lambda section: -section.traffic)
        drawn = sections[:_DRAWN_OF_MANY]
    kinds = {vehicles.name: vehicles.kind for _, run in states for vehicles in run.scenario.problem.classes}
    by_kind = len(kinds) > _MOST_USERS
    figures = list(_drawings(drawn, list(dict.fromkeys(kinds.values() if by_kind else kinds)), by_kind))
    table = (
        _table(sections, list(kinds), most_listed)
        if sections and (by_kind or drawn is not sections)
        else None
    )
    return Sections(figures, table, len(drawn), len(sections))


def _drawings(sections: Sequence[RoadSection], users: Sequence[str], by_kind: bool) -> Iterator[Figure]:
    """Draws the two directions of a road side by side, or once where they would look the same."""
    roads: dict[tuple[str, frozenset[str]], list[RoadSection]] = {}
    for section in sections:
        roads.setdefault((section.name, frozenset(section.key[1:])), []).append(section)
    for road in roads.values():
        states = [section.lanes(by_kind) for section in road]
        opposite = len(road) == 2 and road[0].key[1] == road[1].key[2]
        if opposite and lane_drawing("", states[0], users) == lane_drawing("", states[1], users):
            yield lane_drawing(f"{road[0].title('⇄')}, each way", states[0], users)
        else:
            yield from (
                lane_drawing(section.title(), lanes, users)
                for section, lanes in zip(road, states, strict=True)
            )


def _table(sections: Sequence[RoadSection], classes: Sequence[str], most: int) -> ReportTable:
    rows: list[list[Content]] = [
        [
            *link_cells(section.key, section.name),
            f"{label}: {group.name}" if len(section.states) > 1 else group.name,
            group.lanes,
            *(_use_cell(group.users.get(name)) for name in classes),
            Cell(f"{group.vc:.0%}", group.vc),
        ]
        for section in sections[:most]
        for label, groups in section.lanes()
        for group in groups
    ]
    columns = [text_column(title) for title in ("Link", "From", "To", "Lane group")]
    columns += [
        Heading("Lanes"),
        *(Heading(class_label(name), "vehicles") for name in classes),
        Heading("V/C"),
    ]
    which = f"the {most} busiest of " if len(sections) > most else ""
    return ReportTable(
        columns, rows, f"Lane use on {which}{counted(len(sections), 'section')}", True, True, shown=12
    )


def _use_cell(use: LaneUse | None) -> Cell:
    return (
        Cell(number(use.flow, 0), use.flow, note=f"{number(use.minutes, 2)} min") if use else Cell("barred")
    )
