"""Runs a selection, from a plan file to the chosen programme and the evidence for it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate

from trucklane.analysis.comparison.compare import Comparison
from trucklane.analysis.error_bounds.estimate import ZERO, Estimate
from trucklane.analysis.run.run import Run
from trucklane.diagnostics import Diagnostic, texts, warning
from trucklane.errors import InputError, Mistake
from trucklane.model import LinkKey
from trucklane.runs.comparing import solve_against, solve_no_build
from trucklane.runs.observer import StatusObserver
from trucklane.runs.solver import Solver
from trucklane.runs.store import Store
from trucklane.scenario.schema.validation import in_file_order
from trucklane.study.executors import Executor
from trucklane.study.jobs import Progress
from trucklane.study.selection.candidates import Candidates, read_candidates
from trucklane.study.selection.effects import CandidateEffects, candidate_effects, frontier
from trucklane.study.selection.finalists import Verdict, judge, tiers
from trucklane.study.selection.plan_file import PlanFile
from trucklane.study.selection.scoring import Score
from trucklane.study.selection.screening import Section, screen
from trucklane.study.selection.search import Search
from trucklane.study.selection.solving import PlanSolver
from trucklane.study.selection.space import Plan
from trucklane.wording import counted

CHOSEN = "Chosen programme"


@dataclass(frozen=True, eq=False)
class Selection:
    plan_file: PlanFile
    candidates: Candidates
    sections: list[Section]  # one for each candidate, where they were screened
    comparison: Comparison  # of the chosen plan with the base
    exhaustive: bool
    verdict: Verdict
    tiers: list[list[Score]]  # the plans tried, best first, in groups that tie; the chosen one leads them
    failures: dict[Plan, str]  # why each of the other plans tried has no score
    lost: list[Plan]  # failures that might have been good plans
    effects: list[CandidateEffects]  # per candidate
    solved: int  # equilibria, in this sitting
    reused: int

    @property
    def base(self) -> Run:
        return self.comparison.base

    @property
    def best(self) -> Run:
        return self.comparison.comparisons[0].other

    @property
    def chosen(self) -> Score:
        return self.verdict.chosen

    @cached_property
    def scores(self) -> list[Score]:
        return [score for tier in self.tiers for score in tier]

    @cached_property
    def base_score(self) -> Score:
        return next(score for score in self.scores if not any(score.plan))

    @property
    def tried(self) -> int:
        return len(self.scores) + len(self.failures)

    @property
    def ranks(self) -> list[int]:
        """Of the scores. Those that tie share a rank."""
        firsts = accumulate(map(len, self.tiers), initial=1)
        return [first for first, tier in zip(firsts, self.tiers, strict=False) for _ in tier]

    @property
    def is_exact(self) -> bool:
        return self.is_complete and not self.open_links and not self.rivals

    @property
    def is_complete(self) -> bool:
        """Whether every affordable plan was solved."""
        return self.exhaustive and not self.caveats

    @cached_property
    def open_links(self) -> dict[LinkKey, str]:
        """Where the base, the chosen plan or a rival has equilibria with other times, with any names."""
        links = (key for score in (self.chosen, *self.rivals) for key in score.measures.open_links)
        return dict.fromkeys(links, "") | self.comparison.comparisons[0].open_links

    @property
    def has_lane_tie(self) -> bool:
        """Whether the chosen plan's figure, or a rival's, rests on capped trucks' tie between lanes."""
        scores = (self.chosen, *self.rivals)
        return any(score.estimate.over_lane_tie().depends_on_equilibrium for score in scores)

    @cached_property
    def rivals(self) -> list[Score]:
        """Plans that rank below the chosen one, but could beat it in other equilibria."""
        chosen = replace(self.chosen.estimate, error=0.0)
        return [
            score
            for tier in self.tiers[1:]
            for score in tier
            if (score.estimate.ranges or chosen.ranges)
            and chosen.lead_over(replace(score.estimate, error=0.0)) < 0
        ]

    @cached_property
    def caveats(self) -> list[str]:
        """Why the choice cannot be relied on: plans that were lost, and finalists that did not converge."""
        describe = self.candidates.describe
        unconverged = [score for score in self.scores if score.final and not score.measures.converged]
        return [
            *(f"'{describe(plan)}' could not be solved. {self.failures[plan]}" for plan in self.lost),
            *(f"'{describe(score.plan)}' did not converge. {score.measures.advice}" for score in unconverged),
            *self._other_npv(),
        ]

    def _other_npv(self) -> Iterator[str]:
        """Plans are scored from stages solved apart, so the chosen one is checked against its appraisal."""
        appraisal, chosen = self.comparison.comparisons[0].appraisal, self.chosen
        if appraisal and self.plan_file.objective.net_of_cost:
            rounding = 1e-9 * (abs(chosen.benefit) + chosen.cost)
            if not chosen.likeliest.ties(Estimate(appraisal.npv, appraisal.npv_noise + rounding)):
                yield (
                    f"The programme's NPV is {appraisal.npv:,.0f} when it is appraised whole, but "
                    f"{chosen.value:,.0f} from its stages. Compare the leading plans with `trucklane diff`."
                )

    @cached_property
    def breaks_select_link(self) -> bool:
        """Whether the programme removes links or lane groups that the scenario's outputs name."""
        if outputs := self.plan_file.outputs:
            try:
                self.plan_file.family.variant(outputs, self.candidates.improvements(self.chosen.plan))
            except InputError:
                return True
        return False

    @cached_property
    def frontier(self) -> list[Score]:
        return frontier(self.scores, self.chosen)

    @cached_property
    def diagnostics(self) -> list[Diagnostic]:
        every = (*self.plan_file.diagnostics, *_warnings(self))
        return list({diagnostic.text: diagnostic for diagnostic in every}.values())

    @property
    def warnings(self) -> list[str]:
        return list(texts(self.diagnostics))


