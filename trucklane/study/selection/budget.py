"""A plan's budget: the most capital that may be spent in all, and by given years."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise

from trucklane.errors import Mistake
from trucklane.scenario.yaml.located import Located


@dataclass(frozen=True)
class Budget:
    """Cumulative and not discounted. The last year's limit holds for all later years too."""

    total: float
    by_year: Mapping[int, float]  # in order; empty where one figure is stated

    @property
    def interim(self) -> dict[int, float]:
        """The limits before the last."""
        return dict(list(self.by_year.items())[:-1])

    def limit_in(self, year: int) -> float:
        """The most that may have been spent by the end of a year."""
        return next((limit for last, limit in self.by_year.items() if year <= last), self.total)


def spent_by(year: int, payments: Iterable[tuple[int, float]]) -> float:
    return math.fsum(amount for paid, amount in payments if paid <= year)


def read_budget(node: Located, mistakes: list[Mistake]) -> Budget:
    if not node.entries:
        return Budget(float(node.value), {})
    limits = dict(sorted((int(year), float(limit.value)) for year, limit in node.entries.items()))
    for earlier, later in pairwise(limits):
        if limits[later] < limits[earlier]:
            message = f"The budget for {later} is less than that for {earlier}."
            fix = "Each figure is the total up to its year, so add the earlier money to it."
            mistakes.append(node[str(later)].mistake(message, fix))
    return Budget(max(limits.values()), limits)
