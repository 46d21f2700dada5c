"""Places a count on the link that best fits its position and bearing (map matching)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from trucklane.errors import InputError
from trucklane.formats.counts.records import CountTable
from trucklane.formats.gis.projection import to_degrees
from trucklane.formats.network.coordinates import (
    EARTH_RADIUS_METRES,
    is_in_degrees,
    is_known_system,
    system_name,
    typical_ratio,
)
from trucklane.model import Network
from trucklane.model.arrays import Flags, Floats
from trucklane.scenario.building.counts.columns import ways_back
from trucklane.scenario.building.findings import raise_any
from trucklane.scenario.building.network.roads import Layout
from trucklane.scenario.yaml.located import Located
from trucklane.wording import quoted

DEFAULT_REACH = 250.0  # metres: a model's straight links stray this far from a winding road
_POSITION_ERROR = 10.0  # metres, the usual error of a station's position
_FAR = 50.0  # metres: from further off, the count may be of a road that the model lacks
# A link's misfit is the sum of its squared errors in position and bearing, each over the usual error.
_CLOSE_MISFIT = 12.0  # a link that fits worse than the best by less than this may be the right one
_UNLIKELY_MISFIT = 4.0  # added for a connector, or a link that is closed or new
_WIDEST_ANGLE = 90.0  # from a bearing: any wider, and the way back fits better
_OPPOSITE_ANGLE = 45.0  # within which another carriageway runs against the first
_METRES_PER_DEGREE = EARTH_RADIUS_METRES * np.pi / 180


@dataclass(frozen=True)
class Placing:
    links: list[int]
    metres: float | None = None  # from the count's position
    doubt: str = ""


@dataclass(frozen=True)
class _Candidate:
    link: int
    metres: float
    heading: float
    angle: float  # from the count's bearing
    misfit: float


class LinkFinder:
    """Holds the straight segments of every link, in the coordinates of one table's counts."""

    def __init__(
        self,
        layout: Layout,
        network: Network,
        types: Sequence[str],
        unlikely: Flags,
        table: CountTable,
        node: Located,
        metres_per_length: float,
    ) -> None:
        self._layout, self._types, self._unlikely = layout, types, unlikely
        self._reach = float(node.get("within", DEFAULT_REACH))
        self._bearing, self._bearing_error = table.number("bearing"), table.number("bearing_error")
        points, link = _vertices(layout, network)
        if not np.isfinite(points).any():
            fix = "Name a file of coordinates under `network.nodes`, or place the counts by `link_id`."
            raise InputError(node.mistake("The counts have positions, but the network has none.", fix))
        points, self._sites, self._in_degrees = _in_one_system(points, network, table, node)
        self._metres = (
            _METRES_PER_DEGREE if self._in_degrees else _plane_unit(network, metres_per_length, node)
        )
        drawn = (link[:-1] == link[1:]) & (np.abs(np.diff(points, axis=0)).sum(axis=1) > 0)
        self._start, self._end, self._link = points[:-1][drawn], points[1:][drawn], link[:-1][drawn]
        self._low, self._high = (
            extreme(self._start, self._end).T.copy() for extreme in (np.minimum, np.maximum)
        )

    def place(self, row: int, both: bool) -> Placing | None:
        """None where no link within reach runs the count's way."""
        bearing, error = self._bearing[row], self._bearing_error[row]
        near = self._candidates(self._sites[row], bearing, error, either_way=both)
        fitting = [candidate for candidate in near if candidate.angle < _WIDEST_ANGLE]
        if not fitting:
            return None
        best, doubts = fitting[0], []
        links, back = [best.link], ways_back(self._layout, best.link)
        if both and back:
            links += back[:1]
        elif both:
            other, doubt = self._other_carriageway(best, self._sites[row])
            links += other
            doubts += [doubt] * bool(doubt)
        if best.metres > _FAR:
            doubts.append(f"it is {best.metres:.0f} m from the link")
        if best.angle > min(3 * error, 75):
            doubts.append(f"the link runs {best.angle:.0f}° off its bearing")
        # Where a compass point is nearly square to the road, it hardly tells the two directions apart.
        rivals = (other for other in fitting if other.link not in links)
        if (rival := next(rivals, None)) and rival.misfit < best.misfit + _CLOSE_MISFIT:
            doubts.append(f"{self._named(rival)} fits nearly as well")
        elif (
            nearest := min(near, key=lambda other: other.metres)
        ).metres < best.metres - 3 * _POSITION_ERROR:
            doubts.append(f"{self._named(nearest)} is nearer, but runs another way")
        return Placing(links, best.metres, "; ".join(doubts))

    def _other_carriageway(self, first: _Candidate, site: Floats) -> tuple[list[int], str]:
        """The one-way link that runs against the first, by preference of the same type, and any doubt."""
        opposite = [
            candidate
            for candidate in self._candidates(site, first.heading + 180, _OPPOSITE_ANGLE, either_way=False)
            if candidate.angle < _OPPOSITE_ANGLE and not ways_back(self._layout, candidate.link)
        ]
        alike = [other for other in opposite if self._types[other.link] == self._types[first.link]]
        if not opposite:
            return [], "the link is one-way, and no other carriageway is near"
        best, *rivals = alike or opposite
        if not alike or best.metres > first.metres + 2 * _FAR:
            return [best.link], f"{self._named(best)} may not be the other carriageway"
        if rivals and rivals[0].misfit < best.misfit + _CLOSE_MISFIT:
            return [best.link], f"{self._named(rivals[0])} may be the other carriageway"
        return [best.link], ""

    def _candidates(
        self, site: Floats, bearing: float, error: float, *, either_way: bool
    ) -> list[_Candidate]:
        """The links within reach, each at its best segment, the best first."""
        scale = self._metres * np.array([np.cos(np.radians(site[1])) if self._in_degrees else 1.0, 1.0])
        low, high = (site - self._reach / scale)[:, None], (site + self._reach / scale)[:, None]
        near = np.flatnonzero(((self._low <= high) & (self._high >= low)).all(axis=0))
        start, along = (self._start[near] - site) * scale, (self._end[near] - self._start[near]) * scale
        share = (-(start * along).sum(axis=1) / (along**2).sum(axis=1)).clip(0, 1)
        metres = np.hypot(*(start + share[:, None] * along).T)
        heading = np.degrees(np.arctan2(*along.T))
        angle = np.nan_to_num(np.abs((heading - bearing + 180) % 360 - 180))
        if either_way:
            angle = np.minimum(angle, 180 - angle)
        link = self._link[near]
        misfit = (metres / _POSITION_ERROR) ** 2 + np.nan_to_num(angle / error) ** 2
        misfit += _UNLIKELY_MISFIT * self._unlikely[link]
        # The far side of a bend does not make a link fit: only segments about as near as its nearest do.
        nearest: dict[int, float] = {}
        for at in np.argsort(metres).tolist():
            nearest.setdefault(int(link[at]), metres[at])
        best: dict[int, _Candidate] = {}
        for at in np.argsort(misfit, kind="stable").tolist():
            index = int(link[at])
            if index not in best and metres[at] <= min(self._reach, nearest[index] + 3 * _POSITION_ERROR):
                best[index] = _Candidate(
                    index, *(float(part[at]) for part in (metres, heading, angle, misfit))
                )
        return list(best.values())

    def _named(self, candidate: _Candidate) -> str:
        return f"link {quoted(self._layout.ids[candidate.link])}, {candidate.metres:.0f} m away,"


