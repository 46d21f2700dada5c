"""A digest of all the source that may be compiled into a module's kernels, which keys their cache.

numba compiles subkernels and the values of constants into a kernel, wherever they are defined. So the digest
covers the module and whatever it imports from this package at its top level, directly or not.
"""

import ast
import hashlib
import re
import sys
from dataclasses import is_dataclass
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from types import ModuleType
from typing import get_origin

import llvmlite
import numba

# Only these statements are parsed: parsing whole files would slow every start.
_IMPORT = re.compile(rb"^(?:from (?:trucklane|\.)[\w.]* import (?:\([^)]*\)|.+)|import trucklane\b.*)", re.M)


@cache
def source_digest(module: str) -> str:
    digest = hashlib.sha256(f"{numba.__version__} {llvmlite.__version__}".encode())
    for name in sorted(covered_modules(module)):
        digest.update(_source(name))
    return digest.hexdigest()[:16]


def covered_modules(module: str) -> set[str]:
    """The module and all that it depends on. It must have run as far as the end of its imports."""
    covered, pending = set(), [module]
    while pending:
        name = pending.pop()
        if name not in covered and getattr(sys.modules.get(name), "__file__", None):
            covered.add(name)
            pending += _imported_by(name)
    return covered


@cache
def _imported_by(module: str) -> list[str]:
    imported = []
    for statement in ast.parse(b"\n".join(_IMPORT.findall(_source(module)))).body:
        if isinstance(statement, ast.Import):
            imported += [alias.name for alias in statement.names]
        elif isinstance(statement, ast.ImportFrom):
            stated = "." * statement.level + (statement.module or "")
            parent = resolve_name(stated, sys.modules[module].__package__)
            for alias in statement.names:
                value = getattr(sys.modules.get(parent), alias.name, None)
                if isinstance(value, ModuleType):
                    imported.append(value.__name__)
                elif _may_be_compiled_in(value):
                    imported.append(parent)
    return imported


def _may_be_compiled_in(value: object) -> bool:
    """No kernel can use a dataclass or a type alias, so a change to the model's records costs no compile."""
    return not (isinstance(value, type) and is_dataclass(value)) and get_origin(value) is None


@cache
def _source(module: str) -> bytes:
    return Path(str(sys.modules[module].__file__)).read_bytes()
