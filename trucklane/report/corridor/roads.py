"""Corridors as a report shows them: by cars and trucks, in minutes and miles, in their slowest period."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np

from trucklane.analysis.comparison.compare import Comparison
from trucklane.analysis.comparison.corridors import compared_corridors
from trucklane.analysis.run.corridors import CorridorResult, CorridorResults, Profile
from trucklane.analysis.run.run import Run
from trucklane.model.arrays import Flags, Floats
from trucklane.report.common.display import Display

KINDS = ("car", "truck")
_EXISTING = "existing"


@dataclass(frozen=True, eq=False)
class Road:
    """One direction of a corridor in one run."""

    result: CorridorResult

    @property
    def display(self) -> Display:
        return Display(self.result.units)

    @property
    def kinds(self) -> list[str]:
        return [kind for kind in KINDS if kind in self.result.kinds]

    @property
    def length(self) -> float:
        return self.result.whole.length * self.display.distance

    @cached_property
    def posts(self) -> Floats:
        """The mileposts of the links' ends."""
        return self.result.mileposts * self.display.distance

    @cached_property
    def minutes(self) -> dict[str, float]:
        """From end to end, by kind. NaN for one that cannot drive it all."""
        return {kind: self.result.time_of(kind) * self.display.minutes for kind in self.kinds}

    def flow(self, kind: str | None = None, profile: Profile | None = None) -> Floats:
        """By link: of one kind or all vehicles, on the whole road or in one lane group."""
        return (profile or self.result.profile).flow[self._rows(kind)].sum(axis=0)

    def speed(self, kind: str) -> Floats:
        """By link: the harmonic mean over the kind's classes, by their flows."""
        profile, rows = self.result.profile, self._rows(kind)
        return mean_speed(profile.speed[rows], profile.flow[rows])

    @cached_property
    def main_group(self) -> str | None:
        """The lane group that is the road itself, as against a lane beside it."""
        groups = self.result.groups
        if _EXISTING in groups or not groups:
            return _EXISTING if groups else None
        return max(
            groups, key=lambda name: (np.isfinite(groups[name].time).sum(), np.nansum(groups[name].lanes))
        )

    @cached_property
    def side_groups(self) -> dict[str, Profile]:
        return {name: group for name, group in self.result.groups.items() if name != self.main_group}

    def main(self, measure: str) -> np.ndarray:
        """A measure of `Profile` by link, for the general lanes: the whole road's where it is undivided."""
        values = getattr(self.result.profile, measure)
        for group in self.side_groups.values():
            values = np.where(
                group.present, getattr(self.result.groups[self.main_group or ""], measure), values
            )
        return np.asarray(values)

    def group_label(self, name: str | None) -> str:
        if name is None:
            return ""
        if name == _EXISTING:
            group = self.result.groups[name]
            is_open = np.isfinite(group.time[:, group.present]).any(axis=1).all()
            return "general-purpose lanes" if is_open else "existing lanes"
        return name.replace("-", " ") if name.endswith(("lane", "lanes")) else f"“{name}” lanes"

    def _rows(self, kind: str | None) -> Flags:
        return np.array([kind in (None, other) for other in self.result.kinds])


def mean_speed(speed: Floats, flow: Floats) -> Floats:
    """Over the classes, which are the first axis. Classes count alike where there is no traffic."""
    known = speed > 0
    weight = np.where(known, np.nan_to_num(flow), 0)
    weight = np.where(weight.sum(axis=0) > 0, weight, known)
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.asarray(weight.sum(axis=0) / (weight / np.where(known, speed, 1)).sum(axis=0))


@dataclass(frozen=True)
class Drive:
    """One scenario's use of a direction."""

    total: Road  # over the day or the period shown: for volumes
    peak: Road  # in the day's worst period, or the same: for times, speeds and level of service


