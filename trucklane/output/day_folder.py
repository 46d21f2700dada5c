"""Where a run folder keeps its periods and its forecasts. A period's folder is an ordinary run folder."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from trucklane.analysis.day import day_run
from trucklane.analysis.run.run import Run
from trucklane.model import Result, Scenario
from trucklane.output import state
from trucklane.output.folder.manifest import BOOKKEEPING
from trucklane.output.safe_names import safe_file_name
from trucklane.paging import one_by_one, paged

_PERIODS = "periods"
UNFINISHED = f"{BOOKKEEPING}/unfinished"  # periods of a day that is to replace the folder's results
_FORECASTS = "state/forecasts"  # not solved, but a comparison of run folders needs them
_UNSOLVED = Result(np.zeros(0), np.zeros(0), np.zeros(0), (), "iteration-limit", "", (), 0.0)


def period_path(period: str) -> Path:
    """A period's folder, relative to that of its day or comparison."""
    return Path(_PERIODS, safe_file_name(period))


def period_folders(folder: Path, period: str) -> list[Path]:
    return [folder / UNFINISHED / safe_file_name(period), folder / period_path(period)]


def write_whole_state(run: Run, folder: Path) -> None:
    """Of the run and its forecasts. Its periods' is written with their tables."""
    state.write_state(Run(_alone(run.scenario), run.result), folder)
    for forecast in run.scenario.forecasts:
        own = folder / _FORECASTS / str(forecast.year)
        for one in one_by_one((forecast, *forecast.periods)):
            place = own / period_path(one.period) if one.period else own
            place.mkdir(parents=True, exist_ok=True)
            state.write_state(Run(_alone(one), _UNSOLVED), place)


def read_whole_state(folder: Path, *, origin_flows: bool) -> Run:
    run = state.read_state(folder, origin_flows=origin_flows)
    years = sorted(run.scenario.document.get("appraisal", {}).get("forecasts", ()), key=int)
    forecasts = []
    for own in (folder / _FORECASTS / year for year in years):
        forecast = paged(state.read_state(own, origin_flows=False).scenario)
        forecasts.append(
            replace(forecast, periods=tuple(one.scenario for one in _periods(forecast, own, False)))
        )
    periods = _periods(run.scenario, folder, origin_flows)
    scenario = replace(
        run.scenario, periods=tuple(one.scenario for one in periods), forecasts=tuple(forecasts)
    )
    return day_run(scenario, periods) if periods else Run(scenario, run.result)


def _periods(day: Scenario, folder: Path, origin_flows: bool) -> list[Run]:
    places = (_stored_period(folder, name) for name in day.document.get("periods", ()))
    return [paged(state.read_state(place, origin_flows=origin_flows)) for place in places]


def _stored_period(folder: Path, period: str) -> Path:
    """Earlier versions gave the folder the period's very name, even one such as CON."""
    place, verbatim = folder / period_path(period), folder / _PERIODS / period
    return verbatim if not place.is_dir() and verbatim.is_dir() else place


def _alone(scenario: Scenario) -> Scenario:
    return replace(scenario, periods=(), forecasts=())
