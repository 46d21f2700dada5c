"""Traces each of a scenario's `corridors` through its places, there and back."""

from collections import Counter
from itertools import accumulate

import numpy as np

from trucklane.errors import InputError
from trucklane.ids import label
from trucklane.model.corridor import Carriageway, Corridor
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.building.network.carriageways import way_back
from trucklane.scenario.building.network.freeways import is_freeway, stops_off_the_freeway
from trucklane.scenario.building.network.paths import shortest_legs
from trucklane.scenario.building.network.roads import Roads
from trucklane.scenario.building.network.selectors import eligible_links, node_indices
from trucklane.scenario.schema.vocabulary import directions_of
from trucklane.scenario.yaml.located import Located
from trucklane.wording import listed


def trace_corridors(roads: Roads, corridors: Located, findings: Findings) -> dict[str, Corridor]:
    """Raises InputError with the mistakes of all of them."""
    traced, attempt = {}, Findings()
    for name, node in corridors.entries.items():
        with attempt.collecting():
            traced[name] = Corridor(name, _carriageways(roads, node, findings))
    attempt.raise_mistakes()
    return traced


def _carriageways(roads: Roads, node: Located, findings: Findings) -> tuple[Carriageway, ...]:
    places, directions = node["places"].entries, directions_of(node)
    names = tuple(label(name) for name in places)
    node_indices(roads.layout, [item for place in places.values() for item in place.listed])
    stops = [node_indices(roads.layout, place.listed) for place in places.values()]
    eligible = eligible_links(roads, node, findings)
    legs = shortest_legs(roads, [pair[0] for pair in stops], eligible, node, findings)
    there = _carriageway(roads, node, directions[0], names, legs)
    if "where" not in node and "freeway" not in node:
        _warn_of_ramps(roads, node, there, legs, findings)
    if len(directions) == 1:
        return (there,)
    stated = [pair[1] if len(pair) > 1 else None for pair in stops]
    back = way_back(roads, legs, eligible, node, findings, stated)
    return there, _carriageway(roads, node, directions[1], names[::-1], back)


def _warn_of_ramps(
    roads: Roads, node: Located, way: Carriageway, legs: list[list[int]], findings: Findings
) -> None:
    """A place on a side road or the other carriageway is reached by ramps, which then count as the road."""
    strays = [f"{way.places[at]} ({way.nodes[at]})" for at in stops_off_the_freeway(roads, legs)]
    if strays:
        findings.warn(
            node["places"],
            f"Going {way.direction}, the corridor leaves the freeway for a slower road at "
            f"{listed(strays)}, so its times and improvements include that road.",
            "Give nodes of the carriageway that runs this way, or name the road by `where`. "
            "Either `where` or `freeway` accepts it.",
            code="corridor-leaves-road",
        )


def _carriageway(
    roads: Roads, node: Located, direction: str, places: tuple[str, ...], legs: list[list[int]]
) -> Carriageway:
    links = np.array([link for leg in legs for link in leg], np.intp)
    keys = roads.layout.keys(links)
    starts = (0, *accumulate(map(len, legs)))
    nodes = (keys[0][1], *(keys[start - 1][2] for start in starts[1:]))
    [(passed, times)] = Counter(tail for _, tail, _ in (*keys[1:], ("", keys[-1][2], ""))).most_common(1)
    if times > 1 or keys[0][1] in {tail for _, tail, _ in keys[1:]}:
        twice = passed if times > 1 else keys[0][1]
        message = f"The corridor doubles back: going {direction}, it passes the node '{twice}' twice."
        fix = "List the places in driving order, each by a node of the same carriageway."
        raise InputError(node["places"].mistake(message, fix))
    freeway = [node.get("freeway", is_freeway(roads, link)) for link in links.tolist()]
    lengths = tuple(roads.numbers["length"][links].tolist())
    return Carriageway(direction, places, nodes, starts, keys, lengths, tuple(freeway))
