"""The opening of a comparison with uncertain inputs: what to build, how surely, what would change it."""

from collections.abc import Iterator
from itertools import chain, repeat

from trucklane.analysis.robustness import BASE, Chance, Robustness
from trucklane.analysis.switching import Line
from trucklane.model.uncertainty import UncertainInput
from trucklane.report.common.wording import capitalised, number
from trucklane.wording import counted, listed

_MOST_SWITCHES = 3  # in the opening; the strips show the rest
_SURE, _LIKELY = 0.9, 2 / 3  # shares of the draws that earn those words
_REASONS = {
    "failed": "failed",
    "not-converged": "did not converge",
    "incomplete": "cut trips off",
    "too-close": "could go either way",
}


def input_label(name: str) -> str:
    """classes.truck.pce reads as 'truck PCE'."""
    words = name.removeprefix("classes.").removeprefix("appraisal.").replace(".", " ").replace("_", " ")
    return " ".join("PCE" if word == "pce" else word for word in words.split())


def input_value(entry: UncertainInput, value: float) -> str:
    significant = 3 + (entry.high - entry.low < 0.05 * abs(value))
    if entry.multiplies:
        return f"{number(100 * value, significant=significant)}%"
    if abs(value) >= 1e6:
        return f"{number(value / 1e6, significant=significant)} million"
    return number(value, significant=significant)


def share(chance: Chance) -> str:
    """Never rounded to all or none where it is not."""
    whole = min(max(round(100 * chance.share), chance.count > 0), 100 - (chance.count < chance.draws))
    return f"{whole:d}%"


def error(chance: Chance) -> str:
    return f"±{max(round(100 * chance.error), 1)}"


def scenario_name(found: Robustness, scenario: int) -> str:
    return "building nothing" if scenario == BASE else f"“{found.names[scenario]}”"


def favourite(found: Robustness) -> int:
    """The scenario that is most often the best."""
    return max((BASE, *found.alternatives), key=lambda index: found.chance_best(index).count)


def opening(found: Robustness) -> list[str]:
    """Paragraphs."""
    verdict = _on_the_only_one(found) if len(found.alternatives) == 1 else _on_several(found)
    return [f"{verdict} {_on_lost_draws(found)}".strip(), _on_switches(found)]


def _pays(found: Robustness) -> str:
    return "pays" if found.in_money else "saves time"


def _of_the_draws(found: Robustness, chance: Chance) -> str:
    return (
        f"{share(chance)} ({error(chance)}) of {counted(len(found.draws), 'draw')} from the ranges you gave"
    )


def _on_the_only_one(found: Robustness) -> str:
    chance, name = found.chance_pays(1), scenario_name(found, 1)
    against = 1 - chance.share - found.undecided(1).total() / chance.draws
    does_not = "does not pay" if found.in_money else "does not save time"
    verdict = f"It is open whether {name} {_pays(found)}"
    for weight, claim in ((chance.share, _pays(found)), (against, does_not)):
        if weight >= _LIKELY and weight - chance.error > 0.5:
            verdict = f"{name} {'very probably' if weight >= _SURE else 'probably'} {claim}"
    clearly = "clearly " * bool(found.undecided(1)["too-close"])
    return f"{verdict}: it {clearly}{_pays(found)} in {_of_the_draws(found, chance)}."


def _on_several(found: Robustness) -> str:
    ranked = sorted((BASE, *found.alternatives), key=lambda index: -found.chance_best(index).count)
    first, second = (found.chance_best(index) for index in ranked[:2])
    name = capitalised(scenario_name(found, ranked[0]))
    if not first.count:
        return "No draw from the ranges you gave shows which alternative is the best."
    if first.share - second.share <= max(first.error, second.error) * 2**0.5:
        verdict = f"There is no clear winner. {name} is the best"
    else:
        sureness = (
            ("very probably the best choice", first.share >= _SURE),
            ("probably the best choice", first.share >= _LIKELY),
            ("the best bet, but far from a sure one", True),
        )
        verdict = f"{name} is {next(words for words, holds in sureness if holds)}. It is the best"
    others = [
        f"{scenario_name(found, i)} in {share(found.chance_best(i))}"
        for i in ranked[1:]
        if found.chance_best(i).count
    ]
    rest = f", against {listed(others)}" if others else ""
    paying = sorted(found.alternatives, key=lambda index: -found.chance_pays(index).count)
    shares = [
        f"{scenario_name(found, index)} {verb}in {share(found.chance_pays(index))}"
        for index, verb in zip(paying, chain([f"{_pays(found)} "], repeat("")), strict=False)
    ]
    return (
        f"{verdict} in {_of_the_draws(found, first)}{rest}. {listed(shares)}. {_on_the_mean(found)}".strip()
    )


