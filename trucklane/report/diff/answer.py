"""The opening of a comparison: who gains, who loses, where, and whether it pays."""

from collections.abc import Sequence

import numpy as np

from trucklane.analysis.appraisal import Worth
from trucklane.analysis.changes import Change
from trucklane.analysis.compare import Comparison, Difference
from trucklane.analysis.savings import Saving
from trucklane.report.common.display import link_phrase
from trucklane.report.common.wording import capitalised, class_noun, in_words, money, number, percent
from trucklane.wording import counted, listed


def hours_lost(*savings: Saving) -> Change:
    """The change in hours that travellers feel, set against the base's total."""
    before = sum(one.totals.vehicle_hours.before for one in savings)
    noise = sum(one.totals.vehicle_hours.noise for one in savings)
    return Change(before, before - sum(one.hours for one in savings), noise)


def answer(difference: Difference) -> str:
    sentences = (
        _on_trips_cut_off(difference),
        _on_demand(difference),
        _on_time(difference),
        _on_classes(difference),
        _on_places(difference),
        _on_money(difference.appraisal, bool(difference.trips_cut_off)),
        _on_gaps_in_the_appraisal(difference),
    )
    return " ".join(sentence for sentence in sentences if sentence)


def ranking(comparison: Comparison) -> str:
    """Which of several alternatives comes first, by time and by money."""
    if len(comparison.comparisons) < 2:
        return ""
    cutting = [one.name for one in comparison.comparisons if one.trips_cut_off]
    others = [one for one in comparison.comparisons if one.name not in cutting]
    ranked = _ranked(others, "other " * bool(cutting)) if len(others) > 1 else ""
    unranked = f"{_quoted(cutting)} cannot be ranked, because some trips lose their route." * bool(cutting)
    return f"{unranked} {ranked}".strip()


def _ranked(others: Sequence[Difference], kind: str) -> str:
    lost = {one.name: hours_lost(*one.savings.values()) for one in others}
    quickest, saved = _leaders({name: (-change.amount, change.noise) for name, change in lost.items()})
    worths = {one.name: one.appraisal for one in others if one.appraisal and one.appraisal.cost > 0}
    count = f"{kind}{in_words(len(others))}"
    on_time = f"None of the {count} alternatives clearly saves time against the base."
    if quickest:
        on_time = f"Of the {count} alternatives, {_named(quickest, 'save')} the most time: "
        on_time += f"{number(saved)} vehicle-hours per period."
    if len(worths) < len(others):
        return on_time
    richest, npv = _leaders({name: (worth.npv, worth.npv_noise) for name, worth in worths.items()})
    if not richest:
        return f"{on_time} None of them clearly repays its cost."
    written = money(npv, next(iter(worths.values())).terms.currency)
    subject = _named(richest, "give")
    if richest == quickest:
        subject = "It also gives" if len(richest) == 1 else "They also give"
    return f"{on_time} {subject} the highest net present value, {written}."


def _quoted(names: Sequence[str]) -> str:
    return listed([f"“{name}”" for name in names])


def _named(names: Sequence[str], verb: str) -> str:
    quoted = _quoted(names)
    return f"{quoted} {verb}s" if len(names) == 1 else f"{quoted}, tied within the noise, {verb}"


def _leaders(scores: dict[str, tuple[float, float]]) -> tuple[list[str], float]:
    """The names of the best real gain and of those that noise cannot tell from it, and that gain."""
    gains = {name: (score, noise) for name, (score, noise) in scores.items() if score > noise}
    best, best_noise = max(gains.values(), default=(0.0, 0.0))
    return [name for name, (score, noise) in gains.items() if best - score <= best_noise + noise], best


def _on_trips_cut_off(difference: Difference) -> str:
    cut_off = [
        f"{counted(trips, 'trip')} by {class_noun(name)}" for name, trips in difference.trips_cut_off.items()
    ]
    if not cut_off:
        return ""
    return f"“{difference.name}” leaves {listed(cut_off)} without a route. No figure here counts that loss."


def _on_demand(difference: Difference) -> str:
    if not any(saving.rule_of_half for saving in difference.savings.values()):
        return ""
    trips, hours = difference.total.trips, difference.total.vehicle_hours
    uncompared = sum(saving.uncompared_trips for saving in difference.savings.values())
    aside = f" That sets aside {counted(uncompared, 'trip')} that only one scenario can serve."
    return (
        f"Demand differs: {number(trips.after)} trips take {number(hours.after)} vehicle-hours, where the "
        f"base's {number(trips.before)} take {number(hours.before)}. "
        "Gains and losses are therefore measured trip by trip, by the rule of half."
        f"{aside if uncompared else ''}"
    )


