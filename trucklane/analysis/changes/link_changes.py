"""Each link's flows, times and V/C in two runs, with the convergence error of each change."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from trucklane.analysis.changes.class_changes import Change
from trucklane.analysis.error_bounds.convergence import convergence_error
from trucklane.analysis.matching.links import MatchedRoads, match_roads
from trucklane.analysis.matching.runs import ABSENT, Conversion, class_index
from trucklane.analysis.run.link_flows import fullest_load
from trucklane.analysis.run.run import Run, paired_weights
from trucklane.model import LinkKey
from trucklane.model.arrays import Flags, Floats, Indices
from trucklane.model.day import link_places


@dataclass(frozen=True, eq=False)
class LinkChanges:
    """The links of two runs, side by side. Side 0 is the No-Build, and times are in its unit.

    A "link" here is one of `roads`, which may be several links in a row on either side.
    """

    roads: MatchedRoads
    names: list[str]
    classes: list[str]
    flow: Floats  # [side, class, link]; zero where the link or the class is absent
    time: Floats  # [side, class, link]; NaN where absent or banned
    pce_flow: Floats  # [side, link]
    vc: Floats  # [side, link]; NaN where absent
    load: Floats  # [side, link]: V/C of the fullest lane group, which a nearly empty new lane does not lower
    flow_noise: Floats  # [class, link]: the convergence error of the change
    time_noise: Floats  # [class, link], likewise
    unmatched: Flags  # on one side only, by no improvement, while the other side has such links too
    saved_in_periods: Floats | None = None  # of a day, whose mean times also move with the mix of periods

    @property
    def keys(self) -> list[LinkKey]:
        return self.roads.keys

    @property
    def places(self) -> Indices:
        """[side, link] into that side's network, or ABSENT."""
        return self.roads.places

    @property
    def redrawn(self) -> Flags:
        """Roads that both sides have, but split, merged or under other ids."""
        renamed = np.array(self.roads.ids(0)) != np.array(self.roads.ids(1))
        return renamed & ~self.added & ~self.removed

    @property
    def flow_change(self) -> Floats:
        return self.flow[1] - self.flow[0]

    @property
    def time_change(self) -> Floats:
        return self.time[1] - self.time[0]

    @property
    def time_saved(self) -> Floats:
        """Vehicle time saved by link: each change beyond the convergence error, times the mean flow."""
        if self.saved_in_periods is not None:
            return self.saved_in_periods
        significant = np.abs(self.time_change) > self.time_noise
        return -np.where(significant, self.time_change * self.flow.mean(axis=0), 0.0).sum(axis=0)

    def flow_of(self, row: int, link: int) -> Change:
        return Change(self.flow[0, row, link], self.flow[1, row, link], self.flow_noise[row, link])

    def time_of(self, row: int, link: int) -> Change:
        return Change(self.time[0, row, link], self.time[1, row, link], self.time_noise[row, link])

    @property
    def added(self) -> Flags:
        return self.places[0] == ABSENT

    @property
    def removed(self) -> Flags:
        return self.places[1] == ABSENT


def day_link_changes(base: Run, other: Run, periods: Iterable[tuple[Run, Run, LinkChanges]]) -> LinkChanges:
    """The changes over a day. Time saved is summed from the periods' runs and changes."""
    day = link_changes(base, other)
    saved = np.zeros(len(day.keys))
    for (*runs, changes), weights in zip(periods, paired_weights(base, other), strict=True):
        for side, day_run in enumerate((base, other)):
            counted = changes.added if side else ~changes.added
            links = link_places(runs[side].scenario.problem.network, day_run.scenario.problem.network)
            np.add.at(
                saved,
                day.roads.of_link[side][links[changes.places[side, counted]]],
                changes.time_saved[counted] * np.mean(weights),
            )
    return replace(day, saved_in_periods=saved)


def link_changes(base: Run, other: Run) -> LinkChanges:
    """Matches the links of two runs and sets their results side by side."""
    roads = match_roads(base.scenario, other.scenario)
    classes, count = list(base.totals | other.totals), len(roads.keys)
    flow, time = np.zeros((2, len(classes), count)), np.full((2, len(classes), count), np.nan)
    pce_flow, vc, fullest_vc = np.zeros((3, 2, count))
    flow_noise, time_noise = np.zeros((2, len(classes), count))
    for side, run in enumerate((base, other)):
        flows, errors = run.link_flows, convergence_error(run)
        pce_flow[side], vc[side] = roads.mean(side, flows.pce_flow, 0.0), roads.largest(side, flows.vc)
        fullest_vc[side] = roads.largest(side, fullest_load(run.scenario.problem, run.result))
        to_base = Conversion.between(run.scenario.units, base.scenario.units).time
        for row, name in enumerate(classes):
            if (index := class_index(run.scenario.problem, name)) is not None:
                flow[side, row] = roads.mean(side, flows.flow[index], 0.0)
                time[side, row] = roads.total(side, flows.time[index]) * to_base
                flow_noise[row] += roads.mean(side, errors[name].link_flow, 0.0)
                time_noise[row] += np.nan_to_num(roads.total(side, errors[name].link_time)) * to_base
    olds, news = (network.links.names for network in roads.networks)
    names = [olds[old] if new == ABSENT else news[new] for old, new in roads.places.T.tolist()]
    improved = {
        key for run in (base, other) for improvement in run.scenario.improvements for key in improvement.links
    }
    explained = np.zeros(count, dtype=bool)
    for side, run in enumerate((base, other)):
        keys = run.scenario.problem.network.link_keys
        explained |= roads.holding(side, np.array([key in improved for key in keys]))
    alone = (roads.places == ABSENT) & ~explained
    unmatched = alone.any(axis=0) & alone.any(axis=1).all()
    return LinkChanges(
        roads, names, classes, flow, time, pce_flow, vc, fullest_vc, flow_noise, time_noise, unmatched
    )
