"""Finds traffic counts that contradict each other, so that no OD matrix and no routes could meet them all."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from math import sqrt
from typing import Literal

from trucklane.model import Count, LinkKey, Scenario

_DAILY_VARIATION = 0.1  # counts from different days differ by this much with nothing wrong
_MOST_LINKS = 30  # followed from a count; further on, traffic nearly always has a way to leave uncounted


@dataclass(frozen=True)
class Conflict:
    """The `counts` do not square with the `others`: their parts, or those that their traffic passes."""

    counts: tuple[Count, ...]
    others: tuple[Count, ...]
    relation: Literal["parts", "before", "after"]

    @property
    def totals(self) -> tuple[float, float]:
        return sum(count.vehicles for count in self.counts), sum(count.vehicles for count in self.others)


def conflicts(scenario: Scenario) -> list[Conflict]:
    """The conflicts that exceed day-to-day variation, the largest first."""
    by_counts: dict[frozenset[Count], Conflict] = {}
    for conflict in (*_totals_and_subtotals(scenario), *_lost_vehicles(scenario)):
        low, high = sorted(conflict.totals)
        if high - low > max(_DAILY_VARIATION * high, 2 * sqrt(high)):
            by_counts.setdefault(frozenset(conflict.counts + conflict.others), conflict)
    return sorted(by_counts.values(), key=lambda conflict: -abs(conflict.totals[0] - conflict.totals[1]))


def _totals_and_subtotals(scenario: Scenario) -> Iterator[Conflict]:
    """Pairs each count with the narrower counts that it includes.

    This finds more trucks than vehicles, periods that do not add up to the day, and a link counted twice.
    """
    classes = [vehicles.name for vehicles in scenario.problem.classes]
    periods = [part.period for part in scenario.parts]
    by_road = defaultdict(list)
    for count in scenario.counts:
        covered = set(product(count.links, count.classes or classes, count.periods or periods))
        for road in count.roads:
            by_road[road].append((count, covered))
    for counts in by_road.values():
        counts.sort(key=lambda entry: (-len(entry[1]), -entry[0].vehicles))
        for index, (total, uncovered) in enumerate(counts):
            parts = []
            for part, covered in counts[index + 1 :]:
                # A weighted sum is not the plain sum of its periods' own counts.
                if covered <= uncovered and all(
                    part.weight_of(period) == total.weight_of(period) for *_, period in covered
                ):
                    parts.append(part)
                    uncovered = uncovered - covered
            if parts and (not uncovered or sum(part.vehicles for part in parts) > total.vehicles):
                yield Conflict((total,), tuple(parts), "parts")


def _lost_vehicles(scenario: Scenario) -> Iterator[Conflict]:
    """Counts of more vehicles than the counts around them let arrive or leave."""
    keys = scenario.problem.network.link_keys
    zones = {
        part.problem.network.nodes.ids[node]
        for part in scenario.parts
        for vehicles in part.problem.classes
        for node in {*vehicles.demand.origin.tolist(), *vehicles.demand.destination.tolist()}
    }
    alike = defaultdict(list)
    for count in scenario.counts:
        alike[count.classes, count.periods, count.both_directions].append(count)
    for (*_, both_directions), counts in alike.items():
        for relation in ("after", "before"):
            yield from _FlowConservation(keys, zones, counts, relation, both_directions).conflicts()


class _FlowConservation:
    """Follows traffic from a count, forwards or backwards, until it must pass other counts."""

    def __init__(
        self,
        keys: Sequence[LinkKey],
        zones: set[str],
        counts: Sequence[Count],
        relation: Literal["before", "after"],
        both_directions: bool,
    ) -> None:
        self.zones, self.counts, self.relation, self.both_directions = (
            zones,
            counts,
            relation,
            both_directions,
        )
        self.count_on = {key: count for count in counts for key in count.links}
        self.near, self.far = (1, 2) if relation == "after" else (2, 1)
        self.onward: dict[str, list[tuple[LinkKey, str]]] = defaultdict(list)
        for key in keys:
            self.onward[key[self.near]].append((key, key[self.far]))
            if both_directions:
                self.onward[key[self.far]].append((key, key[self.near]))

    def conflicts(self) -> Iterator[Conflict]:
        meeting: dict[str, dict[LinkKey, Count]] = defaultdict(dict)
        for count in self.counts:
            if len(count.roads) > 1:  # its vehicles do not all pass one node
                continue
            key = count.links[0]
            meeting[key[self.far]][key] = count
            yield from self._checked((count,), key[self.far], key[self.near])
        for node, counts in meeting.items():
            if len(counts) > 1 and not self.both_directions:
                yield from self._checked(tuple(counts.values()), node, None)

    def _checked(self, counts: tuple[Count, ...], start: str, behind: str | None) -> Iterator[Conflict]:
        """Searches from `start` for a cordon of counts, and yields a conflict if it carries fewer vehicles.

        No route turns straight back, so the search does not go on to `behind`.
        """
        others: dict[Count, None] = {}
        pending, seen = [(start, behind)], {(start, behind)}
        while pending:
            node, behind = pending.pop()
            if node in self.zones or len(seen) > _MOST_LINKS:
                return
            for key, further in self.onward[node]:
                if further == behind:
                    continue
                if key in self.count_on:
                    others[self.count_on[key]] = None
                elif (further, node) not in seen:
                    seen.add((further, node))
                    pending.append((further, node))
        conflict = Conflict(counts, tuple(others), self.relation)
        if others and conflict.totals[0] > conflict.totals[1]:
            yield conflict
