"""Makes a scenario's paths absolute when it is loaded, and relative again in a run's copy of it."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from trucklane.scenario.schema.validation import INHERITED
from trucklane.scenario.yaml.located import Located, locate

_NAMING_A_FILE = ("file", "nodes", "turns", "counts")  # the last three where they hold text alone
_USERS_OWN_KEYS = ("columns", "where", "formulas", "add_link")
_ROWS = ("links", "trips", "nodes")  # long lists that hold no path


def with_absolute_paths(root: Located, folder: str) -> Located:
    """Where the file has left its data behind, `written_in` leads back to them."""
    former = root.get("written_in")

    def absolute(path: str) -> str:
        places = [folder, former] if isinstance(former, str) else [folder]
        candidates = [os.path.normpath(Path(place, portable(path))) for place in places]
        return next(filter(os.path.exists, candidates), candidates[0])

    kept = {key: node for key, node in root.value.items() if key != "written_in"}
    return _with_paths(root.holding(kept), absolute)


def with_relative_paths(document: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """For a copy in `folder` that still runs when the whole project has moved."""
    start = folder.resolve()

    def relative(path: str) -> str:
        near = Path(path).parts[:2] == start.parts[:2]
        return Path(os.path.relpath(path, start)).as_posix() if near else path

    moved = _with_paths(locate(document), relative).plain()
    return moved if moved == document else {**moved, "written_in": str(start)}


def portable(path: str) -> str:
    """A path written on Windows works elsewhere too."""
    path = path.replace("\\", "/")
    return os.path.expanduser(path) if path.startswith("~/") else path  # noqa: PTH111 (never raises)


def _with_paths(node: Located, change: Callable[[str], str], key: str = "") -> Located:
    if isinstance(node.value, str):
        is_path = node.value not in ("", INHERITED) and key in _NAMING_A_FILE
        return node.holding(change(node.value)) if is_path else node
    if isinstance(node.value, list) and key not in _ROWS:
        return node.holding([_with_paths(item, change, key) for item in node.value])
    if isinstance(node.value, dict) and key not in _USERS_OWN_KEYS:
        return node.holding({name: _with_paths(item, change, name) for name, item in node.value.items()})
    return node
