"""Functions of a plan that add up one term for each option built and one for each pair of them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from trucklane.model.arrays import Floats
from trucklane.study.selection.space import Plan, PlanSpace

SlotArray = NDArray[np.intp]


class Slots:
    """Numbers every choice in a space: for each candidate, not building it and then each of its options."""

    def __init__(self, space: PlanSpace) -> None:
        counts = np.array([1 + len(costs) for costs in space.costs])
        self.first: SlotArray = np.cumsum(counts) - counts  # per candidate
        self.candidate: SlotArray = np.repeat(np.arange(len(space)), counts)
        self.option: SlotArray = np.arange(counts.sum()) - self.first[self.candidate]
        self.spending: Floats = np.array(  # [limit, slot]
            [[cost for costs in limit.costs for cost in (0.0, *costs)] for limit in space.limits]
        )
        self.cost: Floats = self.spending[0]
        self.builds: Floats = (self.option > 0).astype(float)
        self.apart = self.candidate[:, None] != self.candidate  # [slot, slot]: of different candidates

    def __len__(self) -> int:
        return len(self.candidate)

    def of(self, plans: Plan | list[Plan]) -> SlotArray:
        """The slot that each candidate takes."""
        return self.first + np.array(plans, dtype=np.intp)

    def plan(self, taken: SlotArray) -> Plan:
        return tuple(self.option[taken].tolist())

    def indicators(self, plans: list[Plan]) -> Floats:
        """[plan, slot]: 1 where the plan builds that option."""
        table = np.zeros((len(plans), len(self)))
        np.put_along_axis(table, self.of(plans), 1.0, axis=1)
        return table * self.builds

    def spread(self, by_candidates: Floats) -> Floats:
        """Repeats a [candidate, candidate] table as [slot, slot]."""
        return by_candidates.take(self.candidate, axis=0).take(self.candidate, axis=1)


@dataclass(frozen=True, eq=False)
class Quadratic:
    single: Floats  # [slot]
    pair: Floats  # [slot, slot], symmetric; zero between the slots of one candidate

    def at(self, indicators: Floats) -> Floats:
        """The value of each row of `Slots.indicators`."""
        return indicators @ self.single + 0.5 * np.sum(indicators @ self.pair * indicators, axis=1)

    def of(self, taken: SlotArray) -> float:
        return float(self.single[taken].sum() + 0.5 * self.pair[taken[:, None], taken].sum())

    def one_move(self, taken: SlotArray, replaced: SlotArray) -> Floats:
        """[slot]: the change from taking that slot in place of the one it replaces."""
        value = self.single + self.pair[taken].sum(axis=0)
        return value - value[replaced]

    def two_moves(self, taken: SlotArray, replaced: SlotArray, firsts: SlotArray) -> Floats:
        """[first, slot]: the change from taking both."""
        change = self.one_move(taken, replaced)
        crossed = self.pair[firsts] - self.pair[replaced[firsts]]
        return change[firsts, None] + change + crossed - crossed.take(replaced, axis=1)


def broken_rules(space: PlanSpace, slots: Slots) -> Quadratic:
    """Counts the `requires` and `excludes` rules that a plan breaks."""
    single, pair = np.zeros(len(space)), np.zeros((len(space), len(space)))
    for candidate, needed in space.requires:
        single[candidate] += 1
        pair[candidate, needed] -= 1
    for first, second in space.excludes:
        pair[first, second] += 1
    both_build = np.outer(slots.builds, slots.builds)
    by_slot = slots.spread(pair)
    if space.years:  # a requirement that opens later is not met
        opens = np.array([year for years in space.years for year in (0, *years)])
        required = np.zeros_like(pair)
        for requirement in space.requires:
            required[requirement] = 1
        by_slot += slots.spread(required) * (opens[:, None] < opens)
    return Quadratic(single[slots.candidate] * slots.builds, (by_slot + by_slot.T) * both_build)
