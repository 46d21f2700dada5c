"""Finds the climbs, each a row of rising links along one road, and the time that trucks lose on them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from trucklane.model import Network, Nodes
from trucklane.model.arrays import Flags, Floats
from trucklane.model.climbing import BODIES, climb
from trucklane.model.units import METRES_PER
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.building.improvements.arcs import ArcTable
from trucklane.scenario.building.network.roads import Roads, Rows, filled, link_time

_FASTEST = 60.0  # m/s; stands for the level speed of a link that takes no time
_SLOWEST = 0.1
# What speaks against two links being one road. A doubling of capacity counts 0.7, and a right angle 1.
_OTHER_NAME, _OTHER_TYPE, _PER_LOG_SPEED = 1.5, 1.5, 3.0


@dataclass(frozen=True, eq=False)
class Climbs:
    """The arrays go by arc, and hold 0 off a climb."""

    table: ArcTable
    links: list[list[int]]  # of each climb, from its foot; rows of the table's roads
    miles: Floats  # of the whole climb
    grade: Floats  # the whole climb's mean, as a fraction

    def loss(self, body: str, level_time: Floats) -> Floats:
        """The time lost on each arc, by a class that would take `level_time` there on the level.

        The loss over the whole climb is shared by length, so that cutting a link changes nothing.
        """
        loss = np.zeros(len(level_time))
        lanes = sorted(self._lanes(), key=lambda lane: -len(lane[0]))
        if not lanes:
            return loss
        roads, link = self.table.roads, self.table.link
        metres = roads.numbers["length"][link] * roads.units.metres
        grade = np.maximum(filled(roads.numbers["grade"][link], 0.0), 0.0) / 100
        seconds_per_unit = roads.units.hours * 3600
        with np.errstate(all="ignore"):
            level = np.clip(filled(metres / (level_time * seconds_per_unit), _FASTEST), _SLOWEST, _FASTEST)
        speed, lost = np.full(len(lanes), np.inf), np.zeros(len(lanes))
        for place in range(len(lanes[0][0])):
            arcs = np.array([driven[place] for driven, _ in lanes if place < len(driven)])
            going = slice(len(arcs))
            seconds, speed[going] = climb(BODIES[body], grade[arcs], metres[arcs], speed[going], level[arcs])
            lost[going] += seconds - metres[arcs] / level[arcs]
        for (_, arcs_of_group), seconds_lost in zip(lanes, np.where(lost > 1e-9, lost, 0.0), strict=True):
            share = metres[arcs_of_group] / (self.miles[arcs_of_group] * METRES_PER["mi"])
            loss[arcs_of_group] = seconds_lost / seconds_per_unit * share
        return loss

    def marked(self, network: Network) -> Network:
        """With each arc's climb, and its link's place from the foot, for reports and screening."""
        if not self.links:
            return network
        number, step = np.full((2, len(self.table.roads)), np.nan)
        for index, links in enumerate(self.links):
            number[links], step[links] = index, np.arange(len(links))
        marks = {"climb": number[self.table.link], "climb_step": step[self.table.link]}
        return replace(network, arcs=replace(network.arcs, numbers={**network.arcs.numbers, **marks}))

    def _lanes(self) -> Iterator[tuple[list[int], list[int]]]:
        """For each lane group of each climb: the arcs from foot to top, and those that are the group's own.

        A group may have a speed of its own. Where it does not run, its trucks are in the link's first.
        """
        bounds = np.searchsorted(self.table.link, np.arange(len(self.table.roads) + 1)).tolist()
        groups = self.table.groups
        for links in self.links:
            sections = [{groups[arc]: arc for arc in range(bounds[link], bounds[link + 1])} for link in links]
            for group in {name for section in sections for name in section}:
                driven = [section.get(group, min(section.values())) for section in sections]
                yield driven, [section[group] for section in sections if group in section]


def find_climbs(table: ArcTable, findings: Findings, nodes: Nodes | None = None) -> Climbs:
    """`nodes` gives coordinates, which help to tell the way straight on at a junction."""
    roads = table.roads
    grade, length = roads.numbers.get("grade", np.zeros(len(roads))), roads.numbers["length"]
    rising = roads.open & (grade > 0)
    if len(unmeasured := np.flatnonzero(rising & np.isnan(length))):
        text = f"The grade has no effect on {roads.layout.named(unmeasured)}: no length is stated."
        findings.notes.append(roads.layout.mistake(unmeasured[0], text).as_warning("no-length"))
    if len(flat := np.flatnonzero(rising & (length == 0) & (link_time(roads.numbers, roads.units) > 0))):
        text = f"The grade has no effect on {roads.layout.named(flat)}: the length is 0."
        findings.notes.append(roads.layout.mistake(flat[0], text).as_warning("no-length"))
    rising &= length > 0
    rows = _rows(roads, rising | (roads.open & (length == 0)), nodes) if rising.any() else ()
    climbs = [measured for row in rows if (measured := [link for link in row if rising[link]])]
    miles, mean_grade = np.zeros((2, len(roads)))
    for links in climbs:
        lengths = length[links]
        miles[links] = lengths.sum() * roads.units.metres / METRES_PER["mi"]
        mean_grade[links] = lengths @ grade[links] / lengths.sum() / 100
    return Climbs(table, climbs, miles[table.link], mean_grade[table.link])


def _rows(roads: Roads, climbing: Flags, nodes: Nodes | None) -> Iterator[list[int]]:
    """The climbing links, in rows along their roads."""
    onward = {
        link: ahead for link, ahead in _onward(roads, climbing, nodes) if climbing[link] and climbing[ahead]
    }
    links, entered = np.flatnonzero(climbing).tolist(), set(onward.values())
    left = set(links)
    for link in sorted(links, key=entered.__contains__):  # the feet first; what remains rises in a ring
        row = []
        while link in left:
            left.remove(link)
            row.append(link)
            link = onward.get(link, -1)
        if row:
            yield row


def _onward(roads: Roads, climbing: Flags, nodes: Nodes | None) -> Iterator[tuple[int, int]]:
    """Pairs the links into and out of each node on a climb, the most alike first, each link once."""
    layout = roads.layout
    on_a_climb = np.intersect1d(layout.head[climbing], layout.tail[climbing])
    on_a_climb = on_a_climb[~layout.centroid[on_a_climb]]
    entering = np.flatnonzero(roads.open & np.isin(layout.head, on_a_climb))
    leaving = np.flatnonzero(roads.open & np.isin(layout.tail, on_a_climb))
    leaving = leaving[np.argsort(layout.tail[leaving], kind="stable")]
    first, last = (
        np.searchsorted(layout.tail[leaving], layout.head[entering], side) for side in ("left", "right")
    )
    counts = last - first
    inbound = np.repeat(entering, counts)
    outbound = leaving[np.arange(counts.sum()) + np.repeat(last - np.cumsum(counts), counts)]
    forward = layout.head[outbound] != layout.tail[inbound]
    # Where no other road passes, a link that ends at a centroid is the road itself, and no connector.
    connects = layout.centroid[layout.tail[inbound]] | layout.centroid[layout.head[outbound]]
    forward &= ~(connects & np.isin(layout.head[inbound], layout.head[inbound[forward & ~connects]]))
    inbound, outbound = inbound[forward], outbound[forward]
    grade = filled(roads.numbers["grade"], 0.0)
    rank = np.unique(layout.ids[np.concatenate([inbound, outbound])].astype(str), return_inverse=True)[1]
    order = np.lexsort(
        (
            *rank.reshape(2, -1),  # so that the order of the file's rows decides nothing
            np.abs(grade[inbound] - grade[outbound]),
            _unlikeness(roads, inbound, outbound, nodes).round(6),
        )
    )
    continued, entered = set(), set()
    for link, ahead in zip(inbound[order].tolist(), outbound[order].tolist(), strict=True):
        if link not in continued and ahead not in entered:
            continued.add(link)
            entered.add(ahead)
            yield link, ahead


def _unlikeness(roads: Roads, inbound: Rows, outbound: Rows, nodes: Nodes | None) -> Floats:
    """Lanes that options add are not in `roads`, so a widening leaves the climbs as they were."""
    layout, numbers = roads.layout, roads.numbers

    def log_ratio(values: Floats) -> Floats:
        return np.nan_to_num(np.abs(np.log(values[inbound] / values[outbound])), posinf=1.0)

    def differs(field: str) -> Flags:
        return np.asarray(roads.texts[field][inbound] != roads.texts[field][outbound], dtype=bool)

    with np.errstate(all="ignore"):
        speed = numbers["length"] / link_time(numbers, roads.units)
        unlike = log_ratio(numbers["capacity"]) + _PER_LOG_SPEED * log_ratio(speed)
    unlike += _OTHER_NAME * differs("name") + _OTHER_TYPE * differs("type")
    if nodes is not None:
        east = nodes.x[layout.head] - nodes.x[layout.tail]
        if nodes.geographic:
            east *= np.cos(np.radians(nodes.y[layout.tail]))
        heading = np.arctan2(nodes.y[layout.head] - nodes.y[layout.tail], east)
        unlike += np.nan_to_num(1 - np.cos(heading[inbound] - heading[outbound]))
    return unlike
