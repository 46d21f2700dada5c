"""Builds a Scenario from a document whose form has passed its checks."""

import hashlib
import json
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from trucklane.diagnostics import Diagnostic, texts
from trucklane.errors import InputError
from trucklane.formats import DemandTable
from trucklane.formats.counts.records import CountOptions, CountTable
from trucklane.formats.emissions import EmissionTable
from trucklane.ids import label
from trucklane.model import Demand, LinkKey, Network, Problem, Scenario, VehicleClass
from trucklane.model.arrays import Flags
from trucklane.scenario.building import settings
from trucklane.scenario.building.appraisal import freeways, read_appraisal
from trucklane.scenario.building.checks.grades import check_grades, grades_alike_both_ways
from trucklane.scenario.building.checks.plausibility import check_input
from trucklane.scenario.building.checks.turn_feasibility import with_turn_feasible_demand
from trucklane.scenario.building.classes.costs import ClassBuilder
from trucklane.scenario.building.classes.demand import Router, node_pairs, unknown_zones, zone_nodes
from trucklane.scenario.building.climbs import find_climbs
from trucklane.scenario.building.delay.bodies import with_bodies
from trucklane.scenario.building.delay.by_class import with_delay
from trucklane.scenario.building.delay.by_lane_group import link_delay
from trucklane.scenario.building.findings import Findings, raise_any
from trucklane.scenario.building.improvements.applying import Improver
from trucklane.scenario.building.improvements.arcs import ArcTable, arc_table, links_and_arcs
from trucklane.scenario.building.improvements.barriers import find_barriers, with_barriers
from trucklane.scenario.building.improvements.no_build import no_build, warn_of_edits_as_projects
from trucklane.scenario.building.improvements.todays_corridors import CorridorTracer, first_slice
from trucklane.scenario.building.improvements.usable_links import overflowing_links, unusable_links
from trucklane.scenario.building.network import nodes, unused, zones
from trucklane.scenario.building.network.geography import check_gis, in_its_system
from trucklane.scenario.building.network.grades import with_heights
from trucklane.scenario.building.network.guesses import settled
from trucklane.scenario.building.network.links import directed_links
from trucklane.scenario.building.network.odd_links import odd_rows, tolls_in_cents
from trucklane.scenario.building.network.roads import Roads
from trucklane.scenario.building.network.selectors import node_indices, selected
from trucklane.scenario.building.network.tables import TableReader, Tables
from trucklane.scenario.building.sources import Memo, Sources
from trucklane.scenario.building.turns.columns import names_to_ignore, pin_period
from trucklane.scenario.building.turns.penalties import TurnBuilder
from trucklane.scenario.overlay.extends import Document
from trucklane.scenario.schema.validation import default
from trucklane.scenario.schema.vocabulary import has_bodies
from trucklane.scenario.yaml.check_marks import open_checks
from trucklane.scenario.yaml.located import Located


