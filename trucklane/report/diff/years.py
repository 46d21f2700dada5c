"""The years for which a comparison is shown: each forecast year, and the traffic as stated."""

from collections.abc import Sequence
from dataclasses import dataclass

from trucklane.analysis.comparison.compare import Comparison, Difference
from trucklane.analysis.comparison.forecasts import in_forecast_years
from trucklane.report.common.wording import capitalised, year_name
from trucklane.wording import listed


@dataclass(frozen=True)
class Year:
    """The traffic that a figure is for. Without forecasts there is only one, which needs no name."""

    forecast: int | None = None  # None for the traffic as stated
    is_named: bool = True

    @property
    def label(self) -> str:
        if not self.is_named:
            return ""
        return "Traffic as stated" if self.forecast is None else capitalised(year_name(self.forecast))

    @property
    def when(self) -> str:
        """The words that follow a figure, with their leading space."""
        if not self.is_named:
            return ""
        return " with the traffic as stated" if self.forecast is None else f" in {year_name(self.forecast)}"

    def covers(self, difference: Difference) -> bool:
        """An alternative with forecasts of its own may lack a year that another has."""
        return self.forecast is None or self.forecast in difference.forecasts

    def of(self, difference: Difference) -> Difference:
        return difference if self.forecast is None else difference.forecasts[self.forecast]

    def comparison(self, whole: Comparison) -> Comparison:
        """The traffic of this year, for the alternatives that have it."""
        return whole if self.forecast is None else in_forecast_years(whole)[self.forecast]


def shown_years(differences: Sequence[Difference]) -> list[Year]:
    forecasts = sorted({year for difference in differences for year in difference.forecasts})
    return [*map(Year, forecasts), Year(is_named=bool(forecasts))]


def opening_year(differences: Sequence[Difference]) -> Year:
    """The last forecast year that every alternative has, or else the traffic as stated."""
    *forecasts, stated = shown_years(differences)
    return next((year for year in reversed(forecasts) if all(map(year.covers, differences))), stated)


def on_the_year(comparison: Comparison, year: Year) -> str:
    """Says what a year's figures are for. Empty where every year is the same."""
    money = "Present values cover all the years of the appraisal."
    if year.forecast is None:
        is_staged = any(other.timeline and len(other.timeline.stages) > 1 for other in comparison.comparisons)
        terms = ["before any forecast"] * year.is_named + [
            "with every lasting improvement in place"
        ] * is_staged
        return f"Traffic and hours are for the traffic as stated, {listed(terms)}. {money}" if terms else ""
    sentences = [f"Traffic and hours are for {year_name(year.forecast)}, with what is in place then.", money]
    if lacking := [f"“{other.name}”" for other in comparison.comparisons if not year.covers(other)]:
        sentences.append(f"There is no such forecast for {listed(lacking)}.")
    first, *rest = year.comparison(comparison).comparisons
    before = first.total.vehicle_hours.before
    if apart := [f"“{other.name}”" for other in rest if other.total.vehicle_hours.before != before]:
        sentences.append(
            f"The No-Build's figures are for the forecast of “{first.name}”. "
            f"The changes for {listed(apart)} are from a No-Build with another."
        )
    return " ".join(sentences)