def select_plan(plan_file: PlanFile, executor: Executor, store: Store, progress: Progress) -> Selection:
    settings, family = plan_file.search, plan_file.family
    progress.say(f"Solving {family.base.name}, which every plan starts from")
    base = solve_no_build(
        family.variant({"solver": plan_file.final_solver()}),
        Solver(store=store, observer=StatusObserver(progress.say)),
    )
    sections = [] if plan_file.candidates else screen(plan_file.root["candidates"], family, base.run)
    candidates = plan_file.candidates or _screened(plan_file, sections)
    solver = PlanSolver(plan_file, candidates, base, executor, store)
    search, exhaustive = _search(solver, progress)

    progress.say(f"Solving the finalists to a gap of {settings.final_gap:g}")
    verdict = judge(solver, search.benefits, exhaustive)
    progress.say("Measuring each candidate alone and within the programme")
    effects = candidate_effects(solver, verdict.chosen.plan)

    leaders = [verdict.chosen, *verdict.ties]
    left_out = {score.plan for score in leaders} | solver.failures.keys()
    rest = tiers(solver.closest(plan) for plan in search.benefits if plan not in left_out)
    return Selection(
        plan_file=plan_file,
        candidates=candidates,
        sections=sections,
        comparison=_solved(solver, verdict.chosen.plan),
        exhaustive=exhaustive,
        verdict=verdict,
        tiers=[leaders, *rest],
        failures={plan: why for plan, why in solver.failures.items() if plan in search.benefits},
        lost=[plan for plan in search.benefits if plan in solver.lost],
        effects=effects,
        solved=solver.solved,
        reused=solver.reused,
    )


def _screened(plan_file: PlanFile, sections: list[Section]) -> Candidates:
    mistakes: list[Mistake] = []
    nodes = [section.node for section in sections]
    candidates = read_candidates(nodes, plan_file.budget, plan_file.family, mistakes)
    if mistakes:  # all sections share the plan's lines, so the first mistake on each stands for the rest
        raise InputError(*in_file_order(list({each.line: each for each in reversed(mistakes)}.values())))
    return candidates


