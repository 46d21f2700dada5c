"""A candidate's alternatives, each as the improvement that builds it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from trucklane.errors import InputError, did_you_mean
from trucklane.model import Improvement, LinkKey, Scenario
from trucklane.scenario.schema.messages import shown
from trucklane.scenario.schema.vocabulary import ACTIONS, class_field, option_of
from trucklane.scenario.yaml.located import Located
from trucklane.study.selection.timing import as_improvement, timed_prices
from trucklane.wording import counted, listed

Label = int | str  # what results call an option: its name, or its number or word as the plan wrote it

LANE_KEYS = ("added_lanes", "lane_capacity", "lane", "access", "replace")
PRICES = ("cost", "cost_per_lane_length")
LIFE_KEYS = ("upkeep", "life")
ONLY_OPTION = "build"  # the label of an unnamed action that is not a lane option


@dataclass(frozen=True, eq=False)
class Option:
    """One alternative in one year of opening."""

    label: Label
    price: Located  # its `cost`, `upkeep`, `life`, `opens` and `until`, as an improvement states them
    improvement: Located  # selector and actions, without name, cost or years
    record: Improvement  # its costs and years, as an appraisal takes them
    links: tuple[LinkKey, ...] = ()  # that it changes or adds
    turns: frozenset[tuple[LinkKey, LinkKey]] = frozenset()  # that it changes
    data: str = ""  # a digest of the files that it reads

    @property
    def cost(self) -> float:
        """Over all years, as the budget counts it."""
        return self.record.cost or 0.0

    @property
    def is_timed(self) -> bool:
        """Whether it has years of its own, and not those of the appraisal."""
        return self.record.opens is not None or self.record.until is not None

    @property
    def states_years(self) -> bool:
        """Whether it has `opens` or `until`, with which it adds to the No-Build's lanes."""
        return "opens" in self.price or "until" in self.price

    @property
    def words(self) -> str:
        """For readers, who may not know the numbers."""
        return _word(self.label).replace("-", " ") if self._is_plain else str(self.label)

    @property
    def title(self) -> str:
        option = option_of(self.label)
        if option and option.number.isdigit() and self._is_plain:
            return f"{self.words} (option {option.number})"
        return self.words

    @property
    def _is_plain(self) -> bool:
        """Whether it goes by the name of the lane option that it builds."""
        return _word(self.label) == _word(self.improvement.get("option", ""))


def read_options(
    node: Located, selector: Mapping[str, Located], length: float, base: Scenario
) -> tuple[Option, ...]:
    """The options of a candidate whose links, each direction counted, have this length (NaN if unknown)."""
    entries = _entries(node)
    labels = [_label(entry) for entry in entries]
    for index, label in enumerate(labels):
        if _word(label) in map(_word, labels[:index]):
            fix = "Remove one, or write each as a mapping with a `name` of its own."
            raise InputError(entries[index].mistake(f"The option {shown(label)} is listed twice.", fix))
    kinds = {vehicles.name: vehicles.kind for vehicles in base.problem.classes}
    actions = [_action(node, entry, kinds) for entry in entries]
    for key in LANE_KEYS:
        if key in node and not any(key in action for action in actions):
            message = f"{key} has no effect: no option here adds a lane that it applies to."
            raise InputError(node[key].mistake(message, "Remove it, or add such an option."))
    costs = _costs(node, entries, labels, actions, length)
    shared = {key: _prices(node[key], key, labels) for key in LIFE_KEYS}
    options = []
    for index, (entry, action) in enumerate(zip(entries, actions, strict=True)):
        stated = {key: entry[key] if key in entry else shared[key][index] for key in LIFE_KEYS}
        price = {"cost": costs[index]} | {key: value for key, value in stated.items() if value}
        when = next(({"periods": source["periods"]} for source in (entry, node) if "periods" in source), {})
        works = entry.holding({**selector, **action, **when})
        for timed in timed_prices(node, entry, price, base.appraisal):
            options.append(Option(labels[index], timed, works, as_improvement(timed, base.appraisal)))
    return tuple(options)


def _entries(node: Located) -> list[Located]:
    """Each option as a mapping."""
    own_actions = {key: node[key] for key in ACTIONS if key in node}
    if "options" not in node:
        if not own_actions:
            fix = f"Add `options: [1, 2, 3, 4]`, or one of {listed(ACTIONS, joint='or')}."
            raise InputError(node.mistake("This candidate does not say what would be built.", fix))
        return [node.holding(own_actions)]
    items = node["options"].items
    if (factor := own_actions.pop("crash_factor", None)) and all("crash_factor" in item for item in items):
        raise InputError(
            factor.mistake("crash_factor has no effect: every option has its own.", "Remove it.")
        )
    for key, action in own_actions.items():
        fix = f"Move it into the list, as in `options: [2, {{name: other, {key}: ...}}]`."
        raise InputError(action.mistake(f"A candidate cannot have both options and {key}.", fix))
    return [item if isinstance(item.value, dict) else item.holding({"option": item}) for item in items]


