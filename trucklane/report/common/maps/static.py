"""One layer of a map as SVG, for Markdown."""

from itertools import product

import numpy as np
from markupsafe import Markup

from trucklane.model.arrays import Floats
from trucklane.report.common.charts import svg
from trucklane.report.common.maps.geometry import Geometry
from trucklane.report.common.maps.layers import ENTRANCE, MARK, MapLayer, NetworkMap

_WIDTH, _MOST_HEIGHT, _MARGIN = 760, 560, 36
_FINE = 4  # path coordinates are whole numbers of quarter pixels
_THINNEST = 1.2
_MOST_LABELS = 60
_LONGEST_BAR = 140


def static_map(network_map: NetworkMap, layer: MapLayer) -> svg.Figure:
    geometry = network_map.geometry
    size = np.maximum(geometry.size, 1)
    scale = min((_WIDTH - 2 * _MARGIN) / size[0], (_MOST_HEIGHT - 2 * _MARGIN) / size[1])
    shift = np.array([(_WIDTH - size[0] * scale) / 2, _MARGIN])
    link, start, end = geometry.segments
    start, end = start * scale + shift, end * scale + shift
    share = np.minimum(np.abs(layer.values) / (layer.scale or 1), 1)
    width = np.maximum(np.round(share * network_map.width * 2) / 2, _THINNEST)[link]
    band = layer.band[link]
    marked = np.isin(link, list(network_map.marks))
    strokes = [
        _strokes(start[marked], end[marked], MARK, network_map.mark_width, beside=False),
        _strokes(
            start[band == 0], end[band == 0], layer.key[0][0], 1 if len(link) < 5000 else 0.5, beside=False
        ),
    ]
    for one_band, one_width in sorted(
        set(zip(band[band > 0].tolist(), width[band > 0].tolist(), strict=True))
    ):
        chosen = (band == one_band) & (width == one_width)
        strokes.append(_strokes(start[chosen], end[chosen], layer.key[one_band][0], one_width, beside=True))
    roads = svg.element("g", *strokes, fill="none", stroke_linecap="round", transform=f"scale({1 / _FINE})")
    entries = [
        *layer.key,
        *([(MARK, network_map.marked_label)] if marked.any() else []),
        *network_map.entrance_key,
    ]
    key, foot = svg.legend(entries, size[1] * scale + 2 * _MARGIN, _WIDTH)
    points = geometry.points * scale + shift
    gates = [
        svg.box(x - 7, y - 7, 14, 14, ENTRANCE, rx=2, stroke="#fff")
        for x, y in points[network_map.entrance_nodes].tolist()
    ]
    parts = [roads, *gates, *_labels(geometry, points), *key]
    parts += _scale_bar(geometry, scale, size[1] * scale + 2 * _MARGIN - 8)
    parts += _width_legend(layer, network_map.width, foot + 12)
    return svg.figure(f"{network_map.name}-{layer.label}", layer.label, _WIDTH, foot + 28, parts)


def _strokes(start: Floats, end: Floats, colour: str, width: float, beside: bool) -> Markup:
    """With `beside`, each piece lies to the right of its centre line, clear of the opposite direction."""
    span = end - start
    if beside:
        right = span[:, ::-1] * (-1, 1) / np.maximum(np.hypot(*span.T), 1e-9)[:, None]
        start = start + right * (width / 2 + 0.4)
    numbers = np.rint(np.hstack([start, span]) * _FINE).astype(int).ravel().tolist()
    path = "M%d %dl%d %d" * len(span) % tuple(numbers)
    return svg.element("path", d=path, stroke=colour, stroke_width=width * _FINE) if path else Markup()


def _labels(geometry: Geometry, points: Floats) -> list[Markup]:
    """Places, then zones, then other nodes, each at a corner where it covers no node or earlier label."""
    nodes = np.argsort(~geometry.zone, kind="stable")
    if len(nodes) > _MOST_LABELS:
        nodes = nodes[: geometry.zone.sum() if geometry.zone.sum() <= _MOST_LABELS else 0]
    placed = {node for _, node in geometry.places}
    named = [*geometry.places, *((geometry.node_ids[node], node) for node in nodes if node not in placed)]
    taken = [
        (points[node, 0] - 3, points[node, 0] + 3, points[node, 1] + 4) for _, node in named
    ]  # x, x, baseline
    dots, labels = [], []
    for name, node in named:
        label, (x, y) = svg.shortened(name, 160), points[node].tolist()
        is_major, width = geometry.zone[node] or node in placed, svg.text_width(label, 11)
        fill, outline = (svg.INK, "#fff") if node in placed else ("#fff", svg.INK)
        dots.append(svg.element("circle", cx=x, cy=y, r=3.5 if is_major else 2, fill=fill, stroke=outline))
        for row, left in product((y - 6, y + 15), (x + 8, x - 8 - width)):
            covers = any(
                left < end and start < left + width and abs(row - at) < 12 for start, end, at in taken
            )
            if not covers and 0 < left < _WIDTH - width:
                taken.append((left, left + width, row))
                at, anchor = (left, None) if left > x else (left + width, "end")
                labels.append(svg.text(at, row, label, anchor, font_weight=600 if is_major else None))
                break
    halo = {"stroke": "#fff", "stroke_width": 3, "stroke_linejoin": "round", "paint_order": "stroke"}
    return [*dots, svg.element("g", *labels, font_size=11, **halo)]


def _scale_bar(geometry: Geometry, scale: float, y: float) -> list[Markup]:
    if not geometry.ground:
        return []
    length, label = geometry.ground.bar(_LONGEST_BAR / scale)
    bar = svg.element("path", d=f"M8 {y - 5:.0f}v5h{length * scale:.1f}v-5", fill="none", stroke=svg.INK)
    return [bar, svg.text(14 + length * scale, y + 1, label, font_size=11)]


def _width_legend(layer: MapLayer, full_width: float, y: float) -> list[Markup]:
    parts, x = [], 8.0
    for share, label in layer.samples:
        parts.append(svg.line(x, y, x + 26, y, svg.MUTED, stroke_width=max(share * full_width, _THINNEST)))
        parts.append(svg.text(x + 32, y + 4, label))
        x += 46 + svg.text_width(label)
    return [*parts, svg.text(x - 6, y + 4, layer.unit)] if parts else []
