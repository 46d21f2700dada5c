"""Compares Build alternatives with a No-Build, and runs the Monte Carlo risk analysis."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, cast

from trucklane.commands.frontend import Frontend
from trucklane.commands.kinds import load_scenario_file
from trucklane.diagnostics import Diagnostic, texts, warning
from trucklane.errors import InputError, Mistake
from trucklane.limits import USUAL_PRECISION

if TYPE_CHECKING:
    from trucklane.analysis.run.run import Run
    from trucklane.commands.results import Comparison
    from trucklane.model import Scenario
    from trucklane.study.uncertainty.inputs import Inputs

Source: TypeAlias = "Run | Scenario | str | os.PathLike[str] | Mapping[str, Any]"

USUAL_SAMPLES = 64  # a power of two, which spreads the draws best; it gives a chance to within 12 points


def compare(
    given: Sequence[Source],
    frontend: Frontend,
    *,
    samples: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    threads: int | None = None,
    precision: float = USUAL_PRECISION,
) -> "Comparison":
    """Compares the others with the first. With `samples` of None, it draws if a scenario has ranges."""
    sources = _open_all(given)

    from trucklane.commands.results import Comparison
    from trucklane.report import write_run_report
    from trucklane.runs.comparing import solve_comparison
    from trucklane.runs.folders import write_run_folders
    from trucklane.runs.solver import Solver
    from trucklane.study.executors import open_executor
    from trucklane.study.jobs import Progress
    from trucklane.study.uncertainty.risk_analysis import RiskAnalysis, usual_workers

    paths = [Path(source) for source in given if isinstance(source, str | os.PathLike)]
    if frontend.folder:
        _check_folder(frontend.folder, paths, sources)
    inputs, undrawn = _inputs_to_draw(sources, samples, seed=seed, workers=workers, scheduler=scheduler)
    frontend.warn(undrawn)
    store = frontend.store()
    with frontend.solving() as observer:
        comparison = solve_comparison(sources, Solver(threads, store, observer), precision=precision)
    if frontend.folder:
        write_run_folders(
            comparison, sources, [*paths, frontend.folder], write_run_report, frontend.warn, store
        )
    warnings = comparison.diagnostics
    frontend.warn(warnings)
    if inputs:
        workers = workers or (None if scheduler else usual_workers(comparison, threads))
        with open_executor(workers, scheduler) as executor:
            progress = Progress(frontend.say, frontend.counting)
            analysis = RiskAnalysis(inputs, comparison, executor, store, progress)
            risk = analysis.run(samples or USUAL_SAMPLES, seed or 0)
        frontend.warn(risk.diagnostics)
        comparison, warnings = replace(comparison, robustness=risk), (*warnings, *risk.diagnostics)
    return Comparison.of(comparison, texts((*undrawn, *warnings)))


def _open_all(given: Sequence[Source]) -> list["Scenario | Run"]:
    """Reads every input before any is solved, so that all their mistakes are shown at once."""
    sources: list[Scenario | Run] = []
    mistakes: list[Mistake] = []
    first_loaded: Scenario | None = None  # alternatives mostly name the same data files
    for source in given:
        try:
            sources.append(opened := _opened(source, first_loaded))
            if opened is not source and not first_loaded and hasattr(opened, "blueprint"):
                first_loaded = cast("Scenario", opened)
        except InputError as error:
            mistakes += error.mistakes
    if mistakes:
        raise InputError(*dict.fromkeys(mistakes))
    return sources


def _opened(source: Source, beside: "Scenario | None") -> "Scenario | Run":
    if isinstance(source, Mapping):
        from trucklane.scenario import load_scenario

        return load_scenario(source, beside=beside)
    if not isinstance(source, str | os.PathLike):
        return source
    if not Path(source).is_dir():
        return load_scenario_file(Path(source), beside=beside)
    from trucklane.output.run_folder import read_run

    return read_run(Path(source), origin_flows=True)


def _check_folder(folder: Path, paths: Sequence[Path], sources: Sequence["Scenario | Run"]) -> None:
    from trucklane.output.diff_folder import check_diff_folder
    from trucklane.output.run_folder import default_folder
    from trucklane.runs.slices import scenario_of

    for path in paths:
        if folder.resolve() == (path if path.is_dir() else default_folder(path)).resolve():
            message = f"This folder is for the run of '{path}', so the comparison cannot go there."
            raise InputError(Mistake(message, "Choose another folder with --out.", file=str(folder)))
    inputs = [path for source in sources for path in getattr(source, "input_hashes", ())]
    check_diff_folder(folder, inputs, any(scenario_of(source).appraisal for source in sources))


def _inputs_to_draw(
    sources: Sequence["Scenario | Run"], samples: int | None, **options: object
) -> tuple["Inputs | None", list[Diagnostic]]:
    """The uncertain inputs, or else the warnings that say why nothing is drawn.

    They are gathered before anything is solved, so that a mistake costs no wait.
    `options` are those that serve only the draws.
    """
    from trucklane.runs.slices import scenario_of
    from trucklane.study.uncertainty.inputs import gather_inputs

    scenarios = [scenario_of(source) for source in sources]
    stated = [name for name, value in options.items() if value is not None]
    if samples == 0:
        return None, [
            warning(f"`{name}` has no effect, since no `samples` are drawn.", code="no-effect")
            for name in stated
        ]
    if not any(scenario.document.get("uncertainty") for scenario in scenarios):
        if samples:
            fix = "Add it to the base, as in `uncertainty: {classes.truck.pce: [1.8, 3]}`."
            message = f"--samples {samples} has nothing to draw from: no scenario has `uncertainty`."
            raise InputError(Mistake(message, fix, str(scenarios[0].path) if scenarios[0].path else None))
        return None, [
            warning(f"--{name} has no effect, since no scenario has `uncertainty`.", code="no-effect")
            for name in stated
        ]
    try:
        inputs = gather_inputs(scenarios)
    except InputError as error:
        if samples or all(source is scenario for source, scenario in zip(sources, scenarios, strict=True)):
            raise
        text = f"`uncertainty` is not examined, since a stored run cannot be built again. {error.mistakes[0]}"
        return None, [warning(text, code="no-effect")]
    return (inputs, []) if inputs.names else (None, list(inputs.diagnostics))
