"""What each candidate gives alone and within the programme, and what smaller budgets would buy."""

from collections.abc import Iterable
from dataclasses import dataclass

from trucklane.analysis.error_bounds.estimate import leaders
from trucklane.study.selection.scoring import Score
from trucklane.study.selection.solving import PlanSolver
from trucklane.study.selection.space import Plan, built


@dataclass(frozen=True)
class Contribution:
    """The difference between a plan with a candidate and one without it."""

    benefit: float
    cost: float
    present_cost: float
    noise: float
    along: tuple[int, ...]  # other candidates that come and go with it, by a rule
    displaced: tuple[int, ...]  # candidates that it excludes

    @property
    def npv(self) -> float:
        return self.benefit - self.present_cost


@dataclass(frozen=True)
class CandidateEffects:
    option: int  # the one chosen, or else the best alone
    alone: tuple[Contribution | None, ...]  # per option; None where the plan fails
    within: Contribution | None  # of that option, given the rest of the programme


def plans_alone(solver: PlanSolver) -> list[Plan]:
    space = solver.candidates.space
    return list(dict.fromkeys(space.alone(*choice) for choice in space.options()))


def candidate_effects(solver: PlanSolver, chosen: Plan) -> list[CandidateEffects]:
    """Solves whichever of the plans involved the search did not, whether or not they are affordable."""
    space = solver.candidates.space
    solver.benefits(plans_alone(solver))
    options = [chosen[candidate] or _best_alone(solver, candidate) for candidate in range(len(space))]
    pairs = [
        (space.without(chosen, [candidate]), chosen)
        if chosen[candidate]
        else (chosen, space.with_option(chosen, candidate, option))
        for candidate, option in enumerate(options)
    ]
    solver.benefits([before if after == chosen else after for before, after in pairs])
    return [
        CandidateEffects(
            option,
            tuple(
                _effect(solver, candidate, space.nothing, space.alone(candidate, 1 + each))
                for each in range(len(space.costs[candidate]))
            ),
            _effect(solver, candidate, *pairs[candidate]),
        )
        for candidate, option in enumerate(options)
    ]


def frontier(scores: Iterable[Score], chosen: Score) -> list[Score]:
    """The efficient frontier up to the chosen plan: each plan that clearly beats every cheaper one."""
    steps: list[Score] = []
    for score in sorted(scores, key=lambda score: (score.cost, -score.value)):
        if score.cost < chosen.cost and (not steps or score.likeliest.beats(steps[-1].likeliest)):
            steps.append(score)
    return [*steps, chosen]


def _best_alone(solver: PlanSolver, candidate: int) -> int:
    """Of the options that tie for best, the cheapest."""
    space = solver.candidates.space
    plans = [space.alone(candidate, 1 + option) for option in range(len(space.costs[candidate]))]
    solved = [plan for plan in plans if plan in solver.searched]
    solved = [plan for plan in solved if space.is_consistent(plan)] or solved
    unbeaten = leaders({plan: solver.searched[plan].likeliest for plan in solved})
    return min(unbeaten, key=space.cost)[candidate] if unbeaten else 1


def _effect(solver: PlanSolver, candidate: int, before: Plan, after: Plan) -> Contribution | None:
    scores = solver.finalists if solver.finalists.keys() >= {before, after} else solver.searched
    if not scores.keys() >= {before, after}:
        return None
    old, new = scores[before], scores[after]
    return Contribution(
        benefit=new.benefit - old.benefit,
        cost=new.cost - old.cost,
        present_cost=new.present_cost - old.present_cost,
        noise=new.error + old.error,
        along=tuple(each for each in built(after) if not before[each] and each != candidate),
        displaced=tuple(each for each in built(before) if not after[each]),
    )
