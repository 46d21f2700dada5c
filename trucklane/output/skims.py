"""Writes zone-to-zone skims as OMX, some rows at a time, so that no matrix is ever whole in memory."""

from pathlib import Path

import numpy as np

from trucklane.model import Result, Scenario
from trucklane.model.arrays import Floats

SKIMS = "skims.omx"
BLOCK_PAIRS = 1_000_000  # about 200 MB of work space, and enough origins to keep the threads busy


def write_skims(scenario: Scenario, result: Result, folder: Path, threads: int | None = None) -> None:
    """Writes skims.omx, with CLASS_time, _distance, _toll and _cost, if the scenario asks for it."""
    if not scenario.outputs.skims:
        return
    from trucklane.analysis.run.skims import skim
    from trucklane.formats.omx.writer import writing_omx

    problem, units, outputs = scenario.problem, scenario.units, scenario.outputs
    zones = sorted([*outputs.zones, *outputs.unplaced_zones], key=_numbers_then_names)
    nodes = np.array([outputs.zones.get(zone, -1) for zone in zones], np.int32)
    unit_of = {"time": units.time, "distance": units.length, "toll": "money", "cost": units.time}
    with writing_omx(folder / SKIMS, zones) as file:
        step = file.chunk_rows * max(1, BLOCK_PAIRS // (file.chunk_rows * max(len(zones), 1)))
        for index, vehicles in enumerate(problem.classes):
            for measure, unit in unit_of.items():
                attributes = {"class": vehicles.name, "measure": measure, "unit": unit}
                file.add(f"{vehicles.name}_{measure}", attributes)
            for start in range(0, len(zones), step):
                origin, destination = np.meshgrid(nodes[start : start + step], nodes, indexing="ij")
                placed = (origin >= 0) & (destination >= 0)
                skims = skim(problem, result, index, origin[placed], destination[placed], threads)
                for measure in unit_of:
                    rows = np.full(placed.shape, np.nan)
                    rows[placed] = getattr(skims, measure)
                    _fill_diagonal(rows, start, outputs.intrazonal)
                    file.write(f"{vehicles.name}_{measure}", start, rows)


def _fill_diagonal(rows: Floats, start: int, share: float) -> None:
    """Sets each intrazonal value to a share of the zone's least value to any other zone."""
    diagonal = np.arange(len(rows)), np.arange(len(rows)) + start
    rows[diagonal] = np.nan
    rows[diagonal] = share * np.fmin.reduce(rows, axis=1) if share else 0.0


def _numbers_then_names(zone: str) -> tuple[float, str]:
    return (float(zone) if zone.isdecimal() else np.inf, zone)
