"""Builds a scenario again for any forecast year and any of its improvements, from inputs as first read."""

from collections import defaultdict, deque
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

from trucklane.diagnostics import Diagnostic
from trucklane.errors import InputError, Mistake
from trucklane.model import Improvement, Scenario
from trucklane.model.scenario import each_once
from trucklane.scenario.building.appraisal import read_appraisal
from trucklane.scenario.building.builder import Builder
from trucklane.scenario.building.checks.schedule import check_schedule
from trucklane.scenario.building.days import build_scenario, build_year
from trucklane.scenario.building.stored import keyed_records, stored_document
from trucklane.scenario.overlay.extends import Document
from trucklane.scenario.overlay.identity import TIMING, identity
from trucklane.scenario.overlay.schedule import Entry, entries_of
from trucklane.scenario.yaml.located import locate
from trucklane.wording import listed

_KEPT = 64  # the years and stages of a No-Build, which every alternative asks for again


class Blueprint:
    """A scenario's document and the data that was read for it. It is neither stored nor pickled."""

    def __init__(self, builder: Builder, document: Document, is_stored: bool = False) -> None:
        self.builder, self.document, self._is_stored = builder, document, is_stored
        self.entries = entries_of(document)
        self._built: dict[Hashable, Scenario] = {}
        self._schedules: dict[int | None, tuple[Improvement, ...]] = {}

    @classmethod
    def of_stored(cls, scenario: Scenario, builder: Builder | None = None) -> "Blueprint":
        """Its data is read only for what was not stored, and by `builder` if that may have it already."""
        return cls(builder or Builder(None), stored_document(scenario), is_stored=True)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(None), ()

    def __call__(self, unchanged: Sequence[Scenario] = ()) -> Scenario:
        """The scenario as stated, with its periods, forecasts and schedule."""
        findings = check_schedule(self.entries, read_appraisal(self.document.root["appraisal"]))
        scenario = build_scenario(self.builder, self.document, self.entries, unchanged)
        opening_year = scenario.appraisal.benefit_years.start if scenario.appraisal else None
        schedule = self.schedule(scenario, opening_year)
        openings = {improvement.entry: improvement.opens for improvement in schedule}
        stages = (note for stage in self._built.values() for note in stage.notes if note.kind == "warning")
        said = [note.text for note in scenario.notes]
        notes = [note for note in stages if not any(note.message in text for text in said)]
        hashes = {path: sha for stage in self._built.values() for path, sha in stage.input_hashes.items()}
        return replace(
            scenario,
            input_hashes={**scenario.input_hashes, **hashes},
            improvements=tuple(
                replace(improvement, opens=openings.get(improvement.entry))
                for improvement in scenario.improvements
            ),
            schedule=schedule,
            notes=tuple(dict.fromkeys((*scenario.notes, *notes, *findings.notes, *_as_stated(schedule)))),
            blueprint=self,
        )

    def year(
        self, scenario: Scenario, year: int | None, entries: Sequence[Entry], lent: Document | None = None
    ) -> Scenario:
        """The traffic of a forecast year, or the stated, with these improvements.

        `scenario` is the one that this blueprint is of, and `lent` its document with borrowed forecasts.
        """
        built = scenario if year is None else next((f for f in scenario.forecasts if f.year == year), None)
        if built is not None and self._has(scenario, built, entries):
            return built
        document = lent or self.document
        forecast = repr(document.root["appraisal"]["forecasts"][str(year)].plain())
        key = (year, forecast, tuple((entry.identity, entry.rank, entry.called) for entry in entries))
        if key not in self._built:
            if len(self._built) >= _KEPT:
                del self._built[next(iter(self._built))]
            self._built[key] = self._build(scenario, document, year, entries)
        return self._built[key]

    def with_roads(self, scenario: Scenario, entries: Sequence[Entry]) -> Scenario:
        """The scenario, with all that it states, but these improvements in place."""
        built = self.year(scenario, None, entries)
        if built is scenario:
            return scenario
        roads = ("problem", "periods", "improvements", "outputs", "fingerprint", "unimproved")
        return replace(scenario, **{name: getattr(built, name) for name in roads})

    def schedule(self, scenario: Scenario, opening_year: int | None) -> tuple[Improvement, ...]:
        """Every improvement that stands in some year, with its years under an appraisal that opens then."""
        if opening_year not in self._schedules:
            records = self._records(scenario, opening_year)
            self._schedules[opening_year] = tuple(_dated(records, self.entries, opening_year))
        return self._schedules[opening_year]

    def _has(self, scenario: Scenario, built: Scenario, entries: Sequence[Entry]) -> bool:
        """Whether the scenario, or this forecast of it, was built with exactly these improvements."""
        is_current = bool(scenario.schedule) or not self._is_stored
        if built.periods or built is not scenario:
            return all(_slice_has(part, entries, is_current) for part in built.parts)
        # Its own document lists the improvements of every year, so only its records tell.
        wanted, recorded = [e.identity for e in entries], [record.entry for record in built.improvements]
        if wanted != [entry.identity for entry in self.entries if entry.is_stated]:
            return wanted == recorded and is_current
        dated = {entry.identity for entry in entries if entry.is_dated}
        return not is_current or dated <= set(recorded) <= set(wanted)

    def _records(self, scenario: Scenario, opening_year: int | None) -> list[Improvement]:
        """Builds a stage only for an entry that no other has in full, such as a work zone."""
        years = [forecast.year or 0 for forecast in scenario.forecasts]
        if not self.entries:
            return []
        parts = (part for built in (scenario, *scenario.forecasts) for part in built.parts)
        records = list(scenario.schedule) or each_once(keyed_records(part, self.entries) for part in parts)
        changes = {
            year
            for entry in self.entries
            for year in (entry.opens(opening_year), entry.until and entry.until + 1)
            if year
        }
        for year in sorted({min(changes, default=1) - 1, *changes}):
            in_place = [entry for entry in self.entries if entry.is_in_place(year, opening_year)]
            if not _are_recorded(in_place, records):
                traffic = max((known for known in years if known <= year), default=min(years, default=None))
                with in_stage(year):
                    stage = self.year(scenario, traffic, in_place)
                records = each_once([records, *(keyed_records(part, self.entries) for part in stage.parts)])
        return records

    def _build(
        self, scenario: Scenario, document: Document, year: int | None, entries: Sequence[Entry]
    ) -> Scenario:
        try:
            built = build_year(self.builder, document, year, entries)
        except InputError as error:
            if not self._is_stored:
                raise
            cause = f"The stored run of '{scenario.name}' lacks a year or stage, and cannot be built again."
            first = error.mistakes[0]
            raise InputError(
                replace(first, message=f"{cause} {first.message}"), *error.mistakes[1:]
            ) from None
        check_unchanged(built, scenario)
        return replace(built, path=None if self._is_stored else scenario.path)


