"""Writes a run to its folder and reads it back."""

import shutil
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from trucklane.analysis.counts.validation import validate
from trucklane.analysis.run.corridors import corridor_table
from trucklane.analysis.run.link_flows import lane_table, link_table
from trucklane.analysis.run.run import Run
from trucklane.analysis.run.turn_flows import has_turns, turn_table
from trucklane.errors import InputError, Mistake
from trucklane.model import Scenario
from trucklane.output import state
from trucklane.output.day_folder import period_path, read_whole_state, write_whole_state
from trucklane.output.folder import Renderer, check_folder, holding_folder, replacing_folder
from trucklane.output.geojson import has_coordinates, link_lines, write_geojson
from trucklane.output.gis import GEOPACKAGE, with_slices, write_geopackage
from trucklane.output.optional import Failures
from trucklane.output.safe_names import safe_file_name
from trucklane.output.skims import SKIMS, write_skims
from trucklane.output.summary import convergence_table, run_summary
from trucklane.output.tables import write_csv, write_json
from trucklane.paging import one_by_one
from trucklane.scenario.overlay.paths import with_relative_paths

_ALWAYS_WRITTEN = (
    "links.csv",
    "lanes.csv",
    "convergence.csv",
    "summary.json",
    "scenario.yaml",
    state.RECORDS,
)
_LINK_FILES = ("links.csv", "lanes.csv", "links.geojson", GEOPACKAGE)


def default_folder(scenario_path: Path, year: int | None = None) -> Path:
    name = safe_file_name(scenario_path.stem, "" if year is None else f"-in-{year}")
    return scenario_path.parent / "runs" / name


def is_run_folder(path: Path) -> bool:
    with holding_folder(path):
        return (path / state.RECORDS).is_file()


def check_run_folder(scenario: Scenario, folder: Path, *, report: bool = True) -> None:
    """Raises now, before the solve, if the run's files could not go there."""
    optional = {
        "report.html": report,
        "report.md": report,
        SKIMS: scenario.outputs.skims,
        GEOPACKAGE: scenario.outputs.gis,
        "counts.csv": scenario.counts,
        "corridors.csv": scenario.corridors,
        "turns.csv": any(part.problem.network.turns for part in (scenario, *scenario.periods)),
        "links.geojson": has_coordinates(scenario.problem.network),
    }
    names = [*_ALWAYS_WRITTEN, *(name for name, wanted in optional.items() if wanted)]
    for part in scenario.periods:
        names += [(period_path(part.period) / name).as_posix() for name in _ALWAYS_WRITTEN]
    check_folder(folder, "run", names, inputs=_inputs(scenario, folder))


def write_run(
    run: Run,
    folder: Path,
    report: Renderer[Run] | None,
    entry_of: Callable[[str], Path | None] = lambda key: None,
    *,
    same_links: bool = False,
) -> None:
    """Replaces the folder's earlier run, whole or not at all, and then adds the outputs asked for.

    Where only those or the report fail, the rest stays, and OutputsMissing is raised. `entry_of` gives the
    store's file for a solution's key, so that its origin flows take their room on the disk only once.
    With `same_links` the earlier run has these very links and flows, so its files of them are kept.
    """
    inputs = _inputs(run.scenario, folder)
    failures = Failures(folder, "run again; `--start-from` with this folder picks up from that solution")
    with ExitStack() as held:
        with replacing_folder(folder, "run", inputs=inputs) as staging:
            held.enter_context(holding_folder(folder))
            kept = _keep_link_files(run, folder, staging) if same_links else set()
            for name, period in one_by_one(run.periods.items()):
                _write_results(period, staging / period_path(name), folder / period_path(name), entry_of)
            _write_results(run, staging, folder, entry_of)
            with failures.attempting("The report", staging):
                if report:
                    report(run, staging)
        parts = [(period_path(name), period) for name, period in run.periods.items()]
        for place, part in one_by_one([*parts, (Path(), run)]):
            for name, write in _requested(part).items():
                if place / name in kept:
                    continue
                adding = replacing_folder(folder, "run", inputs=inputs, keep_others=True)
                with failures.attempting((place / name).as_posix()), adding as staging:
                    (staging / place).mkdir(parents=True, exist_ok=True)
                    write(part, staging / place)
    failures.raise_any()


def _keep_link_files(run: Run, folder: Path, staging: Path) -> set[Path]:
    """Copies them among the new results, which is far quicker than writing them, and says which."""
    kept = set()
    for place, part in [
        *((period_path(name), period) for name, period in run.periods.items()),
        (Path(), run),
    ]:
        (staging / place).mkdir(parents=True, exist_ok=True)
        for name in _LINK_FILES:
            if (folder / place / name).is_file() and (name != GEOPACKAGE or part.scenario.outputs.gis):
                shutil.copyfile(folder / place / name, staging / place / name)
                kept.add(place / name)
    return kept


