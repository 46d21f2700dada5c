"""Works out what a scenario must say about the user's network: units, coordinates and missing values."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from trucklane.errors import InputError
from trucklane.formats import LinkOptions, LinkTable, NodeTable, read_network, read_nodes
from trucklane.formats.survey import end_points, in_degrees
from trucklane.model import Units
from trucklane.scaffold.blanks import field_of, likely_columns, placeholder_formulas, placeholder_types
from trucklane.scaffold.checks import Guessed, Guesses, proposed
from trucklane.scenario.building.checks.units import TIME_WORDS, UNIT_WORDS, UnitSuspicion, suspect_units

NODES_PLACED = 0.9  # the share of links that a neighbouring file must place to be taken for their nodes


@dataclass(frozen=True)
class NetworkDraft:
    units: Units = Units()
    guessed_units: Guesses = field(default_factory=dict)
    guesses: Guesses = field(default_factory=dict)  # under `network`
    node_guesses: Guesses = field(default_factory=dict)
    nodes: Path | None = None
    link_types: Mapping[str, Mapping[str, int]] = field(default_factory=dict)  # placeholders for blanks
    example_path: tuple[str, str] | None = None  # the ends of a link that a lane can be added to
    example_has_lanes: bool = False
    has_centroids: bool = False
    class_guesses: Guesses = field(default_factory=dict)
    columns: tuple[str, ...] = ()  # of the file, other than those read as fields
    declares_speed: bool = False  # the files give the unit of their speeds


def draft_network(path: Path, classes: Mapping[str, str], period: str = "") -> NetworkDraft:
    """`period` is that of all the trips, where their names give one."""
    options, links, points = _first_reading(path, LinkOptions(classes))
    guesses = proposed(links.notes)
    if "direction" in guesses:  # which brings the AB and BA columns into play
        options = replace(options, direction=guesses["direction"].value)
        with suppress(InputError):  # reported when the finished scenario is checked
            links = read_network(path, options)
            guesses |= proposed(links.notes)
    if columns := likely_columns(links, period):
        with suppress(InputError):
            options = replace(options, columns={key: guess.value for key, guess in columns.items()})
            links = read_network(path, options)
            guesses |= {f"columns.{key}": guess for key, guess in columns.items()} | proposed(links.notes)
    guesses = placeholder_formulas(links) | guesses
    nodes_path, nodes = (
        (None, links.nodes)
        if links.nodes and not points
        else _neighbouring_nodes(points or _node_files(path), links)
    )
    suspicion = _unit_suspicion(links, nodes)
    units = links.units
    if suspicion and suspicion.likely_unit:
        with suppress(InputError):
            units = read_network(
                path, replace(options, units={suspicion.quantity: suspicion.likely_unit})
            ).units
    row = _example_row(links)
    return NetworkDraft(
        units,
        _guessed_units(links, units, suspicion),
        {key: value for key, value in guesses.items() if not key.startswith("classes.")},
        proposed(nodes.zone_questions) if nodes and nodes_path and links.zones is None else {},
        nodes_path,
        placeholder_types(replace(links, units=units)),
        (links.tail[row], links.head[row]),
        bool(field_of(links, "lanes")[row] > 0),
        bool(links.centroids),
        {key: value for key, value in guesses.items() if key.startswith("classes.")},
        tuple(links.extras),
        "speed" in links.declared_units,
    )


def _guessed_units(links: LinkTable, units: Units, suspicion: UnitSuspicion | None) -> dict[str, Guessed]:
    """Each unit that bears on a result and that the files do not give."""
    timed, measured = (~np.isnan(field_of(links, name)) for name in ("free_flow_time", "length"))
    driven = ~np.isnan(field_of(links, "speed")) & (timed != measured)
    # Beside lengths, times in a wrong unit give speeds that are 60 times off, which `suspicion` notices.
    bears = {
        "length": measured.any() or driven.any(),
        "time": timed.any() and not measured.any(),
        "speed": driven.any(),
    }
    reasons = {
        name: "the files give no unit" for name in bears if bears[name] and name not in links.declared_units
    }
    if suspicion and suspicion.likely_unit:
        reasons[suspicion.quantity] = suspicion.evidence[0].lower() + suspicion.evidence[1:]
    guessed = {}
    for name, reason in reasons.items():
        unit = getattr(units, name)
        guessed[name] = Guessed(
            unit, f"{name}s are taken to be in {(UNIT_WORDS | TIME_WORDS).get(unit, unit)}; {reason}"
        )
    return guessed


def _first_reading(path: Path, options: LinkOptions) -> tuple[LinkOptions, LinkTable, list[Path]]:
    """Lines with no node ids can be read only with their file of nodes, which is then returned too."""
    try:
        return options, read_network(path, options), []
    except InputError:
        for file in _node_files(path):
            with suppress(InputError):
                placed = replace(options, points=partial(read_nodes, file))
                return placed, read_network(path, placed), [file]
        raise


def _node_files(path: Path) -> list[Path]:
    """X_node.tntp beside X_net.tntp, nodes.csv beside links.csv, or a sheet of the same workbook."""
    name = path.name.casefold()
    prefix = next((name[: name.rindex(word)] for word in ("net", "link", "edge") if word in name), "")
    neighbours = sorted(path.parent.iterdir()) if path.is_file() else []
    files = [file for file in neighbours if file.name.casefold().startswith(f"{prefix}node")]
    files.sort(key=lambda file: file.suffix.lower() == ".dbf")  # a shapefile goes by its .shp
    return files + ([path] if name.endswith(".xlsx") else [])


def _neighbouring_nodes(files: list[Path], links: LinkTable) -> tuple[Path | None, NodeTable | None]:
    for candidate in files:
        try:
            nodes = read_nodes(candidate)
        except InputError:
            continue
        if np.isfinite(np.hstack(end_points(links, nodes))).all(axis=1).mean() >= NODES_PLACED:
            return candidate, nodes
    return None, None


def _unit_suspicion(links: LinkTable, nodes: NodeTable | None) -> UnitSuspicion | None:
    length, time = field_of(links, "length"), field_of(links, "free_flow_time")
    ends = np.hstack(end_points(links, nodes)).T if nodes and in_degrees(nodes) else None
    return suspect_units(length, time, ends, links.units)


def _example_row(links: LinkTable) -> int:
    """A link of middling capacity, open to all and not a connector."""
    centroids = dict.fromkeys(links.centroids, 0)
    plain = (links.tail.positions(centroids) < 0) & (links.head.positions(centroids) < 0)
    plain &= field_of(links, "free_flow_time") != 0
    for banned in links.bans.values():
        plain &= ~banned
    rows = np.flatnonzero(plain) if plain.any() else np.arange(len(links))
    return int(rows[np.argsort(field_of(links, "capacity")[rows], kind="stable")[len(rows) // 2]])
