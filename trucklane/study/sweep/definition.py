"""Reads a study file."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, product
from pathlib import Path

from trucklane.errors import InputError, Mistake
from trucklane.limits import MAX_SWEEP_VARIANTS
from trucklane.scenario.schema.validation import default, read_checked
from trucklane.scenario.yaml.located import Located
from trucklane.study.sweep import grid
from trucklane.study.sweep.grid import SCENARIO_KEY, Axis, Match, Point

_KEYS_THAT_SET_THE_PROBLEM = {"solver.objective", "solver.unreachable", "solver.class_split"}


@dataclass(frozen=True)
class TableRequest:
    value: str  # a column of results.csv
    title: str = ""
    rows: tuple[int, ...] = ()  # axes; chosen by their sizes where empty
    where: Match = Match({})
    rank: bool = False
    plot: bool = True
    source: Located | None = None  # of the value


@dataclass(frozen=True)
class Study:
    path: Path
    name: str
    description: str
    scenarios: tuple[Located, ...]  # file names: one, or one per choice of the scenario axis
    axes: tuple[Axis, ...]
    points: tuple[Point, ...]  # the last axis changes fastest
    warm_start: bool | None
    tables: tuple[TableRequest, ...]

    def labels(self, point: Point) -> dict[str, str]:
        return {axis.key: axis.choices[index].label for axis, index in zip(self.axes, point, strict=True)}

    def describe(self, point: Point) -> str:
        return ", ".join(f"{key} = {label}" for key, label in self.labels(point).items())

    def overrides(self, point: Point) -> dict[str, Located]:
        chosen = zip(self.axes, point, strict=True)
        return {axis.key: axis.choices[index].value for axis, index in chosen if axis.key != SCENARIO_KEY}

    def scenario_index(self, point: Point) -> int:
        keys = [axis.key for axis in self.axes]
        return point[keys.index(SCENARIO_KEY)] if SCENARIO_KEY in keys else 0

    @property
    def solver_axes(self) -> tuple[int, ...]:
        return tuple(index for index, axis in enumerate(self.axes) if axis.key.split(".")[0] == "solver")

    @property
    def compares_effort(self) -> bool:
        """Whether it varies how a problem is solved, rather than only which problem."""
        axes = (self.axes[index] for index in self.solver_axes)
        keys = {
            key for axis in axes for choice in axis.choices for key, _ in grid.leaves(axis.key, choice.value)
        }
        return bool(keys - _KEYS_THAT_SET_THE_PROBLEM)


def read_study(path: Path) -> Study:
    document = read_checked(path, "study")
    settings, mistakes = document.plain(), list[Mistake]()
    axes = tuple(grid.read_axis(key, node, mistakes) for key, node in document["vary"].entries.items())
    _refuse_too_many(document["vary"], axes)
    mistakes.extend(_clashes(axes))
    scenarios = _scenarios(document, axes, mistakes)
    points = _points(document, axes, mistakes)
    tables = tuple(_table(node, axes, points, mistakes) for node in document["tables"].items)
    if mistakes:
        raise InputError(*mistakes)
    name, description = str(settings.get("name", path.stem)), settings.get("description", "")
    return Study(path, name, description, scenarios, axes, points, settings.get("warm_start"), tables)


def _refuse_too_many(node: Located, axes: Sequence[Axis]) -> None:
    sizes = [len(axis.choices) for axis in axes]
    if math.prod(sizes) > MAX_SWEEP_VARIANTS:
        count = f"{math.prod(sizes):,}" if len(sizes) <= 30 else "too many"
        message = f"vary makes {count} combinations, and the limit is {MAX_SWEEP_VARIANTS:,}."
        raise InputError(node.mistake(message, "Vary fewer values, or divide the study in several."))


def _clashes(axes: Sequence[Axis]) -> Iterator[Mistake]:
    """Where two axes set one key, the first would do nothing."""
    settings = [
        {path: leaf for choice in axis.choices for path, leaf in grid.leaves(axis.key, choice.value)}
        for axis in axes
    ]
    for (first, earlier), (second, later) in combinations(zip(axes, settings, strict=True), 2):
        for path in sorted(earlier.keys() & later.keys()):
            message = f"{path} is varied twice, under '{first.key}' and under '{second.key}'."
            yield later[path].mistake(message, "Keep it in one place.")


def _scenarios(document: Located, axes: Sequence[Axis], mistakes: list[Mistake]) -> tuple[Located, ...]:
    stated = document.entries.get(SCENARIO_KEY)
    varied = [choice.value for axis in axes if axis.key == SCENARIO_KEY for choice in axis.choices]
    if stated is None and not varied:
        mistakes.append(document.mistake("The study names no scenario.", "Add `scenario: base.yaml`."))
    if stated is not None and varied:
        mistakes.append(stated.mistake("scenario is given both here and under vary.", "Remove one."))
    for node in varied:
        if not isinstance(node.value, str) or not node.value:
            mistakes.append(node.mistake(f"{node.plain()!r} is not a file name.", "Name a scenario file."))
    return tuple(varied) if stated is None else (stated,)


def _points(document: Located, axes: Sequence[Axis], mistakes: list[Mistake]) -> tuple[Point, ...]:
    excluded = [grid.read_match(node, axes, mistakes) for node in document["exclude"].items]
    every = product(*(range(len(axis.choices)) for axis in axes))
    points = tuple(point for point in every if not any(match(point) for match in excluded))
    if not points and not mistakes:
        mistakes.append(document["exclude"].mistake("exclude leaves no variant.", "Exclude fewer."))
    return points


def _table(
    node: Located, axes: Sequence[Axis], points: Sequence[Point], mistakes: list[Mistake]
) -> TableRequest:
    settings = node.plain()
    rows = [grid.find_axis(item.plain(), item, axes, mistakes) for item in node["rows"].listed]
    known = len(mistakes)
    where = grid.read_match(node["where"], axes, mistakes) if "where" in settings else Match({})
    if points and len(mistakes) == known and not any(map(where, points)):
        mistakes.append(node["where"].mistake("where matches only excluded variants.", "Widen it."))
    return TableRequest(
        value=settings["value"],
        title=settings.get("title", ""),
        rows=tuple(axis for axis in rows if axis is not None),
        where=where,
        rank=settings.get("rank", default("tables.rank", "study")),
        plot=settings.get("plot", default("tables.plot", "study")),
        source=node["value"],
    )
