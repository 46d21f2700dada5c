"""What reports/corridor.j2 shows for a day and for each of its periods."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from trucklane.report.common.charts.svg import Figure
from trucklane.report.common.tables import ReportTable
from trucklane.report.corridor.roads import Way, Ways, by_corridor
from trucklane.report.corridor.strips import StripChart
from trucklane.report.corridor.tables import periods_table, sections_table, times_table
from trucklane.report.corridor.text import lead


@dataclass(frozen=True)
class Along:
    """One alternative, or the only run, along one corridor."""

    charts: Sequence[Figure]  # by direction
    sections: ReportTable


@dataclass(frozen=True)
class CorridorView:
    """One corridor in one year, over the day or in one period."""

    ways: Sequence[Way]
    when: str  # the year, as words that follow a figure
    name: str  # of the only run; empty in a comparison
    by_period: ReportTable | None

    @property
    def lead(self) -> str:
        return lead(self.ways, self.when)

    @cached_property
    def times(self) -> ReportTable:
        return times_table(self.ways, self.when, self.name)

    @cached_property
    def along(self) -> Mapping[str | None, Along]:
        """By alternative, with the only run under None."""
        charts = [StripChart(way, self.ways, self.when) for way in self.ways]
        names: Sequence[str | None] = [*self.ways[0].builds] or [None]
        return {
            name: Along([chart.figure(name) for chart in charts], sections_table(self.ways, self.when, name))
            for name in names
        }


def corridor_views(ways: Ways, when: str = "", name: str = "") -> list[list[CorridorView]]:
    """For the day and then each period, a view of each corridor."""
    day, *periods = map(by_corridor, ways.views)
    tables = {
        corridor: periods_table([period.get(corridor, ()) for period in periods], means, when)
        for corridor, means in by_corridor(ways.means).items()
        if periods
    }
    return [
        [
            CorridorView(directions, when, name, tables.get(corridor) if view is day else None)
            for corridor, directions in view.items()
        ]
        for view in (day, *periods)
    ]
