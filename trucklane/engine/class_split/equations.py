"""Makes a system quicker to pass over, since finding its prices takes hundreds of passes.

Classes often face the very same choice, which then need be worked out only once. And a processor foresees the
end of a short loop only if the loops before it were as long, so choices of one size are put together.

Joins the choices of all classes with the totals that they must keep, as one system of equations.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import int64

from trucklane.engine.class_split.choices import Choices, scramble
from trucklane.engine.class_split.conserved_totals import Totals
from trucklane.engine.jit.kernel import kernel
from trucklane.engine.shortest_paths.graph import Ids
from trucklane.model.arrays import Flags, Floats, Offsets
from trucklane.model.movements import spans

_MOST_GIVE = 1e10  # PCE: a slacker total holds nothing back, and would swamp the arithmetic of the others


class System(NamedTuple):
    """Item i is leaf i, which is a total as some classes count in it, or past the leaves a choice.

    Flows are in vehicles times the usual PCE of their class, which is its weight in the entropy.
    """

    first_option: Ids  # [choice + 1]
    first_item: Ids  # [option + 1]
    item: Ids
    handicap: Floats  # [option]: a price of its own
    demand: Floats  # [item]: the flow that enters a choice other than through a larger one
    total: Ids  # [leaf]
    factor: Floats  # [leaf]: its weight in the total over the usual PCE
    target: Floats  # [total]: the PCE that the choices must put on the link
    give: Floats  # [total]: by how much it may be missed for each unit of its price
    at_least: Flags  # [total]: its price is at most 0, and is 0 where it is exceeded


def join_classes(
    classes: Sequence[Choices], handicap: Floats, usual: Floats, totals: Totals, unit: float
) -> System:
    """`unit` is the error in a cost that one unit of price may leave."""
    arcs = len(classes[0].vehicles) - len(classes[0].first_option) + 1
    totals = _distinct(classes, totals, arcs, unit / _MOST_GIVE)
    factor = (totals.weight / usual).T
    unusual = (factor != 1) & (factor != 0)  # the other classes share one leaf
    leaf = np.tile(np.arange(len(totals.lead)), (len(classes), 1))
    leaf[unusual] = len(totals.lead) + np.arange(unusual.sum())
    total = np.append(np.arange(len(totals.lead)), np.nonzero(unusual)[1]).astype(np.uint32)
    first_option, first_item, item = _join_options(classes, totals, arcs, leaf, len(total))
    demand = [weight * choices.vehicles[arcs:] for weight, choices in zip(usual, classes, strict=True)]
    captive = np.array([choices.vehicles[totals.lead] for choices in classes])
    return System(
        first_option,
        first_item,
        item,
        handicap,
        demand=np.concatenate([np.zeros(len(total)), *demand]),
        total=total,
        factor=np.append(np.ones(len(totals.lead)), factor[unusual]),
        target=totals.target - (totals.weight.T * captive).sum(axis=0),
        give=unit / totals.slope,
        at_least=totals.at_least,
    )


def _join_options(
    classes: Sequence[Choices], totals: Totals, arcs: int, leaf: Offsets, leaves: int
) -> tuple[Ids, Ids, Ids]:
    """Renumbers the items. A link gives way to its totals, of which it may have none or several."""
    options_per_choice, items_per_option, items = [], [], []
    next_choice = leaves
    for index, choices in enumerate(classes):
        count, own = len(choices.first_option) - 1, np.flatnonzero(totals.weight[:, index])
        new = np.append(leaf[index, own], next_choice + np.arange(count))
        per_old = np.append(np.bincount(totals.lead[own], minlength=arcs), np.ones(count, int))
        sizes = per_old[choices.item]
        before = firsts([sizes]).astype(int)
        places = np.repeat(firsts([per_old])[choices.item] - before[:-1], sizes) + np.arange(before[-1])
        items.append(new[places])
        items_per_option.append(np.diff(before[choices.first_item]))
        options_per_choice.append(np.diff(choices.first_option))
        next_choice += count
    return firsts(options_per_choice), firsts(items_per_option), np.concatenate(items).astype(np.uint32)


def firsts(counts: Sequence[np.ndarray]) -> Ids:
    return np.cumsum(np.concatenate([[0], *counts])).astype(np.uint32)


def _distinct(classes: Sequence[Choices], totals: Totals, arcs: int, least_slope: float) -> Totals:
    """Those that a choice can affect, by link. Links in series lie on the same options, and share one."""
    random, signature = np.random.default_rng(0), np.zeros(len(totals.lead))
    for choices, weight in zip(classes, totals.weight.T, strict=True):
        marks = np.repeat(1.0 + random.random(len(choices.excess)), np.diff(choices.first_item))
        signature += weight * np.bincount(choices.item, marks, arcs)[totals.lead]
    chosen = np.flatnonzero((totals.slope > least_slope) & (signature != 0))
    signature = np.where(
        totals.at_least, -1.0 - np.arange(len(signature)), signature
    )  # these are never alike
    _, first, alike = np.unique(signature[chosen], return_index=True, return_inverse=True)
    order: Offsets = np.argsort(totals.lead[chosen[first]], kind="stable")
    merged = Totals._make(values[chosen[first[order]]] for values in totals)
    return merged._replace(slope=np.bincount(alike, totals.slope[chosen], len(first))[order].astype(float))


def merge_alike(system: System) -> tuple[System, Offsets]:
    """The same equations with each choice once, and where each of the system's options is in them."""
    leaves, first_option = len(system.total), system.first_option.astype(int)
    key, depth = np.arange(1, len(system.demand) + 1), np.zeros(len(system.demand), np.int64)
    _identify(system, system.handicap.view(np.int64), key, depth)
    _, kept, alike = np.unique(key[leaves:], return_index=True, return_inverse=True)
    options, items = np.diff(first_option), np.diff(system.first_item).astype(int)
    first = first_option[kept]
    order = np.lexsort((items[first + 1], items[first], options[kept], depth[leaves + kept]))
    kept, new_choice = kept[order], np.argsort(order)[alike]

    kept_options = spans(first_option[kept], options[kept])
    new_item = np.append(np.arange(leaves), leaves + new_choice).astype(np.uint32)
    merged = system._replace(
        first_option=firsts([options[kept]]),
        first_item=firsts([items[kept_options]]),
        item=new_item[system.item[spans(system.first_item[kept_options].astype(int), items[kept_options])]],
        handicap=system.handicap[kept_options],
        demand=np.bincount(new_item, system.demand).astype(float),
    )
    return merged, spans(merged.first_option[new_choice].astype(int), options)


@kernel
def _identify(system: System, handicap_bits: Offsets, key: Offsets, depth: Offsets) -> None:
    """By item: a key that is the same for the same options, and how deeply choices are nested in it."""
    leaves = len(system.total)
    for choice in range(len(system.first_option) - 1):
        own_key, own_depth = int64(0), int64(0)
        for option in range(system.first_option[choice], system.first_option[choice + 1]):
            along = scramble(handicap_bits[option]) + 1
            for place in range(system.first_item[option], system.first_item[option + 1]):
                along += scramble(scramble(key[system.item[place]]))
                own_depth = max(own_depth, depth[system.item[place]])
            own_key = scramble(own_key + scramble(along))
        key[leaves + choice], depth[leaves + choice] = own_key, own_depth + 1
