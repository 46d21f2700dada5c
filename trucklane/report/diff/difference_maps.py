"""A map of the change in traffic for each alternative, all to one scale."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from trucklane.analysis.comparison.compare import Comparison, Difference
from trucklane.analysis.run.exclusive_lanes import entrance_nodes
from trucklane.model.arrays import Floats
from trucklane.report.common.display import Display, flow_digits
from trucklane.report.common.maps.geometry import Geometry, map_geometry
from trucklane.report.common.maps.layers import Detail, NetworkMap, change_layer
from trucklane.report.common.sections.change_tables import LOAD, USERS_TIME
from trucklane.report.common.sections.headline import ALL_TRAFFIC
from trucklane.report.common.sections.lane_diagrams import differing_improvements, marked_links
from trucklane.report.common.wording import class_label, digits_for

_CAPTION = "Change in traffic against the No-Build. Each direction is drawn on its own right-hand side."
_TIME = "Travel time"
_SIDES = ("No-Build", "Build", "Change")
_LEAST_SHOWN = 0.005  # of the largest change; anything smaller would colour the whole map at the least width

Changes = dict[str, tuple[Floats, Floats, str]]  # layer -> change per link, its noise, its unit


def maps_by_year(years: Sequence[Comparison]) -> list[list[list[NetworkMap]]]:
    """Maps by [year][the day, then each period][alternative]. There are none if the network cannot be drawn.

    All share one geometry. The days share one scale, and the periods another.
    """
    periods = [list(year.periods.values()) for year in years]
    every_period = [period for of_year in periods for period in of_year]
    geometry = _geometry([*years, *every_period])
    of_days, of_periods = (
        iter(_to_one_scale([difference for view in views for difference in view.comparisons], geometry))
        for views in (years, every_period)
    )
    return [
        [list(islice(maps, len(year.comparisons))) for maps in (of_days, *[of_periods] * len(of_year))]
        for year, of_year in zip(years, periods, strict=True)
    ]


def _geometry(comparisons: Sequence[Comparison]) -> Geometry | None:
    problems, scenarios = [], []
    for comparison in comparisons:
        problems.append(comparison.base.scenario.problem)
        scenarios.append(comparison.base.scenario)
        for difference in comparison.comparisons:
            scenarios.append(difference.other.scenario)
            problems.append(
                replace(difference.other.scenario.problem, network=difference.links.roads.networks[1])
            )
    return map_geometry(*problems, scenarios=scenarios)


def _to_one_scale(differences: Sequence[Difference], geometry: Geometry | None) -> list[NetworkMap]:
    if geometry is None:
        return []
    changes = [_changes(difference) for difference in differences]
    widest: dict[str, float] = {}
    for layers in changes:
        for label, (change, error, _) in layers.items():
            real = np.abs(change)[np.abs(change) > error]
            widest[label] = max(widest.get(label, 0.0), float(real.max(initial=0.0)))
    pairs = zip(differences, changes, strict=True)
    return [_map(difference, geometry, layers, widest) for difference, layers in pairs]


def _changes(difference: Difference) -> Changes:
    links = difference.links
    flow, error = links.flow_change, np.where(links.unmatched, np.inf, links.flow_noise)
    layers = {
        class_label(name): (flow[row], error[row], "vehicles") for row, name in enumerate(links.classes)
    }
    if len(layers) > 1:
        layers = {ALL_TRAFFIC: (flow.sum(axis=0), error.max(axis=0), "vehicles")} | layers
    hours = -links.time_saved * difference.base.scenario.units.hours
    return layers | {_TIME: (hours, np.zeros_like(hours), "vehicle-hours")}


def _map(
    difference: Difference, geometry: Geometry, changes: Changes, widest: dict[str, float]
) -> NetworkMap:
    links, minutes = difference.links, Display(difference.base.scenario.units).minutes
    (old, new), (of_old, of_new) = links.roads.networks, links.roads.of_link
    added = np.flatnonzero(links.added[of_new])  # any other road is drawn as the base has it
    keys = [*old.link_keys, *(new.link_keys[link] for link in added)]
    places, roads = [geometry.index[key] for key in keys], np.concatenate([of_old, of_new[added]])

    def placed(values: Floats) -> Floats:
        """Puts values by road in the map's order of links, with NaN for a link that has none."""
        spread = np.full((*values.shape[:-1], len(geometry.keys)), np.nan)
        spread[..., places] = values[..., roads]
        return spread

    layers = [
        change_layer(
            label,
            placed(change),
            np.fmax(placed(error), _LEAST_SHOWN * widest[label]),
            unit,
            widest[label],
            ("Quicker", "Slower") if label == _TIME else ("Less traffic", "More traffic"),
        )
        for label, (change, error, unit) in changes.items()
    ]
    if not any(layer.band.any() for layer in layers[:-1]) and layers[-1].band.any():
        layers.insert(0, layers.pop())  # open on what did change
    flow, time, digits = placed(links.flow), placed(links.time) * minutes, flow_digits(links.flow.max())
    details = []
    for row, name in enumerate(links.classes):
        details.append(Detail(class_label(name), list(flow[:, row]), digits, _SIDES))
        details.append(Detail(f"{class_label(name)}, minutes", list(time[:, row]), 2, _SIDES))
    details.append(Detail(LOAD, list(placed(links.load) * 100), 0, _SIDES))
    hours = changes[_TIME][0]
    details.append(Detail(USERS_TIME, [placed(hours)], min(digits_for(np.abs(hours).max()), 3), _SIDES))
    marked = {links.keys[link]: "Added" for link in np.flatnonzero(links.added)}
    marked |= {links.keys[link]: "Removed" for link in np.flatnonzero(links.removed)}
    marked |= {links.keys[link]: "Not matched" for link in np.flatnonzero(links.unmatched)}
    improved = marked_links(*differing_improvements(difference))
    build_keys = difference.other.scenario.problem.network.link_keys
    on_road = {of_new[link]: improved[key] for link, key in enumerate(build_keys) if key in improved}
    marked |= improved | {
        key: on_road[road] for key, road in zip(keys, roads.tolist(), strict=True) if road in on_road
    }
    label = "Changed" if links.removed.any() else "Improved"
    return NetworkMap(
        f"map-{difference.name}",
        _CAPTION,
        geometry,
        layers,
        details,
        marked,
        label,
        entrance_nodes(difference.other),
    )