def _on_time(difference: Difference) -> str:
    change, subject = hours_lost(*difference.savings.values()), f"With “{difference.name}”,"
    if difference.shares_no_trips:
        return "The two scenarios have no trips in common, so nobody can be said to gain or lose."
    if all(hours_lost(saving).is_nil for saving in difference.savings.values()):
        return f"{subject} there is no difference in travel time."
    if not change.is_real:
        return (
            f"{subject} total travel time shows no difference beyond the noise: it changes by "
            f"{number(change.amount, signed=True)} vehicle-hours, and the noise is {number(change.noise)}."
        )
    size = f"{number(abs(change.amount))} vehicle-hours per period"
    share = f", {percent(abs(change.share))} of all travel time" if change.before else ""
    if change.amount < 0:
        return f"{subject} road users save {size}{share}."
    return f"{subject} road users are worse off: a loss of {size}{share}."


def _on_classes(difference: Difference) -> str:
    changes = {name: hours_lost(saving) for name, saving in difference.savings.items()}
    shared = [name for name in changes if name in difference.base.totals and name in difference.other.totals]
    shared = [name for name in shared if not difference.savings[name].is_one_sided]
    if len(changes) < 2 or not any(changes[name].is_real for name in shared):
        return ""
    parts = []
    for name in shared:
        change, trips = changes[name], difference.classes[name].trips
        who = class_noun(name)
        if change.is_real:
            minutes = 120 * abs(change.amount) / (trips.before + trips.after)
            each = f"{number(minutes, 1)} min" if minutes >= 1 else f"{number(60 * minutes, significant=2)} s"
            verb = "gain" if change.amount < 0 else "lose"
            parts.append(f"{who} {verb} {number(abs(change.amount))} hours ({each} a trip)")
        else:
            parts.append(f"{who} see no change beyond the noise")
    return f"{capitalised(listed(parts, len(parts)))}."


def _on_places(difference: Difference) -> str:
    links, saved = difference.links, difference.links.time_saved
    if len(links.keys) < 2 or not any(hours_lost(saving).is_real for saving in difference.savings.values()):
        return ""
    notable = 0.02 * np.abs(saved).max()
    gain, loss = (
        link_phrase(links.keys[link], links.names[link]) for link in (saved.argmax(), saved.argmin())
    )
    parts = [f"saved on {gain}"] * bool(saved.max() > notable) + [f"lost on {loss}"] * bool(
        -saved.min() > notable
    )
    return f"The most time is {', and the most '.join(parts)}." if parts else ""


def _on_money(worth: Worth | None, cuts_trips_off: bool) -> str:
    if worth is None or not worth.classes:
        return ""
    currency, years = worth.terms.currency, worth.terms.years
    benefit, real = worth.present_benefit, abs(worth.annual_benefit) > worth.annual_noise
    effect = f"the {'benefits' if benefit > 0 else 'losses'} are worth {money(abs(benefit), currency)}"
    opening = f"Over {years} years {effect if real else 'there is no benefit beyond the noise'}"
    if not worth.cost:
        return f"{opening}, with no added capital cost stated." if real else ""
    if worth.cost < 0:
        saving, npv = money(-worth.cost, currency), money(worth.npv, currency)
        return f"{opening}, and it costs {saving} less than the base: a net present value of {npv}."
    verdict = "it pays" if worth.npv > 0 else "it does not pay"
    if abs(worth.npv) <= worth.npv_noise:
        verdict = "the noise leaves it open whether it pays"
    if cuts_trips_off and worth.npv > 0:
        verdict, real = "whether it pays depends on the trips that lose their route", False
    ratio = f", with a benefit-cost ratio of {number(worth.bcr, 2)}" * real
    return f"{opening} against a cost of {money(worth.cost, currency)}: {verdict}{ratio}."


def _on_gaps_in_the_appraisal(difference: Difference) -> str:
    """What the verdict leaves out, for a reader who gets no further than the opening."""
    worth = difference.appraisal
    if worth is None or not _on_money(worth, False):
        return ""
    gaps = []
    if worth.cost and difference.uncosted:
        gaps.append(f"{counted(len(difference.uncosted), 'improvement')} with no stated cost")
    unmeasured = (name for name, benefit in worth.classes.items() if benefit.operating_cost is None)
    if any(worth.terms.classes[name].operating_cost for name in unmeasured):
        gaps.append("operating costs where link lengths are missing")
    return f"That leaves out {listed(gaps)}." if gaps else ""
