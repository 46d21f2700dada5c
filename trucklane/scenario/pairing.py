"""Sets a Build alternative against the No-Build, in every year of their appraisal.

The world belongs to both sides: each borrows the forecast years that only the other has, and a Build that
says nothing of the future borrows other people's projects too. The project belongs to the Build alone, and
applies after the No-Build's improvements.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from trucklane.diagnostics import Diagnostic, warning
from trucklane.errors import InputError, Mistake
from trucklane.model import Appraisal, Improvement, Scenario
from trucklane.model.timeline import Case, Timeline, unmatched
from trucklane.scenario.building.blueprint import Blueprint, blueprint_of, check_unchanged, in_stage
from trucklane.scenario.building.checks.schedule import check_schedule
from trucklane.scenario.building.findings import Findings, raise_any
from trucklane.scenario.building.improvements.crash_factors import unknown_severities
from trucklane.scenario.overlay.borrowing import forecasts_of, overruled_by_borrowing, with_forecasts_of
from trucklane.scenario.overlay.extends import Document
from trucklane.scenario.overlay.identity import MONEY, TIMING, identity
from trucklane.scenario.overlay.schedule import Entry
from trucklane.scenario.rules.slices import broken_rules, layered_documents
from trucklane.scenario.yaml.located import Located
from trucklane.wording import listed


@dataclass(frozen=True, eq=False)
class _Side:
    scenario: Scenario
    blueprint: Blueprint
    entries: Sequence[Entry]
    lender: Scenario
    lent: Document | None  # its document with the forecasts that it borrows

    def built(self, year: int | None, entries: Sequence[Entry]) -> Scenario:
        built = self.blueprint.year(self.scenario, year, entries, self.lent)
        if self.lent and year and all(forecast.year != year for forecast in self.scenario.forecasts):
            fresh = built.input_hashes.keys() - self.scenario.input_hashes.keys()
            check_unchanged(
                replace(built, input_hashes={f: built.input_hashes[f] for f in fresh}), self.lender
            )
        return built

    def as_stated(self) -> Scenario:
        return self.blueprint.with_roads(self.scenario, [entry for entry in self.entries if entry.is_stated])


@dataclass(frozen=True, eq=False)
class Pairing:
    """The two sides of one comparison. Each pair of scenarios has the No-Build first."""

    stated: tuple[Scenario, Scenario]  # with the stated traffic, and the improvements that have no end
    timeline: Timeline | None  # None where neither side has an appraisal
    notes: tuple[Diagnostic, ...]
    _sides: tuple[_Side, _Side]
    _project: Sequence[Entry]

    def scenarios(self, case: Case) -> tuple[Scenario, Scenario]:
        """The traffic of the case's forecast year, on the roads of its stage."""
        assert self.timeline
        opening_year, built = self.timeline.opening_year, []
        for side, stated in zip(self._sides, self.stated, strict=True):
            entries = [entry for entry in side.entries if entry.is_in_place(case.stage, opening_year)]
            if case.stage < opening_year and side is self._sides[1]:
                entries = [e for e in entries if e not in self._project or e.opens(opening_year) is not None]
            is_stated = case.forecast is None and entries == [e for e in side.entries if e.is_stated]
            with in_stage(case.stage):
                built.append(stated if is_stated else side.built(case.forecast, entries))
        return built[0], built[1]

    def forecast(self, year: int) -> tuple[Scenario, Scenario]:
        """A forecast year's traffic, with what is in place then."""
        assert self.timeline
        return self.scenarios(self.timeline.case_in(year))


def pair(base: Scenario, other: Scenario, discount_year: int | None = None) -> Pairing:
    """Raises InputError where the two cannot be compared. A year or stage is built when it is asked for."""
    _check_periods(base, other)
    before, after, findings = blueprint_of(base, other), blueprint_of(other, base), Findings()
    timeline = Timeline.of(base, other, discount_year)
    opening_year = timeline.opening_year if timeline else None
    no_build, build = before.schedule(base, opening_year), after.schedule(other, opening_year)

    lent = _lent_projects(base, other, before, after) if timeline else []
    lent_identities = {entry.identity for entry in lent}
    build = (*(record for record in no_build if record.entry in lent_identities), *build)
    project = _without(after.entries, before.entries)
    entries = _project_last([*lent, *after.entries], project, before.entries, build)

    years = sorted({*forecasts_of(before.document), *forecasts_of(after.document)})
    if _extends(other, base):  # a year that it lacks, it has removed
        years = list(forecasts_of(after.document)) if other.appraisal else years
    sides = (
        _Side(base, before, before.entries, other, _borrowing(before, after, years, findings)),
        _Side(other, after, entries, base, _borrowing(after, before, years, findings)),
    )
    if timeline:
        timeline = replace(timeline, no_build=no_build, build=build, forecast_years=tuple(years))
        for scenario, blueprint in ((base, before), (other, after)):
            if scenario.appraisal != timeline.appraisal:
                notes = check_schedule(blueprint.entries, timeline.appraisal).notes
                findings.notes += [note for note in notes if note not in scenario.notes]
        findings.notes += _on_borrowed_rates(base, other, (before, after), timeline.appraisal)
        findings.notes += _differences(base, other, before, after, timeline, lent)
        findings.notes += _clashes(project, [entry for entry in entries if entry not in project], timeline)
    elif any(entry.is_dated for entry in (*project, *_without(before.entries, entries))):
        text = "Without an `appraisal`, `opens` has no effect, and what has `until` is left out."
        findings.warn(None, text, code="no-effect")
    findings.notes += _unequal_weights(base, other)
    stated = (sides[0].as_stated(), sides[1].as_stated())
    return Pairing(stated, timeline, tuple(dict.fromkeys(findings.notes)), sides, project)


