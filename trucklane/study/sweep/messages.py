"""Turns the mistakes and warnings of many variants into a few messages about the study."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace

from trucklane.errors import Mistake
from trucklane.study.sweep.definition import Study
from trucklane.study.sweep.grid import UNUSED_SECTIONS, Point, label_of, leaves

MOST_WARNINGS = 10
_FIGURE = re.compile(r"\d[\d,.]*")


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


def idle_keys(study: Study, totals: Mapping[Point, Hashable]) -> Iterator[str]:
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
            yield f"Varying {axis.key} made no difference to any total.{why}"


def pooled_warnings(by_variant: Sequence[Sequence[str]]) -> tuple[str, ...]:
    """Merges the variants' warnings, the commonest first. Those that differ only in figures count as one."""
    texts: dict[str, dict[str, None]] = defaultdict(dict)
    variants: dict[str, set[int]] = defaultdict(set)
    for index, warnings in enumerate(by_variant):
        for text in warnings:
            kind = _FIGURE.sub("", text)
            texts[kind][text] = None
            variants[kind].add(index)
    pooled = []
    for kind in sorted(texts, key=lambda kind: -len(variants[kind])):
        count, first, alike = len(variants[kind]), next(iter(texts[kind])), len(texts[kind]) == 1
        where = f"In {count:,} of {len(by_variant):,} variants{'' if alike else ', for example'}: "
        pooled.append(first if alike and count == len(by_variant) else where + first)
    if rest := len(pooled[MOST_WARNINGS:]):
        pooled[MOST_WARNINGS:] = [f"Rarer warnings left out: {rest:,}. A single run shows all of its own."]
    return tuple(pooled)
