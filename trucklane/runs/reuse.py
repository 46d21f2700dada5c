"""When a result that exists stands in for a solve: the same code, given the same work."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from trucklane.model import Problem, Scenario
from trucklane.resources import resource_folder
from trucklane.version import __version__


def result_key(*work: Any) -> str:
    """Names the result of the work that these JSON values define, when this very code does it."""
    return hashlib.sha256(json.dumps([code_key(), *work], sort_keys=True).encode()).hexdigest()[:32]


def code_key() -> str:
    """A version number stays the same through many changes of the code, so the source is read too."""
    return f"{__version__}+{_source_digest()}"


@cache
def _source_digest() -> str:
    files = [*Path(__file__).parents[1].rglob("*.py"), *resource_folder("schemas").glob("*.json")]
    contents = sorted(hashlib.sha256(file.read_bytes()).digest() for file in files)
    return hashlib.sha256(b"".join(contents)).hexdigest()[:16]


def same_problem(one: Scenario, other: Scenario) -> bool:
    """Whether a solution of one is a solution of the other, as where they differ only in words or money."""
    return one.units == other.units and _equal(_as_solved(one.problem), _as_solved(other.problem))


def _as_solved(problem: Problem) -> Problem:
    """Without the link fields that are kept only for the appraisal."""
    network = problem.network
    return replace(problem, network=replace(network, arcs=replace(network.arcs, numbers={})))


def _equal(one: Any, other: Any) -> bool:
    if one is other or type(one) is not type(other):
        return bool(one is other or (np.isscalar(one) and np.isscalar(other) and one == other))
    if isinstance(one, np.ndarray):
        return np.array_equal(one, other, equal_nan=one.dtype.kind == "f")
    if is_dataclass(one):
        return all(_equal(getattr(one, each.name), getattr(other, each.name)) for each in fields(one))
    if isinstance(one, Mapping):
        return one.keys() == other.keys() and all(_equal(one[key], other[key]) for key in one)
    if isinstance(one, tuple | list) and one and not isinstance(one[0], str):
        return len(one) == len(other) and all(map(_equal, one, other))
    return bool(one == other)
