"""Puts uncertain inputs into words: their values, the chances, and where the best choice changes."""

from collections.abc import Callable, Iterator

from trucklane.analysis.risk.monte_carlo import BASE, Chance, MonteCarloResult
from trucklane.analysis.risk.switching import Line
from trucklane.model.uncertainty import UncertainInput
from trucklane.report.common.wording import number
from trucklane.wording import listed

_MOST_SWITCHES = 3  # in the opening; the strips show the rest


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


def scenario_name(found: MonteCarloResult, scenario: int) -> str:
    return "the No-Build" if scenario == BASE else f"“{found.names[scenario]}”"


def favourite(found: MonteCarloResult) -> int:
    """The scenario that is most often the best."""
    return max((BASE, *found.alternatives), key=lambda index: found.chance_best(index).count)


def pays(found: MonteCarloResult, negated: bool = False) -> str:
    if negated:
        return "does not pay" if found.in_money else "does not save time"
    return "pays" if found.in_money else "saves time"


def on_switches(found: MonteCarloResult, written: Callable[[float], str]) -> str:
    best = found.stated.best
    if not best:
        return "With the values as written there is no verdict, so there is none to change."
    stated = _as_written(found, list(best), written)
    switches = sorted(switch for line in found.lines for switch in _switches(found, line, set(best)))
    if not switches:
        whole = all(one.leader is not None for line in found.lines for one in line.stretches)
        together = any(draw.best and not draw.best.keys() & best.keys() for draw in found.draws)
        if not whole:
            return f"{stated} No input was seen to change that, but parts of their ranges gave no answer."
        ending = "; it takes several together" * together
        return f"{stated} No single input changes that within its range{ending}."
    by_leader: dict[int, list[str]] = {}
    for _, condition, leader in switches[:_MOST_SWITCHES]:
        by_leader.setdefault(leader, []).append(f"if {condition}")
    cases = "; or ".join(f"{' or '.join(ifs)}{_then(found, leader)}" for leader, ifs in by_leader.items())
    more = " The strips below show the other switches." * (len(switches) > _MOST_SWITCHES)
    return f"{stated} That changes {cases}.{more}"


def _as_written(found: MonteCarloResult, best: list[int], written: Callable[[float], str]) -> str:
    if len(found.alternatives) == 1:
        return f"With the values as written it {pays(found, negated=BASE in best)}."
    names = listed([scenario_name(found, index) for index in best])
    if len(best) == 1:
        return f"With the values as written, {names} is the best."
    merits = {index: found.stated.merits[index - 1] for index in best}
    if len({written(one.score) for one in merits.values()}) == 1:
        return f"With the values as written, {names} tie."
    vaguest = max(merits, key=lambda index: merits[index].most - merits[index].least)
    return (
        f"With the values as written, {names} could each be the best, as the model puts "
        f"{scenario_name(found, vaguest)} anywhere from {written(merits[vaguest].least)} to "
        f"{written(merits[vaguest].most)}{' hours saved' * (not found.in_money)}."
    )


def _switches(found: MonteCarloResult, line: Line, leaders: set[int]) -> Iterator[tuple[float, str, int]]:
    """The nearest change of leader on each side, after how far off it lies as a share of the range."""
    entry = found.input_for(line.name, *leaders)
    here = 0.5 if entry.stated is None else entry.place_of(entry.stated)
    own = [one for one in line.stretches if one.leader in leaders]
    rivals = [one for one in line.stretches if one.leader is not None and one.leader not in leaders]
    if not own:
        for one in rivals[:1]:
            yield 0.0, f"{input_label(line.name)} is anywhere in its range", one.leader or BASE
        return
    home = min(own, key=lambda one: max(one.start - here, here - one.end))
    below = [(one, one.end, "below") for one in rivals if one.end <= home.start][-1:]
    above = [(one, one.start, "above") for one in rivals if one.start >= home.end][:1]
    for one, place, side in below + above:
        value = input_value(entry, entry.at(place)) + " of that stated" * entry.multiplies
        if not entry.multiplies and entry.stated is not None:
            value += f" (now {input_value(entry, entry.stated)})"
        yield abs(place - here), f"{input_label(line.name)} is {side} {value}", one.leader or BASE


def _then(found: MonteCarloResult, leader: int) -> str:
    if len(found.alternatives) == 1:
        return ""
    return f", when {'none ' + pays(found) if leader == BASE else scenario_name(found, leader) + ' wins'}"
