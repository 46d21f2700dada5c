"""Writes a run to its folder and reads it back."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from trucklane.analysis.link_flows import lane_table, link_table
from trucklane.analysis.run import Run
from trucklane.analysis.validation import validate
from trucklane.errors import InputError, Mistake
from trucklane.model import Scenario
from trucklane.output import state
from trucklane.output.day_folder import PERIODS, period_folders, read_whole_state, write_whole_state
from trucklane.output.folder import Renderer, check_folder, holding_folder, replacing_folder
from trucklane.output.geojson import has_coordinates, write_geojson
from trucklane.output.summary import convergence_table, run_summary
from trucklane.output.tables import write_csv, write_json
from trucklane.paging import one_by_one

_ALWAYS_WRITTEN = (
    "links.csv",
    "lanes.csv",
    "convergence.csv",
    "summary.json",
    "scenario.yaml",
    state.RECORDS,
)


def default_folder(scenario_path: Path) -> Path:
    return scenario_path.parent / "runs" / scenario_path.stem


def is_run_folder(path: Path) -> bool:
    with holding_folder(path):
        return (path / state.RECORDS).is_file()


def check_run_folder(scenario: Scenario, folder: Path, *, report: bool = True) -> None:
    """Raises now, before the solve, if the run's files could not go there."""
    optional = {
        "report.html": report,
        "report.md": report,
        "skims.omx": scenario.outputs.skims,
        "counts.csv": scenario.counts,
        "links.geojson": has_coordinates(scenario.problem.network),
    }
    names = [*_ALWAYS_WRITTEN, *(name for name, wanted in optional.items() if wanted)]
    names += [f"{PERIODS}/{one.period}/{name}" for one in scenario.periods for name in _ALWAYS_WRITTEN]
    check_folder(folder, "run", names, inputs=_inputs(scenario, folder))


def write_run(run: Run, folder: Path, report: Renderer[Run] | None) -> None:
    """Replaces the folder's earlier run, whole or not at all."""
    with replacing_folder(folder, "run", inputs=_inputs(run.scenario, folder)) as staging:
        for name, period in one_by_one(run.periods.items()):
            _write_results(period, staging / PERIODS / name)
            _write_requested(period, staging / PERIODS / name, None)
        _write_results(run, staging)
        _write_requested(run, staging, report)


def keep_period(run: Run, folder: Path) -> None:
    """Adds a period to the folder of its unfinished day: out of sight, if earlier results are still there."""
    with replacing_folder(folder, "run", inputs=_inputs(run.scenario, folder), keep_others=True) as staging:
        hidden, shown = period_folders(staging, run.scenario.period)
        _write_results(run, hidden if (folder / state.RECORDS).exists() else shown)


def _write_results(run: Run, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(1) as helper:  # the arrays are written without the GIL
        stored = helper.submit(write_whole_state, run, folder)
        _write_tables(run, folder)
        _write_scenario(run.scenario, folder / "scenario.yaml")
        stored.result()


def read_run(folder: Path, *, origin_flows: bool = False) -> Run:
    """Rebuilds a run from its folder alone. Warm starts and select-link analysis need the origin flows."""
    with holding_folder(folder):
        if not is_run_folder(folder):
            raise InputError(_not_a_run(folder))
        return read_whole_state(folder, origin_flows=origin_flows)


def _inputs(scenario: Scenario, folder: Path) -> list[Path]:
    """The files to protect. A run's own scenario.yaml may be run again in place, which writes it anew."""
    own = (folder / "scenario.yaml").resolve()
    in_place = scenario.path is not None and scenario.path.resolve() == own
    return [path for path in map(Path, scenario.input_hashes) if not (in_place and path.resolve() == own)]


def _write_tables(run: Run, folder: Path) -> None:
    problem = run.scenario.problem
    links = link_table(problem, run.result)
    write_csv(folder / "links.csv", links)
    write_csv(folder / "lanes.csv", lane_table(problem, run.result))
    if not run.periods:
        write_csv(folder / "convergence.csv", convergence_table(run))
    if run.scenario.counts:
        write_csv(folder / "counts.csv", validate(run).table())
    write_json(folder / "summary.json", run_summary(run))
    if has_coordinates(problem.network):
        write_geojson(folder / "links.geojson", problem.network, links)


def _write_scenario(scenario: Scenario, path: Path) -> None:
    from trucklane.scenario.check_marks import as_comments
    from trucklane.scenario.yaml_writer import dump_yaml

    heading = "# The scenario as it was solved, with `extends` and --set merged in. It can be run again.\n"
    text = heading + dump_yaml({"name": scenario.name, **scenario.document}) + as_comments(scenario.warnings)
    path.write_text(text, encoding="utf-8")


def _write_requested(run: Run, folder: Path, report: Renderer[Run] | None) -> None:
    if run.scenario.outputs.skims:
        from trucklane.output.skims import write_skims

        write_skims(run.scenario, run.result, folder)
    if run.scenario.outputs.select_link:
        from trucklane.output.select_link import write_select_links

        write_select_links(run.scenario, run.result, folder)
    if report:
        report(run, folder)


def _not_a_run(path: Path) -> Mistake:
    if path.is_dir():
        message = f"This is not a run folder: it has no {state.RECORDS}."
    else:
        message = "This is a file, not a run folder." if path.exists() else "There is no such folder."
    likely = default_folder(path) if path.is_file() else path.parent / "runs" / path.name
    if (likely / state.RECORDS).is_file():
        return Mistake(message, f"Did you mean '{likely}'?", file=str(path))
    return Mistake(message, "Give a folder that `trucklane run` wrote, such as runs/base.", file=str(path))
