"""What the commands return: their tables, and `save`, which writes their folder."""

import json
import os
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from trucklane.analysis.comparison import compare
from trucklane.analysis.comparison.corridors import comparison_corridor_table
from trucklane.output.results_folder import REPORT, WORKBOOK, write_folder
from trucklane.output.tables import Columns, as_list, plain
from trucklane.run import Run

if TYPE_CHECKING:
    import polars as pl

    from trucklane.study.calibration.calibration import Calibration
    from trucklane.study.selection.selection import Selection
    from trucklane.study.sweep.results import StudyResults
    from trucklane.study.sweep.variants import CheckedStudy


@dataclass(frozen=True, eq=False)
class Comparison(compare.Comparison):
    """The result of `compare`."""

    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, comparison: compare.Comparison, warnings: tuple[str, ...]) -> Self:
        """With runs that can be saved."""
        comparison = comparison.with_runs(Run.of)
        return cls(comparison.base, comparison.comparisons, comparison.robustness, warnings=warnings)

    @property
    def corridors(self) -> "pl.DataFrame":
        """The table of corridors.csv; empty if no scenario names a corridor."""
        return _data_frame(comparison_corridor_table(self)).fill_nan(None)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Writes the folder that `trucklane diff` would."""
        from trucklane.output.diff_folder import write_diff
        from trucklane.report.diff.appraisal.workbook import write_diff_workbook
        from trucklane.report.diff.page import write_diff_report

        write_diff(self, Path(folder), write_diff_report, write_diff_workbook)


@dataclass(frozen=True, eq=False)
class Programme:
    """The result of `select`."""

    selection: "Selection"

    @property
    def summary(self) -> dict[str, Any]:
        """The contents of summary.json."""
        from trucklane.study.selection.files import summary

        return _as_json(summary(self.selection))

    @property
    def plans(self) -> "pl.DataFrame":
        from trucklane.study.selection.files import plans_table

        return _data_frame(plans_table(self.selection))

    @property
    def candidates(self) -> "pl.DataFrame":
        from trucklane.study.selection.files import candidates_table

        return _data_frame(candidates_table(self.selection))

    @property
    def run(self) -> Run:
        """The chosen programme's."""
        return Run.of(self.selection.best)

    @property
    def caveats(self) -> tuple[str, ...]:
        """Reasons not to rely on the choice, for which the command ends with code 3."""
        return tuple(self.selection.caveats)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self.selection.warnings)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Writes the folder that `trucklane select` would."""
        from trucklane.report.selection.page import write_plan_report
        from trucklane.report.selection.workbook import write_plan_workbook
        from trucklane.study.selection.files import selection_files

        selection, path = self.selection, Path(folder)
        extras = {
            REPORT: partial(write_plan_report, selection),
            WORKBOOK: partial(write_plan_workbook, selection),
        }
        write_folder(path, "select", selection_files(selection, path), selection.plan_file.inputs, extras)


@dataclass(frozen=True, eq=False)
class Sweep:
    """The result of `sweep`."""

    checked: "CheckedStudy"
    outcomes: "StudyResults"

    @property
    def results(self) -> "pl.DataFrame":
        """A row for each variant."""
        return _data_frame(self.outcomes.table())

    @property
    def converged(self) -> bool:
        return not self.outcomes.unfinished

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.checked.warnings, *self.outcomes.warnings)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Writes the folder that `trucklane sweep` would."""
        from trucklane.report.sweep.page import write_study_report

        extras = {REPORT: partial(write_study_report, self.checked, self.outcomes)}
        files = [("results.csv", self.outcomes.table())]
        write_folder(Path(folder), "sweep", files, self.checked.inputs, extras)


@dataclass(frozen=True, eq=False)
class MatrixEstimation:
    """The result of `calibrate`."""

    calibration: "Calibration"

    @property
    def summary(self) -> dict[str, Any]:
        """The contents of summary.json."""
        from trucklane.study.calibration.files import summary

        return _as_json(summary(self.calibration))

    @property
    def counts(self) -> "pl.DataFrame":
        from trucklane.study.calibration.files import count_table

        return _data_frame(count_table(self.calibration))

    @property
    def converged(self) -> bool:
        return self.calibration.run.converged

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.calibration.warnings, *map(str, self.calibration.caveats))

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Writes the folder that `trucklane calibrate` would."""
        from trucklane.report.calibration.page import write_calibration_report
        from trucklane.study.calibration.files import calibration_files

        calibration, path = self.calibration, Path(folder)
        inputs, extras = (
            calibration.setup.scenario.input_hashes,
            {REPORT: partial(write_calibration_report, calibration)},
        )
        write_folder(path, "calibrate", calibration_files(calibration, path), inputs, extras)


def _data_frame(columns: Columns) -> "pl.DataFrame":
    import polars as pl

    return pl.DataFrame({name: as_list(column) for name, column in columns.items()}, strict=False)


def _as_json(summary: dict[str, Any]) -> dict[str, Any]:
    """Exactly as it is read back from the file."""
    return dict(json.loads(json.dumps(summary, default=plain)))
