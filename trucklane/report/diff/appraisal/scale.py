"""What the tables of money share: one scale for all their sums, and the kinds of benefit to show."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from trucklane.analysis.appraisal.appraise import AppraisalResult
from trucklane.analysis.appraisal.benefits import ClassBenefit
from trucklane.analysis.appraisal.kinds import KINDS, Kind
from trucklane.analysis.changes.class_changes import Change
from trucklane.report.common.display import change_cell
from trucklane.report.common.tables import Cell
from trucklane.report.common.wording import number


def shown_kinds(benefits: Iterable[ClassBenefit | None]) -> list[Kind]:
    """The kinds of benefit that deserve a row. Operating cost has one even where it is unknown."""
    amounts = [pair for benefit in benefits if benefit for pair in benefit.amounts.items()]
    return [
        kind
        for kind in KINDS
        if kind.key == "operating_cost"
        or any(key == kind.key and (amount or not kind.always) for key, amount in amounts)
    ]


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
