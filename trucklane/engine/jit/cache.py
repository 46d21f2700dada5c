"""Keeps compiled kernels on disk between runs. All that it takes from numba is private.

numba's public cache looks only at a kernel's own file, so it would serve stale code after a change to a
subkernel or a constant in another. This one is keyed by digest.py.
"""

import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import caching
from platformdirs import user_cache_path

from trucklane.engine.jit.digest import source_digest
from trucklane.engine.jit.fallbacks import warn_of_cache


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


class _Locator(caching._CacheLocator):
    def __init__(self, function: Callable[..., Any], file: str) -> None:
        self._py_file = file
        self._digest = source_digest(function.__module__)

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
        except Exception as error:  # a damaged file fails in many ways, and compiling again cures them all
            warn_of_cache(f"could not be read from {cache_folder()}", error)
            with suppress(Exception):  # saving then fails too, for the reason just given
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception as error:  # a full disk or a changed numba costs a compile, nothing more
            warn_of_cache(f"could not be saved in {cache_folder()}", error)
