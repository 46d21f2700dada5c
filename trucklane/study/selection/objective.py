"""What a plan is judged by: a value for each hour and each unit of distance that each class travels."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from trucklane.analysis.spending import annuity_factor
from trucklane.errors import Mistake, did_you_mean
from trucklane.model import Problem, Scenario
from trucklane.scenario.located import Located
from trucklane.study.selection.measures import Measures
from trucklane.wording import listed


@dataclass(frozen=True)
class Objective:
    kind: Literal["vehicle-hours", "npv"]
    per_hour: Mapping[str, float]  # by class; under npv, the present value of one hour in every period
    per_length: Mapping[str, float]
    warnings: tuple[str, ...] = ()

    @property
    def net_of_cost(self) -> bool:
        return self.kind == "npv"

    @property
    def is_weighted(self) -> bool:
        return self.kind == "vehicle-hours" and any(weight != 1 for weight in self.per_hour.values())

    def hours(self, measures: Measures) -> float:
        """The weighted total."""
        return sum(weight * measures.classes[name].hours for name, weight in self.per_hour.items())

    def benefit(self, base: Measures, other: Measures) -> float:
        total = 0.0
        for name, weight in self.per_hour.items():
            before, after = base.classes[name], other.classes[name]
            total += weight * (before.hours - after.hours)
            if before.distance is not None and after.distance is not None:
                total += self.per_length.get(name, 0.0) * (before.distance - after.distance)
        return total

    def noise(self, measures: Measures) -> float:
        """One solution's part in the noise of a benefit."""
        return sum(
            self.per_hour.get(name, 0.0) * travel.hours_noise
            + self.per_length.get(name, 0.0) * travel.distance_noise
            for name, travel in measures.classes.items()
        )

    def depends_on_class_split(self, problem: Problem) -> bool:
        """Whether it matters which class takes which of the routes that tie.

        A class that routes on time alone spends the same hours on any of them. Its distance may differ,
        and so may its hours once tolls or distance count in its choice.
        """
        priced = any(vehicles.fixed_cost.any() for vehicles in problem.classes)
        return len(problem.classes) > 1 and (priced or any(self.per_length.values()))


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
    return Objective("vehicle-hours", per_hour, {})


def _present_value(node: Located, base: Scenario, names: list[str], mistakes: list[Mistake]) -> Objective:
    terms = base.appraisal
    if terms is None:
        message = f"The objective is npv, but the scenario '{base.name}' has no appraisal."
        mistakes.append(node.mistake(message, "Add an `appraisal` section to it, or use vehicle-hours."))
        return Objective("npv", {}, {})
    periods = terms.periods_per_year * annuity_factor(terms)
    valued = {name: terms.classes[name] for name in names if name in terms.classes}
    warnings = []
    if unvalued := [name for name in names if name not in valued]:
        warnings.append(f"The appraisal has no values for {listed(unvalued)}, whose gains count for nothing.")
    if np.isnan(base.problem.network.links.length).any() and any(v.operating_cost for v in valued.values()):
        warnings.append("Some links have no length. A class that uses one has no operating cost in the NPV.")
    return Objective(
        "npv",
        {name: values.value_of_time * periods for name, values in valued.items()},
        {name: values.operating_cost * periods for name, values in valued.items()},
        tuple(warnings),
    )
