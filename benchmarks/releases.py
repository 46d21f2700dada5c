"""Times this checkout beside another version of trucklane, each in turn and in a process of its own.

python -m benchmarks.releases [--released PATH] [--repeats N] [--budget SECONDS] [ROW ...]
"""

import argparse
import json
import math
import os
import shutil
import statistics
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

import trucklane
from benchmarks.bench import SMALL_NETWORKS
from benchmarks.cases import Case, data_folder, public_case, scenario_document, write_scenario
from benchmarks.generate import write_generated
from benchmarks.process import Timing, checkout_environment, time_process
from benchmarks.results import publish
from benchmarks.tables import machine_text, markdown_table, memory_text, ratio_text, seconds_text
from trucklane.scenario.yaml.writer import dump_yaml

TIMED_SOLVE = Path(__file__).with_name("timed_solve.py")
TRUCK_LANE = {"option": 2, "lane_capacity": 1800}
PLAN = {
    "name": "Chicago truck lanes",
    "scenario": "base.yaml",
    "budget": 300e6,
    "candidates": {
        "screen": 30,
        "options": [1, 2, 3, 4],
        "cost_per_lane_length": {1: 6e6, 2: 6.5e6, 3: 7e6, 4: 5e6},
        "lane_capacity": 2000,
        "lane": {"truck_pce": 1.5},
        "max_length": 8,
    },
}


@dataclass(frozen=True)
class Figures:
    seconds: float
    peak_bytes: int | None
    answer: str  # a digest of the flows, or the plan chosen
    cpu_seconds: float | None = None
    split_seconds: float | None = None
    serial_share: float | None = None  # of the CPU time; known only on one thread
    remark: str = ""


@dataclass(frozen=True)
class Version:
    name: str
    python: Path
    environment: dict[str, str]

    def run(self, *arguments: str | Path, cwd: Path | None = None) -> Timing:
        # -P keeps the working folder, which may be this checkout, out of the search path.
        return time_process([self.python, "-P", *arguments], cwd=cwd, env=self.environment)


def versions_beside(released: Path | None) -> list[Version]:
    """This checkout, then the released version if given: its source folder, or a Python that has it."""
    versions = [Version("this", Path(sys.executable), checkout_environment())]
    if released and released.is_dir():
        versions.append(Version("released", Path(sys.executable), {"PYTHONPATH": str(released.resolve())}))
    elif released:
        versions.append(Version("released", released.absolute(), {"PYTHONPATH": ""}))
    return versions


Measure = Callable[[Version], Figures]


