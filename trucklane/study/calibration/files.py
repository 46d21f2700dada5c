"""The files of an OD matrix estimation: its matrices, calibrated.yaml, counts and summary."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from trucklane.diagnostics import as_json
from trucklane.model import Count
from trucklane.output.folder import check_folder
from trucklane.output.results_folder import Files
from trucklane.output.tables import Columns, write_csv
from trucklane.runs.solver import Solver
from trucklane.runs.solving import solve_scenario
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


def solve_as_written(adjustment: Adjustment, solver: Solver) -> Calibration:
    """Solves the matrices as they are read back from their files, so that calibrated.yaml repeats the run."""
    setup = adjustment.setup
    with TemporaryDirectory(prefix="trucklane-") as temporary:
        for name, table in _matrix_files(adjustment):
            write_csv(Path(temporary, name), table)
        child = calibrated.calibrated_document(setup, lambda path: str(path.resolve()), Path(temporary))
        del child["extends"]  # the family has the scenario as it was first read
        run = solve_scenario(as_base(setup.family.variant(child)), solver)
    diagnostics = (*setup.scenario.diagnostics, *run.result.diagnostics, *calibrated.forecast_warnings(setup))
    return Calibration(adjustment, run, diagnostics)


def calibration_files(calibration: Calibration, folder: Path) -> Files:
    document = calibrated.calibrated_document(calibration.setup, calibrated.relative_to(folder), folder)
    yield from _matrix_files(calibration.adjustment)
    yield SCENARIO, _HEADING + dump_yaml(document)
    yield "counts.csv", count_table(calibration)
    yield "summary.json", summary(calibration)


def _matrix_files(adjustment: Adjustment) -> Iterator[tuple[str, Columns]]:
    setup = adjustment.setup
    for matrix, factors in zip(setup.matrices, adjustment.fitted.factors, strict=True):
        yield calibrated.matrix_file(setup, matrix), calibrated.matrix_table(setup, matrix, factors)


def count_table(calibration: Calibration) -> Columns:
    setup = calibration.setup
    use = np.select([setup.fitted, setup.held_out], ["fitted", "held_out"], "unused").tolist()
    return {**calibration.after.table(), "seed_model": calibration.adjustment.before.model, "use": use}


def summary(calibration: Calibration) -> dict[str, Any]:
    setup, fitted = calibration.setup, calibration.adjustment.fitted
    return {
        "format_version": FORMAT_VERSION,
        "trucklane_version": __version__,
        "name": calibration.run.name,
        "converged": calibration.run.converged,
        **{
            stage: {
                use: counts.figures(labelled=len(calibration.after.by_class) > 1)
                for use, counts in by_use.items()
            }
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
            "total_tolerance": setup.total_tolerance,
            "kept_zones": list(setup.kept_zones),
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
