"""A Build alternative as the workbook shows it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from trucklane.analysis.appraisal.appraise import AppraisalResult
from trucklane.analysis.appraisal.spending import capital_by_year
from trucklane.model import Improvement
from trucklane.model.timeline import Case


@dataclass(frozen=True, eq=False)
class Alternative:
    number: int  # its place in the comparison, from 1
    name: str
    appraisal: AppraisalResult
    notes: Sequence[str] = ()  # what qualifies its result
    rates: Sequence[tuple[str, str, str, str]] = ()  # used by the model: a label, amount, unit and source

    @property
    def title(self) -> str:
        return f"{self.number}. {self.name}"

    @property
    def money(self) -> str:
        return self.appraisal.terms.currency or "money"

    @cached_property
    def cases(self) -> list[Case]:
        """Those that some year's benefit rests on, stage by stage."""
        return sorted(self.appraisal.timeline.shares, key=lambda case: (case.stage, case.forecast or 0))

    @cached_property
    def stages(self) -> dict[int, int]:
        """The number of each stage, by its first year."""
        first_years = dict.fromkeys(case.stage for case in self.cases)
        return {year: number for number, year in enumerate(first_years, 1)}

    def describe(self, case: Case) -> str:
        traffic = "Traffic as stated" if case.forecast is None else f"Traffic of {case.forecast}"
        return f"{traffic}, stage {self.stages[case.stage]}" if len(self.stages) > 1 else traffic

    @cached_property
    def costed(self) -> list[tuple[Improvement, int]]:
        """The improvements whose costs do not cancel: with 1 if the Build's, and -1 if the No-Build's."""
        timeline = self.appraisal.timeline
        return [
            *((improvement, 1) for improvement in _unmatched(timeline.build, timeline.no_build)),
            *((improvement, -1) for improvement in _unmatched(timeline.no_build, timeline.build)),
        ]

    def payments(self, improvement: Improvement) -> tuple[tuple[int, float], ...]:
        """Its capital cost, as years and amounts."""
        return capital_by_year(improvement, self.appraisal.timeline.appraisal.base_year)

    def in_money(self, unit: str) -> str:
        return self.money if unit == "money" else unit


def _unmatched(improvements: Iterable[Improvement], others: Iterable[Improvement]) -> list[Improvement]:
    def terms(entry: Improvement) -> tuple[object, ...]:
        return entry.entry, entry.cost, entry.phases, entry.upkeep, entry.life, entry.opens, entry.until

    matches, kept = Counter(map(terms, others)), []
    for improvement in improvements:
        matches[terms(improvement)] -= 1
        if matches[terms(improvement)] < 0:
            kept.append(improvement)
    return kept
