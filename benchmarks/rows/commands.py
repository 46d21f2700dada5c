"""Rows that time what a newcomer waits for."""

from collections.abc import Mapping

from benchmarks.bench import Bench, Outcome
from benchmarks.ours import read_summary
from benchmarks.process import ROOT, ProgramFailed, median_run, time_trucklane
from benchmarks.tables import seconds_text

TEXAS = ROOT / "scenarios" / "texas" / "truck-lanes.yaml"
I710_COUNTS = ROOT / "scenarios" / "i710" / "I-710.csv"
BAD_INPUT = 2
SHORT_REPEATS = 7
MISSPELT_SCENARIO = """\
network:
  links: [{from: A, to: B, capacity: 2000, free_flow_time: 10}]
classes:
  car: {demand: {trips: [[A, B, 1000]]}}
solver: {relative_gapp: 1e-6}
"""


def show_help(_: Bench) -> Outcome:
    return _within("`--help`", 0.4, median_run(lambda: time_trucklane("--help"), SHORT_REPEATS).seconds)


def schema_error(bench: Bench) -> Outcome:
    scenario = bench.new_folder() / "misspelt.yaml"
    scenario.write_text(MISSPELT_SCENARIO, encoding="utf-8")
    timing = median_run(lambda: time_trucklane("run", scenario, exit_codes=(BAD_INPUT,)), SHORT_REPEATS)
    if "relative_gapp" not in timing.output:
        raise ProgramFailed(f"the misspelt key was not reported:\n{timing.output}")
    return _within("A schema error", 0.4, timing.seconds)


def texas(bench: Bench) -> Outcome:
    _run_texas(bench, {})  # compiles whatever only the report needs
    runs = sorted(_run_texas(bench, {}) for _ in range(bench.repeats))
    return _within("The Texas example with its report", 3, *runs[len(runs) // 2])


def corridor(bench: Bench) -> Outcome:
    _compare_from_counts(bench)  # compiles
    runs = sorted(_compare_from_counts(bench) for _ in range(bench.repeats))
    return _within("From I-710's counts to a comparison of four options", 30, runs[len(runs) // 2])


def _compare_from_counts(bench: Bench) -> float:
    folder = bench.new_folder()
    seconds = time_trucklane("init", folder, "--corridor", I710_COUNTS).seconds
    stems = ("base", "mixed-lane", "truck-lanes", "separated", "car-lanes")
    flags = ("--out", folder / "diff", "--threads", str(bench.threads))
    seconds += time_trucklane("diff", *(folder / f"{stem}.yaml" for stem in stems), *flags).seconds
    if not (folder / "diff" / "report.html").is_file():
        raise ProgramFailed("no report was written")
    return seconds


def first_run(bench: Bench) -> Outcome:
    cache = bench.new_folder()
    seconds, _ = _run_texas(bench, {"TRUCKLANE_CACHE_DIR": str(cache)})
    if not any(cache.iterdir()):
        raise ProgramFailed("nothing was compiled into the empty cache")
    return _within("The Texas example, first run ever (compiling)", 25, seconds)


def _run_texas(bench: Bench, env: Mapping[str, str]) -> tuple[float, float]:
    """The seconds of the whole process, and of solving."""
    folder = bench.new_folder() / "run"
    timing = time_trucklane("run", TEXAS, "--out", folder, "--threads", str(bench.threads), env=env)
    if not (folder / "report.html").is_file():
        raise ProgramFailed("no report was written")
    return timing.seconds, read_summary(folder)["timing"]["solve_seconds"]


def _within(title: str, target: float, seconds: float, solve_seconds: float | None = None) -> Outcome:
    return Outcome(
        title, f"{target} s", seconds_text(seconds), seconds_text(solve_seconds), seconds <= target
    )
