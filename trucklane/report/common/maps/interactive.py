"""The data behind a page's interactive maps, as compact JSON."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
from markupsafe import Markup

from trucklane.report.common.escaping import escape_script
from trucklane.report.common.maps.geometry import Geometry
from trucklane.report.common.maps.layers import ENTRANCE, MARK, MapLayer, NetworkMap
from trucklane.report.common.maps.packing import ALPHABET, packed, whole_numbers

_WIDTH_STEPS = 40  # the script strokes all links of one width and colour together


class MapData:
    """Collects a page's maps. Arrays are whole numbers and are stored once, however many maps share them."""

    def __init__(self) -> None:
        self._arrays: dict[tuple[str, int | None], int] = {}  # packed, and the array that it adds to
        self._geometries: dict[Geometry, int] = {}
        self._maps: list[dict[str, Any]] = []

    def __bool__(self) -> bool:
        return bool(self._maps)

    def add(self, network_map: NetworkMap) -> int:
        details = [
            {
                "label": row.label,
                "digits": row.digits,
                "headings": list(row.headings),
                "columns": self._columns([column * 10**row.digits for column in row.columns]),
            }
            for row in network_map.details
        ]
        self._maps.append(
            {
                "geometry": self._geometries.setdefault(network_map.geometry, len(self._geometries)),
                "width": network_map.width,
                "layers": [self._layer(layer) for layer in network_map.layers],
                "details": details,
                "markWidth": network_map.mark_width,
                "marks": network_map.marks,
                "entrances": network_map.entrance_nodes,
            }
        )
        return len(self._maps) - 1

    def script(self) -> Markup:
        geometries = [self._geometry(geometry) for geometry in self._geometries]
        page = {"geometries": geometries, "maps": self._maps, "steps": _WIDTH_STEPS, "markColour": MARK}
        page |= {"entranceColour": ENTRANCE, "alphabet": ALPHABET, "arrays": list(self._arrays)}
        return escape_script(_json(page))

    def _array(self, values: np.ndarray) -> int:
        return self._stored(packed(whole_numbers(values), np.isfinite(values)))

    def _columns(self, columns: Sequence[np.ndarray]) -> list[int]:
        """Later columns are stored as changes from the first, which are small or zero on most links."""
        first, *rest = columns
        index, origin = self._array(first), whole_numbers(first)
        changes = (packed(whole_numbers(column) - origin, np.isfinite(column)) for column in rest)
        return [index, *(self._stored(change, index) for change in changes)]

    def _stored(self, text: str, adds_to: int | None = None) -> int:
        return self._arrays.setdefault((text, adds_to), len(self._arrays))

    def _layer(self, layer: MapLayer) -> dict[str, Any]:
        share = np.where(layer.band > 0, np.minimum(np.abs(layer.values) / (layer.scale or 1), 1), 0)
        return {
            "label": layer.label,
            "colours": [colour for colour, _ in layer.key],
            "band": self._array(layer.band),
            "step": self._array(share * _WIDTH_STEPS),
        }

    def _geometry(self, geometry: Geometry) -> dict[str, Any]:
        names = {name: index for index, name in enumerate(dict.fromkeys(["", *geometry.names]))}
        return {
            "size": geometry.size.round().tolist(),
            "nodes": list(geometry.node_ids),
            "zone": self._array(geometry.zone),
            "x": self._array(geometry.points[:, 0]),
            "y": self._array(geometry.points[:, 1]),
            "tail": self._array(geometry.tail),
            "head": self._array(geometry.head),
            "ids": ["" if link == f"{tail}-{head}" else link for link, tail, head in geometry.keys],
            "names": list(names),
            "nameOf": self._array(np.array([names[name] for name in geometry.names])),
            "units": geometry.ground.sizes if geometry.ground else [],
            "places": geometry.places,
            "corridors": [
                (
                    f"{name} {way.direction}",
                    [geometry.index[key] for key in way.links if key in geometry.index],
                )
                for name, way in geometry.carriageways
            ],
            "bends": {
                link: np.rint(bend).astype(int).ravel().tolist() for link, bend in geometry.bends.items()
            },
        }


def _json(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), allow_nan=False)
