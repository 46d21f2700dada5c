"""Makes links of a file that also has nodes, zones and modes of its own: Emme's, Visum's or a GIS's."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from trucklane.diagnostics import Diagnostic
from trucklane.formats.guesses import guess, in_yaml
from trucklane.formats.network.allowed_uses import KIND_USES, use_name
from trucklane.formats.network.coordinates import in_system
from trucklane.formats.network.line_ends import lacks_ends, with_ends
from trucklane.formats.network.line_lengths import with_line_lengths
from trucklane.formats.network.links import ENDS, Dialect, build_links, with_not_roads
from trucklane.formats.network.shapes import end_nodes, oriented
from trucklane.formats.records import LinkOptions, LinkTable, NodeTable
from trucklane.formats.table.columns import CellColumn
from trucklane.formats.table.fields import LINK_FIELDS
from trucklane.formats.table.labels import read_words
from trucklane.formats.table.table import Table, name_key
from trucklane.model.problem import DEFAULT_PCE
from trucklane.wording import counted, listed

_KIND_WORDS = {
    "car": KIND_USES["car"] | {"auto", "pkw"},
    "truck": KIND_USES["truck"] | {"lorry", "heavy", "hvy", "lkw"},
}
_WEIGHTS = ({"light", "lgt"}, {"medium", "med"}, {"heavy", "hvy"})


@dataclass(frozen=True, eq=False)
class NetworkFile:
    """What a format's reader took from the file, before its links are checked."""

    table: Table  # with a column `modes`, of codes between commas, where the format has them
    dialect: Dialect = Dialect(rows_are_data=True)
    nodes: NodeTable | None = None
    centroids: tuple[str, ...] = ()
    zones: Mapping[str, str] | None = None  # zone -> its node
    has_modes: bool = False
    road_modes: Mapping[str, str] = field(default_factory=dict)  # code -> description, where the file says
    mode_pce: Mapping[str, float | None] = field(default_factory=dict)
    mode_value_of_time: Mapping[str, float | None] = field(default_factory=dict)
    # Finishes the table once each class's modes are known.
    for_classes: Callable[[Table, LinkOptions], Table] = lambda table, _: table


def build_network(network: NetworkFile, options: LinkOptions) -> LinkTable:
    """The file's road links, with their nodes, centroids and zones."""
    table = network.table
    if lacks_ends(table, options) and (points := options.points() if options.points else network.nodes):
        table = with_ends(table, points)
    every = table
    if network.has_modes and "allowed_uses" not in options.columns:
        table, options = _with_modes(table, network.road_modes, options)
    table = network.for_classes(table, options).noting(*_class_questions(network, options))
    links = build_links(table, options, network.dialect)
    nodes = network.nodes or (end_nodes(links, links.shapes) if links.shapes else None)
    if nodes is not None:
        links = replace(links, nodes=in_system(nodes, table.crs), shapes=oriented(links.shapes, links, nodes))
        links = with_line_lengths(links, options)
    linked = {*links.tail.names, *links.head.names}
    centroids = tuple(node for node in network.centroids if node in linked)
    read = Diagnostic(
        "read", f"{table.title}: no route passes through its {counted(len(centroids), 'centroid')}."
    )
    notes = (*links.notes, read) if centroids else links.notes
    named = {name: table.find(options.columns.get(name, name), *LINK_FIELDS[name]) for name in (*ENDS, "id")}
    links = with_not_roads(links, every, table, {name: at for name, at in named.items() if at is not None})
    links = replace(links, uses=options.uses)
    return replace(links, centroids=centroids, zones=network.zones, notes=notes)


def link_ends(links: Table) -> list[tuple[str, str]]:
    columns = (links.columns[links.find(*LINK_FIELDS[end]) or 0] for end in ("from", "to"))
    return list(zip(*(read_words(column).tolist() for column in columns), strict=True))


def with_lines_through(links: Table, nodes: NodeTable, bends: Mapping[tuple[str, str], list[str]]) -> Table:
    """Adds a column of shapes, from the points ("x y") at which some links bend."""
    place = {
        node: f"{x} {y}" for node, x, y in zip(nodes.ids, nodes.x.tolist(), nodes.y.tolist(), strict=True)
    }
    lines = [
        f"LINESTRING({place[tail]},{','.join(points)},{place[head]})"
        if (points := bends.get((tail, head)) or bends.get((head, tail), [])[::-1])
        and place.keys() >= {tail, head}
        else ""
        for tail, head in link_ends(links)
    ]
    return replace(links, names=(*links.names, "geometry"), columns=(*links.columns, CellColumn(lines)))