def _on_the_mean(found: Robustness) -> str:
    """An alternative that seldom leads can still be the wiser one, where it leads by much or loses little."""
    means = {index: found.mean(index) for index in found.alternatives if found.values(index)} | {BASE: 0.0}
    richest = max(means, key=means.__getitem__)
    if means[richest] <= means.get(favourite(found), means[richest]):
        return ""
    return f"On average over the draws, though, {scenario_name(found, richest)} does best."


def _on_lost_draws(found: Robustness) -> str:
    counts = {
        reason: max(found.undecided(index)[reason] for index in found.alternatives) for reason in _REASONS
    }
    parts = [f"{count:,} {_REASONS[reason]}" for reason, count in counts.items() if count]
    if not parts:
        return ""
    whose = "" if len(found.alternatives) == 1 else " for some alternative"
    return f"Of the draws, {listed(parts)}{whose}; those count against it."


def _on_switches(found: Robustness) -> str:
    best = found.stated.best
    if not best:
        return "With the values as written there is no verdict, so there is none to change."
    names = listed([scenario_name(found, index) for index in best])
    if len(found.alternatives) == 1:
        negative = "does not pay" if found.in_money else "does not save time"
        stated = f"With the values as written it {negative if BASE in best else _pays(found)}."
    else:
        stated = f"With the values as written, {names} {'is the best' if len(best) == 1 else 'tie'}."
    switches = sorted(switch for line in found.lines for switch in _switches(found, line, set(best)))
    if not switches:
        whole = all(one.leader is not None for line in found.lines for one in line.stretches)
        together = any(draw.best and not draw.best.keys() & best.keys() for draw in found.draws)
        if not whole:
            return f"{stated} No input was seen to change that, but parts of their ranges gave no answer."
        ending = "; it takes several together" * together
        return f"{stated} No single input changes that within its range{ending}."
    *texts, last = (text for _, text in switches[:_MOST_SWITCHES])
    conditions = "".join(f"if {text}; " for text in texts) + f"{'or ' * bool(texts)}if {last}"
    more = " The strips below show the other switches." * (len(switches) > _MOST_SWITCHES)
    return f"{stated} That changes {conditions}.{more}"


def _switches(found: Robustness, line: Line, leaders: set[int]) -> Iterator[tuple[float, str]]:
    """The nearest change of leader on each side, with how far off it lies as a share of the range."""
    entry = found.input_for(line.name, *leaders)
    here = 0.5 if entry.stated is None else entry.place_of(entry.stated)
    own = [one for one in line.stretches if one.leader in leaders]
    rivals = [one for one in line.stretches if one.leader is not None and one.leader not in leaders]
    if not own:
        for one in rivals[:1]:
            yield 0.0, f"{input_label(line.name)} is anywhere in its range{_then(found, one.leader or BASE)}"
        return
    home = min(own, key=lambda one: max(one.start - here, here - one.end))
    below = [(one, one.end, "below") for one in rivals if one.end <= home.start][-1:]
    above = [(one, one.start, "above") for one in rivals if one.start >= home.end][:1]
    for one, place, side in below + above:
        value = input_value(entry, entry.at(place)) + " of that stated" * entry.multiplies
        yield (
            abs(place - here),
            f"{input_label(line.name)} is {side} {value}{_then(found, one.leader or BASE)}",
        )


def _then(found: Robustness, leader: int) -> str:
    if len(found.alternatives) == 1:
        return ""
    return f", when {'none ' + _pays(found) if leader == BASE else scenario_name(found, leader) + ' wins'}"
