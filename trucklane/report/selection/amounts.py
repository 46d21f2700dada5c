"""Costs and benefits as a selection's report prints them."""

from trucklane.report.common.display import WITHIN_ERROR
from trucklane.report.common.tables import Cell, Heading
from trucklane.report.common.wording import MISSING, digits_for, money, number
from trucklane.study.selection.effects import Contribution
from trucklane.study.selection.scoring import Score
from trucklane.study.selection.selection import Selection

_MILLION = 1e6


class Amounts:
    """Writes money in one multiple and benefits to one precision, so that columns can be compared."""

    def __init__(self, selection: Selection) -> None:
        appraisal, objective = selection.base.scenario.appraisal, selection.plan_file.objective
        self.base_error = selection.base_score.error
        self.currency = appraisal.currency if appraisal else ""
        self.is_npv = objective.net_of_cost
        dearest = max(cost for costs in selection.candidates.space.costs for cost in costs)
        self.money_scale = _MILLION if dearest >= _MILLION else 1.0
        self.money_unit = " ".join(filter(None, [self.currency, "million" if dearest >= _MILLION else ""]))
        self.hours = "weighted vehicle-hours" if objective.is_weighted else "vehicle-hours"
        self.benefit_scale = self.money_scale if self.is_npv else 1.0
        self.base_year = appraisal.base_year if appraisal else 0
        present = f"present value in {self.base_year}" if self.base_year else "present value"
        self.present_unit = f"{present}, {self.money_unit}".strip(", ")
        self.benefit_unit = self.present_unit if self.is_npv else self.hours
        largest = max(abs(score.benefit) for score in selection.scores)
        self.benefit_digits = digits_for(largest / self.benefit_scale, 4)
        self.cost_digits = digits_for(dearest / self.money_scale)

    def money(self, amount: float) -> str:
        return money(amount, self.currency)

    def benefit(self, amount: float) -> str:
        return self.money(amount) if self.is_npv else f"{number(amount)} {self.hours}"

    def cost_column(self, title: str = "Cost") -> Heading:
        return Heading(
            title, f"not discounted, {self.money_unit}".strip(", ") if self.is_npv else self.money_unit
        )

    def present_cost_column(self, title: str = "Discounted cost") -> Heading:
        return Heading(title, self.present_unit)

    def benefit_column(self, title: str = "Benefit") -> Heading:
        return Heading(title, self.benefit_unit)

    def cost_cell(self, cost: float) -> Cell:
        return Cell(number(cost / self.money_scale, self.cost_digits), cost)

    def present_cost_cell(self, cost: float) -> Cell:
        """To the digits of the benefits, from which it is taken."""
        return Cell(number(cost / self.money_scale, self.benefit_digits), cost)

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
        """Under NPV, the last is the benefit less the discounted cost."""
        net = [self.present_cost_column(), self.benefit_column("NPV")] if self.is_npv else []
        return [self.cost_column(), self.benefit_column(), *net]

    def score_cells(self, score: Score) -> list[Cell]:
        error = score.error + self.base_error if any(score.plan) else 0.0
        cells = [self.cost_cell(score.cost), self.benefit_cell(score.benefit, error)]
        if self.is_npv:
            cells += [self.present_cost_cell(score.present_cost), self.benefit_cell(score.value, error)]
        return cells
