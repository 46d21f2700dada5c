"""A comparison in each of its forecast years."""

from trucklane.analysis.comparison.compare import Comparison, Difference


def in_forecast_years(comparison: Comparison) -> dict[int, Comparison]:
    """Each year's comparison, of the alternatives that have a forecast for that year."""
    by_year: dict[int, list[Difference]] = {}
    for difference in comparison.comparisons:
        for year, forecast in difference.forecasts.items():
            by_year.setdefault(year, []).append(forecast)
    return {year: Comparison(by_year[year][0].base, tuple(by_year[year])) for year in sorted(by_year)}
