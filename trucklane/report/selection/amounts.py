"""Costs and benefits as a selection's report prints them."""

from trucklane.report.common.display import WITHIN_ERROR
from trucklane.report.common.tables import Cell, Heading
from trucklane.report.common.wording import MISSING, digits_for, money, number
from trucklane.study.selection.effects import Contribution
from trucklane.study.selection.selection import Selection
from trucklane.study.selection.solving import Score

_MILLION = 1e6


class Amounts:
    """Writes money in one multiple and benefits to one precision, so that columns can be compared."""

    def __init__(self, selection: Selection) -> None:
        terms, objective = selection.base.scenario.appraisal, selection.plan_file.objective
        self.base_error = selection.base_score.noise
        self.currency = terms.currency if terms else ""
        self.is_npv = objective.net_of_cost
        dearest = max(cost for costs in selection.candidates.space.costs for cost in costs)
        self.money_scale = _MILLION if dearest >= _MILLION else 1.0
        self.money_unit = " ".join(filter(None, [self.currency, "million" if dearest >= _MILLION else ""]))
        self.hours = "weighted vehicle-hours" if objective.is_weighted else "vehicle-hours"
        self.benefit_scale = self.money_scale if self.is_npv else 1.0
        self.benefit_unit = f"present value, {self.money_unit}".strip(", ") if self.is_npv else self.hours
        largest = max(abs(score.benefit) for score in selection.scores)
        self.benefit_digits = digits_for(largest / self.benefit_scale, 4)
        self.cost_digits = digits_for(dearest / self.money_scale)

    def money(self, amount: float) -> str:
        return money(amount, self.currency)

    def benefit(self, amount: float) -> str:
        return self.money(amount) if self.is_npv else f"{number(amount)} {self.hours}"

    def cost_column(self, title: str = "Cost") -> Heading:
        return Heading(title, self.money_unit)

    def benefit_column(self, title: str = "Benefit") -> Heading:
        return Heading(title, self.benefit_unit)

    def objective_column(self, title: str) -> Heading:
        return Heading(title, self.money_unit if self.is_npv else self.hours)

    def cost_cell(self, cost: float) -> Cell:
        return Cell(number(cost / self.money_scale, self.cost_digits), cost)

    def benefit_cell(self, amount: float, error: float, coloured: bool = True) -> Cell:
        text = number(amount / self.benefit_scale, self.benefit_digits)
        if abs(amount) <= error:
            return Cell(text, amount, "muted", WITHIN_ERROR if error > 0 else "")
        if not text.strip("-0."):
            text = f"{amount / self.benefit_scale:.1g}"
        return Cell(text, amount, "bad" if amount < 0 and coloured else "")

    def effect_cell(self, effect: Contribution | None) -> Cell:
        if effect is None:
            return Cell(MISSING, tone="muted", note="ruled out")
        return self.benefit_cell(effect.benefit, effect.noise)

    def score_columns(self) -> list[Heading]:
        return [self.cost_column(), self.objective_column("NPV" if self.is_npv else "Benefit")]

    def score_cells(self, score: Score) -> list[Cell]:
        error = score.noise + self.base_error if any(score.plan) else 0.0
        return [self.cost_cell(score.cost), self.benefit_cell(score.merit, error)]
