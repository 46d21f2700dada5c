"""Every page, in HTML and Markdown: the common parts, then one folder for each kind of report."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from trucklane.analysis.run.run import Run


def write_run_report(run: "Run", folder: Path) -> None:
    """Writes report.html, report.md and figures/ into an existing folder."""
    from trucklane.report.common.rendering import write_report  # not loaded for --no-report
    from trucklane.report.run.page import run_page

    write_report("run.j2", folder, **run_page(run))
