"""A row of labels, one for each origin of a block, as a value that kernels hold in vector registers.

numba's own vectorizer gives up on rows this short. LLVM splits these vectors to suit any processor.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

WIDTH = 16  # origins searched at once: a row fills two cache lines, and a few vector registers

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
def note_if_tight(_: Any, last_arc: Any, vertex: Any, arc: Any, row: Any, before: Any, cost: Any) -> Any:
    """last_arc[vertex] = where(row == before + cost, arc, last_arc[vertex])"""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        via = builder.add(arguments[4], _repeated(builder, arguments[5]))
        tight = builder.icmp_signed("==", arguments[3], via)
        address = _address(context, builder, last_arc, *arguments[:2])
        noted = builder.select(tight, _repeated(builder, arguments[2]), builder.load(address, align=4))
        builder.store(noted, address, align=4)

    return types.void(last_arc, types.int64, types.uint32, _ROW, _ROW, types.int64), generate
