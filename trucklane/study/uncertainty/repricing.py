"""Applies a draw's prices and costs to a timeline. They move no traffic, so nothing is built or solved."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from trucklane.model import Improvement
from trucklane.model.timeline import Timeline
from trucklane.scenario.building.appraisal import read_appraisal
from trucklane.scenario.building.improvements.spending import spending
from trucklane.scenario.overlay.draws import improvement_of, with_draw
from trucklane.scenario.overlay.extends import Document
from trucklane.scenario.overlay.identity import MONEY, identity
from trucklane.scenario.overlay.overrides import key_path
from trucklane.scenario.overlay.schedule import Entry, entries_of
from trucklane.study.uncertainty.inputs import Job

_PRICES = ("classes", "crash_cost", "discount_rate", "periods_per_year")


def is_money(key: str) -> bool:
    """Whether the key is a price or a cost, which only the appraisal reads."""
    path = key_path(key)
    if place := improvement_of(path):
        return path[len(place)] in MONEY
    is_severity_cost = path[1] == "severities" and path[3:4] == ("cost",)
    return path[0] == "appraisal" and (
        path[1] in _PRICES or path[1:3] == ("emissions", "prices") or is_severity_cost
    )


def moves_timeline(key: str) -> bool:
    """Whether the key changes an appraisal's years, stages or terms in a way that only building shows."""
    path = key_path(key)
    if place := improvement_of(path):
        return path[len(place)] in ("opens", "until")
    return path[0] == "appraisal" and path[1] != "forecasts" and not is_money(key)


def split(job: Job) -> tuple[Job, Job]:
    """Its keys that must be modelled, and its prices and costs."""
    modelled, money = (
        [{key: value for key, value in changes.items() if is_money(key) == wanted} for changes in job]
        for wanted in (False, True)
    )
    return modelled, money


def repriced(
    timelines: Sequence[Timeline | None], documents: Sequence[Document], money: Job
) -> list[Timeline | None] | None:
    """Each alternative's timeline with these prices and costs. None where they change more than money."""
    drawn = [with_draw(document, changes) for document, changes in zip(documents, money, strict=True)]
    entries = [(entries_of(old), entries_of(new)) for old, new in zip(documents, drawn, strict=True)]
    if any(len(old) != len(new) for old, new in entries):
        return None
    no_build, *builds = (list(zip(old, new, strict=True)) for old, new in entries)
    changed: list[Timeline | None] = []
    for timeline, build, document in zip(timelines, builds, drawn[1:], strict=True):
        if not _are_the_same_works([*no_build, *build]):
            return None
        terms = read_appraisal(document.root["appraisal"]) or read_appraisal(drawn[0].root["appraisal"])
        if timeline and terms:
            costs = {old.identity: (old, new) for old, new in (*no_build, *build)}
            timeline = replace(
                timeline,
                appraisal=replace(terms, emission_rates=timeline.appraisal.emission_rates),
                no_build=tuple(_recosted(record, costs) for record in timeline.no_build),
                build=tuple(_recosted(record, costs) for record in timeline.build),
            )
        changed.append(timeline)
    return changed


def _are_the_same_works(pairs: Sequence[tuple[Entry, Entry]]) -> bool:
    """Money is part of an entry's identity, and a first cost or a new year of spending can move a stage."""
    matches = {(old.identity, new.identity) for old, new in pairs}
    if not len(matches) == len({old for old, _ in matches}) == len({new for _, new in matches}):
        return False
    return all(
        identity(old.node, *MONEY) == identity(new.node, *MONEY)
        and old.cost_years == new.cost_years
        and _stated_money(old)
        for old, new in pairs
        if old.identity != new.identity
    )


def _recosted(record: Improvement, costs: Mapping[str, tuple[Entry, Entry]]) -> Improvement:
    """It keeps its `entry`, and so its stages, and the share of its cost that later options have left."""
    old, new = costs[record.entry]
    if old.identity == new.identity:
        return record
    drawn = spending(new.node, ((record.cost or 0) + record.upkeep) / _stated_money(old))
    return replace(record, **{name: drawn[name] for name in (*MONEY, "phases")})


def _stated_money(entry: Entry) -> float:
    stated = spending(entry.node)
    return float((stated["cost"] or 0) + stated["upkeep"])