class Builder:
    """Keeps what variants of a scenario have in common, so that each costs only what it changes."""

    def __init__(self, path: Path | None, beside: "Builder | None" = None) -> None:
        """A file that the builder `beside` it has read in the same way is not read again."""
        self._path = path
        self._sources: Sources = beside._sources if beside else Sources()
        self._roads, self._nodes, self._pairs, self._routes = Memo(), Memo(), Memo(), Memo()
        self._tables, self._turns = TableReader(self._sources), Memo()
        self._tracer = CorridorTracer()

    def expect_slices(self, count: int) -> None:
        """Makes room for the trips of this many periods and years, outside memory."""
        self._sources.expect_slices(count)
        self._pairs.slices = self._routes.slices = count

    @np.errstate(over="ignore", invalid="ignore")  # overflowing_links reports these
    def scenario(self, document: Document) -> Scenario:
        """Builds one slice: a document without periods or forecasts. Raises InputError with all its
        mistakes.
        """
        root = document.root
        checks = open_checks(document.marks, root, document.sliced_from)
        findings = Findings(notes=[*document.warnings, *checks])
        findings.notes += document.dropped
        first = len(findings.notes)
        tables = self._tables.read(document, findings)
        # Some are about files that are not read, whose coming or going no hash would show.
        checks = [*checks, *(note for note in findings.notes[first:] if note.kind == "warning")]
        unimproved = self._roads_with_corridors(document, tables, findings)
        improver = Improver(unimproved, document, findings)
        arcs = arc_table(improver, findings)
        with_incidents = freeways(document, unimproved, arcs, findings)
        outputs = settings.outputs(root["outputs"], arcs, findings)
        centroid = nodes.flagged(arcs.roads.layout, tables.centroid_names(root))
        turns = TurnBuilder(improver, centroid, self._sources, self._turns, findings)
        turns.read(document)
        tables.warn_of_idle_ignores(names_to_ignore(turns.tables), findings)
        problem = self._problem(root, tables, improver, arcs, turns, findings)
        if outputs.skims or outputs.select_link:
            zones = tables.zones(problem.network.nodes)
            named = {zone for table in tables.demand.values() for zone in table.zones}
            outputs = replace(outputs, zones=zones, unplaced_zones=tuple(sorted(named - zones.keys())))
        if outputs.gis:
            check_gis(root, problem.network, findings)
        improvements = improver.records()
        if "file" in root["network"]:
            findings.notes += odd_rows(arcs.roads, tables.links)
            findings.notes += tolls_in_cents(tables.links, problem)
        findings.notes += check_input(problem, arcs.roads.units)
        elastic = any(vehicles.demand.elasticity for vehicles in problem.classes)
        if elastic:
            warn_of_edits_as_projects(root, findings)
        notes = settled(findings.notes, document)
        resolved = improver.resolved_document()
        pin_period(resolved["network"], document.period and turns.period, turns.tables)
        read = [table.source for table in tables.each()] + [table.source for table in turns.tables]
        data_hashes = {str(path): sha for source in read for path, sha in source.hashes.items()}
        contents = json.dumps([resolved, sorted(data_hashes.items()), *texts(checks)])
        has_reference = elastic and root["improvements"].items
        weight = resolved.pop("weight", None)  # a period's key, which a scenario of its own cannot state
        return Scenario(
            name=label(root.get("name")),
            path=self._path,
            document=resolved,
            input_hashes={**document.hashes, **data_hashes},
            fingerprint=hashlib.sha256(contents.encode()).hexdigest(),
            units=arcs.roads.units,
            problem=problem,
            improvements=improvements,
            corridors=tuple(arcs.roads.corridors.values()),
            appraisal=read_appraisal(root["appraisal"]),
            currency=(document.sliced_from or root)["appraisal"].get("currency", ""),
            freeways=with_incidents,
            outputs=outputs,
            weight=1.0 if weight is None else float(weight),
            unimproved=partial(no_build, self.scenario, document) if has_reference else None,
            notes=tuple(dict.fromkeys(notes)),
        )

    def _problem(
        self,
        root: Located,
        tables: Tables,
        improver: Improver,
        arcs: ArcTable,
        turns: TurnBuilder,
        findings: Findings,
    ) -> Problem:
        """Raises InputError with every mistake found so far."""
        centroid, barriers = turns.centroid, find_barriers(improver, arcs, findings)
        with findings.collecting():
            node_indices(arcs.roads.layout, root["network"]["centroids"].items)
        findings.mistakes += unusable_links(arcs)
        check_grades(root, arcs, tables.nodes, findings)
        zones = nodes.zone_ids(arcs.roads.layout, tables.links.zones)
        router = Router(arcs, centroid, zones, self._routes, tables)
        demand = self._demand(root, tables, improver, router, findings)
        findings.raise_mistakes()
        network = self._network(root, tables, arcs, centroid, findings)
        classes = _classes(root, improver, arcs, network, demand, findings)
        if has_bodies(root):
            climbs = find_climbs(arcs, findings, network.nodes)
            classes = with_bodies(classes, root["classes"], climbs, network.arcs, findings)
            network = climbs.marked(network)
        problem = Problem(
            network,
            classes,
            settings.solver_settings(root["solver"], len(demand), findings),
        )
        raise_any(overflowing_links(problem, arcs))
        if barriers:
            problem = with_barriers(problem, barriers, arcs, root, findings)
        return with_turn_feasible_demand(turns.added_to(problem), root, router, findings)

    def selected_links(self, document: Document, selector: Located) -> tuple[LinkKey, ...]:
        findings, roads = Findings(), self.no_build_roads(document)
        roads = self._roads.get(document.root, lambda: Improver(roads, document, findings).roads)
        return roads.layout.keys(selected(roads, selector, findings))

    def selector_warnings(self, document: Document, selectors: list[Located]) -> list[Diagnostic]:
        return list(grades_alike_both_ways(document.root, self.no_build_roads(document), selectors))

    def no_build_roads(self, document: Document) -> Roads:
        """The links as the files give them, before any edit or improvement."""
        findings = Findings()
        return self._roads_with_corridors(document, self._tables.read(document, findings), findings)

    def count_table(self, node: Located, options: CountOptions) -> CountTable:
        return self._sources.counts(node, options)

    def emission_table(self, node: Located) -> EmissionTable:
        return self._sources.emissions(node)

    def zoned_demand(self, document: Document, name: str) -> tuple[DemandTable, list[str]]:
        """A class's demand as it was read, and the id of the node at which each of its zones loads."""
        tables = self._tables.read(document, Findings())
        table, loads_at = tables.demand[name], tables.links.zones
        return table, [zone if loads_at is None else loads_at.get(zone, "") for zone in table.zones]

    def _roads_with_corridors(self, document: Document, tables: Tables, findings: Findings) -> Roads:
        roads = first = self._no_build_roads(document.root, tables, findings)
        if not document.root["corridors"].entries:
            return roads
        with suppress(InputError):  # that slice tells of its own mistakes
            sliced, unheard = first_slice(document), Findings()
            first = self._no_build_roads(sliced.root, self._tables.read(sliced, unheard), unheard)
        with findings.collecting():
            return replace(roads, corridors=self._tracer.corridors(document, roads, first, findings))
        raise findings.error()

    def _no_build_roads(self, root: Located, tables: Tables, findings: Findings) -> Roads:
        centroids, link_types = tables.centroid_names(root), root["network"]["link_types"]

        def build() -> tuple[Roads, Findings]:
            link_findings = Findings()
            roads = directed_links(tables.links, root, link_findings)
            if tables.links.spread_zones:
                roads.append(
                    directed_links(zones.connectors(tables.links), root, link_findings, onto=roads.layout)
                )
            roads = nodes.with_centroids(roads, centroids)
            return with_heights(roads, tables.nodes, unit) if unit else roads, link_findings

        unit = root["network"].get("height_unit")
        settled_by = json.dumps([link_types.plain(), root.get("bpr"), unit])
        key: Hashable = (tables.links, centroids, settled_by, tables.nodes if unit else None)
        roads, link_findings = self._roads.get(key, build)
        findings.add(link_findings)
        unused.link_types(root, tables.links, findings)
        if tables.nodes is None:
            return roads
        layout = roads.layout
        key = (layout.node_ids, layout.centroid.tobytes(), tables.nodes)
        placed = self._nodes.get(key, lambda: nodes.located_nodes(layout, layout.centroid, tables.nodes))
        return replace(roads, coordinates=placed)

    def _demand(
        self, root: Located, tables: Tables, improver: Improver, router: Router, findings: Findings
    ) -> dict[str, Demand]:
        layout, zones = router.layout, tables.links.zones
        placed = {name: zone_nodes(table, layout, zones) for name, table in tables.demand.items()}
        if not improver.all_links_added:
            return {}  # zones and routes would seem to be missing only because a link is
        nodes.check_new_nodes(root, improver.before, layout, placed.values(), findings)
        skip = root["solver"].get("unreachable") == "skip"
        demand = {}
        for name, table in tables.demand.items():
            findings.mistakes += unknown_zones(table, placed[name], tables.links, layout)
            pairs = self._pairs.get((table, placed[name].tobytes()), partial(node_pairs, table, placed[name]))
            with findings.collecting():
                demand[name] = router.demand(name, root["classes"][name]["demand"], pairs, skip, findings)
        return demand

    def _network(
        self, root: Located, tables: Tables, arcs: ArcTable, centroid: Flags, findings: Findings
    ) -> Network:
        layout = arcs.roads.layout
        key = (layout.node_ids, centroid.tobytes(), tables.nodes)
        placed = self._nodes.get(key, lambda: nodes.located_nodes(layout, centroid, tables.nodes))
        nodes.warn_of_unplaced(placed, root["network"]["nodes"], findings)
        factor = root["network"].get("capacity_factor", default("network.capacity_factor"))
        return Network(
            replace(
                in_its_system(placed, root, tables.nodes, tables.links, findings),
                zone_ids=nodes.zone_ids(layout, tables.links.zones),
            ),
            *links_and_arcs(arcs, factor),
        )


def _classes(
    root: Located,
    improver: Improver,
    arcs: ArcTable,
    network: Network,
    demand: dict[str, Demand],
    findings: Findings,
) -> tuple[VehicleClass, ...]:
    delay = link_delay(arcs, improver, findings)
    classes = tuple(
        ClassBuilder(name, root["classes"][name], arcs, findings).build(kind, demand[name], delay)
        for name, kind in improver.kinds.items()
    )
    return with_delay(classes, root["classes"], delay, arcs, network.arcs, findings)
