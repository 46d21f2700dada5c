"""The opening of a comparison with uncertain inputs: what to build, how surely, what would change it."""

import math
from collections.abc import Callable, Sequence
from itertools import chain, repeat

from trucklane.analysis.risk.expected_value import best_expected, safest
from trucklane.analysis.risk.monte_carlo import BASE, Chance, MonteCarloResult
from trucklane.report.common.wording import capitalised, in_words
from trucklane.report.diff.risk.text import (
    favourite,
    input_label,
    interval,
    on_switches,
    pays,
    scenario_name,
    share,
)
from trucklane.wording import counted, listed

Written = Callable[[float], str]  # a score, as money or as hours

_SURE, _LIKELY = 0.9, 2 / 3  # shares of the draws that earn those words
_OFTEN = 0.2  # of the draws: an alternative that is best in so many is still worth naming
_INPUTS_NAMED = 3
_REASONS = {
    "failed": "failed",
    "not-converged": "did not converge",
    "incomplete": "cut trips off",
    "too-close": "could go either way",
}


def opening(risk: MonteCarloResult, written: Written) -> list[tuple[str, str]]:
    """Paragraphs, each with the words that head it."""
    if len(risk.alternatives) == 1:
        choice, chances = _on_a_single_alternative(risk), _on_the_spread(risk, written)
    else:
        choice, chances = _on_the_choice(risk, written), _on_the_chances(risk)
    paragraphs = (
        ("", choice),
        ("How sure:", f"{chances} {_on_lost_draws(risk)}".strip()),
        ("What would change it:", on_switches(risk, written)),
    )
    return [(head, text) for head, text in paragraphs if text]


def _the_draws(risk: MonteCarloResult) -> str:
    inputs = listed([input_label(line.name) for line in risk.lines], _INPUTS_NAMED)
    more = " inputs" if len(risk.lines) > _INPUTS_NAMED else ""
    return f"{counted(len(risk.draws), 'draw')} from the ranges you gave for {inputs}{more}"


def _confidence_word(chance: Chance) -> str:
    """Words a chance as "probably" or "very probably", or not at all. A few draws earn less."""
    least = chance.low
    if chance.share >= _SURE and least > _LIKELY:
        return "very probably"
    return "probably" if chance.share >= _LIKELY and least > 0.5 else ""


def _on_a_single_alternative(risk: MonteCarloResult) -> str:
    chance, name, undecided = risk.chance_pays(1), scenario_name(risk, 1), risk.undecided(1)
    against = Chance(chance.draws - chance.count - undecided.total(), chance.draws)
    verdict = f"It is uncertain whether {name} {pays(risk)}"
    for weight, claim in ((chance, pays(risk)), (against, pays(risk, negated=True))):
        if confidence := _confidence_word(weight):
            verdict = f"{name} {confidence} {claim}"
    clearly = "clearly " if undecided["too-close"] else ""
    return f"{verdict}: it {clearly}{pays(risk)} in {share(chance)} of {_the_draws(risk)}."


def _on_the_spread(risk: MonteCarloResult, written: Written) -> str:
    if not risk.values(1):
        return ""
    low, high = written(risk.percentile(1, 10, "least")), written(risk.percentile(1, 90, "most"))
    measure = "Its net present value (NPV) lies" if risk.in_money else "The vehicle-hours that it saves lie"
    return (
        f"{measure} between {low} and {high} in 8 of 10 solved draws. Allowing for sampling error, the "
        f"chance that it {pays(risk)} is {interval(risk.chance_pays(1))}."
    )


