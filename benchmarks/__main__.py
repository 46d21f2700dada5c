"""Times trucklane beside other open assignment programs, and against its own targets."""

import argparse
import math
import shutil
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from benchmarks.bench import Bench, Outcome
from benchmarks.ours import fill_kernel_cache
from benchmarks.peers import Peer
from benchmarks.peers.itapas import ITapas
from benchmarks.peers.libraries import Library
from benchmarks.peers.tap_b import TapB
from benchmarks.peers.taplite import TapLite
from benchmarks.plot import plot_gaps
from benchmarks.process import ProgramFailed
from benchmarks.report import PLOT, from_stored, speed_markdown, to_stored
from benchmarks.results import DEFAULT_FOLDER, MANUAL_PAGE, load_rows, publish, store_row
from benchmarks.rows import ROWS
from benchmarks.tables import machine_text
from trucklane.version import __version__

PEERS = {name.lower(): name for name in ("iTAPAS", "tap-b", "pytraf", "TAPLite4MPO", "AequilibraE")}
BLOCKS = ("speed", "classes", "itapas")  # only the first has the plot
DEFAULT_LIMIT = 600.0
MET = {True: "met", False: "MISSED", None: "not known"}


def parse_arguments(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("--tap-b", type=Path, default=Path("tap"), metavar="BINARY", help="tap-b's parallel build")
    add("--itapas", type=Path, default=Path("itapas"), metavar="BINARY", help="a build of iTAPAS")
    add("--peer-python", type=Path, default=Path(sys.executable), help="has the peers installed")
    add("--cases", nargs="*", choices=ROWS, default=list(ROWS), metavar="CASE", help=", ".join(ROWS))
    add("--peers", nargs="*", type=str.lower, choices=PEERS, default=list(PEERS), help="in running order")
    add("--limit", nargs="+", type=_limit, default=[], metavar="[PEER=]SECONDS", help="for each peer's run")
    add("--times", type=float, default=math.inf, help="cut a peer off at so many times trucklane's time")
    add("--stop-beaten", action="store_true", help="cut a peer off once another has finished sooner")
    add("--threads", type=int, default=2)
    add("--repeats", type=int, default=3, help="of each short run; the median counts")
    add("--small", action="store_true", help="try the set-up on small networks")
    add("--out", type=Path, default=DEFAULT_FOLDER, help="keeps the latest result of every case")
    add("--publish", choices=BLOCKS, help="put the kept results into this block of docs/performance.md")
    return parser.parse_args(arguments)


def _limit(text: str) -> tuple[str, float]:
    peer, _, seconds = text.lower().rpartition("=")
    if peer not in ("", *PEERS) or not float(seconds) > 0:
        raise argparse.ArgumentTypeError(f"write SECONDS, or PEER=SECONDS for one of {', '.join(PEERS)}")
    return peer, float(seconds)


def find_peers(given: argparse.Namespace) -> tuple[list[Peer], str]:
    """The peers that are present, and a sentence or two on how everything was run."""
    peers, programs, skipped = [], [f"trucklane {__version__}"], []
    # Not resolve(): following the link of a virtual environment's python would leave that environment.
    python = given.peer_python.absolute()
    known: list[Peer] = [
        ITapas(given.itapas.absolute()),
        TapB(given.tap_b.absolute()),
        Library("pytraf", python, takes_classes=False),
        TapLite(python),
        Library("AequilibraE", python, takes_classes=True),
    ]
    by_name = {peer.name: peer for peer in known}
    for name in (PEERS[key] for key in given.peers):
        peer = by_name[name]
        if version := peer.version():
            peers.append(peer)
            programs.append(f"{name} {version}")
        else:
            skipped.append(name)
    setup = f"{machine_text()}. {', '.join(programs)}; {given.threads} threads each."
    return peers, setup + f" Not found, so skipped: {', '.join(skipped)}." * bool(skipped)


def measure(given: argparse.Namespace, store: Path) -> list[str]:
    """Measures and stores the chosen cases, and returns those that could not be measured."""
    peers, setup = find_peers(given)
    print(setup, file=sys.stderr)
    stated = {"": DEFAULT_LIMIT, **dict(given.limit)}
    limits = {name: stated.get(key, stated[""]) for key, name in PEERS.items()}
    failed = []
    with tempfile.TemporaryDirectory() as work:
        bench = Bench(
            Path(work),
            given.threads,
            given.repeats,
            peers,
            limits,
            given.stop_beaten,
            given.small,
            given.times,
        )
        fill_kernel_cache(bench.new_folder())
        for name in given.cases:
            print(name, file=sys.stderr)
            try:
                outcome = ROWS[name](bench)
            except (ProgramFailed, FileNotFoundError) as error:
                outcome = Outcome(f"`{name}`", "", "failed", met=False)
                print(f"  {error}", file=sys.stderr)
                failed.append(name)
            print(f"  {outcome.whole} Target: {outcome.target}; {MET[outcome.met]}.", file=sys.stderr)
            store_row(store, name, to_stored(replace(outcome, setup=setup)))
    return failed


def main(arguments: Sequence[str] | None = None) -> int:
    given = parse_arguments(arguments)
    folder = given.out / "small" if given.small else given.out
    failed = measure(given, folder / "speed.json") if given.cases else []
    stored = load_rows(folder / "speed.json")
    outcomes = [from_stored(stored[name]) for name in ROWS if name in stored]
    if not outcomes:
        sys.exit(f"{folder} holds no results: name some --cases.")
    if given.publish not in (None, BLOCKS[0]):
        outcomes = [replace(outcome, race=False) for outcome in outcomes]
    markdown = speed_markdown(outcomes)
    (folder / "speed.md").write_text(markdown, encoding="utf-8")
    if races := [outcome for outcome in outcomes if outcome.race]:
        plot_gaps(races, folder / PLOT)
    if given.publish:
        publish(given.publish, markdown)
        if races:
            shutil.copytree((folder / PLOT).parent, (MANUAL_PAGE.parent / PLOT).parent, dirs_exist_ok=True)
    print(markdown)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
