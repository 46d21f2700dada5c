"""Warns, once in a process, when the kernels must do without their cache or a private option of numba.

Results are the same either way, but runs are slower. The warnings are logged, so they appear on the standard
error stream unless the calling program has set up logging.
"""

import logging
from collections.abc import Sequence

import numba

_log = logging.getLogger(__name__)
_topics_told: set[str] = set()


def warn_of_cache(problem: str, error: Exception | None = None) -> None:
    cause = f" ({type(error).__name__}: {error})" if error else ""
    _warn_once(
        "cache",
        f"The compiled solver {problem}{cause}. Results are not affected, but compiling it again takes time. "
        "If this recurs, set TRUCKLANE_CACHE_DIR to a folder that you can write to, or install another "
        f"version of numba than {numba.__version__}.",
    )


def warn_of_options(missing: Sequence[str]) -> None:
    _warn_once(
        "options",
        f"numba {numba.__version__} lacks options that make the solver quick ({', '.join(missing)}). "
        "Results are not affected. For full speed, install an earlier version of numba.",
    )


def _warn_once(topic: str, message: str) -> None:
    if topic not in _topics_told:
        _topics_told.add(topic)
        _log.warning("Warning: %s", message)
