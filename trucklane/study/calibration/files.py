"""Writes the folder of an OD matrix estimation: its matrices, calibrated.yaml, counts and summary."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from trucklane.diagnostics import as_json
from trucklane.model import Count
from trucklane.output.folder import Renderer, check_folder, replacing_folder
from trucklane.output.tables import Columns, write_csv, write_json
from trucklane.runs.solver import Solver
from trucklane.runs.solving import solve_scenario
from trucklane.scenario import load_scenario
from trucklane.scenario.yaml.writer import dump_yaml
from trucklane.study.calibration import calibrated_scenario as calibrated
from trucklane.study.calibration.calibration import Adjustment, Calibration, Setup, as_base
from trucklane.version import __version__

FORMAT_VERSION = 1
SCENARIO = "calibrated.yaml"
_FILES = (SCENARIO, "counts.csv", "summary.json", "report.html", "report.md")
_HEADING = """\
# The scenario with its matrices fitted to the counts. Run it, or extend it with improvements.
# Any `factor` of a demand still applies to these matrices.
"""


def check_calibration_folder(setup: Setup, folder: Path) -> None:
    """Raises now, before the fit, if the files could not go there."""
    names = [*_FILES, *(calibrated.matrix_file(setup, matrix) for matrix in setup.matrices)]
    check_folder(folder, "calibrate", names, inputs=setup.scenario.input_hashes)


def write_calibration(
    adjustment: Adjustment, folder: Path, solver: Solver, report: Renderer[Calibration]
) -> Calibration:
    """Writes the folder. The final run is solved from the written matrices, so calibrated.yaml repeats it."""
    setup = adjustment.setup
    with replacing_folder(folder, "calibrate", inputs=setup.scenario.input_hashes) as staging:
        for matrix, factors in zip(setup.matrices, adjustment.fitted.factors, strict=True):
            table = calibrated.matrix_table(setup, matrix, factors)
            write_csv(staging / calibrated.matrix_file(setup, matrix), table)
        staged = calibrated.calibrated_document(setup, lambda path: str(path.resolve()), staging)
        run = solve_scenario(as_base(load_scenario(staged)), solver)
        warnings = (
            *setup.scenario.diagnostics,
            *run.result.diagnostics,
            *calibrated.forecast_warnings(setup),
        )
        calibration = Calibration(adjustment, run, warnings)
        document = calibrated.calibrated_document(setup, calibrated.relative_to(folder), folder)
        (staging / SCENARIO).write_text(_HEADING + dump_yaml(document), encoding="utf-8")
        write_csv(staging / "counts.csv", _count_table(calibration))
        write_json(staging / "summary.json", _summary(calibration))
        report(calibration, staging)
    return calibration


def _count_table(calibration: Calibration) -> Columns:
    setup = calibration.setup
    use = np.select([setup.fitted, setup.held_out], ["fitted", "held_out"], "unused").tolist()
    return {**calibration.after.table(), "seed_model": calibration.adjustment.before.model, "use": use}


def _summary(calibration: Calibration) -> dict[str, Any]:
    setup, fitted = calibration.setup, calibration.adjustment.fitted
    return {
        "format_version": FORMAT_VERSION,
        "trucklane_version": __version__,
        "name": calibration.run.name,
        "converged": calibration.run.converged,
        **{
            stage: {use: asdict(counts.fit) for use, counts in by_use.items()}
            for stage, by_use in calibration.fits.items()
        },
        "classes": {name: moved.summary() for name, moved in calibration.adjustment.movements.items()},
        "method": {
            "seed": setup.seed,
            "rounds": fitted.rounds,
            "cross_validated": fitted.regularisation.cross_validated,
            "by_cell": fitted.regularisation.parameterisation.cells,
            "stiffness": fitted.regularisation.penalty,
            "totals_held": calibration.adjustment.totals_held,
        },
        "conflicts": [
            {
                "counts": _listed(conflict.counts),
                "others": _listed(conflict.others),
                "relation": conflict.relation,
            }
            for conflict in calibration.conflicts
        ],
        "unreached": _listed(calibration.after.take(calibration.unreached).counts),
        **as_json([*calibration.caveats, *calibration.diagnostics]),
        "inputs": setup.scenario.input_hashes,
    }


def _listed(counts: Sequence[Count]) -> list[dict[str, Any]]:
    return [
        dict(zip(("link_id", "from", "to"), count.links[0], strict=True))
        | {"count": count.vehicles, "class": count.label, "period": "+".join(count.periods)}
        for count in counts
    ]
