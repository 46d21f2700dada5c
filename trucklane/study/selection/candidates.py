"""The projects that a plan file offers: where each lies, and which may be built together."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from trucklane.errors import Mistake, did_you_mean
from trucklane.ids import label
from trucklane.model import LinkKey
from trucklane.scenario import ScenarioFamily
from trucklane.scenario.schema.vocabulary import SELECTORS
from trucklane.scenario.yaml.located import Located, locate
from trucklane.study.selection.dry_run import Trial, collecting
from trucklane.study.selection.options import ONLY_OPTION, Option, read_options
from trucklane.study.selection.space import Plan, PlanSpace, built
from trucklane.wording import listed

_SELECTOR_KEYS = (*SELECTORS, "both_directions")


@dataclass(frozen=True, eq=False)
class Candidate:
    name: str
    options: tuple[Option, ...]
    node: Located

    @property
    def links(self) -> tuple[LinkKey, ...]:
        return tuple(dict.fromkeys(link for option in self.options for link in option.links))

    @property
    def turns(self) -> set[tuple[LinkKey, LinkKey]]:
        return {turn for option in self.options for turn in option.turns}


@dataclass(frozen=True, eq=False)
class Candidates:
    items: tuple[Candidate, ...]
    space: PlanSpace
    warnings: tuple[str, ...] = ()
    ties_matter: bool = False  # once some option is built, as one with a toll

    def choices(self, plan: Plan) -> list[tuple[Candidate, Option]]:
        return [(self.items[each], self.items[each].options[plan[each] - 1]) for each in built(plan)]

    def describe(self, plan: Plan) -> str:
        parts = [
            candidate.name if option.label == ONLY_OPTION else f"{candidate.name}: {option.words}"
            for candidate, option in self.choices(plan)
        ]
        return "; ".join(parts) or "Build nothing"

    def improvements(self, plan: Plan, *, priced: bool = False) -> list[Located]:
        """New roads come last, so that no other candidate's selector picks them."""
        improvements = []
        for candidate, option in self.choices(plan):
            price = {"name": locate(candidate.name), **option.price.value} if priced else {}
            improvements.append(option.improvement.holding(price | option.improvement.value))
        return sorted(improvements, key=lambda improvement: "add_link" in improvement)


def read_candidates(
    nodes: Sequence[Located], budget: float, family: ScenarioFamily, mistakes: list[Mistake]
) -> Candidates:
    """What comes back is whole only if no mistake was added."""
    names = [_name(node) for node in nodes]
    for index, (node, name) in enumerate(zip(nodes, names, strict=True)):
        if name in names[:index]:
            message = f"Two candidates are named '{name}'."
            mistakes.append(node["name"].mistake(message, "Give each a `name` of its own."))
    trial = Trial(family, nodes)
    items = []
    for node, name in zip(nodes, names, strict=True):
        with collecting(mistakes, node):
            items.append(_candidate(node, name, trial))
    for node in nodes:
        mistakes.extend(_unknown_names(node, names))
    candidates = Candidates(tuple(items), _space(items, budget))
    mistakes.extend(_contradictions(candidates))
    warnings = [*_try_each_option(candidates, trial, mistakes), *_unaffordable(candidates)]
    return replace(candidates, warnings=tuple(dict.fromkeys(warnings)), ties_matter=trial.ties_matter)


def _name(node: Located) -> str:
    if "name" in node:
        return label(node.get("name"))
    if "add_link" in node:
        road = node["add_link"]
        return label(road.get("id", f"{road.get('from')}-{road.get('to')}"))
    if junctions := [label(turn.get("at")) for turn in node["turns"].listed if "at" in turn]:
        return f"Turns at {listed(dict.fromkeys(junctions), most=3)}"
    if way := node.get("path") or node.get("between"):
        return f"{way[0]} to {way[-1]}"
    links = [label(link.value) for link in node["links"].listed]
    return listed(links, most=3) or f"Candidate on line {node.line}"


