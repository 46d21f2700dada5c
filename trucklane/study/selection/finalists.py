"""Picks the winner from the plans tried: solves the leaders tightly, and settles ties by cost."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from trucklane.study.selection.scoring import Score
from trucklane.study.selection.solving import PlanSolver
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
    level = [score for score in solver.finalists.values() if score.ties(leader)]
    chosen, *ties = sorted(level, key=_thrift)
    return Verdict(chosen, tuple(ties), len(contenders))


def best_first(scores: Iterable[Score]) -> list[Score]:
    return sorted(scores, key=lambda score: (-score.value, score.cost, score.plan))


def tiers(scores: Iterable[Score]) -> list[list[Score]]:
    """From best to worst, in groups that tie with their best. Each group has its cheapest first."""
    groups: list[list[Score]] = []
    for score in best_first(scores):
        if groups and score.ties(groups[-1][0]):
            groups[-1].append(score)
        else:
            groups.append([score])
    return [sorted(group, key=_thrift) for group in groups]


def _thrift(score: Score) -> tuple[float, int, list[int], int, Plan]:
    """Orders ties by cost, the number of projects, their order as listed and their years; never by error."""
    return score.cost, len(built(score.plan)), built(score.plan), score.lateness, score.plan


def _leader(solver: PlanSolver) -> Score:
    """The finalist whose score is best after its convergence error is taken off."""
    return max(solver.finalists.values(), key=lambda score: score.likeliest.least)


def _waiting(solver: PlanSolver, tried: Collection[Plan]) -> list[Score]:
    return [
        solver.searched[plan]
        for plan in tried
        if plan not in solver.finalists and plan not in solver.failures
    ]


def _contenders(solver: PlanSolver, tried: Collection[Plan]) -> list[Score]:
    """The plans that a tight solve might lift to the leader, by their error and how far finalists moved."""
    leader = _leader(solver)
    moves = [abs(score.value - solver.searched[plan].value) for plan, score in solver.finalists.items()]
    floor = leader.likeliest.least - max(moves)
    return [score for score in _waiting(solver, tried) if score.likeliest.most >= floor]
