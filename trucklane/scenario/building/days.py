"""Builds a scenario slice by slice, one for each period of each year, and joins periods into days."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import PurePath

from trucklane.diagnostics import Diagnostic, Where, grouped
from trucklane.errors import InputError, Mistake
from trucklane.model import Improvement, Scenario
from trucklane.model.day import day_problem
from trucklane.model.scenario import each_once
from trucklane.paging import one_by_one, paged
from trucklane.scenario.building.appraisal import read_appraisal, with_emission_rates
from trucklane.scenario.building.builder import Builder
from trucklane.scenario.building.checks.appraisal import money_notes
from trucklane.scenario.building.counts.attaching import with_counts
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.overlay.extends import Document
from trucklane.scenario.overlay.lists import inherits
from trucklane.scenario.overlay.overruled import overruled_keys
from trucklane.scenario.overlay.schedule import Entry, as_one_file
from trucklane.scenario.overlay.slices import forecast_years, period_names, slice_document
from trucklane.scenario.rules.slices import Slice, told_by_slice
from trucklane.scenario.schema.validation import in_file_order, load_schema
from trucklane.scenario.yaml.located import Located
from trucklane.wording import listed

_NOT_OF_THE_TABLE = ("factor", "transpose", "elasticity")


def build_scenario(
    builder: Builder, document: Document, entries: Sequence[Entry], unchanged: Sequence[Scenario] = ()
) -> Scenario:
    """The scenario with its periods, forecasts and counts, if it has any. `unchanged` are slices of it."""
    scenario = _with_emissions(_with_slices(builder, document, entries, unchanged), builder, document)
    if notes := money_notes(scenario, document.root["appraisal"]):
        scenario = replace(scenario, notes=(*scenario.notes, *notes))
    if document.root["uncertainty"].entries:
        text = "The ranges under `uncertainty` play no part in one run: `trucklane diff` draws from them."
        scenario = replace(scenario, notes=(*scenario.notes, Diagnostic("left-out", text)))
    if "counts" not in document.root:
        return scenario
    today = [entry for entry in entries if entry.is_there_today]
    if today == [entry for entry in entries if entry.is_stated]:
        return with_counts(scenario, builder, document, scenario)
    text = "The counts are set against the roads without the improvements that have `opens`."
    scenario = replace(scenario, notes=(*scenario.notes, Diagnostic("assumed", text)))
    return with_counts(scenario, builder, document, build_year(builder, document, None, today))


def build_year(builder: Builder, document: Document, year: int | None, entries: Sequence[Entry]) -> Scenario:
    """A day or a single period with the traffic of a forecast year, or the stated, and these improvements."""
    key = next((key for key in forecast_years(document.root) if int(key) == year), "")
    return _joined(_build_slices(builder, document, {key: entries}), key)


def _with_slices(
    builder: Builder, document: Document, entries: Sequence[Entry], unchanged: Sequence[Scenario]
) -> Scenario:
    years, appraisal = forecast_years(document.root), read_appraisal(document.root["appraisal"])
    if not period_names(document.root) and not years and all(entry.is_plain for entry in entries):
        return builder.scenario(document)
    opening_year = appraisal.benefit_years.start if appraisal else None
    in_place = {"": [entry for entry in entries if entry.is_stated]} | {
        year: [entry for entry in entries if entry.is_in_place(int(year), opening_year)] for year in years
    }
    slices = _build_slices(builder, document, in_place, unchanged)
    day, *forecasts = (_joined(slices, year) for year in in_place)
    stated, findings = as_one_file(document, entries), Findings()
    for node, text in overruled_keys(document):
        findings.warn(node, text, code="overruled")
    for node, text in _repeated_trips(document.root, day):
        findings.warn(node, text, code="trips-in-every-period")
    findings.notes += _shares_of_tables(document.root, day)
    return replace(
        day,
        document=stated,
        input_hashes={path: sha for built in slices.values() for path, sha in built.input_hashes.items()},
        fingerprint=_fingerprint(stated, (day, *forecasts)),
        appraisal=appraisal,
        notes=(*_notes(slices), *findings.notes),
        forecasts=tuple(forecasts),
    )


def _with_emissions(scenario: Scenario, builder: Builder, document: Document) -> Scenario:
    node, findings = document.root["appraisal"]["emissions"], Findings()
    if scenario.appraisal is None or node.value is None:
        return scenario
    table, parts = builder.emission_table(node), (scenario, *scenario.forecasts)
    kinds = {each.name: each.kind for day in parts for part in day.parts for each in part.problem.classes}
    appraisal = with_emission_rates(scenario.appraisal, node, table, kinds, scenario.units, findings)
    findings.raise_mistakes()
    hashes = {str(path): sha for path, sha in table.source.hashes.items()}
    return replace(
        scenario,
        appraisal=appraisal,
        input_hashes={**scenario.input_hashes, **hashes},
        fingerprint=_fingerprint(sorted(hashes.items()), [scenario]),
        notes=(*scenario.notes, *findings.notes),
    )


def _build_slices(
    builder: Builder,
    document: Document,
    years: Mapping[str, Sequence[Entry]],
    unchanged: Sequence[Scenario] = (),
) -> dict[Slice, Scenario]:
    """Every period of these years, each year with its improvements."""
    periods = period_names(document.root) or [""]
    builder.expect_slices(len(periods) * (1 + len(forecast_years(document.root))))
    built: dict[Slice, Scenario] = {}
    mistakes: dict[Slice, Sequence[Mistake]] = {}
    kept = {(scenario.period, str(scenario.year or "")): scenario for scenario in unchanged}
    for period, year in one_by_one((period, year) for year in years for period in periods):
        try:
            scenario = kept.get((period, year)) or paged(
                _lasting(builder.scenario(slice_document(document, period, year, years[year])))
            )
            built[period, year] = replace(scenario, period=period, year=int(year) if year else None)
            mistakes[period, year] = list(_other_units(document, scenario, next(iter(built.values()))))
        except InputError as error:
            mistakes[period, year] = error.mistakes
    if any(mistakes.values()):
        raise InputError(*in_file_order(list(told_by_slice(mistakes))))
    return built


def _lasting(scenario: Scenario) -> Scenario:
    """A slice's document has no `until`, so that it can be run again with all that is in place in it."""
    entries = [dict(entry) for entry in scenario.document.get("improvements", ())]
    if not any("until" in entry for entry in entries):
        return scenario
    for entry in entries:
        if entry.pop("until", None) is not None and "option" in entry:
            entry.setdefault("replace", False)
    return replace(scenario, document={**scenario.document, "improvements": entries})


