"""Keeps kernels compiled between runs. All that it takes from numba is private."""

import hashlib
import os
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching
from platformdirs import user_cache_path

_ENGINE_IMPORT = re.compile(rb"^from (trucklane\.engine[\w.]*) import", re.MULTILINE)


@cache
def cache_folder() -> Path | None:
    """The first candidate that can be written to. With none, every run compiles."""
    chosen = os.environ.get("TRUCKLANE_CACHE_DIR")
    usual = [user_cache_path("trucklane", appauthor=False), Path(__file__).parent / "__pycache__"]
    for folder in [Path(chosen), *usual] if chosen else usual:
        with suppress(OSError):
            probe = folder / os.urandom(8).hex()  # not tempfile, which on Windows retries almost for ever
            probe.mkdir(parents=True)
            probe.rmdir()
            return folder
    return None


@cache
def _source_digest(module: str) -> str:
    """Covers the engine modules that `module` imports, which numba's own check would miss."""
    sources: dict[str, bytes] = {}
    pending = [module]
    while pending:
        name = pending.pop()
        if name not in sources and name in sys.modules:
            sources[name] = Path(str(sys.modules[name].__file__)).read_bytes()
            pending += [found.decode() for found in _ENGINE_IMPORT.findall(sources[name])]
    return hashlib.sha256(b"".join([numba.__version__.encode(), *sources.values()])).hexdigest()[:16]


class _Locator(caching._CacheLocator):
    def __init__(self, function: Callable[..., Any], file: str) -> None:
        self._py_file = file
        self._digest = _source_digest(function.__module__)

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "_Locator":
        return cls(function, file)

    def get_cache_path(self) -> str:
        return str(cache_folder())

    def get_source_stamp(self) -> str:
        return self._digest

    get_disambiguator = get_source_stamp


class _KernelCacheImpl(caching.CompileResultCacheImpl):
    _locator_classes = [_Locator]


class KernelCache(caching.FunctionCache):
    _impl_class = _KernelCacheImpl

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba would first import its whole compiler, which takes longer than most solves.
        try:
            return self._load_overload(signature, context)
        except Exception:  # a damaged cache file fails in many ways, and compiling again cures them all
            with suppress(Exception):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):  # a full disk or a changed numba costs the next run a compile, nothing more
            super().save_overload(signature, compiled)
