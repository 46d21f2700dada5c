"""Checks each period and forecast as a scenario, and the names and years that tie them together."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from trucklane.diagnostics import Where, grouped
from trucklane.errors import Mistake, did_you_mean
from trucklane.ids import label
from trucklane.limits import MAX_YEARS_APART
from trucklane.scenario.overlay.extends import Document
from trucklane.scenario.overlay.slices import forecast_years, layered, period_names
from trucklane.scenario.rules.document import Rules
from trucklane.scenario.yaml.located import Located
from trucklane.wording import listed

Slice = tuple[str, str]  # period and year, each empty where there is none


def layered_documents(document: Document) -> dict[Slice, Document]:
    periods, years = period_names(document.root) or [""], ["", *forecast_years(document.root)]
    return {(period, year): layered(document, period, year) for year in years for period in periods}


def broken_rules(document: Document, slices: Mapping[Slice, Document]) -> Iterator[Mistake]:
    root = document.root
    classes = {name for sliced in slices.values() for name in sliced.root["classes"].entries}
    yield from told_by_slice(
        {
            at: [
                *sliced.mistakes[len(document.mistakes) :],
                *Rules(_valuing_its_own(sliced, classes)).broken(),
            ]
            for at, sliced in slices.items()
        }
    )
    entries = list(
        dict.fromkeys(entry for sliced in slices.values() for entry in sliced.root["improvements"].items)
    )
    edits = (edit for sliced in slices.values() for edit in sliced.root["network"]["edits"].items)
    yield from _period_names(root, [*entries, *dict.fromkeys(edits)])
    if not document.mistakes and "years" in root["appraisal"]:
        yield from _years(root["appraisal"], entries)


def told_by_slice(by_slice: Mapping[Slice, Sequence[Mistake]]) -> Iterator[Mistake]:
    """Each mistake once, with the slices that have it unless that is all of them."""
    for mistake in grouped({Where("", *at): mistakes for at, mistakes in by_slice.items()}):
        message = f"{mistake.summary} {mistake.scope}{mistake.message}".lstrip()
        yield Mistake(message, mistake.fix, mistake.file, mistake.line, code=mistake.code)


def _valuing_its_own(document: Document, classes: set[str]) -> Document:
    """A class that drives only in other slices is still valued, and that is no mistake here."""
    root = document.root
    elsewhere = (classes - root["classes"].entries.keys()) & root["appraisal"]["classes"].entries.keys()
    if not elsewhere:
        return document
    unvalued = root.holding(dict.fromkeys(elsewhere, root.holding(None)))
    return document.extended(root.holding({"appraisal": root.holding({"classes": unvalued})}))


def _period_names(root: Located, entries: Iterable[Located]) -> Iterator[Mistake]:
    known, folded = period_names(root), dict[str, str]()
    for name, node in root["periods"].entries.items():
        if (twin := folded.setdefault(name.casefold(), name)) != name:
            yield node.mistake(f"'{twin}' and '{name}' would be one folder on Windows.", "Rename one.")
    named = [(label(node.value), node) for entry in entries for node in entry["periods"].listed]
    for forecast in root["appraisal"]["forecasts"].entries.values():
        named += forecast["periods"].entries.items()
    for name, node in named:
        if name not in known:
            choices = f"The periods are {listed(known)}." if known else "Add `periods` to it, or remove this."
            yield node.mistake(f"The scenario has no period '{name}'.", did_you_mean(name, known) or choices)


def _years(appraisal: Located, entries: Iterable[Located]) -> Iterator[Mistake]:
    """Calendar years beside the default base_year of 0 would be discounted to nothing."""
    base = appraisal.get("base_year", 0)
    last = appraisal.get("opening_year", base + 1) + appraisal.get("years") - 1
    costs = [phase for entry in entries for phase in entry["cost"].entries.items()]
    opening_year = appraisal["opening_year"]
    opening = [(opening_year.plain(), opening_year)] if "opening_year" in appraisal else []
    far = [
        (year, node)
        for year, node in (*opening, *appraisal["forecasts"].entries.items(), *costs)
        if abs(int(year) - base) > MAX_YEARS_APART
    ]
    for year, node in far[:1]:
        message = f"The year {year} is more than {MAX_YEARS_APART} years from base_year, which is {base}."
        yield node.mistake(message, "Set appraisal.base_year to the year that money is discounted to.")
    for year, node in costs if not far else ():
        if int(year) > last:
            message = f"This cost falls in {year}, after the last year of benefits, {last}."
            yield node.mistake(message, "Correct the year, or raise appraisal.years.")
