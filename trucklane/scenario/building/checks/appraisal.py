"""Warns where an appraisal's inputs would count for nothing, or for more than is meant."""

from collections.abc import Iterator

import numpy as np

from trucklane.diagnostics import Diagnostic
from trucklane.limits import MAX_YEARS_APART
from trucklane.model import Appraisal, Problem, Scenario
from trucklane.model.delay import depends_on_flow
from trucklane.model.units import METRES_PER
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.rules.appraisal import ROUNDING_OF_SHARES, idle_sources, prices_of
from trucklane.scenario.yaml.located import Located
from trucklane.wording import counted, listed

_DAYS_IN_A_YEAR = 366
# Per million vehicle-miles, city streets have up to about 10. Per hundred million, even freeways have 50.
_MOST_CRASHES = 25


def money_notes(scenario: Scenario, appraisal: Located) -> list[Diagnostic]:
    findings, parameters = Findings(), scenario.appraisal
    if parameters and parameters.prices_crashes:
        key = "severities" if parameters.severities else "crash_cost"
        for text in _on_crash_rates(scenario, key):
            findings.warn(appraisal[key], text, code="crash-rates-missing")
    if parameters:
        _warn_of_idle_values(scenario, parameters, appraisal, findings)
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


def _warn_of_idle_values(
    scenario: Scenario, parameters: Appraisal, node: Located, findings: Findings
) -> None:
    findings.notes += [mistake.as_warning("no-effect") for mistake in idle_sources(node)]
    shares = sum(severity.share for severity in parameters.severities.values())
    if parameters.severities and shares < 1 - ROUNDING_OF_SHARES:
        text = f"The shares of the severities add up to {shares:g}, so the other crashes are not counted."
        findings.warn(node["severities"], text, "Make them add up to 1.", code="severity-shares")
    for values in node["classes"].entries.values():
        if "value_of_reliability" in values and not parameters.incidents:
            text, fix = "value_of_reliability has no effect without `incidents`.", "Pick the freeways there."
            findings.warn(values["value_of_reliability"], text, fix, code="no-effect")
        if values.get("occupancy") is not None and values.get("occupancy") < 1:
            text = f"An occupancy of {values.get('occupancy'):g} is less than one person in a vehicle."
            findings.warn(values["occupancy"], text, "Count the driver too.", code="occupancy")
    freeways = (part.freeways for day in (scenario, *scenario.forecasts) for part in day.parts)
    if parameters.incidents and not any(picked and (picked.links or picked.closed) for picked in freeways):
        findings.warn(node["incidents"], "incidents picks no link of the finished roads.", code="no-match")
    years = parameters.benefit_years
    for price in (price for price in prices_of(node) if len(price.entries) > 1):
        first, *_, last = sorted(map(int, price.entries))
        if first >= years[-1] + MAX_YEARS_APART or last <= years[0] - MAX_YEARS_APART:
            text = f"This price is by year from {first} to {last}, but the benefits run from {years[0]}"
            fix = "Correct its years, or set appraisal.base_year."
            findings.warn(price, f"{text} to {years[-1]}.", fix, code="price-years")
    if parameters.emission_rates and (unmeasured := _unmeasured(scenario)):
        text = f"There is no length on {counted(len(unmeasured), 'link')} ({listed(unmeasured, 4)})"
        findings.warn(node["emissions"], f"{text}, so traffic there emits nothing.", code="no-length")


def _unmeasured(scenario: Scenario) -> list[str]:
    """Connectors aside."""
    problem = scenario.parts[0].problem
    links, link = problem.network.links, problem.network.arcs.link
    timed = np.logical_or.reduce([vehicles.free_flow_time > 0 for vehicles in problem.classes])
    return [links.ids[index] for index in np.unique(link[timed & np.isnan(links.length[link])])]


def _on_crash_rates(scenario: Scenario, key: str) -> Iterator[str]:
    problems = [period.problem for year in (scenario, *scenario.forecasts) for period in year.parts]
    columns = (pair for problem in problems for pair in problem.network.arcs.numbers.items())
    stated = [column for name, column in columns if name.endswith("crash_rate")]
    if not stated:
        yield f"appraisal.{key} has no effect: no link has a crash_rate."
        return
    rates = np.concatenate(stated)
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
    shared, unrated = arcs.numbers.get("crash_rate", np.nan), np.zeros(len(arcs), np.bool_)
    for vehicles in problem.classes:
        rate = np.fmax(shared, arcs.numbers.get(f"{vehicles.name}_crash_rate", np.nan))
        unrated |= np.isnan(rate * links.length[arcs.link]) & depends_on_flow(vehicles) & vehicles.allowed
    return [links.ids[link] for link in arcs.link[unrated]]
