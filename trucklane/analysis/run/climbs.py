"""The climbs of a run's network, and the speeds of trucks and cars along them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from trucklane.analysis.run.run import Run
from trucklane.model import LinkKey, Network, Scenario, VehicleClass
from trucklane.model.arrays import Floats, Indices, Offsets
from trucklane.model.climbing import BODIES, climb
from trucklane.model.day import link_places

_POINTS = 40  # along a climb; enough for a smooth line


@dataclass(frozen=True, eq=False)
class Climb:
    """A row of rising links along one road, in one period's network."""

    scenario: Scenario
    links: Indices  # from the foot

    @property
    def keys(self) -> list[LinkKey]:
        return [self.scenario.problem.network.link_keys[link] for link in self.links]

    @property
    def lengths(self) -> Floats:
        return self.scenario.problem.network.links.length[self.links]

    @property
    def grades(self) -> Floats:
        """By link, in percent."""
        arcs = self.scenario.problem.network.arcs
        return arcs.numbers["grade"][np.searchsorted(arcs.link, self.links)]

    @property
    def grade(self) -> float:
        return float(np.average(self.grades, weights=self.lengths))


@dataclass(frozen=True, eq=False)
class ClimbSpeeds:
    """In the scenario's units of speed and length. A speed is NaN where no such vehicle may drive."""

    distance: Floats  # from the foot
    truck: Floats  # at each distance, of the classes that have a body
    car: Floats  # the mean on the link there
    truck_mean: float
    car_mean: float
    trucks: float  # vehicles; the mean by length


def climb_links(network: Network) -> list[Indices]:
    """The links of each climb, from its foot."""
    arcs = network.arcs
    if "climb" not in arcs.numbers:
        return []
    rows = np.flatnonzero((np.diff(arcs.link, prepend=-1) > 0) & ~np.isnan(arcs.numbers["climb"]))
    rows = rows[np.lexsort((arcs.numbers["climb_step"][rows], arcs.numbers["climb"][rows]))]
    return np.split(arcs.link[rows], np.flatnonzero(np.diff(arcs.numbers["climb"][rows])) + 1)


def ranked_climbs(run: Run) -> list[Climb]:
    """The climbs on which trucks lose time, those where they lose the most hours first."""
    parts = [
        (part, weight) for part, weight in run.weighted_parts if climb_links(part.scenario.problem.network)
    ]
    if not parts:
        return []
    day = run.scenario.problem.network
    lost = np.zeros(len(day.links))
    for part, weight in parts:
        problem = part.scenario.problem
        for vehicles, flow in zip(problem.classes, part.result.flow, strict=True):
            if vehicles.climb_loss is not None:
                by_link = np.bincount(problem.network.arcs.link, flow * vehicles.climb_loss)
                lost[link_places(problem.network, day)] += weight * by_link
    scenario = parts[0][0].scenario
    lost = lost[link_places(scenario.problem.network, day)]
    totals = [(lost[links].sum(), links) for links in climb_links(scenario.problem.network)]
    return [Climb(scenario, links) for total, links in sorted(totals, key=lambda row: -row[0]) if total > 0]


def climb_speeds(run: Run, along: Climb) -> ClimbSpeeds:
    """The model shares a truck's loss evenly along a climb. Here it is put back where the truck slows."""
    units, lengths = along.scenario.units, along.lengths
    links = link_places(along.scenario.problem.network, run.scenario.problem.network)[along.links]
    row_of = {vehicles.name: row for row, vehicles in enumerate(run.scenario.problem.classes)}
    flow, pace = run.link_flows.flow[:, links], run.link_flows.time[:, links] / lengths
    steps = np.ceil(_POINTS * lengths / lengths.sum()).astype(int) + 1
    link = np.repeat(np.arange(len(links)), steps)
    into = np.concatenate(
        [np.linspace(0, length, count) for length, count in zip(lengths, steps, strict=True)]
    )

    classes = along.scenario.problem.classes
    with_body = [vehicles for vehicles in classes if vehicles.body]
    trucks = [row_of[vehicles.name] for vehicles in with_body]
    cars = [row_of[vehicles.name] for vehicles in classes if vehicles.kind == "car" and not vehicles.body]
    uneven = np.array([_uneven_pace(vehicles, along, link, into) for vehicles in with_body])

    def speed(paces: Floats | float) -> Floats:
        return 1 / np.asarray(paces) / units.length_per_time

    truck_pace, car_pace = _mean(pace[trucks], flow[trucks]), _mean(pace[cars], flow[cars])
    return ClimbSpeeds(
        distance=(np.cumsum(lengths) - lengths)[link] + into,
        truck=speed(_mean(pace[trucks][:, link] + uneven, flow[trucks][:, link])),
        car=speed(car_pace[link]),
        truck_mean=float(speed(np.average(truck_pace, weights=lengths))),
        car_mean=float(speed(np.average(car_pace, weights=lengths))),
        trucks=float(np.average(flow[trucks].sum(axis=0), weights=lengths)),
    )


def _mean(values: Floats, flow: Floats) -> Floats:
    """Over classes, by their flows; evenly among those that may drive where nobody does."""
    weights = np.where(flow.sum(axis=0) > 0, flow, ~np.isnan(values))
    with np.errstate(invalid="ignore"):
        return np.asarray((weights * np.nan_to_num(values)).sum(axis=0) / weights.sum(axis=0))


def _uneven_pace(vehicles: VehicleClass, along: Climb, link: Offsets, into: Floats) -> Floats:
    """The time that the class loses per unit of length at each point, less its mean on that link."""
    units, lengths = along.scenario.units, along.lengths
    arcs = _arcs_of(vehicles, along.scenario.problem.network, along.links.tolist())
    loss = np.zeros(len(arcs)) if vehicles.climb_loss is None else vehicles.climb_loss[arcs]
    level_time = vehicles.free_flow_time[arcs] - loss
    if not (loss.any() and (level_time > 0).all()):
        return np.zeros(len(link))
    per_second = units.metres / (units.hours * 3600)  # m/s in one unit of length per unit of time
    level, grades = lengths / level_time * per_second, along.grades / 100
    spot, entry = np.zeros(len(link)), np.full(1, np.inf)
    for at in range(len(lengths)):
        here, one = link == at, slice(at, at + 1)
        spot[here] = climb(BODIES[vehicles.body], grades[one], into[here] * units.metres, entry, level[one])[
            1
        ]
        entry = spot[here][-1:]
    return per_second * (1 / spot - 1 / level[link]) - (loss / lengths)[link]


def _arcs_of(vehicles: VehicleClass, network: Network, links: Sequence[int]) -> list[int]:
    """On each link, the first lane group that the class may use."""
    bounds = (np.searchsorted(network.arcs.link, [link, link + 1]) for link in links)
    return [int(first + vehicles.allowed[first:last].argmax()) for first, last in bounds]