@dataclass
class Rows:
    """Each row writes its files, and gives the way to measure any version on them."""

    work: Path
    threads: int
    evaluations: int | None
    small: bool

    @cached_property
    def warm_up(self) -> Path:
        case = write_generated(self.work / "tiny", links=600, zones=30).with_trucks()
        return self._written(case, improvements=[{"links": [_most_delayed_link(case)], **TRUCK_LANE}])

    def cold(self, network: str, classes: Callable[[Case], Case] = lambda case: case) -> Measure:
        return partial(self._solve, self.threads, [self._written(classes(self._case(network)))])

    def warm(self, network: str) -> Measure:
        case = self._case(network).with_trucks()
        lane = {"links": [_most_delayed_link(case)], **TRUCK_LANE}
        return partial(
            self._solve, self.threads, [self._written(case), self._written(case, improvements=[lane])]
        )

    def serial(self, network: str) -> Measure:
        return partial(self._solve, 1, [self._written(self._case(network).with_trucks())])

    def select(self) -> Measure:
        plan = self._written(self._case("ChicagoSketch").with_trucks()).with_name("plan.yaml")
        search = {"search": {"evaluations": self.evaluations}} if self.evaluations else {}
        plan.write_text(dump_yaml(PLAN | search), encoding="utf-8")

        def answer(summary: dict) -> str:
            return f"{len(summary['chosen'])} built, saving {summary['benefit']:,.0f}"

        return partial(self._command, plan.parent, ["select", plan.name, "--workers"], answer)

    def run(self, gap: float, classes: Callable[[Case], Case] = lambda case: case) -> Measure:
        scenario = self._written(replace(classes(self._case("Austin")), gap=gap))
        return partial(self._command, scenario.parent, ["run", scenario.name, "--threads"], lambda _: "")

    def capped_diff(self) -> Measure:
        case = self._case("Austin").with_trucks(max_speed=None)
        classes = scenario_document(case)["classes"]
        classes["truck"]["speed_cap"] = 45
        base = self._written(case, classes=classes)
        lane = {"links": [_most_delayed_link(case)], "option": 1, "lane_capacity": 1800}
        project = dump_yaml({"extends": base.name, "improvements": [lane]})
        base.with_name("lane.yaml").write_text(project, encoding="utf-8")

        def answer(summary: dict) -> str:
            return f"{summary['comparisons'][0]['hours_saved']:,.1f} hours saved"

        return partial(self._command, base.parent, ["diff", base.name, "lane.yaml", "--threads"], answer)

    def draws(self, samples: int) -> Measure:
        study = data_folder().parent / "studies" / "i81"
        files = ["no-build.yaml", "widening.yaml", "truck-lanes.yaml"]
        copy = self._new_folder()
        for name in files:
            text = (study / name).read_text(encoding="utf-8").replace("../../data", data_folder().as_posix())
            (copy / name).write_text(text, encoding="utf-8")
        shutil.copyfile(study / "grades.csv", copy / "grades.csv")

        def answer(summary: dict) -> str:
            means = (each["uncertainty"]["npv_mean"] / 1e6 for each in summary["comparisons"])
            return f"expected NPVs of {' and '.join(f'{mean:,.0f}' for mean in means)} million"

        return partial(self._command, copy, ["diff", *files, "--samples", str(samples), "--threads"], answer)

    def _command(
        self, inputs: Path, arguments: Sequence[str], answer: Callable[[dict], str], version: Version
    ) -> Figures:
        """A whole process, on a fresh copy of the inputs. The last argument is the flag for the cores."""
        version.run(TIMED_SOLVE, "1", self.warm_up, self.warm_up)  # compiles, if need be
        folder = shutil.copytree(inputs, self._new_folder() / "inputs")
        began = _childrens_cpu_seconds()
        timing = version.run("-m", "trucklane", *arguments, str(self.threads), "--out", "out", cwd=folder)
        cpu_seconds = _childrens_cpu_seconds() - began or None
        summary = json.loads((folder / "out" / "summary.json").read_bytes())
        shutil.rmtree(folder)
        return Figures(timing.seconds, timing.peak_bytes, answer(summary), cpu_seconds)

    def _solve(self, threads: int, scenarios: Sequence[Path], version: Version) -> Figures:
        timing = version.run(TIMED_SOLVE, str(threads), self.warm_up, *scenarios)
        figures = Figures(peak_bytes=timing.peak_bytes, **json.loads(timing.lines[-1][1]))
        return figures if threads == 1 else replace(figures, serial_share=None)

    def _case(self, network: str) -> Case:
        return public_case(SMALL_NETWORKS[network] if self.small else network)

    def _written(self, case: Case, **sections: object) -> Path:
        return write_scenario(case, self._new_folder() / "base.yaml", **sections)

    def _new_folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self.work))


# `serial` is `philadelphia-2` on one thread, so the two must give the same flows.
ROWS: dict[str, tuple[str, Callable[[Rows], Measure]]] = {
    "austin-1": ("Austin, one class", lambda rows: rows.cold("Austin")),
    "austin-2": ("Austin, cars and trucks", lambda rows: rows.cold("Austin", Case.with_trucks)),
    "warm": ("The same, warm, with a truck lane on one link", lambda rows: rows.warm("Austin")),
    "austin-6": ("Austin, six classes", lambda rows: rows.cold("Austin", Case.with_six_classes)),
    "berlin-2": ("BerlinCenter, cars and trucks", lambda rows: rows.cold("BerlinCenter", Case.with_trucks)),
    "philadelphia-1": ("Philadelphia, one class", lambda rows: rows.cold("Philadelphia")),
    "philadelphia-2": (
        "Philadelphia, cars and trucks",
        lambda rows: rows.cold("Philadelphia", Case.with_trucks),
    ),
    "serial": ("The same on one thread", lambda rows: rows.serial("Philadelphia")),
    "philadelphia-6": (
        "Philadelphia, six classes",
        lambda rows: rows.cold("Philadelphia", Case.with_six_classes),
    ),
    "select": ("`select` on ChicagoSketch, whole process", Rows.select),
    "run-1": ("`run`, Austin, one class, whole process", lambda rows: rows.run(1e-6)),
    "run-2": ("The same, cars and trucks", lambda rows: rows.run(1e-6, Case.with_trucks)),
    "run-6": ("The same, six classes", lambda rows: rows.run(1e-6, Case.with_six_classes)),
    "run-6-loose": ("The same at gap 1e-4", lambda rows: rows.run(1e-4, Case.with_six_classes)),
    "run-6-loosest": ("The same at gap 1e-3", lambda rows: rows.run(1e-3, Case.with_six_classes)),
    "capped-diff": ("`diff`, Austin with `speed_cap: 45`, one lane, whole process", Rows.capped_diff),
    "draws-16": ("`diff`, I-81, two alternatives, 16 draws, whole process", lambda rows: rows.draws(16)),
    "draws-64": ("The same with 64 draws", lambda rows: rows.draws(64)),
}