def _on_the_choice(risk: MonteCarloResult, written: Written) -> str:
    """Names the best alternative by expected value, since one that seldom leads can still gain most."""
    leaders = best_expected(risk)
    if not leaders:
        return f"No alternative can be called the best: too few of the {_the_draws(risk)} gave an answer."
    if favourite(risk) in leaders and _confidence_word(risk.chance_best(favourite(risk))):
        leaders = [favourite(risk)]
    measure = "net present value (NPV)" if risk.in_money else "saving in vehicle-hours"
    names = capitalised(listed([scenario_name(risk, index) for index in leaders]))
    if len(leaders) > 1:
        verdict = f"{names} have the highest expected value, and are too close to call on that measure."
        means = _against(risk, [index for index in leaders if index != BASE], written)
    else:
        confidence = _confidence_word(risk.chance_best(leaders[0]))
        verdict = (
            f"{names} is {confidence} the best choice."
            if confidence
            else f"{names} has the highest expected value, but is not sure to be the best."
        )
        others = (index for index in risk.alternatives if index not in leaders and risk.values(index))
        shown = [*leaders, *sorted(others, key=risk.mean)[-1:]]
        means = _against(risk, [index for index in shown if index != BASE], written)
    average = f"Over {_the_draws(risk)}, the expected {measure} is {means}."
    sentences = (
        verdict,
        average,
        _on_the_safest(risk, leaders, written),
        _on_the_rest(risk, leaders, written),
    )
    return " ".join(filter(None, sentences))


def _on_the_rest(risk: MonteCarloResult, leaders: Sequence[int], written: Written) -> str:
    """A lower expected value does not rule out an alternative that is often the best."""
    rivals = [
        f"{scenario_name(risk, index)} is expected to give less ({written(risk.mean(index))}), but is "
        f"the best in {share(risk.chance_best(index))} of the draws."
        for index in risk.alternatives
        if index not in leaders and risk.chance_best(index).share >= _OFTEN
    ]
    return " ".join(rivals)


def _against(risk: MonteCarloResult, shown: Sequence[int], written: Written) -> str:
    return listed([f"{written(risk.mean(index))} for {scenario_name(risk, index)}" for index in shown])


def _on_the_safest(risk: MonteCarloResult, leaders: Sequence[int], written: Written) -> str:
    if (safe := safest(risk, leaders)) is None:
        return ""
    rival = max(risk.percentile(index, 10) for index in leaders if index != safe)
    return (
        f"{scenario_name(risk, safe)} is the {'less' if len(leaders) == 2 else 'least'} risky: "
        f"9 draws in 10 give it over {written(risk.percentile(safe, 10))}, against {written(rival)}."
    )


def _on_the_chances(risk: MonteCarloResult) -> str:
    paying = sorted(risk.alternatives, key=lambda index: -risk.chance_pays(index).count)
    if (least := risk.chance_pays(paying[-1])).share >= _SURE:
        subject = f"Each of the {in_words(len(paying))} {pays(risk)}"
        how_often = f"at least {share(least)}" if least.share < 1 else share(least)
        paid = f"{subject} in {how_often} of the draws."
    else:
        verbs = chain([(f"{pays(risk)} ", " of the draws")], repeat(("", "")))
        shares = [
            f"{scenario_name(risk, index)} {verb}in {share(risk.chance_pays(index))}{whole}"
            for index, (verb, whole) in zip(paying, verbs, strict=False)
        ]
        paid = f"{listed(shares)}."
    best = {index: risk.chance_best(index) for index in (*risk.alternatives, BASE)}
    ranked = sorted((index for index in best if best[index].count), key=lambda index: -best[index].count)
    error = max(chance.error for chance in (*best.values(), *map(risk.chance_pays, paying)))
    leads = listed([f"{scenario_name(risk, index)} in {share(best[index])}" for index in ranked])
    led = f" The best is {leads}." if ranked else ""
    return (
        f"{paid}{led} Sampling error could move a share by up to {counted(math.ceil(100 * error), 'point')}."
    )


def _on_lost_draws(risk: MonteCarloResult) -> str:
    lost = {index: risk.undecided(index) for index in risk.alternatives if risk.undecided(index)}
    if not lost:
        return ""
    counts = {reason: max(reasons[reason] for reasons in lost.values()) for reason in _REASONS}
    parts = listed([f"{count:,} {_REASONS[reason]}" for reason, count in counts.items() if count])
    whose = ""
    if len(risk.alternatives) > 1:
        whose = f" for {scenario_name(risk, *lost) if len(lost) == 1 else 'some alternative'}"
    return f"Of the draws, {parts}{whose}; those count against it."