def _write_results(run: Run, folder: Path, home: Path, entry_of: Callable[[str], Path | None]) -> None:
    """Writes the tables and the stored state. `home` is where the folder will be once it is complete."""
    folder.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(1) as background:  # the arrays are written without the GIL
        stored = background.submit(write_whole_state, run, folder, entry_of(run.result.key))
        _write_tables(run, folder)
        _write_scenario(run.scenario, folder / "scenario.yaml", home)
        stored.result()


def read_run(folder: Path, *, origin_flows: bool = False) -> Run:
    """Rebuilds a run from its folder alone. Warm starts and select-link analysis need the origin flows."""
    with holding_folder(folder):
        if not is_run_folder(folder):
            raise InputError(_not_a_run(folder))
        return read_whole_state(folder, origin_flows=origin_flows)


def _inputs(scenario: Scenario, folder: Path) -> list[Path]:
    """The files to protect. A run's own scenario.yaml may be run again in place, which writes it anew."""
    own_scenario = (folder / "scenario.yaml").resolve()
    in_place = scenario.path is not None and scenario.path.resolve() == own_scenario
    return [
        path for path in map(Path, scenario.input_hashes) if not (in_place and path.resolve() == own_scenario)
    ]


def _write_tables(run: Run, folder: Path) -> None:
    problem = run.scenario.problem
    links = link_table(problem, run.result, run.scenario.units)
    link_files: dict[str, Callable[[Path], None]] = {
        "links.csv": lambda path: write_csv(path, links),
        "lanes.csv": lambda path: write_csv(path, lane_table(problem, run.result)),
    }
    if has_coordinates(problem.network):
        link_files["links.geojson"] = lambda path: write_geojson(path, problem.network, links)
    for name, write in link_files.items():
        if not (folder / name).exists():  # else the earlier run's has been kept
            write(folder / name)
    if not run.periods:
        write_csv(folder / "convergence.csv", convergence_table(run))
    if run.scenario.counts:
        write_csv(folder / "counts.csv", validate(run).table())
    if run.scenario.corridors:
        write_csv(folder / "corridors.csv", corridor_table(run.corridor_results))
    if has_turns(run):
        write_csv(folder / "turns.csv", turn_table(run))
    write_json(folder / "summary.json", run_summary(run))


def _write_scenario(scenario: Scenario, path: Path, home: Path) -> None:
    from trucklane.scenario.yaml.check_marks import as_comments
    from trucklane.scenario.yaml.writer import dump_yaml

    heading = "# The scenario as it was solved, with `extends` and --set merged in. It can be run again.\n"
    document = with_relative_paths({"name": scenario.name, **scenario.document}, home)
    text = heading + dump_yaml(document) + as_comments(scenario.diagnostics)
    path.write_text(text, encoding="utf-8")


def _requested(run: Run) -> dict[str, Callable[[Run, Path], None]]:
    """The writer of each optional output that the scenario asks for."""
    outputs = run.scenario.outputs
    writers = (
        (GEOPACKAGE, outputs.gis, _write_gis),
        ("select_link", outputs.select_link, _write_select_links),
        (SKIMS, outputs.skims, lambda run, folder: write_skims(run.scenario, run.result, folder)),
    )
    return {name: write for name, wanted, write in writers if wanted}


def _write_gis(run: Run, folder: Path) -> None:
    network, units = run.scenario.problem.network, run.scenario.units
    periods = (
        (name, link_table(period.scenario.problem, period.result, units))
        for name, period in one_by_one(run.periods.items())
    )
    table = with_slices(link_table(run.scenario.problem, run.result, units), periods, ("flow", "speed", "vc"))
    write_geopackage(folder / GEOPACKAGE, network.nodes, link_lines(network), table)


def _write_select_links(run: Run, folder: Path) -> None:
    from trucklane.output.select_link import write_select_links

    write_select_links(run.scenario, run.result, folder)


def _not_a_run(path: Path) -> Mistake:
    if path.is_dir():
        message = f"This is not a run folder: it has no {state.RECORDS}."
    else:
        message = "This is a file, not a run folder." if path.exists() else "There is no such folder."
    likely = default_folder(path) if path.is_file() else path.parent / "runs" / path.name
    if (likely / state.RECORDS).is_file():
        return Mistake(message, f"Did you mean '{likely}'?", file=str(path))
    return Mistake(message, "Give a folder that `trucklane run` wrote, such as runs/base.", file=str(path))
