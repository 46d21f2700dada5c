"""Splits a delay function into what is fixed on each arc and the few operations that depend on flow.

All that is fixed is worked out once, for all arcs together, and so is every sum or product with a fixed
value. BPR comes down to one power. Arcs that differ only by a factor, such as t0, have the same operations.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from trucklane.model.arrays import Floats, Offsets
from trucklane.model.delay_kinds import DelayFunction
from trucklane.model.formula import OPERATIONS, parse_formula

MOST_OPERATIONS = 200  # that depend on flow; the solver's working space for them fits in a page of memory


class Term(NamedTuple):
    """offset + factor x a value that depends on flow, by arc."""

    offset: Floats
    factor: Floats
    source: int = -1  # 0 is x, n the result of the nth operation, and -1 nothing: the term is fixed

    def scaled(self, factor: Floats) -> "Term":
        return Term(self.offset * factor, self.factor * factor, self.source)


class Operation(NamedTuple):
    name: str  # one of formula.OPERATIONS, table, or count, whose term is a place in Program.counts
    terms: tuple[Term, ...]


class Program:
    """A function on some arcs, whose `columns` hold t0, capacity and whatever else it names but counts.

    Its `counts` start as the given ones, so that programs can number them alike.
    """

    @np.errstate(all="ignore")
    def __init__(
        self, function: DelayFunction, columns: Mapping[str, Floats], counts: Sequence[str] = ()
    ) -> None:
        self.operations: list[Operation] = []
        self.points = function.points
        self._zeros = np.zeros(len(columns["t0"]))
        x = Term(self._zeros, self._zeros + 1, 0)
        self.counts, self._columns, self._definitions = list(counts), columns, dict(function.definitions)
        self._named: dict[str, Term] = {}
        if function.ratio:
            x = self._formula(function.ratio, x=x)
        if function.points:
            self.time = self._emit("table", x).scaled(columns["t0"])
        else:
            self.time = self._formula(function.formula, x=x, volume=x.scaled(columns["capacity"]))
        if function.outer:
            self.time = self._formula(function.outer, t=self.time)

    def _formula(self, text: str, **given: Term) -> Term:
        done: list[Term] = []
        for step in parse_formula(text).steps:
            if step.operation in OPERATIONS:
                done.append(self._apply(step.operation, *(done[operand] for operand in step.operands)))
            elif step.operation == "name":
                done.append(given[step.name] if step.name in given else self._name(step.name))
            else:
                done.append(self._fixed(step.number))
        return done[-1]

    def _name(self, name: str) -> Term:
        """A definition or a count is worked out once, where it is first needed."""
        if name in self._definitions and name not in self._named:
            self._named[name] = self._formula(self._definitions[name])
        elif name not in self._columns and name not in self._named:
            self.counts += [name] * (name not in self.counts)
            self._named[name] = self._emit("count", self._fixed(self.counts.index(name)))
        return self._named[name] if name in self._named else self._fixed(self._columns[name])

    @np.errstate(all="ignore")
    def hold_above(self, least_time: Floats, perturbation: float) -> None:
        """Makes the time the greater of the two, measured in the time's own factor where it has one."""
        unit = np.where(self.time.factor == 0, 1.0, np.abs(self.time.factor))
        varying = Term(self._zeros, np.sign(self.time.factor), self.time.source)
        least = varying.scaled(self._zeros + perturbation)._replace(
            offset=(1 - perturbation) * (least_time - self.time.offset) / unit
        )
        greater = self._emit("max", varying, least)
        self.time = Term(self.time.offset, unit, greater.source)

    def as_power(self) -> Floats | None:
        """Its exponent, if the time's one value that depends on flow is a power of x, as in BPR."""
        if not self.operations:
            return self._zeros + 1
        (name, (base, *others)), *rest = self.operations
        bare = not rest and name == "^" and not base.offset.any() and (base.factor == 1).all()
        return others[0].offset if bare and others[0].source < 0 and (others[0].offset >= 0).all() else None

    def shapes(self) -> tuple[Offsets, Offsets]:
        """Arcs whose times differ only by an offset and a positive factor have one shape.

        Returns the first arc of each shape, and each arc's shape.
        """
        parts = [part for operation in self.operations for term in operation.terms for part in term[:2]]
        varying = [part for part in parts if (part != part[:1]).any()]
        rows = np.column_stack([np.sign(self.time.factor), *varying])
        as_bytes = rows.view(np.dtype((np.void, rows.strides[0]))).ravel()
        _, first, shape = np.unique(as_bytes, return_index=True, return_inverse=True)
        return first, shape

    def _fixed(self, value: Floats | float) -> Term:
        return Term(self._zeros + value, self._zeros)

    def _emit(self, name: str, *terms: Term) -> Term:
        self.operations.append(Operation(name, terms))
        return Term(self._zeros, self._zeros + 1, len(self.operations))

    def _apply(self, name: str, *terms: Term) -> Term:
        sources = {term.source for term in terms} - {-1}
        left, right = terms[0], terms[-1]
        if not sources:
            return self._fixed(OPERATIONS[name](*(term.offset for term in terms)))
        if name == "-":
            return self._apply("+", left, right.scaled(self._zeros - 1))
        if name == "+" and len(sources) == 1:
            return Term(left.offset + right.offset, left.factor + right.factor, *sources)
        if name == "*" and left.source < 0:
            return right.scaled(left.offset)
        if name in ("*", "/") and right.source < 0:
            return left.scaled(right.offset if name == "*" else 1 / right.offset)
        if name == "^" and right.source < 0 and not left.offset.any() and (left.factor > 0).all():
            factor = left.factor**right.offset  # as in (x / 0.75) ^ 6
            if ((factor > 1e-50) & (factor < 1e50)).all():
                return self._emit(name, Term(self._zeros, self._zeros + 1, left.source), right).scaled(factor)
        return self._emit(name, *terms)
