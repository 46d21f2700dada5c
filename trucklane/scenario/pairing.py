"""Sets a Build alternative against the No-Build, in every year of their appraisal."""

from dataclasses import dataclass

from trucklane.errors import InputError, Mistake
from trucklane.model import Note, Scenario
from trucklane.model.timeline import Case, Timeline
from trucklane.scenario.family import ScenarioFamily
from trucklane.wording import listed


@dataclass(frozen=True, eq=False)
class Pairing:
    """The two sides of one comparison. Each pair of scenarios has the No-Build first."""

    stated: tuple[Scenario, Scenario]  # with the stated traffic
    timeline: Timeline | None  # None where neither side has an appraisal
    notes: tuple[Note, ...] = ()

    def scenarios(self, case: Case) -> tuple[Scenario, Scenario]:
        """The traffic of the case's forecast year, on the roads of its stage."""
        return self.stated if case.forecast is None else self.forecast(case.forecast)

    def forecast(self, year: int) -> tuple[Scenario, Scenario]:
        """A forecast year's traffic, with what is in place then."""
        base, other = self.stated
        owner = other if other.appraisal else base
        return _forecast(base, owner, year), _forecast(other, owner, year)


def pair(base: Scenario, other: Scenario, discount_year: int | None = None) -> Pairing:
    """Raises InputError where the two cannot be compared."""
    _check_periods(base, other)
    return Pairing((base, other), Timeline.of(base, other, discount_year))


def _forecast(scenario: Scenario, owner: Scenario, year: int) -> Scenario:
    forecasts = scenario.forecasts
    if all(forecast.year != year for forecast in forecasts):
        cleared = {"appraisal.forecasts": None} if forecasts else {}
        borrowed = cleared | {"appraisal": owner.document["appraisal"]}
        forecasts = ScenarioFamily.of(scenario).variant(borrowed).forecasts
    return next(forecast for forecast in forecasts if forecast.year == year)


def _check_periods(base: Scenario, other: Scenario) -> None:
    names = [[period.period for period in scenario.periods] for scenario in (base, other)]
    if set(names[0]) != set(names[1]):
        has = [f"the periods {listed(periods)}" if periods else "no periods" for periods in names]
        message = f"'{other.name}' has {has[1]}, but '{base.name}' has {has[0]}."
        fix = (
            "Give both the same `periods`, or compare a single period's folder, such as runs/base/periods/am."
        )
        raise InputError(Mistake(message, fix, str(other.path) if other.path else None))
