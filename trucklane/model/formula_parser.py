"""Reads a formula into steps. Only what is listed here can be written, and nothing is handed to Python."""

import math
import re
from collections.abc import Callable, Iterator
from functools import reduce
from typing import NamedTuple

MOST_CHARACTERS = 2000  # the longest formula seen in an agency's model has about 200
MOST_LEVELS = 40  # of nesting; each takes some ten of Python's 1,000 frames
_SHOWN = 30  # characters on either side of a mistake

_OF_ONE_VALUE, _OF_SEVERAL = ("abs", "sqrt", "exp", "log"), ("min", "max")
_WORDS = ("if", "else", "and", "or", "not")
_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>[^\W\d]\w*)|`(?P<quoted>[^`]+)`"
    r"|(?P<sign>\*\*|[<>=!]=|[-+*/^<>(),])|(?P<stranger>\S)"
)
_ALLOWED = "Use numbers, names, + - * / ^, comparisons, `a if test else b` and min, max, abs, sqrt, exp, log."
_NO_TEXT = "A formula holds no text. Put a name that has spaces in backticks: `Lane Cap`."
_HINTS = {
    "=": "Write == to compare. A formula has no left-hand side.",
    "`": "Put a name that has spaces between two backticks: `Lane Cap`.",
    '"': _NO_TEXT,
    "'": _NO_TEXT,
    "%": "Write 15% as 0.15.",
    "&": "Write `and`.",
    "|": "Write `or`.",
}


class FormulaError(ValueError):
    def __init__(self, problem: str, fix: str, text: str, place: int) -> None:
        super().__init__(problem, fix, text, place)
        self.problem, self.fix, self.text, self.place = problem, fix, text, place  # place counts from 0

    @property
    def described(self) -> str:
        """The problem and its place, as a sentence."""
        start, end = max(self.place - _SHOWN, 0), self.place + _SHOWN
        near = "..." * (start > 0) + self.text[start:end] + "..." * (end < len(self.text))
        near = "".join(letter if letter.isprintable() else " " for letter in near)
        return f'{self.problem.removesuffix(".")}, at character {self.place + 1} of "{near}".'

    def __str__(self) -> str:
        return f"{self.described} {self.fix}".strip()


class Step(NamedTuple):
    operation: str  # number, name, or one of formula.OPERATIONS
    operands: tuple[int, ...] = ()  # places of earlier steps
    number: float = 0.0
    name: str = ""


class _Token(NamedTuple):
    kind: str  # number, name, quoted, end, or the sign or word itself
    text: str
    place: int


