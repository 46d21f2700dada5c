"""Reads the links, nodes, trips, counts and turns that a scenario names, and caches them for its variants.

A `Located` argument is a part of the scenario's YAML document, with its file and line.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from trucklane import formats
from trucklane.diagnostics import Diagnostic
from trucklane.formats import DemandTable, LinkTable, NodeTable, Source
from trucklane.formats.counts.reader import read_counts
from trucklane.formats.counts.records import CountOptions, CountTable
from trucklane.formats.demand.pairs import summed
from trucklane.formats.demand.terms import Term, sum_of_terms
from trucklane.formats.emissions import EmissionTable, read_emissions
from trucklane.formats.guesses import Guess
from trucklane.formats.network.neighbours import neighbour_guesses
from trucklane.formats.records import Lookup
from trucklane.formats.turns.penalties import TurnOptions
from trucklane.formats.turns.table import TurnTable, read_turns
from trucklane.ids import label
from trucklane.paging import paged
from trucklane.scenario.building.findings import Findings, raise_any
from trucklane.scenario.overlay.extends import ZONE_FILTERS
from trucklane.scenario.rules.references import missing_file
from trucklane.scenario.schema.vocabulary import class_kinds, has_bodies
from trucklane.scenario.yaml.located import Located

T = TypeVar("T")

_LEAST_CENTS_AN_HOUR = 300  # no hour of driving is worth so many dollars, or so few cents
_RECENT = 16  # holds every class of a scenario and its neighbours in a sweep, in bounded memory
_OPEN_TRIP_TABLES = 4  # two files, each as bytes and as a table: more would keep every period's in memory


class Memo:
    """The latest results of a calculation. It is left out of pickles, since it can be worked out again."""

    def __init__(self, size: int = _RECENT) -> None:
        self._results: dict[Hashable, Any] = {}
        self._size = size
        self.slices = 1  # the periods and years that share it

    def __reduce__(self) -> tuple[type, tuple[int]]:
        return Memo, (self._size,)

    def get(self, key: Hashable, calculate: Callable[[], T]) -> T:
        cached = self._results.pop(key, None)
        result = calculate() if cached is None else cached
        self._results[key] = result = paged(result) if cached is None and self.slices > 1 else result
        if len(self._results) > self._size * self.slices:
            self._results.pop(next(iter(self._results)), None)
        return result


class Sources:
    """A scenario's input tables, each read on first use.

    Tables from files are kept for good, so that a pickled copy needs no disk.
    """

    def __init__(self) -> None:
        self._files: dict[Hashable, Any] = {}
        self._inline = Memo()  # keyed by the node itself, which variants share
        self._opened = Memo()  # files as tables, before any column is taken for a field
        self._opened_trips = Memo(_OPEN_TRIP_TABLES)
        self._sums = Memo()
        self.paging = False

    def expect_slices(self, count: int) -> None:
        self.paging, self._sums.slices = True, count

    def links(self, root: Located) -> LinkTable:
        network, nodes = root["network"], root["network"]["nodes"]
        options = formats.LinkOptions(
            class_kinds(root),
            root.get("units", {}),
            _columns(network),
            network.get("period_hours"),
            _text(network, "direction"),
            tuple(map(_lookup, network["lookups"].items)),
            tuple(name.casefold() for name in network["formulas"].entries),
            network["ignore"].labels,
            _uses(root),
            remember=self._opened.get,
            points=partial(self.nodes, nodes) if "nodes" in network else None,
            points_key=repr(nodes.plain()),
            counts_cents=_counts_cents(root),
            grades=has_bodies(root),
            heights="height_unit" in network,
        )
        if "links" in network:
            rows = network["links"]
            return self._inline.get((rows, repr(options)), lambda: inline_links(rows.items, options))
        lookups = [node["file"] for node in network["lookups"].items]
        return self._read(
            formats.read_network, network["file"], options, _file_options(network), also=lookups
        )

    def neighbours(self, network: Located, links: LinkTable) -> tuple[Diagnostic, ...]:
        """Warns of files beside the network file that the scenario leaves unused."""
        if "file" in network and (key := ("neighbours", links)) not in self._files:
            named = [path.name for path in links.source.hashes]
            named += [name for note in links.notes if isinstance(note, Guess) for name in note.names]
            self._files[key] = tuple(
                neighbour_guesses(Path(network.get("file")), {*map(str.casefold, named)})
            )
        return self._files.get(("neighbours", links), ())

    def nodes(self, nodes: Located) -> NodeTable:
        if isinstance(nodes.value, list):
            return self._inline.get(nodes, lambda: formats.inline_nodes(nodes.plain(), _source(nodes.items)))
        file = nodes if isinstance(nodes.value, str) else nodes["file"]
        return self._read(formats.read_nodes, file, _file_options(nodes), _columns(nodes))

    def demand(self, name: str, demand: Located) -> tuple[DemandTable, tuple[Term, ...]]:
        """A class's trips before its `factor`, and the terms that they are the sum of, if any."""
        if not (nodes := summed_terms(demand)):
            return self._trips(demand, demand.get("transpose")), ()
        findings, read = Findings(), {}
        for node in sorted(nodes, key=lambda node: str(node.get("file"))):  # while its file is open
            with findings.collecting():
                read[node] = _term(node, self._trips(node, None, keep_open=True))
        findings.raise_mistakes()
        terms = tuple(read[node] for node in nodes)
        places = [Source(node.file, np.array([node.line or 0])) for node in nodes]
        return self._sums.get(terms, lambda: sum_of_terms(terms, f"classes.{name}.demand.sum", places)), terms

    def _trips(self, demand: Located, transpose: bool | None, keep_open: bool = False) -> DemandTable:
        if "trips" in demand:
            rows = demand["trips"]
            return self._inline.get(rows, lambda: formats.inline_demand(rows.plain(), _source(rows.items)))
        files, columns, matrices = demand["file"].listed, demand["column"].labels, demand["matrix"].labels
        common = formats.DemandOptions(None, _columns(demand), None, _text(demand, "lookup"), transpose)
        if columns or matrices or keep_open:  # other classes are likely to take theirs from the same file
            common = replace(common, remember=self._opened_trips.get)
        parts = [
            (file, replace(common, column=column, matrix=matrix))
            for file, column, matrix in product(files, columns or [None], matrices or [None])
        ]
        how = _file_options(demand)
        if len(parts) == 1:
            return self._read(formats.read_demand, *parts[0], how)
        if (key := (repr([(file.value, options) for file, options in parts]), how)) not in self._files:
            raise_any(list(filter(None, map(missing_file, files))))
            table = summed([formats.read_demand(Path(file.value), options, how) for file, options in parts])
            self._files[key] = paged(table) if self.paging else table
        return self._files[key]

    def counts(self, counts: Located, options: CountOptions) -> CountTable:
        return self._read(read_counts, counts["file"], _file_options(counts), options)

    def emissions(self, node: Located) -> EmissionTable:
        return self._read(read_emissions, node["file"], _file_options(node), _columns(node))

    def turns(self, node: Located, root: Located, time_unit: str) -> TurnTable:
        links = self.links(root)
        options = TurnOptions(
            formats.LinkOptions(class_kinds(root), uses=links.uses or _uses(root)),
            time_unit,
            _columns(node),
            node["set"].labels,
            ignore=node["ignore"].labels,
            not_roads=links.not_roads,
            not_road_ids=links.not_road_ids,
            **{key: node.get(key) for key in ("time_unit", "factor", "ban_from", "blank") if key in node},
        )
        file = node if isinstance(node.value, str) else node["file"]
        return self._read(read_turns, file, _file_options(node), options)

    def _read(
        self, reader: Callable[..., T], file: Located, *options: object, also: Sequence[Located] = ()
    ) -> T:
        key = (reader.__name__, file.value, repr(options))
        if key not in self._files:
            raise_any(filter(None, map(missing_file, (file, *also))))
            table = reader(Path(file.value), *options)
            self._files[key] = paged(table) if self.paging else table
        return self._files[key]


