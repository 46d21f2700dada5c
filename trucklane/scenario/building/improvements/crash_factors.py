"""Applies crash modification factors, for all crashes or by severity.

A factor for one severity gives each field of rates a further column, such as `crash_rate:fatal`: the rate of
all crashes under that severity's factors. While links are edited, it is blank where it equals the field.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from trucklane.errors import Mistake, did_you_mean
from trucklane.model.arrays import Floats
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.building.improvements.stacking import LaneStack
from trucklane.scenario.building.network.roads import Roads, Rows, filled
from trucklane.scenario.yaml.located import Located
from trucklane.wording import listed

_ALL = ""  # stands for every severity
_LARGEST_FACTOR = 5  # from here on, it is more likely a percentage


def scale_crashes(roads: Roads, stack: LaneStack, links: Rows, entry: Located, findings: Findings) -> str:
    """Scales the links' crash rates, and those that earlier entries gave to their lane groups."""
    roads.number("crash_rate")
    node, fields = entry["crash_factor"], _rate_fields(roads.numbers)
    factors = {name: factor.value for name, factor in node.entries.items()}
    factors = factors if isinstance(node.value, dict) else {_ALL: node.value}
    for factor in node.entries.values() or [node]:
        if factor.value >= _LARGEST_FACTOR:
            text = f"This crash_factor makes {factor.value:g} times as many crashes."
            findings.warn(factor, text, "For 15% fewer, write 0.85.", code="crash-factor")
    for field in fields:
        _scale(roads.numbers, field, links, factors)
    for placed, rows in stack.on(links):
        for severity, factor in factors.items():
            placed.crash_factors.setdefault(severity, np.ones(len(rows)))[rows] *= factor
    if len(unrated := links[np.isnan([roads.numbers[field][links] for field in fields]).all(axis=0)]):
        text = f"crash_factor has no effect on {roads.layout.named(unrated)}, with no crash_rate."
        fix = "State that in the network, so that the No-Build has it too."
        findings.warn(node, text, fix, code="no-crash-rate")
    if _ALL in factors:
        return f"multiplies the crash rate by {node.value:g}"
    return f"multiplies crashes by {listed([f'{value:g} ({name})' for name, value in factors.items()], 20)}"


def forget_factors(numbers: Mapping[str, Floats], field: str, rows: Rows) -> None:
    """A rate that is stated anew no longer has the factors of earlier entries."""
    for name in _by_severity(numbers, field):
        numbers[name][rows] = np.nan


def scale_lane_group(
    numbers: dict[str, Floats], stated: Iterable[str], arcs: Rows, factors: Mapping[str, Floats]
) -> None:
    """Gives the rates that a lane group states the factors of later entries, and only those."""
    for field in _rate_fields(stated):
        forget_factors(numbers, field, arcs)
        _scale(numbers, field, arcs, factors)


def settle_severities(
    numbers: dict[str, Floats], entries: Sequence[Located], appraisal: Located, findings: Findings
) -> None:
    """Fills the columns by severity, and makes each field their mean by the appraisal's shares."""
    shares = {name: node.get("share") for name, node in appraisal["severities"].entries.items()}
    if appraisal.value is not None:
        findings.mistakes += unknown_severities(entries, list(shares))
    for node in (entry["crash_factor"] for entry in entries if appraisal.value is None):
        if node.entries:
            text = "With no `appraisal.severities`, a crash_factor by severity counts only in a comparison"
            findings.warn(node, f"{text} with a No-Build that has them.", code="no-severities")
    for field in _rate_fields(numbers):
        rates = numbers[field]
        if named := _by_severity(numbers, field):
            for name in (*named, *(f"{field}:{severity}" for severity in shares)):
                numbers[name] = np.where(np.isnan(rates), np.nan, filled(numbers.get(name, rates), rates))
            changes = (share * (numbers[f"{field}:{name}"] - rates) for name, share in shares.items())
            numbers[field] = np.maximum(sum(changes, rates), 0.0)


def unknown_severities(entries: Iterable[Located], severities: Sequence[str]) -> Iterator[Mistake]:
    for name, node in (pair for entry in entries for pair in entry["crash_factor"].entries.items()):
        if not severities:
            message = f"crash_factor names the severity '{name}', but the appraisal has no `severities`."
            yield node.mistake(message, "State them in place of crash_cost, or give one number.")
        elif name not in severities:
            fix = did_you_mean(name, severities) or f"The severities are {listed(severities)}."
            yield node.mistake(f"crash_factor names '{name}', which is not among appraisal.severities.", fix)


def _scale(numbers: dict[str, Floats], field: str, rows: Rows, factors: Mapping[str, float | Floats]) -> None:
    for severity, factor in factors.items():
        if severity == _ALL:
            for name in (field, *_by_severity(numbers, field)):
                numbers[name][rows] *= factor
        else:
            column = numbers.setdefault(f"{field}:{severity}", np.full(len(numbers[field]), np.nan))
            column[rows] = filled(column[rows], numbers[field][rows]) * factor


def _rate_fields(names: Iterable[str]) -> list[str]:
    return [name for name in names if name.endswith("crash_rate")]


def _by_severity(numbers: Mapping[str, Floats], field: str) -> list[str]:
    return [name for name in numbers if name.startswith(f"{field}:")]
