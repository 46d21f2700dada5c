"""The network while improvements edit it: a row per directed link, a column per field."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trucklane.errors import Mistake
from trucklane.model import LinkKey, Nodes, Units
from trucklane.model.arrays import Flags, Floats, Indices
from trucklane.model.corridor import Corridor
from trucklane.wording import counted, listed

Texts = NDArray[np.object_]
Rows = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Layout:
    """The nodes, and each link's identity and origin. Only a new link changes these."""

    nodes: Mapping[str, int]  # id -> index, in order
    centroid: Flags
    ids: Texts
    tail: Indices
    head: Indices
    files: Texts  # where each link is written
    lines: Indices  # 0 where the format has none
    shapes: Mapping[int, Floats]

    @cached_property
    def node_ids(self) -> tuple[str, ...]:
        return tuple(self.nodes)

    @cached_property
    def by_id(self) -> dict[str, list[int]]:
        links: dict[str, list[int]] = {}
        for link, link_id in enumerate(self.ids.tolist()):
            links.setdefault(link_id, []).append(link)
        return links

    @cached_property
    def by_ends(self) -> dict[tuple[int, int], list[int]]:
        links: dict[tuple[int, int], list[int]] = {}
        for link, ends in enumerate(zip(self.tail.tolist(), self.head.tolist(), strict=True)):
            links.setdefault(ends, []).append(link)
        return links

    def keys(self, links: Rows) -> tuple[LinkKey, ...]:
        names = self.node_ids
        rows = zip(
            self.ids[links].tolist(), self.tail[links].tolist(), self.head[links].tolist(), strict=True
        )
        return tuple((link_id, names[tail], names[head]) for link_id, tail, head in rows)

    def rows(self, keys: Iterable[LinkKey]) -> Rows:
        """The links that have these keys, in input order."""
        wanted = set(keys)
        alike = [link for link_id in {key[0] for key in wanted} for link in self.by_id.get(link_id, ())]
        links = np.array(sorted(alike), np.intp)
        return links[np.array([key in wanted for key in self.keys(links)], np.bool_)]

    def named(self, links: Rows) -> str:
        """'link i35', or '40 links (a, b and 38 more)'."""
        ids = list(dict.fromkeys(self.ids[links].tolist()))
        return f"link '{ids[0]}'" if len(ids) == 1 else f"{counted(len(ids), 'link')} ({listed(ids, most=5)})"

    def mistake(self, link: int, message: str, fix: str = "") -> Mistake:
        return Mistake(message, fix, self.files[link], int(self.lines[link]) or None)


@dataclass(eq=False)
class Roads:
    """A field that no link has may be absent from its mapping. NaN and '' stand for blanks."""

    layout: Layout
    units: Units
    numbers: dict[str, Floats]  # free_flow_time is blank where it follows from length and speed
    texts: dict[str, Texts]  # name and type
    bans: dict[str, Flags]  # for every class
    open: Flags
    extras: dict[str, NDArray[Any]] = field(default_factory=dict)  # the user's own columns; never edited
    heights: Mapping[str, float] = field(default_factory=dict)  # metres, by node id, where they give grades
    has_grade_from_heights: bool = False
    coordinates: Nodes | None = None  # of the nodes that the files have
    corridors: Mapping[str, Corridor] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.open)

    def number(self, name: str) -> Floats:
        """The column, to read or to edit."""
        if name not in self.numbers:
            self.numbers[name] = np.full(len(self), np.nan)
        return self.numbers[name]

    def extent(self, links: Rows) -> tuple[float | None, float | None]:
        """The links' directional length and their lane-miles or lane-km; None where they are unknown."""
        length = self.numbers["length"][links]
        totals = float(length.sum()), float(length @ self.numbers["lanes"][links])
        return (None if np.isnan(totals[0]) else totals[0]), (None if np.isnan(totals[1]) else totals[1])

    def copy(self) -> "Roads":
        numbers, texts, bans = (_copied(columns) for columns in (self.numbers, self.texts, self.bans))
        return replace(self, numbers=numbers, texts=texts, bans=bans, open=self.open.copy())

    def append(self, added: "Roads") -> None:
        """Takes on new links, whose nodes are numbered on from these."""
        old, new, count = self.layout, added.layout, len(self)
        self.layout = Layout(
            new.nodes,
            np.pad(old.centroid, (0, len(new.nodes) - len(old.nodes))),
            np.concatenate([old.ids, new.ids]),
            np.concatenate([old.tail, new.tail]),
            np.concatenate([old.head, new.head]),
            np.concatenate([old.files, new.files]),
            np.concatenate([old.lines, new.lines]),
            {**old.shapes, **{count + link: shape for link, shape in new.shapes.items()}},
        )
        for name in ("numbers", "texts", "bans", "extras"):
            setattr(self, name, _stacked(getattr(self, name), count, getattr(added, name), len(added)))
        self.open = np.concatenate([self.open, added.open])


def link_time(numbers: Mapping[str, Floats], units: Units) -> Floats:
    """Free-flow time as stated, else from length and speed; NaN or infinite where neither gives one."""
    with np.errstate(all="ignore"):
        driven = numbers["length"] / (numbers["speed"] * units.length_per_time)
    return filled(numbers["free_flow_time"], driven)


def filled(values: Floats, default: Floats | float) -> Floats:
    return np.where(np.isnan(values), default, values)


def texts_of(words: Iterable[str | None]) -> Texts:
    return np.array(list(words), dtype=object)


def _copied(columns: Mapping[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
    return {name: column.copy() for name, column in columns.items()}


def _stacked(
    upper: Mapping[str, NDArray[Any]], upper_rows: int, lower: Mapping[str, NDArray[Any]], lower_rows: int
) -> dict[str, NDArray[Any]]:
    columns = {}
    for name, column in {**lower, **upper}.items():
        blank = "" if column.dtype == object else np.nan
        parts = ((upper, upper_rows), (lower, lower_rows))
        columns[name] = np.concatenate(
            [part[name] if name in part else np.full(rows, blank, column.dtype) for part, rows in parts]
        )
    return columns
