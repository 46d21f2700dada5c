"""A row of labels, one for each origin of a block, as a value that kernels hold in vector registers.

numba's own vectorizer gives up on rows this short. LLVM splits these vectors to suit any processor.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model
from numpy.typing import NDArray

WIDTH = 16  # origins searched at once: a row fills two cache lines, and a few vector registers

Slots = NDArray[np.uint16]  # a bit for each origin of a block

_VECTOR = ir.VectorType(ir.IntType(64), WIDTH)


class _RowType(types.Type):
    pass


@register_model(_RowType)
class _RowModel(models.PrimitiveModel):
    def __init__(self, manager: Any, row_type: _RowType) -> None:
        super().__init__(manager, row_type, _VECTOR)


_ROW = _RowType("Row")


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    vector = ir.VectorType(context.get_data_type(array_type.dtype), WIDTH)
    data = context.make_array(array_type)(context, builder, array).data
    return builder.gep(builder.bitcast(data, vector.as_pointer()), [index])


def _repeated(builder: Any, value: Any) -> Any:
    blank = ir.Constant(ir.VectorType(value.type, WIDTH), ir.Undefined)
    first = builder.insert_element(blank, value, ir.Constant(ir.IntType(32), 0))
    return builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), None))


@intrinsic
def get_row(_: Any, labels: Any, vertex: Any) -> Any:
    """labels[vertex]"""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, labels, *arguments), align=8)

    return _ROW(labels, types.int64), generate


@intrinsic
def set_row(_: Any, labels: Any, vertex: Any, row: Any) -> Any:
    """labels[vertex] = row"""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, labels, *arguments[:2]), align=8)

    return types.void(labels, types.int64, _ROW), generate


@intrinsic
def relaxed(_: Any, row: Any, before: Any, cost: Any) -> Any:
    """minimum(row, before + cost)"""

    def generate(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        via = builder.add(arguments[1], _repeated(builder, arguments[2]))
        return builder.select(builder.icmp_signed("<", via, arguments[0]), via, arguments[0])

    return _ROW(_ROW, _ROW, types.int64), generate


@intrinsic
def row_of(_: Any, label: Any) -> Any:
    """The same label in every slot."""
    return _ROW(types.int64), lambda _, builder, __, arguments: _repeated(builder, arguments[0])


@intrinsic
def slots_within(_: Any, row: Any, before: Any, cost: Any) -> Any:
    """before + cost <= row, as a bit for each slot"""

    def generate(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        via = builder.add(arguments[1], _repeated(builder, arguments[2]))
        bits = builder.bitcast(builder.icmp_signed("<=", via, arguments[0]), ir.IntType(WIDTH))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(_ROW, _ROW, types.int64), generate


@intrinsic
def set_slots(_: Any, arcs: Any, vertex: Any, slots: Any, arc: Any) -> Any:
    """arcs[vertex, slot] = arc, for each slot whose bit is set"""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        bits = builder.trunc(arguments[2], ir.IntType(WIDTH))
        chosen = builder.bitcast(bits, ir.VectorType(ir.IntType(1), WIDTH))
        address = _address(context, builder, arcs, *arguments[:2])
        row = builder.select(chosen, _repeated(builder, arguments[3]), builder.load(address, align=4))
        builder.store(row, address, align=4)

    return types.void(arcs, types.int64, types.int64, types.uint32), generate


@intrinsic
def transpose_into(_: Any, by_slot: Any, first: Any, tile: Any) -> Any:
    """by_slot[first : first + WIDTH] = tile, from a square in C's order to an array in Fortran's"""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        places = [ir.Constant(ir.IntType(64), place) for place in range(WIDTH)]
        rows = [builder.load(_address(context, builder, tile, arguments[2], at), align=4) for at in places]
        order, half = [place // 2 + WIDTH * (place % 2) for place in range(2 * WIDTH)], WIDTH // 2
        zips = [
            ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), part) for part in (order[:WIDTH], order[WIDTH:])
        ]
        for _stage in range(WIDTH.bit_length() - 1):  # interleaving the two halves this often transposes
            rows = [
                builder.shuffle_vector(rows[at], rows[at + half], way) for at in range(half) for way in zips
            ]
        array = context.make_array(by_slot)(context, builder, arguments[0])
        for slot, row in zip(places, rows, strict=True):
            address = cgutils.get_item_pointer(context, builder, by_slot, array, [arguments[1], slot])
            builder.store(row, builder.bitcast(address, row.type.as_pointer()), align=4)

    return types.void(by_slot, types.int64, tile), generate
