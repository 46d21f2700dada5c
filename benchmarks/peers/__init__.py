"""The other open assignment programs, each run as a process of its own."""

import hashlib
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from benchmarks.cases import Case
from benchmarks.measurement import Measurement
from benchmarks.process import Timing


@dataclass(frozen=True)
class Job:
    case: Case  # staged
    folder: Path  # empty
    threads: int
    limit: float  # seconds
    frank_wolfe_steps: int | None = None  # take this many plain steps, in place of reaching the gap


class Peer(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def takes_classes(self) -> bool:
        """Whether it is run on cases of several classes."""

    def version(self) -> str | None:
        """None where the peer is not installed."""

    def run(self, job: Job) -> Measurement: ...


def binary_version(binary: Path) -> str | None:
    return f"(binary {hashlib.sha256(binary.read_bytes()).hexdigest()[:8]})" if binary.is_file() else None


def package_version(python: Path, package: str) -> str | None:
    if not python.is_file():
        return None
    ask = f"import importlib.metadata as m; print(m.version('{package}'))"
    answer = subprocess.run([python, "-c", ask], capture_output=True, encoding="utf-8", check=False)
    return None if answer.returncode else answer.stdout.strip()


def unfinished_measurement(
    name: str, timing: Timing, iteration: re.Pattern, gap_unit: float = 1
) -> Measurement:
    """All that is known even of a run that was cut off. The first group of `iteration` is the gap."""
    logged = ((at, iteration.match(line)) for at, line in timing.lines)
    trace = tuple((at, float(found[1]) * gap_unit) for at, found in logged if found)
    return Measurement(name, timing.seconds, timing.peak_bytes, timing.cut_off, trace=trace)
