"""The settings in which two scenario files differ."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from pathlib import PureWindowsPath
from typing import Any

from trucklane.model import Scenario
from trucklane.report.common.tables import Cell, Content, ReportTable, text_column
from trucklane.report.common.wording import number

# Told elsewhere in the report, or with no bearing on its figures.
_SKIPPED = re.compile(
    r"(name|description|version|extends|improvements|outputs|units|counts)(\.|$)"
    r"|appraisal\.(note$|forecasts\.[^.]*\.(periods\.[^.]*\.)?improvements$)"
    r"|network\.(links|nodes)(\.|$)"
    r"|classes\..*\.demand\.trips$"
)
_WORDS = {
    "pce": "passenger-car equivalent",
    "max_speed": "top speed",
    "bpr": "delay function",
    "time_factor": "free-flow time factor",
    "link_types": "link type",
    "max_iterations": "iteration limit",
    "relative_gap": "target gap",
    "classes": "class",
}
_LONGEST = 80


def setting_changes(base: Scenario, other: Scenario) -> ReportTable | None:
    """Tabulates the settings that differ and that no other part of the report tells of."""
    shared = {vehicles.name for vehicles in base.problem.classes} & {
        vehicles.name for vehicles in other.problem.classes
    }
    sides = ((base, other), (other, base))
    before, after = (dict(_settings(_stated(scenario, rival, shared))) for scenario, rival in sides)
    rows: list[list[Content]] = [
        [_label(path), _written(before.get(path)), _written(after.get(path))]
        for path in before | after
        if before.get(path) != after.get(path) and not _SKIPPED.match(".".join(_in_period(path)))
    ]
    columns = [text_column(title) for title in ("Setting", base.name, other.name)]
    return ReportTable(columns, rows, "Settings that differ", shown=20) if rows else None


def _stated(scenario: Scenario, rival: Scenario, classes: set[str]) -> Mapping[str, Any]:
    document = scenario.document
    return {
        **document,
        "appraisal": _appraisal(document.get("appraisal"), rival.document.get("appraisal")),
        "classes": {name: keys for name, keys in document.get("classes", {}).items() if name in classes},
        "solver": {**document.get("solver", {}), **asdict(scenario.problem.settings)},
    }


def _appraisal(stated: Mapping[str, Any] | None, rival: Mapping[str, Any] | None) -> Mapping[str, Any]:
    """An appraisal or a forecast that only one side states is used for both, so it is no difference."""
    if not stated or not rival:
        return {}
    forecasts, rivals = (appraisal.get("forecasts") or {} for appraisal in (stated, rival))
    return {**stated, "forecasts": {year: forecasts[year] or {} for year in forecasts if year in rivals}}


def _settings(value: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    if isinstance(value, Mapping):
        for key, inner in value.items():
            yield from _settings(inner, (*path, str(key)))
    elif path[-2:] == ("demand", "sum") and value:
        yield from _settings(dict(enumerate(value)), path)
    elif path[-1] == "file" and isinstance(value, list):
        yield path, [PureWindowsPath(file).name for file in value]
    else:
        # A report goes to other people, so it names files but not the folders of its author.
        yield path, PureWindowsPath(value).name if path[-1] == "file" and value else value


def _in_period(path: tuple[str, ...]) -> tuple[str, ...]:
    return path[2:] if path[0] == "periods" else path


def _label(path: tuple[str, ...]) -> Cell:
    if path[0] == "periods":
        return Cell(f"{_label(path[2:]).text}, in {path[1]}", note=".".join(path))
    words = [_WORDS.get(key, key.replace("_", " ")) for key in path]
    if path[0] == "classes":
        words[:2] = [f"class {path[1]}"]
    label = f"{words[0][:1].upper()}{words[0][1:]}: {', '.join(words[1:])}"
    return Cell(label.removesuffix(": "), note=".".join(path))


def _written(value: Any) -> str:
    if value is None:
        return "default"
    if isinstance(value, float | int) and not isinstance(value, bool):
        return f"{value:g}" if abs(value) < 1e-3 else number(value, significant=6)
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}…"
