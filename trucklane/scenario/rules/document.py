"""Checks what the schema cannot: keys that the merged files need, and keys that exclude each other.

These checks also run on a document that failed the schema, so they assume nothing about any value's type.
"""

import difflib
from collections.abc import Iterator, Sequence

from trucklane.errors import Mistake, did_you_mean
from trucklane.ids import label
from trucklane.scenario.overlay.extends import SOURCE_KEYS, ZONE_FILTERS, Document
from trucklane.scenario.rules.appraisal import broken_appraisal_rules
from trucklane.scenario.rules.references import misspelt_fields
from trucklane.scenario.rules.turns import broken_turn_rules
from trucklane.scenario.schema.validation import load_schema
from trucklane.scenario.schema.vocabulary import (
    ACTIONS,
    LINK_ACTIONS,
    SELECTOR_KEYS,
    SELECTORS,
    class_field,
    directions_of,
    option_of,
)
from trucklane.scenario.yaml.located import Located
from trucklane.wording import listed

Mistakes = Iterator[Mistake]

_MISSPELLING = 0.75  # difflib's ratio: one wrong letter in four


class Rules:
    def __init__(self, document: Document) -> None:
        self.root = document.root
        self.classes = list(self.root["classes"].entries)
        self.already_wrong = bool(document.mistakes)

    def broken(self) -> Mistakes:
        yield from self.network(self.root["network"])
        yield from misspelt_fields(self.root)
        yield from self.vehicle_classes()
        yield from self.delay_functions(self.root["delay_functions"])
        yield from self.corridors(self.root["corridors"])
        for entry in self.root["network"]["edits"].items:
            yield from self.edit(entry)
        for entry in self.root["improvements"].items:
            yield from self.improvement(entry)
        yield from broken_turn_rules(self.root, self.class_name)
        yield from self.outputs(self.root["outputs"]["select_link"])
        yield from self.appraisal(self.root["appraisal"])

    def lacks(self, node: Located, *keys: str) -> bool:
        """Whether all these keys are absent, not just misspelt or misshapen, which is reported already."""
        if not isinstance(node.value, dict) or any(key in node for key in keys):
            return False
        near = (difflib.get_close_matches(key, node.entries, cutoff=_MISSPELLING) for key in keys)
        return not (self.already_wrong and any(near))

    def one_of(self, node: Located, subject: str, keys: Sequence[str], fix: str = "Keep one.") -> Mistakes:
        stated = [key for key in node.entries if key in keys]
        if len(stated) > 1:
            yield node[stated[1]].mistake(f"{subject} has {listed(stated)}, but takes only one of them.", fix)
        elif self.lacks(node, *keys):
            yield node.mistake(f"{subject} needs {listed(keys, joint='or')}.")

    def selector(self, node: Located, subject: str, fix: str = "Keep one.") -> Mistakes:
        """Beside `between` or `corridor`, `where` only narrows the way."""
        if "path" in node and "where" in node:
            fix += " For the way from one node to another over links that meet `where`, write `between`."
        if "corridor" in node:
            reason = "a corridor has both directions, unless `direction` names one"
            yield from self.without(node, ("both_directions",), reason)
        elif self.lacks(node, "corridor"):
            yield from self.without(node, ("section", "direction"), "it needs a `corridor`")
        is_way = "between" in node or "corridor" in node
        keys = [key for key in SELECTORS if key not in (("where",) if is_way else ("between", "corridor"))]
        if self.lacks(node, *SELECTORS):
            yield node.mistake(
                f"{subject} needs {listed(keys, joint='or')}.",
                "Or give its ends, as `between`, or name a `corridor`.",
            )
        elif any(key in node for key in keys):
            yield from self.one_of(node, subject, keys, fix)

    def demand(self, node: Located, subject: str) -> Mistakes:
        if "sum" not in node:
            yield from self.source(node, subject, "demand")
            return
        inline, file_keys = SOURCE_KEYS["demand"]
        for key in (inline, *file_keys):
            if key in node:
                yield node[key].mistake(f"{subject} has both sum and {key}.", f"Move `{key}` into a term.")
        for index, term in enumerate(node["sum"].items):
            yield from self.source(term, f"{subject}.sum.{index}", "demand", also_inline="transpose")

    def source(self, node: Located, subject: str, kind: str, also_inline: str = "") -> Mistakes:
        inline, file_keys = SOURCE_KEYS[kind]
        yield from self.one_of(node, subject, ("file", inline))
        if inline in node and "file" not in node:
            for key in file_keys:
                if key in node and key not in (also_inline, *ZONE_FILTERS):
                    message = f"{subject}.{key} says how to read a file, but the {inline} are written inline."
                    yield node[key].mistake(message, "Remove it.")

    def network(self, network: Located) -> Mistakes:
        if self.lacks(self.root, "network"):
            yield self.root.mistake("The scenario has no network.", "Add `network`, with `file` or `links`.")
        yield from self.source(network, "network", "network")
        if self.lacks(network["nodes"], "file"):
            yield network["nodes"].mistake("network.nodes needs file.", "Or write a list of {id, x, y}.")
        for fields in (network["columns"], network["formulas"]) if "direction" in network else ():
            yield from self.without(
                fields, ("two_way", "directed"), "`direction` says which links are two-way"
            )
        for defaults in network["link_types"].entries.values():
            yield from self.link_fields(defaults)
            if "lane_capacity" in defaults:
                yield from self.one_of(defaults, "The link type", ("capacity", "lane_capacity"))

    def corridors(self, corridors: Located) -> Mistakes:
        for name, corridor in corridors.entries.items():
            yield from self.needs(corridor, f"The corridor {name}", ("places",))
            places, directions = corridor["places"], directions_of(corridor)
            if isinstance(places.value, dict) and len(places.entries) < 2:
                yield places.mistake(f"The corridor {name} needs two places or more.", "Name both its ends.")
            if len(set(directions)) < len(directions):
                yield corridor["directions"].mistake(f"Both directions are {directions[0]}.", "Rename one.")
            for place, nodes in places.entries.items():
                if len(nodes.items) > len(directions) == 1:
                    message = f"{place} has a node for the way back, but {name} has only one direction."
                    yield nodes.mistake(message, "Remove that node, or name both `directions`.")

    def vehicle_classes(self) -> Mistakes:
        classes = self.root["classes"]
        if self.lacks(self.root, "classes") or classes.value == {}:
            yield classes.mistake("The scenario has no classes.", "Add `classes`, each with its `demand`.")
        folded: dict[str, str] = {}
        for name, node in classes.entries.items():
            if self.lacks(node, "demand"):
                near = did_you_mean(name, [other for other in self.classes if other != name])
                yield node.mistake(f"The class '{name}' has no demand.", near or "Add `demand`.")
            yield from self.demand(node["demand"], f"classes.{name}.demand")
            yield from self.needs(node["value_of_time"], f"classes.{name}.value_of_time", ("mean", "sd"))
            if (twin := folded.setdefault(name.casefold(), name)) != name:
                message = f"The classes '{twin}' and '{name}' differ only in capitals."
                yield node.mistake(message, "Rename one, or spell them alike.")
            if name.casefold() in ("pce", "free", "free_flow"):
                message = f"A class named '{name}' would clash with the columns pce_flow or free_flow_time."
                yield node.mistake(message, "Rename it.")

    def delay_functions(self, functions: Located) -> Mistakes:
        kinds = list(load_schema("scenario")["$defs"]["delay_function"]["properties"])
        folded = {"bpr": "bpr"}
        for name, node in functions.entries.items():
            yield from self.one_of(node, f"delay_functions.{name}", kinds)
            yield from self.needs(node["akcelik"], f"delay_functions.{name}.akcelik", ("j",))
            if name.casefold() in folded:
                yield node.mistake(
                    f"There is a delay function '{folded[name.casefold()]}' already.", "Rename this one."
                )
            folded[name.casefold()] = name

    def class_name(self, name: str, node: Located, subject: str) -> Mistakes:
        if self.classes and name not in self.classes:
            fix = did_you_mean(name, self.classes) or f"The classes are {listed(self.classes)}."
            yield node.mistake(f"{subject} names '{name}', which is not a class.", fix)

    def link_fields(self, fields: Located) -> Mistakes:
        """The classes named by `ban`, `allow` and keys such as truck_pce."""
        for key, node in fields.entries.items():
            if key in ("ban", "allow"):
                for item in node.listed:
                    if isinstance(item.value, str | int | float):
                        yield from self.class_name(label(item.value), item, key)
            elif parts := class_field(key):
                yield from self.class_name(parts[0], node, key)

    def edit(self, entry: Located) -> Mistakes:
        stated = [key for key in ("cost", "upkeep", "life", "opens", "until", "order") if key in entry]
        for key in stated:
            fix = "Remove it, or move the entry to `improvements`."
            yield entry[key].mistake(f"An edit is there today, so it has no {key}.", fix)
        if not stated:
            yield from self.improvement(entry, "edit")

    def improvement(self, entry: Located, noun: str = "improvement") -> Mistakes:
        if self.lacks(entry, *ACTIONS):
            yield entry.mistake(f"The {noun} needs {listed(ACTIONS, joint='or')}.")
        if "add_link" in entry:
            yield from self.without(entry, SELECTOR_KEYS, "add_link picks no links")
            yield from self.without(entry, ("close",), "the link is new")
            yield from self.needs(entry["add_link"], "add_link", ("from", "to"))
        elif "turns" not in entry or any(action in entry for action in LINK_ACTIONS):
            yield from self.selector(entry, f"The {noun}", f"Write one {noun} for each.")
        if "close" in entry:
            yield from self.without(entry, [key for key in LINK_ACTIONS if key != "close"], "the links close")
        if not self.already_wrong or any(action in entry for action in ACTIONS):
            yield from self.option_keys(entry)
        for fields in (entry, entry["set"], entry["lane"]):
            yield from self.link_fields(fields)
        yield from self.lane_groups(entry["lane_groups"].items)

    def option_keys(self, entry: Located) -> Mistakes:
        option = option_of(entry.get("option"))
        if "option" not in entry or (option and option.name == "none"):
            yield from self.without(entry, ("added_lanes", "lane_capacity", "lane"), "no lane is added")
        elif option and not option.exclusive:
            yield from self.without(entry, ("lane",), "option 1 adds no lane with fields of its own")
        elif "lane_capacity" in entry:
            yield from self.without(entry["lane"], ("capacity",), "lane_capacity is stated too")
        if option and option.name == "none" and sum(action in entry for action in ACTIONS) == 1:
            stated = [key for key in ("cost", "upkeep") if entry.get(key)]
            yield from self.without(entry, stated, "option none builds nothing")
        if "cost" not in entry:
            yield from self.without(entry, ("life",), "with no cost there is no value to be left")
        if "option" not in entry and "lane_groups" not in entry:
            yield from self.without(entry, ("replace",), "only an option or lane_groups can replace another")

    def without(self, node: Located, keys: Sequence[str], reason: str) -> Mistakes:
        for key in keys:
            if key in node:
                yield node[key].mistake(f"{key} has no effect here: {reason}.", "Remove it.")

    def needs(self, node: Located, subject: str, keys: Sequence[str], fix: str = "") -> Mistakes:
        if missing := [key for key in keys if self.lacks(node, key)]:
            yield node.mistake(f"{subject} needs {listed(missing)}.", fix)

    def lane_groups(self, groups: list[Located]) -> Mistakes:
        names = set()
        for group in groups:
            yield from self.needs(group, "The lane group", ("name",))
            yield from self.link_fields(group)
            yield from self.link_fields(group["lane"])
            yield from self.without(group, list(group["lane"].entries), "it is stated under `lane` too")
            if "capacity" in group or "capacity" in group["lane"]:
                yield from self.without(group, ("lane_capacity",), "capacity is stated too")
            name = label(group.get("name"))
            if name in names and name:
                yield group.mistake(f"Two lane groups are named '{name}'.", "Rename one.")
            names.add(name)
        for group in [group for group in groups if self.lacks(group, "lanes")][1:]:
            yield group.mistake("The lane group needs lanes.", "Only one group may take the rest.")

    def outputs(self, select_link: Located) -> Mistakes:
        folded: dict[str, str] = {}
        for name, selector in select_link.entries.items():
            yield from self.selector(selector, f"select_link '{name}'")
            if (twin := folded.setdefault(name.casefold(), name)) != name:
                yield selector.mistake(f"'{twin}' and '{name}' would be one file on Windows.", "Rename one.")

    def appraisal(self, appraisal: Located) -> Mistakes:
        yield from self.needs(
            appraisal, "appraisal", ("periods_per_year", "years", "discount_rate", "classes")
        )
        yield from broken_appraisal_rules(appraisal)
        yield from self.selector(appraisal["incidents"], "appraisal.incidents")
        yield from self.needs(appraisal["emissions"], "appraisal.emissions", ("file",))
        for name, severity in appraisal["severities"].entries.items():
            yield from self.needs(severity, f"appraisal.severities.{name}", ("share", "cost"))
        valued = appraisal["classes"]
        for name, values in valued.entries.items():
            yield from self.class_name(name, values, "appraisal.classes")
            fix = "Money has no default: write 0 to leave a benefit out."
            yield from self.needs(
                values, f"appraisal.classes.{name}", ("value_of_time", "operating_cost"), fix
            )
        yield from self.needs(valued, "appraisal.classes", self.classes, "Every class needs its values.")
