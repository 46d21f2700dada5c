"""Proposes candidates from the base run: the roads and climbs where trucks suffer and cause most delay."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from trucklane.analysis.run.climbs import climb_links
from trucklane.analysis.run.run import Run
from trucklane.errors import InputError, Mistake
from trucklane.model import Network
from trucklane.model.arrays import Flags, Floats
from trucklane.model.day import link_places
from trucklane.model.delay import depends_on_flow, travel_times
from trucklane.scenario import ScenarioFamily
from trucklane.scenario.schema.validation import default
from trucklane.scenario.yaml.located import Located, locate
from trucklane.study.selection.dry_run import collecting
from trucklane.study.selection.options import LANE_KEYS, LIFE_KEYS, read_options

JOINING_SHARE = 0.4  # a link joins a corridor if its score is at least this share of the first link's
CLIMBING_LOSS = 0.1  # a climb is a section of its own if it adds this share to a truck's free-flow time


@dataclass(frozen=True, eq=False)
class Section:
    """A proposed candidate, and the evidence for it in the base run."""

    node: Located  # as a plan file would list it
    length: float  # one way
    truck_delay: float  # vehicle-hours
    truck_share: float  # of the distance driven
    vc: float  # the highest
    score: float  # vehicle-hours of delay that trucks suffer or cause, per unit of length and direction


@dataclass(frozen=True, eq=False)
class _Traffic:
    """Per link."""

    trucks: Floats
    vehicles: Floats
    truck_delay: Floats
    stake: Floats  # truck delay, and the other classes' delay as far as trucks cause it
    vc: Floats


def check_screen(node: Located, family: ScenarioFamily, mistakes: list[Mistake]) -> None:
    """The mistakes that can be found before the base is solved."""
    problem = family.base.problem
    if not any(vehicles.kind == "truck" for vehicles in problem.classes):
        message = "Screening looks for delay to trucks, and the scenario has no class of trucks."
        mistakes.append(
            node["screen"].mistake(message, "Give a class `kind: truck`, or list the candidates.")
        )
    if not (problem.network.links.length > 0).any():
        message = "Screening prices sections by their length, and no link has one."
        mistakes.append(node["screen"].mistake(message, "Give the links a `length`, or list the candidates."))
    with collecting(mistakes, node):
        _in_scope(node, family)
    with collecting(mistakes, node):
        read_options(node, {}, 1.0, family.base)


def screen(node: Located, family: ScenarioFamily, base: Run) -> list[Section]:
    """Up to `screen` sections that share no link, the most promising first."""
    network = base.scenario.problem.network
    traffic, usable = _traffic_of_all_periods(base)
    usable &= _in_scope(node, family)
    stated = {
        key: node.get(key, default(f"candidates.{key}", "plan"))
        for key in ("min_vc", "min_truck_share", "both_directions")
    }
    wanted = usable & (traffic.stake > 0) & (traffic.vc >= stated["min_vc"])
    wanted &= traffic.trucks >= stated["min_truck_share"] * traffic.vehicles
    if not wanted.any():
        message = "Screening found no link where trucks meet delay and a lane could be added."
        fix = "Loosen `where`, `min_vc` or `min_truck_share`, or list the candidates."
        raise InputError(node["screen"].mistake(message, fix))
    climbs = [] if node.get("both_directions") else _slow_climbs(base)
    roads = _Roads(network, traffic, usable, wanted, stated["both_directions"], climbs)
    sections: list[Section] = []
    while len(sections) < node.get("screen") and (chain := roads.take_best(node.get("max_length", np.inf))):
        links = [*chain, *(roads.back[link] for link in chain if link in roads.back)]
        name = _name(
            network, chain, chain in roads.taken_climbs, [section.node.get("name") for section in sections]
        )
        listed: dict[str, object] = {"name": name, **_selector(network, family, chain, links)}
        listed |= {
            key: node[key]
            for key in ("options", "cost_per_lane_length", "opens", "crash_factor", *LANE_KEYS, *LIFE_KEYS)
            if key in node
        }
        sections.append(
            _section(node["screen"].holding(locate(listed).value), network, traffic, chain, links)
        )
    return sorted(sections, key=lambda section: -section.score)


class _Roads:
    """The links that no section has taken yet."""

    def __init__(
        self,
        network: Network,
        traffic: _Traffic,
        usable: Flags,
        wanted: Flags,
        both: bool,
        climbs: list[list[int]],
    ) -> None:
        self.links, self.trucks = network.links, traffic.trucks
        self.tail, self.head = self.links.tail.tolist(), self.links.head.tolist()
        self.leaving, self.entering = defaultdict(list), defaultdict(list)
        for link in np.flatnonzero(usable).tolist():
            self.leaving[self.tail[link]].append(link)
            self.entering[self.head[link]].append(link)
        self.back = self._ways_back() if both else {}
        self.score = np.divide(traffic.stake, self.links.length, out=np.zeros(len(usable)), where=usable)
        self.climb_of = {link: climb for climb in climbs for link in climb}
        self.taken_climbs: list[list[int]] = []
        self.downhill = set[int]()  # their ways back, which go one way and so join no two-way section
        level = {link: back for link, back in self.back.items() if not self.climb_of.keys() & {link, back}}
        there, back = list(level), list(level.values())
        self.score[there] = (self.score[there] + self.score[back]) / 2
        self.score[~wanted] = 0.0

    def take_best(self, max_length: float) -> list[int]:
        """The best link, extended at either end while the road stays nearly as promising."""
        seed = int(self.score.argmax())
        if self.score[seed] <= 0:
            return []
        if seed in self.climb_of:
            return self._take_climb(seed, max_length)
        least, chain = JOINING_SHARE * self.score[seed], [seed]
        while True:
            room = max_length - self.links.length[chain].sum()
            nodes = {self.tail[chain[0]], *(self.head[link] for link in chain)}
            ahead = self._next(chain[-1], self.leaving[self.head[chain[-1]]], nodes, least, room)
            behind = self._next(chain[0], self.entering[self.tail[chain[0]]], nodes, least, room)
            if not ahead + behind:
                break
            link = max(ahead + behind, key=lambda each: self.score[each])
            chain = [*chain, link] if link in ahead else [link, *chain]
        self.score[[*chain, *(self.back[link] for link in chain if link in self.back)]] = 0.0
        return chain

    def _take_climb(self, seed: int, max_length: float) -> list[int]:
        """As much of the seed's climb as is free and fits, in its own direction only."""
        climb = self.climb_of[seed]
        as_good = np.isclose(self.score[climb], self.score[seed])
        first = last = int(np.flatnonzero(as_good)[-1])  # the highest, where trucks are slowest

        def fits(foot: int, top: int) -> bool:
            links = climb[foot : top + 1]
            return bool((self.score[links] > 0).all() and self.links.length[links].sum() <= max_length)

        while last + 1 < len(climb) and fits(first, last + 1):
            last += 1
        while first and fits(first - 1, last):
            first -= 1
        chain = climb[first : last + 1]
        self.score[chain] = 0.0
        for link in chain:
            if link in self.back:
                self.downhill.add(down := self.back.pop(link))
                del self.back[down]
        self.taken_climbs.append(chain)
        return chain

    def _next(self, end: int, touching: list[int], nodes: set[int], least: float, room: float) -> list[int]:
        """The link, if any, that carries the road on: of the same name, and then with the most trucks."""
        onward = [link for link in touching if not {self.tail[link], self.head[link]} <= nodes]
        onward = [link for link in onward if (link in self.downhill) == (end in self.downhill)]
        same_road = [link for link in onward if self.links.names[link] == self.links.names[end]]
        best = sorted(same_road or onward, key=lambda link: -self.trucks[link])[:1]
        return [link for link in best if self.score[link] >= least and self.links.length[link] <= room]

    def _ways_back(self) -> dict[int, int]:
        """Pairs each link with its other direction: the one that shares its id, or else the first free."""
        back: dict[int, int] = {}
        for same_id in (True, False):
            for link in (link for links in list(self.leaving.values()) for link in links):
                for other in self.leaving[self.head[link]]:
                    fits = self.head[other] == self.tail[link] and not back.keys() & {link, other}
                    if fits and same_id == (self.links.ids[other] == self.links.ids[link]):
                        back[link], back[other] = other, link
        return back