def _with_modes(table: Table, road: Mapping[str, str], options: LinkOptions) -> tuple[Table, LinkOptions]:
    """Leaves out the links that are not roads, and guesses the modes of classes that state none."""
    modes = read_words(table.columns[table.names.index("modes")])
    mode_sets = [frozenset(filter(None, map(str.strip, text.split(",")))) for text in modes.names]
    stated = {use.casefold() if len(use) > 1 else use for uses in options.uses.values() for use in uses}
    all_codes = sorted(frozenset[str]().union(*mode_sets))
    known = bool(road) or options.uses.keys() >= options.classes.keys()
    driven = {code for code in all_codes if code in road or not known or {code, code.casefold()} & stated}
    kept = np.array([bool(codes & driven) for codes in mode_sets], dtype=bool)[modes.codes]
    if kept.any() and not kept.all():
        kinds = listed(sorted({text or "none" for text in modes.take(~kept).tolist()}), 5)
        text = f"{counted(int((~kept).sum()), 'link')} closed to cars and trucks (modes: {kinds})."
        table = table.take(np.flatnonzero(kept).astype(np.int32))
        table = table.noting(Diagnostic("left-out", f"{table.title}: {text}"))
    choices = {code: road.get(code, "") for code in all_codes if code in driven}
    guessed = {
        name: _likely_modes(name, kind, choices)
        for name, kind in options.classes.items()
        if name not in options.uses
    }
    # A guess matters only if some road is closed to some road mode.
    if any(codes & driven and not driven <= codes for codes in mode_sets):
        table = table.noting(*_mode_guesses(table.title, guessed, choices))
    return table, replace(options, uses={**options.uses, **guessed})


def _likely_modes(name: str, kind: str, choices: Mapping[str, str]) -> tuple[str, ...]:
    """The mode of the class's own name; else those described as its kind, or as cars; else all."""
    words = {code: set(re.findall(r"[^\W_]+", f"{code} {text}".casefold())) for code, text in choices.items()}
    same_name = [code for code, text in choices.items() if name_key(name) in (name_key(code), name_key(text))]
    alike = (
        [code for code in choices if words[code] & _KIND_WORDS[sort] and not words[code] & {"no", "non"}]
        for sort in (kind, "car")
    )
    codes = same_name or next(filter(None, alike), list(choices))
    for weight in _WEIGHTS:
        if weight & set(name.casefold().split("_")):
            codes = [code for code in codes if words[code] & weight] or codes
    return tuple(codes)


def _mode_guesses(
    title: str, guessed: Mapping[str, tuple[str, ...]], choices: Mapping[str, str]
) -> Iterator[Diagnostic]:
    described = listed((f"{code} ({text})" if text else code for code, text in choices.items()), 40)
    for name, uses in guessed.items():
        text = f"{title}: the class {name} is taken to use the links of mode {listed(uses, 40, 'or')}."
        key, value = f"classes.{name}.uses", f"[{', '.join(map(in_yaml, uses))}]"
        fix = f"Confirm or correct that with `{key}: {value}`. The modes are: {described}."
        reason = f"the modes of {name} are guessed among {described}"
        yield guess(text, fix, key, code="uses-guessed", explains=True).proposing(key, value, reason)


def _class_questions(network: NetworkFile, options: LinkOptions) -> Iterator[Diagnostic]:
    """The file's PCE and value of time for a class are named, not taken, since its classes are its own."""
    title = network.table.title
    for name, uses in options.uses.items():
        kind = options.classes[name]
        codes = [code for code in network.mode_pce if use_name(code) in map(use_name, uses)]
        if kind == "truck":  # what the file says of cars does not hold for trucks that share their roads
            codes = [
                code for code in codes if name_key(network.road_modes.get(code, "")) not in _KIND_WORDS["car"]
            ]
        pces, values = (
            sorted({value for code in codes if (value := by_mode.get(code))})
            for by_mode in (network.mode_pce, network.mode_value_of_time)
        )
        if pces and pces != [DEFAULT_PCE[kind]]:
            key, cars = f"classes.{name}.pce", listed((f"{pce:g}" for pce in pces), 5, "or")
            text = f"{title} counts a vehicle of the class {name} as {cars} cars, which is not applied."
            yield guess(text, f"State it, as in `{key}: {pces[-1]:g}`.", key, code="pce-not-applied")
        if values:
            key = f"classes.{name}.value_of_time"
            text = f"{title} gives the class {name} a value of time of {values[-1]:g}, which is not applied."
            yield guess(text, f"State `{key}`, in money per hour.", key, code="value-of-time-not-applied")
