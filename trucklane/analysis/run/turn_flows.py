"""The flows and restrictions of turns, by identity, so that periods and scenarios can be lined up."""

import numpy as np

from trucklane.analysis.run.link_flows import Columns
from trucklane.analysis.run.run import Run
from trucklane.model import LinkKey, Network, Problem

TurnKey = tuple[LinkKey, LinkKey]


def turn_keys(network: Network) -> list[TurnKey]:
    if network.turns is None:
        return []
    keys, turns = network.link_keys, network.turns
    return [
        (keys[came], keys[goes])
        for came, goes in zip(turns.inbound.tolist(), turns.outbound.tolist(), strict=True)
    ]


def restrictions(problem: Problem, hours: float) -> dict[tuple[TurnKey, str], float]:
    """By turn and class, in hours; infinite for a ban. Free turns are left out."""
    keys = turn_keys(problem.network)
    return {
        (keys[turn], one.name): float(one.turn_penalty[turn]) * hours
        for one in problem.classes
        if one.turn_penalty is not None
        for turn in np.flatnonzero(one.turn_penalty)
    }


def turn_table(run: Run) -> Columns:
    """The columns of turns.csv, junction by junction. A day has summed flows and no penalties."""
    own_keys = [turn_keys(part.scenario.problem.network) for part in run.parts]
    node = {name: index for index, name in enumerate(run.scenario.problem.network.nodes.ids)}
    keys = sorted(dict.fromkeys(key for keys in own_keys for key in keys), key=lambda key: node[key[0][2]])
    row = {key: index for index, key in enumerate(keys)}
    flows = {one.name: np.zeros(len(keys)) for one in run.scenario.problem.classes}
    penalties: Columns = {}
    for part, own in zip(run.parts, own_keys, strict=True):
        rows, flow = [row[key] for key in own], part.result.turn_flow
        unlisted = np.setdiff1d(np.arange(len(keys)), rows)  # in a period that does not list the junction
        junctions, links = {key[0][2] for key in own}, set(part.scenario.problem.network.link_keys)
        unknown = [at for at in unlisted if keys[at][0][2] not in junctions and links.issuperset(keys[at])]
        for index, one in enumerate(part.scenario.problem.classes):
            flows[one.name][unknown] = np.nan
            if flow is not None and one.turn_penalty is not None:
                flows[one.name][rows] += flow[index]
                penalty = one.turn_penalty[np.argsort(rows)]
                penalties[f"{one.name}_penalty"] = np.where(np.isinf(penalty), np.nan, penalty)
    return {
        "from": [came[1] for came, _ in keys],
        "at": [came[2] for came, _ in keys],
        "to": [goes[2] for _, goes in keys],
        **{f"{name}_flow": flow for name, flow in flows.items()},
        **({} if run.periods else penalties),
        "from_link": [came[0] for came, _ in keys],
        "to_link": [goes[0] for _, goes in keys],
    }


def has_turns(run: Run) -> bool:
    return any(
        turns and len(turns.inbound) for turns in (part.scenario.problem.network.turns for part in run.parts)
    )


def has_penalties(run: Run) -> bool:
    penalties = (one.turn_penalty for part in run.parts for one in part.scenario.problem.classes)
    return any(own is not None and own[np.isfinite(own)].any() for own in penalties)