def _slow_climbs(base: Run) -> list[list[int]]:
    """The links of each climb that slows trucks enough to think of a climbing lane."""
    problem = base.parts[0].scenario.problem
    places = link_places(problem.network, base.scenario.problem.network)
    slow = []
    for links in climb_links(problem.network):
        arcs = np.searchsorted(problem.network.arcs.link, links)
        times = [
            (vehicles.climb_loss[arcs].sum(), vehicles.free_flow_time[arcs].sum())
            for vehicles in problem.classes
            if vehicles.climb_loss is not None
        ]
        if any(loss > CLIMBING_LOSS * (time - loss) for loss, time in times):
            slow.append(places[links].tolist())
    return slow


def _in_scope(node: Located, family: ScenarioFamily) -> Flags:
    keys = family.base.problem.network.link_keys
    picked = set(keys)
    for key in ("links", "where"):
        if key in node:
            picked &= set(family.select_links(node.holding({key: node[key]})))
    way = {key: value for key, value in node.entries.items() if key != "links"}
    if way.keys() & {"corridor", "section", "direction"}:
        way.pop("both_directions", None)  # here it is about the sections
        picked &= set(family.select_links(node.holding(way)))
    elif "between" in way:
        picked &= set(family.select_links(node.holding({"both_directions": node.holding(True)} | way)))
    return np.array([key in picked for key in keys])


