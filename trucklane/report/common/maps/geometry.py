"""Where a map draws each node and link, for one network or for several laid over each other.

Positions for nodes that have no coordinates.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trucklane.model import LinkKey, Network, Problem, Scenario
from trucklane.model.arrays import Flags, Floats, Indices
from trucklane.model.corridor import Carriageway
from trucklane.paging import one_by_one
from trucklane.report.common.display import Display
from trucklane.report.common.maps.scale import GroundScale, metres_per_coordinate
from trucklane.wording import counted

MOST_SCHEMATIC_NODES = 500  # beyond this a schematic is a tangle, and slow to lay out
_ROUNDS = 80


def schematic_layout(count: int, tail: Indices, head: Indices) -> Floats:
    """[node, (x, y)] with distances close to the number of links between nodes (stress majorization)."""
    hops = _hops(count, tail, head)
    squared = hops**2
    centred = squared - squared.mean(axis=0) - squared.mean(axis=1)[:, None] + squared.mean()
    sizes, directions = np.linalg.eigh(-centred / 2)
    points = directions[:, [-1, -2]] * np.sqrt(np.abs(sizes[[-1, -2]]))
    points += np.random.default_rng(0).normal(0, 0.01, points.shape)  # parts nodes that coincide
    weight = np.divide(1, squared, out=np.zeros_like(squared), where=squared > 0)
    inverse = np.linalg.inv(np.diag(weight.sum(axis=1)) - weight + 1 / count)
    for _ in range(_ROUNDS):
        x, y = points.T
        pull = weight * hops / np.maximum(np.hypot(x[:, None] - x, y[:, None] - y), 1e-9)
        points = inverse @ (pull.sum(axis=1)[:, None] * points - pull @ points)
    points = points @ np.linalg.svd(points, full_matrices=False)[2].T  # the long side across the page
    return points * np.where(points[0] > 0, -1, 1) * (1, -1)  # the first node at the top left


def _hops(count: int, tail: Indices, head: Indices) -> Floats:
    hops = np.full((count, count), np.inf, dtype=np.float32)
    hops[tail, head] = hops[head, tail] = 1
    np.fill_diagonal(hops, 0)
    for node in range(count):
        np.minimum(hops, hops[:, node, None] + hops[node], out=hops)
    joined = np.isfinite(hops)
    return np.where(joined, hops, hops[joined].max() + 1).astype(np.float64)


def place_among_neighbours(points: Floats, tail: Indices, head: Indices) -> Floats:
    """Puts each node that lacks a position at the middle of its neighbours that have one."""
    points = points.copy()
    node, neighbour = np.concatenate([tail, head]), np.concatenate([head, tail])
    while (missing := np.isnan(points[:, 0])).any():
        usable = missing[node] & ~missing[neighbour]
        if not usable.any():
            points[missing] = points[~missing].mean(axis=0)
            break
        counts = np.bincount(node[usable], minlength=len(points))
        for axis in (0, 1):
            sums = np.bincount(node[usable], points[neighbour[usable], axis], len(points))
            points[counts > 0, axis] = sums[counts > 0] / counts[counts > 0]
    return points


EXTENT = 100_000  # the longer side, in map units; whole units are then fine enough for any zoom
_BEND = 0.12  # how far a parallel link bows out, as a share of its length


@dataclass(frozen=True, eq=False)
class Geometry:
    """The positions of a map's nodes and links.

    Links are those of the first network, in its order, then the ones that each further network adds.
    """

    keys: Sequence[LinkKey]
    names: Sequence[str]
    tail: Indices
    head: Indices
    node_ids: Sequence[str]
    zone: Flags
    points: Floats  # [node, (x, y)], from 0 to EXTENT, y downwards
    bends: dict[int, Floats]  # link -> the points between its ends
    note: str  # what a reader must know of the positions
    ground: GroundScale | None  # None where the coordinates' unit is unknown
    carriageways: Sequence[tuple[str, Carriageway]]  # each with its corridor's name

    @cached_property
    def places(self) -> list[tuple[str, int]]:
        """The corridors' places, each with its node on the first carriageway."""
        nodes: dict[tuple[str, str], int] = {}
        for corridor, way in self.carriageways:
            for place, node in zip(way.places, way.nodes, strict=True):
                if node in self.node_ids:
                    nodes.setdefault((corridor, place), self.node_ids.index(node))
        return list(dict.fromkeys((place, node) for (_, place), node in nodes.items()))

    @cached_property
    def index(self) -> dict[LinkKey, int]:
        return {key: link for link, key in enumerate(self.keys)}

    @cached_property
    def size(self) -> Floats:
        return np.vstack([self.points, *self.bends.values()]).max(axis=0)

    def aligned(self, network: Network, values: Floats) -> Floats:
        """A value per link of this network, in the map's order. NaN for links that the network lacks."""
        if network.link_keys == self.keys:
            return values
        placed = np.full(len(self.keys), np.nan)
        placed[[self.index[key] for key in network.link_keys]] = values
        return placed

    @cached_property
    def segments(self) -> tuple[Indices, Floats, Floats]:
        """The straight pieces of all links: the link, start and end of each."""
        straight = np.setdiff1d(np.arange(len(self.keys)), list(self.bends))
        links, starts, ends = (
            [straight],
            [self.points[self.tail[straight]]],
            [self.points[self.head[straight]]],
        )
        for link, bend in self.bends.items():
            links.append(np.full(len(bend) + 1, link))
            starts += [self.points[None, self.tail[link]], bend]
            ends += [bend, self.points[None, self.head[link]]]
        return np.concatenate(links).astype(np.int32), np.vstack(starts), np.vstack(ends)


