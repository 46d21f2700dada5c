"""What reports/calibration.j2 shows."""

from pathlib import Path
from typing import Any

from trucklane.analysis.counts.validation import Validation
from trucklane.diagnostics import Where
from trucklane.report.calibration import movement, text
from trucklane.report.common.maps.geometry import map_geometry
from trucklane.report.common.rendering import write_report
from trucklane.report.common.sections.alerts import alerts
from trucklane.report.common.tables import Cell, Content, ReportTable, text_column
from trucklane.report.common.wording import class_label, number
from trucklane.report.counts import figures, tables
from trucklane.study.calibration.calibration import Calibration

_USES = {"held_out": "Held out", "fitted": "Fitted"}
_MOST_CONFLICTS = 30


def write_calibration_report(calibration: Calibration, folder: Path) -> None:
    write_report("calibration.j2", folder, **calibration_page(calibration))


def calibration_page(calibration: Calibration) -> dict[str, Any]:
    """The template's variables."""
    setup, run, movements = calibration.setup, calibration.run, calibration.adjustment.movements
    scenario, geometry = setup.scenario, map_geometry(run.scenario.problem, scenarios=[run.scenario])
    seed = calibration.adjustment.before.model
    lists = {
        "Held-out counts, worst first": setup.held_out,
        "Fitted counts, worst first": setup.fitted,
        "unreached": calibration.unreached,
    }
    listed = {
        title: tables.count_table(
            calibration.after.take(rows),
            scenario.problem.network,
            title.replace("unreached", "Counts that no trip reaches"),
            {"Seed": seed[rows]},
        )
        for title, rows in lists.items()
        if rows.any()
    }
    return {
        "kind": "OD matrix estimation",
        "title": run.name,
        "subtitle": str(scenario.document.get("description", "")),
        "alerts": [
            *alerts({Where(): run}),
            *(("Take care.", finding) for finding in calibration.caveats),
        ],
        "answer": " ".join(text.answer(calibration)),
        "fit": fit_table(calibration),
        "plots": [
            figures.scatter(
                {_USES[use]: parts[use] for use in reversed(_USES)},
                f"{time.capitalize()} estimation",
                f"{time}-calibration",
            )
            for time, parts in calibration.fits.items()
        ],
        "method": list(text.method(calibration)),
        "cross_validated": calibration.adjustment.fitted.regularisation.cross_validated,
        "totals": movement.totals_table(movements, scenario),
        "names": [class_label(name) for name in movements],
        "classes": [movement.class_section(name, moved, scenario) for name, moved in movements.items()],
        "conflicts": [text.conflict_sentence(finding) for finding in calibration.conflicts[:_MOST_CONFLICTS]],
        "more_conflicts": max(len(calibration.conflicts) - _MOST_CONFLICTS, 0),
        "unreached": listed.pop("unreached", None),
        "placing": tables.placing_sentence(calibration.after),
        "placings": tables.placing_table(calibration.after, scenario.problem.network),
        "map": geometry and figures.residual_map(calibration.after, geometry),
        "counts": list(listed.values()),
        "warnings": calibration.warnings,
    }


def fit_table(calibration: Calibration) -> ReportTable:
    """The fit to the held-out and the fitted counts, before and after estimation."""
    rows: list[list[Content]] = []
    mixed = len(calibration.after.by_class) > 1
    for use, title in _USES.items():
        before, after = (calibration.fits[time][use] for time in ("before", "after"))
        for label, of_class in after.by_class.items():
            heading = f"{title}: {tables.vehicles_of(of_class.counts[0])}" if mixed else title
            rows.append(_compared(Cell(heading, strong=True), before.by_class[label], of_class))
            earlier, later = figures.by_coverage(before.by_class[label]), figures.by_coverage(of_class)
            rows += [_compared(Cell(name), earlier[name], later[name]) for name in later if len(later) > 1]
    return ReportTable([text_column("Counts"), *tables.FIT_COLUMNS], rows)


def _compared(title: Cell, before: Validation, after: Validation) -> list[Content]:
    figures = zip(tables.FIT_COLUMNS, tables.fit_cells(before), tables.fit_cells(after), strict=True)
    cells = [
        Cell(number(new, column.digits), note=f"from {number(old, column.digits)}")
        for column, old, new in figures
    ]
    return [title, len(after), *cells[1:]]
