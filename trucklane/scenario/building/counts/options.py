"""Checks what a scenario says about reading a table of counts."""

from trucklane.errors import InputError
from trucklane.formats.counts.records import CountOptions
from trucklane.formats.counts.summing import class_key, time_span
from trucklane.ids import label
from trucklane.scenario.schema.vocabulary import class_kinds
from trucklane.scenario.yaml.located import Located
from trucklane.wording import quoted


def count_options(node: Located, root: Located) -> CountOptions:
    columns = {field: label(column.value) for field, column in node["columns"].entries.items()}
    counted = node["column"].labels
    if counted and columns.get("count", counted[0]) != counted[0]:
        message = "`column` and `columns.count` name different columns of counts."
        raise InputError(node["column"].mistake(message, "Keep one."))
    return CountOptions(
        columns | ({"count": counted[0]} if len(counted) == 1 else {}),
        counted if len(counted) > 1 else (),
        _classes(node),
        _times(node),
        node["ignore"].labels,
        sum_rows=bool(node.get("sum_rows")),
        states_class="class" in node,
        has_trucks="truck" in class_kinds(root).values(),
    )


def _classes(node: Located) -> dict[str, tuple[str, ...]]:
    seen: set[str] = set()
    for item in (item for listing in node["classes"].entries.values() for item in listing.listed):
        if (key := class_key(label(item.value))) in seen:
            message = f"counts.classes lists {quoted(item.value)} twice."
            raise InputError(item.mistake(message, "Put each of the file's classes under one of yours."))
        seen.add(key)
    return {label(name): listing.labels for name, listing in node["classes"].entries.items()}


def _times(node: Located) -> dict[str, str]:
    if "times" not in node:
        return {}
    if not node.get("sum_rows"):
        raise InputError(
            node["times"].mistake("counts.times picks intervals to add up.", "Set `sum_rows: true`.")
        )
    spans = node["times"].entries or {"": node["times"]}
    for span in spans.values():
        if time_span(label(span.value)) is None:
            raise InputError(
                span.mistake(f"{quoted(span.value)} is no span of time.", "Write it as 06:00-09:00.")
            )
    return {label(period): label(span.value) for period, span in spans.items()}
