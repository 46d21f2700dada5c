"""Every attribute that a released program can reach from `solve` and `compare` keeps its name.

released_attributes.json lists them by the path that leads to each object, so classes may be renamed and
moved. Names may be added to it, and never taken away.
"""

import dataclasses
import inspect
import json
import typing
from functools import cached_property
from pathlib import Path

import pytest

import trucklane
from trucklane.analysis.comparison.compare import Comparison
from trucklane.run import Run

RELEASED = json.loads(Path(__file__).with_name("released_attributes.json").read_text("utf-8"))
ROOTS = {"run": Run, "comparison": Comparison}


def public_attributes(kind: type) -> set[str]:
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    return {name for name in (*dir(kind), *(field.name for field in fields)) if not name.startswith("_")}


def classes_behind(kind: type, name: str) -> list[type]:
    """The package's classes that a field holds, or that a property or a method returns."""
    member = inspect.getattr_static(kind, name, None)
    if isinstance(member, property | cached_property):
        member = member.fget if isinstance(member, property) else member.func
    if not inspect.isfunction(member):
        return _classes_in(typing.get_type_hints(kind).get(name))
    try:
        return _classes_in(typing.get_type_hints(member).get("return"))
    except NameError:  # a library that is imported only where it is used
        return []


def _classes_in(hint: object) -> list[type]:
    if inspect.isclass(hint) and hint.__module__.startswith(f"{trucklane.__name__}."):
        return [hint]
    return [kind for argument in typing.get_args(hint) for kind in _classes_in(argument)]


@pytest.mark.parametrize("path", RELEASED)
def test_a_released_object_keeps_its_attributes(path):
    root, *steps = path.split(".")
    kinds = [ROOTS[root]]
    for step in steps:
        kinds = [inner for kind in kinds for inner in classes_behind(kind, step)]
    attributes = {name for kind in kinds for name in public_attributes(kind)}
    assert set(RELEASED[path].split()) - attributes == set()
