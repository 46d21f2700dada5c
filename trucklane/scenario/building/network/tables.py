"""Gathers the links, nodes and demand that a document names, with its formulas and zones applied."""

import json
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from trucklane.errors import InputError
from trucklane.formats import DemandTable, LinkTable, NodeTable
from trucklane.formats.demand.terms import Term
from trucklane.model import Nodes
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.building.network import nodes, unused, zones
from trucklane.scenario.building.network.demand_notes import check_filters, settle_demand
from trucklane.scenario.building.network.formulas import with_formulas
from trucklane.scenario.building.network.guesses import Answers
from trucklane.scenario.building.network.odd_links import hourly_capacities
from trucklane.scenario.building.sources import Memo, Sources
from trucklane.scenario.overlay.extends import Document
from trucklane.scenario.rules.references import broken_references
from trucklane.scenario.yaml.located import Located


@dataclass(frozen=True)
class Tables:
    """The data that a document names. What could not be read is absent."""

    links: LinkTable
    nodes: NodeTable | None
    demand: dict[str, DemandTable]
    terms: dict[str, tuple[Term, ...]]  # of each class's `sum`
    answers: Answers

    def each(self) -> Iterable[LinkTable | NodeTable | DemandTable]:
        return dict.fromkeys(
            table for table in (self.links, self.nodes, *self.demand.values()) if table is not None
        )

    def settle(self, findings: Findings) -> None:
        """Adds the readers' notes to the findings, less the questions that the scenario answers."""
        answers = self.answers
        network, classes = answers.root["network"], answers.root["classes"]
        answers.settle(self.links.notes, network, findings)
        if self.nodes:
            questions = self.nodes.zone_questions if self.links.zones is None else ()
            answers.settle((*self.nodes.notes, *questions), network["nodes"], findings)
        for name, table in self.demand.items():
            settle_demand(name, table, self.terms[name], answers, findings)
            check_filters(classes[name]["demand"], table, self.terms[name], self.links, findings)

    def warn_of_idle_ignores(self, other_columns: Iterable[str], findings: Findings) -> None:
        self.answers.warn_of_idle_ignores((*self.links.columns, *other_columns), findings)

    def zones(self, network_nodes: Nodes) -> dict[str, int]:
        """Every zone that is on the network, with or without trips, and its node."""
        ids, loads_at = network_nodes.ids, self.links.zones or {}
        # Any node may stand in for a zone of its id, so that alone does not make it one.
        zones = {zone: node for zone, node in loads_at.items() if zone != node}
        zones |= {zone: loads_at.get(zone, zone) for table in self.demand.values() for zone in table.zones}
        centroids = {ids[node] for node in np.flatnonzero(network_nodes.centroid)} - set(zones.values())
        zones = {node: node for node in sorted(centroids)} | zones
        index = {name: node for node, name in enumerate(ids)}
        return {zone: index[name] for zone, name in zones.items() if name in index}

    def centroid_names(self, root: Located) -> tuple[str, ...]:
        zones = (zone for table in self.demand.values() for zone in table.zones)
        return nodes.centroid_names(root["network"]["centroids"], self.links, zones)


class TableReader:
    def __init__(self, sources: Sources) -> None:
        self._sources, self._completed = sources, Memo()

    def read(self, document: Document, findings: Findings) -> Tables:
        root = document.root
        links, coordinates, demand, terms = None, None, {}, {}
        with findings.collecting():
            links = self._sources.links(root)
        if "nodes" in root["network"]:
            with findings.collecting():
                coordinates = self._sources.nodes(root["network"]["nodes"])
        for name, node in root["classes"].entries.items():
            with findings.collecting():
                demand[name], terms[name] = self._sources.demand(name, node["demand"])
        if links is None or (coordinates is None and "zone" in root["network"]["nodes"]["columns"]):
            findings.mistakes += broken_references(root)
            raise findings.error()
        answers, placed = Answers(document), links.nodes if coordinates is None else coordinates
        beside = self._sources.neighbours(root["network"], links)
        try:
            tables = Tables(*self._complete(links, placed, demand, answers), demand, terms, answers)
        except InputError as error:
            raise InputError(*findings.mistakes, *error.mistakes) from None
        tables.settle(findings)
        answers.settle((*beside, *hourly_capacities(root, links.period_hours)), root["network"], findings)
        unused.link_keys(root.with_entry("appraisal", (document.sliced_from or root)["appraisal"]), findings)
        return tables

    def _complete(
        self, links: LinkTable, placed: NodeTable | None, demand: dict[str, DemandTable], answers: Answers
    ) -> tuple[LinkTable, NodeTable | None]:
        """The tables with the scenario's formulas and zones, the same objects while those stay the same."""
        formulas = answers.root["network"]["formulas"]
        if not (formulas.entries or links.spread_zones or (placed and placed.zones)):
            return links, placed

        def complete() -> tuple[LinkTable, NodeTable | None]:
            wanted = (zone for table in demand.values() for zone in table.zones)
            zoned = zones.with_zones(with_formulas(links, answers.root, answers.used), placed, wanted)
            return zoned, zones.with_centroid_places(
                placed, zoned
            ) if placed and zoned.spread_zones else placed

        return self._completed.get((links, placed, json.dumps(formulas.plain()), *demand.values()), complete)
