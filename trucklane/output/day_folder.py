"""Stores and reads a run together with its periods and forecast years.

A period's folder is an ordinary run folder. Forecasts are stored unsolved, in the day's own state.
"""

from dataclasses import replace
from pathlib import Path

from trucklane.analysis.day import day_run
from trucklane.analysis.run.run import Run
from trucklane.model import Scenario
from trucklane.output import state
from trucklane.output.safe_names import safe_file_name
from trucklane.paging import paged

_PERIODS = "periods"
_FORECASTS = "state/forecasts"  # where the first format kept them


def period_path(period: str) -> Path:
    """A period's folder, relative to that of its day or comparison."""
    return Path(_PERIODS, safe_file_name(period))


def write_whole_state(run: Run, folder: Path, entry: Path | None = None) -> None:
    """Stores the run and its forecasts. Each period is stored apart, with its tables."""
    state.write_state(Run(replace(run.scenario, periods=()), run.result), folder, entry)


def read_whole_state(folder: Path, *, origin_flows: bool) -> Run:
    """Rebuilds a run with its periods and forecasts."""
    run = state.read_state(folder, origin_flows=origin_flows)
    forecasts = paged(run.scenario.forecasts) or _forecasts_in_folders(run.scenario, folder)
    periods = _periods(run.scenario, folder, origin_flows)
    scenario = replace(
        run.scenario, periods=tuple(period.scenario for period in periods), forecasts=forecasts
    )
    return day_run(scenario, periods) if periods else Run(scenario, run.result)


def _forecasts_in_folders(scenario: Scenario, folder: Path) -> tuple[Scenario, ...]:
    forecasts = []
    for year in sorted(scenario.document.get("appraisal", {}).get("forecasts", ()), key=int):
        forecast = paged(state.read_state(folder / _FORECASTS / year, origin_flows=False).scenario)
        periods = _periods(forecast, folder / _FORECASTS / year, False)
        forecasts.append(replace(forecast, periods=tuple(period.scenario for period in periods)))
    return tuple(forecasts)


def _periods(day: Scenario, folder: Path, origin_flows: bool) -> list[Run]:
    places = (_stored_period(folder, name) for name in day.document.get("periods", ()))
    return [paged(state.read_state(place, origin_flows=origin_flows)) for place in places]


def _stored_period(folder: Path, period: str) -> Path:
    """Earlier versions gave the folder the period's very name, even one such as CON."""
    place, verbatim = folder / period_path(period), folder / _PERIODS / period
    return verbatim if not place.is_dir() and verbatim.is_dir() else place
