"""Warns where an appraisal's inputs would count for nothing, or for more than is meant."""

from collections.abc import Iterator

import numpy as np

from trucklane.model import Note, Problem, Scenario
from trucklane.model.delay import depends_on_flow
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.located import Located
from trucklane.wording import counted, listed


def money_notes(scenario: Scenario, appraisal: Located) -> list[Note]:
    findings, terms = Findings(), scenario.appraisal
    if terms and terms.crash_cost:
        for text in _on_crash_rates(scenario):
            findings.warn(appraisal["crash_cost"], text)
    first = scenario.forecasts[0].year if scenario.forecasts else None
    if terms and first is not None and first > (opening := terms.benefit_years[0]):
        text = f"The first forecast is for {first}, but its benefits count from the opening in {opening}."
        findings.warn(
            appraisal["forecasts"], f"{text} To let them grow, add a forecast such as `{opening}: {{}}`."
        )
    return findings.notes


def _on_crash_rates(scenario: Scenario) -> Iterator[str]:
    problems = [part.problem for year in (scenario, *scenario.forecasts) for part in year.parts]
    if not any("crash_rate" in problem.network.arcs.numbers for problem in problems):
        yield "appraisal.crash_cost has no effect: no link has a crash_rate."
    elif unrated := list(dict.fromkeys(link for problem in problems for link in _unrated(problem))):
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
