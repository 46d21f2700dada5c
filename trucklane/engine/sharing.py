"""Hands each origin its share of what the pooled detours moved."""

from typing import Any

from numba import uint32
from numpy.typing import NDArray

from trucklane.engine.blocks import ROUNDING, Flows, Trips
from trucklane.engine.detours import Found
from trucklane.engine.graph import Ids
from trucklane.engine.kernel import kernel, subkernel
from trucklane.model.arrays import Floats


@kernel
def share_out(
    trips: Trips, flows: Flows, own: Found, places: Ids, pooled: NDArray[Any], change: Floats, moved: Flows
) -> None:
    """Fills `moved` with the block's flows after the shifts. `change`, by arc, is zero before and after."""
    records, arcs, claims = own.detours.records, own.detours.arcs, own.claims
    claimed = end = uint32(0)
    for slot in range(len(trips.source)):
        first_claim = claimed
        while claimed < len(claims) and claims[claimed].slot == slot:
            claim = claims[claimed]
            shift = _share(claim, pooled[places[claim.detour]])
            if shift != 0.0:
                detour = records[claim.detour]
                for place in range(detour.start, detour.middle):
                    change[arcs[place]] -= shift
                for place in range(detour.middle, detour.end):
                    change[arcs[place]] += shift
            claimed = uint32(claimed + 1)

        dust = 0.0
        for pair in range(trips.first[slot], trips.first[slot + 1]):
            dust += ROUNDING * trips.vehicles[pair]
        for entry in range(flows.first[slot], flows.first[slot + 1]):
            end = _settle(flows.arc[entry], flows.flow[entry], change, dust, moved, end)
        for index in range(first_claim, claimed):
            claim = claims[index]
            if claim.backward == 0.0 and pooled[places[claim.detour]].shift > 0.0:  # its arcs may be new
                for place in range(records[claim.detour].middle, records[claim.detour].end):
                    end = _settle(arcs[place], 0.0, change, dust, moved, end)
        moved.first[slot + 1] = end


@subkernel
def _share(claim: Any, whole: Any) -> float:
    if whole.shift > 0.0:
        return claim.forward * (whole.shift / whole.forward)
    return claim.backward * (whole.shift / whole.backward) if whole.shift < 0.0 else 0.0


@subkernel
def _settle(arc: int, flow: float, change: Floats, dust: float, moved: Flows, end: int) -> int:
    """Writes the arc's changed flow at `end`, and returns the next place if there is any to keep."""
    flow, change[arc] = flow + change[arc], 0.0
    moved.arc[end], moved.flow[end] = arc, flow
    return uint32(end + (flow > dust))
