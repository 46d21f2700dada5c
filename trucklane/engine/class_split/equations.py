"""Assembles the entropy problem: all classes' choices and the conserved totals, as one `System`.

`join_classes` rewrites each option in terms of the totals that it adds to, in place of its arcs. Flow that
has no choice is taken off the targets. Totals that no choice affects are dropped, and those of links in
series are merged. A total's softness is cost resolution / slope: the deviation in PCE that changes a cost by
one resolution.

`merge_identical_choices` then shrinks the system without changing its solution, because dual.py passes over
it hundreds of times. Classes often face the very same choice, which is kept once.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import int64

from trucklane.engine.class_split.choices import Choices, mix_hash
from trucklane.engine.class_split.conserved_totals import Totals
from trucklane.engine.jit.kernel import kernel
from trucklane.engine.shortest_paths.graph import Ids
from trucklane.model.arrays import Flags, Floats, Offsets
from trucklane.model.movements import spans

_MOST_SOFTNESS = 1e10  # PCE: a softer total constrains nothing, and would swamp the arithmetic of the others


class System(NamedTuple):
    """The entropy problem, as compressed lists: a choice has options, and an option has items.

    Items are numbered with the leaves first and then the choices, each after all that it contains. A leaf
    adds its flow, times a factor, to one total. Flows are vehicles times the usual PCE of their class.
    """

    first_option: Ids  # [choice + 1]
    first_item: Ids  # [option + 1]
    item: Ids
    penalty: Floats  # [option]: a constant added to its price
    demand: Floats  # [item]: the flow that enters a choice other than through a larger one
    total: Ids  # [leaf]: the total to which it adds
    factor: Floats  # [leaf]: the class's weight in that total, over its usual PCE
    target: Floats  # [total]: the PCE that the choices must put on the link
    softness: Floats  # [total]: the deviation allowed for each unit of its price
    at_least: Flags  # [total]: a lower bound, so its price is at most 0, and 0 where it is exceeded


def join_classes(
    classes: Sequence[Choices], penalty: Floats, usual: Floats, totals: Totals, cost_resolution: float
) -> System:
    """Builds the system from each class's choices and `usual` PCE, and the `penalty` of every option.

    `cost_resolution` is the error in a cost that one unit of price may leave.
    """
    arc_count = len(classes[0].vehicles) - len(classes[0].first_option) + 1
    totals = _distinct_totals(classes, totals, arc_count, cost_resolution / _MOST_SOFTNESS)
    factor = (totals.weight / usual).T
    unusual = (factor != 1) & (factor != 0)  # the other classes share one leaf
    leaf = np.tile(np.arange(len(totals.lead)), (len(classes), 1))
    leaf[unusual] = len(totals.lead) + np.arange(unusual.sum())
    total = np.append(np.arange(len(totals.lead)), np.nonzero(unusual)[1]).astype(np.uint32)
    first_option, first_item, item = _join_options(classes, totals, arc_count, leaf, len(total))
    demand = [weight * choices.vehicles[arc_count:] for weight, choices in zip(usual, classes, strict=True)]
    captive = np.array([choices.vehicles[totals.lead] for choices in classes])
    return System(
        first_option,
        first_item,
        item,
        penalty,
        demand=np.concatenate([np.zeros(len(total)), *demand]),
        total=total,
        factor=np.append(np.ones(len(totals.lead)), factor[unusual]),
        target=totals.target - (totals.weight.T * captive).sum(axis=0),
        softness=cost_resolution / totals.slope,
        at_least=totals.at_least,
    )


def _distinct_totals(
    classes: Sequence[Choices], totals: Totals, arc_count: int, least_slope: float
) -> Totals:
    """The totals that a choice can affect, sorted by link, with those of links in series merged.

    Links in series lie on the same options, so they get the same sum of random marks. Their slopes add up.
    """
    random, signature = np.random.default_rng(0), np.zeros(len(totals.lead))
    for choices, weight in zip(classes, totals.weight.T, strict=True):
        marks = np.repeat(1.0 + random.random(len(choices.excess)), np.diff(choices.first_item))
        signature += weight * np.bincount(choices.item, marks, arc_count)[totals.lead]
    affected = np.flatnonzero((totals.slope > least_slope) & (signature != 0))
    # Inequalities are never merged, so each gets a signature of its own.
    signature = np.where(totals.at_least, -1.0 - np.arange(len(signature)), signature)
    _, first, merged_total = np.unique(signature[affected], return_index=True, return_inverse=True)
    order: Offsets = np.argsort(totals.lead[affected[first]], kind="stable")
    merged = Totals._make(values[affected[first[order]]] for values in totals)
    return merged._replace(
        slope=np.bincount(merged_total, totals.slope[affected], len(first))[order].astype(float)
    )


def _join_options(
    classes: Sequence[Choices], totals: Totals, arc_count: int, leaf: Offsets, leaf_count: int
) -> tuple[Ids, Ids, Ids]:
    """Concatenates the classes' choices, and returns the system's first_option, first_item and item.

    Each arc is replaced by the leaves of its link's totals, of which there may be none or several.
    """
    options_per_choice, items_per_option, items = [], [], []
    next_choice = leaf_count
    for index, choices in enumerate(classes):
        choice_count, class_totals = len(choices.first_option) - 1, np.flatnonzero(totals.weight[:, index])
        new_items = np.append(leaf[index, class_totals], next_choice + np.arange(choice_count))
        new_per_old_item = np.append(
            np.bincount(totals.lead[class_totals], minlength=arc_count), np.ones(choice_count, int)
        )
        sizes = new_per_old_item[choices.item]
        item_start = _offsets([sizes]).astype(int)
        positions = np.repeat(
            _offsets([new_per_old_item])[choices.item] - item_start[:-1], sizes
        ) + np.arange(item_start[-1])
        items.append(new_items[positions])
        items_per_option.append(np.diff(item_start[choices.first_item]))
        options_per_choice.append(np.diff(choices.first_option))
        next_choice += choice_count
    return _offsets(options_per_choice), _offsets(items_per_option), np.concatenate(items).astype(np.uint32)


def merge_identical_choices(system: System) -> tuple[System, Offsets]:
    """Returns the system with each choice once, and the new index of each original option.

    Choices are sorted by depth of nesting and then by size: loops of equal length in a row suit the
    processor's branch prediction.
    """
    leaf_count, first_option = len(system.total), system.first_option.astype(int)
    key, depth = np.arange(1, len(system.demand) + 1), np.zeros(len(system.demand), np.int64)
    _hash_choices(system, system.penalty.view(np.int64), key, depth)
    _, kept, distinct_choice = np.unique(key[leaf_count:], return_index=True, return_inverse=True)
    option_counts, item_counts = np.diff(first_option), np.diff(system.first_item).astype(int)
    first = first_option[kept]
    order = np.lexsort(
        (item_counts[first + 1], item_counts[first], option_counts[kept], depth[leaf_count + kept])
    )
    kept, new_choice = kept[order], np.argsort(order)[distinct_choice]

    kept_options = spans(first_option[kept], option_counts[kept])
    new_item = np.append(np.arange(leaf_count), leaf_count + new_choice).astype(np.uint32)
    merged = system._replace(
        first_option=_offsets([option_counts[kept]]),
        first_item=_offsets([item_counts[kept_options]]),
        item=new_item[
            system.item[spans(system.first_item[kept_options].astype(int), item_counts[kept_options])]
        ],
        penalty=system.penalty[kept_options],
        demand=np.bincount(new_item, system.demand).astype(float),
    )
    return merged, spans(merged.first_option[new_choice].astype(int), option_counts)


@kernel
def _hash_choices(system: System, penalty_bits: Offsets, key: Offsets, depth: Offsets) -> None:
    """Fills in each choice's `key`, equal for equal options, and the `depth` of nesting within it."""
    leaf_count = len(system.total)
    for choice in range(len(system.first_option) - 1):
        choice_key, inner_depth = int64(0), int64(0)
        for option in range(system.first_option[choice], system.first_option[choice + 1]):
            option_key = mix_hash(penalty_bits[option]) + 1
            for position in range(system.first_item[option], system.first_item[option + 1]):
                option_key += mix_hash(mix_hash(key[system.item[position]]))
                inner_depth = max(inner_depth, depth[system.item[position]])
            choice_key = mix_hash(choice_key + mix_hash(option_key))
        key[leaf_count + choice], depth[leaf_count + choice] = choice_key, inner_depth + 1


def _offsets(counts: Sequence[np.ndarray]) -> Ids:
    """Where each list starts, and the last one ends, given their lengths."""
    return np.cumsum(np.concatenate([[0], *counts])).astype(np.uint32)
