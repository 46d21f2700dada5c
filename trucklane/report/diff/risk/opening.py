"""The opening of a comparison with uncertain inputs: what to build, how surely, what would change it."""

from collections.abc import Callable, Sequence
from itertools import chain, repeat

from trucklane.analysis.risk.expected_value import best_expected, safest
from trucklane.analysis.risk.monte_carlo import BASE, Chance, MonteCarloResult
from trucklane.report.common.wording import capitalised, in_words
from trucklane.report.diff.risk.text import (
    error,
    favourite,
    input_label,
    on_switches,
    pays,
    scenario_name,
    share,
)
from trucklane.wording import counted, listed

Written = Callable[[float], str]  # a score, as money or as hours

_SURE, _LIKELY = 0.9, 2 / 3  # shares of the draws that earn those words
_INPUTS_NAMED = 3
_REASONS = {
    "failed": "failed",
    "not-converged": "did not converge",
    "incomplete": "cut trips off",
    "too-close": "could go either way",
}


def opening(found: MonteCarloResult, written: Written) -> list[tuple[str, str]]:
    """Paragraphs, each with the words that head it."""
    if len(found.alternatives) == 1:
        choice, chances = _on_the_only_one(found), _on_the_spread(found, written)
    else:
        choice, chances = _on_the_choice(found, written), _on_the_chances(found)
    paragraphs = (
        ("", choice),
        ("How sure:", f"{chances} {_on_lost_draws(found)}".strip()),
        ("What would change it:", on_switches(found, written)),
    )
    return [(head, text) for head, text in paragraphs if text]


def _the_draws(found: MonteCarloResult) -> str:
    inputs = listed([input_label(line.name) for line in found.lines], _INPUTS_NAMED)
    more = " inputs" * (len(found.lines) > _INPUTS_NAMED)
    return f"{counted(len(found.draws), 'draw')} from the ranges you gave for {inputs}{more}"


def _sureness(chance: Chance) -> str:
    """Empty where it has not earned a word. A few draws earn less, however they fall."""
    least = chance.share - chance.error
    if chance.share >= _SURE and least > _LIKELY:
        return "very probably"
    return "probably" if chance.share >= _LIKELY and least > 0.5 else ""


def _on_the_only_one(found: MonteCarloResult) -> str:
    chance, name, undecided = found.chance_pays(1), scenario_name(found, 1), found.undecided(1)
    against = Chance(chance.draws - chance.count - undecided.total(), chance.draws)
    verdict = f"It is uncertain whether {name} {pays(found)}"
    for weight, claim in ((chance, pays(found)), (against, pays(found, negated=True))):
        if sureness := _sureness(weight):
            verdict = f"{name} {sureness} {claim}"
    clearly = "clearly " * bool(undecided["too-close"])
    return (
        f"{verdict}: it {clearly}{pays(found)} in {share(chance)} ({error(chance)}) of {_the_draws(found)}."
    )


def _on_the_spread(found: MonteCarloResult, written: Written) -> str:
    if not found.values(1):
        return ""
    low, high = written(found.percentile(1, 10, "least")), written(found.percentile(1, 90, "most"))
    measure = "Its net present value (NPV) lies" if found.in_money else "The vehicle-hours that it saves lie"
    return f"{measure} between {low} and {high} in 8 of 10 solved draws."


def _on_the_choice(found: MonteCarloResult, written: Written) -> str:
    """By the mean, since one that seldom leads can be the wiser, where it leads by much or loses little."""
    bets = best_expected(found)
    if not bets:
        return f"No alternative can be called the best: too few of the {_the_draws(found)} gave an answer."
    if favourite(found) in bets and _sureness(found.chance_best(favourite(found))):
        bets = [favourite(found)]
    measure = "net present value (NPV)" if found.in_money else "saving in vehicle-hours"
    names = capitalised(listed([scenario_name(found, index) for index in bets]))
    if len(bets) > 1:
        verdict = f"{names} have the highest expected value, and are too close to call."
        means = _against(found, [index for index in bets if index != BASE], written)
    else:
        sureness = _sureness(found.chance_best(bets[0]))
        verdict = (
            f"{names} is {sureness} the best choice."
            if sureness
            else f"{names} has the highest expected value, but is not sure to be the best."
        )
        others = (index for index in found.alternatives if index not in bets and found.values(index))
        shown = [*bets, *sorted(others, key=found.mean)[-1:]]
        means = _against(found, [index for index in shown if index != BASE], written)
    average = f"Over {_the_draws(found)}, the expected {measure} is {means}."
    return f"{verdict} {average} {_on_the_safest(found, bets, written)}".strip()


def _against(found: MonteCarloResult, shown: Sequence[int], written: Written) -> str:
    return listed([f"{written(found.mean(index))} for {scenario_name(found, index)}" for index in shown])


def _on_the_safest(found: MonteCarloResult, bets: Sequence[int], written: Written) -> str:
    if (safe := safest(found, bets)) is None:
        return ""
    rival = max(found.percentile(index, 10) for index in bets if index != safe)
    return (
        f"{scenario_name(found, safe)} is the {'less' if len(bets) == 2 else 'least'} risky: "
        f"9 draws in 10 give it over {written(found.percentile(safe, 10))}, against {written(rival)}."
    )


def _on_the_chances(found: MonteCarloResult) -> str:
    paying = sorted(found.alternatives, key=lambda index: -found.chance_pays(index).count)
    if (least := found.chance_pays(paying[-1])).share >= _SURE:
        each = f"Each of the {in_words(len(paying))} {pays(found)}"
        paid = f"{each} in {'at least ' * (least.share < 1)}{share(least)} of the draws."
    else:
        verbs = chain([(f"{pays(found)} ", " of the draws")], repeat(("", "")))
        shares = [
            f"{scenario_name(found, index)} {verb}in {share(found.chance_pays(index))}{whole}"
            for index, (verb, whole) in zip(paying, verbs, strict=False)
        ]
        paid = f"{listed(shares)}."
    best = {index: found.chance_best(index) for index in (*found.alternatives, BASE)}
    ranked = sorted((index for index in best if best[index].count), key=lambda index: -best[index].count)
    widest = max((*best.values(), *map(found.chance_pays, paying)), key=lambda chance: chance.error)
    leads = listed([f"{scenario_name(found, index)} in {share(best[index])}" for index in ranked])
    led = f" The best is {leads}." * bool(ranked)
    return f"{paid}{led} These shares are good to {error(widest)} points."


def _on_lost_draws(found: MonteCarloResult) -> str:
    lost = {index: found.undecided(index) for index in found.alternatives if found.undecided(index)}
    if not lost:
        return ""
    counts = {reason: max(one[reason] for one in lost.values()) for reason in _REASONS}
    parts = listed([f"{count:,} {_REASONS[reason]}" for reason, count in counts.items() if count])
    whose = ""
    if len(found.alternatives) > 1:
        whose = f" for {scenario_name(found, *lost) if len(lost) == 1 else 'some alternative'}"
    return f"Of the draws, {parts}{whose}; those count against it."
