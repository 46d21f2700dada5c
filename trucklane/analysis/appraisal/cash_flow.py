"""An alternative's cash flow year by year, with its internal rate of return (IRR) and year of payback."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from trucklane.model.arrays import Floats

# Rates from -95% to 40,000% a year, about a point apart: close enough to show a second root.
LOG_GROWTH = np.linspace(-3, 6, 901)


@dataclass(frozen=True, eq=False)
class CashFlow:
    """Every array has an entry for each of `years`. Costs are positive where money is spent."""

    years: range
    benefits: Mapping[str, Floats]  # by kind
    capital: Floats
    upkeep: Floats  # O&M
    residual: Floats  # residual value, in the last year of benefits
    discount_factor: Floats

    @property
    def benefit(self) -> Floats:
        return sum(self.benefits.values(), np.zeros(len(self.years)))

    @property
    def net(self) -> Floats:
        return self.benefit - self.capital - self.upkeep + self.residual

    @property
    def present_net(self) -> Floats:
        return self.net * self.discount_factor

    @property
    def payback_year(self) -> int | None:
        """The first year from which the cumulative NPV stays at or above zero, if it was ever below."""
        owing = np.flatnonzero(np.cumsum(self.present_net) < 0)
        return self.years[owing[-1] + 1] if len(owing) and owing[-1] + 1 < len(self.years) else None

    @property
    def rate_of_return(self) -> float | None:
        """The IRR, by bisection. None unless the NPV falls through zero at exactly one discount rate."""
        pays = self.has_positive_npv(LOG_GROWTH)
        crossings = np.flatnonzero(pays[1:] != pays[:-1])
        if len(crossings) != 1 or not pays[0]:
            return None
        low, high = LOG_GROWTH[crossings[0] : crossings[0] + 2]
        while high - low > 1e-14:
            middle = (low + high) / 2
            low, high = (middle, high) if self.has_positive_npv(np.array([middle]))[0] else (low, middle)
        return float(np.expm1(low))

    def has_positive_npv(self, log_growth: Floats) -> np.ndarray:
        """For each discount rate, given as log(1 + rate)."""
        active_years = np.flatnonzero(self.net)
        exponents = -np.outer(log_growth, active_years)
        # Factored out, so that nothing overflows.
        largest = exponents.max(axis=1, keepdims=True, initial=-np.inf)
        return np.exp(exponents - largest) @ self.net[active_years] > 0
