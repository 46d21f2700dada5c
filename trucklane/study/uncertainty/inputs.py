"""Gathers the uncertain inputs of a comparison, so that a draw changes all its scenarios alike.

Traffic, prices and the No-Build's own improvements belong to every scenario, whichever file gives their
range. Only what an alternative alone has is drawn in it alone.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from trucklane.analysis.risk.monte_carlo import MISLEADING_RANGE
from trucklane.diagnostics import Diagnostic, warning
from trucklane.errors import InputError, Mistake
from trucklane.model import Scenario
from trucklane.model.uncertainty import UncertainInput
from trucklane.scenario import ScenarioFamily
from trucklane.scenario.overlay.draws import improvement_identities, improvement_of, matching_paths
from trucklane.scenario.overlay.extends import Document, KeyPath
from trucklane.scenario.overlay.overrides import key_path, written_path
from trucklane.scenario.overlay.slices import multiplies
from trucklane.scenario.uncertainty import Paths, named_paths, stated_values, uncertain_input
from trucklane.scenario.yaml.located import Located

Values = Sequence[Mapping[str, float]]  # [scenario], by the input's name
Job = Sequence[Mapping[str, float]]  # [scenario]: the keys to change, and their values


@dataclass(frozen=True)
class Inputs:
    """The uncertain inputs of a comparison's scenarios, of which the No-Build is the first."""

    families: Sequence[ScenarioFamily]
    held: Sequence[Mapping[str, UncertainInput]]  # [scenario]: the entries that move something in it
    shared: Sequence[Mapping[KeyPath, KeyPath]]  # [scenario]: its place and the No-Build's, by improvement

    @property
    def names(self) -> list[str]:
        return sorted({name for held in self.held for name in held})

    def first(self, name: str) -> UncertainInput:
        return next(held[name] for held in self.held if name in held)

    def job(self, values: Values) -> Job:
        """The keys to change in each scenario. A shared improvement follows the No-Build's."""
        jobs = [
            {
                key_path(key): number
                for name, value in by_name.items()
                for key, number in held[name].overrides(value).items()
            }
            for held, by_name in zip(self.held, values, strict=True)
        ]
        for index in range(1, len(jobs)):
            own = {
                path: x for path, x in jobs[index].items() if improvement_of(path) not in self.shared[index]
            }
            jobs[index] = own | dict(self._mirrored(jobs[0], index))
        return [{written_path(path): number for path, number in job.items()} for job in jobs]

    def _mirrored(self, no_build: Mapping[KeyPath, float], scenario: int) -> Iterator[tuple[KeyPath, float]]:
        """The No-Build's changes to its improvements, at their places in another scenario."""
        theirs, ours = (self.families[index].document.root for index in (0, scenario))
        for place, source in self.shared[scenario].items():
            for path, number in no_build.items():
                target = (*place, *path[len(source) :])
                # A forecast that repeats an improvement may leave its money out.
                if improvement_of(path) == source and ours.at(target).value == theirs.at(path).value:
                    yield target, number

    @property
    def diagnostics(self) -> Iterator[Diagnostic]:
        stated = {name for family in self.families for name in family.uncertain_inputs}
        for name in sorted(stated - set(self.names)):
            text = f"`{name}` is not drawn, since none of these scenarios has a value where its `*` points."
            yield warning(text, code="no-effect")
        for entry in map(self.first, self.names):
            yield from _on_the_range(entry)
            for family, held in zip(self.families, self.held, strict=True):
                if entry.name in held:
                    yield from _on_moving_projects(held[entry.name], family)
            if any(held[entry.name].evens_out for held in self.held if entry.name in held):
                yield warning(
                    f"`{entry.name}` differs by period or by year, but each draw gives it one value.",
                    "To keep the differences, give the range as a factor, with `relative: true`.",
                    code=MISLEADING_RANGE,
                )
            if _moves_traffic(entry):
                yield from self._between_sides(entry.name)

    def _between_sides(self, name: str) -> Iterator[Diagnostic]:
        """Where the draws add a difference from the No-Build, or hide one."""
        no_build = self.held[0].get(name)
        for family, held in zip(self.families[1:], self.held[1:], strict=True):
            scenario, entry = family.base.name, held.get(name)
            if entry and no_build:
                yield from _on_unlike_ranges(entry, no_build, scenario)
            elif entry:
                yield warning(
                    f"`{name}` is drawn only in {scenario}, as part of its project, since the No-Build has "
                    "another value there, or none.",
                    code="one-sided-range",
                )
            elif no_build:
                yield warning(
                    f"`{name}` is not drawn in {scenario}, which has no such key or cannot take its range, "
                    "so the draws set unlike scenarios against each other.",
                    code=MISLEADING_RANGE,
                )


