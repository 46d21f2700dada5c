"""Reads a network, nodes or demand from a file of any format, or from rows written in a scenario."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from trucklane.diagnostics import Diagnostic
from trucklane.errors import InputError
from trucklane.formats.demand import long as demand
from trucklane.formats.demand.pairs import transposed
from trucklane.formats.detect import format_of, is_omx, open_file, open_table
from trucklane.formats.emme.matrices import read_emme_matrix
from trucklane.formats.emme.network import open_emme_network
from trucklane.formats.files.data_file import file_error
from trucklane.formats.gis.files import is_gis_folder
from trucklane.formats.gmns.network import gmns_or_plain, read_gmns
from trucklane.formats.network import links, nodes
from trucklane.formats.network.coordinates import in_system
from trucklane.formats.network.from_gis import open_gis_network
from trucklane.formats.network.network_file import NetworkFile, build_network
from trucklane.formats.network.zones import with_node_centroids
from trucklane.formats.omx.reader import read_omx
from trucklane.formats.records import (
    DemandOptions,
    DemandTable,
    FileOptions,
    LinkOptions,
    LinkTable,
    NodeTable,
    Source,
)
from trucklane.formats.table.columns import as_cell
from trucklane.formats.table.table import Table, columns_of, from_records, with_lines
from trucklane.formats.tntp.network import read_tntp_network, read_tntp_nodes
from trucklane.formats.tntp.trips import read_tntp_trips
from trucklane.formats.visum.matrices import read_visum_matrix
from trucklane.formats.visum.network import open_visum_network

_NETWORK_FILES = {"gis": open_gis_network, "emme": open_emme_network, "visum": open_visum_network}


def read_network(path: Path, options: LinkOptions, how: FileOptions | None = None) -> LinkTable:
    table = _read_links(path, options, how or FileOptions())
    with suppress(InputError):  # a mistake in `network.nodes` is reported where that is read
        if placed := options.points() if options.points else table.nodes:
            table = with_node_centroids(table, placed)
    return table


def _read_links(path: Path, options: LinkOptions, how: FileOptions) -> LinkTable:
    if how.format == "gmns" or (path.is_dir() and not is_gis_folder(path)):
        return read_gmns(path, options, how)
    file = links.load_once(path, options)
    kind = format_of(file, how)
    if kind == "tntp":
        table = read_tntp_network(file, options, how)
    elif kind == "geojson":
        from trucklane.formats.network.from_geojson import read_geojson_links

        table = read_geojson_links(file, options, how)
    elif kind in _NETWORK_FILES:
        # The modes, lookups and fields come later, so periods that differ only in those share this.
        columns = (*map(options.columns.get, links.ENDS), *links.named_columns(options))
        key = (kind, path, how, options.ignore, bool(options.points), columns)
        table = build_network(
            options.remember(key, lambda: _NETWORK_FILES[kind](file, options, how)), options
        )
    else:
        rows = links.open_links(path, options, how)
        is_gmns, notes = (False, ()) if how.format else gmns_or_plain(rows, path)
        if is_gmns:
            table = read_gmns(path, options, how)
            return replace(table, notes=table.notes + notes)
        table = build_network(NetworkFile(rows.noting(*notes), links.Dialect()), options)
    return _for_period(table, options)


def read_nodes(
    path: Path, how: FileOptions | None = None, columns: Mapping[str, str] | None = None
) -> NodeTable:
    how, columns, file = how or FileOptions(), columns or {}, open_file(path)
    kind = format_of(file, how)
    if kind == "tntp":
        return read_tntp_nodes(file, how, columns)
    if kind == "geojson":
        from trucklane.formats.network.from_geojson import read_geojson_nodes

        return read_geojson_nodes(file, how, columns)
    table = open_table(file, how, nodes.expect_nodes(columns))
    placed = in_system(nodes.build_nodes(table, columns), table.crs)
    return replace(placed, centroid_column="") if kind == "emme" else placed


def read_demand(
    path: Path, options: DemandOptions | None = None, how: FileOptions | None = None
) -> DemandTable:
    options, how = options or DemandOptions(), how or FileOptions()
    file = None if is_omx(path, how) else options.remember(path, lambda: open_file(path))
    if file is None or (kind := format_of(file, how)) == "omx":
        _refuse_keys(path, "OMX", options, "column", "columns")
        _refuse_keys(path, "OMX", how, "sheet", "encoding", "decimal", "layer", "header")
        table = read_omx(path, options)
    elif kind in ("tntp", "visum", "emme"):
        title = {"tntp": "TNTP", "visum": "a Visum matrix", "emme": "an Emme matrix"}[kind]
        matrix_key = [] if kind == "emme" else ["matrix"]
        _refuse_keys(path, title, options, "column", "columns", "lookup", *matrix_key)
        _refuse_keys(path, title, how, "layer")
        read = read_tntp_trips if kind == "tntp" else read_visum_matrix
        table = read_emme_matrix(file, options, how) if kind == "emme" else read(file, how)
    else:
        _refuse_keys(path, "a table", options, "matrix", "lookup")
        key = ("demand", path, how, *options.columns.items())
        rows = options.remember(key, lambda: open_table(file, how, demand.expect_demand(options)))
        table = demand.build_demand(rows, options)
    return transposed(table) if options.transpose else table


def inline_links(rows: Sequence[Mapping[str, Any]], source: Source, options: LinkOptions) -> LinkTable:
    dialect = links.Dialect(rows_are_data=True, inline=True)
    return _for_period(links.build_links(from_records(rows, source), options, dialect), options)


def inline_nodes(rows: Sequence[Mapping[str, Any]], source: Source) -> NodeTable:
    return nodes.build_nodes(from_records(rows, source), {})


def inline_demand(rows: Sequence[Sequence[Any]], source: Source) -> DemandTable:
    columns = columns_of([[as_cell(value) for value in row] for row in rows], 3)
    table = Table(with_lines(source, len(rows)), ("origin", "destination", "trips"), columns, decimal=".")
    return demand.read_pair_columns(table, 0, 1, 2, "")


def _for_period(table: LinkTable, options: LinkOptions) -> LinkTable:
    hours = options.period_hours
    if hours in (None, 1) or "capacity" not in table.numbers:
        return table
    note = Diagnostic(
        "read", f"Capacities are per hour, and are multiplied by `network.period_hours` ({hours:g})."
    )
    numbers = {**table.numbers, "capacity": table.numbers["capacity"] * (hours or 1)}
    return replace(table, numbers=numbers, notes=(*table.notes, note))


def _refuse_keys(path: Path, kind: str, options: DemandOptions | FileOptions, *keys: str) -> None:
    for key in keys:
        if getattr(options, key):
            fix = (
                "Remove it. `column` picks from a table, `sheet` from a workbook, `matrix` from OMX or Emme."
            )
            raise file_error(path, f"`{key}` does not apply to demand in {kind}.", fix)
