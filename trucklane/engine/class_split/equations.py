"""Joins the choices of all classes with the PCE totals that they must keep, as one system of equations."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from trucklane.engine.class_split.choices import Choices
from trucklane.engine.graph import Ids
from trucklane.model.arrays import Flags, Floats, Offsets


class System(NamedTuple):
    """Item i is leaf i, which is one class on the arc of one total, or past the leaves a choice.

    Flows are in vehicles times the usual PCE of their class, which is its weight in the entropy.
    """

    first_option: Ids  # [choice + 1]
    first_item: Ids  # [option + 1]
    item: Ids
    handicap: Floats  # [option]: a price of its own
    demand: Floats  # [item]: the flow that enters a choice other than through a larger one
    total: Ids  # [leaf]
    factor: Floats  # [leaf]: the PCE on this arc over the usual one
    target: Floats  # [total]: the PCE that the choices must put on the arc


def join_classes(
    classes: Sequence[Choices], handicaps: Sequence[Floats], flow: Floats, pce: Floats, kept: Flags
) -> tuple[System, Offsets]:
    """`flow` and `pce` are by [class, arc]. Also returns each arc's total, or -1 where it needs none."""
    arcs = len(kept)
    usual = np.median(pce, axis=1)
    factor = pce / usual[:, None]
    arc_total, total_arc = _distinct_totals(classes, factor, kept)
    first_option, first_item, item = _join_options(classes, total_arc, arcs)
    demand = [weight * choices.vehicles[arcs:] for weight, choices in zip(usual, classes, strict=True)]
    by_choice = flow - np.array([choices.vehicles[:arcs] for choices in classes])
    system = System(
        first_option,
        first_item,
        item,
        handicap=np.concatenate(handicaps),
        demand=np.concatenate([np.zeros(len(classes) * len(total_arc)), *demand]),
        total=np.tile(np.arange(len(total_arc), dtype=np.uint32), len(classes)),
        factor=factor[:, total_arc].ravel(),
        target=(pce * by_choice).sum(axis=0)[total_arc],
    )
    return system, arc_total


def _join_options(classes: Sequence[Choices], total_arc: Offsets, arcs: int) -> tuple[Ids, Ids, Ids]:
    """Renumbers the items, and drops the arcs that stand for no total."""
    totals = len(total_arc)
    options_per_choice, items_per_option, items = [], [], []
    next_choice = len(classes) * totals
    for index, choices in enumerate(classes):
        count = len(choices.first_option) - 1
        renumbered = np.concatenate([np.full(arcs, -1), next_choice + np.arange(count)])
        renumbered[total_arc] = index * totals + np.arange(totals)
        item = renumbered[choices.item]
        items.append(item[item >= 0])
        items_per_option.append(np.diff(_firsts([item >= 0])[choices.first_item]))
        options_per_choice.append(np.diff(choices.first_option))
        next_choice += count
    return _firsts(options_per_choice), _firsts(items_per_option), np.concatenate(items).astype(np.uint32)


def _firsts(counts: Sequence[np.ndarray]) -> Ids:
    return np.cumsum(np.concatenate([[0], *counts])).astype(np.uint32)


def _distinct_totals(classes: Sequence[Choices], factor: Floats, kept: Flags) -> tuple[Offsets, Offsets]:
    """Arcs in series lie on the same options, so they share a total. Gives it by arc, and one of its arcs."""
    random, signature = np.random.default_rng(0), np.zeros(len(kept))
    for choices, class_factor in zip(classes, factor, strict=True):
        marks = np.repeat(1.0 + random.random(len(choices.excess)), np.diff(choices.first_item))
        signature += class_factor * np.bincount(choices.item, marks, len(kept))[: len(kept)]
    chosen = np.flatnonzero(kept & (signature > 0))
    _, first, inverse = np.unique(signature[chosen], return_index=True, return_inverse=True)
    arc_total = np.full(len(kept), -1)
    arc_total[chosen] = inverse
    return arc_total, chosen[first]
