"""What a map shows: layers of a width and a colour per link, details for hovering, and marked links."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from trucklane.model import LinkKey
from trucklane.model.arrays import Floats, Indices
from trucklane.report.common.charts.axes import round_step
from trucklane.report.common.maps.geometry import Geometry
from trucklane.report.common.wording import number

QUIET, LESS, MORE, MARK = "#b9c2ca", "#1f6fb2", "#d9600f", "#ffe27a"
ENTRANCE = "#0b7a3e"
_CONGESTION = (
    ("#a6c4de", "V/C under 70%"),
    ("#4f86b8", "70 to 90%"),
    ("#e8882f", "90 to 100%"),
    ("#7d1538", "Over capacity"),
)


@dataclass(frozen=True, eq=False)
class MapLayer:
    """One choice of a map's switch. Arrays are per link of the map's geometry."""

    label: str
    unit: str  # of the values
    values: Floats  # width shows their size
    band: Indices  # into `key`; links of band 0 are drawn as hairlines
    key: Sequence[tuple[str, str]]  # colour and meaning of each band
    widest: float = 0.0  # the value drawn at full width; by default the largest

    @property
    def scale(self) -> float:
        return self.widest or float(np.abs(self.values[self.band > 0]).max(initial=0.0))

    @property
    def samples(self) -> list[tuple[float, str]]:
        """Round values for the legend of widths, each as a share of the full width and as text."""
        if not self.scale or not self.unit or not self.band.any():
            return []
        top = round_step(self.scale / 1.6)
        return [(value / self.scale, number(value)) for value in (top / 5, top / 2, top)]


@dataclass(frozen=True, eq=False)
class Detail:
    """One row of the box that appears over a link."""

    label: str
    columns: Sequence[Floats]  # an array per column of the box
    digits: int = 0
    headings: Sequence[str] = ()  # with two columns, the box adds their difference under a third


@dataclass(frozen=True, eq=False)
class NetworkMap:
    """A map with its layers, its hover details and its marked links."""

    name: str
    caption: str
    geometry: Geometry
    layers: Sequence[MapLayer]
    details: Sequence[Detail] = ()
    marked: Mapping[LinkKey, str] = field(default_factory=dict)  # what was done to the link
    marked_label: str = "Improved"
    entrances: Sequence[str] = ()  # the nodes where lanes behind a barrier can be entered and left

    @property
    def entrance_nodes(self) -> list[int]:
        return [self.geometry.node_ids.index(node) for node in self.entrances]

    @property
    def entrance_key(self) -> list[tuple[str, str]]:
        return [(ENTRANCE, "Lane entrance")] if self.entrances else []

    @property
    def marks(self) -> dict[int, str]:
        index = self.geometry.index if self.marked else {}
        return {index[key]: text for key, text in self.marked.items() if key in index}

    @property
    def mark_width(self) -> float:
        """A few marked links must stand out, and many must not drown the map."""
        return 2 * self.width + 8 if len(self.marked) <= 40 else self.width + 4

    @property
    def width(self) -> float:
        """The full width of a link, in pixels. Dense networks need thinner lines."""
        return float(np.interp(np.log10(len(self.geometry.keys)), (2, 4.5), (9, 5)))


def change_layer(
    label: str,
    change: Floats,
    error: float | Floats,
    unit: str,
    widest: float = 0.0,
    meanings: tuple[str, str] = ("Less traffic", "More traffic"),
) -> MapLayer:
    """A layer of rises and falls. Changes within `error` are drawn as hairlines."""
    change = np.nan_to_num(change)
    band = np.where(np.abs(change) > error, np.where(change < 0, 1, 2), 0).astype(np.int32)
    key = ((QUIET, "Slight, or within convergence error"), (LESS, meanings[0]), (MORE, meanings[1]))
    return MapLayer(label, unit, change, band, key, widest)


def flow_layer(label: str, flow: Floats, unit: str = "vehicles") -> MapLayer:
    """A layer with width for flow, in one colour."""
    flow = np.nan_to_num(flow)
    band = (flow > 1e-6 * flow.max(initial=0.0)).astype(np.int32)
    return MapLayer(label, unit, flow, band, ((QUIET, "Not used"), (LESS, "Used")))


def congestion_layer(label: str, flow: Floats, vc: Floats, unit: str = "vehicles") -> MapLayer:
    """A layer with width for flow and colour for V/C. A V/C of NaN marks a centroid connector."""
    flow = np.nan_to_num(flow)
    band = np.where((flow > 0) & np.isfinite(vc), 1 + np.digitize(vc, (0.7, 0.9, 1.0), right=True), 0)
    return MapLayer(
        label, unit, flow, band.astype(np.int32), ((QUIET, "Unused, or a connector"), *_CONGESTION)
    )
