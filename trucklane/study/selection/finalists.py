"""Picks the winner from the plans tried: solves the leaders tightly, and settles ties by cost."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from trucklane.study.selection.solving import PlanSolver, Score
from trucklane.study.selection.space import Plan, built

EXTRA_ROUNDS = 12  # of finalists after a search; where every plan was tried there is no limit


@dataclass(frozen=True)
class Verdict:
    chosen: Score
    ties: tuple[Score, ...]  # other finalists within convergence error of the best; none is cheaper
    unsettled: int  # plans too close to call that were not solved again


def judge(solver: PlanSolver, tried: Collection[Plan], exhaustive: bool) -> Verdict:
    """Solves finalists until no other plan could reach the best of them."""
    count = solver.plan_file.search.finalists
    solver.solve_finalists([score.plan for score in best_first(_waiting(solver, tried))[:count]])
    rounds = 0
    while (contenders := _contenders(solver, tried)) and (exhaustive or rounds < EXTRA_ROUNDS):
        rounds += 1
        cheapest = sorted(contenders, key=_thrift)[:count]
        batch = contenders if exhaustive else [*best_first(contenders)[:count], *cheapest]
        solver.solve_finalists(list(dict.fromkeys(score.plan for score in batch)))
    leader = _leader(solver)
    level = [score for score in solver.finalists.values() if is_tie(score, leader)]
    chosen, *ties = sorted(level, key=_thrift)
    return Verdict(chosen, tuple(ties), len(contenders))


def is_tie(score: Score, other: Score) -> bool:
    return abs(score.merit - other.merit) <= score.noise + other.noise


def best_first(scores: Iterable[Score]) -> list[Score]:
    return sorted(scores, key=lambda score: (-score.merit, score.cost, score.plan))


def tiers(scores: Iterable[Score]) -> list[list[Score]]:
    """From best to worst, in groups that tie with their best. Each group has its cheapest first."""
    groups: list[list[Score]] = []
    for score in best_first(scores):
        if groups and is_tie(score, groups[-1][0]):
            groups[-1].append(score)
        else:
            groups.append([score])
    return [sorted(group, key=_thrift) for group in groups]


def _thrift(score: Score) -> tuple[float, int, list[int], Plan]:
    """Orders ties by cost, then by the number of projects, then as listed; never by convergence error."""
    return score.cost, len(built(score.plan)), built(score.plan), score.plan


def _leader(solver: PlanSolver) -> Score:
    """The finalist whose score is best after its convergence error is taken off."""
    return max(solver.finalists.values(), key=lambda score: score.merit - score.noise)


def _waiting(solver: PlanSolver, tried: Collection[Plan]) -> list[Score]:
    return [
        solver.searched[plan]
        for plan in tried
        if plan not in solver.finalists and plan not in solver.failures
    ]


def _contenders(solver: PlanSolver, tried: Collection[Plan]) -> list[Score]:
    """The plans that a tight solve might lift to the leader, by their error and how far finalists moved."""
    leader = _leader(solver)
    moves = [abs(score.merit - solver.searched[plan].merit) for plan, score in solver.finalists.items()]
    floor = leader.merit - leader.noise - max(moves)
    return [score for score in _waiting(solver, tried) if score.merit + score.noise >= floor]
