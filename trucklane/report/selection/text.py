"""The sentences and headline figures of a selection."""

from collections import defaultdict
from collections.abc import Iterator

from trucklane.analysis.comparison.induced import induced_traffic
from trucklane.analysis.error_bounds.estimate import Estimate
from trucklane.report.common.display import span_of
from trucklane.report.common.sections.induced import induced_sentence
from trucklane.report.common.sections.multiple_equilibria import on_lane_tie, where_not_unique
from trucklane.report.common.tables import Card
from trucklane.report.common.wording import class_label, number, percent, scientific
from trucklane.report.diff.appraisal.reliability import on_reliability
from trucklane.report.selection.amounts import Amounts
from trucklane.study.selection.measures import toll_hours
from trucklane.study.selection.selection import Selection
from trucklane.wording import counted, listed

_LEAST_ERROR_SHOWN = 0.01


def alert(selection: Selection) -> str:
    """Why the choice cannot be relied on; empty where it can."""
    first, *others = selection.caveats or [""]
    return f"{first} plans.csv marks {counted(len(others), 'more such plan')}." if others else first


def answer(selection: Selection) -> list[str]:
    """What to build, what it gives, and how sure that is."""
    sentences = _what_to_build(selection) if any(selection.chosen.plan) else [_why_nothing(selection)]
    if selection.rivals:
        first = sentences[0].replace("Build", "build", 1)
        premise = (
            "No plan is best both by the rule of half and by the exact demand curve. By the rule of half"
        )
        if selection.open_links or selection.has_lane_tie:
            premise = "No plan is best in every equilibrium. In the likeliest one"
        sentences[0] = f"{premise}, the best is to {first}"
    if induced_traffic(selection.best):
        sentences.append(induced_sentence(selection.best))
    sentences += [*_on_multiple_equilibria(selection), _on_the_search(selection)]
    if ties := selection.verdict.ties:
        verb = "ties" if len(ties) == 1 else "tie"
        sentences.append(
            f"{counted(len(ties), 'other plan')} {verb} with it within convergence error; none is cheaper."
        )
    return sentences


def _what_to_build(selection: Selection) -> list[str]:
    amounts, chosen = Amounts(selection), selection.chosen
    count, offered = sum(map(bool, chosen.plan)), len(chosen.plan)
    share = f"{count} of the {offered} candidates" if count < offered else "every candidate"
    if offered == 1:
        share = selection.candidates.items[0].name
    budget = amounts.money(selection.plan_file.budget.total)
    spent = amounts.money(chosen.cost)
    if spent == budget:  # as rounded
        spent = "all" if chosen.cost >= selection.plan_file.budget.total else "nearly all"
    first = f"Build {share}, for {spent} of a budget of {budget}."
    sentences = [first, *_on_the_years(selection)]
    if amounts.is_npv:
        benefits, cost, net = map(amounts.money, (chosen.benefit, chosen.present_cost, chosen.value))
        discounted = f"Discounted to {amounts.base_year}" if amounts.base_year else "Discounted"
        return [
            *sentences,
            f"{discounted}, the benefits are {benefits} and the cost is {cost}, "
            f"which leaves a net present value (NPV) of {net}.",
            *(on_reliability(chosen.appraisal) if chosen.appraisal else ()),
        ]
    total = selection.plan_file.objective.hours(selection.base_score.measures)
    saving = f"{amounts.benefit(chosen.benefit)} in each {span_of(selection.base.scenario)}"
    share = percent(chosen.benefit / total)
    return [*sentences, f"That saves {saving}, or {share} of the total{on_stated_traffic(selection)}."]


def _on_the_years(selection: Selection) -> Iterator[str]:
    candidates, names = selection.candidates, defaultdict(list)
    for candidate, option in candidates.choices(selection.chosen.plan):
        if candidates.is_timed and (year := candidates.opens(option)):
            names[year].append(candidate.name)
    if openings := [f"{listed(names[year], most=3)} in {year}" for year in sorted(names)]:
        yield f"Open {'; '.join(openings)}."


def _why_nothing(selection: Selection) -> str:
    if selection.tried == 1:
        budget = Amounts(selection).money(selection.plan_file.budget.total)
        return f"Build nothing: no candidate fits the budget of {budget}."
    if selection.plan_file.objective.net_of_cost:
        return "Build nothing: no plan that was tried is worth more than it costs."
    return "Build nothing: no plan that was tried saves time beyond the convergence error."


def _on_multiple_equilibria(selection: Selection) -> Iterator[str]:
    amounts, chosen = Amounts(selection), selection.chosen
    if selection.open_links:
        low, high = (amounts.benefit(bound) for bound in _bounds(chosen.estimate))
        figure = "NPV" if amounts.is_npv else "saving"
        reach = f", and the {figure} could be from about {low} to {high}" if low != high else ""
        yield f"{where_not_unique(selection.open_links)}{reach}."
    if selection.has_lane_tie:
        ends = chosen.estimate.over_lane_tie()
        low, high = map(amounts.benefit, _bounds(ends))
        figure = f"{'an NPV' if amounts.is_npv else 'a saving'} of {low} to {high}"
        yield on_lane_tie([figure] if ends.depends_on_equilibrium else [])
    if rivals := selection.rivals:
        first = selection.candidates.describe(rivals[0].plan)
        yield f"{counted(len(rivals), 'other plan')} could then be better, led by “{first}”."


def _bounds(estimate: Estimate) -> tuple[float, float]:
    return min(estimate.value, estimate.low), max(estimate.value, estimate.high)