def _childrens_cpu_seconds() -> float:
    """Zero on Windows."""
    used = os.times()
    return used.children_user + used.children_system


def _most_delayed_link(case: Case) -> object:
    """For trucks. A rough solve finds it."""
    rough = replace(case, gap=1e-3).with_solver(class_split="as-solved")
    links = trucklane.solve(scenario_document(rough)).links
    delay = links["truck_flow"] * links["truck_time"] * links["vc"] ** 4
    return links.sort(delay, descending=True, nulls_last=True)["link_id"][0]


def in_turn(
    measure: Measure, versions: Sequence[Version], repeats: int, budget: float
) -> list[list[Figures]]:
    """Each version's runs. Taking turns spreads a slow spell of the machine over all of them."""
    runs: list[list[Figures]] = [[] for _ in versions]
    for _ in range(repeats):
        for version, done in zip(versions, runs, strict=True):
            if not done or sum(each.seconds for each in done) < budget:
                done.append(measure(version))
    return runs


def table_rows(
    title: str, versions: Sequence[Version], runs: Sequence[Sequence[Figures]]
) -> list[list[object]]:
    """Ratios are to the last version."""
    rows: list[list[object]] = []
    for version, done in zip(versions, runs, strict=True):
        seconds, cpu, split, share, peak = (
            _median(done, name)
            for name in ("seconds", "cpu_seconds", "split_seconds", "serial_share", "peak_bytes")
        )
        faster = "" if done is runs[-1] else ratio_text(_median(runs[-1], "seconds") / seconds)
        times = [seconds_text(seconds), faster, seconds_text(cpu), seconds_text(split or None)]
        answers = dict.fromkeys(f"{each.answer} {each.remark}".strip() for each in done)
        others = ["" if share is None else f"{share:.0%}", memory_text(peak), " or ".join(answers)]
        rows.append(["" if rows else title, version.name, len(done), *times, *others])
    return rows


COLUMNS = [
    "Case",
    "Version",
    "Runs",
    "Time",
    "As fast",
    "CPU time",
    "Split",
    "Serial",
    "Peak memory",
    "Answer",
]


def _median(runs: Sequence[Figures], name: str) -> float | None:
    values = [getattr(each, name) for each in runs]
    return None if None in values else statistics.median(values)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add = parser.add_argument
    add("rows", nargs="*", metavar="ROW", help=f"all by default: {', '.join(ROWS)}")
    add(
        "--released",
        type=Path,
        metavar="PATH",
        help="a checkout of the other version, or a Python that has it; without it, this one runs alone",
    )
    add("--repeats", type=int, default=5, help="runs of each version, of which the median counts")
    add("--budget", type=float, default=math.inf, help="seconds after which a version's row is not repeated")
    add("--threads", type=int, default=2)
    add("--evaluations", type=int, help="plans for `select` to search, in place of its default")
    add("--small", action="store_true", help="try the set-up on small networks")
    add("--publish", action="store_true", help="put the table into docs/performance.md")
    given = parser.parse_args(arguments)
    if unknown := [name for name in given.rows if name not in ROWS]:
        parser.error(f"there is no row {unknown[0]}: choose from {', '.join(ROWS)}")
    versions = versions_beside(given.released)
    has_study = (data_folder().parent / "studies" / "i81").is_dir() and not given.small
    names = given.rows or [name for name in ROWS if has_study or not name.startswith("draws")]
    lines = [f"{machine_text()}; {given.threads} threads.\n", markdown_table(COLUMNS, [])]
    print(*lines, sep="\n")
    with tempfile.TemporaryDirectory() as work:
        rows = Rows(Path(work), given.threads, given.evaluations, given.small)
        for title, prepare in map(ROWS.__getitem__, names):
            runs = in_turn(prepare(rows), versions, given.repeats, given.budget)
            measured = markdown_table(COLUMNS, table_rows(title, versions, runs)).splitlines()[2:]
            print(*measured, sep="\n", flush=True)
            lines += measured
    if given.publish:
        publish("releases", "\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
