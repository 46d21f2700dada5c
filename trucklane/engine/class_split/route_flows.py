"""From each option's share to the vehicles on an origin's tied routes."""

from numba import int64, uint32

from trucklane.engine.blocks import Flows, Trips
from trucklane.engine.graph import Ids, Topology
from trucklane.engine.kernel import kernel
from trucklane.model.arrays import Floats


@kernel
def load_routes(
    topology: Topology, trips: Trips, options: Ids, share: Floats, need: Floats, flows: Flows
) -> None:
    """Fills in the flow on a block's tied routes, and drops the arcs that get none.

    `options` has one for each arc that is not the only way into its head. `need`, by vertex, is zero.
    """
    head, tail, option, all_used = topology.head, topology.tail, len(options), True
    for slot in range(len(trips.source) - 1, -1, -1):
        for pair in range(trips.first[slot], trips.first[slot + 1]):
            need[trips.sink[pair]] += trips.vehicles[pair]
        first, later_head = int64(flows.first[slot]), -1
        for place in range(int64(flows.first[slot + 1]) - 1, first - 1, -1):
            arc = flows.arc[uint32(place)]
            vertex, flow = head[arc], need[head[arc]]
            is_first_in = place == first or head[flows.arc[uint32(place - 1)]] != vertex
            if is_first_in:
                need[vertex] = 0.0
            if not is_first_in or vertex == later_head:
                option -= 1
                flow *= share[options[option]]
            need[tail[arc]] += flow
            flows.flow[uint32(place)], later_head = flow, int64(vertex)
            all_used &= flow > 0.0
        need[trips.source[slot]] = 0.0
    if all_used:
        return

    kept = entry = int64(0)
    for slot in range(len(trips.source)):
        while entry < flows.first[slot + 1]:
            flows.arc[kept], flows.flow[kept] = flows.arc[entry], flows.flow[entry]
            kept += flows.flow[entry] > 0.0
            entry += 1
        flows.first[slot + 1] = kept
