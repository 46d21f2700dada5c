"""Least costs under turns and barriers, by a plain search over pairs of lanes. Nothing here is trucklane's.

`lanes` are the rows of lanes.csv, and `turns` the scenario's inline rows.
"""

import heapq
from dataclasses import dataclass, field
from math import inf


@dataclass
class Rules:
    turns: list = field(default_factory=list)
    u_turns: bool = False
    centroids: tuple = ()
    barrier: str = ""  # the name of the lane group behind it
    entrances: tuple = ()  # its ends included
    entry_toll: float = 0.0

    def penalty(self, start, at, end, name):
        for row in self.turns:
            if (row["from"], row["at"], row["to"]) == (start, at, end):
                if row.get("ban") is True or name in row.get("ban", ()):
                    return inf
                return row.get(f"{name}_penalty", row.get("penalty", 0.0))
        return inf if start == end and not self.u_turns else 0.0

    def step(self, came, goes, name, time_per_money):
        """What it costs to go from one lane to the next. None stands for the start or the end of a trip."""
        node, cost = came["to"] if came else goes["from"], 0.0
        leaves, enters = (bool(lane) and lane["group"] == self.barrier for lane in (came, goes))
        if came and goes:
            if node in self.centroids:
                return inf
            cost = self.penalty(came["from"], node, goes["to"], name)
            if leaves and enters and came["from"] != goes["to"]:
                return cost
        if (leaves or enters) and node not in self.entrances:
            return inf
        return cost + enters * self.entry_toll * time_per_money


def least_costs(lanes, cost, rules, name, origin, time_per_money):
    """To each node that can be reached. `cost` is by lane, and infinite where the class is banned."""
    onward = {}
    for index, lane in enumerate(lanes):
        onward.setdefault(lane["from"], []).append(index)
    queue = [
        (rules.step(None, lanes[at], name, time_per_money) + cost[at], at) for at in onward.get(origin, ())
    ]
    heapq.heapify(queue)
    done, least = set(), {}
    while queue and queue[0][0] < inf:
        so_far, index = heapq.heappop(queue)
        if index not in done:
            done.add(index)
            lane = lanes[index]
            if rules.step(lane, None, name, time_per_money) < inf:
                least.setdefault(lane["to"], so_far)
            for at in onward.get(lane["to"], ()):
                heapq.heappush(
                    queue, (so_far + rules.step(lane, lanes[at], name, time_per_money) + cost[at], at)
                )
    return least