def _candidate(node: Located, name: str, trial: Trial) -> Candidate:
    family = trial.family
    selector = {key: node[key] for key in _SELECTOR_KEYS if key in node}
    links = family.select_links(node.holding(selector)) if selector else ()
    if "where" in selector or "between" in selector:
        # Named outright where that is the same links, since other candidates may change what it tests.
        fixed = (each for each in _outright(node, links) if set(family.select_links(each)) == set(links))
        selector = next((locate(each).value for each in fixed), selector)
    options = read_options(node, selector, math.fsum(trial.lengths[key] for key in links), family.base)
    if not all(map(_names_its_place, options)):
        options = tuple(_without_selector(each) if _names_its_place(each) else each for each in options)
    located = (
        replace(
            each,
            links=trial.added_links(each.improvement) or links,
            turns=trial.changed_turns(each.improvement),
        )
        for each in options
    )
    return Candidate(name, tuple(located), node)


def _outright(node: Located, links: Sequence[LinkKey]) -> Iterator[dict[str, object]]:
    yield {"links": list(dict.fromkeys(key[0] for key in links))}
    if "between" in node:
        onward, path = {tail: head for _, tail, head in links}, [label(node.get("between")[0])]
        while path[-1] in onward:
            path.append(onward.pop(path[-1]))
        yield {"path": path}


def _names_its_place(option: Option) -> bool:
    return "add_link" in option.improvement or "turns" in option.improvement


def _without_selector(option: Option) -> Option:
    """A new road, or a change of turns, may be the alternative to widening a road."""
    action = {key: node for key, node in option.improvement.entries.items() if key not in _SELECTOR_KEYS}
    return replace(option, improvement=option.improvement.holding(action))


def _unknown_names(node: Located, names: list[str]) -> Iterator[Mistake]:
    for rule in ("requires", "excludes"):
        for other in node[rule].listed:
            if (name := label(other.value)) not in names:
                fix = did_you_mean(name, names) or f"The candidates are {listed(names)}."
                yield other.mistake(f"{rule} names '{name}', which is not a candidate.", fix)
            elif name == _name(node):
                yield other.mistake(f"'{name}' {rule} itself.", "Name another candidate, or remove the rule.")


def _space(items: Sequence[Candidate], budget: float) -> PlanSpace:
    position = {candidate.name: index for index, candidate in enumerate(items)}

    def pairs(rule: str) -> frozenset[tuple[int, int]]:
        named = ((index, label(o.value)) for index, each in enumerate(items) for o in each.node[rule].listed)
        return frozenset(
            (index, position[name]) for index, name in named if position.get(name, index) != index
        )

    places = [{*candidate.links, *candidate.turns} for candidate in items]
    overlaps = {(a, b) for a, b in combinations(range(len(items)), 2) if not places[a].isdisjoint(places[b])}
    costs = tuple(tuple(option.cost for option in candidate.options) for candidate in items)
    return PlanSpace(costs, float(budget), pairs("requires"), pairs("excludes") | overlaps)


def _contradictions(candidates: Candidates) -> Iterator[Mistake]:
    for candidate, needed in zip(candidates.items, candidates.space.needs, strict=True):
        for pair in sorted(pair for pair in candidates.space.excludes if needed.issuperset(pair))[:1]:
            first, second = (candidates.items[each] for each in pair)
            shared = [key[0] for key in first.links if key in second.links]
            why = f"both change the link '{shared[0]}'" if shared else "exclude each other"
            why = "both change the same turn" if first.turns & second.turns else why
            message = f"'{candidate.name}' can never be built: it takes '{first.name}' and '{second.name}', "
            yield candidate.node["requires"].mistake(f"{message}which {why}.", "Remove the requirement.")


def _try_each_option(candidates: Candidates, trial: Trial, mistakes: list[Mistake]) -> list[str]:
    """Builds each option with only what it requires, and returns the warnings that this brings."""
    warnings = []
    for index, option in candidates.space.options():
        plan = candidates.space.alone(index, option)
        if candidates.space.is_consistent(plan):
            with collecting(mistakes, candidates.items[index].node):
                new_warnings = trial.new_warnings(candidates.improvements(plan, priced=True))
                warnings += [f"'{candidates.items[index].name}': {text}" for text in new_warnings]
    return warnings


def _unaffordable(candidates: Candidates) -> Iterator[str]:
    space = candidates.space
    for index, candidate in enumerate(candidates.items):
        least = min(space.cost(space.alone(index, 1 + option)) for option in range(len(candidate.options)))
        if least > space.ceiling:
            company = " with what it requires" if len(space.needs[index]) > 1 else ""
            yield f"'{candidate.name}' costs at least {least:,.10g}{company}, which is over the budget."
