"""Gives a scenario the counts that its document names."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from trucklane.errors import InputError
from trucklane.formats.counts import CountTable
from trucklane.model import Count, LinkKey, Scenario
from trucklane.scenario.building.builder import Builder
from trucklane.scenario.building.counts.columns import column_counts
from trucklane.scenario.building.counts.rows import CountPlacer
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.building.network.roads import Layout, Roads, texts_of
from trucklane.scenario.overlay.extends import Document
from trucklane.scenario.overlay.slices import slice_document
from trucklane.scenario.yaml.located import Located
from trucklane.wording import counted, listed

_OF_ANY_SOURCE = ("column", "class", "period", "both_directions", "hours")


def with_counts(scenario: Scenario, builder: Builder, document: Document, today: Scenario) -> Scenario:
    """`today` has the roads that were counted."""
    findings, counts = Findings(), list[Count]()
    roads = [builder.no_build_roads(slice_document(document, period.period)) for period in scenario.parts]
    placer, hashes = _placer(today, roads), dict[str, str]()
    for stated in document.root["counts"].listed:
        node = stated.holding({"file": stated}) if isinstance(stated.value, str) else stated
        with findings.collecting():
            table = _table(node, builder, roads[0], findings)
            findings.notes += table.notes
            hashes |= {str(path): sha for path, sha in table.source.hashes.items()}
            counts += placer.counts(table, node, findings)
    findings.raise_mistakes()
    _warn_of_repeats(counts, document.root["counts"], findings)
    return replace(
        scenario,
        counts=tuple(counts),
        input_hashes={**scenario.input_hashes, **hashes},
        fingerprint=hashlib.sha256(json.dumps([scenario.fingerprint, *hashes.values()]).encode()).hexdigest(),
        notes=tuple(dict.fromkeys((*scenario.notes, *findings.notes))),
    )


def _warn_of_repeats(counts: Sequence[Count], node: Located, findings: Findings) -> None:
    """The usual cause is a column that tells the rows apart and is not read."""
    times = Counter((frozenset(count.links), count.classes, count.periods) for count in counts)
    if repeated := dict.fromkeys(min(links)[0] for (links, *_), number in times.items() if number > 1):
        findings.warn(
            node,
            f"Several counts cover the same vehicles on {counted(len(repeated), 'link')} "
            f"({listed(repeated, 5)}), and each is set against the model's whole volume. If they are for "
            "different classes or periods, name that column in `counts.columns`.",
            code="repeated-counts",
        )


def _table(node: Located, builder: Builder, roads: Roads, findings: Findings) -> CountTable:
    if "file" not in node and "column" not in node:
        raise InputError(node.mistake("counts needs `file`, or the `column` of the network that holds them."))
    idle = (
        ["zeros"]
        if "file" in node
        else [key for key in node.entries if key not in (*_OF_ANY_SOURCE, "zeros")]
    )
    for key in filter(node.__contains__, idle):
        source = "a table" if "file" in node else "a column of the network"
        raise InputError(
            node[key].mistake(f"counts.{key} does not apply to counts in {source}.", "Remove it.")
        )
    return builder.count_table(node) if "file" in node else column_counts(roads, node, findings)


def _placer(scenario: Scenario, roads: Sequence[Roads]) -> CountPlacer:
    """It knows the links of every period, and those that improvements close or add."""
    types = dict(entry for period_roads in dict.fromkeys(roads) for entry in _types(period_roads))
    network = scenario.problem.network
    hours = {period.period: period.document["network"].get("period_hours") for period in scenario.parts}
    kinds = {vehicles.name: vehicles.kind for vehicles in scenario.problem.classes}
    weights = dict(zip(hours, scenario.weights, strict=True))
    layout = _layout([*types | dict.fromkeys(network.link_keys, "")])
    return CountPlacer(layout, types, network, kinds, hours, weights)


def _types(roads: Roads) -> Iterator[tuple[LinkKey, str]]:
    return zip(roads.layout.keys(np.arange(len(roads))), roads.texts["type"].tolist(), strict=True)


def _layout(keys: Sequence[LinkKey]) -> Layout:
    nodes = {name: at for at, name in enumerate(dict.fromkeys(name for key in keys for name in key[1:]))}
    tail, head = (np.array([nodes[key[end]] for key in keys], dtype=np.int32) for end in (1, 2))
    ids, files = texts_of(key[0] for key in keys), texts_of([None] * len(keys))
    return Layout(nodes, np.zeros(len(nodes), bool), ids, tail, head, files, np.zeros_like(tail), {})
