"""Times a whole comparison beside another version: at first, and again after edits.

python -m benchmarks.study --released PYTHON_OR_FOLDER no-build.yaml widening.yaml truck-lanes.yaml
    --edit-lanes widening.yaml "option: mixed-lane" "option: truck-lane"
    --edit-price no-build.yaml "crash_cost: 190e3" "crash_cost: 200e3"

The study's folder is copied to one beside it, so that relative paths hold and the original stays as it is.
"""

import argparse
import json
import os
import shutil
import statistics
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmarks.releases import Version, versions_beside
from benchmarks.tables import machine_text, markdown_table, memory_text, ratio_text, seconds_text

Edit = Sequence[str]  # a file of the study, a text in it, and what replaces that

COLUMNS = ["Case", "Version", "Time", "As fast", "CPU time", "As lean", "Disk", "Peak memory", "NPVs"]


@dataclass(frozen=True)
class Figures:
    seconds: float
    cpu_seconds: float  # zero on Windows
    disk_bytes: int
    peak_bytes: int | None
    npvs: str


def disk_bytes(folder: Path) -> int:
    """Hard links to one file count once."""
    files = (path.stat() for path in folder.rglob("*") if path.is_file())
    return sum({status.st_ino: status.st_size for status in files}.values())


def measured(version: Version, files: Sequence[Path], edits: Sequence[Edit]) -> Iterator[Figures]:
    """The first comparison, and then one after each edit."""
    study = files[0].parent
    with tempfile.TemporaryDirectory(dir=study.absolute().parent) as name:
        copy = Path(shutil.copytree(study, name, ignore=shutil.ignore_patterns("runs"), dirs_exist_ok=True))
        for edit in (), *edits:
            if edit:
                _apply(copy / edit[0], *edit[1:])
            paths, out = [copy / file.relative_to(study) for file in files], copy / "runs" / "comparison"
            before = os.times()
            timing = version.run("-m", "trucklane", "diff", *paths, "--samples", "0", "--out", out)
            after = os.times()
            cpu = after.children_user + after.children_system - before.children_user - before.children_system
            compared = json.loads((out / "summary.json").read_bytes())["comparisons"]
            npvs = "; ".join(f"{each['appraisal']['npv']:,.0f}" for each in compared if each["appraisal"])
            yield Figures(timing.seconds, cpu, disk_bytes(copy / "runs"), timing.peak_bytes, npvs)


def _apply(path: Path, old: str, new: str) -> None:
    text = path.read_text(encoding="utf-8")
    if old not in text:
        raise SystemExit(f"{path.name} does not hold '{old}'.")
    path.write_text(text.replace(old, new), encoding="utf-8")


def table_rows(case: str, runs: dict[str, Sequence[Figures]]) -> Iterator[list[object]]:
    """Medians, with ratios to the last version."""
    seconds, cpu = (
        {name: statistics.median(getattr(each, figure) for each in done) for name, done in runs.items()}
        for figure in ("seconds", "cpu_seconds")
    )
    *_, last = runs
    for name, done in runs.items():
        faster, leaner = (
            ratio_text(times[last] / times[name]) if name != last and times[name] else ""
            for times in (seconds, cpu)
        )
        times = [seconds_text(seconds[name]), faster, seconds_text(cpu[name] or None), leaner]
        sizes = [memory_text(done[0].disk_bytes), memory_text(done[0].peak_bytes)]
        yield [case, name, *times, *sizes, done[0].npvs]


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add = parser.add_argument
    add("files", nargs="+", type=Path, help="the No-Build, then the alternatives")
    add("--released", type=Path, help="a Python that has the other version, or the folder of its source")
    add("--edit-lanes", nargs=3, metavar=("FILE", "OLD", "NEW"), help="an edit that needs solving")
    add("--edit-price", nargs=3, metavar=("FILE", "OLD", "NEW"), help="an edit that needs none")
    add("--repeats", type=int, default=3, help="the median counts, which leaves out a first compilation")
    given = parser.parse_args(arguments)
    versions = versions_beside(given.released)
    named = {"After an edit of lanes": given.edit_lanes, "After an edit of a price": given.edit_price}
    edits = {case: edit for case, edit in named.items() if edit}
    rounds: dict[str, list[list[Figures]]] = {version.name: [] for version in versions}
    for _ in range(given.repeats):
        for version in versions:
            rounds[version.name].append(list(measured(version, given.files, list(edits.values()))))
    rows = [
        row
        for place, case in enumerate(["At first", *edits])
        for row in table_rows(case, {name: [each[place] for each in done] for name, done in rounds.items()})
    ]
    print(f"{machine_text()}\n\n{markdown_table(COLUMNS, rows)}")


if __name__ == "__main__":
    main()
