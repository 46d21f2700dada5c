"""Warns where an appraisal's inputs would count for nothing, or for more than is meant."""

from collections.abc import Iterator

import numpy as np

from trucklane.diagnostics import Diagnostic
from trucklane.model import Problem, Scenario
from trucklane.model.delay import depends_on_flow
from trucklane.model.units import METRES_PER
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.yaml.located import Located
from trucklane.wording import counted, listed

_DAYS_IN_A_YEAR = 366
# Per million vehicle-miles, city streets have up to about 10. Per hundred million, even freeways have 50.
_MOST_CRASHES = 25


def money_notes(scenario: Scenario, appraisal: Located) -> list[Diagnostic]:
    findings, parameters = Findings(), scenario.appraisal
    if parameters and parameters.crash_cost:
        for text in _on_crash_rates(scenario):
            findings.warn(appraisal["crash_cost"], text, code="crash-rates-missing")
    first = scenario.forecasts[0].year if scenario.forecasts else None
    if parameters and first is not None and first > (opening := parameters.benefit_years[0]):
        text = f"The first forecast is for {first}, but its benefits count from the opening in {opening}."
        findings.warn(
            appraisal["forecasts"],
            text,
            f"To let them grow, add a forecast such as `{opening}: {{}}`.",
            code="forecast-after-opening",
        )
    if parameters and len(scenario.periods) > 1 and parameters.periods_per_year > _DAYS_IN_A_YEAR:
        text = (
            f"periods_per_year is {parameters.periods_per_year:,g}, but with `periods` it counts whole days."
        )
        findings.warn(
            appraisal["periods_per_year"],
            text,
            "Give the days in a year, such as 300.",
            code="periods-per-year",
        )
    return findings.notes


def _on_crash_rates(scenario: Scenario) -> Iterator[str]:
    problems = [period.problem for year in (scenario, *scenario.forecasts) for period in year.parts]
    if not any("crash_rate" in problem.network.arcs.numbers for problem in problems):
        yield "appraisal.crash_cost has no effect: no link has a crash_rate."
        return
    rates = np.concatenate([problem.network.arcs.numbers.get("crash_rate", []) for problem in problems])
    usual = np.median(rates[rates > 0]) if (rates > 0).any() else 0.0
    if usual * METRES_PER["mi"] / scenario.units.metres > _MOST_CRASHES:
        yield (
            f"The usual crash_rate is {usual:,g} crashes per million vehicle-{scenario.units.length}, "
            "far more than roads have. Convert rates that are per 100 million, or for another unit."
        )
    if unrated := list(dict.fromkeys(link for problem in problems for link in _unrated(problem))):
        yield (
            f"There is no crash_rate, or no length, on {counted(len(unrated), 'link')} "
            f"({listed(unrated, 4)}), so traffic there counts as free of crashes. "
            "`link_types` can give each type of road a rate."
        )


def _unrated(problem: Problem) -> list[str]:
    """Connectors aside."""
    links, arcs = problem.network.links, problem.network.arcs
    blank = np.isnan(arcs.numbers.get("crash_rate", np.nan) * links.length[arcs.link])
    roads = np.logical_or.reduce([depends_on_flow(vehicles) for vehicles in problem.classes])
    return [links.ids[link] for link in arcs.link[blank & roads]]
