"""Writes the runs of a comparison to runs/ beside their scenario files. Nothing is reused from there."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from trucklane.analysis.comparison.compare import Comparison
from trucklane.analysis.run.run import Run
from trucklane.diagnostics import Diagnostic, warning
from trucklane.errors import InputError
from trucklane.model import Network, Scenario
from trucklane.output.folder import Renderer
from trucklane.output.optional import OutputsMissing
from trucklane.output.run_folder import check_run_folder, default_folder, read_run, write_run
from trucklane.runs.reuse import digest
from trucklane.runs.slices import scenario_of
from trucklane.runs.store import Store


def write_run_folders(
    comparison: Comparison,
    sources: Sequence[Scenario | Run],
    reserved: Sequence[Path],
    report: Renderer[Run],
    warn: Callable[[list[Diagnostic]], None],
    store: Store | None = None,
) -> None:
    """A folder for each scenario file and forecast year. One that cannot be written is only warned of.

    The `reserved` folders are left alone. So is one that holds an input of any of the scenarios, and one that
    `trucklane run` wrote from the same files.
    """
    inputs = {Path(path).resolve() for source in sources for path in scenario_of(source).input_hashes}
    protected = {path.resolve() for path in reserved} | {folder for path in inputs for folder in path.parents}
    owners: dict[Path, Path] = {}  # the scenario file of each folder
    for file, year, run in _runs_by_file(comparison, sources):
        usual = default_folder(file, year)
        if owner := owners.get(usual.resolve()):
            if year is None and owner.resolve() != file.resolve():
                text = f"The run of '{file}' is not stored, since '{owner}' has its folder, {usual}."
                warn([warning(text, "Rename one of the files.", code="not-stored")])
            continue
        owners[usual.resolve()] = file
        folder, earlier = usual, _read(usual)
        if not _is_same(earlier, run) and (usual.resolve() in protected or _is_users(earlier, run.scenario)):
            folder = usual.with_name(f"{usual.name}-for-diff")
            earlier = _read(folder)
        if folder.resolve() in protected or _is_same(earlier, run):
            continue
        try:
            check_run_folder(run.scenario, folder)
            write_run(
                run, folder, report, (store or Store()).file_of, same_links=_has_same_links(earlier, run)
            )
        except OutputsMissing as error:
            warn(
                [
                    warning(f"{mistake.file}: {mistake.message}", code="not-stored")
                    for mistake in error.mistakes
                ]
            )
        except InputError as error:
            first = error.mistakes[0]
            text = f"The run of '{run.name}' is not stored. {first.file}: {first.message}"
            warn([warning(text, code="not-stored")])


def _runs_by_file(
    comparison: Comparison, sources: Sequence[Scenario | Run]
) -> Iterator[tuple[Path, int | None, Run]]:
    for source, difference in zip(sources[1:], comparison.comparisons, strict=True):
        for year, case in ((0, difference), *difference.forecasts.items()):
            if year and case.base is difference.base and case.other is difference.other:
                continue
            for given, run in (sources[0], case.base), (source, case.other):
                if isinstance(given, Scenario) and given.path:
                    yield given.path, year or None, run


def _read(folder: Path) -> Run | None:
    try:
        return read_run(folder)
    except InputError:
        return None


def _is_same(earlier: Run | None, run: Run) -> bool:
    if earlier is None or not all(part.result.key for part in run.parts):
        return False
    then, now = (
        (
            (each.name, each.scenario.fingerprint, each.scenario.document, each.warnings),
            [part.result.key for part in each.parts],
        )
        for each in (earlier, run)
    )
    return then == now


def _has_same_links(earlier: Run | None, run: Run) -> bool:
    """Whether the tables and layers of links would come out the same, as where only a price has changed."""
    keys = [part.result.key for part in run.parts]
    if earlier is None or not all(keys) or keys != [part.result.key for part in earlier.parts]:
        return False
    then, now = (
        [(part.period, part.weight, _unsolved(part.problem.network)) for part in each.scenario.parts]
        for each in (earlier, run)
    )
    return then == now


def _unsolved(network: Network) -> str:
    """Names what those files show that a solution's key leaves out."""
    shapes = network.links.shapes
    points = np.concatenate([np.empty((0, 2)), *shapes.values()])
    lengths = np.array([(link, len(shape)) for link, shape in shapes.items()])
    return digest(network.nodes, network.links.names, points, lengths)


def _is_users(earlier: Run | None, scenario: Scenario) -> bool:
    """Whether `trucklane run` made it from today's files, perhaps with --set."""
    if earlier is None or earlier.parts[0].result.noise or not (earlier.scenario.path and scenario.path):
        return False
    then, now = earlier.scenario.input_hashes, scenario.input_hashes
    unchanged = all(then.get(path, sha) == sha for path, sha in now.items())
    return unchanged and str(scenario.path.resolve()) in then
