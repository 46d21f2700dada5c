"""The run that the Python API returns."""

import os
from pathlib import Path
from typing import Self

from trucklane.analysis.run import run


class Run(run.Run):
    """Saving needs the reports, which are built on plain runs, so only this outermost kind can."""

    @classmethod
    def of(cls, plain: run.Run) -> Self:
        if isinstance(plain, cls):
            return plain
        return cls(plain.scenario, plain.result, {name: cls.of(one) for name, one in plain.periods.items()})

    def save(self, folder: str | os.PathLike[str], *, report: bool = True) -> None:
        """Writes the run folder that `trucklane run` would."""
        from trucklane.output.run_folder import write_run
        from trucklane.report import write_run_report

        write_run(self, Path(folder), write_run_report if report else None)