def _label(entry: Located) -> Label:
    label = entry.get("name", entry.get("option", ONLY_OPTION))
    return label if isinstance(label, str) or label != int(label) else int(label)


def _word(label: Label) -> str:
    """The same for an option's number and its word."""
    option = option_of(label)
    return option.name if option else str(label)


def _action(node: Located, entry: Located, kinds: Mapping[str, str]) -> dict[str, Located]:
    """The option's own keys, over those of the candidate that apply to it."""
    option = option_of(entry.get("option"))
    shared = {key: node[key] for key in ("added_lanes", "lane_capacity") if key in node and option}
    if option and option.exclusive:
        banned = {name for name, kind in kinds.items() if kind not in option.exclusive}
        fields = node["lane"].entries
        if lane := {key: fields[key] for key in fields if (class_field(key) or ("",))[0] not in banned}:
            shared["lane"] = node["lane"].holding(lane)
    if "crash_factor" in node:
        shared["crash_factor"] = node["crash_factor"]
    if "access" in node and ("lane_groups" in entry or (option and option.exclusive)):
        shared["access"] = node["access"]
    if "replace" in node and (option or "lane_groups" in entry):
        shared["replace"] = node["replace"]
    return {
        key: entry[key] if key in entry else shared[key]
        for key in (*ACTIONS, *LANE_KEYS)
        if key in entry or key in shared
    }


def _costs(
    node: Located,
    entries: list[Located],
    labels: list[Label],
    actions: list[dict[str, Located]],
    length: float,
) -> list[Located]:
    if all(key in node for key in PRICES):
        message = "A candidate cannot have both cost and cost_per_lane_length."
        raise InputError(node["cost_per_lane_length"].mistake(message, "Remove one of them."))
    key = "cost_per_lane_length" if "cost_per_lane_length" in node else "cost"
    prices = _prices(node[key], key, labels)
    if key in node and all("cost" in entry for entry in entries):
        raise InputError(
            node[key].mistake(f"{key} has no effect: every option has its own cost.", "Remove it.")
        )
    costs = []
    for entry, label, action, price in zip(entries, labels, actions, prices, strict=True):
        if "cost" in entry:
            costs.append(entry["cost"])
        elif price is None:
            fix = f"Give it one under `{key}`; write 0 if it is free."
            raise InputError(node[key].mistake(f"The option {shown(label)} has no cost.", fix))
        elif key == "cost":
            costs.append(price)
        else:
            costs.append(price.holding(price.value * _lane_length(node[key], label, action, length)))
    return costs


def _prices(node: Located, key: str, labels: list[Label]) -> list[Located | None]:
    """One for each option, from one figure, a list or a mapping."""
    if isinstance(node.value, list):
        if len(node.items) != len(labels):
            message = (
                f"{key} lists {counted(len(node.items), 'figure')} for {counted(len(labels), 'option')}."
            )
            raise InputError(node.mistake(message, "Give one for each option, or one figure for all."))
        return list(node.items)
    if not isinstance(node.value, dict):
        return [None if node.value is None else node] * len(labels)
    words = [_word(label) for label in labels]
    if key == "cost" and all(_is_year(name) and name not in words for name in node.entries):
        return [node] * len(labels)
    prices: dict[str, Located] = {}
    for name, price in node.entries.items():
        if _word(name) not in words:
            fix = did_you_mean(name, map(str, labels)) or f"The options are {listed(labels)}."
            if key == "cost" and _is_year(name):
                fix = f"For one option's cost by year, write {{{labels[0]}: {{{name}: ...}}}}."
            raise InputError(
                price.mistake(f"{key} has a figure for '{name}', which is not an option here.", fix)
            )
        if _word(name) in prices:
            raise InputError(price.mistake(f"{key} has a second figure for '{name}'.", "Remove one."))
        prices[_word(name)] = price
    return [prices.get(word) for word in words]


def _is_year(key: str) -> bool:
    return key.isdigit() and not option_of(key)


def _lane_length(price: Located, label: Label, action: Mapping[str, Located], length: float) -> float:
    if "option" not in action:
        message = f"cost_per_lane_length cannot price the option {shown(label)}, which adds no lane."
        raise InputError(price.mistake(message, "Give it a `cost`."))
    if math.isnan(length):
        message = "cost_per_lane_length needs the length of every link, and some here have none."
        raise InputError(price.mistake(message, "Give the links a `length`, or the candidate a `cost`."))
    lanes = action["added_lanes"].value if "added_lanes" in action else 1
    return length * lanes * (2 if action["option"].value == "open" else 1)
