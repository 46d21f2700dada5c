"""Runs any delay function inside a kernel, with its slope, so that no formula has to be compiled.

A program's code is an array of floats: the number of operations, and then for each its number and three terms
of (source, offset, factor). A table's points follow. The count, numbers and sources are stored as integers.
"""

import math
from typing import Any

import numpy as np
from numba import int64, types
from numba.core import cgutils
from numba.extending import intrinsic

from trucklane.engine.jit.kernel import kernel, subkernel
from trucklane.model.arrays import Floats, Offsets
from trucklane.model.delay_program import MOST_OPERATIONS, Program

_NAMES = (
    "whole power",
    "sqrt",
    "+",
    "^",
    "*",
    "/",
    "exp",
    "log",
    "table",
    "max",
    "min",
    "abs",
    "<",
    "<=",
    "==",
    "if",
    "count",
)
_WHOLE_POWER, _ROOT, _ADD, _POWER, _TIMES, _OVER, _EXP, _LOG = range(8)
_TABLE, _MAX, _MIN, _ABS, _LESS, _AT_MOST, _EQUAL, _IF = range(8, 16)
_COUNT = 16
_HEADER, _WIDTH = 1, 10
MOST_MULTIPLIED = 16  # up to this power, multiplying is quicker than pow
_TINY = 1e-100  # keeps a root's slope finite at 0
# Half the width over which a corner is rounded, in x. At a fifth of this, the optimum of a table stalls.
ROUNDING = 5e-3


def encode(program: Program, arcs: Offsets) -> Floats:
    """A row of code for each of these of the program's arcs."""
    operations = program.operations
    points = np.ravel(program.points)
    code = np.zeros((len(arcs), _HEADER + _WIDTH * len(operations) + 1 + len(points)))
    whole = code.view(np.int64)
    whole[:, 0] = len(operations)
    for place, (name, terms) in enumerate(operations):
        start = _HEADER + _WIDTH * place
        whole[:, start] = _NAMES.index(name)
        for first, term in zip(range(start + 1, start + _WIDTH, 3), terms, strict=False):
            whole[:, first] = 2 * max(term.source, 0)
            code[:, first + 1], code[:, first + 2] = term.offset[arcs], term.factor[arcs]
        if name == "count":
            whole[:, start + 4] = 2 * terms[0].offset[arcs]
        elif name == "^" and terms[1].source < 0:
            small = np.isin(terms[1].offset[arcs], np.arange(1, MOST_MULTIPLIED + 1))
            whole[small, start], whole[small, start + 4] = _WHOLE_POWER, terms[1].offset[arcs][small]
    code[:, _HEADER + _WIDTH * len(operations) :] = len(program.points), *points
    return code


@intrinsic
def _from_index(_: Any, array: Any, start: Any) -> Any:
    """array[start:] of a contiguous array, without numba's test for a negative index at each look-up."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.gep(context.make_array(array)(context, builder, arguments[0]).data, [arguments[1]])

    return types.CPointer(array.dtype)(array, types.int64), generate


@intrinsic
def _whole(_: Any, bits: Any) -> Any:
    """The integer that is stored in a float's place."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))

    return types.int64(types.float64), generate


@intrinsic
def working_space(_: Any) -> Any:
    """A value and a slope for x and for each operation, on the stack, since kernels cannot allocate."""

    def generate(context: Any, builder: Any, *_: Any) -> Any:
        return cgutils.alloca_once(builder, context.get_value_type(types.float64), 2 * MOST_OPERATIONS + 4)

    return types.CPointer(types.float64)(), generate


@subkernel
def _term(code: Any, place: int, done: Any) -> tuple[float, float]:
    source, factor = _whole(code[place]), code[place + 2]
    return code[place + 1] + factor * done[source], factor * done[source + 1]


@subkernel
def whole_power(base: float, power: int) -> float:
    """For powers from 0 to 15."""
    square = base * base
    fourth = square * square
    low = (base if power & 1 else 1.0) * (square if power & 2 else 1.0)
    return low * (fourth if power & 4 else 1.0) * (fourth * fourth if power & 8 else 1.0)


@subkernel
def _power(base: float, base_slope: float, power: float, power_slope: float) -> tuple[float, float]:
    value = base**power
    slope = power * value / base * base_slope if base != 0.0 else 0.0
    return value, slope if power_slope == 0.0 else slope + value * math.log(base) * power_slope


