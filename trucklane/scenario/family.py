"""Loads a scenario, and variants of it that share its data."""

import os
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from trucklane.diagnostics import Diagnostic
from trucklane.errors import InputError
from trucklane.scenario.overlay.draws import improvement_of, with_draw
from trucklane.scenario.overlay.extends import Document, read_document
from trucklane.scenario.overlay.overrides import Overrides, key_path, with_overrides
from trucklane.scenario.overlay.slices import period_names, slice_document
from trucklane.scenario.rules.document import Rules
from trucklane.scenario.rules.references import broken_references
from trucklane.scenario.rules.slices import broken_rules, layered_documents
from trucklane.scenario.schema.validation import check, in_file_order
from trucklane.scenario.schema.vocabulary import SELECTOR_KEYS
from trucklane.scenario.uncertainty import uncertain_inputs
from trucklane.scenario.yaml.located import Located, locate

if TYPE_CHECKING:
    from trucklane.formats import DemandTable
    from trucklane.model import LinkKey, Scenario
    from trucklane.scenario.building.builder import Builder

ScenarioSource = str | os.PathLike[str] | Mapping[str, Any]


def load_scenario(
    source: ScenarioSource, overrides: Overrides = (), beside: "Scenario | None" = None
) -> "Scenario":
    """The scenario in a YAML file or a mapping. Raises InputError with every mistake found.

    `overrides` are texts such as "solver.relative_gap=1e-8", or a mapping from such keys to values.
    The data files of a scenario `beside` it are taken as they were read for that one.
    """
    return ScenarioFamily(source, overrides, beside).base


class ScenarioFamily:
    """A scenario and its variants. No file is read twice, and a pickle carries all that has been read."""

    _base: "Scenario | None"

    def __init__(
        self, source: ScenarioSource, overrides: Overrides = (), beside: "Scenario | None" = None
    ) -> None:
        origin = source if isinstance(source, Mapping) else Path(source)
        document = with_overrides(read_document(origin), overrides, str(Path.cwd()))
        _check_form(document)
        self._adopt(document, None, origin.absolute() if isinstance(origin, Path) else None, beside)
        self._base = self._built(document)

    @classmethod
    def of(cls, scenario: "Scenario") -> "ScenarioFamily":
        """The family that a scenario heads. Only a stored or pickled one has its data read again."""
        from trucklane.scenario.building.blueprint import Blueprint, check_unchanged
        from trucklane.scenario.building.stored import stored_document

        family, blueprint = cls.__new__(cls), scenario.blueprint
        if isinstance(blueprint, Blueprint):
            family._adopt(blueprint.document, blueprint.builder)
            family._base = scenario
        else:
            family._adopt(stored_document(scenario), None)
            check_unchanged(family.base, scenario)
        return family

    def _adopt(
        self,
        document: Document,
        builder: "Builder | None",
        path: Path | None = None,
        beside: "Scenario | None" = None,
    ) -> None:
        self._working_folder, self._document = str(Path.cwd()), document
        self.uncertain_inputs = uncertain_inputs(document)

        from trucklane.scenario.building.builder import Builder

        self._builder = builder or Builder(path, getattr(beside and beside.blueprint, "builder", None))
        self._base = None

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_base": None}

    @property
    def document(self) -> Document:
        return self._document

    @property
    def base(self) -> "Scenario":
        if self._base is None:
            self._base = self._built(self._document)
        return self._base

    def variant(
        self,
        overrides: Mapping[str, Any] | None = None,
        improvements: Sequence[Any] = (),
        draw: Mapping[str, Any] | None = None,
    ) -> "Scenario":
        """The base with the overrides, then the improvements, each laid over it as a child file would be.

        Values may be plain data or Located, in which case mistakes name their file and line. The keys of
        `draw` come last, after even the periods and the forecasts, and its factors multiply.
        """
        document = with_overrides(self._document, overrides or {}, self._working_folder)
        if improvements:
            document = with_overrides(document, {"improvements": improvements}, self._working_folder)
        document = with_draw(document, draw or {})
        _check_form(document)
        if document.root["uncertainty"].plain() != self._document.root["uncertainty"].plain():
            uncertain_inputs(document)
        return self._built(document, () if overrides or improvements else self._untouched_by(draw or {}))

    def _untouched_by(self, draw: Mapping[str, Any]) -> list["Scenario"]:
        """The base's periods in the other years, where a draw changes only the traffic of some forecasts."""
        paths = [key_path(key) for key in draw]
        if not paths or any(path[:2] != ("appraisal", "forecasts") or improvement_of(path) for path in paths):
            return []
        drawn = {int(path[2]) for path in paths}
        days = (day for day in (self.base, *self.base.forecasts) if day.year not in drawn)
        return [period for day in days for period in day.periods]

    def zoned_demand(self, name: str, period: str = "") -> tuple["DemandTable", list[str]]:
        """A class's demand before its factor, and the id of the node at which each of its zones loads."""
        return self._builder.zoned_demand(slice_document(self._document, period), name)

    def _built(self, document: Document, unchanged: Sequence["Scenario"] = ()) -> "Scenario":
        from trucklane.scenario.building.blueprint import Blueprint

        return Blueprint(self._builder, document)(unchanged)

    @cached_property
    def _first_period(self) -> Document:
        return slice_document(self._document, next(iter(period_names(self._document.root)), ""))

    def select_links(self, selector: Mapping[str, Any] | Located) -> tuple["LinkKey", ...]:
        """The base's links that a selector picks. Other keys of the mapping are ignored."""
        node = locate(selector)
        node = node.holding({key: value for key, value in node.entries.items() if key in SELECTOR_KEYS})
        mistakes = check(node.holding({"improvements": node.holding([node])}), "scenario")
        if mistakes := mistakes or list(Rules(self._document).selector(node, "The selector")):
            raise InputError(*mistakes)
        return self._builder.selected_links(self._first_period, node)

    def selector_warnings(self, selectors: Sequence[Located]) -> list[Diagnostic]:
        """What their `where` may pick by mistake."""
        conditions = [
            node["where"].holding({"where": node["where"]}) for node in selectors if "where" in node
        ]
        return self._builder.selector_warnings(self._first_period, conditions) if conditions else []


def _check_form(document: Document) -> None:
    mistakes = list(document.mistakes)
    slices = layered_documents(document) if document.complete else {}
    if slices:
        mistakes += broken_rules(document, slices)
    if mistakes:
        references = (mistake for sliced in slices.values() for mistake in broken_references(sliced.root))
        raise InputError(*in_file_order([*mistakes, *references]))
