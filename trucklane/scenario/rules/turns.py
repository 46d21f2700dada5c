"""Checks the rules on `turns`, `access` and `entry_toll` that the schema cannot state."""

from collections.abc import Callable, Iterator

from trucklane.errors import Mistake
from trucklane.ids import label
from trucklane.scenario.schema.validation import load_schema
from trucklane.scenario.schema.vocabulary import LINK_ACTIONS, SELECTOR_KEYS, network_changes, option_of
from trucklane.scenario.yaml.located import Located

ClassCheck = Callable[[str, Located, str], Iterator[Mistake]]
_ROW_KEYS = ("from", "at", "to", "from_link", "to_link", "ban")


def broken_turn_rules(root: Located, class_name: ClassCheck) -> Iterator[Mistake]:
    network, entries = root["network"], network_changes(root)
    for holder in (network, *entries):
        for item in holder["turns"].listed:
            if isinstance(item.value, dict):
                yield from _file(item) if "file" in item else _row(item, class_name)
    for entry in entries:
        yield from _access(entry)
        only_turns = "turns" in entry and not any(key in entry for key in ("add_link", *LINK_ACTIONS))
        for key in SELECTOR_KEYS if only_turns else ():
            if key in entry:
                yield entry[key].mistake(
                    f"{key} has no effect here: turns name their own links.", "Remove it."
                )
    whole_links = [*network["links"].items, *network["link_types"].entries.values()]
    for fields in (*whole_links, *(entry[key] for entry in entries for key in ("set", "add_link"))):
        for key in fields.value if isinstance(fields.value, dict) else ():
            if key.endswith("entry_toll"):
                fix = "Put it under `lane` or in a lane group. A whole link has `toll`."
                yield fields[key].mistake(f"{key} is for a lane that vehicles enter from beside it.", fix)


def _is_row_key(key: str) -> bool:
    return key in _ROW_KEYS or key.endswith("penalty")


def _file(item: Located) -> Iterator[Mistake]:
    for key in filter(_is_row_key, item.entries):
        fix = "Write `turns` as a list, with the file as one item and each turn as another."
        yield item[key].mistake(f"{key} belongs to a single turn, and cannot stand beside file.", fix)


def _row(row: Located, class_name: ClassCheck) -> Iterator[Mistake]:
    if not any(map(_is_row_key, row.entries)):
        yield row.mistake("turns needs file.", "Or write a list, as in [{from: 1, at: 2, to: 3, ban: true}].")
        return
    by_links = "from_link" in row or "to_link" in row
    if missing := [key for key in (_ROW_KEYS[3:5] if by_links else _ROW_KEYS[:3]) if key not in row]:
        yield row.mistake(
            f"The turn needs {' and '.join(missing)}.", "Give from, at and to, or from_link and to_link."
        )
    penalties = [key for key in row.entries if key.endswith("penalty")]
    if not penalties and "ban" not in row:
        yield row.mistake("The turn needs ban or penalty.", "For its flows alone, use outputs.turn_flows.")
    banned = [label(item.value) for item in row["ban"].listed if type(item.value) in (str, int, float)]
    for name in banned:
        yield from class_name(name, row["ban"], "ban")
    for key, node in row.entries.items():
        name = key.removesuffix("_penalty")
        if name != key:
            yield from class_name(name, node, key)
        if key in penalties and (row.get("ban") is True or name in banned):
            yield node.mistake(f"{key} has no effect here: the turn is banned.", "Remove one of them.")
        elif key in ("from", "to") and by_links:
            yield node.mistake(f"{key} has no effect here: the links are named.", "Remove it.")
        elif not _is_row_key(key) and key in load_schema("scenario")["$defs"]["turn"]["properties"]:
            yield node.mistake(
                f"{key} says how to read a file, but this turn is written inline.", "Remove it."
            )


def _access(entry: Located) -> Iterator[Mistake]:
    if "access" not in entry:
        return
    option, groups = option_of(entry.get("option")), entry["lane_groups"].items
    exclusive = [group for group in groups if "allow" in group and "access" not in group]
    if not (exclusive or (option and option.exclusive)):
        fix = "It goes with option 2, 3, 4 or open, or with lane_groups of which one has `allow`."
        yield entry["access"].mistake("access has no effect here: there is no exclusive lane.", fix)
    elif groups and len(exclusive) == len(groups):
        fix = "Move it into the group that lies behind the barrier."
        yield entry["access"].mistake("Every lane group has `allow`, so access could mean any of them.", fix)
