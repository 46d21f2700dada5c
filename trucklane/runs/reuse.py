"""When a result that exists stands in for a solve: the same code, given the same work."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from trucklane.analysis.run.run import Run
from trucklane.model import Arcs, Links, Nodes, Scenario
from trucklane.model.induced import Pivot
from trucklane.resources import resource_folder
from trucklane.version import __version__

# The code behind an equilibrium and its convergence error, and that behind a figure worked out from files.
_SOLVING = (
    "engine",
    "model",
    "runs",
    "analysis/run",
    "analysis/matching",
    "analysis/error_bounds",
    "analysis/comparison/induced.py",
)
_STUDYING = ("analysis", "formats", "scenario", "study", "ids.py", "unicode.py")

# Fields that no equilibrium depends on. Any other field, a new one included, is part of a problem's key.
_NOT_SOLVED: dict[type, tuple[str, ...]] = {
    Nodes: ("x", "y", "geographic", "crs"),
    Links: ("names", "shapes"),
    Arcs: ("numbers", "texts"),
    Pivot: ("against",),
}


def digest(*content: Any) -> str:
    """Names plain values, arrays and records by their content."""
    return _hashed(content, {})


def problem_key(scenario: Scenario) -> str:
    """The same for scenarios that have the same equilibrium, whatever their names, prices and settings."""
    problem = scenario.problem
    return _hashed((scenario.units, problem.network, problem.classes), _NOT_SOLVED)


def solution_key(run: Run) -> str:
    """Names a run by all that a solve which starts from it may read."""
    result = run.result
    flows = result.flow, result.class_gaps, result.origin_flows, result.open_answer is None
    return digest(problem_key(run.scenario), run.scenario.problem.settings, flows)


def solve_key(*work: Any) -> str:
    """The store's key for the equilibrium that this work defines."""
    return digest(code_key(), *work)


def result_key(*work: Any) -> str:
    """The store's key for figures, which also rest on the code that reads, builds and appraises."""
    return solve_key(_source_digest(_STUDYING), _schema_digest(), *work)


def code_key() -> str:
    """A version number stays the same through many changes of the code, so the source is read too."""
    return f"{__version__}+{_source_digest(_SOLVING)}"


@cache
def _source_digest(places: tuple[str, ...]) -> str:
    paths = (Path(__file__).parents[1] / place for place in places)
    return _files_digest([file for path in paths for file in ([path] if path.suffix else path.rglob("*.py"))])


@cache
def _schema_digest() -> str:
    return _files_digest(list(resource_folder("schemas").glob("*.json")))


def _files_digest(files: list[Path]) -> str:
    return digest(sorted(hashlib.sha256(file.read_bytes()).hexdigest() for file in files))[:16]


def _hashed(content: Any, left_out: Mapping[type, tuple[str, ...]]) -> str:
    hasher = hashlib.sha256()
    for chunk in _chunks(content, left_out):
        hasher.update(chunk)
    return hasher.hexdigest()[:32]


def _chunks(value: Any, left_out: Mapping[type, tuple[str, ...]]) -> Iterator[bytes | memoryview]:
    """Bytes from which the value could be told apart from any other."""
    if isinstance(value, np.ndarray):
        yield f"<{value.dtype.str}{value.shape}".encode()
        yield np.ascontiguousarray(value).data
    elif is_dataclass(value):
        skipped = left_out.get(type(value), ())
        yield f"({type(value).__name__}".encode()
        for field in fields(value):
            if field.name not in skipped:
                yield from _chunks(getattr(value, field.name), left_out)
    elif isinstance(value, Mapping):
        yield b"{"
        yield from _chunks(sorted(value.items(), key=lambda item: repr(item[0])), left_out)
    elif isinstance(value, tuple | list):
        yield f"[{len(value)}".encode()
        if set(map(type, value)) == {str}:  # a network's ids, too many to take one at a time
            yield json.dumps(value).encode()
        else:
            for item in value:
                yield from _chunks(item, left_out)
    else:
        yield b"," + json.dumps(value.item() if isinstance(value, np.generic) else value).encode()