def on_stated_traffic(selection: Selection) -> str:
    """Says which traffic and roads a figure in hours is for, where there are others."""
    finished = "once all is built" if selection.candidates.is_timed else ""
    stated = (
        "with the stated traffic, before any forecast" if selection.plan_file.family.base.forecasts else ""
    )
    return "".join(f", {words}" for words in (finished, stated) if words)


def _on_the_search(selection: Selection) -> str:
    if not selection.exhaustive:
        return (
            f"This is the best of {counted(selection.tried, 'plan')} that a search tried. "
            "There are too many to try them all, so a better one may exist."
        )
    everything = f"Every affordable plan was tried ({number(selection.tried)}, counting the No-Build)"
    if selection.is_exact:
        return f"{everything}, so the answer is exact."
    return f"{everything}." if selection.is_complete else f"{everything}, but not all were solved."


def cards(selection: Selection) -> list[Card]:
    """The chosen programme's cost, its NPV, and each class's change in VHT."""
    amounts, chosen = Amounts(selection), selection.chosen
    if not any(chosen.plan):
        return []
    open_ended = chosen.estimate.low <= 0
    unspent = amounts.money(max(selection.plan_file.budget.total - chosen.cost, 0.0))
    figures = [
        Card(
            "Cost, not discounted" if amounts.is_npv else "Cost",
            amounts.money(chosen.cost),
            f"{unspent} of the budget is left",
        )
    ]
    if amounts.is_npv:
        discounted = f"discounted to {amounts.base_year}" if amounts.base_year else ""
        ratio = (
            f"benefit-cost ratio (BCR) {number(chosen.benefit / chosen.present_cost, 2)}"
            if chosen.present_cost
            else ""
        )
        figures.append(
            Card(
                "Net present value (NPV)",
                amounts.money(chosen.value),
                "; ".join(filter(None, [discounted, ratio])),
                "muted" if open_ended else "good",
            )
        )
    return [*figures, *_class_cards(selection)]


def _class_cards(selection: Selection) -> Iterator[Card]:
    """In the last forecast year under NPV; otherwise with the traffic that the objective judges."""
    [difference], span = selection.comparison.comparisons, span_of(selection.base.scenario)
    when = on_stated_traffic(selection)
    if selection.plan_file.objective.net_of_cost and difference.forecasts:
        year = max(difference.forecasts)
        difference, when = difference.forecasts[year], f" of {year}"
    for name, saving in difference.savings.items():
        change, title = -saving.hours - toll_hours(difference, name), f"{class_label(name)}: vehicle-hours"
        if saving.rule_of_half:  # more trips are no loss
            title = f"{class_label(name)}: hours, allowing for induced trips"
        if abs(change) <= saving.hours_noise:
            yield Card(title, "No change", f"beyond the convergence error, in each {span}{when}", "muted")
        else:
            note = f"{percent(change / saving.totals.vehicle_hours.before, signed=True)} in each {span}{when}"
            yield Card(title, number(change, signed=True), note, "good" if change < 0 else "bad")


def rules(selection: Selection) -> list[str]:
    """Sentences on which candidates require or exclude others."""
    items, space = selection.candidates.items, selection.candidates.space
    sentences, in_order = [], " to open no later than it does" if space.years else ""
    for index, candidate in enumerate(items):
        if required := sorted(other for dependent, other in space.requires if dependent == index):
            sentences.append(
                f"{candidate.name} requires {listed([items[other].name for other in required])}{in_order}."
            )
        rivals = sorted({max(pair) for pair in space.excludes if min(pair) == index})
        sharing = [other for other in rivals if set(candidate.links) & set(items[other].links)]
        turning = [other for other in rivals if other not in sharing and candidate.turns & items[other].turns]
        for others, verb in (
            (sharing, "shares a link with, and so excludes,"),
            (turning, "changes the same turn as, and so excludes,"),
            (set(rivals) - {*sharing, *turning}, "excludes"),
        ):
            if others:
                sentences.append(
                    f"{candidate.name} {verb} {listed([items[other].name for other in sorted(others)])}."
                )
    return sentences


def method(selection: Selection) -> list[str]:
    """Sentences on the objective, the search and the convergence error."""
    search, amounts = selection.plan_file.search, Amounts(selection)
    finalists = sum(score.final for score in selection.scores) - 1
    error = max(float(f"{selection.chosen.error + amounts.base_error:.2g}"), _LEAST_ERROR_SHOWN)
    return [
        _objective(selection),
        f"Each plan was judged by its own equilibrium, solved to a gap of {scientific(search.relative_gap)}. "
        f"The No-Build and {counted(finalists, 'finalist')} were solved to {scientific(search.final_gap)}.",
        f"The convergence error in the chosen benefit is up to about {amounts.benefit(error)}. "
        "Plans that differ by less than their error tie, and the cheapest of them is chosen.",
        "That says nothing of errors in the demand, the network or the costs, which are usually far "
        "larger. Treat close runners-up as real alternatives.",
    ]


def _objective(selection: Selection) -> str:
    objective, span = selection.plan_file.objective, span_of(selection.base.scenario)
    if objective.net_of_cost:
        return (
            "The objective is NPV: the benefits, valued and discounted as the scenario's "
            "appraisal says, less the capital cost. A benefit is after any O&M and residual value."
        )
    if not objective.is_weighted:
        return (
            "The objective is the least total VHT (vehicle-hours traveled). "
            f"A benefit is the hours saved in one {span}."
        )
    weights = listed([f"{name} {number(weight)}" for name, weight in objective.per_hour.items()])
    return f"The objective is the least total of vehicle-hours in one {span}, with these weights: {weights}."
