"""One scenario as it stands in a given year, or today, when its traffic was counted."""

from dataclasses import replace

from trucklane.diagnostics import Diagnostic, warning
from trucklane.errors import InputError, Mistake
from trucklane.limits import MAX_YEARS_APART
from trucklane.model import Scenario
from trucklane.scenario.building.blueprint import blueprint_of
from trucklane.wording import listed


def in_year(scenario: Scenario, year: int) -> Scenario:
    """That forecast year's traffic, or the stated if there are no forecasts, with what is in place then."""
    _check_year(scenario, year)
    blueprint, appraisal = blueprint_of(scenario), scenario.appraisal
    opening_year = appraisal.benefit_years.start if appraisal else None
    entries = [entry for entry in blueprint.entries if entry.is_in_place(year, opening_year)]
    built = blueprint.year(scenario, year if scenario.forecasts else None, entries)
    notes = [note for note in built.notes if note.code != "no-year"]
    said = {note.message for note in notes}
    notes += [note for note in scenario.diagnostics if note.message not in said and not note.scope]
    standing = {each.entry for each in built.improvements}
    if absent := [
        f"'{each.name or each.action}'" for each in scenario.schedule if each.entry not in standing
    ]:
        text = f"Not in place in {year}: {listed(absent, len(absent))}."
        notes.append(Diagnostic("left-out", text, code="not-in-place"))
    if not scenario.forecasts:
        text = f"There are no forecasts, so the roads of {year} carry the stated traffic."
        notes.append(Diagnostic("assumed", text))
        if all(entry.opens(opening_year) is None and entry.until is None for entry in blueprint.entries):
            text = f"The year {year} has no effect: there are no forecasts, and no `opens` or `until`."
            notes.append(warning(text, code="no-effect"))
    if opening_year and year < opening_year:
        notes += [
            entry.node.mistake(
                f"With no `opens`, {entry.called} counts as in place in {year}, before the opening year.",
                f"If it is not, add `opens: {opening_year}`.",
            ).as_warning("opens-early")
            for entry in entries
            if entry.node.get("cost") and entry.opens(opening_year) is None
        ]
    return replace(
        built,
        year=year,
        periods=tuple(replace(period, year=year) for period in built.periods),
        input_hashes={**scenario.input_hashes, **built.input_hashes},
        notes=tuple(notes),
        counts=(),
        blueprint=None,
    )


def as_counted(scenario: Scenario) -> Scenario:
    """The scenario without the improvements that have `opens`. Itself, if it has none or no counts."""
    if not scenario.counts or all(each.opens is None and each.until is None for each in scenario.schedule):
        return scenario
    blueprint = blueprint_of(scenario)
    return blueprint.with_roads(scenario, [entry for entry in blueprint.entries if entry.is_there_today])


def stages(scenario: Scenario) -> list[str]:
    """In words, what is in place in each run of years. Empty where nothing opens or ends."""
    schedule = scenario.schedule
    changes = sorted(
        {year for each in schedule for year in (each.opens, each.until and each.until + 1) if year}
    )
    lines = []
    for first, end in zip((None, *changes), (*changes, None), strict=True) if changes else ():
        if first is None or end is None:
            years = f"From {first}" if first else f"Before {end}"
        else:
            years = f"In {first}" if end == first + 1 else f"From {first} to {end - 1}"
        standing = (each for each in schedule if each.is_in_place(first or changes[0] - 1))
        lines.append(f"{years}: {'; '.join(each.name or each.action for each in standing) or 'nothing'}.")
    return lines


def _check_year(scenario: Scenario, year: int) -> None:
    file = str(scenario.path) if scenario.path else None
    years = [forecast.year for forecast in scenario.forecasts]
    if years and year not in years:
        message = f"'{scenario.name}' has no forecast for {year}."
        fix = f"Choose {listed(years, joint='or')}, or add {year} to appraisal.forecasts."
        raise InputError(Mistake(message, fix, file))
    named = [each.opens or each.until for each in scenario.schedule if each.opens or each.until]
    named += [scenario.appraisal.base_year] if scenario.appraisal else []
    if not years and named and all(abs(year - (near or 0)) > MAX_YEARS_APART for near in named):
        message = f"The year {year} is more than {MAX_YEARS_APART} years from {named[0]}."
        raise InputError(Mistake(message, "Give it as the scenario does, in full.", file))
