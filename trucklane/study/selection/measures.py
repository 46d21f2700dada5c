"""The totals that are kept of a plan's equilibria.

They hold no cost or weight, so those can change freely.
"""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Self

from trucklane.analysis.changes.effects import Effect, Effects, class_effects
from trucklane.analysis.comparison.compare import Comparison
from trucklane.analysis.error_bounds.convergence import convergence_error
from trucklane.model import LinkKey
from trucklane.output.state import from_json
from trucklane.output.tables import plain


@dataclass(frozen=True)
class Travel:
    """One class in one period, or over the periods of a day."""

    trips: float
    hours: float
    distance: float | None
    hours_noise: float  # the convergence error of `hours`


@dataclass(frozen=True)
class Measures:
    """One plan's VHT and VMT by class, its effects against the No-Build, and how well it converged."""

    classes: Mapping[str, Travel]
    relative_gap: float
    converged: bool
    advice: str  # where it did not converge
    stated: Mapping[str, Effect]  # against the No-Build at the stated demand, by class
    forecasts: Mapping[str, Mapping[str, Effect]]  # likewise, by forecast year
    open_links: tuple[LinkKey, ...]  # where other equilibria have other times

    @classmethod
    def of(cls, comparison: Comparison) -> Self:
        """From a comparison of the plan alone with the base."""
        [difference] = comparison.comparisons
        run, runs = difference.other, [year.other for year in difference.years]
        noise = convergence_error(run)
        return cls(
            classes={
                name: Travel(
                    totals.trips,
                    totals.vehicle_hours,
                    totals.vehicle_distance,
                    float(noise[name].vehicle_hours),
                )
                for name, totals in run.totals.items()
            },
            relative_gap=float(max(solved.relative_gap for solved in runs)),
            converged=all(solved.converged for solved in runs),
            advice=next((solved.result.advice for solved in runs if not solved.converged), ""),
            stated=class_effects(difference.base, run, difference.savings),
            forecasts={str(year): difference.effects[year] for year in difference.forecasts},
            open_links=tuple(difference.open_links),
        )

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        return from_json(stored, cls)

    def to_json(self) -> dict[str, Any]:
        return json.loads(json.dumps(asdict(self), default=plain))

    @property
    def effects(self) -> Effects:
        return {int(year): effects for year, effects in self.forecasts.items()} or {None: self.stated}

    @property
    def vehicle_hours(self) -> float:
        return sum(travel.hours for travel in self.classes.values())