@subkernel
def _on_table(code: Any, start: int, x: float) -> tuple[float, float, int]:
    """Value, slope and line. Level before the first point; beyond the last, the last line carries on."""
    if x < code[start + 1]:
        return code[start + 2], 0.0, -1
    low, high = 0, int64(code[start]) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if code[start + 1 + 2 * middle] <= x else (low, middle)
    left = start + 1 + 2 * low
    slope = (code[left + 3] - code[left + 1]) / (code[left + 2] - code[left])
    return code[left + 1] + slope * (x - code[left]), slope, low


@subkernel
def _choose(
    code: Any, place: int, done: Any, a: float, a_slope: float, b: float, b_slope: float
) -> tuple[float, float, int]:
    """The operations that make corners. Returns the value, the slope and which way it went."""
    operation = _whole(code[place])
    if operation == _TABLE:
        return _on_table(code, _HEADER + _WIDTH * _whole(code[0]), a)
    if operation == _MAX:
        return (a, a_slope, 0) if a >= b else (b, b_slope, 1)
    if operation == _MIN:
        return (a, a_slope, 0) if a < b else (b, b_slope, 1)
    if operation == _ABS:
        return (a, a_slope, 0) if a >= 0.0 else (-a, -a_slope, 1)
    if operation == _IF:
        otherwise, otherwise_slope = _term(code, place + 7, done)
        return (b, b_slope, 0) if a != 0.0 else (otherwise, otherwise_slope, 1)
    holds = a < b if operation == _LESS else a <= b if operation == _AT_MOST else a == b
    return 1.0 * holds, 0.0, int64(holds)


@kernel
def run(library: Floats, start: int, x: float) -> tuple[float, float, int]:
    """As `run_on_counts`, for code that has none."""
    return run_on_counts(library, start, x, library, False)


@subkernel
def run_on_counts(
    library: Floats, start: int, x: float, counts: Any, has_counts: bool
) -> tuple[float, float, int]:
    """The result of the code at library[start:], its slope in x, and a number for its smooth piece there.

    `counts` holds each count, followed by its own slope in x. `has_counts` is a constant where this is
    inlined, which spares other code the test.
    """
    code, done = _from_index(library, start), working_space()
    value, slope, piece = x, 1.0, 0
    count = _whole(code[0])
    for index in range(count):
        done[2 * index], done[2 * index + 1] = value, slope
        place = _HEADER + _WIDTH * index
        operation = _whole(code[place])
        a, a_slope = _term(code, place + 1, done)
        if operation == _WHOLE_POWER:
            power = _whole(code[place + 4])
            below = a if power == 2 else whole_power(a, power - 1)
            value, slope = below * a, below * (code[place + 5] * a_slope)
            continue
        if operation == _ROOT:
            value = math.sqrt(a)
            slope = 0.5 * a_slope / max(value, _TINY)
            continue
        if has_counts and operation == _COUNT:
            value, slope = counts[_whole(code[place + 4])], counts[_whole(code[place + 4]) + 1]
            continue
        b, b_slope = _term(code, place + 4, done)
        if operation == _ADD:
            value, slope = a + b, a_slope + b_slope
        elif operation == _POWER:
            value, slope = _power(a, a_slope, b, b_slope)
        elif operation == _TIMES:
            value, slope = a * b, a_slope * b + a * b_slope
        elif operation == _OVER:
            value = a / b
            slope = (a_slope - value * b_slope) / b
        elif operation == _EXP:
            value = math.exp(a)
            slope = value * a_slope
        elif operation == _LOG:
            value, slope = math.log(a), a_slope / a
        else:
            value, slope, choice = _choose(code, place, done, a, a_slope, b, b_slope)
            piece = 3 * piece + choice
    return value, slope, piece


@subkernel
def slope_and_bend(library: Floats, start: int, x: float) -> tuple[float, float]:
    """For marginal costs. Corners are rounded, or those would jump, and an optimum there show no zero gap."""
    low, high = max(x - ROUNDING, _TINY), x + ROUNDING
    low_value, low_slope, low_piece = run(library, start, low)
    high_value, high_slope, high_piece = run(library, start, high)
    slope = run(library, start, x)[1] if low_piece == high_piece else (high_value - low_value) / (high - low)
    return slope, (high_slope - low_slope) / (high - low)
