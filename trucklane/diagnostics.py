"""The one kind of message to a user, and how those of many scenarios, periods and years become one.

Programs tell diagnostics apart by `kind` and `code`, never by their wording.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, Literal

from trucklane.wording import amount, listed

Kind = Literal["error", "warning", "left-out", "assumed", "read"]  # the severity, highest first


@dataclass(frozen=True)
class Where:
    """A scenario, a period and a year, each empty where there is none to name."""

    scenario: str = ""
    period: str = ""
    year: str = ""
    weight: float = field(default=1.0, compare=False)  # how many times the period counts in its day

    def inside(self, outer: "Where") -> "Where":
        timed = self if self.period else outer
        return Where(self.scenario or outer.scenario, timed.period, self.year or outer.year, timed.weight)


@dataclass(frozen=True)
class Size:
    """The number by which a diagnostic differs from slice to slice. The larger is the worse."""

    value: float
    phrase: str  # says it in brief, with {} for the number or range: "{} truck trips have no route"
    adds_up: bool = False  # over the periods of a day


@dataclass(frozen=True)
class Occurrence:
    where: Where
    value: float | None = None  # its size there


@dataclass(frozen=True)
class Diagnostic:
    """An error, a warning, or a line in the account of what was read, assumed and left out."""

    kind: Kind
    message: str  # quotes the offending value
    fix: str = ""
    file: str | None = None
    line: int | None = None  # counted from 1; a row in a workbook
    _: KW_ONLY
    code: str = ""  # every warning has one, which stays the same from release to release
    size: Size | None = None
    subject: str = ""  # the part of the message that a program needs again
    # `grouped` fills in the rest.
    occurrences: tuple[Occurrence, ...] = ()
    summary: str = ""  # a sentence on all the occurrences, where their sizes call for one
    scope: str = ""  # "In AM of 2050: ", where `message` is not about them all

    @property
    def text(self) -> str:
        """All of it, on one line."""
        return f"{self.summary} {self.scope}{self._statement}".lstrip()

    @property
    def identity(self) -> Hashable:
        """The same for those that differ only in where they occur, or in their size."""
        return (self.kind, self.code, self.size.phrase) if self.size else (self.kind, self._statement)

    @property
    def _statement(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line) if part is not None)
        return " ".join(part for part in (place and f"{place}:", self.message, self.fix) if part)

    def __str__(self) -> str:
        return self.text

    def as_warning(self, code: str) -> "Diagnostic":
        """A mistake that the work can go on in spite of."""
        return Diagnostic("warning", self.message, self.fix, self.file, self.line, code=code, size=self.size)


def warning(message: str, fix: str = "", *, code: str, size: Size | None = None) -> Diagnostic:
    """A warning that has no line of a file to point to."""
    return Diagnostic("warning", message, fix, code=code, size=size)


def texts(diagnostics: Iterable[Diagnostic]) -> tuple[str, ...]:
    return tuple(diagnostic.text for diagnostic in diagnostics)


def as_json(diagnostics: Sequence[Diagnostic]) -> dict[str, Any]:
    """The keys `warnings` and `diagnostics` of a summary.json."""
    records = [
        {"severity": diagnostic.kind}
        | {key: getattr(diagnostic, key) for key in ("code", "file", "line", "message", "fix")}
        | {"occurrences": [vars(case.where) | {"value": case.value} for case in diagnostic.occurrences]}
        for diagnostic in diagnostics
    ]
    return {"warnings": texts(diagnostics), "diagnostics": records}


def grouped(by_slice: Mapping[Where, Iterable[Diagnostic]]) -> tuple[Diagnostic, ...]:
    """Each diagnostic once, saying where it occurs unless that is everywhere.

    Give every slice, also those with nothing to say. What was grouped before may be grouped again.
    """
    groups: dict[Hashable, list[tuple[Occurrence, Diagnostic]]] = {}
    for outer, diagnostics in by_slice.items():
        for diagnostic in diagnostics:
            value = float(diagnostic.size.value) if diagnostic.size else None
            for case in diagnostic.occurrences or [Occurrence(Where(), value)]:
                placed = replace(case, where=case.where.inside(outer))
                groups.setdefault(diagnostic.identity, []).append((placed, diagnostic))
    return tuple(_merged(group, list(by_slice)) for group in groups.values())


def _merged(group: Sequence[tuple[Occurrence, Diagnostic]], among: Sequence[Where]) -> Diagnostic:
    """The worst of the group, speaking for them all."""
    worst, speaker = max(group, key=lambda member: member[0].value or 0.0)
    values: dict[Where, float | None] = {}
    for case, _ in group:
        if case.where not in values or (case.value or 0.0) > (values[case.where] or 0.0):
            values[case.where] = case.value
    merged = replace(speaker, occurrences=tuple(Occurrence(*item) for item in values.items()), summary="")
    size = speaker.size
    is_summed = bool(size and size.adds_up) and len({where.period for where in values}) > 1
    differ = any(member.summary or member.message != speaker.message for _, member in group)
    if size is None or len(values) == 1 or not (is_summed or differ):
        names = _named(list(values), among)
        return replace(merged, scope=f"In {names}: " if names else "")
    totals: dict[Where, float] = {}
    for where, value in values.items():
        day = replace(where, period="") if is_summed else where
        totals[day] = totals.get(day, 0.0) + (value or 0.0) * (where.weight if is_summed else 1)
    span = " to ".join(dict.fromkeys(amount(end(totals.values())) for end in (min, max)))
    sentence = size.phrase.replace("{}", span, 1)
    if is_summed:
        sentence += (
            f", summed over the {'periods' if all(at.weight == 1 for at in values) else 'weighted periods'}"
        )
    dated = any(where.year for where in values)
    return replace(
        merged,
        summary=f"In {_named(list(values), None, dated)}: {sentence}.",
        scope=f"At worst, in {_named([worst.where], None, dated)}: ",
    )


def _named(some: Sequence[Where], among: Sequence[Where] | None, dated: bool = False) -> str:
    """'“Base” and “Ban” (AM and PM of 2050)', less what holds for all `among`, where that is given."""
    scenarios: dict[str, list[str]] = {}  # by their periods and years
    for name in dict.fromkeys(where.scenario for where in some):
        here = [where for where in some if where.scenario == name]
        periods = list(dict.fromkeys(where.period for where in here))
        years = sorted({where.year for where in here})
        day = {at.period for at in among or () if at.scenario == name and at.period}
        if "" in periods or (day and day <= set(periods)):
            periods = []
        if "" in years and not dated:  # a forecast is named only where the scenario itself is not affected
            years = []
        parts = (listed(periods), listed(year or "the stated year" for year in years))
        scenarios.setdefault(" of ".join(filter(None, parts)), []).append(name)
    named = {where.scenario for where in some}
    if named == {""} or (among and len(scenarios) == 1 and named >= {at.scenario for at in among}):
        return next(iter(scenarios))
    return "; ".join(
        listed(f"“{name}”" for name in names) + (f" ({slices})" if slices else "")
        for slices, names in scenarios.items()
    )
