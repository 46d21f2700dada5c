"""What a sweep found, in words: the best and worst variants of its first table, and what each key does."""

from collections.abc import Callable, Iterator, Mapping

from trucklane.report.common.wording import percent
from trucklane.study.sweep.pivot import Labels, PivotTable
from trucklane.wording import listed

_MOST_VALUES = 6
_GAPS_OF_ERROR = 100  # a total's relative error is often tens of times the relative gap


def settings(labels: Mapping[str, str]) -> str:
    return listed([f"{key} = {label}" for key, label in labels.items()])


def lead(pivot: PivotTable, written: Callable[[float], str], gap: float) -> str:
    """Names the lowest and the highest variant. Empty unless some variant of the table converged."""
    values = pivot.converged_values()
    if not values:
        return ""
    (low, lowest), (high, highest) = values[0], values[-1]
    subject = f"With {settings(pivot.fixed)}, " * bool(pivot.fixed) + f"“{pivot.column.title}”"
    if len(values) == 1:
        return f"{subject} is {written(low)}, with {settings(lowest)}."
    if written(low) == written(high):
        return f"{subject} is {written(low)} in every variant that converged."

    def variant(value: float, labels: Mapping[str, str]) -> str:
        ties = sum(written(other) == written(value) for other, _ in values) - 1
        return f"with {settings(labels)}" + f" (tied with {ties} more)" * bool(ties)

    more = f" or {percent(high / low - 1)} more" if low > 0 and pivot.column.style != "gap" else ""
    text = (
        f"{subject} is lowest, at {written(low)}, {variant(low, lowest)}. "
        f"It is highest, at {written(high)}{more}, {variant(high, highest)}."
    )
    if pivot.column.style == "amount" and high - low < _GAPS_OF_ERROR * gap * abs(high):
        text += " At this gap, so small a difference may be convergence error."
    return text


def effects(pivot: PivotTable, written: Callable[[float], str]) -> Iterator[str]:
    """For each key, how its values change the result from that of its first, with the other keys held."""
    values: dict[Labels, float] = {
        (*down, *across): entry.value
        for down, row in zip(pivot.row_labels, pivot.entries, strict=True)
        for across, entry in zip(pivot.column_labels, row, strict=True)
        if entry and entry.converged and entry.value is not None
    }
    if len(values) <= 2:
        return  # the lead says it all
    for at, key in enumerate((*pivot.row_keys, *pivot.column_keys)):
        first, *others = dict.fromkeys(labels[at] for labels in values)
        phrases = []
        for other in others:
            changes = [
                value - values[held]
                for labels, value in values.items()
                if labels[at] == other and (held := (*labels[:at], first, *labels[at + 1 :])) in values
            ]
            if changes:
                ends = ("+" * (end > 0) + written(end) for end in (min(changes), max(changes)))
                phrases.append(f"{' to '.join(dict.fromkeys(ends))} with {other}")
        if phrases:
            yield f"Against {key} = {first}, the change is {listed(phrases, _MOST_VALUES)}."