def map_geometry(*problems: Problem, scenarios: Sequence[Scenario] = ()) -> Geometry | None:
    """Lays out the networks together. None if they have no coordinates and are too large for a schematic.

    The scenarios give the corridors, and the first of them the scale bar's units.
    """
    networks = [problem.network for problem in problems]
    node_ids = list(dict.fromkeys(node for network in networks for node in network.nodes.ids))
    node_index = {node: index for index, node in enumerate(node_ids)}
    names = {key: name for net in networks for key, name in zip(net.link_keys, net.links.names, strict=True)}
    tail, head = (np.array([node_index[key[end]] for key in names], dtype=np.int32) for end in (1, 2))
    points, zone = _positions(problems, node_index)
    bends: dict[int, Floats] = {}
    missing = int(np.isnan(points[:, 0]).sum())
    if missing > len(points) / 2 or not np.any(np.nanmax(points, axis=0) > np.nanmin(points, axis=0)):
        if len(points) > MOST_SCHEMATIC_NODES:
            return None
        points = schematic_layout(len(points), tail, head)
        note, metres = "The layout is schematic, not to scale, because node coordinates are missing.", None
    else:
        points, bends = _projected(networks, list(names), place_among_neighbours(points, tail, head))
        metres = metres_per_coordinate(networks[0].nodes)
        note = (
            f"Drawn among their neighbours for lack of coordinates: {counted(missing, 'node')}."
            if missing > 0
            else ""
        )
    bends |= _parallel_bends(points, tail, head, bends)
    everything = np.vstack([points, *bends.values()])
    corner = np.array([everything[:, 0].min(), everything[:, 1].max()])
    scale = np.array([1, -1]) * EXTENT / np.ptp(everything, axis=0).max()
    bends = {link: (bend - corner) * scale for link, bend in bends.items()}
    points = (points - corner) * scale
    in_miles = not scenarios or Display(scenarios[0].units).distance_name == "miles"
    ground = GroundScale(metres / scale[0], ("mi", "ft") if in_miles else ("km", "m")) if metres else None
    corridors = {corridor.name: corridor for scenario in scenarios for corridor in scenario.corridors}
    ways = [(name, way) for name, corridor in corridors.items() for way in corridor.carriageways]
    return Geometry(
        list(names), list(names.values()), tail, head, node_ids, zone, points, bends, note, ground, ways
    )


def _positions(problems: Sequence[Problem], node_index: dict[str, int]) -> tuple[Floats, Flags]:
    points, zone = np.full((len(node_index), 2), np.nan), np.zeros(len(node_index), dtype=bool)
    for problem in one_by_one(reversed(problems)):  # so that the first network's coordinates win
        nodes = problem.network.nodes
        index = np.array([node_index[node] for node in nodes.ids])
        known = np.isfinite(nodes.x + nodes.y)
        points[index[known]] = np.column_stack([nodes.x, nodes.y])[known]
        for vehicle_class in problem.classes:
            zone[index[vehicle_class.demand.origin]] = zone[index[vehicle_class.demand.destination]] = True
    return points, zone


def _projected(
    networks: Sequence[Network], keys: Sequence[LinkKey], points: Floats
) -> tuple[Floats, dict[int, Floats]]:
    """Narrows degrees of longitude to their true width at the network's middle latitude."""
    geographic = any(network.nodes.geographic for network in networks)
    stretch = np.array([np.cos(np.radians(np.median(points[:, 1]))) if geographic else 1.0, 1.0])
    shapes = {net.link_keys[link]: shape for net in networks for link, shape in net.links.shapes.items()}
    bends = {
        link: shapes[key][1:-1] * stretch for link, key in enumerate(keys) if len(shapes.get(key, ())) > 2
    }
    return points * stretch, bends


def _parallel_bends(
    points: Floats, tail: Indices, head: Indices, shaped: dict[int, Floats]
) -> dict[int, Floats]:
    """Bows out the second and later links between the same two nodes, which would hide the first."""
    seen: Counter[tuple[int, int]] = Counter()
    along = np.linspace(0, 1, 9)[1:-1, None]
    bends = {}
    for link, ends in enumerate(zip(tail.tolist(), head.tolist(), strict=True)):
        if link in shaped:
            continue
        if seen[ends]:
            start, span = points[ends[0]], points[ends[1]] - points[ends[0]]
            right = np.array([span[1], -span[0]])
            bends[link] = start + along * span + 4 * along * (1 - along) * right * _BEND * seen[ends]
        seen[ends] += 1
    return bends