class Parser:
    """A method for each level of precedence, the loosest first. Each returns the place of its last step."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.names: dict[str, int] = {}
        self._steps: dict[Step, int] = {}  # so that what is written twice is worked out once
        self._levels = 0
        if len(text) > MOST_CHARACTERS:
            problem = f"The formula has {len(text):,} characters, and the most is {MOST_CHARACTERS:,}"
            raise FormulaError(problem, "Work out parts of it under network.formulas.", text, MOST_CHARACTERS)
        self._tokens = self._read_tokens()
        self._next = next(self._tokens)

    def parse(self) -> tuple[Step, ...]:
        last = self._choice()
        self._expect("end", "an operator")
        return tuple(self._steps)[: last + 1]

    def _read_tokens(self) -> Iterator[_Token]:
        for match in _TOKEN.finditer(self.text):
            kind = str(match.lastgroup)
            token = _Token(kind, match[kind], match.start())
            if kind == "stranger":
                raise self._error(token, f"{token.text!r} is not allowed", _HINTS.get(token.text, _ALLOWED))
            if kind == "sign" or (kind == "name" and token.text.casefold() in _WORDS):
                token = token._replace(kind=token.text.casefold())
            yield token
        while True:
            yield _Token("end", "", len(self.text.rstrip()))

    def _take(self, *kinds: str) -> _Token | None:
        if self._next.kind not in kinds:
            return None
        token, self._next = self._next, next(self._tokens)
        return token

    def _expect(self, kind: str, wanted: str) -> None:
        if not self._take(kind):
            raise self._unexpected(wanted)

    def _unexpected(self, wanted: str) -> FormulaError:
        token = self._next
        if token.kind == "end":
            return self._error(token, f"The formula ends where {wanted} should follow", "Complete it.")
        fixes = {
            ")": "Check the brackets.",
            ",": "Write numbers with a decimal point, and no comma inside them.",
            "if": "Write a choice as `a if test else b`.",
        }
        juxtaposed = token.kind in ("number", "name", "quoted", "(")
        fix = "Write * to multiply, and put a name that has spaces in backticks." if juxtaposed else _ALLOWED
        return self._error(token, f"'{token.text}' stands where {wanted} should", fixes.get(token.kind, fix))

    def _error(self, token: _Token, problem: str, fix: str) -> FormulaError:
        return FormulaError(problem, fix, self.text, token.place)

    def _step(self, operation: str, *operands: int, number: float = 0.0, name: str = "") -> int:
        return self._steps.setdefault(Step(operation, operands, number, name), len(self._steps))

    def _number(self, number: float) -> int:
        return self._step("number", number=number)

    def _not(self, test: int) -> int:
        return self._step("==", test, self._number(0.0))

    def _both(self, one: int, other: int) -> int:
        return self._step("if", one, self._not(self._not(other)), self._number(0.0))

    def _nested(self, level: Callable[[], int]) -> int:
        self._levels += 1
        if self._levels > MOST_LEVELS:
            problem = f"The formula is nested more than {MOST_LEVELS} levels deep"
            raise self._error(self._next, problem, "Use network.lookups for a long list of cases.")
        last = level()
        self._levels -= 1
        return last

    def _choice(self) -> int:
        value = self._alternatives()
        if not self._take("if"):
            return value
        test = self._alternatives()
        self._expect("else", "'else'")
        return self._step("if", test, value, self._nested(self._choice))

    def _alternatives(self) -> int:
        value = self._conditions()
        while self._take("or"):
            value = self._not(self._both(self._not(value), self._not(self._conditions())))
        return value

    def _conditions(self) -> int:
        value = self._comparison()
        while self._take("and"):
            value = self._both(value, self._comparison())
        return value

    def _comparison(self) -> int:
        if self._take("not"):
            return self._not(self._nested(self._comparison))
        left, tests = self._sum(), []
        while token := self._take(*_COMPARISONS):
            right = self._sum()
            operands = (right, left) if ">" in token.kind else (left, right)
            test = self._step(token.kind.replace(">", "<").replace("!", "="), *operands)
            tests.append(self._not(test) if token.kind == "!=" else test)
            left = right
        return reduce(self._both, tests) if tests else left

    def _sum(self) -> int:
        value = self._product()
        while token := self._take("+", "-"):
            value = self._step(token.kind, value, self._product())
        return value

    def _product(self) -> int:
        value = self._power()
        while token := self._take("*", "/"):
            value = self._step(token.kind, value, self._power())
        return value

    def _power(self) -> int:
        """As in algebra, -x^2 is -(x^2) and 2^3^2 is 2^9."""
        if token := self._take("+", "-"):
            return self._step(token.kind, self._number(0.0), self._nested(self._power))
        value = self._value()
        return self._step("^", value, self._nested(self._power)) if self._take("^", "**") else value

    def _value(self) -> int:
        token = self._take("number", "name", "quoted", "(")
        if token is None:
            raise self._unexpected("a number or a name")
        if token.kind == "(":
            value = self._nested(self._choice)
            self._expect(")", "')'")
            return value
        if token.kind == "number":
            if math.isinf(float(token.text)):
                raise self._error(token, "This number is too large", "Check its exponent.")
            return self._number(float(token.text))
        if token.kind == "name" and self._take("("):
            return self._call(token)
        name = token.text.strip().casefold()
        self.names.setdefault(name, token.place)
        return self._step("name", name=name)

    def _call(self, token: _Token) -> int:
        function = token.text.casefold()
        if function not in (*_OF_ONE_VALUE, *_OF_SEVERAL):
            fix = "The functions are min, max, abs, sqrt, exp and log. Write * to multiply, ^ for a power."
            raise self._error(token, f"There is no function '{token.text}'", fix)
        values = [self._nested(self._choice)]
        while self._take(","):
            values.append(self._nested(self._choice))
        self._expect(")", "')'")
        if (len(values) == 1) != (function in _OF_ONE_VALUE):
            wanted = "one value" if function in _OF_ONE_VALUE else "two or more values"
            problem = f"{function} takes {wanted}, but has {len(values)}"
            raise self._error(token, problem, "Commas separate values; numbers have a decimal point.")
        if function in _OF_ONE_VALUE:
            return self._step(function, *values)
        return reduce(lambda one, other: self._step(function, one, other), values)