_stored: WeakKeyDictionary[Scenario, Blueprint] = WeakKeyDictionary()


def blueprint_of(scenario: Scenario, beside: Scenario | None = None) -> Blueprint:
    """That of a stored or pickled scenario is made from its document, with the data of one `beside` it."""
    if isinstance(scenario.blueprint, Blueprint):
        return scenario.blueprint
    if scenario not in _stored:
        builder = beside.blueprint.builder if beside and isinstance(beside.blueprint, Blueprint) else None
        _stored[scenario] = Blueprint.of_stored(scenario, builder)
    return _stored[scenario]


@contextmanager
def in_stage(year: int) -> Iterator[None]:
    """Names the year in mistakes, since an entry may rest on another that is not in place then."""
    try:
        yield
    except InputError as error:
        opening = f"With what is in place in {year}: "
        raise InputError(*(replace(m, message=opening + m.message) for m in error.mistakes)) from None


def check_unchanged(rebuilt: Scenario, scenario: Scenario) -> None:
    """Refuses data that is no longer what the scenario was made from."""
    for path, sha in rebuilt.input_hashes.items():
        if scenario.input_hashes.get(path, sha) != sha:
            message = f"This file has changed since '{scenario.name}' was solved."
            raise InputError(Mistake(message, "Give the scenario's file, or run it again.", path))


def _slice_has(part: Scenario, entries: Sequence[Entry], is_current: bool) -> bool:
    wanted = [entry for entry in entries if entry.applies_to(part.period)]
    applied = locate(part.document.get("improvements") or []).items
    if [identity(node, *TIMING) for node in applied] != [identity(entry.node, *TIMING) for entry in wanted]:
        return False
    # Up to 0.2, a period's or a forecast's option took the place of the one that it now adds to.
    replacing = (
        entry.rank.place and node.get("replace") for entry, node in zip(wanted, applied, strict=True)
    )
    return is_current or not any(replacing)


def _are_recorded(entries: Sequence[Entry], records: Sequence[Improvement]) -> bool:
    money = {record.entry: (record.cost or 0) + record.upkeep for record in records}
    return all(money.get(entry.identity, -1) >= _money(entry) for entry in entries)


def _money(entry: Entry) -> float:
    cost = entry.node.get("cost", 0)
    total = sum(cost[year] for year in sorted(cost, key=int)) if isinstance(cost, dict) else cost
    return float(total + entry.node.get("upkeep", 0))


def _dated(
    records: Sequence[Improvement], entries: Sequence[Entry], opening_year: int | None
) -> Iterator[Improvement]:
    """In the entries' order."""
    waiting = defaultdict[str, deque[Improvement]](deque)
    for record in records:
        waiting[record.entry].append(record)
    for entry in entries:
        if matches := waiting[entry.identity]:
            record = replace(matches.popleft(), resumed_until=entry.resumed_until)
            yield replace(record, opens=entry.opens(opening_year), until=entry.until, periods=entry.periods)


def _as_stated(schedule: Sequence[Improvement]) -> Iterator[Diagnostic]:
    if any(improvement.opens is not None or improvement.until is not None for improvement in schedule):
        passing = [f"'{entry.name or entry.action}'" for entry in schedule if entry.until is not None]
        left_out = f" It leaves out {listed(list(dict.fromkeys(passing)))}." if passing else ""
        yield Diagnostic(
            "assumed",
            f"A run without a year has the stated traffic and every improvement with no `until`, whenever it "
            f"opens, but none that is written in a forecast.{left_out} `--year` gives the roads of one year.",
            code="no-year",
        )
