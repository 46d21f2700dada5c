"""Gives a scenario the counts that its document names."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from trucklane.errors import InputError
from trucklane.formats.counts.records import CountTable
from trucklane.formats.guesses import in_yaml
from trucklane.model import Count, LinkKey, Scenario
from trucklane.model.arrays import Floats
from trucklane.model.units import METRES_PER
from trucklane.scenario.building.builder import Builder
from trucklane.scenario.building.counts.columns import column_counts, link_screenlines
from trucklane.scenario.building.counts.options import count_options
from trucklane.scenario.building.counts.rows import CountPlacer
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.building.network.extents import extent_note
from trucklane.scenario.building.network.roads import Layout, Roads, texts_of
from trucklane.scenario.building.network.selectors import selected
from trucklane.scenario.overlay.extends import Document
from trucklane.scenario.overlay.slices import slice_document
from trucklane.scenario.yaml.located import Located
from trucklane.wording import counted, listed, quoted

_OF_ANY_SOURCE = ("column", "class", "period", "both_directions", "hours", "columns", "screenlines", "weight")
_SELECTOR = ("corridor", "section", "direction", "where")
_MOST_NAMED = 60  # columns


def with_counts(scenario: Scenario, builder: Builder, document: Document, today: Scenario) -> Scenario:
    """`today` has the roads that were counted."""
    findings, counts = Findings(), list[Count]()
    roads = [builder.no_build_roads(slice_document(document, period.period)) for period in scenario.parts]
    placer, hashes = _placer(today, roads), dict[str, str]()
    tables = list[CountTable]()
    for stated in document.root["counts"].listed:
        node = stated.holding({"file": stated}) if isinstance(stated.value, str) else stated
        with findings.collecting():
            table = _table(node, builder, document.root, roads[0], findings)
            tables.append(table)
            findings.notes += table.notes
            hashes |= {str(path): sha for path, sha in table.source.hashes.items()}
            screenlines = link_screenlines(roads[0], node["screenlines"]) if "screenlines" in node else {}
            counts += _on_selected_links(
                placer.counts(table, node, screenlines, findings), node, roads[0], findings
            )
    findings.raise_mistakes()
    _warn_of_unread_columns(tables, findings)
    _warn_of_repeats(counts, document.root["counts"], findings)
    return replace(
        scenario,
        counts=tuple(counts),
        input_hashes={**scenario.input_hashes, **hashes},
        fingerprint=hashlib.sha256(json.dumps([scenario.fingerprint, *hashes.values()]).encode()).hexdigest(),
        notes=tuple(dict.fromkeys((*scenario.notes, *findings.notes))),
    )


def _on_selected_links(counts: list[Count], node: Located, roads: Roads, findings: Findings) -> list[Count]:
    """All of them, unless the entry has a selector."""
    selector = node.holding({key: node[key] for key in _SELECTOR if key in node})
    if not selector.entries:
        return counts
    for key in ("section", "direction"):
        if key in node and "corridor" not in node:
            raise InputError(
                node[key].mistake(f"counts.{key} needs a `corridor`.", "Name one, or remove it.")
            )
    links = selected(roads, selector, findings)
    keys = set(roads.layout.keys(links))
    kept = [count for count in counts if not keys.isdisjoint(count.links)]
    if counts and not kept:
        raise InputError(
            node.mistake("None of these counts is on the selected links.", "Widen the selector.")
        )
    subject = f"{len(kept):,} of {counted(len(counts), 'count')} are kept, on the selected roads"
    findings.notes.append(extent_note(subject, roads, links))
    return kept


def _warn_of_unread_columns(tables: Sequence[CountTable], findings: Findings) -> None:
    """Any column may change what a count means. One that another entry reads from the same file is read."""
    read = {(table.source.file, name) for table in tables for name in table.read}
    for table in tables:
        if names := [name for name in table.unread if (table.source.file, name) not in read][:_MOST_NAMED]:
            subject = "column {} is" if len(names) == 1 else "columns {} are"
            message = f"The {subject.format(listed(map(quoted, names), _MOST_NAMED))} not read."
            fix = (
                "Name what is needed under `counts.columns` or `counts.classes`, and add up intervals with "
                f"`sum_rows: true`. If not wanted, set `counts.ignore: [{', '.join(map(in_yaml, names))}]`."
            )
            findings.notes.append(table.source.mistake(None, message, fix).as_warning("unread-column"))


def _warn_of_repeats(counts: Sequence[Count], node: Located, findings: Findings) -> None:
    """The usual cause is a column that tells the rows apart and is not read."""
    times = Counter((frozenset(count.links), count.classes, count.periods) for count in counts)
    if repeated := dict.fromkeys(min(links)[0] for (links, *_), number in times.items() if number > 1):
        is_summed = all(source.get("sum_rows") for source in node.listed)
        remedy = "give them one `site` and one position" if is_summed else "set `counts.sum_rows: true`"
        findings.warn(
            node,
            f"Several counts cover the same vehicles on {counted(len(repeated), 'link')} "
            f"({listed(repeated, 5)}), and each is set against the model's whole volume. If they are for "
            "different classes or periods, name that column in `counts.columns`. If they are parts of one "
            f"count, {remedy}.",
            code="repeated-counts",
        )


def _table(node: Located, builder: Builder, root: Located, roads: Roads, findings: Findings) -> CountTable:
    if "file" not in node and "column" not in node:
        raise InputError(node.mistake("counts needs `file`, or the `column` of the network that holds them."))
    idle = (
        ["zeros"]
        if "file" in node
        else [key for key in node.entries if key not in (*_OF_ANY_SOURCE, *_SELECTOR, "zeros")]
    )
    for key in filter(node.__contains__, idle):
        source = "a table" if "file" in node else "a column of the network"
        raise InputError(
            node[key].mistake(f"counts.{key} does not apply to counts in {source}.", "Remove it.")
        )
    if "file" in node:
        return builder.count_table(node, count_options(node, root))
    return column_counts(roads, node, root["network"]["lookups"], findings)


def _placer(scenario: Scenario, roads: Sequence[Roads]) -> CountPlacer:
    """It knows the links of every period, and those that improvements close or add."""
    types = dict(entry for period_roads in dict.fromkeys(roads) for entry in _types(period_roads))
    network = scenario.problem.network
    hours = {period.period: period.document["network"].get("period_hours") for period in scenario.parts}
    kinds = {vehicles.name: vehicles.kind for vehicles in scenario.problem.classes}
    weights = dict(zip(hours, scenario.weights, strict=True))
    drawn = roads[0].layout
    shapes = dict(zip(drawn.keys(np.array(list(drawn.shapes), np.intp)), drawn.shapes.values(), strict=True))
    shapes |= {network.link_keys[link]: shape for link, shape in network.links.shapes.items()}
    layout = _layout([*types | dict.fromkeys(network.link_keys, "")], shapes)
    return CountPlacer(layout, types, network, kinds, hours, weights, METRES_PER[scenario.units.length])


def _types(roads: Roads) -> Iterator[tuple[LinkKey, str]]:
    return zip(roads.layout.keys(np.arange(len(roads))), roads.texts["type"].tolist(), strict=True)


def _layout(keys: Sequence[LinkKey], shapes: Mapping[LinkKey, Floats]) -> Layout:
    nodes = {name: at for at, name in enumerate(dict.fromkeys(name for key in keys for name in key[1:]))}
    tail, head = (np.array([nodes[key[end]] for key in keys], dtype=np.int32) for end in (1, 2))
    ids, files = texts_of(key[0] for key in keys), texts_of([None] * len(keys))
    drawn = {link: shapes[key] for link, key in enumerate(keys) if key in shapes}
    return Layout(nodes, np.zeros(len(nodes), bool), ids, tail, head, files, np.zeros_like(tail), drawn)
