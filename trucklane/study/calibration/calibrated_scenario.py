"""Builds calibrated.yaml, which extends the seed's scenario with the estimated matrices, and their tables."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from trucklane.diagnostics import Diagnostic, warning
from trucklane.model import Scenario
from trucklane.model.arrays import Floats
from trucklane.model.network import places_of
from trucklane.output.safe_names import safe_file_name
from trucklane.output.tables import Columns
from trucklane.scenario.overlay.extends import SOURCE_KEYS
from trucklane.scenario.schema.validation import INHERITED
from trucklane.study.calibration.calibration import Setup
from trucklane.study.calibration.matrices import Matrix
from trucklane.wording import listed

_TABLES = ("file", "trips", "sum")  # each takes the place of the others
_SOURCE = (*_TABLES, *SOURCE_KEYS["demand"][1])  # all that says where the trips come from


def matrix_file(setup: Setup, matrix: Matrix) -> str:
    period = setup.scenario.parts[matrix.part].period
    name = safe_file_name(matrix.name, ".csv")
    return f"matrices/{safe_file_name(period)}/{name}" if period else f"matrices/{name}"


def matrix_table(setup: Setup, matrix: Matrix, factors: Floats) -> Columns:
    """The estimated matrix in the seed's zones, before the demand's `factor`, which thus still applies."""
    table, node_ids = setup.family.zoned_demand(matrix.name, setup.scenario.parts[matrix.part].period)
    node = places_of(node_ids, setup.scenario.problem.network.nodes.ids)
    cell, assigned = matrix.cells.find(node[table.origin], node[table.destination])
    trips = table.trips * np.where(assigned, factors[cell], 1.0)
    # A zone with no trips is still a zone: a centroid, perhaps, and a row of the skims.
    empty = np.setdiff1d(np.arange(len(table.zones)), np.union1d(table.origin, table.destination))
    origin, destination = np.append(table.origin, empty), np.append(table.destination, empty)
    rows, zones = np.lexsort((destination, origin)), np.array(table.zones, dtype=object)
    trips = np.append(trips, np.zeros(len(empty)))
    return {"origin": zones[origin[rows]], "destination": zones[destination[rows]], "trips": trips[rows]}


def calibrated_document(setup: Setup, place: Callable[[Path], str], folder: Path) -> dict[str, Any]:
    """The contents of calibrated.yaml. `place` formats a path, and the matrices are in `folder`."""
    scenario = setup.scenario
    assert scenario.path is not None
    document: dict[str, Any] = {"extends": place(scenario.path), "name": f"{scenario.name}, calibrated"}
    files = {
        (matrix.name, matrix.part): str(folder / matrix_file(setup, matrix)) for matrix in setup.matrices
    }

    def state(layer: tuple[str, ...], name: str, source: Mapping[str, Any]) -> None:
        """Sets where a class's demand comes from in one layer, and clears the keys that read the seed."""
        path = (*layer, "classes", name, "demand")
        keys = dict.fromkeys(key for key in _source(_at(scenario.document, path)) if key not in _TABLES)
        keys |= _placed(source, place)
        if keys:
            node = document
            for key in path:
                node = node.setdefault(key, {})
            node |= keys

    for name in setup.classes:
        if scenario.periods:
            state((), name, {})
        for index, part in enumerate(scenario.parts):
            source = {"file": files[name, index]} if (name, index) in files else _demand_source(part, name)
            state(_period_layer(part), name, source)
    for name, part in _own_matrices(setup):
        state(
            ("appraisal", "forecasts", str(part.year), *_period_layer(part)), name, _demand_source(part, name)
        )
    return document


def forecast_warnings(setup: Setup) -> Iterator[Diagnostic]:
    for name in setup.classes:
        if years := dict.fromkeys(
            part.year for class_name, part in _own_matrices(setup) if class_name == name
        ):
            yield warning(
                f"The forecast for {listed(years)} has its own matrix of {name}, which is not calibrated.",
                "Carry the changes over to it, or let it grow from the calibrated one by a `factor`.",
                code="forecast-not-calibrated",
            )


def relative_to(folder: Path) -> Callable[[Path], str]:
    def place(path: Path) -> str:
        with suppress(ValueError):  # on Windows, another drive
            return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
        return path.resolve().as_posix()

    return place


def _own_matrices(setup: Setup) -> Iterator[tuple[str, Scenario]]:
    """Each class and forecast period that has a matrix of its own, rather than the base year's."""
    today = {part.period: part for part in setup.scenario.parts}
    for name in setup.classes:
        for part in (part for forecast in setup.scenario.forecasts for part in forecast.parts):
            is_todays = _demand_source(part, name) in ({}, _demand_source(today[part.period], name))
            if not is_todays and not _only_adds_terms(setup.scenario, part, name):
                yield name, part


def _only_adds_terms(scenario: Scenario, part: Scenario, name: str) -> bool:
    """Whether a forecast has `sum: [..., MORE]`, and so builds on the calibrated matrix."""
    forecast = _at(scenario.document, ("appraisal", "forecasts", str(part.year)))
    layers = (forecast, _at(forecast, _period_layer(part)))
    sources = [_source(_at(layer, ("classes", name, "demand"))) for layer in layers]
    return all(list(source) == ["sum"] and INHERITED in source["sum"] for source in sources if source)


def _period_layer(part: Scenario) -> tuple[str, ...]:
    return ("periods", part.period) if part.period else ()


def _demand_source(part: Scenario, name: str) -> dict[str, Any]:
    return _source(_at(part.document, ("classes", name, "demand")))


def _source(demand: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in demand.items() if key in _SOURCE and value is not None}


def _at(node: Mapping[str, Any], path: tuple[str, ...]) -> Mapping[str, Any]:
    return _at(node.get(path[0]) or {}, path[1:]) if path else node


def _placed(source: Mapping[str, Any], place: Callable[[Path], str]) -> dict[str, Any]:
    if terms := source.get("sum"):
        return {"sum": [_placed(term, place) for term in terms]}
    if not (files := source.get("file")):
        return dict(source)
    placed = place(Path(files)) if isinstance(files, str) else [place(Path(file)) for file in files]
    return {**source, "file": placed}
