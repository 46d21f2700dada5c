"""Turning movements and their penalties, keyed by link so that periods and scenarios can be matched."""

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
        (keys[inbound], keys[outbound])
        for inbound, outbound in zip(turns.inbound.tolist(), turns.outbound.tolist(), strict=True)
    ]


def restrictions(problem: Problem, hours: float) -> dict[tuple[TurnKey, str], float]:
    """The turn penalties by turn and class, in hours; infinite for a ban. Free turns are left out."""
    keys = turn_keys(problem.network)
    return {
        (keys[turn], vehicles.name): float(vehicles.turn_penalty[turn]) * hours
        for vehicles in problem.classes
        if vehicles.turn_penalty is not None
        for turn in np.flatnonzero(vehicles.turn_penalty)
    }


def turn_table(run: Run) -> Columns:
    """The columns of turns.csv, junction by junction. A day has summed flows and no penalties."""
    keys_by_period = [turn_keys(period.scenario.problem.network) for period in run.parts]
    node = {name: index for index, name in enumerate(run.scenario.problem.network.nodes.ids)}
    keys = sorted(
        dict.fromkeys(key for keys in keys_by_period for key in keys), key=lambda key: node[key[0][2]]
    )
    row = {key: index for index, key in enumerate(keys)}
    flows = {vehicles.name: np.zeros(len(keys)) for vehicles in run.scenario.problem.classes}
    penalties: Columns = {}
    for (period, weight), period_keys in zip(run.weighted_parts, keys_by_period, strict=True):
        rows, flow = [row[key] for key in period_keys], period.result.turn_flow
        unlisted = np.setdiff1d(np.arange(len(keys)), rows)  # in a period that does not list the junction
        junctions, links = {key[0][2] for key in period_keys}, set(period.scenario.problem.network.link_keys)
        unknown = [
            turn for turn in unlisted if keys[turn][0][2] not in junctions and links.issuperset(keys[turn])
        ]
        for index, vehicles in enumerate(period.scenario.problem.classes):
            flows[vehicles.name][unknown] = np.nan
            if flow is not None and vehicles.turn_penalty is not None:
                flows[vehicles.name][rows] += weight * flow[index]
                penalty = vehicles.turn_penalty[np.argsort(rows)]
                penalties[f"{vehicles.name}_penalty"] = np.where(np.isinf(penalty), np.nan, penalty)
    return {
        "from": [inbound[1] for inbound, _ in keys],
        "at": [inbound[2] for inbound, _ in keys],
        "to": [outbound[2] for _, outbound in keys],
        **{f"{name}_flow": flow for name, flow in flows.items()},
        **({} if run.periods else penalties),
        "from_link": [inbound[0] for inbound, _ in keys],
        "to_link": [outbound[0] for _, outbound in keys],
    }


def has_turns(run: Run) -> bool:
    return any(
        turns and len(turns.inbound) for turns in (part.scenario.problem.network.turns for part in run.parts)
    )


def has_penalties(run: Run) -> bool:
    penalties = (
        vehicles.turn_penalty for period in run.parts for vehicles in period.scenario.problem.classes
    )
    return any(penalty is not None and penalty[np.isfinite(penalty)].any() for penalty in penalties)
