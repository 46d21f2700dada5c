"""The projects that a plan file offers: where each lies, and which may be built together."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, product
from typing import TypeVar

from trucklane.diagnostics import Diagnostic, Where, grouped, warning
from trucklane.errors import Mistake, did_you_mean
from trucklane.ids import label
from trucklane.model import Appraisal, Improvement, LinkKey
from trucklane.scenario import ScenarioFamily
from trucklane.scenario.schema.vocabulary import ACTIONS, SELECTOR_KEYS
from trucklane.scenario.yaml.located import Located, locate
from trucklane.study.selection.budget import Budget, spent_by
from trucklane.study.selection.dry_run import Trial, collecting
from trucklane.study.selection.options import ONLY_OPTION, Option, read_options
from trucklane.study.selection.space import Limit, Plan, PlanSpace, built
from trucklane.study.selection.timing import opening_year, payments
from trucklane.wording import listed

_LAYOUTS = {"option", "lane_groups"}

Figure = TypeVar("Figure", int, float)


@dataclass(frozen=True, eq=False)
class Candidate:
    name: str
    options: tuple[Option, ...]
    node: Located

    @property
    def links(self) -> tuple[LinkKey, ...]:
        return tuple(dict.fromkeys(link for option in self.options for link in option.links))

    @property
    def is_timed(self) -> bool:
        return any(option.is_timed for option in self.options)

    @property
    def turns(self) -> set[tuple[LinkKey, LinkKey]]:
        return {turn for option in self.options for turn in option.turns}


@dataclass(frozen=True, eq=False)
class Candidates:
    items: tuple[Candidate, ...]
    space: PlanSpace
    appraisal: Appraisal | None
    diagnostics: tuple[Diagnostic, ...] = ()
    ties_matter: bool = False  # once some option is built, as one with a toll
    files: tuple[str, ...] = ()  # that options read

    def choices(self, plan: Plan) -> list[tuple[Candidate, Option]]:
        return [(self.items[each], self.items[each].options[plan[each] - 1]) for each in built(plan)]

    @cached_property
    def is_timed(self) -> bool:
        """Whether any option has years of its own."""
        return any(candidate.is_timed for candidate in self.items)

    def opens(self, option: Option) -> int | None:
        return opening_year(option.record, self.appraisal) or None

    def payments(self, plan: Plan) -> list[tuple[int, float]]:
        return [paid for _, option in self.choices(plan) for paid in payments(option.record, self.appraisal)]

    def when(self, candidate: Candidate, option: Option) -> str:
        """Such as ", from 2035"; empty for a candidate with no years of its own."""
        first, last = self.opens(option), option.record.until
        if not candidate.is_timed or first is None:
            return ""
        if last is None:
            return f", from {first}"
        return f", in {first}" if last == first else f", from {first} to {last}"

    def describe(self, plan: Plan) -> str:
        parts = []
        for candidate, option in self.choices(plan):
            name = candidate.name if option.label == ONLY_OPTION else f"{candidate.name}: {option.words}"
            parts.append(name + self.when(candidate, option))
        return "; ".join(parts) or "Build nothing"

    def improvements(self, plan: Plan) -> list[Located]:
        """The plan as a scenario would state it."""
        return in_building_order(
            option.improvement.holding(
                {"name": locate(candidate.name), **option.price.value, **option.improvement.value}
            )
            for candidate, option in self.choices(plan)
        )

    def records(self, plan: Plan) -> list[Improvement]:
        """The plan as an appraisal takes it. Each has its candidate's number as its `entry`."""
        return [
            replace(option.record, name=candidate.name, entry=str(index))
            for index, (candidate, option) in zip(built(plan), self.choices(plan), strict=True)
        ]


def in_building_order(improvements: Iterable[Located]) -> list[Located]:
    """New roads come last, so that no other candidate's selector picks them."""
    return sorted(improvements, key=lambda improvement: "add_link" in improvement)


