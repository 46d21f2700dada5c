"""Reads a network, nodes or demand from a file of any format, or from rows written in a scenario."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from trucklane.formats import demand, links, nodes
from trucklane.formats.columns import as_cell
from trucklane.formats.detect import format_of, is_omx, open_table
from trucklane.formats.files import file_error, load
from trucklane.formats.gmns import gmns_or_plain, read_gmns
from trucklane.formats.records import (
    DemandOptions,
    DemandTable,
    FileOptions,
    LinkOptions,
    LinkTable,
    NodeTable,
    Source,
)
from trucklane.formats.shapes import end_nodes, oriented
from trucklane.formats.table import Table, columns_of, from_records, with_lines
from trucklane.formats.tntp import read_tntp_network, read_tntp_nodes
from trucklane.formats.tntp_trips import read_tntp_trips
from trucklane.model import Note


def read_network(path: Path, options: LinkOptions, how: FileOptions | None = None) -> LinkTable:
    how = how or FileOptions()
    if how.format == "gmns" or path.is_dir():
        return read_gmns(path, options, how)
    file = links.load_once(path, options)
    kind = format_of(file, how)
    if kind == "tntp":
        table = read_tntp_network(file, options, how)
    elif kind == "geojson":
        from trucklane.formats.geojson import read_geojson_links

        table = read_geojson_links(file, options, how)
    else:
        rows = links.open_links(path, options, how)
        is_gmns, notes = (False, ()) if how.format else gmns_or_plain(rows, path)
        if is_gmns:
            table = read_gmns(path, options, how)
            return replace(table, notes=table.notes + notes)
        table = _with_end_nodes(links.build_links(rows.noting(*notes), options, links.Dialect()))
    return _for_period(table, options)


def read_nodes(
    path: Path, how: FileOptions | None = None, columns: Mapping[str, str] | None = None
) -> NodeTable:
    how, columns, file = how or FileOptions(), columns or {}, load(path)
    kind = format_of(file, how)
    if kind == "tntp":
        return read_tntp_nodes(file, how, columns)
    if kind == "geojson":
        from trucklane.formats.geojson import read_geojson_nodes

        return read_geojson_nodes(file, how, columns)
    return nodes.build_nodes(open_table(file, how, nodes.expect_nodes(columns)), columns)


def read_demand(
    path: Path, options: DemandOptions | None = None, how: FileOptions | None = None
) -> DemandTable:
    options, how = options or DemandOptions(), how or FileOptions()
    if not is_omx(path, how):
        file = load(path)
        kind = format_of(file, how)
        if kind == "tntp":
            _refuse_keys(path, "TNTP", options, "column", "columns", "matrix", "lookup")
            return read_tntp_trips(file, how)
        if kind != "omx":
            _refuse_keys(path, "a table", options, "matrix", "lookup")
            return demand.build_demand(open_table(file, how, demand.expect_demand(options)), options)
    from trucklane.formats.omx import read_omx

    _refuse_keys(path, "OMX", options, "column", "columns")
    _refuse_keys(path, "OMX", how, "sheet", "encoding", "decimal")
    return read_omx(path, options)


def inline_links(rows: Sequence[Mapping[str, Any]], source: Source, options: LinkOptions) -> LinkTable:
    dialect = links.Dialect(rows_are_data=True, inline=True)
    return _for_period(links.build_links(from_records(rows, source), options, dialect), options)


def inline_nodes(rows: Sequence[Mapping[str, Any]], source: Source) -> NodeTable:
    return nodes.build_nodes(from_records(rows, source), {})


def inline_demand(rows: Sequence[Sequence[Any]], source: Source) -> DemandTable:
    columns = columns_of([[as_cell(value) for value in row] for row in rows], 3)
    table = Table(with_lines(source, len(rows)), ("origin", "destination", "trips"), columns, decimal=".")
    return demand.read_pair_columns(table, 0, 1, 2, "")


def _with_end_nodes(table: LinkTable) -> LinkTable:
    if not table.shapes:
        return table
    ends = end_nodes(table, table.shapes)
    return replace(table, nodes=ends, shapes=oriented(table.shapes, table, ends))


def _for_period(table: LinkTable, options: LinkOptions) -> LinkTable:
    hours = options.period_hours
    if hours in (None, 1) or "capacity" not in table.numbers:
        return table
    note = Note("read", f"Capacities are per hour, and are multiplied by `network.period_hours` ({hours:g}).")
    numbers = {**table.numbers, "capacity": table.numbers["capacity"] * (hours or 1)}
    return replace(table, numbers=numbers, notes=(*table.notes, note))


def _refuse_keys(path: Path, kind: str, options: DemandOptions | FileOptions, *keys: str) -> None:
    for key in keys:
        if getattr(options, key):
            fix = "Remove it. `column` picks from a table, `sheet` from a workbook and `matrix` from OMX."
            raise file_error(path, f"`{key}` does not apply to demand in {kind}.", fix)
