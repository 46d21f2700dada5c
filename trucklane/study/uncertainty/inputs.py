"""The uncertain inputs of the scenarios in one comparison, and whether they fit together."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from trucklane.model import Scenario
from trucklane.model.uncertainty import UncertainInput
from trucklane.scenario import ScenarioFamily
from trucklane.wording import listed


@dataclass(frozen=True)
class Inputs:
    families: Sequence[ScenarioFamily]  # the base first
    held: Sequence[Mapping[str, UncertainInput]]  # [scenario]: the entries that move something in it

    @property
    def names(self) -> list[str]:
        return sorted({name for held in self.held for name in held})

    def first(self, name: str) -> UncertainInput:
        return next(held[name] for held in self.held if name in held)

    @property
    def warnings(self) -> Iterator[str]:
        stated = {name for family in self.families for name in family.uncertain_inputs}
        for name in sorted(stated - set(self.names)):
            yield f"`{name}` is not drawn, since none of these scenarios has a value where its `*` points."
        for name in self.names:
            entry = self.first(name)
            if entry.stated is not None and not entry.low <= entry.stated <= entry.high:
                yield f"The range of `{name}` leaves out {entry.stated:g}, the value that the scenario has."
            # A project's own figures differ between scenarios. Anything else would pass for its effect.
            if all(key.startswith(("improvements.", "appraisal.")) for key in entry.keys):
                continue
            entries = [family.uncertain_inputs.get(name) for family in self.families]
            if lacking := [
                family.base.name for family, one in zip(self.families, entries, strict=True) if not one
            ]:
                yield (
                    f"`{name}` is not drawn in {listed(lacking)}, so the draws set unlike scenarios against "
                    "each other. Put the entry in a file that they all extend, unless the project causes it."
                )


def gather_inputs(scenarios: Sequence[Scenario]) -> Inputs:
    families = [ScenarioFamily.of(scenario) for scenario in scenarios]
    held = [{name: one for name, one in family.uncertain_inputs.items() if one.keys} for family in families]
    return Inputs(families, held)