def read_candidates(
    nodes: Sequence[Located], budget: Budget, family: ScenarioFamily, mistakes: list[Mistake]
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
    appraisal = family.base.appraisal
    candidates = Candidates(tuple(items), _space(items, budget, appraisal), appraisal)
    mistakes.extend(_contradictions(candidates))
    warnings = [*_try_each_option(candidates, trial, mistakes), *_unaffordable(candidates, budget)]
    return replace(
        candidates,
        diagnostics=tuple(dict.fromkeys(warnings)),
        ties_matter=trial.ties_matter,
        files=tuple(trial.files),
    )


def _name(node: Located) -> str:
    if "name" in node:
        return label(node.get("name"))
    if "add_link" in node:
        road = node["add_link"]
        return label(road.get("id", f"{road.get('from')}-{road.get('to')}"))
    if junctions := [label(turn.get("at")) for turn in node["turns"].listed if "at" in turn]:
        return f"Turns at {listed(dict.fromkeys(junctions), most=3)}"
    if "corridor" in node:
        section = " to ".join(label(place.value) for place in node["section"].items)
        return " ".join(filter(None, (label(node.get("corridor")), label(node.get("direction")), section)))
    if way := node.get("path") or node.get("between"):
        return f"{way[0]} to {way[-1]}"
    links = [label(link.value) for link in node["links"].listed]
    return listed(links, most=3) or f"Candidate on line {node.line}"


def _candidate(node: Located, name: str, trial: Trial) -> Candidate:
    family = trial.family
    selector = {key: node[key] for key in SELECTOR_KEYS if key in node}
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
            data=trial.data_digest(each.improvement),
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
    actions = [key for key in ACTIONS if key in option.improvement]
    return "add_link" in actions or actions == ["turns"]


def _without_selector(option: Option) -> Option:
    """A new road, or a change of turns, may be the alternative to widening a road."""
    action = {key: node for key, node in option.improvement.entries.items() if key not in SELECTOR_KEYS}
    return replace(option, improvement=option.improvement.holding(action))


def _unknown_names(node: Located, names: list[str]) -> Iterator[Mistake]:
    for rule in ("requires", "excludes"):
        for other in node[rule].listed:
            if (name := label(other.value)) not in names:
                fix = did_you_mean(name, names) or f"The candidates are {listed(names)}."
                yield other.mistake(f"{rule} names '{name}', which is not a candidate.", fix)
            elif name == _name(node):
                yield other.mistake(f"'{name}' {rule} itself.", "Name another candidate, or remove the rule.")


def _space(items: Sequence[Candidate], budget: Budget, appraisal: Appraisal | None) -> PlanSpace:
    position = {candidate.name: index for index, candidate in enumerate(items)}

    def pairs(rule: str) -> frozenset[tuple[int, int]]:
        named = ((index, label(o.value)) for index, each in enumerate(items) for o in each.node[rule].listed)
        return frozenset(
            (index, position[name]) for index, name in named if position.get(name, index) != index
        )

    def by_option(figure: Callable[[Improvement], Figure]) -> tuple[tuple[Figure, ...], ...]:
        return tuple(tuple(figure(option.record) for option in candidate.options) for candidate in items)

    def limit(year: int, most: float) -> Limit:
        return Limit(by_option(lambda record: spent_by(year, payments(record, appraisal))), most)

    requires, places = pairs("requires"), [{*candidate.links, *candidate.turns} for candidate in items]
    overlaps = {
        (a, b)
        for a, b in combinations(range(len(items)), 2)
        if not places[a].isdisjoint(places[b])
        and _are_alternatives(items[a], items[b], bool(requires & {(a, b), (b, a)}), appraisal)
    }
    is_timed = any(candidate.is_timed for candidate in items)
    return PlanSpace(
        costs=by_option(lambda record: record.cost or 0.0),
        budget=budget.total,
        requires=requires,
        excludes=pairs("excludes") | overlaps,
        interim=tuple(limit(year, most) for year, most in budget.interim.items()),
        years=by_option(lambda record: opening_year(record, appraisal)) if is_timed else (),
    )


def _are_alternatives(first: Candidate, second: Candidate, bound: bool, appraisal: Appraisal | None) -> bool:
    """Whether two candidates that change the same link or turn exclude each other.

    They do not if they are never in place together, or if they are `bound` by a requirement and can stack.
    """

    def coincide(*options: Option) -> bool:
        last = min(option.record.until or math.inf for option in options)
        return max(opening_year(option.record, appraisal) for option in options) <= last

    def stack(*options: Option) -> bool:
        lays_out_lanes = all(option.improvement.entries.keys() & _LAYOUTS for option in options)
        closes = any("close" in option.improvement for option in options)
        is_staged = any(option.states_years or "replace" in option.improvement for option in options)
        return not closes and not first.turns & second.turns and (is_staged or not lays_out_lanes)

    pairs = product(first.options, second.options)
    return any(coincide(*pair) and not (bound and stack(*pair)) for pair in pairs)


def _contradictions(candidates: Candidates) -> Iterator[Mistake]:
    for candidate, needed in zip(candidates.items, candidates.space.needs, strict=True):
        for pair in sorted(pair for pair in candidates.space.excludes if needed.issuperset(pair))[:1]:
            first, second = (candidates.items[each] for each in pair)
            shared = [key[0] for key in first.links if key in second.links]
            why = f"both change the link '{shared[0]}'" if shared else "exclude each other"
            why = "both change the same turn" if first.turns & second.turns else why
            message = f"'{candidate.name}' can never be built: it takes '{first.name}' and '{second.name}', "
            yield candidate.node["requires"].mistake(f"{message}which {why}.", "Remove the requirement.")
    years = candidates.space.years
    for dependant, required in sorted(candidates.space.requires):
        if years and (latest := max(years[dependant])) < (earliest := min(years[required])):
            first, second = candidates.items[dependant], candidates.items[required]
            message = (
                f"'{first.name}' can never be built: it opens {f'by {latest}' if latest else 'at once'}, "
                f"but requires '{second.name}', which cannot open before {earliest}."
            )
            yield first.node["requires"].mistake(message, "Change the `opens` of one of them.")


def _try_each_option(candidates: Candidates, trial: Trial, mistakes: list[Mistake]) -> list[Diagnostic]:
    """Builds each option with only what it requires, and returns the warnings that this brings."""
    warnings: dict[Where, list[Diagnostic]] = {Where(): []}  # the base has none, so candidates are named
    for index, option in candidates.space.options():
        plan = candidates.space.alone(index, option)
        if candidates.space.is_consistent(plan):
            with collecting(mistakes, candidates.items[index].node):
                new_warnings = trial.new_warnings(candidates.improvements(plan))
                name = candidates.items[index].name
                warnings.setdefault(Where(name), []).extend(new_warnings)
    return list(grouped(warnings))


def _unaffordable(candidates: Candidates, budget: Budget) -> Iterator[Diagnostic]:
    space = candidates.space
    for index, candidate in enumerate(candidates.items):
        plans = [space.alone(index, 1 + option) for option in range(len(candidate.options))]
        company = " with what it requires" if len(space.needs[index]) > 1 else ""
        if (least := min(map(space.cost, plans))) > space.limits[0].ceiling:
            text = f"'{candidate.name}' costs at least {least:,.10g}{company}, which is over the budget."
            yield warning(text, code="over-budget")
            continue
        for year, limit in zip(budget.interim, space.interim, strict=True):
            if (least := min(map(limit.spent, plans))) > limit.ceiling:
                yield warning(
                    f"'{candidate.name}' costs at least {least:,.10g} by {year}{company}, "
                    "which is over the budget for that year.",
                    code="over-budget",
                )
                break
