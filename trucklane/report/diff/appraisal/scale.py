"""What the tables of money share: one scale for all their sums, and words for the kinds of benefit."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from trucklane.analysis.appraisal.appraise import AppraisalResult
from trucklane.analysis.appraisal.benefits import ClassBenefit
from trucklane.analysis.changes.class_changes import Change
from trucklane.report.common.display import change_cell
from trucklane.report.common.tables import Cell
from trucklane.report.common.wording import number

KIND_WORDS = {
    "time": "time",
    "operating_cost": "operating cost",
    "tolls": "tolls on changed trips",
    "crashes": "crashes",
    "pavement": "pavement wear",
    "external": "other external costs",
}


def has_kind(benefits: Iterable[ClassBenefit | None], kind: str) -> bool:
    """Whether a kind of benefit deserves a row."""
    values = [getattr(benefit, kind) for benefit in benefits if benefit]
    return kind == "operating_cost" or any(
        values if kind == "tolls" else (value is not None for value in values)
    )


@dataclass(frozen=True)
class MoneyScale:
    """The multiple (ones or millions) and the decimals in which a table shows money."""

    size: float
    digits: int

    @classmethod
    def of(cls, appraisals: Sequence[AppraisalResult]) -> "MoneyScale":
        largest = max(max(abs(appraisal.present_benefit), abs(appraisal.cost)) for appraisal in appraisals)
        return (
            cls(1e6, 1 if largest >= 1e9 else 2) if largest >= 1e7 else cls(1.0, 0 if largest >= 1000 else 2)
        )

    def unit(self, appraisal: AppraisalResult) -> str:
        multiple = "million" if self.size > 1 else ""
        return f"{appraisal.terms.currency} {multiple}".strip()

    def plain(self, amount: float, signed: bool = False) -> str:
        return number(amount / self.size, self.digits, signed)

    def gain(self, amount: float | None, error: float, strong: bool = False) -> Cell:
        change = Change(0.0, math.nan if amount is None else amount, error).scaled(1 / self.size)
        return replace(change_cell(change, self.digits, more_is_better=True), strong=strong)
