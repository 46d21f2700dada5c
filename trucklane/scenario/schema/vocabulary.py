"""The words of the scenario format that both the checks and the building need."""

from dataclasses import dataclass
from typing import Literal

from trucklane.scenario.schema.validation import load_schema
from trucklane.scenario.yaml.located import Located

Kind = Literal["car", "truck"]

SELECTORS = ("links", "path", "between", "corridor", "where")
SELECTOR_KEYS = (*SELECTORS, "both_directions", "section", "direction")
# In the order in which those of one entry apply.
ACTIONS = ("add_link", "set", "crash_factor", "ban", "option", "lane_groups", "close", "turns")
LINK_ACTIONS = ACTIONS[1:-1]  # they act on the links that a selector picks
FUNCTION_COLUMNS = (
    "vdf_type",
    "vdf",
    "vdf_name",
    "vdf_function",
)  # in which a file names its delay functions
EXISTING = "existing"


@dataclass(frozen=True)
class Option:
    number: str
    name: str
    words: str  # {lanes} stands for the count and {lane} for the noun
    exclusive: tuple[Kind, ...] = ()  # the kinds that get a lane of their own
    old_lanes: Kind | None = None  # the one kind left in the existing lanes


_OPTIONS = (
    Option("1", "mixed-lane", "adds {lanes} {lane} for all traffic"),
    Option("2", "truck-lane", "adds {lanes} truck-only {lane}", ("truck",)),
    Option(
        "3", "separated", "adds {lanes} truck-only {lane} and makes the old lanes car-only", ("truck",), "car"
    ),
    Option("4", "car-lane", "adds {lanes} car-only {lane}", ("car",)),
    Option("open", "open", "adds {lanes} truck-only and {lanes} car-only {lane}", ("truck", "car")),
    Option("none", "none", ""),
)


def option_of(value: object) -> Option | None:
    text = f"{value:g}" if isinstance(value, float) else str(value)
    return next((option for option in _OPTIONS if text in (option.number, option.name)), None)


def network_changes(root: Located) -> list[Located]:
    """The edits and then the improvements, which are written alike."""
    return root["network"]["edits"].items + root["improvements"].items


def directions_of(corridor: Located) -> list[str]:
    return list(corridor["directions"].labels) or ["forward", "back"]


def class_kinds(root: Located) -> dict[str, Kind]:
    return {
        name: node.get("kind", "truck" if name.casefold() in ("truck", "trucks") else "car")
        for name, node in root["classes"].entries.items()
    }


def has_bodies(root: Located) -> bool:
    """Whether any class feels grades. If none does, `grade` is a column like any of the user's own."""
    return any("body" in node for node in root["classes"].entries.values())


def class_suffixes() -> list[str]:
    """The fields written <class>_<field>, by the schema, since the model's own list would load numpy."""
    return [pattern[2:-1] for pattern in load_schema("scenario")["$defs"]["lane_fields"]["patternProperties"]]


def class_field(key: str) -> tuple[str, str] | None:
    """The class and the field of a key such as truck_pce."""
    if key == "entry_toll":
        return None
    for field in ("entry_toll", *class_suffixes()):
        if key.endswith(f"_{field}"):
            return key.removesuffix(f"_{field}"), field
    return None


def demand_terms(demand: Located) -> list[Located]:
    """The mappings that name a demand's tables: the terms of its `sum`, or else itself."""
    return demand["sum"].items or [demand]
