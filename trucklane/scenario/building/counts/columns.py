"""Takes counts and screenlines from columns of the network."""

import numpy as np

from trucklane.diagnostics import Diagnostic
from trucklane.errors import InputError, did_you_mean
from trucklane.formats import Source
from trucklane.formats.counts.reader import WHOLE_OF, names_a_share
from trucklane.formats.counts.records import PLACE_FIELDS, TRUCKS, CountTable
from trucklane.ids import label
from trucklane.model import LinkKey
from trucklane.model.arrays import Floats
from trucklane.scenario.building.findings import Findings, raise_any
from trucklane.scenario.building.network.roads import Layout, Roads
from trucklane.scenario.yaml.located import Located
from trucklane.scenario.yaml.scalars import plain_scalar
from trucklane.wording import counted, listed, quoted

_FIELDS = ("screenline", "site", "weight", *WHOLE_OF)  # that other columns of the network may give


def ways_back(layout: Layout, link: int) -> list[int]:
    """A two-way link's own way back, or else the links that run the other way between its nodes."""
    back = layout.by_ends.get((int(layout.head[link]), int(layout.tail[link])), [])
    return [other for other in back if layout.ids[other] == layout.ids[link]] or back


def link_screenlines(roads: Roads, node: Located) -> dict[LinkKey, str]:
    """The screenline of each link that has one in this column."""
    keys = roads.layout.keys(np.arange(len(roads)))
    return {key: name for key, name in zip(keys, _names(_column(roads, node)), strict=True) if name}


def column_counts(roads: Roads, node: Located, lookups: Located, findings: Findings) -> CountTable:
    _check_columns(node)
    layout, name = roads.layout, label(node.get("column"))
    source = Source(layout.files[0], layout.lines)
    values = _without_fillers(_numbers(roads, node["column"], source), node, findings)
    back = np.array([(ways_back(layout, link) or [link])[0] for link in range(len(values))])
    second = back < np.arange(len(values))
    if node.get("both_directions"):
        raise_any(
            source.mistakes(
                second & (np.abs(values - values[back]) > 0),
                lambda link: f"{name} is {values[link]:g} here, but {values[back[link]]:g} the other way.",
                "A count of both directions is the same on each. Mend it, or set `both_directions: false`.",
            )
        )
        values = np.where(second & ~np.isnan(values[back]), np.nan, values)
    elif "both_directions" not in node:
        _refuse_if_written_once(layout, second & (layout.ids == layout.ids[back]), values, back, node)
    links = np.flatnonzero(~np.isnan(values))
    keys, columns = layout.keys(links), node["columns"]
    texts = {field: [key[at] for key in keys] for at, field in enumerate(PLACE_FIELDS)}
    texts["site"] = _stations(roads, lookups, links, values[links])
    for field in filter(columns.__contains__, ("screenline", "site")):
        texts[field] = _names(_column(roads, columns[field])[links])
    numbers = {"weight": _numbers(roads, columns["weight"], source)[links]} if "weight" in columns else {}
    note = Diagnostic("read", f"The network's column {name}: {counted(len(links), 'count')}.")
    table = CountTable(source.take(~np.isnan(values)), values[links], numbers, texts, (note,))
    for field in filter(columns.__contains__, WHOLE_OF):
        share = _numbers(roads, columns[field], source)[links] / WHOLE_OF[field]
        fix = "`truck_percent` runs to 100, and `truck_share` to 1."
        raise_any(
            table.source.mistakes(share > 1, lambda _: "The trucks are more than all the traffic.", fix)
        )
        trucks = table.count * _without_fillers(share, node, Findings())
        table = table.with_counts(
            [("", trucks)] if "class" in node else [("", table.count), (TRUCKS, trucks)]
        )
        return table.take(np.flatnonzero(~np.isnan(table.count)).astype(np.int32))
    return table


