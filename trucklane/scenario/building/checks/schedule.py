"""Checks the years of a scenario's improvements against each other and against the appraisal's."""

from collections.abc import Sequence

from trucklane.limits import MAX_YEARS_APART
from trucklane.model import Appraisal
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.overlay.schedule import Entry
from trucklane.scenario.schema.vocabulary import SELECTOR_KEYS


def check_schedule(entries: Sequence[Entry], appraisal: Appraisal | None) -> Findings:
    """Raises InputError for years that cannot be meant, and returns warnings of those that may not be."""
    findings = Findings()
    for entry in entries:
        _check_years(entry, appraisal, findings)
    findings.raise_mistakes()
    if appraisal is None:
        return findings
    for entry in entries:
        _warn_of_idle_years(entry, appraisal, findings)
        _warn_of_spending(entry, appraisal, findings)
        _warn_of_ending(entry, entries, findings)
    return findings


def _check_years(entry: Entry, appraisal: Appraisal | None, findings: Findings) -> None:
    written, until = entry.written, entry.until
    for key in ("opens", "until"):
        if appraisal and key in written and abs(written.get(key) - appraisal.base_year) > MAX_YEARS_APART:
            message = (
                f"The year {written.get(key)} is more than {MAX_YEARS_APART} years from base_year, "
                f"which is {appraisal.base_year}."
            )
            fix = "Correct the year, or set appraisal.base_year to the year that money is discounted to."
            findings.mistakes.append(written[key].mistake(message, fix))
            return
    opens = entry.opens(appraisal.benefit_years.start if appraisal else None)
    if opens is not None and until is not None and until < opens:
        why = "" if opens == entry.node.get("opens") else ", once it is paid for,"
        message = f"The improvement is never in place: it opens in {opens}{why} but its last year is {until}."
        fix = "`opens` is its first year and `until` its last."
        if "until" not in written:
            fix = f"The forecast for {until + 1} lacks it. Write it once, under the top-level `improvements`."
        findings.mistakes.append(entry.node["until"].mistake(message, fix))
    elif "opens" in written and until is None and (paid := entry.cost_years) and paid[0] > (opens or 0):
        message = f"The improvement opens in {opens}, but nothing is spent on it until {paid[0]}."
        fix = f"Correct the years of its cost, or remove `opens`, so that it opens in {paid[-1] + 1}."
        findings.mistakes.append(written["opens"].mistake(message, fix))


def _warn_of_idle_years(entry: Entry, appraisal: Appraisal, findings: Findings) -> None:
    years = appraisal.benefit_years
    opens = entry.opens(years.start)
    if opens is not None and opens > years[-1] and not entry.forecasts:
        text = f"The benefits end in {years[-1]}, before {entry.called} opens in {opens}, so it earns none."
        findings.warn(
            entry.node["opens"], text, "Correct its years, or raise appraisal.years.", code="never-in-place"
        )
    elif opens is None and "until" in entry.written and (entry.until or 0) < years.start:
        text = f"The last year of {entry.called} is {entry.until}, before the opening in {years.start}"
        findings.warn(
            entry.node["until"],
            f"{text}, so it counts in no year.",
            "For a work zone, add `opens`.",
            code="never-in-place",
        )


def _warn_of_spending(entry: Entry, appraisal: Appraisal, findings: Findings) -> None:
    opens, cost, paid = entry.node.get("opens"), entry.node.get("cost"), entry.cost_years
    if not cost:
        return
    if opens is None:
        # Smaller sums after the opening are renewals.
        opening = appraisal.benefit_years.start
        late = sum(node.value for year, node in entry.node["cost"].entries.items() if int(year) > opening)
        if late and paid[0] <= opening and entry.until is None and late > sum(cost.values()) / 2:
            text = f"The benefits of {entry.called} count from {opening}, but most of its cost comes later."
            fix = f"State its first year, as in `opens: {paid[-1] + 1}`."
            findings.warn(entry.node["cost"], text, fix, code="opens-unpaid")
        return
    if not paid and opens > max(appraisal.benefit_years.start, appraisal.base_year + 1):
        text = f"The cost of {entry.called} falls in base_year, although it opens in {opens}."
        fix = f"Give its year, as in `cost: {{{opens - 1}: {cost:.0f}}}`."
        findings.warn(entry.node["cost"], text, fix, code="cost-without-year")
    elif paid and paid[-1] > opens and "opens" in entry.written and entry.until is None:
        text = f"The benefits of {entry.called} count from {opens}, but it is not paid for until {paid[-1]}."
        fix = "If it opens in stages, write an entry for each."
        findings.warn(entry.node["opens"], text, fix, code="opens-unpaid")


def _warn_of_ending(entry: Entry, entries: Sequence[Entry], findings: Findings) -> None:
    """A forecast that lacks it may only have forgotten it, unless it does other works on its links."""
    if entry.until is None or "until" in entry.written:
        return
    year = entry.until + 1
    succeeded = any(
        year in other.forecasts[:1] and _place(other) == _place(entry) and not _both_cost(entry, other)
        for other in entries
    )
    if not succeeded:
        findings.warn(
            entry.node,
            f"The forecast for {entry.forecasts[-1]} has {entry.called}, but that for {year} does not, so "
            f"its last year is {entry.until}.",
            f"If it stays, write it at the top level, with `opens`. `until: {entry.until}` confirms its end.",
            code="improvement-ends",
        )


def _place(entry: Entry) -> list[object]:
    return [entry.node.get(key) for key in (*SELECTOR_KEYS, "add_link") if key != "both_directions"]


def _both_cost(entry: Entry, other: Entry) -> bool:
    return bool(entry.node.get("cost") and other.node.get("cost"))
