"""Each link's flows and times in two runs."""

from dataclasses import dataclass

import numpy as np

from trucklane.analysis.changes import Change
from trucklane.analysis.link_flows import fullest_load
from trucklane.analysis.matching import ABSENT, Conversion, class_index, match_links, picked
from trucklane.analysis.noise import run_noise
from trucklane.analysis.run import Run
from trucklane.model import LinkKey
from trucklane.model.arrays import Flags, Floats, Indices


@dataclass(frozen=True, eq=False)
class LinkChanges:
    """The base's links, then those that only the other has. Side 0 is the base. Times are in its unit."""

    keys: list[LinkKey]
    names: list[str]
    places: Indices  # [side, link] into that side's network, or ABSENT
    classes: list[str]
    flow: Floats  # [side, class, link]; zero where the link or the class is absent
    time: Floats  # [side, class, link]; NaN where absent or banned
    pce_flow: Floats  # [side, link]
    vc: Floats  # [side, link]; NaN where absent
    load: Floats  # [side, link] in the fullest lane group, which a nearly empty new lane does not lower
    flow_noise: Floats  # [class, link], in the change
    time_noise: Floats  # [class, link], likewise

    @property
    def flow_change(self) -> Floats:
        return self.flow[1] - self.flow[0]

    @property
    def time_change(self) -> Floats:
        return self.time[1] - self.time[0]

    @property
    def time_saved(self) -> Floats:
        """[link], in vehicles x time: each real change of time, over the mean of the two flows."""
        real = np.abs(self.time_change) > self.time_noise
        return -np.where(real, self.time_change * self.flow.mean(axis=0), 0.0).sum(axis=0)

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


def link_changes(base: Run, other: Run) -> LinkChanges:
    networks = (base.scenario.problem.network, other.scenario.problem.network)
    keys, *places = match_links(*networks)
    classes = list(base.totals | other.totals)
    flow, time = np.zeros((2, len(classes), len(keys))), np.full((2, len(classes), len(keys)), np.nan)
    pce_flow, vc, load = np.zeros((3, 2, len(keys)))
    flow_noise, time_noise = np.zeros((2, len(classes), len(keys)))
    for side, run in enumerate((base, other)):
        flows, noise = run.link_flows, run_noise(run)
        pce_flow[side], vc[side] = picked(flows.pce_flow, places[side], 0.0), picked(flows.vc, places[side])
        load[side] = picked(fullest_load(run.scenario.problem, run.result), places[side])
        to_base = Conversion.between(run.scenario.units, base.scenario.units).time
        for row, name in enumerate(classes):
            if (index := class_index(run.scenario.problem, name)) is not None:
                flow[side, row] = picked(flows.flow[index], places[side], 0.0)
                time[side, row] = picked(flows.time[index], places[side]) * to_base
                flow_noise[row] += picked(noise[name].link_flow, places[side], 0.0)
                time_noise[row] += picked(noise[name].link_time, places[side], 0.0) * to_base
    names = [
        networks[0].links.names[old] if new == ABSENT else networks[1].links.names[new]
        for old, new in zip(places[0].tolist(), places[1].tolist(), strict=True)
    ]
    return LinkChanges(
        keys, names, np.array(places), classes, flow, time, pce_flow, vc, load, flow_noise, time_noise
    )
