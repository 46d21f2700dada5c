"""Origins in blocks, the unit of work for a thread, with each origin's trips and bush."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numba import uint32

from trucklane.engine.jit.kernel import kernel
from trucklane.engine.jit.simd import WIDTH
from trucklane.engine.shortest_paths.graph import Graph, Ids
from trucklane.engine.shortest_paths.trees import Metric, Trees
from trucklane.model import Demand
from trucklane.model.arrays import Floats, Indices

ROUNDING = 1e-14  # of an origin's trips: a flow this small is what subtraction left of nothing


class Trips(NamedTuple):
    """A block's demand. Each origin has a slot."""

    source: Ids  # [slot]
    first: Ids  # [slot + 1]: into sink and vehicles
    sink: Ids
    vehicles: Floats


class Flows(NamedTuple):
    """A block's bushes: each origin's vehicles on the arcs that it uses."""

    first: Ids  # [slot + 1]: into arc and flow
    arc: Ids
    flow: Floats

    def trimmed(self, slots: int) -> "Flows":
        """A copy of the part of a buffer that a kernel has filled."""
        end = self.first[slots]
        return Flows(self.first[: slots + 1].copy(), self.arc[:end].copy(), self.flow[:end].copy())


@dataclass(eq=False)
class Block:
    """Up to WIDTH origins of one class. An origin's place in its block is its slot."""

    class_index: int
    origins: Indices  # [slot]: nodes
    trips: Trips
    flows: Flows

    def least_cost(self, trees: Trees, metric: Metric) -> float:
        """What its trips would cost if each took a least-cost route."""
        return metric.tick * _least_total_ticks(self.trips, trees)


def no_flows(slots: int, room: int = 0) -> Flows:
    return Flows(np.zeros(slots + 1, np.uint32), np.empty(room, np.uint32), np.empty(room))


def make_blocks(graph: Graph, class_index: int, demand: Demand) -> list[Block]:
    first_pair = np.flatnonzero(np.diff(demand.origin, prepend=-1, append=-1))
    blocks = []
    for start in range(0, len(first_pair) - 1, WIDTH):
        first = first_pair[start : start + WIDTH + 1]
        origins, pairs = demand.origin[first[:-1]], slice(first[0], first[-1])
        trips = Trips(
            source=graph.source[origins],
            first=(first - first[0]).astype(np.uint32),
            sink=graph.sink[demand.destination[pairs]],
            vehicles=np.array(demand.trips[pairs], np.float64),
        )
        blocks.append(Block(class_index, origins, trips, no_flows(len(origins))))
    return blocks


def blend(old: Flows, new: Flows, step: float, arc_count: int) -> Flows:
    """(1 - step) * old + step * new"""
    slot_start = np.arange(len(old.first)) * arc_count
    dense = np.zeros(slot_start[-1])
    for flows, weight in (old, 1.0 - step), (new, step):
        dense[np.repeat(slot_start[:-1], np.diff(flows.first)) + flows.arc] += weight * flows.flow
    used = np.flatnonzero(dense > 0)
    first = np.searchsorted(used, slot_start)
    return Flows(first.astype(np.uint32), (used % arc_count).astype(np.uint32), dense[used])


@kernel
def add_to_totals(flows: Flows, totals: Floats) -> None:
    for entry in range(len(flows.arc)):
        totals[flows.arc[entry]] += flows.flow[entry]


def renumbered(arcs: np.ndarray, new_arc: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
    """new_arc[arcs], for 32-bit numbers, which numpy would first widen. An arc of -1 takes the last."""
    out = np.empty(len(arcs), new_arc.dtype) if out is None else out
    _look_up(arcs.view(np.uint32), new_arc.view(np.uint32), out.view(np.uint32))
    return out


@kernel
def _look_up(places: Ids, table: Ids, values: Ids) -> None:
    for entry in range(len(places)):
        values[entry] = table[min(places[entry], uint32(len(table) - 1))]


@kernel
def _least_total_ticks(trips: Trips, trees: Trees) -> float:
    total = 0.0
    for slot in range(len(trips.source)):
        subtotal = 0.0  # summing by origin keeps the rounding below any gap that can be asked for
        for pair in range(trips.first[slot], trips.first[slot + 1]):
            subtotal += trips.vehicles[pair] * trees.labels[trips.sink[pair], slot]
        total += subtotal
    return total
