"""The decorators for hot loops. They use private parts of numba for speed, where those exist."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import DTypeLike, NDArray

Function = TypeVar("Function", bound=Callable[..., Any])

_CACHE_LINE = 64  # bytes


def kernel(function: Function) -> Function:
    """Compiles a function for Python to call. It releases the GIL, and it cannot allocate arrays."""
    dispatcher = numba.njit(function, nogil=True, **_options())
    # Without our cache every run compiles. numba's public one would miss a change in a subkernel.
    with suppress(Exception):
        from trucklane.engine.jit.cache import KernelCache, cache_folder

        if cache_folder() is not None:
            dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def subkernel(function: Function) -> Function:
    """Compiles a function for kernels to call. It is inlined into them and cached with them."""
    return cast(Function, numba.njit(function, **_options(no_cpython_wrapper=True, forceinline=True)))


def _options(**private: bool) -> dict[str, Any]:
    # Without reference counts (_nrt), passing a tuple of arrays to a helper costs nothing.
    private |= {"_nrt": False, "no_cfunc_wrapper": True}
    known = getattr(getattr(numba.core, "cpu", None), "CPUTargetOptions", None)
    return {"error_model": "numpy"} | {name: on for name, on in private.items() if hasattr(known, name)}


def aligned_zeros(count: int, dtype: DTypeLike) -> NDArray[Any]:
    """An array that starts on a line of the processor's cache."""
    size = count * np.dtype(dtype).itemsize
    raw = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % _CACHE_LINE
    return raw[start : start + size].view(dtype)


@contextmanager
def when_compiling(notify: Callable[[], None]) -> Iterator[None]:
    """Calls `notify` once if a kernel has to be compiled inside the block."""
    with event.install_listener("numba:compile", _FirstCompile(notify)):
        yield


class _FirstCompile(event.Listener):
    def __init__(self, notify: Callable[[], None]) -> None:
        self._notify_once = cache(notify)

    def on_start(self, _: event.Event) -> None:
        self._notify_once()

    def on_end(self, _: event.Event) -> None:
        pass