def _check_columns(node: Located) -> None:
    name, columns = node.get("column"), node["columns"]
    if node["column"].items:
        raise InputError(node["column"].mistake("Only a table's columns can be added up.", "Name one."))
    if names_a_share(label(name)):
        fix = f"Name the vehicles under `column`, and add `columns: {{truck_percent: {name}}}`."
        raise InputError(node["column"].mistake(f"{quoted(name)} holds a percentage, not vehicles.", fix))
    if all(field in columns for field in WHOLE_OF):
        raise InputError(
            columns.mistake("`truck_percent` and `truck_share` both give the trucks.", "Keep one.")
        )
    raise_any(
        columns[field].mistake(
            f"counts.columns.{field} does not apply to counts in a column of the network.",
            f"The fields are {listed(_FIELDS)}.",
        )
        for field in columns.entries
        if field not in _FIELDS
    )


def _stations(roads: Roads, lookups: Located, links: np.ndarray, counts: Floats) -> list[str]:
    """Each link's count station, where a lookup by one column gave the links their counts."""
    for lookup in lookups.items:
        by = list(lookup["by"].entries) or list(lookup["by"].labels)
        if len(by) == 1 and (column := roads.extras.get(by[0].casefold())) is not None:
            stations = _names(column[links])
            if all(stations) and len(set(stations)) == len(set(zip(stations, counts.tolist(), strict=True))):
                return stations
    return [""] * len(links)


def _column(roads: Roads, node: Located) -> np.ndarray:
    name = label(node.value)
    column = roads.extras.get(name.casefold())
    if column is None:
        others = f"Its other columns are {listed(roads.extras, 30)}." if roads.extras else ""
        fix = did_you_mean(name, roads.extras) or f"{others} For a separate table, add `file`.".strip()
        raise InputError(node.mistake(f"The network has no column {quoted(name)} for the counts.", fix))
    return column


def _names(column: np.ndarray) -> list[str]:
    """Many formats have no blank, so 0 is no name."""
    return ["" if (name := label(cell)) in ("0", "nan") else name for cell in column.tolist()]


def _numbers(roads: Roads, node: Located, source: Source) -> Floats:
    column = _column(roads, node)
    values = np.array([_number(cell) for cell in column.tolist()]) if column.dtype == object else column
    raise_any(
        source.mistakes(
            (values < 0) | np.isinf(values),
            lambda link: f"{quoted(label(column[link]))} in {label(node.value)} is not a count.",
            "Give a number, 0 or more, or leave it blank.",
        )
    )
    return values


def _number(cell: str) -> float:
    """NaN for a blank, and -1 for what is no finite number."""
    if not cell:
        return np.nan
    value = plain_scalar(cell)
    return float(value) if isinstance(value, int | float) and np.isfinite(float(value)) else -1.0


def _without_fillers(values: Floats, node: Located, findings: Findings) -> Floats:
    """Many formats have no blank, and put 0 on the links that were not counted."""
    zeros = values == 0
    are_blanks = node.get("zeros") == "blanks" if "zeros" in node else not np.isnan(values).any()
    if zeros.any() and "zeros" not in node:
        taken = "no count, since the column has no blanks" if are_blanks else "a count of none"
        findings.warn(
            node["column"],
            f"{node.get('column')} is 0 on {counted(int(zeros.sum()), 'link')}, which is taken for {taken}. "
            "To settle it, set `zeros: blanks` or `zeros: counts`.",
            code="zero-counts",
        )
    return np.where(zeros & are_blanks, np.nan, values)


def _refuse_if_written_once(
    layout: Layout, second: np.ndarray, values: Floats, back: np.ndarray, node: Located
) -> None:
    """One figure for a two-way link may be that of each direction or of both, which differ twofold."""
    shared = second & (values > 0)
    if shared.any() and (values == values[back])[shared].all():
        message = (
            f"{node.get('column')} gives one count for the two-way {layout.named(np.flatnonzero(shared))}."
        )
        fix = "Set `both_directions: true` if it is their sum, or `false` if each direction has that many."
        raise InputError(node["column"].mistake(message, fix))