def _extends(child: Scenario, parent: Scenario) -> bool:
    files = [path for path in parent.input_hashes if path.lower().endswith((".yaml", ".yml"))]
    return bool(files) and child.path != parent.path and all(path in child.input_hashes for path in files)


def _without(entries: Iterable[Entry], others: Iterable[Entry]) -> list[Entry]:
    return unmatched(entries, others, lambda entry: entry.identity)


def _lent_projects(base: Scenario, other: Scenario, before: Blueprint, after: Blueprint) -> list[Entry]:
    """The No-Build's later projects, where the Build does not speak of their years or of the same works."""
    stated_years = forecasts_of(after.document).keys()
    works = {identity(entry.node, *TIMING, *MONEY) for entry in _without(after.entries, before.entries)}
    is_silent = other.appraisal is None and not _extends(other, base)
    return [
        replace(entry, rank=entry.rank._replace(file=-1 - entry.rank.file))
        for entry in _without(before.entries, after.entries)
        if (stated_years.isdisjoint(entry.forecasts) if entry.forecasts else entry.is_dated and is_silent)
        and not (identity(entry.node, *TIMING, *MONEY) in works and _restates(entry, after.entries))
    ]


def _restates(entry: Entry, entries: Sequence[Entry]) -> bool:
    """A second lane like the first is a project of its own, unless it has the first one's name."""
    return "name" in entry.node and any(other.called == entry.called for other in entries)


def _project_last(
    entries: Sequence[Entry],
    project: Sequence[Entry],
    no_build: Sequence[Entry],
    records: Sequence[Improvement],
) -> Sequence[Entry]:
    """What is shared, in the No-Build's order, then the project. Entries on other links keep their order."""
    places = {entry.identity: place for place, entry in reversed(list(enumerate(no_build)))}
    ordered = sorted(entries, key=lambda entry: len(no_build) if entry in project else places[entry.identity])
    if ordered == entries:
        return entries
    links = {record.entry: set(record.links) for record in records}
    for place, entry in enumerate(entries):
        for later in entries[place + 1 :]:
            meet = not links.get(entry.identity, set()).isdisjoint(links.get(later.identity, ()))
            if meet and not later.node.get("replace") and ordered.index(later) < ordered.index(entry):
                return ordered
    return entries


def _borrowing(
    borrower: Blueprint, lender: Blueprint, years: Sequence[int], findings: Findings
) -> Document | None:
    lacking = [year for year in years if year not in forecasts_of(borrower.document)]
    if not lacking:
        return None
    document = with_forecasts_of(borrower.document, lender.document, lacking)
    if mistakes := list(broken_rules(document, layered_documents(document))):
        raise InputError(*mistakes)
    for node, text in overruled_by_borrowing(borrower.document, lender.document, lacking):
        findings.warn(node, text, code="overruled")
    return document


def _differences(
    base: Scenario,
    other: Scenario,
    before: Blueprint,
    after: Blueprint,
    timeline: Timeline,
    lent: Sequence[Entry],
) -> Iterator[Diagnostic]:
    """Where the two sides' worlds are not simply the same."""
    theirs, its = forecasts_of(before.document), forecasts_of(after.document)
    for borrower, stated, lender in ((base, theirs, other), (other, its, base)):
        if borrowed := [year for year in timeline.forecast_years if year not in stated]:
            yield Diagnostic(
                "assumed", f"'{borrower.name}' takes the traffic of {listed(borrowed)} from '{lender.name}'."
            )
    if differing := [year for year in its if year in theirs and theirs[year].plain() != its[year].plain()]:
        text = f"The forecast of '{other.name}' for {listed(differing)} differs from the No-Build's"
        yield Diagnostic("assumed", f"{text}, which counts as its effect.")
    for year, forecast in its.items():
        if year not in theirs and not forecast.value and _is_amid_growth(year, theirs):
            yield forecast.mistake(
                f"The forecast for {year} has the stated traffic, and none of the No-Build's growth.",
                "Give it that year's traffic. A stage needs no forecast of its own: write `opens` instead.",
            ).as_warning("forecast-without-growth")
    names = {record.entry: f"'{record.name or record.action}'" for record in timeline.no_build}
    if shared := [names[entry.identity] for entry in lent if entry.identity in names]:
        yield Diagnostic(
            "assumed", f"'{other.name}' takes {listed(shared)} from '{base.name}', so both have it."
        )
    kept = {record.entry for record in timeline.build}
    for entry in before.entries:
        if entry.is_dated and entry.identity in names.keys() - kept:
            text = (
                f"The No-Build has {names[entry.identity]} in years or on terms that '{other.name}' does not"
            )
            yield warning(f"{text}, and the difference counts as its effect.", code="projects-differ")
    for record in timeline.project:
        if record.until is None and record.opens is not None and record.opens < timeline.opening_year:
            yield warning(
                f"'{record.name or record.action}' opens in {record.opens}, but its benefits count only from "
                f"{timeline.opening_year}.",
                "To count the earlier ones, set appraisal.opening_year.",
                code="opens-early",
            )


