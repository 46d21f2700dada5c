"""From each option's share to the vehicles on an origin's tied routes."""

from numba import int64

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
    head, option = topology.head, len(options)
    for slot in range(len(trips.source) - 1, -1, -1):
        for pair in range(trips.first[slot], trips.first[slot + 1]):
            need[trips.sink[pair]] += trips.vehicles[pair]
        first, end = int64(flows.first[slot]), int64(flows.first[slot + 1])
        while end > first:
            vertex, start = head[flows.arc[end - 1]], end - 1
            while start > first and head[flows.arc[start - 1]] == vertex:
                start -= 1
            for entry in range(end - 1, start - 1, -1):
                flows.flow[entry] = need[vertex]
                if end - start > 1:
                    option -= 1
                    flows.flow[entry] *= share[options[option]]
                need[topology.tail[flows.arc[entry]]] += flows.flow[entry]
            need[vertex], end = 0.0, start
        need[trips.source[slot]] = 0.0

    kept = entry = int64(0)
    for slot in range(len(trips.source)):
        while entry < flows.first[slot + 1]:
            flows.arc[kept], flows.flow[kept] = flows.arc[entry], flows.flow[entry]
            kept += flows.flow[entry] > 0.0
            entry += 1
        flows.first[slot + 1] = kept
