"""What differs between two scenarios' networks and demand, in words."""

import zlib
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from trucklane.analysis.comparison.compare import Difference
from trucklane.analysis.comparison.induced import only_by_induction
from trucklane.analysis.matching.runs import match_pairs
from trucklane.model import Improvement, Scenario
from trucklane.model.arrays import Flags, Floats
from trucklane.model.delay import travel_times
from trucklane.model.extent import extent
from trucklane.model.link_fields import kept_fields
from trucklane.paging import one_by_one
from trucklane.report.common.display import Display, currency_of, link_phrase
from trucklane.report.common.sections.convergence import shared_notes
from trucklane.report.common.sections.exclusive_lanes import turn_changes
from trucklane.report.common.sections.lane_diagrams import differing_improvements
from trucklane.report.common.wording import capitalised, money, number, percent, year_name
from trucklane.wording import counted, listed

_MOST_ROADS, _MOST_ROUTED_LINKS = 6, 200  # beyond these, a count says more than a list
_A_TURN = " the turn from "  # in the action of an improvement that changes turns
_ADD_UP = ("Length", "Free-flow time", "The toll for", "The route penalty")  # over the links of a road


def input_changes(difference: Difference) -> list[str]:
    """Sentences on how the Build's improvements, links, turns and demand differ from the No-Build's."""
    base, other = difference.base.scenario, difference.other.scenario
    added, dropped = differing_improvements(difference)
    if (timeline := difference.timeline) and any(map(_is_dated, (*timeline.no_build, *timeline.build))):
        in_build = {improvement.entry for improvement in timeline.build}
        added = sorted(timeline.project, key=lambda improvement: improvement.opens or timeline.opening_year)
        dropped = [improvement for improvement in timeline.no_build if improvement.entry not in in_build]
    sentences = [
        *(improvement_sentence(improvement, other) for improvement in added),
        *(f"Only in the No-Build: {improvement_sentence(improvement, base)}" for improvement in dropped),
        *shared_notes(
            [(period.base.scenario.period, _other_changes(period)) for period in one_by_one(difference.parts)]
        ),
    ]
    if base.units != other.units:
        units = other.units
        sentences.append(
            f"Its units ({units.length}, {units.time}, {units.speed}) are converted to the No-Build's."
        )
    return sentences


def shared_improvements(difference: Difference) -> list[str]:
    """Sentences on the improvements that come or go during the appraisal on both sides."""
    if difference.timeline is None:
        return []
    in_build = {improvement.entry for improvement in difference.timeline.build}
    return [
        improvement_sentence(improvement, difference.base.scenario)
        for improvement in difference.timeline.no_build
        if improvement.entry in in_build and _is_dated(improvement)
    ]


def _is_dated(improvement: Improvement) -> bool:
    return improvement.opens is not None or improvement.until is not None


def _years_in_place(improvement: Improvement) -> str:
    opens, until = improvement.opens, improvement.until
    if opens is not None and opens == until:
        return f" In place in {year_name(opens)} only."
    ends = [
        f"{word} {year_name(year)}"
        for word, year in (("from", opens), ("through", until))
        if year is not None
    ]
    return f" In place {' '.join(ends)}." if ends else ""


def _other_changes(difference: Difference) -> list[str]:
    """The changes in one period that no improvement accounts for."""
    base, other = difference.base.scenario, difference.other.scenario
    added, dropped = differing_improvements(difference)
    improved = {key for improvement in (*added, *dropped) for key in improvement.links}
    turned = {
        key
        for improvement in (*added, *dropped)
        if _A_TURN in improvement.action
        for key in improvement.links
    }
    untouched = np.ones(len(difference.links.keys), dtype=bool)
    for side, scenario in enumerate((base, other)):
        keys = scenario.problem.network.link_keys
        untouched &= ~difference.links.roads.holding(side, np.array([key in improved for key in keys]))
    return [
        *_link_changes(difference, untouched),
        *turn_changes(difference, turned),
        *_demand_changes(difference),
    ]


def _price(improvement: Improvement, currency: str) -> str:
    years = [year for year, _ in improvement.phases]
    when = ""
    if years:
        when = f" from {years[0]} to {years[-1]}" if len(years) > 2 else f" in {listed(years)}"
    sums = [f"{money(improvement.cost, currency)}{when}"] if improvement.cost is not None else []
    if improvement.upkeep:
        sums.append(f"{money(improvement.upkeep, currency)} a year in operations and maintenance")
    life = f", and lasts {counted(improvement.life, 'year')}" if improvement.life else ""
    return f" It costs {listed(sums)}{life}." if sums else ""