def _clashes(project: Sequence[Entry], shared: Sequence[Entry], timeline: Timeline) -> Iterator[Diagnostic]:
    """Where the project cancels or repeats works that the No-Build pays for, perhaps unawares."""
    paid = {record.entry: record for record in timeline.no_build if record.cost}
    built = {record.entry: record for record in timeline.build}
    for theirs in (entry for entry in shared if entry.identity in paid):
        record = paid[theirs.identity]
        called, works = f"'{record.name or record.action}'", identity(theirs.node, *TIMING, *MONEY)
        for entry in (entry for entry in project if entry.identity in built and "replace" not in entry.node):
            if theirs.identity in built:
                if _restates(entry, [theirs]) and identity(entry.node, *TIMING, *MONEY) == works:
                    yield entry.node.mistake(
                        f"The Build has {called} twice, and pays for both: this one and the No-Build's.",
                        "To change its years, edit a copy of the No-Build. Give a second one another name.",
                    ).as_warning("built-twice")
            elif entry.node.entries.keys() & {"option", "lane_groups"} and not set(record.links).isdisjoint(
                built[entry.identity].links
            ):
                yield entry.node.mistake(
                    f"This option replaces the No-Build's {called}, whose cost of {record.cost:,.0f} "
                    "therefore counts as saved.",
                    "`replace: false` builds both, and `replace: true` confirms it.",
                ).as_warning("replaces-no-build")


def _on_borrowed_rates(
    base: Scenario, other: Scenario, blueprints: Sequence[Blueprint], appraisal: Appraisal
) -> Iterator[Diagnostic]:
    """Checks a side against an appraisal that is not its own, and that it was built without."""
    for scenario, lender, blueprint in zip((base, other), (other, base), blueprints, strict=True):
        edits = blueprint.document.root["network"]["edits"]
        nodes = [*edits.items, *(entry.node for entry in blueprint.entries)]
        raise_any(unknown_severities(nodes, list(appraisal.severities)))
        stated = scenario.appraisal.incidents if scenario.appraisal else ""
        if appraisal.incidents not in ("", stated):
            known = {link for part in lender.parts for link in part.problem.network.links.ids}
            known |= {key[0] for part in lender.parts if part.freeways for key in part.freeways.closed}
            ids = dict.fromkeys(link for part in scenario.parts for link in part.problem.network.links.ids)
            if strangers := [link for link in ids if link not in known]:
                yield warning(
                    f"'{scenario.name}' lacks the `incidents` of '{lender.name}', so a road that it alone "
                    f"has counts as free of them: {listed(strangers, 4)}.",
                    "State `incidents` in the No-Build, and let the alternative extend it.",
                    code="incidents-one-sided",
                )


def _unequal_weights(base: Scenario, other: Scenario) -> Iterator[Diagnostic]:
    days = {day.year: day for day in (other, *other.forecasts)}
    unequal = {
        f"{before.period} ({before.weight:g} and {after.weight:g})": None
        for day in (base, *base.forecasts)
        if day.year in days
        for before in day.periods
        for after in days[day.year].periods
        if before.period == after.period and before.weight != after.weight
    }
    if unequal:
        text = (
            f"'{base.name}' and '{other.name}' give unequal weights to {listed(unequal)}, and so have unequal"
        )
        fix = "State `weight` in the No-Build alone, unless that is meant."
        yield warning(f"{text} trips. Savings take the mean weight.", fix, code="weights-differ")


def _is_amid_growth(year: int, forecasts: Mapping[int, Located]) -> bool:
    earlier = [forecast for known, forecast in forecasts.items() if known < year]
    later = [forecast for known, forecast in forecasts.items() if known > year]
    return bool(earlier) and any("classes" in near or "periods" in near for near in (earlier[-1], *later[:1]))


def _check_periods(base: Scenario, other: Scenario) -> None:
    names = [[period.period for period in scenario.periods] for scenario in (base, other)]
    if set(names[0]) != set(names[1]):
        has = [f"the periods {listed(periods)}" if periods else "no periods" for periods in names]
        message = f"'{other.name}' has {has[1]}, but '{base.name}' has {has[0]}."
        fix = (
            "Give both the same `periods`, or compare a single period's folder, such as runs/base/periods/am."
        )
        raise InputError(Mistake(message, fix, str(other.path) if other.path else None))
