"""The decorators for hot loops. They use private parts of numba for speed, where those exist."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import DTypeLike, NDArray

from trucklane.engine.jit.fallbacks import warn_of_cache, warn_of_options

Function = TypeVar("Function", bound=Callable[..., Any])

_CACHE_LINE = 64  # bytes


def kernel(function: Function) -> Function:
    """Compiles a function for Python to call. It releases the GIL, and it cannot allocate arrays."""
    dispatcher = numba.njit(function, nogil=True, **_options())
    try:
        from trucklane.engine.jit.cache import KernelCache, cache_folder

        if cache_folder() is None:
            warn_of_cache("cannot be kept, since no cache folder can be written to")
        elif not hasattr(dispatcher, "_cache"):
            warn_of_cache("cannot be kept with this version of numba")
        else:
            dispatcher._cache = KernelCache(function)
    except Exception as error:  # a change in numba's private parts can fail in any way
        warn_of_cache("cannot be kept with this version of numba", error)
    return cast(Function, dispatcher)


def subkernel(function: Function) -> Function:
    """Compiles a function for kernels to call. It is inlined into them and cached with them."""
    return cast(Function, numba.njit(function, **_options(no_cpython_wrapper=True, forceinline=True)))


def _options(**private: bool) -> dict[str, Any]:
    # Without reference counts (_nrt), passing a tuple of arrays to a helper costs nothing.
    private |= {"_nrt": False, "no_cfunc_wrapper": True}
    known = getattr(getattr(numba.core, "cpu", None), "CPUTargetOptions", None)
    if missing := [name for name in private if not hasattr(known, name)]:
        warn_of_options(missing)
    return {"error_model": "numpy"} | {name: on for name, on in private.items() if name not in missing}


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
