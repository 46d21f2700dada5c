"""Makes a system quicker to pass over, since finding its prices takes hundreds of passes.

Classes often face the very same choice, which then need be worked out only once. And a processor foresees the
end of a short loop only if the loops before it were as long, so choices of one size are put together.
"""

import numpy as np
from numba import int64

from trucklane.engine.class_split.choices import scramble
from trucklane.engine.class_split.equations import System, firsts
from trucklane.engine.kernel import kernel
from trucklane.model.arrays import Offsets
from trucklane.model.movements import spans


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
