"""Gathers the uncertain inputs of a comparison's scenarios, and warns where they do not fit together."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from trucklane.model import Scenario
from trucklane.model.uncertainty import UncertainInput
from trucklane.scenario import ScenarioFamily
from trucklane.wording import listed

_NUMBERED = re.compile(r"\bimprovements\W+\d")  # in another file, that number is another improvement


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
        for entry in map(self.first, self.names):
            if entry.stated is None or _looks_absolute(entry) or entry.low <= entry.stated <= entry.high:
                continue
            meaning = (
                "which leaves the scenario as written"
                if entry.multiplies
                else "the value that the scenario has"
            )
            yield f"The range of `{entry.name}` leaves out {entry.stated:g}, {meaning}."
        yield from self.alerts

    @property
    def alerts(self) -> Iterator[str]:
        """The warnings that make the chances themselves unreliable."""
        for name in self.names:
            entry = self.first(name)
            if _looks_absolute(entry):
                factor, low, high = entry.on_top_of, entry.low, entry.high
                yield (
                    f"`{name}` multiplies the {factor:g} that the scenario states, so it is drawn from "
                    f"{low * factor:.3g} to {high * factor:.3g}. For {low:g} to {high:g}, give the range "
                    f"[{low / factor:.3g}, {high / factor:.3g}]. If it is meant as it is, add "
                    "`relative: true`."
                )
            # A project's own figures differ between scenarios. Anything else would pass for its effect.
            if not all(key.startswith(("improvements.", "appraisal.")) for key in entry.keys):
                yield from self._unlike(name)

    def _unlike(self, name: str) -> Iterator[str]:
        entries = [(family.base.name, family.uncertain_inputs.get(name)) for family in self.families]
        if lacking := [scenario for scenario, entry in entries if not entry]:
            yield (
                f"`{name}` is not drawn in {listed(lacking)}, so the draws set unlike scenarios against "
                "each other. Put the entry in the No-Build, unless the project causes it."
            )
        first = self.first(name)
        for scenario, entry in entries:
            if not entry or entry.stated is None or first.stated is None or entry.stated == first.stated:
                continue
            if (entry.low, entry.high, entry.likely) == (first.low, first.high, first.likely):
                yield (
                    f"`{name}` is {entry.stated:g} in {scenario} and {first.stated:g} elsewhere, but each "
                    "draw gives them one value, so the draws leave out that difference. Give the range as a "
                    f"factor, with `relative: true`, or give {scenario} a range of its own."
                )


def _looks_absolute(entry: UncertainInput) -> bool:
    """A range of factors that lies around the scenario's own factor, rather than around 1."""
    middle = entry.at(0.5) if entry.likely is None else entry.likely
    return entry.on_top_of > 0 and abs(middle - entry.on_top_of) < abs(middle - 1)


def gather_inputs(scenarios: Sequence[Scenario]) -> Inputs:
    """Gathers the inputs. An alternative that does not extend the No-Build borrows its entries."""
    families, base = [ScenarioFamily.of(scenario) for scenario in scenarios], scenarios[0]
    entries = base.document.get("uncertainty") or {}
    lent = {name: entry for name, entry in entries.items() if not _NUMBERED.search(f"{name} {entry}")}
    own_files = {
        (path, sha) for path, sha in base.input_hashes.items() if path.lower().endswith((".yaml", ".yml"))
    }
    for family, scenario in zip(families, scenarios, strict=True):
        if not own_files or not own_files <= scenario.input_hashes.items():
            family.borrow_uncertainty(lent)
    held = [
        {name: uncertain for name, uncertain in family.uncertain_inputs.items() if uncertain.keys}
        for family in families
    ]
    return Inputs(families, held)