def improvement_sentence(improvement: Improvement, scenario: Scenario) -> str:
    """Says what an improvement does, where, when, and at what cost."""
    action = improvement.action
    opening = f"{improvement.name}: {action}" if improvement.name else capitalised(action)
    currency = currency_of(scenario)
    if improvement.periods:
        opening += f", in {listed(improvement.periods)} only"
    terms = _years_in_place(improvement) + _price(improvement, currency)
    ends = {(tail, head) for _, tail, head in improvement.links}
    is_new_road = len(ends) <= 2 and any(f"link from {tail} to {head}" in action for tail, head in ends)
    if is_new_road or _A_TURN in action:
        return f"{opening}.{terms}"  # the action has said where
    return f"{opening}. Where: {_whereabouts(improvement, scenario)}.{terms}"


def _whereabouts(improvement: Improvement, scenario: Scenario) -> str:
    """Says where an improvement is. Links in a row make one route, and a route and its way back one road."""
    count = counted(len(improvement.links), "link")
    count += extent(improvement.length, improvement.lane_length, scenario.units.length)
    if along := _along_corridor(improvement, scenario):
        return f"{along} ({count})"
    roads: list[str] = []
    left = dict.fromkeys((tail, head) for _, tail, head in improvement.links)
    while left and len(roads) <= _MOST_ROADS and len(left) <= _MOST_ROUTED_LINKS:
        route, two_way = _take_route(left)
        via = f" via {listed(route[1:-1])}" if len(route) > 2 else ""
        ways = ", both ways" if two_way else ""
        roads.append(f"{route[0]} to {route[-1]}{via}{ways}")
    return count if left or not roads else f"{'; '.join(roads)} ({count})"


def _along_corridor(improvement: Improvement, scenario: Scenario) -> str:
    """Such as 'I-81 NB from Exit 128 to Exit 150', if all its links lie on one corridor."""
    links = set(improvement.links)
    for corridor in scenario.corridors:
        ways = [way for way in corridor.carriageways if not links.isdisjoint(way.links)]
        if not links <= {key for way in ways for key in way.links}:
            continue
        touched = {
            place
            for way in ways
            for places, (start, end) in zip(pairwise(way.places), pairwise(way.starts), strict=True)
            if not links.isdisjoint(way.links[start:end])
            for place in places
        }
        first, *_, last = (place for place in ways[0].places if place in touched)
        bounds = (sorted(way.starts[way.places.index(place)] for place in (first, last)) for way in ways)
        part = "" if len(links) == sum(end - start for start, end in bounds) else "parts of "
        return f"{part}{corridor.name} {listed(way.direction for way in ways)}, from {first} to {last}"
    return ""


def _take_route(left: dict[tuple[str, str], None]) -> tuple[list[str], bool]:
    """Removes the first link and those that continue it at either end. Returns their nodes."""
    route = list(next(iter(left)))
    two_way = (route[1], route[0]) in left
    step: tuple[str, str] | None = (route[0], route[1])
    while step:
        del left[step]
        left.pop(step[::-1], None)
        alike = [ends for ends in left if (ends[::-1] in left) == two_way]
        if step := next((ends for ends in alike if ends[0] == route[-1]), None):
            route.append(step[1])
        elif step := next((ends for ends in alike if ends[1] == route[0]), None):
            route.insert(0, step[0])
    return route, two_way


def _link_changes(difference: Difference, untouched: Flags) -> Iterator[str]:
    links, display = difference.links, Display(difference.base.scenario.units)
    for flags, what in ((links.added, "Added"), (links.removed, "Removed")):
        if (flags := flags & untouched).any():
            if links.unmatched.any():
                what += ", or not matched"
            yield f"{what}: {_some_links(difference, flags)}."
    if links.redrawn.any():
        yield f"Split, merged or renumbered, and lined up: {_some_links(difference, links.redrawn)}."
    shared = ~links.added & ~links.removed
    scenarios = difference.base.scenario, difference.other.scenario
    curved = any(
        vehicles.delay and vehicles.delay.functions
        for scenario in scenarios
        for vehicles in scenario.problem.classes
    )
    before, after = (_link_fields(scenario, display, curved) for scenario in scenarios)
    for field in (field for field in before if field in after):
        along = links.roads.total if field.startswith(_ADD_UP) else links.roads.mean
        old, new = along(0, before[field]), along(1, after[field])
        changed = shared & untouched & ~np.isclose(old, new, rtol=1e-6, atol=0, equal_nan=True)
        if changed.any():
            where = _some_links(difference, changed)
            if changed.sum() == len(changed) > 1:
                where = f"all {counted(len(changed), 'link')}"
            yield f"{field} {_how(old[changed], new[changed], field.startswith('Access'))} on {where}."