def _can_take_a_lane(base: Run) -> Flags:
    """Roads of known length, open to trucks and undivided, whose time depends on their flow."""
    network = base.scenario.problem.network
    links, centroid = network.links, network.nodes.centroid
    slows_trucks = np.zeros(len(links), dtype=bool)
    for trucks in (vehicles for vehicles in base.scenario.problem.classes if vehicles.kind == "truck"):
        slows_trucks[network.arcs.link[trucks.allowed & depends_on_flow(trucks)]] = True
    roads = slows_trucks & (links.length > 0) & (np.bincount(network.arcs.link, minlength=len(links)) == 1)
    improved = {key for each in base.scenario.improvements if "option" in each.action for key in each.links}
    roads &= np.array([key not in improved for key in network.link_keys])
    between_junctions = roads & ~centroid[links.tail] & ~centroid[links.head]
    return between_junctions if between_junctions.any() else roads


def _traffic_of_all_periods(base: Run) -> tuple[_Traffic, Flags]:
    """With the links that can take a lane in every period."""
    network = base.scenario.problem.network
    sums, usable = np.zeros((4, len(network.links))), np.zeros(len(network.links), dtype=int)
    for run, weight in base.weighted_parts:
        links, traffic = link_places(run.scenario.problem.network, network), _traffic(run)
        sums[:, links] += weight * np.array(
            [traffic.trucks, traffic.vehicles, traffic.truck_delay, traffic.stake]
        )
        usable[links] += _can_take_a_lane(run)
    trucks, vehicles, truck_delay, stake = sums
    return _Traffic(trucks, vehicles, truck_delay, stake, base.link_flows.vc), usable == len(base.parts)


def _traffic(base: Run) -> _Traffic:
    problem, result = base.scenario.problem, base.result
    is_truck = np.array([vehicles.kind == "truck" for vehicles in problem.classes])
    free_flow_time = np.array([vehicles.free_flow_time for vehicles in problem.classes])
    delay = result.flow * np.nan_to_num(result.time - free_flow_time) * base.scenario.units.hours
    truck_pce = (result.flow * np.array([vehicles.pce for vehicles in problem.classes]))[is_truck].sum(axis=0)
    share = np.divide(truck_pce, result.pce_flow, out=np.zeros_like(truck_pce), where=result.pce_flow > 0)

    def by_link(by_class: Floats) -> Floats:
        return np.bincount(problem.network.arcs.link, by_class.sum(axis=0)).astype(float)

    truck_delay = by_link(delay[is_truck])
    held_up = np.zeros_like(delay)  # behind crawling trucks, which is wholly their doing
    if climb_links(problem.network):
        has_body = np.array([[bool(vehicles.body)] for vehicles in problem.classes])
        unhindered = travel_times(problem, result.pce_flow, result.flow * ~has_body)
        held_up = result.flow * np.nan_to_num(result.time - unhindered) * base.scenario.units.hours
    stake = truck_delay + by_link((held_up + share * (delay - held_up))[~is_truck])
    trucks, vehicles = by_link(result.flow[is_truck]), by_link(result.flow)
    return _Traffic(trucks, vehicles, truck_delay, stake, base.link_flows.vc)


def _name(network: Network, chain: list[int], is_climb: bool, taken: list[str]) -> str:
    keys = network.link_keys
    roads = "/".join(dict.fromkeys(filter(None, (network.links.names[link] for link in chain))))
    name = f"{roads}{' climb' if is_climb else ''} {keys[chain[0]][1]} to {keys[chain[-1]][2]}".strip()
    return f"{name} ({keys[chain[0]][0]})" if name in taken else name


def _selector(
    network: Network, family: ScenarioFamily, chain: list[int], links: list[int]
) -> dict[str, list]:
    """Ids, unless they would bring in a direction that the section leaves out."""
    keys = network.link_keys
    by_id = {"links": list(dict.fromkeys(keys[link][0] for link in links))}
    if len(links) > len(chain) or len(family.select_links(by_id)) == len(links):
        return by_id
    return {"path": [keys[chain[0]][1], *(keys[link][2] for link in chain)]}


def _section(
    node: Located, network: Network, traffic: _Traffic, chain: list[int], links: list[int]
) -> Section:
    length = network.links.length[links]
    return Section(
        node=node,
        length=float(network.links.length[chain].sum()),
        truck_delay=float(traffic.truck_delay[links].sum()),
        truck_share=float(traffic.trucks[links] @ length / (traffic.vehicles[links] @ length)),
        vc=float(traffic.vc[links].max()),
        score=float(traffic.stake[links].sum() / length.sum()),
    )
