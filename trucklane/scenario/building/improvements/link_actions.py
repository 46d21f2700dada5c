"""Applies `set`, `ban` and `close` to links. Each returns what it did, in words."""

import numpy as np

from trucklane.ids import label
from trucklane.model.link_fields import CLASS_FIELDS, CLASS_TEXTS
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.building.improvements.crash_factors import forget_factors
from trucklane.scenario.building.improvements.lanes import check_speed, fields_in_words
from trucklane.scenario.building.network.grades import set_grade
from trucklane.scenario.building.network.roads import Roads, Rows, link_time
from trucklane.scenario.yaml.located import Located
from trucklane.wording import listed


def close(roads: Roads, links: Rows) -> str:
    roads.open[links] = False
    return "closes the road"


def ban(roads: Roads, links: Rows, classes: Located, findings: Findings) -> str:
    names = list(classes.labels)
    for name in dict.fromkeys(names):
        if roads.bans[name][links].all():
            findings.warn(
                classes,
                f"The ban has no effect: {name} is banned from these links already.",
                code="no-effect",
            )
        roads.bans[name][links] = True
    return f"bans {listed(names)}"


def set_fields(roads: Roads, links: Rows, fields: Located, link_types: Located, findings: Findings) -> str:
    """A new type brings its values with it, since the name alone would change nothing."""
    new_type = label(fields.get("type")).casefold()
    defaults = next(
        (node for name, node in link_types.entries.items() if label(name).casefold() == new_type), None
    )
    brought = {key: node for key, node in (defaults.entries if defaults else {}).items() if key != "two_way"}
    if "speed" in fields:
        brought.pop("free_flow_time", None)
    every = fields.holding({**brought, **fields.value})
    check_speed(every, roads, links)
    _warn_of_idle_fields(roads, links, every, findings)
    changed = [
        _set(roads, links, name, node) for name, node in every.value.items() if name != "lane_capacity"
    ]
    if "lane_capacity" in every and "capacity" not in every:
        roads.numbers["capacity"][links] = every.get("lane_capacity") * roads.numbers["lanes"][links]
        changed.append(True)
    if "speed" in every and "free_flow_time" not in every:
        changed.append(_set(roads, links, "free_flow_time", Located(None)))
    if not any(changed):
        findings.warn(fields, "set has no effect: the links have these values already.", code="no-effect")
    return f"sets {fields_in_words(fields.plain(), ' to ')}"


def _set(roads: Roads, links: Rows, name: str, node: Located) -> bool:
    """Whether anything changed."""
    if name == "ban":
        banned = set(node.labels)
        edits = [(column, vehicle_class in banned) for vehicle_class, column in roads.bans.items()]
        changed = any((column[links] != value).any() for column, value in edits)
        for column, value in edits:
            column[links] = value
        return changed
    if name in roads.texts:
        changed = bool((roads.texts[name][links] != label(node.value)).any())
        roads.texts[name][links] = label(node.value)
        return changed
    forget_factors(roads.numbers, name, links)
    before = roads.number(name)[links]
    number = np.nan if node.value is None else node.value
    if name == "grade":
        set_grade(roads, links, number)
    else:
        roads.numbers[name][links] = number
    return not np.array_equal(before, roads.numbers[name][links], equal_nan=True)


def _warn_of_idle_fields(roads: Roads, links: Rows, fields: Located, findings: Findings) -> None:
    """Says where a field does less than its name suggests."""

    def differs(name: str) -> bool:
        before = roads.numbers[name][links]
        return name in fields and bool((~np.isnan(before) & (before != fields.get(name))).any())

    def is_stated(name: str) -> bool:
        if name in roads.texts:
            return any(roads.texts[name][links])
        return name in roads.numbers and not np.isnan(roads.numbers[name][links]).all()

    if differs("lanes") and "capacity" not in fields and "lane_capacity" not in fields:
        findings.warn(
            fields["lanes"],
            "Setting lanes leaves the capacity as it was.",
            "Set capacity too.",
            code="set-incomplete",
        )
    timed = (link_time(roads.numbers, roads.units)[links] > 0) & ~np.isnan(
        roads.numbers["free_flow_time"][links]
    )
    if differs("length") and timed.any() and not {"speed", "free_flow_time"} & fields.value.keys():
        findings.warn(
            fields["length"],
            "Setting length leaves free_flow_time as it was.",
            "Set that or speed too.",
            code="set-incomplete",
        )
    for key, field in (
        ("speed", "free_flow_time"),
        *((field, field) for field in CLASS_FIELDS + CLASS_TEXTS),
    ):
        for class_field in (f"{name}_{field}" for name in roads.bans):
            if key in fields and class_field not in fields.value and is_stated(class_field):
                findings.warn(
                    fields[key],
                    f"Setting {key} leaves {class_field} as it was.",
                    "Set that too.",
                    code="set-incomplete",
                )
