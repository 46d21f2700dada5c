"""Local search for the untried plan that a surrogate scores highest."""

from collections.abc import Container

import numpy as np

from trucklane.model.arrays import Floats
from trucklane.study.selection.quadratic import Quadratic, SlotArray, Slots, broken_rules
from trucklane.study.selection.space import Plan, PlanSpace, built

LEADING_MOVES = 16  # additions tried as the first of two moves, besides every change to what is built
KICKS = 3  # restarts from a disturbed plan, which reach what two moves cannot
BATCH = 64  # neighbours made at once, since beside a peak dozens have been tried already
LEAST_GAIN = 1e-12  # as a share of the score; anything less is rounding


class Climber:
    def __init__(self, space: PlanSpace, random: np.random.Generator) -> None:
        self.space = space
        self.random = random
        self.slots = Slots(space)
        self.rules = broken_rules(space, self.slots) if space.requires or space.excludes else None
        self.possible = [choice for choice in space.options() if space.allows(space.alone(*choice))]

    def best_untried(self, score: Quadratic, start: Plan, tried: Container[Plan]) -> Plan | None:
        """The best untried plan at or beside the peaks that are reached from the start."""
        peak, height = self._climb(score, self._trimmed(start))
        peaks = {peak}
        for _ in range(KICKS):
            other, other_height = self._climb(score, self._kicked(peak))
            peaks.add(other)
            if other_height > height:
                peak, height = other, other_height
        nearby = [self._untried_near(score, each, tried) for each in sorted(peaks)]
        untried = [plan for plan in nearby if plan is not None]
        return max(untried, key=lambda plan: score.of(self.slots.of(plan)), default=None)

    def _kicked(self, plan: Plan) -> Plan:
        """The plan with one random option forced in, and others dropped at random to pay for it."""
        if not self.possible:
            return plan
        candidate, option = self.possible[self.random.integers(len(self.possible))]
        return self._trimmed(self.space.with_option(plan, candidate, option), self.space.needs[candidate])

    def _trimmed(self, plan: Plan, kept: Container[int] = ()) -> Plan:
        while not self.space.is_affordable(plan):
            spare = [candidate for candidate in built(plan) if candidate not in kept] or built(plan)
            plan = self.space.without(plan, [spare[self.random.integers(len(spare))]])
        return plan

    def _climb(self, score: Quadratic, plan: Plan) -> tuple[Plan, float]:
        taken = self.slots.of(plan)
        height = score.of(taken)
        while True:
            firsts, gains = self._neighbours(score, taken)
            row, second = divmod(int(gains.argmax()), len(self.slots))
            moved = self._moved(taken, firsts[[row]], np.array([second]))[0]
            if gains[row, second] <= 0 or (reached := score.of(moved)) <= height + LEAST_GAIN * abs(height):
                return self.slots.plan(taken), height
            taken, height = moved, reached

    def _untried_near(self, score: Quadratic, plan: Plan, tried: Container[Plan]) -> Plan | None:
        if plan not in tried and self.space.allows(plan):
            return plan
        taken = self.slots.of(plan)
        firsts, gains = self._neighbours(score, taken)
        rows, seconds = np.nonzero(np.isfinite(gains))
        best_first = np.argsort(-gains[rows, seconds], kind="stable")
        for first in range(0, len(best_first), BATCH):
            batch = best_first[first : first + BATCH]
            moved = self._moved(taken, firsts[rows[batch]], seconds[batch])
            for neighbour in map(tuple, self.slots.option[moved].tolist()):
                if neighbour not in tried and self.space.allows(neighbour):
                    return neighbour
        return None

    def _neighbours(self, score: Quadratic, taken: SlotArray) -> tuple[SlotArray, Floats]:
        """First moves, and the gain of each followed by any second move; -inf where that is not allowed.

        A move may take the slot that is already taken, so single moves are among these.
        """
        slots = self.slots
        replaced = taken[slots.candidate]
        is_first = slots.option[replaced] > 0
        additions = np.where(is_first, -np.inf, score.one_move(taken, replaced))
        is_first[np.argsort(-additions, kind="stable")[:LEADING_MOVES]] = True
        firsts = np.flatnonzero(is_first)
        allowed = slots.apart[firsts] | (np.arange(len(slots)) == replaced)
        for limit, spending in zip(self.space.limits, slots.spending, strict=True):
            extra = spending - spending[replaced]
            allowed &= extra[firsts, None] + extra <= limit.ceiling - spending[taken].sum()
        if self.rules is not None:
            allowed &= self.rules.two_moves(taken, replaced, firsts) == 0
        return firsts, np.where(allowed, score.two_moves(taken, replaced, firsts), -np.inf)

    def _moved(self, taken: SlotArray, firsts: SlotArray, seconds: SlotArray) -> SlotArray:
        """A row for each pair of moves."""
        moved, rows = np.repeat(taken[None], len(firsts), axis=0), np.arange(len(firsts))
        moved[rows, self.slots.candidate[seconds]] = seconds
        moved[rows, self.slots.candidate[firsts]] = (
            firsts  # last, since a second may only restate what was there
        )
        return moved
