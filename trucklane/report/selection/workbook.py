"""The appraisal.xlsx of a programme that was chosen by its NPV."""

from pathlib import Path

from trucklane.output.results_folder import WORKBOOK
from trucklane.report.diff.appraisal.rates import rates
from trucklane.report.diff.appraisal.workbook import workbook_notes
from trucklane.study.selection.selection import CHOSEN, Selection


def write_plan_workbook(selection: Selection, folder: Path) -> None:
    """Writes nothing under another objective."""
    if (appraisal := selection.chosen.appraisal) is None:
        return
    from trucklane.output.workbook import Alternative, write_workbook

    [difference] = selection.comparison.comparisons
    notes = [f"The programme: {selection.candidates.describe(selection.chosen.plan)}.", *selection.caveats]
    if any(selection.chosen.plan):
        notes += workbook_notes(difference, difference.appraisal or appraisal)
    write_workbook(
        folder / WORKBOOK,
        selection.base.name,
        [Alternative(1, CHOSEN, appraisal, notes, [*rates(appraisal)])],
    )
