"""Builds a scenario that has periods or forecasts out of ordinary ones."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from trucklane.errors import InputError, Mistake
from trucklane.model import Improvement, Note, Scenario
from trucklane.model.day import day_problem
from trucklane.model.scenario import each_once
from trucklane.paging import one_by_one, paged
from trucklane.scenario.building import settings
from trucklane.scenario.building.builder import Builder
from trucklane.scenario.building.checks.appraisal import money_notes
from trucklane.scenario.building.counts.attaching import with_counts
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.overlay.extends import Document
from trucklane.scenario.overlay.overruled import overruled_keys
from trucklane.scenario.overlay.slices import forecast_years, part, period_names
from trucklane.scenario.rules.slices import Part, in_parts, told_by_part
from trucklane.scenario.schema.validation import in_file_order, load_schema
from trucklane.scenario.yaml.located import Located
from trucklane.wording import listed


def whole_scenario(builder: Builder, document: Document) -> Scenario:
    """With its periods, forecasts and counts, if it has any."""
    scenario = _with_parts(builder, document)
    if notes := money_notes(scenario, document.root["appraisal"]):
        scenario = replace(scenario, notes=(*scenario.notes, *notes))
    if document.root["uncertainty"].entries:
        text = "The ranges under `uncertainty` play no part in one run: `trucklane diff` draws from them."
        scenario = replace(scenario, notes=(*scenario.notes, Note("left-out", text)))
    return with_counts(scenario, builder, document) if "counts" in document.root else scenario


def _with_parts(builder: Builder, document: Document) -> Scenario:
    periods, years = period_names(document.root), forecast_years(document.root)
    if not periods and not years:
        return builder.scenario(document)
    parts = _parts(builder, document, periods or [""], ["", *years])
    whole, *forecasts = (
        _day([parts[period, year] for period in periods]) if periods else parts["", year]
        for year in ("", *years)
    )
    stated, findings = _as_one_file(document), Findings()
    for node, text in overruled_keys(document):
        findings.warn(node, text)
    for node, text in _repeated_trips(document.root, whole):
        findings.warn(node, text)
    return replace(
        whole,
        document=stated,
        input_hashes={path: sha for one in parts.values() for path, sha in one.input_hashes.items()},
        fingerprint=_fingerprint(stated, (whole, *forecasts)),
        appraisal=settings.appraisal(document.root["appraisal"]),
        notes=(*_notes(parts), *findings.notes),
        forecasts=tuple(forecasts),
    )


def _parts(
    builder: Builder, document: Document, periods: list[str], years: list[str]
) -> dict[Part, Scenario]:
    builder.expect_parts(len(periods) * len(years))
    built: dict[Part, Scenario] = {}
    mistakes: dict[Part, Sequence[Mistake]] = {}
    for period, year in one_by_one((period, year) for year in years for period in periods):
        try:
            scenario = paged(builder.scenario(part(document, period, year)))
            built[period, year] = replace(scenario, period=period, year=int(year) if year else None)
            mistakes[period, year] = list(_other_units(document, scenario, next(iter(built.values()))))
        except InputError as error:
            mistakes[period, year] = error.mistakes
    if any(mistakes.values()):
        raise InputError(*in_file_order(list(told_by_part(mistakes))))
    return built


def _repeated_trips(root: Located, day: Scenario) -> Iterator[tuple[Located, str]]:
    """A daily table that the periods do not share out would count in full in each."""
    for name, vehicles in root["classes"].entries.items():
        silent = [
            one.period
            for one in day.periods
            if name in one.document["classes"]
            and "demand" not in root["periods"][one.period]["classes"][name]
        ]
        if len(silent) > 1:
            text = (
                f"All of these {name} trips are made in each of {listed(silent)}, so the day has them "
                f"{len(silent)} times. Give each period its own `demand` for the class, or a share such as "
                "`demand: {factor: 0.25}`. `factor: 1` confirms them."
            )
            yield vehicles["demand"], text


def _other_units(document: Document, scenario: Scenario, first: Scenario) -> Iterator[Mistake]:
    if scenario.units != first.units:
        message = "The network's file gives other units than in the rest of the scenario."
        yield document.root["network"].mistake(message, "State `units`, so that all are converted to them.")


def _day(periods: Sequence[Scenario]) -> Scenario:
    first, may_differ = periods[0], load_schema("scenario")["$defs"]["layer"]["properties"]
    shared = {key: value for key, value in first.document.items() if key not in may_differ}
    own = {
        one.period: {key: one.document[key] for key in one.document if key in may_differ} for one in periods
    }
    return replace(
        first,
        document=shared | {"periods": own},
        input_hashes={path: sha for one in periods for path, sha in one.input_hashes.items()},
        fingerprint=_fingerprint([one.period for one in periods], periods),
        problem=day_problem([one.problem for one in periods]),
        improvements=tuple(_improvements(periods)),
        outputs=replace(first.outputs, skims=False, select_link={}),  # each period writes its own
        notes=tuple(_notes({(one.period, ""): one for one in periods})),
        period="",
        periods=tuple(periods),
    )


def _improvements(periods: Sequence[Scenario]) -> Iterator[Improvement]:
    for one in each_once([period.improvements for period in periods]):
        names = [
            period.period for period in periods if any(one.entry == own.entry for own in period.improvements)
        ]
        yield replace(one, periods=tuple(names) if len(names) < len(periods) else ())


def _notes(parts: Mapping[Part, Scenario]) -> Iterator[Note]:
    """Each once, with the parts that it concerns. A forecast adds only its warnings."""
    holders: dict[Note, list[Part]] = {}
    for at, scenario in parts.items():
        for note in scenario.notes:
            holders.setdefault(note, []).append(at)
    for note, some in holders.items():
        if note.kind == "warning" or not some[0][1]:
            yield Note(note.kind, in_parts(some, list(parts)) + note.text)


def _as_one_file(document: Document) -> dict[str, Any]:
    """In one file, an option must say that it may replace an inherited one."""
    stated = document.root.plain()
    for entry, layer in zip(stated.get("improvements", ()), document.layers, strict=True):
        if layer != document.layers[0] and entry.keys() & {"option", "lane_groups"}:
            entry["replace"] = True
    return stated


def _fingerprint(stated: object, parts: Sequence[Scenario]) -> str:
    return hashlib.sha256(json.dumps([stated, [one.fingerprint for one in parts]]).encode()).hexdigest()