def summed_terms(demand: Located) -> list[Located]:
    """The terms of its `sum`. A single table that is cut to some zones is a sum of one."""
    if "sum" in demand or not any(key in demand for key in ZONE_FILTERS):
        return demand["sum"].items
    # Its factor is applied later, as for any demand.
    return [demand.with_entry("factor", demand["factor"].holding(1)) if "factor" in demand else demand]


def inline_links(rows: list[Located], options: formats.LinkOptions) -> LinkTable:
    return formats.inline_links([row.plain() for row in rows], _source(rows), options)


def _term(node: Located, table: DemandTable) -> Term:
    """The table was read as its labels say, so that terms with and without `transpose` can share it."""
    is_sideways = any(note.code == "matrix-sideways" for note in table.notes)
    transposed = node.get("transpose", is_sideways) != is_sideways
    return Term(table, node.get("factor", 1), transposed, node["origins"].labels, node["destinations"].labels)


def _source(rows: list[Located]) -> Source:
    return Source(rows[0].file if rows else None, np.array([row.line or 0 for row in rows], dtype=np.int32))


def _text(node: Located, key: str) -> str | None:
    return label(node.get(key)) if key in node else None


def _uses(root: Located) -> dict[str, tuple[str, ...]]:
    return {name: node["uses"].labels for name, node in root["classes"].entries.items() if "uses" in node}


def _counts_cents(root: Located) -> bool:
    """Whether the scenario's money is in cents, judging by its values of time."""
    values = (node["value_of_time"] for node in root["classes"].entries.values())
    stated = [value for node in values if isinstance(value := node.get("mean", node.value), int | float)]
    return bool(stated) and min(stated) >= _LEAST_CENTS_AN_HOUR


def _lookup(node: Located) -> Lookup:
    by = node["by"]
    pairs = [(link_column, label(other.value)) for link_column, other in by.entries.items()] or [
        (name, name) for name in by.labels
    ]
    return Lookup(Path(node.get("file")), tuple(pairs), _file_options(node))


def _columns(node: Located) -> dict[str, str]:
    return {field: label(column.value) for field, column in node["columns"].entries.items()}


def _file_options(node: Located) -> formats.FileOptions:
    return formats.FileOptions(
        node.get("format"),
        _text(node, "sheet"),
        node.get("encoding"),
        node.get("decimal"),
        _text(node, "layer"),
        node["header"].labels or None,
    )
