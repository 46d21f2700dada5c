"""What the rows of the benchmark share: settings, a work folder, and the ways to run a case."""

import math
import sys
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from benchmarks.cases import Case, public_case
from benchmarks.measurement import Measurement, staged
from benchmarks.ours import run_trucklane
from benchmarks.peers import Job, Peer
from benchmarks.process import ProgramFailed, median_run
from benchmarks.tables import seconds_text

REPEAT_BUDGET = 10.0  # seconds; longer runs vary little and are not repeated

# Stand-ins with which the whole benchmark takes a minute or two. They test the set-up, not the targets.
SMALL_NETWORKS = {
    "Austin": "Anaheim",
    "Philadelphia": "Anaheim",
    "BerlinCenter": "SiouxFalls",
    "ChicagoSketch": "SiouxFalls",
}


@dataclass(frozen=True)
class Outcome:
    """One row of the table of targets, with the runs behind it."""

    title: str
    target: str
    whole: str = ""  # by whole-process time: the ratio between the runs or, with no runs, the time
    solve: str = ""  # and by solving time
    met: bool | None = None  # None where nothing was there to compare with
    remark: str = ""
    runs: tuple[Measurement, ...] = ()
    race: bool = False  # the runs are different programs on the way to one gap
    setup: str = ""  # the machine and the programs


@dataclass
class Bench:
    work: Path
    threads: int = 2
    repeats: int = 3
    peers: Sequence[Peer] = ()
    limits: Mapping[str, float] = field(default_factory=dict)  # seconds, by peer
    stop_beaten: bool = False  # cut a peer off once another has finished sooner
    small: bool = False
    times: float = math.inf  # cut a peer off at so many times trucklane's time

    def network(self, name: str) -> str:
        return SMALL_NETWORKS[name] if self.small else name

    def new_folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self.work))

    def ours(
        self,
        case: Case,
        *flags: str | Path,
        threads: int | None = None,
        out: Path | None = None,
        **sections: Any,
    ) -> Measurement:
        """trucklane's median run, not yet checked."""

        def run() -> Measurement:
            folder = out or self.new_folder() / "run"
            return run_trucklane(case, folder, threads or self.threads, *flags, **sections)

        return _announced(median_run(run, self.repeats, budget=REPEAT_BUDGET))

    def peer(self, peer: Peer, case: Case, limit: float, frank_wolfe_steps: int | None = None) -> Measurement:
        """The peer's median run, checked."""

        def run() -> Measurement:
            return peer.run(Job(case, self.new_folder(), self.threads, limit, frank_wolfe_steps))

        try:
            return _announced(median_run(run, self.repeats, budget=min(REPEAT_BUDGET, limit))).checked(case)
        except ProgramFailed as error:
            print(f"  {peer.name} failed: {error}", file=sys.stderr)
            return Measurement(peer.name, 0.0, failure=str(error).splitlines()[-1])

    def all_peers(self, case: Case, ours: Measurement) -> list[Measurement]:
        runs: list[Measurement] = []
        for peer in (peer for peer in self.peers if peer.takes_classes or len(case.classes) == 1):
            to_beat = [run.seconds for run in runs if run.finished and self.stop_beaten]
            runs.append(
                self.peer(peer, case, min([self.limits[peer.name], self.times * ours.seconds, *to_beat]))
            )
        return runs

    @cached_property
    def austin(self) -> Case:
        return staged(public_case(self.network("Austin")), self.new_folder())

    @cached_property
    def austin_base(self) -> tuple[Measurement, Path]:
        """The run that several rows are measured against, and its run folder."""
        folder = self.new_folder() / "run"
        return self.ours(self.austin, out=folder).checked(self.austin), folder


def _announced(run: Measurement) -> Measurement:
    print(f"  {run.program}: {'more than ' * run.cut_off}{seconds_text(run.seconds)}", file=sys.stderr)
    return run