def _on_the_range(entry: UncertainInput) -> Iterator[Diagnostic]:
    factor, (low, high) = entry.on_top_of, entry.percentiles or (entry.low, entry.high)
    if _looks_absolute(entry):
        yield warning(
            f"`{entry.name}` multiplies the {factor:g} that the scenario states, so it is drawn from "
            f"{low * factor:.3g} to {high * factor:.3g}.",
            f"For {low:g} to {high:g}, give the range [{low / factor:.3g}, {high / factor:.3g}]. If it is "
            "meant as it is, add `relative: true`.",
            code=MISLEADING_RANGE,
        )
    elif entry.stated is not None and not entry.low <= entry.stated <= entry.high:
        meaning = (
            "which leaves the scenario as written" if entry.multiplies else "the value that the scenario has"
        )
        text = f"The range of `{entry.name}` leaves out {entry.stated:g}, {meaning}."
        yield warning(text, code="range-omits-stated")


def _on_moving_projects(entry: UncertainInput, family: ScenarioFamily) -> Iterator[Diagnostic]:
    """An improvement that picks its links by a drawn field has other links in some draws, at one cost."""
    lows, highs = entry.overrides(entry.low), entry.overrides(entry.high)
    for improvement in family.document.root["improvements"].items:
        for field, condition in improvement["where"].entries.items():
            drawn = [key for key in lows if key.startswith("network.") and key.endswith(f".{field}")]
            signs = (1, -1) if field == "grade" else (1,)  # the way back has the opposite
            if any(
                _divides(condition, sign * lows[key], sign * highs[key]) for key in drawn for sign in signs
            ):
                yield warning(
                    f"`{entry.name}` moves the {field} by which {condition.place or 'an improvement'} picks "
                    "its links, so some draws build on other links, at the same cost.",
                    "Pick them with `links` or `path`.",
                    code=MISLEADING_RANGE,
                )


def _divides(condition: Located, *ends: float) -> bool:
    """Whether only some of the values between the ends meet a condition of `where`."""
    low, high = sorted(ends)
    if isinstance(condition.value, dict):
        return low < condition.get("min", low) <= high or low <= condition.get("max", high) < high
    values = (item.value for item in condition.listed if isinstance(item.value, int | float))
    return low < high and any(low <= value <= high for value in values)


def _on_unlike_ranges(entry: UncertainInput, no_build: UncertainInput, scenario: str) -> Iterator[Diagnostic]:
    same_range = (entry.low, entry.high, entry.likely) == (no_build.low, no_build.high, no_build.likely)
    if not same_range and entry.stated == no_build.stated:
        yield warning(
            f"`{entry.name}` has another range in {scenario} than in the No-Build, so the draws count that "
            "difference as the project's effect.",
            "Unless it is, give one range, in the No-Build.",
            code=MISLEADING_RANGE,
        )
    elif same_range and None not in (entry.stated, no_build.stated) and entry.stated != no_build.stated:
        yield warning(
            f"`{entry.name}` is {entry.stated:g} in {scenario} and {no_build.stated:g} elsewhere, but each "
            "draw gives them one value, so the draws leave out that difference.",
            f"Give the range as a factor, with `relative: true`, or give {scenario} a range of its own.",
            code=MISLEADING_RANGE,
        )


def _moves_traffic(entry: UncertainInput) -> bool:
    """Whether it has a key outside the improvements and the prices, which one side may lack."""
    paths = map(key_path, entry.keys)
    return any(
        not improvement_of(path) and (path[0] != "appraisal" or path[1] == "forecasts") for path in paths
    )


def _looks_absolute(entry: UncertainInput) -> bool:
    """A range of factors that lies around the scenario's own factor, rather than around 1."""
    middle = entry.at(0.5) if entry.likely is None else entry.likely
    return entry.on_top_of > 0 and abs(middle - entry.on_top_of) < abs(middle - 1)


