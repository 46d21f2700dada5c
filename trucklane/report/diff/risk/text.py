"""Puts uncertain inputs into words: their values, the chances, and where the best choice changes."""

import math
import re
from collections.abc import Callable, Iterator

from trucklane.analysis.risk.monte_carlo import BASE, Chance, MonteCarloResult
from trucklane.analysis.risk.switching import Line
from trucklane.model.uncertainty import UncertainInput
from trucklane.report.common.wording import number
from trucklane.wording import counted, listed

_MOST_SWITCHES = 3  # in the opening; the strips show the rest
_WORDS = {"pce": "PCE", "opens": "opening year", "until": "last year"}


def input_label(name: str) -> str:
    """Words an input's key: classes.truck.pce reads as 'truck PCE'."""
    words = re.sub(r"^(classes\.|appraisal\.|improvements\.(?![\d*]))", "", name).replace("_", " ")
    return " ".join(_WORDS.get(word, word) for word in words.replace(".", " ").split())


def input_value(entry: UncertainInput, value: float) -> str:
    """Writes a value of an uncertain input, as a percentage if the input is a multiplier."""
    significant = 3 + (entry.high - entry.low < 0.05 * abs(value))
    if entry.multiplies:
        return f"{number(100 * value, significant=significant)}%"
    if entry.is_a_year:
        return f"{value:.0f}" if value == round(value) else f"{value:.1f}"
    if abs(value) >= 1e6:
        return f"{number(value / 1e6, significant=significant)} million"
    return number(value, significant=significant)


def share(chance: Chance) -> str:
    """Writes a chance as a percentage, never rounded to all or none where it is not."""
    whole = min(max(round(100 * chance.share), chance.count > 0), 100 - (chance.count < chance.draws))
    return f"{whole:d}%"


def interval(chance: Chance) -> str:
    """Writes a chance's 95% confidence interval, rounded outwards."""
    return f"{math.floor(round(100 * chance.low, 6))} to {math.ceil(round(100 * chance.high, 6))}%"


def input_range(entry: UncertainInput) -> str:
    """Writes an input's range as the scenario gives it."""
    low, high = (input_value(entry, end) for end in entry.percentiles or (entry.low, entry.high))
    meaning = " (10th to 90th percentile)" if entry.percentiles else ""
    peak = "" if entry.likely is None else f", most likely {input_value(entry, entry.likely)}"
    return f"{low} to {high}{meaning}{peak}"


def scenario_name(risk: MonteCarloResult, scenario: int) -> str:
    return "the No-Build" if scenario == BASE else f"“{risk.names[scenario]}”"


def favourite(risk: MonteCarloResult) -> int:
    """The scenario that is most often the best."""
    return max((BASE, *risk.alternatives), key=lambda index: risk.chance_best(index).count)


def pays(risk: MonteCarloResult, negated: bool = False) -> str:
    """The verb for a good outcome: to pay or, without money values, to save time."""
    if negated:
        return "does not pay" if risk.in_money else "does not save time"
    return "pays" if risk.in_money else "saves time"


def on_switches(risk: MonteCarloResult, written: Callable[[float], str]) -> str:
    """Sentences on the switching values: those at which one input changes the best choice."""
    best = risk.stated.best
    if not best:
        return "With the values as written there is no verdict, so there is none to change."
    stated = _as_written(risk, list(best), written)
    switches = sorted(switch for line in risk.lines for switch in _switches(risk, line, set(best)))
    if not switches:
        whole = all(stretch.leader is not None for line in risk.lines for stretch in line.stretches)
        together = any(draw.best and not draw.best.keys() & best.keys() for draw in risk.draws)
        if not whole:
            return f"{stated} No input was seen to change that, but parts of their ranges gave no answer."
        ending = "; it takes several together" if together else ""
        return f"{stated} No single input changes that within its range{ending}."
    by_leader: dict[int, list[str]] = {}
    for _, condition, leader in switches[:_MOST_SWITCHES]:
        by_leader.setdefault(leader, []).append(f"if {condition}")
    cases = "; or ".join(f"{' or '.join(ifs)}{_then(risk, leader)}" for leader, ifs in by_leader.items())
    left = len(switches) - _MOST_SWITCHES
    more = f" {counted(left, 'other input value')} would change it too." if left > 0 else ""
    return f"{stated} That changes {cases}.{more}"


def _as_written(risk: MonteCarloResult, best: list[int], written: Callable[[float], str]) -> str:
    if len(risk.alternatives) == 1:
        return f"With the values as written it {pays(risk, negated=BASE in best)}."
    names = listed([scenario_name(risk, index) for index in best])
    if len(best) == 1:
        return f"With the values as written, {names} is the best."
    outcomes = {index: risk.stated.merits[index - 1] for index in best}
    if len({written(outcome.score) for outcome in outcomes.values()}) == 1:
        return f"With the values as written, {names} tie."
    unit = "" if risk.in_money else " hours saved"
    vaguest = max(outcomes, key=lambda index: outcomes[index].most - outcomes[index].least)
    return (
        f"With the values as written, {names} could each be the best, as the model puts "
        f"{scenario_name(risk, vaguest)} anywhere from {written(outcomes[vaguest].least)} to "
        f"{written(outcomes[vaguest].most)}{unit}."
    )


def _switches(risk: MonteCarloResult, line: Line, leaders: set[int]) -> Iterator[tuple[float, str, int]]:
    """The nearest change of leader on each side, after how far off it lies as a share of the range."""
    entry = risk.input_for(line.name, *leaders)
    here = 0.5 if entry.stated is None else entry.place_of(entry.stated)
    held = [stretch for stretch in line.stretches if stretch.leader in leaders]
    rivals = [
        stretch for stretch in line.stretches if stretch.leader is not None and stretch.leader not in leaders
    ]
    if not held:
        for stretch in rivals[:1]:
            yield 0.0, f"{input_label(line.name)} is anywhere in its range", stretch.leader or BASE
        return
    home = min(held, key=lambda stretch: max(stretch.start - here, here - stretch.end))
    below = [(stretch, stretch.end, "below") for stretch in rivals if stretch.end <= home.start][-1:]
    above = [(stretch, stretch.start, "above") for stretch in rivals if stretch.start >= home.end][:1]
    for stretch, place, side in below + above:
        value = input_value(entry, entry.at(place)) + (" of that stated" if entry.multiplies else "")
        if not entry.multiplies and entry.stated is not None:
            value += f" (now {input_value(entry, entry.stated)})"
        yield abs(place - here), f"{input_label(line.name)} is {side} {value}", stretch.leader or BASE


def _then(risk: MonteCarloResult, leader: int) -> str:
    if len(risk.alternatives) == 1:
        return ""
    return f", when {'none ' + pays(risk) if leader == BASE else scenario_name(risk, leader) + ' wins'}"
