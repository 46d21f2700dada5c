"""What is kept of a plan's equilibrium. It holds no cost or weight, so changing those needs no solve."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Self

from trucklane.analysis.noise import run_noise
from trucklane.analysis.run import Run


@dataclass(frozen=True)
class Travel:
    """One class in one period."""

    trips: float
    hours: float
    distance: float | None
    hours_noise: float
    distance_noise: float


@dataclass(frozen=True)
class Measures:
    classes: Mapping[str, Travel]
    relative_gap: float
    converged: bool
    advice: str  # where it did not converge

    @classmethod
    def of(cls, run: Run) -> Self:
        noise = run_noise(run)
        classes = {
            name: Travel(
                totals.trips,
                totals.vehicle_hours,
                totals.vehicle_distance,
                float(noise[name].vehicle_hours),
                float(noise[name].vehicle_distance),
            )
            for name, totals in run.totals.items()
        }
        return cls(classes, float(run.relative_gap), run.converged, run.result.advice)

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        classes = {name: Travel(**travel) for name, travel in stored["classes"].items()}
        return cls(**{**stored, "classes": classes})

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @property
    def vehicle_hours(self) -> float:
        return sum(travel.hours for travel in self.classes.values())
