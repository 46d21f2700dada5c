"""The plans that a list of candidates allows: what each costs, and which are affordable and consistent."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple

Plan = tuple[int, ...]  # per candidate: 0 where it is not built, else its option counted from 1
Costs = tuple[tuple[float, ...], ...]  # [candidate][option]

ROUNDING = 1e-12  # lets costs of 0.1 and 0.2 fit a budget of 0.3


def built(plan: Plan) -> list[int]:
    """The candidates that a plan builds."""
    return [candidate for candidate, option in enumerate(plan) if option]


class Limit(NamedTuple):
    """A budget constraint: what each option spends up to some year, and the most that a plan may."""

    costs: Costs
    budget: float

    @property
    def ceiling(self) -> float:
        return self.budget * (1 + ROUNDING)

    def spent(self, plan: Plan) -> float:
        return math.fsum(self.costs[candidate][plan[candidate] - 1] for candidate in built(plan))


@dataclass(frozen=True)
class PlanSpace:
    """An option that may open in several years counts as one option for each."""

    costs: Costs
    budget: float
    requires: frozenset[tuple[int, int]] = frozenset()  # the first opens only once the second has
    excludes: frozenset[tuple[int, int]] = frozenset()  # never both
    interim: tuple[Limit, ...] = ()  # on the spending up to earlier years
    years: tuple[tuple[int, ...], ...] = ()  # of opening, by [candidate][option]; none if all are the same

    def __len__(self) -> int:
        return len(self.costs)

    @property
    def nothing(self) -> Plan:
        return (0,) * len(self)

    @cached_property
    def limits(self) -> tuple[Limit, ...]:
        """That on the total first."""
        return (Limit(self.costs, self.budget), *self.interim)

    @cached_property
    def needs(self) -> tuple[frozenset[int], ...]:
        """Per candidate: itself and all that it requires, directly or not."""
        needs = [{candidate} for candidate in range(len(self))]
        for candidate, required in self.requires:
            needs[candidate].add(required)
        for middle in range(len(self)):
            for needed in needs:
                if middle in needed:
                    needed |= needs[middle]
        return tuple(map(frozenset, needs))

    @cached_property
    def rivals(self) -> tuple[frozenset[int], ...]:
        """Per candidate: all that it, or something it requires, excludes."""
        direct: list[set[int]] = [set() for _ in self.costs]
        for first, second in self.excludes:
            direct[first].add(second)
            direct[second].add(first)
        return tuple(frozenset().union(*(direct[other] for other in needed)) for needed in self.needs)

    def opens(self, candidate: int, option: int) -> int:
        return self.years[candidate][option - 1] if self.years else 0

    def cost(self, plan: Plan) -> float:
        return self.limits[0].spent(plan)

    def is_affordable(self, plan: Plan) -> bool:
        return all(limit.spent(plan) <= limit.ceiling for limit in self.limits)

    def is_consistent(self, plan: Plan) -> bool:
        chosen = set(built(plan))
        together = all(self.needs[each] <= chosen and not self.rivals[each] & chosen for each in chosen)
        return together and not self._premature(plan)

    def allows(self, plan: Plan) -> bool:
        return self.is_affordable(plan) and self.is_consistent(plan)

    def without(self, plan: Plan, dropped: Iterable[int]) -> Plan:
        """The plan less these candidates and those that require them."""
        gone = set(dropped)
        return tuple(0 if needed & gone else option for option, needed in zip(plan, self.needs, strict=True))

    def with_option(self, plan: Plan, candidate: int, option: int) -> Plan:
        """The plan with this option, in place of its rivals and of dependants that would open before it.

        A requirement that is missing or late takes its cheapest option in time, and of those the latest.
        """
        options = list(self.without(plan, self.rivals[candidate]))
        options[candidate] = option
        settled, year = {candidate}, self.opens(candidate, option)
        # Dependants have more needs than their requirements, so they come first.
        for needed in sorted(self.needs[candidate] - settled, key=lambda each: -len(self.needs[each])):
            due = min(self.opens(each, options[each]) for each in settled if needed in self.needs[each])
            earliest = year if candidate in self.needs[needed] else -math.inf
            if not options[needed] or not earliest <= self.opens(needed, options[needed]) <= due:
                options[needed] = self._cheapest_by(needed, earliest, due)
            settled.add(needed)
        extended = tuple(options)
        return self.without(extended, self._premature(extended) - settled)

    def alone(self, candidate: int, option: int) -> Plan:
        return self.with_option(self.nothing, candidate, option)

    def options(self) -> list[tuple[int, int]]:
        """Every (candidate, option)."""
        return [(each, 1 + option) for each, costs in enumerate(self.costs) for option in range(len(costs))]

    def covering(self) -> list[Plan]:
        """A few consistent plans, whatever they cost, that between them build every possible option."""
        plans, left = [], [choice for choice in self.options() if self.is_consistent(self.alone(*choice))]
        while left:
            plan = self.nothing
            for choice in reversed(left):
                extended = self.with_option(plan, *choice)
                plan = extended if self.is_consistent(extended) else self.alone(*choice)
            plans.append(plan)
            left = [(candidate, option) for candidate, option in left[1:] if plan[candidate] != option]
        return plans

    def all_plans(self, limit: int) -> list[Plan] | None:
        """Every allowed plan, or None where there are more than the limit."""
        plans = list(islice(self.plans(), limit + 1))
        return plans if len(plans) <= limit else None

    def plans(self) -> Iterator[Plan]:
        """Every allowed plan, building nothing first: a depth-first search over the candidates in order.

        A branch ends once it cannot afford the least that its requirements would cost, so the work is in
        step with the number of plans taken.
        """
        stack = [(self.nothing, 0, frozenset[int]())]
        yield self.nothing
        while stack:
            plan, settled, owed = stack.pop()
            left = self.limits[0].ceiling * (1 + ROUNDING) - self.cost(plan)
            for candidate in range(settled, min(owed, default=len(self) - 1) + 1):
                if min(self.costs[candidate]) > left:
                    continue
                missing = frozenset(each for each in owed | self.needs[candidate] if not plan[each])
                for extended in self._extensions(plan, candidate, missing - {candidate}):
                    if missing == {candidate}:
                        yield extended
                    stack.append((extended, candidate + 1, missing - {candidate}))

    def _extensions(self, plan: Plan, candidate: int, owed: frozenset[int]) -> Iterator[Plan]:
        """The plan with each option of the candidate that leaves room for the requirements still owed."""
        if any(each < candidate for each in owed):
            return
        if any(plan[rival] or rival in owed or rival == candidate for rival in self.rivals[candidate]):
            return
        for option in range(1, len(self.costs[candidate]) + 1):
            extended = (*plan[:candidate], option, *plan[candidate + 1 :])
            if not self._premature(extended) and self._can_pay(extended, owed):
                yield extended

    def _can_pay(self, plan: Plan, owed: frozenset[int]) -> bool:
        """Whether each limit leaves room for the least that the owed candidates could spend in time."""
        timely = {}
        for needed in owed:
            due = min(self.opens(each, plan[each]) for each in built(plan) if needed in self.needs[each])
            options = range(len(self.costs[needed]))
            timely[needed] = [option for option in options if self.opens(needed, 1 + option) <= due]
        return all(
            limit.spent(plan)
            + sum(min((limit.costs[each][o] for o in timely[each]), default=math.inf) for each in owed)
            <= limit.ceiling
            for limit in self.limits
        )

    def _premature(self, plan: Plan) -> set[int]:
        """The candidates that open before one that they require."""
        return {
            candidate
            for candidate, required in (self.requires if self.years else ())
            if plan[candidate]
            and plan[required]
            and self.opens(candidate, plan[candidate]) < self.opens(required, plan[required])
        }

    def _cheapest_by(self, candidate: int, earliest: float, due: int) -> int:
        def preference(option: int) -> tuple[bool, float, int]:
            year = self.opens(candidate, option)
            return not earliest <= year <= due, self.costs[candidate][option - 1], -year

        return min(range(1, len(self.costs[candidate]) + 1), key=preference)
