"""Scores a plan from the equilibria of its stages.

A stage's roads depend on which options are in place, not on when they opened. So each set of options is
solved once, as if in place throughout, and every plan that passes through that set reads its effects there.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from trucklane.analysis.appraisal.appraise import AppraisalResult, appraise
from trucklane.analysis.changes.effects import Effect
from trucklane.analysis.error_bounds.estimate import Estimate
from trucklane.model import Improvement
from trucklane.model.timeline import Case, Timeline
from trucklane.scenario.pairing import pair
from trucklane.scenario.yaml.located import Located, locate
from trucklane.study.selection.candidates import Candidates, in_building_order
from trucklane.study.selection.measures import Measures
from trucklane.study.selection.objective import Objective
from trucklane.study.selection.space import Plan, built

Roads = Plan  # options that are in place together, each numbered as in its earliest year


@dataclass(frozen=True)
class Score:
    """One plan as one solve found it."""

    plan: Plan
    cost: float
    measures: Measures  # of the finished roads; convergence is that of the worst stage
    estimate: Estimate  # of the objective. Its error is this solve's part, without the No-Build's
    benefit: float  # over building nothing; under npv, less O&M and with the residual value
    present_cost: float  # the cost, discounted under npv
    lateness: int  # the sum of its years of opening
    final: bool = False  # solved to the final gap
    appraisal: AppraisalResult | None = field(
        default=None, compare=False, repr=False
    )  # of a finalist, under npv

    @property
    def value(self) -> float:
        """What plans are ranked by: the NPV, or the hours saved."""
        return self.estimate.value

    @property
    def error(self) -> float:
        return self.estimate.error

    @cached_property
    def likeliest(self) -> Estimate:
        """The estimate in the most likely equilibrium, by which plans are chosen."""
        return Estimate(self.value, self.error)

    def ties(self, other: "Score") -> bool:
        return self.likeliest.ties(other.likeliest)

    def with_error(self, extra: float) -> "Score":
        return replace(self, estimate=replace(self.estimate, error=self.error + extra))


@dataclass(frozen=True, eq=False)
class Scorer:
    candidates: Candidates
    objective: Objective

    def stages(self, plan: Plan) -> list[Roads]:
        """The sets of options that the plan passes through, the finished roads first."""
        records = self.candidates.records(plan)
        in_place = [[record for record in records if record.until is None]]
        if self._no_build and any(record.opens or record.until for record in records):
            timeline = replace(self._no_build, build=(*self._no_build.build, *records))
            in_place += [list(timeline.in_place(years[0])[1]) for years in timeline.stages]
        return list(dict.fromkeys(self._roads(plan, improvements) for improvements in in_place))

    def improvements(self, roads: Roads) -> list[Located]:
        """The options with no prices, in place for every year in which a plan could have them together."""
        options, base = [option for _, option in self.candidates.choices(roads)], self.objective.base
        first = max((self.candidates.opens(option) or 0 for option in options), default=0)
        last = min((option.record.until for option in options if option.record.until), default=None)
        # They may rest on the No-Build's later roads. Otherwise one stage serves for all the years.
        if base.appraisal and last is None and not any(entry.opens for entry in base.schedule):
            first = base.appraisal.benefit_years.start
        years = {"opens": locate(first)} | ({} if last is None else {"until": locate(last)})
        # One that is late only by its spending stays so: with `opens`, it would stack on other lanes.
        is_late = base.appraisal is not None and first > base.appraisal.benefit_years.start
        spending = {"cost": locate({str(first - 1): 0})} if is_late else {}
        return in_building_order(
            option.improvement.holding(
                option.improvement.value
                | (years if option.states_years else spending if option.is_timed else {})
            )
            for option in options
        )

    def score(self, plan: Plan, solved: Mapping[Roads, Measures]) -> Score:
        """From the measures of its `stages`. Its error is that of its solves and the No-Build's together."""
        space = self.candidates.space
        measures, cost = _with_worst_convergence(list(solved.values())), space.cost(plan)
        lateness = sum(space.opens(candidate, plan[candidate]) for candidate in built(plan))
        if self._no_build is None:
            saving = self.objective.hours_saved(measures)
            return Score(plan, cost, measures, saving, saving.value, cost, lateness)
        records, opening = self.candidates.records(plan), self._no_build.opening_year
        # What a later stage replaces has still been built and paid for.
        at_opening = self._roads(plan, (record for record in records if record.is_in_place(opening)))
        timeline = replace(self._no_build, build=(*solved[at_opening].inherited, *records))
        effects: dict[Case, Mapping[str, Effect]] = {case: {} for case in timeline.cases}
        for case, shares in timeline.shares.items():
            year = timeline.years[shares.argmax()]
            roads = self._roads(plan, timeline.in_place(year)[1])
            effects[case] = solved[roads].effects_in(year, case.forecast)
        result = appraise(effects, timeline)
        npv = Estimate(result.npv, result.npv_noise, result.npv_ranges)
        return Score(
            plan, cost, measures, npv, result.present_return, result.present_cost, lateness, appraisal=result
        )

    @cached_property
    def _no_build(self) -> Timeline | None:
        base = self.objective.base
        return pair(base, base).timeline if self.objective.net_of_cost else None

    def _roads(self, plan: Plan, in_place: Iterable[Improvement]) -> Roads:
        entries = {improvement.entry for improvement in in_place}
        return tuple(
            self._earliest[candidate][option] if option and str(candidate) in entries else 0
            for candidate, option in enumerate(plan)
        )

    @cached_property
    def _earliest(self) -> list[list[int]]:
        """[candidate][option]: the same option in the first year offered."""
        table = []
        for candidate in self.candidates.items:
            labels = [option.label for option in candidate.options]
            table.append([0, *(1 + labels.index(label) for label in labels)])
        return table


def _with_worst_convergence(stages: list[Measures]) -> Measures:
    """The first, with the convergence and the multiple equilibria of them all."""
    return replace(
        stages[0],
        relative_gap=max(stage.relative_gap for stage in stages),
        converged=all(stage.converged for stage in stages),
        advice=next((stage.advice for stage in stages if stage.advice), ""),
        open_links=tuple(dict.fromkeys(link for stage in stages for link in stage.open_links)),
    )
