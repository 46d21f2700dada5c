"""Times whole processes, from start to exit."""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol, TypeVar

ROOT = Path(__file__).resolve().parent.parent
STOPWATCH = Path(__file__).with_name("stopwatch.py")


class ProgramFailed(Exception):
    """A measured program did not do its job. The message ends with what it printed last."""


@dataclass(frozen=True)
class Timing:
    seconds: float
    peak_bytes: int | None  # resident, of the largest process; None on Windows
    exit_code: int | None  # None where it was cut off
    lines: tuple[tuple[float, str], ...]  # what it printed, each line with the seconds since its start

    @property
    def cut_off(self) -> bool:
        return self.exit_code is None

    @property
    def output(self) -> str:
        return "\n".join(text for _, text in self.lines)


def time_process(
    command: Sequence[str | Path],
    *,
    limit: float = math.inf,
    cwd: Path | None = None,
    env: Mapping[str, str] | None = None,
    exit_codes: Container[int] = (0,),
) -> Timing:
    """Runs the command with `env` added to the environment, and kills it after `limit` seconds."""
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder) / "report.json"
        with subprocess.Popen(
            [sys.executable, "-I", "-S", STOPWATCH, report, str(limit), *command],
            cwd=cwd,
            env={**os.environ, **(env or {})},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        ) as stopwatch:
            printed = [(time.time(), line.rstrip()) for line in stopwatch.stdout or ()]
        last_words = "\n".join(text for _, text in printed[-15:])
        if stopwatch.returncode:
            raise ProgramFailed(f"{command[0]} could not be started:\n{last_words}")
        began, seconds, peak, exit_code = json.loads(report.read_text(encoding="utf-8"))
    if exit_code is not None and exit_code not in exit_codes:
        raise ProgramFailed(f"{' '.join(map(str, command))} exited with {exit_code}:\n{last_words}")
    return Timing(seconds, peak, exit_code, tuple((moment - began, text) for moment, text in printed))


def checkout_environment() -> dict[str, str]:
    """Makes a Python import this checkout's trucklane."""
    return {"PYTHONPATH": os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))}


def time_trucklane(
    *arguments: str | Path,
    limit: float = math.inf,
    env: Mapping[str, str] | None = None,
    exit_codes: Container[int] = (0,),
) -> Timing:
    """Times a command of this checkout's trucklane."""
    return time_process(
        [sys.executable, "-m", "trucklane", *arguments],
        limit=limit,
        env={**checkout_environment(), **(env or {})},
        exit_codes=exit_codes,
    )


class Timed(Protocol):
    @property
    def seconds(self) -> float: ...


T = TypeVar("T", bound=Timed)


def median_run(run: Callable[[], T], repeats: int, *, budget: float = math.inf) -> T:
    """The run of median time (the slower of two). Repeating stops once `budget` seconds are spent."""
    runs = [run()]
    while len(runs) < repeats and sum(each.seconds for each in runs) < budget:
        runs.append(run())
    return sorted(runs, key=lambda each: each.seconds)[len(runs) // 2]