def _link_fields(scenario: Scenario, display: Display, curved: bool) -> dict[str, Floats]:
    """The attributes to compare, by link: sums over its lane groups for the road, means for a class."""
    network = scenario.problem.network
    arcs, minutes = network.arcs, Display(scenario.units).minutes

    def total(values: np.ndarray) -> Floats:
        return np.bincount(arcs.link, values).astype(np.float64)

    groups = np.bincount(arcs.link)
    length = network.links.length * scenario.units.metres / display.units.metres * display.distance
    fields = {
        "Capacity": total(arcs.capacity),
        "The number of lanes": total(arcs.lanes),
        "The number of lane groups": groups.astype(float),
        f"Length ({display.distance_name})": length,
        "Fixed traffic (PCE)": total(arcs.preload),
    }
    for name, title in kept_fields(vehicles.name for vehicles in scenario.problem.classes).items():
        if name in arcs.texts:  # as negative checksums, which no numeric field can be taken for
            fields[title] = total(
                np.array([-zlib.crc32(text.encode()) or np.nan for text in arcs.texts[name]])
            )
        else:
            fields[title] = total(arcs.numbers.get(name, np.full(len(arcs), np.nan))) / groups
    classes, volume = scenario.problem.classes, 0.9 * arcs.capacity
    even_mix = np.array([volume / vehicles.pce / len(classes) for vehicles in classes])
    for vehicles, busy in zip(classes, travel_times(scenario.problem, volume, even_mix), strict=True):
        of_class = {
            "Access": vehicles.allowed,
            "Free-flow time (min)": vehicles.free_flow_time * minutes,
            "The passenger-car equivalent": vehicles.pce,
            "The toll": vehicles.toll,
            "The route penalty (min)": (vehicles.steering_cost - vehicles.fixed_cost) * minutes,
            "Delay parameter alpha": vehicles.alpha,
            "Delay parameter beta": vehicles.beta,
        }
        if curved:  # a function's own columns and numbers show only through it
            of_class["Delay at 90% of capacity (min)"] = (
                np.nan_to_num(busy - vehicles.free_flow_time) * minutes
            )
        fields |= {
            f"{field} for class {vehicles.name}": total(values) / groups for field, values in of_class.items()
        }
    return fields


def _how(old: Floats, new: Floats, is_access: bool) -> str:
    if is_access:
        return "is restricted" if (new < old).all() else "is widened" if (new > old).all() else "differs"
    if not np.isfinite(old + new).all() or (new < 0).any():
        return "differs or is not stated"
    if np.allclose(old, old[0]) and np.allclose(new, new[0]):
        return f"goes from {number(old[0], significant=5)} to {number(new[0], significant=5)}"
    if old.all() and np.allclose(new / old, new[0] / old[0]):
        return f"is {percent(abs(new[0] / old[0] - 1))} {'higher' if new[0] > old[0] else 'lower'}"
    return "is higher" if (new > old).all() else "is lower" if (new < old).all() else "differs"


def _some_links(difference: Difference, flags: Flags) -> str:
    links, flagged = difference.links, np.flatnonzero(flags)
    phrases: Sequence[str] = [link_phrase(links.keys[link], links.names[link]) for link in flagged[:3]]
    return listed(phrases) if len(flagged) <= 3 else f"{counted(len(flagged), 'link')}, such as {phrases[0]}"


def _demand_changes(difference: Difference) -> Iterator[str]:
    for name, saving in difference.savings.items():
        trips = saving.totals.trips
        if name in difference.classes_only_in_base:
            yield f"Class {name} is only in the No-Build, with {counted(trips.before, 'trip')}."
        elif name in difference.classes_only_in_other:
            yield f"Class {name} is only in {difference.name}, with {counted(trips.after, 'trip')}."
        elif saving.rule_of_half and not only_by_induction(difference.base, difference.other, name):
            changed = match_pairs(
                difference.base.scenario.problem, difference.other.scenario.problem, name
            ).changed
            share = f" ({percent(trips.share, signed=True)})" if trips.before else ""
            pairs = counted(len(changed), "origin-destination pair")
            skips = any(run.totals[name].unassigned_trips for run in (difference.base, difference.other))
            subject = "Assigned demand" if skips else "Demand"
            yield (
                f"{subject} for class {name} goes from {number(trips.before)} to {number(trips.after)} "
                f"trips{share}, and differs on {number(changed.sum())} of {pairs}."
            )
