"""How far a map's distances are on the ground, and the scale bar that shows it."""

import math
from dataclasses import dataclass

import numpy as np

from trucklane.formats.network.coordinates import EARTH_RADIUS_METRES, is_known_system, straight_distances
from trucklane.model import Nodes
from trucklane.model.units import METRES_PER

_STEP = 1e-3  # of the network's extent: short enough for the scale to be constant along it


@dataclass(frozen=True)
class GroundScale:
    """The size of a map's unit on the ground, and the units of length for its scale bar, largest first."""

    metres: float
    units: tuple[str, ...]

    @property
    def sizes(self) -> list[tuple[str, float]]:
        """Each unit of length, in map units."""
        return [(unit, METRES_PER[unit] / self.metres) for unit in self.units]

    def bar(self, longest: float) -> tuple[float, str]:
        """The longest round distance that fits, in map units and as text."""
        unit, size = next((pair for pair in self.sizes if pair[1] <= longest), self.sizes[-1])
        power = 10.0 ** math.floor(math.log10(longest / size))
        count = next((step * power for step in (5, 2) if step * power * size <= longest), power)
        return count * size, f"{count:,g} {unit}"


def metres_per_coordinate(nodes: Nodes) -> float | None:
    """Northwards, at the middle of the network. None if the coordinate system is unknown.

    A projected system is measured, since its unit need not be true on the ground: Web Mercator's is not.
    """
    if nodes.geographic:
        return math.radians(EARTH_RADIUS_METRES)
    points = np.column_stack([nodes.x, nodes.y])[np.isfinite(nodes.x + nodes.y)]
    if not nodes.crs or not len(points) or not is_known_system(nodes.crs):
        return None
    from trucklane.formats.gis.projection import to_degrees

    step = max(_STEP * float(np.ptp(points, axis=0).max()), 100.0)
    degrees = to_degrees(np.median(points, axis=0) + np.array([[0, -step / 2], [0, step / 2]]), nodes.crs)
    if degrees is None:
        return None
    x1, y1, x2, y2 = degrees.reshape(4, 1)
    metres = float(straight_distances(x1, y1, x2, y2, geographic=True)[0]) / step
    return metres if metres > 0 else None
