"""Decides which plans to solve: all of them where they are few, else those that a surrogate proposes.

Nothing here knows about traffic. The plans tried depend only on the space, the settings and the benefits
that come back, so a search is the same with any number of workers, and stored benefits replay it.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count, islice

import numpy as np
from numpy.random import Generator
from threadpoolctl import ThreadpoolController

from trucklane.model.arrays import Flags
from trucklane.study.selection.climbing import Climber
from trucklane.study.selection.quadratic import Quadratic, Slots
from trucklane.study.selection.space import Plan, PlanSpace, built
from trucklane.study.selection.surrogate import Surrogate

Evaluate = Callable[[Sequence[Plan]], Sequence[float]]  # benefits over building nothing; NaN for a failure

ROUNDS = 30  # of learning; each proposes an equal share of the evaluations
SMALLEST_ROUND = 4
SINGLES_SHARE = 0.5  # the most of the evaluations that go to options alone
CLOSING_SHARE = 0.4  # over this last share of the evaluations, part of each round checks the answer
BUDGET_STEPS = 10
BOLDNESS = (0.0, 1.0, 0.5, 1.5)  # taken in turn: some proposals use what is known, others test it
SCOUT_EVERY = 5  # of the proposals, one in this many brings together options that have never met
NEW_OPTIONS = 0.05  # to a scout, what two options' first meeting is worth beside two candidates'
STARTS = 10  # climbs start from one of this many best plans
MOST_LESSONS = 600  # combinations that the surrogate is fitted to; its work grows with their cube

# The matrices are small: more threads would only spin against the workers, and make rounding depend on cores.
one_thread = ThreadpoolController().wrap(limits=1, user_api="blas")


@dataclass
class Search:
    space: PlanSpace
    evaluate: Evaluate
    net_of_cost: bool = False  # maximise benefit less cost
    seed: int = 0
    noise: Callable[[Plan], float] = lambda plan: 0.0  # in the benefit of a plan that was tried
    benefits: dict[Plan, float] = field(default_factory=dict)  # in the order tried

    def run(self, evaluations: int) -> bool:
        """Tries at most this many plans, building nothing among them. Says whether that was all of them."""
        everything = self.space.all_plans(limit=evaluations)
        if everything is not None:
            self._try(everything)
            return True
        random = np.random.default_rng(self.seed)
        self._try([self.space.nothing, *self._singles()[: int(evaluations * SINGLES_SHARE)]])
        round_size = max(SMALLEST_ROUND, math.ceil((evaluations - len(self.benefits)) / ROUNDS))
        while (left := evaluations - len(self.benefits)) > 0:
            closing = left <= CLOSING_SHARE * evaluations
            self._try(self._round(min(left, round_size), closing, random))
        return False

    def objective(self, plan: Plan) -> float:
        return self.benefits[plan] - (self.space.cost(plan) if self.net_of_cost else 0.0)

    def ranking(self) -> list[Plan]:
        """The plans that did not fail, best first."""
        solved = [plan for plan, benefit in self.benefits.items() if not math.isnan(benefit)]
        return sorted(solved, key=lambda plan: (-self.objective(plan), self.space.cost(plan)))

    def _try(self, plans: Sequence[Plan]) -> None:
        self.benefits.update(zip(plans, self.evaluate(plans), strict=True))

    def _singles(self) -> list[Plan]:
        """Each option alone, in an order that reaches every candidate before any gets a second turn."""
        choices = sorted(self.space.options(), key=lambda choice: choice[1])
        plans = dict.fromkeys(self.space.alone(*choice) for choice in choices)
        return [plan for plan in plans if self.space.allows(plan)]

    @one_thread
    def _round(self, size: int, closing: bool, random: Generator) -> list[Plan]:
        ranking = self.ranking()
        lessons = _lessons(self.benefits, ranking, set(self._singles()))
        surrogate = Surrogate(Slots(self.space), lessons) if lessons else None
        tried = dict.fromkeys(self.benefits)
        if closing and surrogate is not None:
            for plans in (
                self._beside_the_leader(ranking),
                self._cheaper_leaders(ranking, surrogate, random),
            ):
                untried = (plan for plan in plans if plan not in tried and self.space.allows(plan))
                for plan in islice(untried, size // 4):
                    tried[plan] = None
        proposals = self._proposals(ranking, surrogate, tried, random)
        while len(tried) < len(self.benefits) + size:
            tried[next(proposals)] = None
        return list(tried)[len(self.benefits) :]

    def _proposals(
        self, ranking: list[Plan], surrogate: Surrogate | None, tried: dict[Plan, None], random: Generator
    ) -> Iterator[Plan]:
        """Plans without end. The caller adds each to `tried`."""
        climber = Climber(self.space, random)
        leftovers = (plan for plan in self.space.plans() if plan not in tried)
        met = np.zeros((len(climber.slots),) * 2, dtype=bool)
        for plan in tried:
            _meet(climber.slots, met, plan)
        for turn in count(len(tried)):
            if surrogate is None or turn % SCOUT_EVERY == 0:
                score = _novelty(climber.slots, met)
            else:
                score = self._score(surrogate, random, BOLDNESS[turn % len(BOLDNESS)])
            start = ranking[random.integers(min(STARTS, len(ranking)))]
            plan = climber.best_untried(score, start, tried) or next(leftovers)
            _meet(climber.slots, met, plan)
            yield plan

    def _beside_the_leader(self, ranking: list[Plan]) -> Iterator[Plan]:
        """The cheapest plan that ties for best, less each project and with each other option.

        These take nothing on the surrogate's word, and shed projects that add only convergence error.
        """
        floor = self.objective(ranking[0]) - self.noise(ranking[0])
        ties = [plan for plan in ranking if self.objective(plan) + self.noise(plan) >= floor]
        leader = min(ties, key=self.space.cost)
        yield from (self.space.without(leader, [candidate]) for candidate in built(leader))
        yield from (self.space.with_option(leader, *choice) for choice in self.space.options())

    def _cheaper_leaders(
        self, ranking: list[Plan], surrogate: Surrogate, random: Generator
    ) -> Iterator[Plan]:
        """What looks best for smaller budgets, to fill in the curve of benefit against budget."""
        score = self._score(surrogate, random, boldness=0.0)
        for step in random.permutation(range(1, BUDGET_STEPS)):
            smaller = replace(self.space, budget=self.space.budget * step / BUDGET_STEPS)
            start = next(plan for plan in ranking if smaller.is_affordable(plan))
            yield Climber(smaller, random).best_untried(score, start, tried=()) or start

    def _score(self, surrogate: Surrogate, random: Generator, boldness: float) -> Quadratic:
        benefit = surrogate.draw(random, boldness)
        return replace(benefit, single=benefit.single - surrogate.slots.cost) if self.net_of_cost else benefit


def _meet(slots: Slots, met: Flags, plan: Plan) -> None:
    options = slots.of(plan)[built(plan)]
    met[options[:, None], options] = True


def _novelty(slots: Slots, met: Flags) -> Quadratic:
    """Scores a plan by the pairs in it that no plan has built, given which two options have met.

    Two projects that help only together leave no trace in the surrogate until some plan builds both.
    """
    candidates_met = np.logical_or.reduceat(np.logical_or.reduceat(met, slots.first), slots.first, axis=1)
    pair = slots.spread(1.0 - candidates_met) + NEW_OPTIONS * ~met
    return Quadratic(np.zeros(len(slots)), pair * np.outer(slots.builds, slots.builds) * slots.apart)


def _lessons(benefits: Mapping[Plan, float], ranking: list[Plan], singles: set[Plan]) -> dict[Plan, float]:
    """The plans to learn from: all the singles, the best combinations, and an even sample of the rest."""
    combinations = [plan for plan in ranking if any(plan) and plan not in singles]
    best, rest = combinations[: MOST_LESSONS // 3], combinations[MOST_LESSONS // 3 :]
    step = math.ceil(len(rest) / (MOST_LESSONS - len(best))) or 1
    chosen = [plan for plan in ranking if plan in singles] + best + rest[::step]
    return {plan: benefits[plan] for plan in chosen}