def _vertices(layout: Layout, network: Network) -> tuple[Floats, np.ndarray]:
    """The points of each link's shape, or else its two nodes, and the link of each point."""
    nodes = network.nodes
    place = {name: at for at, name in enumerate(nodes.ids)}
    coordinates = np.vstack([np.column_stack([nodes.x, nodes.y]), [np.nan, np.nan]])
    at = np.array([place.get(name, -1) for name in layout.node_ids])
    straight = np.stack([coordinates[at[layout.tail]], coordinates[at[layout.head]]], axis=1)
    lines = [layout.shapes.get(link, ends) for link, ends in enumerate(straight)]
    return np.concatenate(lines), np.repeat(np.arange(len(lines)), list(map(len, lines)))


def _in_one_system(
    points: Floats, network: Network, table: CountTable, node: Located
) -> tuple[Floats, Floats, bool]:
    """The network's points and the counts', and whether they are in degrees."""
    nodes, crs = network.nodes, system_name(table.crs)
    sites = np.column_stack([table.number("lon"), table.number("lat")])
    beyond = (np.abs(sites[:, 0]) > 180) | (np.abs(sites[:, 1]) > 90)
    if crs and not is_in_degrees(crs, *sites.T) and (nodes.geographic or nodes.crs):
        sites = _degrees(sites, crs, node)
    elif not nodes.geographic and (beyond.any() or not nodes.crs and _overlap(sites, points)):
        if not nodes.crs:
            return points, sites, False
        sites = _degrees(sites, nodes.crs, node)
    else:
        raise_any(
            table.source.mistakes(
                beyond,
                lambda row: f"{sites[row, 0]:g}, {sites[row, 1]:g} is no longitude and latitude.",
                "Give degrees, as the network has. Are the two columns swapped?",
            )
        )
    if not nodes.geographic and not nodes.crs:
        message = "The counts are placed by longitude and latitude, but the network's coordinates are not."
        raise InputError(node.mistake(message, "State their system, as in `network.crs: EPSG:2277`."))
    return points if nodes.geographic else _degrees(points, nodes.crs, node), sites, True


def _overlap(sites: Floats, points: Floats) -> bool:
    """Whether small coordinates are those of a sketched network, rather than degrees."""
    low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    return bool(
        np.abs([low, high]).max() <= 1000
        and np.nanmax(np.abs(sites - (low + high) / 2)) <= (high - low).max()
    )


def _degrees(points: Floats, crs: str, node: Located) -> Floats:
    if not is_known_system(crs) or (degrees := to_degrees(points, crs)) is None:
        message = f"Coordinates in the system {quoted(crs)} cannot be turned into longitude and latitude."
        raise InputError(node.mistake(message, "Check the system of the counts, and `network.crs`."))
    return degrees


def _plane_unit(network: Network, metres_per_length: float, node: Located) -> float:
    """The metres in a unit of coordinates that have no system, judged by the links' lengths."""
    nodes, links = network.nodes, network.links
    drawn = np.hypot(nodes.x[links.head] - nodes.x[links.tail], nodes.y[links.head] - nodes.y[links.tail])
    for link, shape in links.shapes.items():
        drawn[link] = np.hypot(*np.diff(shape, axis=0).T).sum()
    if (ratio := typical_ratio(links.length * metres_per_length, drawn)) is None:
        message = "The counts have positions, but nothing gives the unit of the network's coordinates."
        raise InputError(node.mistake(message, "State their system, as in `network.crs: EPSG:2277`."))
    return ratio
