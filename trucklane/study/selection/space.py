"""The plans that a list of candidates allows: what each costs, and which are affordable and consistent."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

Plan = tuple[int, ...]  # per candidate: 0 where it is not built, else its option counted from 1

ROUNDING = 1e-12  # lets costs of 0.1 and 0.2 fit a budget of 0.3


def built(plan: Plan) -> list[int]:
    """The candidates that a plan builds."""
    return [candidate for candidate, option in enumerate(plan) if option]


@dataclass(frozen=True)
class PlanSpace:
    costs: tuple[tuple[float, ...], ...]  # [candidate][option]
    budget: float
    requires: frozenset[tuple[int, int]] = frozenset()  # the first is built only with the second
    excludes: frozenset[tuple[int, int]] = frozenset()  # never both

    def __len__(self) -> int:
        return len(self.costs)

    @property
    def nothing(self) -> Plan:
        return (0,) * len(self)

    @property
    def ceiling(self) -> float:
        return self.budget * (1 + ROUNDING)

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

    def cost(self, plan: Plan) -> float:
        return math.fsum(self.costs[candidate][plan[candidate] - 1] for candidate in built(plan))

    def is_consistent(self, plan: Plan) -> bool:
        chosen = set(built(plan))
        return all(self.needs[each] <= chosen and not self.rivals[each] & chosen for each in chosen)

    def allows(self, plan: Plan) -> bool:
        return self.cost(plan) <= self.ceiling and self.is_consistent(plan)

    def without(self, plan: Plan, dropped: Iterable[int]) -> Plan:
        """The plan less these candidates and those that require them."""
        gone = set(dropped)
        return tuple(0 if needed & gone else option for option, needed in zip(plan, self.needs, strict=True))

    def with_option(self, plan: Plan, candidate: int, option: int) -> Plan:
        """The plan with this option, in place of its rivals. Missing requirements take their cheapest."""
        options = list(self.without(plan, self.rivals[candidate]))
        for needed in self.needs[candidate]:
            options[needed] = options[needed] or 1 + self.costs[needed].index(min(self.costs[needed]))
        options[candidate] = option
        return tuple(options)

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
            for candidate, option in reversed(left):
                plan = self.with_option(plan, candidate, option)
            plans.append(plan)
            left = [(candidate, option) for candidate, option in left[1:] if plan[candidate] != option]
        return plans

    def all_plans(self, limit: int) -> list[Plan] | None:
        """Every allowed plan, or None where there are more than the limit."""
        plans = list(islice(self.plans(), limit + 1))
        return plans if len(plans) <= limit else None

    def plans(self) -> Iterator[Plan]:
        """Every allowed plan, building nothing first.

        Each plan on the stack is allowed as it stands, with its later candidates built only where required.
        So no branch is a dead end, and the work is in step with the number of plans taken.
        """
        stack = [(self.nothing, 0)]
        yield self.nothing
        while stack:
            plan, settled = stack.pop()
            left = self.ceiling * (1 + ROUNDING) - self.cost(plan)
            for candidate in range(settled, len(self)):
                if not plan[candidate] and min(self.costs[candidate]) > left:
                    continue
                for extended in self._extensions(plan, candidate):
                    yield extended
                    stack.append((extended, candidate + 1))

    def _extensions(self, plan: Plan, candidate: int) -> Iterator[Plan]:
        """Allowed plans that first differ from this one at the candidate."""
        if any(plan[rival] for rival in self.rivals[candidate]):
            return
        if any(needed < candidate and not plan[needed] for needed in self.needs[candidate]):
            return
        for option in range(1, len(self.costs[candidate]) + 1):
            if option != plan[candidate]:
                extended = self.with_option(plan, candidate, option)
                if self.allows(extended):
                    yield extended