class _Side:
    """One scenario's entries, as it takes on those of the others."""

    def __init__(self, document: Document, no_build: Document) -> None:
        self.document, self.root = document, document.root
        self.stated = self.root["uncertainty"].entries
        self.nodes = dict(self.stated)
        self.paths = {name: named_paths(name, node, self.root) for name, node in self.stated.items()}
        sources = {identity: place for place, identity in reversed(improvement_identities(no_build).items())}
        self.shared = {
            place: sources[identity]
            for place, identity in improvement_identities(document).items()
            if identity in sources
        }

    def take(self, name: str, node: Located, paths: Paths) -> None:
        """Adds those of the paths that are still free, and that can take the entry's range here."""
        if self.nodes.get(name, node).get("relative", False) != node.get("relative", False):
            return
        node = self.nodes.get(name, node)
        free = {path: key for path, key in paths.items() if self.mover(path) is None}
        if free and not self._fits(name, node, free):
            free = {path: key for path, key in free.items() if self._fits(name, node, {path: key})}
        if free:
            self.nodes[name], self.paths[name] = node, self.paths.get(name, {}) | free

    def mover(self, path: KeyPath) -> str | None:
        return next((name for name, paths in self.paths.items() if path in paths), None)

    def inputs(self) -> dict[str, UncertainInput]:
        return {
            name: uncertain_input(name, self.nodes[name], paths, self.document)
            for name, paths in self.paths.items()
            if paths
        }

    def _fits(self, name: str, node: Located, paths: Paths) -> bool:
        with suppress(InputError):
            return bool(uncertain_input(name, node, paths, self.document))
        return False


def gather_inputs(scenarios: Sequence[Scenario]) -> Inputs:
    """Raises InputError for an impossible year, or where what all share is drawn under two names."""
    families = [ScenarioFamily.of(scenario) for scenario in scenarios]
    no_build, *builds = sides = [_Side(family.document, families[0].document) for family in families]
    for scenario, owner in zip(scenarios, sides, strict=True):
        for name, node in owner.stated.items():
            for side in sides:
                paths = _common_paths(name, node, owner, side, no_build)
                if owner is not no_build:
                    _check_free(name, paths, no_build, scenario)
                side.take(name, node, paths)
            no_build.take(name, node, _in_the_no_build(owner.paths[name], owner.shared, no_build.root))
    for scenario, build in zip(scenarios[1:], builds, strict=True):
        if not _extends(scenario, scenarios[0]):
            for name, node in no_build.stated.items():
                if name not in build.stated:
                    build.take(name, node, _unnumbered(named_paths(name, node, build.root)))
    inputs = Inputs(families, [side.inputs() for side in sides], [side.shared for side in sides])
    for family, side, held in zip(families, sides, inputs.held, strict=True):
        for name, entry in held.items():
            if entry.is_a_year:
                _check_years(entry, side.nodes[name], family)
    return inputs


def _check_years(entry: UncertainInput, node: Located, family: ScenarioFamily) -> None:
    """Only building the scenario shows a year to be impossible, such as an opening before the spending."""
    for end in (entry.low, entry.high):
        try:
            family.variant(draw=entry.overrides(end))
        except InputError as error:
            message = f"uncertainty '{entry.name}' cannot reach {end:g}: {error.mistakes[0].message}"
            raise InputError(
                node.mistake(message, "Give a `range` of the years that are possible.")
            ) from None


def _common_paths(name: str, node: Located, owner: _Side, side: _Side, no_build: _Side) -> Paths:
    """What an entry names in another scenario, outside the improvements.

    A range around a value that an alternative has changed is its own: on both sides it would undo the change.
    """

    def is_common(path: KeyPath) -> bool:
        if (
            node.get("relative")
            or multiplies(path)
            or (path[0] == "appraisal" and path[0] not in no_build.root)
        ):
            return True
        return stated_values(path, owner.root) == stated_values(path, no_build.root)

    paths = named_paths(name, node, side.root)
    return {path: key for path, key in paths.items() if not improvement_of(path) and is_common(path)}


def _check_free(name: str, paths: Paths, no_build: _Side, scenario: Scenario) -> None:
    for path in paths:
        if (mover := no_build.mover(path)) not in (None, name):
            message = (
                f"uncertainty '{name}' moves {written_path(path)}, and so does '{mover}' in another "
                "scenario. A draw must give it one value in all."
            )
            fix = "Keep one of the two entries, in the No-Build, or give them one name."
            raise InputError(Mistake(message, fix, str(scenario.path) if scenario.path else None))


def _in_the_no_build(paths: Paths, shared: Mapping[KeyPath, KeyPath], root: Located) -> Paths:
    """The No-Build's paths for those that lead into a shared improvement, in each layer that repeats it."""
    return {
        repeat: key
        for path, key in paths.items()
        if (place := improvement_of(path)) in shared
        for repeat in matching_paths((*shared[place], *path[len(place) :]), root)
    }


def _unnumbered(paths: Paths) -> Paths:
    """Those that a `*` or a name picks among the improvements. In another file, a number is another one."""
    return {
        path: key
        for path, key in paths.items()
        if (place := improvement_of(key_path(key.value))) and not place[-1].isdigit()
    }


def _extends(scenario: Scenario, base: Scenario) -> bool:
    files = {item for item in base.input_hashes.items() if item[0].lower().endswith((".yaml", ".yml"))}
    return bool(files) and files <= scenario.input_hashes.items()