def _search(solver: PlanSolver, progress: Progress) -> tuple[Search, bool]:
    space, settings = solver.candidates.space, solver.plan_file.search
    search = Search(
        space,
        solver.benefits,
        solver.plan_file.objective.net_of_cost,
        settings.seed,
        noise=lambda plan: solver.searched[plan].error,
    )
    few = space.all_plans(limit=settings.evaluations)
    solver.combinations = 0 if few else settings.evaluations - len(space.options())
    task = (
        f"Trying the {counted(len(few), 'affordable plan')}"
        if few
        else f"Searching {settings.evaluations:,} plans"
    )
    progress.say(f"{task} of {counted(len(space), 'candidate')} on {solver.executor.description}")
    with progress.counting(len(few) if few else settings.evaluations, 0) as solver.advance:
        exhaustive = search.run(settings.evaluations)
    solver.advance = lambda: None
    return search, exhaustive


def _solved(solver: PlanSolver, plan: Plan) -> Comparison:
    """Workers return only totals, and the report needs the flows."""
    if not any(plan):
        return solver.base.comparison
    changes = {"name": CHOSEN, "solver": solver.plan_file.final_solver()}
    improvements = solver.candidates.improvements(plan)
    return solve_against(solver.base, solver.plan_file.family.variant(changes, improvements))


def _warnings(selection: Selection) -> Iterator[Diagnostic]:
    yield from selection.base.diagnostics
    yield from selection.best.result.diagnostics
    if selection.sections:
        yield from selection.candidates.diagnostics
        if len(selection.sections) < (asked := selection.plan_file.root["candidates"].get("screen")):
            text = f"Screening found only {len(selection.sections)} of the {asked} sections asked for."
            yield warning(text, code="few-sections")
    if refused := [plan for plan in selection.failures if plan not in selection.lost]:
        yield warning(
            f"{counted(len(refused), 'plan')} had to be ruled out; plans.csv gives the reasons. The first is "
            f"'{selection.candidates.describe(refused[0])}'. {selection.failures[refused[0]]}",
            code="plans-ruled-out",
        )
    if rough := sum(not score.final and not score.measures.converged for score in selection.scores):
        text = f"{counted(rough, 'plan')} stopped short of the search's gap; plans.csv marks them."
        yield warning(text, code="plans-not-converged")
    if selection.verdict.unsettled:
        yield warning(
            f"{counted(selection.verdict.unsettled, 'more plan')} came within convergence error of the best "
            "and went unchecked.",
            "To tell them apart, lower search.relative_gap or raise search.finalists.",
            code="plans-unchecked",
        )
    if selection.breaks_select_link:
        text = "best.yaml leaves out outputs.select_link, which names something that the programme removes."
        yield warning(text, code="select-link-dropped")
    if _search_fell_short(selection):
        text = "Adding or dropping one candidate would improve on this programme."
        yield warning(text, "Raise search.evaluations.", code="search-fell-short")
    appraisal = selection.comparison.comparisons[0].appraisal
    if appraisal and selection.plan_file.objective.net_of_cost and appraisal.rule_of_half_decides:
        yield warning(
            "The programme pays only by the rule of half. By the area under the demand curve, its NPV is "
            f"{appraisal.exact_npv:,.0f}.",
            code="rule-of-half",
        )


def _search_fell_short(selection: Selection) -> bool:
    """Whether a plan that was solved only for the report beats the chosen one."""
    space, chosen = selection.candidates.space, selection.chosen
    by_npv = selection.plan_file.objective.net_of_cost
    for candidate, effects in enumerate(selection.effects):
        if (effect := effects.within) is not None and not selection.exhaustive:
            is_built = chosen.plan[candidate]
            gain = Estimate(
                (effect.npv if by_npv else effect.benefit) * (-1 if is_built else 1), effect.noise
            )
            added = space.with_option(chosen.plan, candidate, effects.option)
            if gain.beats(ZERO) and (is_built or space.allows(added)):
                return True
    return False
