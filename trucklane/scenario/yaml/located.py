"""YAML values that remember the file and line they were written on."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from trucklane.errors import InputError, Mistake
from trucklane.ids import label
from trucklane.limits import MAX_YAML_DEPTH


@dataclass(slots=True, eq=False)
class Located:
    """`value` is a scalar, a list of Located or a dict of them. Trees share parts, so never edit one.

    A mapping's entry has the line of its key. The accessors treat a null entry as absent.
    """

    value: Any
    file: str | None = None
    line: int | None = None

    __iter__ = None  # or Python would iterate through __getitem__, which never runs out

    @property
    def entries(self) -> dict[str, "Located"]:
        if not isinstance(self.value, dict):
            return {}
        return {key: node for key, node in self.value.items() if node.value is not None}

    @property
    def items(self) -> list["Located"]:
        return self.value if isinstance(self.value, list) else []

    @property
    def listed(self) -> list["Located"]:
        """The items of a list, where a lone value counts as a list of one."""
        if isinstance(self.value, list):
            return self.value
        return [] if self.value is None else [self]

    @property
    def labels(self) -> tuple[str, ...]:
        """The listed items as text, so that 7 and "7" are one name."""
        return tuple(label(item.value) for item in self.listed)

    @property
    def place(self) -> str:
        return ":".join(str(part) for part in (self.file, self.line) if part is not None)

    def __contains__(self, key: str) -> bool:
        entry = self.value.get(key) if isinstance(self.value, dict) else None
        return entry is not None and entry.value is not None

    def __getitem__(self, key: str) -> "Located":
        """The entry, or a null in this node's place, so that lookups can be chained."""
        entry = self.value.get(key) if isinstance(self.value, dict) else None
        return self.holding(None) if entry is None else entry

    def at(self, path: Sequence[str]) -> "Located":
        """The entry at the end of these keys, of which a number picks a list's item."""
        if not path:
            return self
        items = {str(place): item for place, item in enumerate(self.items)}
        return items.get(path[0], self[path[0]]).at(path[1:])

    def get(self, key: str, default: Any = None) -> Any:
        """The entry as plain data."""
        return self.value[key].plain() if key in self else default

    def plain(self) -> Any:
        if isinstance(self.value, dict):
            return {key: node.plain() for key, node in self.value.items()}
        if isinstance(self.value, list):
            return [node.plain() for node in self.value]
        return self.value

    def holding(self, value: Any) -> "Located":
        """Another value in the same place."""
        return Located(value, self.file, self.line)

    def with_entry(self, key: str, node: "Located") -> "Located":
        return self.holding({**self.value, key: node})

    def mistake(self, message: str, fix: str = "") -> Mistake:
        return Mistake(message, fix, self.file, self.line)


def locate(data: Any, file: str | None = None, depth: int = 0) -> Located:
    """Python data as a tree. Parts that are already Located keep their places."""
    if isinstance(data, Located):
        return data
    if depth > MAX_YAML_DEPTH:
        message = f"The data is nested more than {MAX_YAML_DEPTH} levels deep, or contains itself."
        raise InputError(Mistake(message, file=file))
    if hasattr(data, "tolist"):  # numpy's arrays and scalars
        data = data.tolist()
    if isinstance(data, Mapping):
        return Located({str(key): locate(value, file, depth + 1) for key, value in data.items()}, file)
    if isinstance(data, list | tuple | range):
        return Located([locate(value, file, depth + 1) for value in data], file)
    if isinstance(data, os.PathLike):
        data = os.fspath(data)
    if data is None or isinstance(data, str | int | float):
        return Located(data, file)
    fix = "Use mappings, lists, text and numbers."
    raise InputError(Mistake(f"A value of type {type(data).__name__} cannot be used here.", fix, file))