def _joined(slices: Mapping[Slice, Scenario], year: str) -> Scenario:
    parts = [scenario for (_, key), scenario in slices.items() if key == year]
    return _day(parts) if parts[0].period else parts[0]


def _repeated_trips(root: Located, day: Scenario) -> Iterator[tuple[Located, str]]:
    """A daily table that the periods do not share out would count in full in each."""
    for name, vehicles in root["classes"].entries.items():
        silent = [
            period.period
            for period in day.periods
            if name in period.document["classes"]
            and "demand" not in root["periods"][period.period]["classes"][name]
        ]
        if len(silent) > 1:
            times = sum(period.weight for period in day.periods if period.period in silent)
            text = (
                f"All of these {name} trips are made in each of {listed(silent)}, so the day has them "
                f"{times:g} times. Give each period its own `demand` for the class, or a share such as "
                "`demand: {factor: 0.25}`. `factor: 1` confirms them."
            )
            yield vehicles["demand"], text


def _shares_of_tables(root: Located, day: Scenario) -> Iterator[Diagnostic]:
    """How much of a table the day has, where periods take shares of it: a slip in one shows in the sum."""
    shares: dict[tuple[str, str, str], dict[str, float]] = {}
    for period in day.periods:
        for name, vehicles in period.document["classes"].items():
            stated = root["periods"][period.period]["classes"][name]["demand"]
            has_own_terms = "sum" in stated and not inherits(stated["sum"])
            demand = (
                root["classes"][name]["demand"].plain() if inherits(stated["sum"]) else vehicles["demand"]
            )
            for table in vehicles["demand"]["sum"] if has_own_terms else [{**(demand or {}), "factor": 1}]:
                source = {key: value for key, value in table.items() if key not in _NOT_OF_THE_TABLE}
                title = PurePath(file).name if isinstance(file := source.get("file"), str) else "one table"
                by_period = shares.setdefault((name, title, json.dumps(source, sort_keys=True)), {})
                factor = 1 if table.get("factor") is None else table["factor"]
                share = period.weight * stated.get("factor", 1) * factor
                by_period[period.period] = by_period.get(period.period, 0) + share
    for (name, title, _), by_period in shares.items():
        if len(by_period) > 1 and set(by_period.values()) != {1}:
            each = listed((f"{share:.6g} in {period}" for period, share in by_period.items()), most=8)
            text = f"Demand of {name}: the periods' shares of {title} sum to {sum(by_period.values()):.6g}"
            yield Diagnostic("read", f"{text} ({each}).")


def _other_units(document: Document, scenario: Scenario, first: Scenario) -> Iterator[Mistake]:
    if scenario.units != first.units:
        message = "The network's file gives other units than in the rest of the scenario."
        yield document.root["network"].mistake(message, "State `units`, so that all are converted to them.")


def _day(periods: Sequence[Scenario]) -> Scenario:
    """One scenario that holds a year's periods."""
    first, may_differ = periods[0], load_schema("scenario")["$defs"]["layer"]["properties"]
    shared = {key: value for key, value in first.document.items() if key not in may_differ}
    by_period = {
        period.period: {key: period.document[key] for key in period.document if key in may_differ}
        | ({"weight": period.weight} if period.weight != 1 else {})
        for period in periods
    }
    return replace(
        first,
        document=shared | {"periods": by_period},
        input_hashes={path: sha for period in periods for path, sha in period.input_hashes.items()},
        fingerprint=_fingerprint([period.period for period in periods], periods),
        problem=day_problem([period.problem for period in periods], [period.weight for period in periods]),
        improvements=tuple(_improvements(periods)),
        outputs=replace(first.outputs, skims=False, select_link={}),  # each period writes its own
        notes=tuple(_notes({(period.period, ""): period for period in periods})),
        period="",
        periods=tuple(periods),
    )


def _improvements(periods: Sequence[Scenario]) -> Iterator[Improvement]:
    for improvement in each_once([period.improvements for period in periods]):
        names = [
            period.period
            for period in periods
            if any(improvement.entry == other.entry for other in period.improvements)
        ]
        yield replace(improvement, periods=tuple(names) if len(names) < len(periods) else ())


def _notes(slices: Mapping[Slice, Scenario]) -> Iterator[Diagnostic]:
    """Each once, with the slices that it concerns. A forecast adds only its warnings."""
    by_slice = {
        Where("", period, year, built.weight): built.notes for (period, year), built in slices.items()
    }
    for note in grouped(by_slice):
        if note.kind == "warning" or not note.occurrences[0].where.year:
            yield note


def _fingerprint(stated: object, slices: Sequence[Scenario]) -> str:
    return hashlib.sha256(
        json.dumps([stated, [scenario.fingerprint for scenario in slices]]).encode()
    ).hexdigest()
