"""What reports/methods.j2 shows."""

from collections import Counter
from collections.abc import Mapping
from pathlib import PureWindowsPath
from typing import Any

from trucklane.analysis.comparison.compare import Comparison
from trucklane.report.common.sections.convergence import shared_notes
from trucklane.report.diff.appraisal.notes import not_counted
from trucklane.report.diff.appraisal.scale import MoneyScale
from trucklane.report.diff.appraisal.stages import on_interpolation, on_the_project, stages_table
from trucklane.report.diff.appraisal.tables import appraised
from trucklane.report.diff.methods.model import class_table, model_sentences
from trucklane.report.diff.methods.values import formulas, on_years, value_tables


def methods_section(
    comparison: Comparison, other_hashes: Mapping[str, str] | None = None
) -> dict[str, Any] | None:
    """The template's variables. None without an appraisal. `other_hashes` are of inputs that no run has."""
    if not (pairs := appraised(comparison)):
        return None
    scale = MoneyScale.of([appraisal for _, appraisal in pairs])
    stages = {other.name: stages_table(appraisal, scale) for other, appraisal in pairs}
    return {
        "model": list(model_sentences(comparison)),
        "classes": class_table(comparison.base),
        "projects": shared_notes(
            [(other.name, [*on_the_project(result.timeline)]) for other, result in pairs]
        ),
        "years": shared_notes(
            [(other.name, [*on_years(result), *on_interpolation(result.timeline)]) for other, result in pairs]
        ),
        "stages": {name: table for name, table in stages.items() if table},
        "notes": list(dict.fromkeys(result.terms.note for _, result in pairs if result.terms.note)),
        "prices": value_tables(pairs),
        "formulas": list(dict.fromkeys(text for _, result in pairs for text in formulas(result))),
        "not_counted": not_counted(pairs),
        "files": _files(comparison, other_hashes or {}),
    }


def _files(comparison: Comparison, other_hashes: Mapping[str, str]) -> list[str]:
    """Each with its digest, and its folder where two have one name. Windows' rules read any path."""
    hashes = [other_hashes, *(run.scenario.input_hashes for _, run in comparison.every_run)]
    files = dict.fromkeys((PureWindowsPath(path), digest) for each in hashes for path, digest in each.items())
    names = Counter(path.name for path, _ in files)
    return [
        f"{'/'.join(path.parts[-2:]) if names[path.name] > 1 else path.name}: {digest}"
        for path, digest in files
    ]
