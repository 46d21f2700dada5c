"""Turns the mistakes and warnings of many variants into a few messages about the study."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace

from trucklane.diagnostics import Diagnostic, texts, warning
from trucklane.errors import Mistake
from trucklane.study.sweep.definition import Study
from trucklane.study.sweep.grid import UNUSED_SECTIONS, Point, label_of, leaves

MOST_WARNINGS = 10


def explained(study: Study, mistake: Mistake, points: Sequence[Point]) -> Mistake:
    """Names the values that all the variants with this mistake share, where its line does not."""
    if dotted := next(_meant_as_keys(study, mistake), None):
        return replace(mistake, fix=f"Under vary, a mapping names the values. Did you mean `{dotted}`?")
    shared = [
        f"{axis.key} = {axis.choices[points[0][index]].label}"
        for index, axis in enumerate(study.axes)
        if len(axis.choices) > 1 and all(point[index] == points[0][index] for point in points)
    ]
    if not shared or (mistake.file == study.scenarios[0].file and len(shared) == 1):
        return mistake
    return replace(mistake, message=f"With {', '.join(shared)}: {mistake.message}")


def _meant_as_keys(study: Study, mistake: Mistake) -> Iterator[str]:
    """A scenario nests its keys, so people write `solver: {inner_iterations: [1, 2]}` here too."""
    named = ((axis.key, choice) for axis in study.axes for choice in axis.choices if choice.named)
    for key, choice in named:
        for path, leaf in leaves(f"{key}.{choice.label}", choice.value):
            here = (leaf.file, leaf.line) == (mistake.file, mistake.line)
            scalars = leaf.items and not any(isinstance(item.value, dict | list) for item in leaf.items)
            if here and scalars and not key.startswith("improvements"):
                yield f"{path}: {label_of(leaf.plain())}"


def idle_keys(study: Study, totals: Mapping[Point, Hashable]) -> Iterator[Diagnostic]:
    """Warns of each varied key that left the totals the same, whatever the other keys were.

    Solver keys are meant to: they change the effort.
    """
    for index, axis in enumerate(study.axes):
        others = {point: point[:index] + point[index + 1 :] for point in totals}
        settings = len(set(others.values()))
        outcomes = len({(others[point], totals[point]) for point in totals})
        if index not in study.solver_axes and outcomes == settings < len(totals):
            section = axis.key.split(".")[0]
            why = f" A sweep makes no use of a scenario's {section}." if section in UNUSED_SECTIONS else ""
            yield warning(f"Varying {axis.key} made no difference to any total.{why}", code="no-effect")


def pooled_warnings(by_variant: Sequence[Sequence[Diagnostic]]) -> tuple[Diagnostic, ...]:
    """Merges the variants' warnings, the commonest first. Of those that differ in size, shows the worst."""
    groups: dict[Hashable, dict[int, Diagnostic]] = defaultdict(dict)
    for variant, diagnostics in enumerate(by_variant):
        for diagnostic in diagnostics:
            groups[diagnostic.identity][variant] = diagnostic
    pooled = []
    for group in sorted(groups.values(), key=len, reverse=True):
        worst = max(group.values(), key=lambda diagnostic: diagnostic.size.value if diagnostic.size else 0.0)
        alike = len(set(texts(group.values()))) == 1
        if not alike or len(group) < len(by_variant):
            where = f"In {len(group):,} of {len(by_variant):,} variants{'' if alike else ', for example'}:"
            worst = replace(worst, summary=f"{where} {worst.summary}".rstrip())
        pooled.append(worst)
    if rest := len(pooled[MOST_WARNINGS:]):
        text = f"Rarer warnings left out: {rest:,}."
        pooled[MOST_WARNINGS:] = [warning(text, "A single run shows all of its own.", code="more-warnings")]
    return tuple(pooled)
