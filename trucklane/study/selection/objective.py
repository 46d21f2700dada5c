"""The objective that ranks plans: the VHT that they save, or their NPV by the scenario's appraisal."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from trucklane.analysis.error_bounds.equilibrium_spread import price_shifts
from trucklane.analysis.error_bounds.estimate import Estimate
from trucklane.diagnostics import Diagnostic, warning
from trucklane.errors import Mistake, did_you_mean
from trucklane.model import Appraisal, Scenario
from trucklane.scenario.yaml.located import Located
from trucklane.study.selection.measures import Measures
from trucklane.wording import listed


@dataclass(frozen=True)
class Objective:
    kind: Literal["vehicle-hours", "npv"]
    base: Scenario
    per_hour: Mapping[str, float]  # the weight of each class; none under npv
    diagnostics: tuple[Diagnostic, ...] = ()

    @property
    def net_of_cost(self) -> bool:
        return self.kind == "npv"

    @property
    def is_weighted(self) -> bool:
        return any(weight != 1 for weight in self.per_hour.values())

    def hours(self, measures: Measures) -> float:
        """The weighted total."""
        return sum(weight * measures.classes[name].hours for name, weight in self.per_hour.items())

    def hours_saved(self, measures: Measures) -> Estimate:
        """The weighted fall in VHT; where trips change, the gain in consumer surplus and toll revenue."""
        savings = {name: measures.stated[name].saving for name in self.per_hour}
        weights = self.per_hour.items()
        return Estimate(
            sum(weight * measures.hours_saved(name) for name, weight in weights),
            sum(weight * savings[name].hours_noise for name, weight in weights),
            price_shifts(
                [saving.shifts for saving in savings.values()], [(weight, 0.0) for _, weight in weights]
            ),
        )

    def depends_on_class_split(self, in_some_option: bool) -> bool:
        """Whether it matters which class takes which of the routes that tie, in the base or once built on."""
        appraisal, shared = self.base.appraisal, len(self.base.parts[0].problem.classes) > 1
        by_length = self.net_of_cost and appraisal is not None and _values_length(appraisal)
        return in_some_option or ties_matter(self.base) or (shared and by_length)


def ties_matter(scenario: Scenario) -> bool:
    """Whether hours depend on which class takes which of the routes that tie.

    A class that routes on time alone spends the same hours on any of them. Its distance may differ,
    and so may its hours once tolls or distance count in its choice. On a grade, it changes the times.
    """
    problems = (part.problem for year in (scenario, *scenario.forecasts) for part in year.parts)
    classes = [vehicles for problem in problems if len(problem.classes) > 1 for vehicles in problem.classes]
    priced = any(
        cost is not None and cost.any()
        for vehicles in classes
        for cost in (vehicles.steering_cost, vehicles.entry_cost)
    )
    return priced or any(np.ptp(vehicles.pce) > 0 for vehicles in classes)


def _values_length(appraisal: Appraisal) -> bool:
    costs = (
        values.operating_cost or values.external_cost or values.pavement_cost
        for values in appraisal.classes.values()
    )
    return appraisal.prices_crashes or bool(appraisal.incidents or appraisal.emission_prices) or any(costs)


def read_objective(root: Located, base: Scenario, mistakes: list[Mistake]) -> Objective:
    names = [vehicles.name for vehicles in base.problem.classes]
    weights = root["weights"]
    if root.get("objective") == "npv":
        if weights.entries:
            fix = "Remove it: the appraisal's values of time weigh the classes."
            mistakes.append(weights.mistake("weights has no effect when the objective is npv.", fix))
        return _present_value(root["objective"], base, names, mistakes)
    for name, node in weights.entries.items():
        if name not in names:
            fix = did_you_mean(name, names) or f"The classes are {listed(names)}."
            mistakes.append(
                node.mistake(f"weights names '{name}', which is not a class of the scenario.", fix)
            )
    per_hour = {name: float(weights.get(name, 1.0)) for name in names}
    if not any(per_hour.values()):
        mistakes.append(weights.mistake("Every class has a weight of 0.", "Give one of them more."))
    return Objective("vehicle-hours", base, per_hour)


def _present_value(node: Located, base: Scenario, names: list[str], mistakes: list[Mistake]) -> Objective:
    appraisal = base.appraisal
    if appraisal is None:
        message = f"The objective is npv, but the scenario '{base.name}' has no appraisal."
        mistakes.append(node.mistake(message, "Add an `appraisal` section to it, or use vehicle-hours."))
        return Objective("npv", base, {})
    valued = {name: appraisal.classes[name] for name in names if name in appraisal.classes}
    warnings = []
    if unvalued := [name for name in names if name not in valued]:
        text = f"The appraisal has no values for {listed(unvalued)}, whose gains count for nothing."
        warnings.append(warning(text, code="unvalued-class"))
    if np.isnan(base.problem.network.links.length).any() and any(v.operating_cost for v in valued.values()):
        text = "Some links have no length. A class that uses one has no operating cost in the NPV."
        warnings.append(warning(text, code="no-length"))
    return Objective("npv", base, {}, tuple(warnings))
