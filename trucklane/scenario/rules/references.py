"""Checks of what a scenario refers to that need no data file and no numpy.

A file whose form is wrong cannot be built, but its unknown links, nodes and zones are still worth reporting.
"""

import difflib
import os
import re
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import islice
from pathlib import Path

from trucklane.errors import Mistake, did_you_mean
from trucklane.ids import label
from trucklane.scenario.schema.validation import key_paths
from trucklane.scenario.schema.vocabulary import (
    FUNCTION_COLUMNS,
    class_suffixes,
    demand_terms,
    has_bodies,
    network_changes,
)
from trucklane.scenario.yaml.located import Located
from trucklane.scenario.yaml.text import nearest_file

MOST_OF_A_KIND = 20  # mistakes of one kind that are listed one by one
_MOST_TO_SEARCH = 5000  # difflib takes tens of microseconds a word
_MISSPELLING = 0.8  # difflib's ratio: 'tol' is a slip for toll, while 'time' is the user's own key


def unknown(noun: str, name: str, known: Collection[str]) -> tuple[str, str]:
    """The message and the fix for an id that the network lacks."""
    if name.isdigit():  # a number that looks like another is no nearer to it
        padded = next((other for other in known if other.lstrip("0") == name.lstrip("0")), None)
        fix = (
            f'Did you mean "{padded}"? Leading zeros count, and YAML keeps them only in quotes.'
            if padded
            else ""
        )
    else:
        alike = (other for other in known if len(known) <= _MOST_TO_SEARCH or other[:2] == name[:2])
        fix = did_you_mean(name, islice(alike, _MOST_TO_SEARCH))
    examples = ", ".join(f"'{other}'" for other in islice(known, 3))
    return f"The network has no {noun} '{name}'.", fix or f"Its ids look like {examples}."


def missing_file(node: Located) -> Mistake | None:
    if not isinstance(node.value, str) or not node.value or os.path.exists(node.value):  # noqa: PTH110
        return None
    if not node.value.isprintable():
        fix = "In double quotes, \\n and \\t are not part of a path: write it with /."
        return node.mistake(f"There is no file {node.value!r}.", fix)
    fix = nearest_file(Path(node.value)) or "A path starts at the folder of the file that states it."
    return node.mistake(f"There is no file {node.value}.", fix)


def own_link_keys(root: Located) -> dict[str, Located]:
    """The first use of each key in inline links that is not a field and that nothing asks for by name."""
    asked = (
        key.casefold()
        for node in (*_selectors(root), *root["corridors"].entries.values(), *root["counts"].listed)
        for key in node["where"].entries
    )
    readers = str([root["network"].get(key, "") for key in ("formulas", "lookups")]).casefold()
    meant = {*_link_fields(root), *asked, *delay_columns(root), *re.findall(r"(?<=`)[^`]+(?=`)|\w+", readers)}
    first_uses: dict[str, Located] = {}
    for row in root["network"]["links"].items + added_links(root):
        if isinstance(row.value, dict) and not row.value.keys() <= meant:
            for key in row.value.keys() - meant if len(first_uses) < _MOST_TO_SEARCH else ():
                first_uses.setdefault(key, row[key])
    return {key: first_uses[key] for key in sorted(first_uses) if key.casefold() not in meant}


def delay_columns(root: Located) -> Iterator[str]:
    """The names, in lower case, that delay functions may read. The formulas need not be valid."""
    for name in (*FUNCTION_COLUMNS, "vdf_a", "conic_a", "conic_b"):
        yield from (name.replace("_", joint) for joint in ("_", " ", "-", ""))
    for function in root["delay_functions"].entries.values():
        for stated in function.entries.values():
            for node in (stated, *stated.entries.values()):
                words = re.findall(r"`[^`]+`|\w+", node.value) if isinstance(node.value, str) else ()
                yield from (word.strip("` ").casefold() for word in words)


def _link_fields(root: Located) -> list[str]:
    by_class = [
        f"{name}_{field}".casefold() for name in root["classes"].entries for field in class_suffixes()
    ]
    fields = (path[2] for path in key_paths("scenario") if path[:-1] == ("network", "links"))
    return [*(field for field in fields if field != "grade" or has_bodies(root)), *by_class]


def misspelt_fields(root: Located) -> Iterator[Mistake]:
    """A link may have keys of the user's own, but one that is nearly a field is taken for a slip."""
    for key, node in own_link_keys(root).items():
        if ":" in key and node.value is None:
            yield node.mistake(f"Unknown key '{key}' in a link.", "Put a space after the colon.")
        elif near := difflib.get_close_matches(key.casefold(), _link_fields(root), n=1, cutoff=_MISSPELLING):
            yield node.mistake(f"Unknown key '{key}' in a link.", f"Did you mean '{near[0]}'?")


def added_links(root: Located) -> list[Located]:
    return [entry["add_link"] for entry in network_changes(root) if "add_link" in entry]


def broken_references(root: Located) -> Iterator[Mistake]:
    network = root["network"]
    demands = [term for node in root["classes"].entries.values() for term in demand_terms(node["demand"])]
    files = [network["file"], network["nodes"], network["nodes"]["file"]]
    files += [file for node in demands for file in node["file"].listed]
    yield from filter(None, map(missing_file, files))
    rows = network["links"].items + added_links(root)
    if not network["links"].items or not all("from" in row and "to" in row for row in rows):
        return
    nodes = dict.fromkeys(label(row.get(end)) for row in rows for end in ("from", "to"))
    selectors = _selectors(root)
    zones = [zone for node in demands for row in node["trips"].items for zone in row.items[:2]]
    yield from _unknown("link", [item for node in selectors for item in node["links"].items], _link_ids(rows))
    for key in ("path", "between"):
        yield from _unknown("node", [item for node in selectors for item in node[key].items], nodes)
    yield from _unknown("node", network["centroids"].items, nodes)
    yield from _unknown("zone", zones, nodes)


def _selectors(root: Located) -> list[Located]:
    return [
        *network_changes(root),
        *root["outputs"]["select_link"].entries.values(),
        root["appraisal"]["incidents"],
    ]


def _link_ids(rows: list[Located]) -> dict[str, None]:
    seen: Counter[str] = Counter()
    ids: dict[str, None] = {}
    for row in rows:
        name = label(row.get("id"))
        if not name:
            ends = f"{label(row.get('from'))}-{label(row.get('to'))}"
            seen[ends] += 1
            name = ends if seen[ends] == 1 else f"{ends}#{seen[ends]}"
        ids[name] = None
    return ids


def _unknown(noun: str, items: list[Located], known: Collection[str]) -> Iterator[Mistake]:
    strangers: dict[str, Located] = {}
    for item in items:
        if isinstance(item.value, str | int | float) and label(item.value) not in known:
            strangers.setdefault(label(item.value), item)
    for name, item in islice(strangers.items(), MOST_OF_A_KIND):
        yield item.mistake(*unknown(noun, name, known))