@dataclass(frozen=True)
class Way:
    """One direction of a corridor in a day or a period, for all the scenarios. None where one lacks it."""

    corridor: str
    direction: str
    period: str  # that of the peak; empty without periods
    is_day: bool
    base: Drive | None  # the No-Build, or the only run
    builds: Mapping[str, tuple[Drive | None, Drive | None]] = field(default_factory=dict)  # without, with

    @property
    def scenarios(self) -> dict[str | None, tuple[Drive | None, Drive | None]]:
        """The builds, after the base, which goes under None and is compared with nothing."""
        return dict([(None, (None, self.base)), *self.builds.items()])

    @property
    def drives(self) -> list[Drive]:
        return [drive for drive in (self.base, *(d for pair in self.builds.values() for d in pair)) if drive]

    @property
    def road(self) -> Road:
        """For the places and the length."""
        return self.drives[0].peak

    @property
    def kinds(self) -> list[str]:
        return [kind for kind in KINDS if any(kind in drive.peak.kinds for drive in self.drives)]

    @property
    def severity(self) -> tuple[float, float]:
        """The longest time from end to end in any scenario and, to break a tie, the highest V/C."""
        roads = [drive.peak for drive in self.drives]
        times = [time for road in roads for time in road.minutes.values()]
        loads = [road.result.whole.vc for road in roads]
        return round(float(np.fmax.reduce([0.0, *times])), 3), float(np.fmax.reduce([0.0, *loads]))

    def in_day(self, day: "Way") -> "Way":
        """This period's times, with the volumes of the day."""

        def joined(peak: Drive | None, whole: Drive | None) -> Drive | None:
            return Drive(whole.total, peak.peak) if peak and whole else None

        builds = {
            name: (joined(before, day.builds[name][0]), joined(after, day.builds[name][1]))
            for name, (before, after) in self.builds.items()
        }
        return Way(self.corridor, self.direction, self.period, True, joined(self.base, day.base), builds)


@dataclass(frozen=True)
class Ways:
    """Every direction of every corridor, in one year."""

    views: Sequence[Sequence[Way]]  # the day, in its worst periods, and then each period
    means: Sequence[Way]  # the day, with times that are means over its vehicles


def run_ways(run: Run) -> Ways:
    return _ways(run, {}, lambda run: run.corridor_results)


def compared_ways(whole: Comparison, shown: Comparison) -> Ways:
    """`shown` is the comparison of one year."""
    pairs = {difference.name: (difference.base, difference.other) for difference in shown.comparisons}
    return _ways(shown.base, pairs, lambda run: compared_corridors(whole, run))


def by_corridor(ways: Sequence[Way]) -> dict[str, list[Way]]:
    return {way.corridor: [other for other in ways if other.corridor == way.corridor] for way in ways}


def _ways(base: Run, pairs: Mapping[str, tuple[Run, Run]], results: Callable[[Run], CorridorResults]) -> Ways:
    @cache
    def drives(day: Run, period: str | None) -> dict[tuple[str, str], Drive]:
        return {
            (corridor, direction): Drive(road := Road(result), road)
            for corridor, directions in results(day if period is None else day.periods[period]).items()
            for direction, result in directions.items()
        }

    def ways(period: str | None) -> dict[tuple[str, str], Way]:
        runs = [base, *(run for pair in pairs.values() for run in pair)]
        return {
            key: Way(
                *key,
                period or base.scenario.period,
                False,
                drives(base, period).get(key),
                {
                    name: (drives(before, period).get(key), drives(after, period).get(key))
                    for name, (before, after) in pairs.items()
                },
            )
            for key in dict.fromkeys(key for run in runs for key in drives(run, period))
        }

    means, periods = ways(None), [ways(period) for period in base.periods]
    day = [
        max((period[key] for period in periods if key in period), key=lambda way: way.severity).in_day(mean)
        if periods
        else mean
        for key, mean in means.items()
    ]
    return Ways([day, *(list(period.values()) for period in periods)], list(means.values()))
