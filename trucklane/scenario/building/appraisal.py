"""Reads the `appraisal` section: its prices, its emission rates, and the freeways that have incidents."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields, replace
from typing import Any

import numpy as np

from trucklane.errors import InputError, did_you_mean
from trucklane.formats.emissions import EmissionTable
from trucklane.formats.table.table import name_key
from trucklane.ids import label
from trucklane.model import Appraisal, ClassValues, Units
from trucklane.model.appraisal import EmissionRates, Freeways, Price, Severity
from trucklane.model.arrays import Flags
from trucklane.model.units import METRES_PER, METRES_PER_HOUR_AT
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.building.improvements.arcs import ArcTable
from trucklane.scenario.building.network.roads import Roads, Rows, link_time
from trucklane.scenario.building.network.selectors import selected
from trucklane.scenario.overlay.extends import Document, layer_paths
from trucklane.scenario.rules.references import added_links
from trucklane.scenario.schema.vocabulary import network_changes
from trucklane.scenario.yaml.located import Located
from trucklane.wording import listed


def read_appraisal(node: Located) -> Appraisal | None:
    """All but the emission rates, which `with_emission_rates` reads from their file."""
    if node.value is None:
        return None
    stated: dict[str, Any] = {key: node.get(key) for key in ("currency", "note") if key in node}
    stated |= {key: int(node.get(key)) for key in ("base_year", "opening_year") if key in node}
    return Appraisal(
        float(node.get("periods_per_year")),
        int(node.get("years")),
        float(node.get("discount_rate")),
        {name: _class_values(values) for name, values in node["classes"].entries.items()},
        crash_cost=_price(node["crash_cost"]) if "crash_cost" in node else None,
        severities={
            name: Severity(float(severity.get("share")), _price(severity["cost"]))
            for name, severity in node["severities"].entries.items()
        },
        incidents=_as_json(node["incidents"]),
        emission_prices={
            name_key(name): _price(price) for name, price in node["emissions"]["prices"].entries.items()
        },
        sources={name: label(source.value) for name, source in node["sources"].entries.items()},
        **stated,
    )


def _class_values(node: Located) -> ClassValues:
    others: dict[str, Any] = {key: _price(value) for key, value in node.entries.items()}
    named = {field.name: others.pop(field.name) for field in fields(ClassValues) if field.name in others}
    return ClassValues(**named, others=others)


def _price(node: Located) -> Price:
    by_year = {year: float(amount.value) for year, amount in node.entries.items()}
    return by_year or float(node.value)


def _as_json(selector: Located) -> str:
    return "" if selector.value is None else json.dumps(selector.plain(), sort_keys=True)


def with_emission_rates(
    appraisal: Appraisal,
    node: Located,
    table: EmissionTable,
    kinds: Mapping[str, str],
    units: Units,
    findings: Findings,
) -> Appraisal:
    """Each class takes the rows that name it, or else those of its kind."""
    findings.notes += table.notes
    spellings: dict[str, str] = {}
    for name, price in node["prices"].entries.items():
        if (first := spellings.setdefault(name_key(name), name)) != name:
            text = f"'{first}' and '{name}' are one pollutant, with two prices."
            findings.mistakes.append(price.mistake(text, f"Keep one, or spell both '{first}'."))
        if name_key(name) not in table.pollutants:
            fix = did_you_mean(name, table.pollutants) or f"It has {listed(table.pollutants)}."
            findings.mistakes.append(
                price.mistake(f"The table of emission rates has no column '{name}'.", fix)
            )
    names, used = (
        np.array([name_key(name) for name in table.classes]),
        np.zeros(len(table.classes), np.bool_),
    )
    rates = {}
    for name, kind in kinds.items():
        rows = names == (name_key(name) if name_key(name) in names else kind)
        used |= rows
        if rows.any():
            rates[name] = _rates(table, rows, units)
        if lacking := [key for key in table.pollutants if name not in rates or key not in rates[name].grams]:
            text = f"There are no emission rates of {listed(lacking)} for the class {name}, so it emits none."
            findings.warn(node["file"], text, "Add rows for it or its kind.", code="emission-rates-missing")
    if strangers := list(dict.fromkeys(np.array(table.classes)[~used].tolist())):
        row, fix = int(used.argmin()), f"The classes are {listed(kinds)}, and the kinds car and truck."
        mistake = table.source.mistake(row, f"No class takes the emission rates of {listed(strangers)}.", fix)
        if rates:
            findings.notes.append(mistake.as_warning("no-effect"))
        else:
            findings.mistakes.append(mistake)
    return replace(appraisal, emission_rates=rates)


def _rates(table: EmissionTable, rows: Flags, units: Units) -> EmissionRates:
    """A blank cell takes the rate that its neighbours give."""
    order = np.flatnonzero(rows)[np.argsort(table.speeds[rows])]
    speeds = table.speeds[order] * METRES_PER_HOUR_AT[table.speed_unit or units.speed] / METRES_PER["km"]
    grams = {}
    for name, pollutant in table.pollutants.items():
        per_km = pollutant.grams[order] * METRES_PER["km"] / METRES_PER[pollutant.length_unit or units.length]
        if (known := ~np.isnan(per_km)).any():
            grams[name] = tuple(np.interp(speeds, speeds[known], per_km[known]).tolist())
    return EmissionRates(tuple(speeds.tolist()), grams)


def freeways(document: Document, unimproved: Roads, arcs: ArcTable, findings: Findings) -> Freeways | None:
    """The links of one period on which incidents count. None where the appraisal counts none."""
    selector, roads = (document.sliced_from or document.root)["appraisal"]["incidents"], arcs.roads
    if selector.value is None:
        return None
    picked = np.zeros(len(roads), np.bool_)
    with findings.collecting():
        picked[_picked(selector, document, unimproved, roads, findings)] = True
    timed = (picked & roads.open & (link_time(roads.numbers, roads.units) != 0))[arcs.link]
    for field in ("lanes", "length"):
        if (blank := timed & np.isnan(arcs.numbers[field])).any():
            message = f"Incident delay needs `{field}`, which is not stated for {arcs.named(blank)}."
            findings.mistakes.append(selector.mistake(message, "State it, or pick only the freeways."))
    closed = roads.layout.keys(np.flatnonzero(picked & ~roads.open))
    return Freeways(_as_json(selector), tuple(np.flatnonzero(picked[roads.open]).tolist()), closed)


def _picked(
    selector: Located, document: Document, unimproved: Roads, roads: Roads, findings: Findings
) -> Rows:
    """The selector serves every year, so it may name a link that is closed by now, or yet to be built."""
    whole, done = document.sliced_from or document.root, _new_roads(document.root, selector)
    every_year = (new for layer in ((), *layer_paths(whole)) for new in _new_roads(whole.at(layer), selector))
    later = [new for new in every_year if new not in done]
    if selector["links"].items:
        absent = {label(link.get("id", f"{link.get('from')}-{link.get('to')}")) for link in later}
        items = [item for item in selector["links"].items if label(item.value) not in absent]
        if not items:
            return np.empty(0, np.intp)
        selector = selector.with_entry("links", selector["links"].holding(items))
    reopened, errors = replace(roads, open=np.ones(len(roads), np.bool_)), []
    for version in (roads, reopened, unimproved):
        try:
            picked = selected(version, selector, findings)
        except InputError as error:
            errors.append(error)
            continue
        with suppress(InputError):
            closed = selected(reopened, selector, Findings()) if not roads.open.all() else picked
            picked = np.union1d(picked, closed[~roads.open[closed]])
        return picked
    if later and not selector["links"].items:
        return np.empty(0, np.intp)
    raise errors[0]


def _new_roads(root: Located, selector: Located) -> list[dict[str, Any]]:
    """The fields of each link that is added, and of each `set` that could make a link meet the selector."""
    asked = {"type", *map(str.casefold, selector["where"].entries)} if "where" in selector else set()
    upgrades = (entry["set"] for entry in network_changes(root) if asked & entry["set"].entries.keys())
    return [fields.plain() for fields in (*added_links(root), *upgrades)]
