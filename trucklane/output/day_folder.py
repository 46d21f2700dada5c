"""Stores and reads a run together with its periods and forecast years.

A period's folder is an ordinary run folder. Forecasts are stored unsolved, under state/.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from trucklane.analysis.day import day_run
from trucklane.analysis.run.run import Run
from trucklane.model import Result, Scenario
from trucklane.output import state
from trucklane.output.safe_names import safe_file_name
from trucklane.paging import one_by_one, paged

_PERIODS = "periods"
_FORECASTS = "state/forecasts"  # not solved, but a comparison of run folders needs them
_UNSOLVED = Result(np.zeros(0), np.zeros(0), np.zeros(0), (), "iteration-limit", "", (), 0.0)


def period_path(period: str) -> Path:
    """A period's folder, relative to that of its day or comparison."""
    return Path(_PERIODS, safe_file_name(period))


def write_whole_state(run: Run, folder: Path) -> None:
    """Stores the run and its forecasts. Each period is stored apart, with its tables."""
    state.write_state(Run(_alone(run.scenario), run.result), folder)
    for forecast in run.scenario.forecasts:
        year_folder = folder / _FORECASTS / str(forecast.year)
        for scenario in one_by_one((forecast, *forecast.periods)):
            place = year_folder / period_path(scenario.period) if scenario.period else year_folder
            place.mkdir(parents=True, exist_ok=True)
            state.write_state(Run(_alone(scenario), _UNSOLVED), place)


def read_whole_state(folder: Path, *, origin_flows: bool) -> Run:
    """Rebuilds a run with its periods and forecasts."""
    run = state.read_state(folder, origin_flows=origin_flows)
    years = sorted(run.scenario.document.get("appraisal", {}).get("forecasts", ()), key=int)
    forecasts = []
    for year_folder in (folder / _FORECASTS / year for year in years):
        forecast = paged(state.read_state(year_folder, origin_flows=False).scenario)
        forecasts.append(
            replace(
                forecast, periods=tuple(period.scenario for period in _periods(forecast, year_folder, False))
            )
        )
    periods = _periods(run.scenario, folder, origin_flows)
    scenario = replace(
        run.scenario, periods=tuple(period.scenario for period in periods), forecasts=tuple(forecasts)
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
