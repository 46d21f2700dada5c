"""Modelled against counted volumes, as a scatter plot and on a map."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from trucklane.analysis.counts.validation import Validation
from trucklane.report.common.charts.plots import Series, scatter_chart
from trucklane.report.common.charts.svg import Figure
from trucklane.report.common.display import flow_digits
from trucklane.report.common.maps.geometry import Geometry
from trucklane.report.common.maps.layers import LESS, MORE, QUIET, Detail, MapLayer, NetworkMap
from trucklane.report.counts.tables import vehicles_of

_CLOSE = 0.1  # about how much a road's traffic varies from one day to the next
_KEY = (
    (QUIET, "No count"),
    (LESS, "Model too low"),
    ("#1b2733", f"Within {_CLOSE:.0%}"),
    (MORE, "Model too high"),
)
_HEADINGS = ("Counted", "Model", "Residual")
_MOST_LAYERS = 8  # more would not fit the map's switch


def scatter(groups: Mapping[str, Validation], caption: str, name: str = "") -> Figure:
    """Plots modelled against counted volumes, in a colour for each group."""
    series = [
        Series(label, part.count.tolist(), part.model.tolist(), joined=False)
        for label, part in groups.items()
        if part
    ]
    return scatter_chart(f"counts-{name or caption}", caption, series, x_label="Counted", y_label="Model")


def by_coverage(counts: Validation) -> dict[str, Validation]:
    """Groups counts by the vehicles and periods that they cover."""
    return counts.by(lambda count: ", ".join([vehicles_of(count), *count.periods]))


def residual_map(counts: Validation, geometry: Geometry) -> NetworkMap:
    """Maps the model's volume less the count, with a layer for each kind of count."""
    layers, details = [], []
    groups = sorted(by_coverage(counts).items(), key=lambda group: -len(group[1]))
    for label, part in groups[:_MOST_LAYERS]:
        counted, model = np.full((2, len(geometry.keys)), np.nan)
        for row in np.argsort(part.geh, kind="stable"):  # where a link has several counts, the worst shows
            links = [geometry.index[key] for key in part.counts[row].links if key in geometry.index]
            counted[links], model[links] = part.count[row], part.model[row]
        residual = np.nan_to_num(model - counted)
        band = np.select(
            [np.isnan(counted), np.abs(residual) <= _CLOSE * counted, residual < 0], [0, 2, 1], 3
        )
        layers.append(
            MapLayer(f"Counts: {label}", "vehicles, model less count", residual, band.astype(np.int32), _KEY)
        )
        details.append(Detail(label, [counted, model], flow_digits(part.count.max()), _HEADINGS))
    caption = "Width shows the residual, model less count. A count of both directions is drawn on both."
    return NetworkMap("misses", caption, geometry, layers, details)


def with_counts(traffic: NetworkMap, counts: Validation, period: str | None = None) -> NetworkMap:
    """Adds the counts to a map of traffic: all of them, or on a period's map those of that period alone."""
    if period is not None:
        counts = counts.take([count.periods == (period,) for count in counts.counts])
    if not counts:
        return traffic
    residuals = residual_map(counts, traffic.geometry)
    return replace(
        traffic,
        caption=f"{traffic.caption} For counts: {residuals.caption[0].lower()}{residuals.caption[1:]}",
        layers=[*traffic.layers, *residuals.layers],
        details=[*traffic.details, *residuals.details],
    )
