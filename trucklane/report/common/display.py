"""Conventions that the pages share: units for reading, names for links, and cells for changes."""

import math
from dataclasses import dataclass

from trucklane.analysis.changes.class_changes import Change
from trucklane.model import LinkKey, Scenario, Units
from trucklane.model.units import METRES_PER_HOUR_AT
from trucklane.report.common.tables import Cell, Tone
from trucklane.report.common.wording import MISSING, number

WITHIN_ERROR = "within convergence error"


@dataclass(frozen=True)
class Display:
    """The units that reports use: minutes, and miles or kilometres to match the unit of speed."""

    units: Units

    @property
    def minutes(self) -> float:
        """In one unit of time."""
        return self.units.hours * 60

    @property
    def distance(self) -> float:
        """Miles or kilometres in one unit of length."""
        return self.units.metres / METRES_PER_HOUR_AT[self.units.speed]

    @property
    def distance_name(self) -> str:
        return "miles" if self.units.speed == "mph" else "km"

    @property
    def vmt(self) -> str:
        """The abbreviation for distance traveled: VMT, or VKT in kilometres."""
        return "VMT" if self.distance_name == "miles" else "VKT"

    @property
    def key(self) -> str:
        """Explains the abbreviations in a table of totals."""
        return (
            f"VHT is vehicle-hours traveled and {self.vmt} is vehicle-{self.distance_name} traveled. V/C is "
            "volume, in passenger-car equivalents, as a share of capacity. "
            f"{self.vmt} over capacity is that driven in lanes whose V/C is above 100%."
        )


def has_own_id(key: LinkKey) -> bool:
    """Whether a link's id says more than its two end nodes."""
    link_id, tail, head = key
    return link_id != f"{tail}-{head}"


def link_phrase(key: LinkKey, name: str) -> str:
    """Names a link within a sentence."""
    link_id, tail, head = key
    return f"{name or (f'link {link_id}' if has_own_id(key) else 'the link')} from {tail} to {head}"


def link_cells(key: LinkKey, name: str) -> list[Cell]:
    """Names a link in the columns Link, From and To, without an id that only repeats its name and ends."""
    link_id, tail, head = key
    own_id = link_id if has_own_id(key) else ""
    if name and link_id in (f"{name} {tail}-{head}", f"{name} {head}-{tail}", f"{tail}-{head}"):
        return [Cell(name, link=own_id), Cell(tail), Cell(head)]
    return [Cell(link_id, note="" if name in link_id else name, link=own_id), Cell(tail), Cell(head)]


def flow_digits(largest: float) -> int:
    """The decimals for volumes: none, except in toy networks."""
    return 0 if largest >= 100 or not largest > 0 else 1 if largest >= 10 else 2


def change_tone(change: Change, more_is_better: bool = False) -> Tone:
    """Colours a change as good or bad, or mutes it if it is within the convergence error."""
    if not change.is_real:
        return "muted"
    return "good" if (change.amount > 0) == more_is_better else "bad"


def change_text(change: Change, digits: int) -> str:
    """Writes a change, with more digits if a real one would otherwise round to zero."""
    if change.is_nil:
        return "0"
    hidden = change.is_real and abs(change.amount) < 10.0**-digits
    return number(
        change.amount, min(-math.floor(math.log10(abs(change.amount))), 6) if hidden else digits, True
    )


def change_cell(change: Change, digits: int, note: str = "", more_is_better: bool = False) -> Cell:
    """A change as a coloured cell, with a note if it is within the convergence error."""
    if math.isnan(change.amount):
        return Cell(MISSING, tone="muted")
    if not change.is_real:
        note = "" if change.is_nil else WITHIN_ERROR
    return Cell(change_text(change, digits), change.amount, change_tone(change, more_is_better), note)


def span_of(scenario: Scenario) -> str:
    """The time that a scenario's totals cover: a day or a period."""
    return "day" if scenario.periods else "period"


def currency_of(*scenarios: Scenario) -> str:
    """That of the first to have an appraisal, or to be a period or a forecast of one that has."""
    stated = (each.appraisal.currency if each.appraisal else each.currency for each in scenarios)
    return next(filter(None, stated), "")


def per_span(scenario: Scenario) -> str:
    """The heading of a scenario's totals."""
    return f"Period {scenario.period}" if scenario.period else f"Per {span_of(scenario)}"
