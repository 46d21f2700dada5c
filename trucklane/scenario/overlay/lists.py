"""Puts the inherited items where a list says `...`, and warns of turns and lookups that a layer drops."""

from collections.abc import Iterator

from trucklane.diagnostics import Diagnostic
from trucklane.errors import Mistake
from trucklane.scenario.schema.validation import INHERITED
from trucklane.scenario.yaml.located import Located
from trucklane.wording import counted

KeyPath = tuple[str, ...]

_ALWAYS_ADDED = ("improvements", "edits")
_INLINE_SOURCES = ("links", "trips")
_TURN_KEYS = ("from", "at", "to", "from_link", "to_link")


def with_inherited_items(
    parent: Located, child: Located, mistakes: list[Mistake], path: KeyPath = ()
) -> Located:
    """The child with each `...` filled in; the child itself where it has none.

    In a period or a forecast it stays until that is laid over the scenario, unless the parent's has the list.
    """
    if not isinstance(child.value, dict):
        return child
    in_layer = path[:1] == ("periods",) or path[:2] == ("appraisal", "forecasts")
    filled = {}
    for key, node in child.value.items():
        markers = [item for item in node.items if item.value == INHERITED]
        if not markers:
            filled[key] = with_inherited_items(parent[key], node, mistakes, (*path, key))
            continue
        if len(markers) > 1:
            mistakes.append(markers[1].mistake(f"{key} has `...` twice.", "Keep one."))
        if key in _INLINE_SOURCES and ("file" in parent or "sum" in parent):
            message = f"`...` stands for no {key} here: the inherited ones are in a file or a sum."
            fix = "Add a link with `add_link` under network.edits, or trips with `sum: [..., {trips: ROWS}]`."
            mistakes.append(markers[0].mistake(message, fix))
        inherited = parent[key].listed
        if key in _ALWAYS_ADDED:
            inherited = []
        elif key == "sum" and ("sum" not in parent or "file" in child or "trips" in child):
            inherited = markers[:1]  # it stands for a table, which the merge makes a term of
        elif in_layer and key not in (parent.value if isinstance(parent.value, dict) else ()):
            inherited = markers[:1]
        first = node.items.index(markers[0])
        later = [item for item in node.items[first:] if item.value != INHERITED]
        filled[key] = node.holding([*node.items[:first], *inherited, *later])
    return child if filled == child.value else child.holding(filled)


def inherits(node: Located) -> bool:
    """Whether it is a list with `...`."""
    return any(item.value == INHERITED for item in node.items)


def dropped_items(before: Located, after: Located) -> Iterator[Diagnostic]:
    """Compares two states of `network`. A null removes the items on purpose."""
    for key in ("turns", "lookups"):
        kept = {_identity(item) for item in after[key].listed}
        lost = [item for item in before[key].listed if _identity(item) not in kept | {INHERITED}]
        if lost and after[key].listed and INHERITED not in kept:
            files = [name for item in lost if isinstance(name := _identity(item), str)]
            what = files[0] if files else counted(len(lost), "turn")
            message = f"network.{key} replaces the inherited {key}, and so drops {what}."
            fix = f"To keep them, write `{key}: [..., NEW]`."
            yield after[key].mistake(message, fix).as_warning("list-dropped")


def _identity(item: Located) -> object:
    """A file's path, or the place of a single turn."""
    file = item.get("file", item.value)
    return file if isinstance(file, str) else tuple(str(item.get(key)) for key in _TURN_KEYS)
