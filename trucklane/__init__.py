"""Car and truck traffic assignment for judging highway lane improvements."""

from typing import TYPE_CHECKING, Any

from trucklane.errors import InputError
from trucklane.version import __version__

if TYPE_CHECKING:
    from trucklane.api import calibrate, compare, load, select, solve, sweep

__all__ = ["InputError", "__version__", "calibrate", "compare", "load", "select", "solve", "sweep"]


def __getattr__(name: str) -> Any:
    """The functions need numpy, which the command line's help should not wait for."""
    if name in __all__:
        from trucklane import api

        return getattr(api, name)
    raise AttributeError(f"module 'trucklane' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
