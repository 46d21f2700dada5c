"""Takes counts from a column of the network."""

import numpy as np

from trucklane.diagnostics import Diagnostic
from trucklane.errors import InputError, did_you_mean
from trucklane.formats import Source
from trucklane.formats.counts import PLACE_FIELDS, WORD_FIELDS, CountTable
from trucklane.ids import label
from trucklane.model.arrays import Floats
from trucklane.scenario.building.findings import Findings, raise_any
from trucklane.scenario.building.network.roads import Layout, Roads
from trucklane.scenario.yaml.located import Located
from trucklane.scenario.yaml.scalars import plain_scalar
from trucklane.wording import counted, listed, quoted


def ways_back(layout: Layout, link: int) -> list[int]:
    """A two-way link's own way back, or else the links that run the other way between its nodes."""
    back = layout.by_ends.get((int(layout.head[link]), int(layout.tail[link])), [])
    return [other for other in back if layout.ids[other] == layout.ids[link]] or back


def column_counts(roads: Roads, node: Located, findings: Findings) -> CountTable:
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
    texts = {field: [""] * len(links) for field in WORD_FIELDS}
    keys = layout.keys(links)
    texts |= {field: [key[at] for key in keys] for at, field in enumerate(PLACE_FIELDS)}
    note = Diagnostic("read", f"The network's column {name}: {counted(len(links), 'count')}.")
    return CountTable(
        source.take(~np.isnan(values)), values[links], np.full(len(links), np.nan), texts, (note,)
    )


def _numbers(roads: Roads, node: Located, source: Source) -> Floats:
    name = label(node.value)
    column = roads.extras.get(name.casefold())
    if column is None:
        others = f"Its other columns are {listed(roads.extras, 30)}." if roads.extras else ""
        fix = did_you_mean(name, roads.extras) or f"{others} For a separate table, add `file`.".strip()
        raise InputError(node.mistake(f"The network has no column {quoted(name)} of counts.", fix))
    values = np.array([_number(cell) for cell in column.tolist()]) if column.dtype == object else column
    raise_any(
        source.mistakes(
            (values < 0) | np.isinf(values),
            lambda link: f"{quoted(label(column[link]))} in {name} is not a count.",
            "Give a number of vehicles, or leave it blank.",
        )
    )
    return values


def _number(cell: str) -> float:
    """NaN for a blank, and -1 for what is no number."""
    value = plain_scalar(cell) if cell else np.nan
    return float(value) if isinstance(value, int | float) else -1.0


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
