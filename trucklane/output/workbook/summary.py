"""The Summary sheet: each alternative's results, what qualifies them, and a guide to the other sheets."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from trucklane.analysis.appraisal.kinds import KINDS
from trucklane.output.workbook.alternative import Alternative
from trucklane.output.workbook.benefits import kind_title
from trucklane.output.workbook.cash_flow import Figure
from trucklane.output.workbook.sheets import HEADER_ROW, Book, Sheet
from trucklane.version import __version__

_RESULTS = (
    ("npv", "Net present value (NPV)", "money", "whole"),
    ("bcr", "Benefit-cost ratio (BCR)", "ratio", "cents"),
    ("irr", "Internal rate of return (IRR)", "a year", "percent"),
)
# Each part's rows: the key of the figure, its label, its unit and its styles.
_PARTS: dict[str, list[tuple[str, ...]]] = {
    "Results": [*_RESULTS, ("payback_year", "Year of payback", "year", "year")],
    "Without incident delay and reliability": [
        (f"{key}_without_reliability", *rest) for key, *rest in _RESULTS
    ],
    "Present values": [
        *((kind.column, kind_title(kind), "money", "whole") for kind in KINDS),
        ("present_benefit", "Benefits", "money", "whole total"),
        ("present_construction_delay", "of which delay during construction", "money", "whole"),
        ("present_upkeep", "O&M", "money", "whole"),
        ("present_residual", "Residual value", "money", "whole"),
        ("present_cost", "Capital", "money", "whole"),
    ],
}
_LEAST_WIDTH = 64  # of the alternatives' columns together, so that the notes have room


def summary_sheet(book: Book, no_build: str, alternatives: Sequence[Alternative]) -> Sheet:
    about = (
        f"Benefit-cost analysis against the No-Build, “{no_build}”. NPV = benefits − O&M + residual value − "
        "capital. BCR = (benefits − O&M + residual value) ÷ capital."
    )
    width = max(19, _LEAST_WIDTH / len(alternatives))
    columns = [(alternative.title, width, "right") for alternative in alternatives]
    sheet = Sheet(book, "Summary", about, [("", 38, ""), ("Unit", 11, ""), *columns])
    del book.contents["Summary"]
    if len(alternatives) <= 4:
        sheet.page.set_portrait()
    else:
        sheet.page.freeze_panes(HEADER_ROW, 2)
    return sheet


def write_summary(sheet: Sheet, figures: Mapping[Alternative, Mapping[str, Figure]]) -> None:
    money = " or ".join(dict.fromkeys(alternative.money for alternative in figures))
    for heading, rows in _PARTS.items():
        if shown := [row for row in rows if any(row[0] in of_one for of_one in figures.values())]:
            sheet.band(heading)
        for key, label, unit, styles in shown:
            sheet.row += 1
            emphasis = "total" if "total" in styles else "bold" if key in ("npv", "bcr") else ""
            sheet.text(0, label, f"indent {emphasis}")
            sheet.text(1, money if unit == "money" else unit, f"wrap {emphasis}")
            for column, (alternative, of_one) in enumerate(figures.items(), 2):
                if key in of_one:
                    sheet.formula(column, *of_one[key], f"right {styles} {emphasis}")
                    sheet.book.define(f"{key}_{alternative.number}", sheet.cell(column))
                else:
                    sheet.text(column, "–", "note right")
    sheet.row += 1
    sheet.text(0, "Years of benefits", "indent")
    for column, alternative in enumerate(figures, 2):
        years = alternative.appraisal.terms.benefit_years
        sheet.text(column, f"{years[0]} to {years[-1]}", "right")
    sheet.band("Notes, for the inputs as written")
    for note in _notes(list(figures)):
        sheet.paragraph(note)
    _write_guide(sheet)


def _notes(alternatives: Sequence[Alternative]) -> Iterator[str]:
    """Those that all the alternatives share come first."""
    notes = dict.fromkeys(note for alternative in alternatives for note in alternative.notes)
    for note in sorted(notes, key=lambda note: any(note not in each.notes for each in alternatives)):
        numbers = [str(alternative.number) for alternative in alternatives if note in alternative.notes]
        whose = f"Alternative{'s' * (len(numbers) > 1)} {', '.join(numbers)}: "
        yield note if len(numbers) == len(alternatives) else whose + note


def _write_guide(sheet: Sheet) -> None:
    sheet.band("The sheets, in the order of the calculation")
    for about, sheets in groupby(sheet.book.contents, sheet.book.contents.__getitem__):
        sheet.paragraph(f"{', '.join(sheets)}. {about.split('. ')[0].rstrip('.')}.")
    sheet.row += 1
    sheet.paragraph(
        "Blue figures on a pale ground are inputs. Money and quantities in black are formulas. "
        f"A price that is changed here changes no one's route. Written by trucklane {__version__}.",
        "note",
    )
