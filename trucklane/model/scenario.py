"""A loaded scenario: the problem to solve, and what reports need to know of where it came from."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from trucklane.diagnostics import Diagnostic, texts
from trucklane.model.appraisal import Appraisal, Freeways
from trucklane.model.arrays import Indices
from trucklane.model.corridor import Corridor
from trucklane.model.counts import Count
from trucklane.model.network import LinkKey
from trucklane.model.problem import Problem
from trucklane.model.units import Units


@dataclass(frozen=True)
class Improvement:
    """One entry of `improvements`, as applied. Entries that a child scenario undid are absent."""

    name: str  # empty where unnamed
    action: str  # in words: "adds 1 truck-only lane (option 2)"
    links: tuple[LinkKey, ...]
    cost: float | None = None  # over all years
    phases: tuple[tuple[int, float], ...] = ()  # year and amount; none where all is spent in base_year
    upkeep: float = 0.0  # a year
    life: float | None = None  # years
    periods: tuple[str, ...] = ()  # in a day, those that it applies to; none for all
    entry: str = field(default="", compare=False)  # a digest of its meaning, the same in each period and year
    opens: int | None = None  # its first year in place; None for the appraisal's opening year
    until: int | None = None  # its last
    length: float | None = field(default=None, compare=False)  # of its links, each direction counted
    lane_length: float | None = field(default=None, compare=False)  # their lane-miles or lane-km before it
    resumed_until: tuple[int | None, ...] = ()  # the `until` of each later entry that this one's cost covers

    def is_in_place(self, year: int) -> bool:
        return (self.opens is None or self.opens <= year) and (self.until is None or year <= self.until)

    def outlasts(self, year: int) -> bool:
        """Whether what its cost built is still of use after that year, perhaps after a break."""
        return any(last is None or last > year for last in (self.until, *self.resumed_until))


def each_once(parts: Iterable[Iterable[Improvement]]) -> list[Improvement]:
    """The improvements of several periods or years. What several have is built once, in full."""
    found: dict[tuple[str, int], Improvement] = {}
    for improvements in parts:
        repeats = Counter[str]()
        for one in improvements:
            repeats[one.entry] += 1
            key = (one.entry, repeats[one.entry])
            found[key] = max(found.get(key, one), one, key=lambda each: (each.cost or 0, len(each.links)))
    return list(found.values())


@dataclass(frozen=True, eq=False)
class Outputs:
    skims: bool = False
    select_link: Mapping[str, Indices] = field(default_factory=dict)  # name -> arcs
    zones: Mapping[str, int] = field(default_factory=dict)  # id -> node; only where either is asked for
    unplaced_zones: tuple[str, ...] = ()  # named by the demand, but on no link
    intrazonal: float = 0.0  # a skim's diagonal, as a share of the value to the nearest zone
    gis: bool = False


@dataclass(frozen=True, eq=False)
class Scenario:
    name: str
    path: Path | None  # None where it was loaded from a mapping
    document: Mapping[str, Any]  # `extends` and overrides merged in, file paths absolute; loads again
    input_hashes: Mapping[str, str]  # absolute path -> SHA-256, for each YAML and data file read
    fingerprint: str  # the same where the document and its data's contents are the same
    units: Units
    problem: Problem
    improvements: tuple[Improvement, ...] = ()
    appraisal: Appraisal | None = None
    outputs: Outputs = field(default_factory=Outputs)
    notes: tuple[Diagnostic, ...] = ()  # its warnings, and what was read, assumed and left out
    # With periods this is a day, whose own `problem` only lays their networks over each other.
    periods: tuple["Scenario", ...] = ()
    forecasts: tuple["Scenario", ...] = ()  # by year
    period: str = ""  # its name, where this is one
    weight: float = 1.0  # of a period: how many times it counts in its day's sums
    year: int | None = None  # where this is a forecast or one of its periods
    schedule: tuple[Improvement, ...] = ()  # the improvements of every year and period, each once
    counts: tuple[Count, ...] = ()  # of the whole scenario; its periods and forecasts have none
    freeways: Freeways | None = None  # of a single period, where the appraisal counts incidents
    # Builds it without its improvements, where trips respond to cost. Not stored, and gone once it is solved.
    unimproved: Callable[[], "Scenario"] | None = None
    # Its inputs as first read, from which other years and stages are built. Neither stored nor pickled.
    blueprint: Callable[[], "Scenario"] | None = field(default=None, repr=False)
    corridors: tuple[Corridor, ...] = ()
    currency: str = ""  # the appraisal's, which a period or a forecast does not hold

    @property
    def parts(self) -> tuple["Scenario", ...]:
        """What is solved: its periods, or else itself."""
        return self.periods or (self,)

    @property
    def weights(self) -> tuple[float, ...]:
        """How many times each of `parts` counts in this scenario's sums. A period alone counts once."""
        return tuple(period.weight for period in self.periods) or (1.0,)

    @property
    def title(self) -> str:
        """The name, with the period and the year."""
        return ", ".join(str(word) for word in (self.name, self.period, self.year) if word not in ("", None))

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """Its warnings, with their codes and places."""
        return tuple(note for note in self.notes if note.kind == "warning")

    @property
    def warnings(self) -> tuple[str, ...]:
        return texts(self.diagnostics)
