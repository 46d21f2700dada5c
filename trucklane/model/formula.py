"""The small language of `network.formulas` and `delay_functions`: a formula as steps, and its value."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from trucklane.model.arrays import Floats
from trucklane.model.formula_parser import FormulaError, Parser, Step

__all__ = ["Formula", "FormulaError", "Step", "parse_formula"]


def _blank_if_either_is(operation: Callable[..., Any]) -> Callable[..., Any]:
    return lambda one, other: np.where(np.isnan(one) | np.isnan(other), np.nan, operation(one, other))


def _choose(test: Floats, if_true: Floats, if_false: Floats) -> Floats:
    return np.where(np.isnan(test), np.nan, np.where(test != 0, if_true, if_false))


OPERATIONS: Mapping[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": _blank_if_either_is(np.power),
    "<": _blank_if_either_is(np.less),
    "<=": _blank_if_either_is(np.less_equal),
    "==": _blank_if_either_is(np.equal),
    "if": _choose,
    "min": np.minimum,
    "max": np.maximum,
    "abs": np.abs,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
}


@dataclass(frozen=True, eq=False)
class Formula:
    text: str
    steps: tuple[Step, ...]  # each uses only earlier ones, and the last is the answer
    names: Mapping[str, int]  # in lower case -> the place of its first use

    def evaluate(self, values: Mapping[str, ArrayLike]) -> Floats:
        """`values` holds all of `names`. A blank (NaN) gives a blank, unless an `if` passes it by."""
        done: list[Floats] = []
        with np.errstate(all="ignore"):
            for step in self.steps:
                if step.operation in OPERATIONS:
                    value = OPERATIONS[step.operation](*(done[operand] for operand in step.operands))
                else:
                    value = values[step.name] if step.operation == "name" else step.number
                done.append(np.asarray(value, dtype=np.float64))
        return done[-1].copy()

    def mistake(self, name: str, problem: str, fix: str = "") -> FormulaError:
        """A mistake at the first use of one of `names`."""
        return FormulaError(problem, fix, self.text, self.names[name])


@lru_cache(maxsize=256)  # a solve asks for its delay functions at every iteration
def parse_formula(text: str) -> Formula:
    """Raises FormulaError."""
    parser = Parser(text)
    return Formula(text, parser.parse(), parser.names)
