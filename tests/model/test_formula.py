"""The formula language: what it means, what it refuses, and that no text can break it."""

import math
import os
import random

import numpy as np
import pytest

from trucklane.model.formula import FormulaError, parse_formula

SEEDS = int(os.environ.get("TRUCKLANE_TEST_SEEDS", "20"))


def value(text, **names):
    return parse_formula(text).evaluate(names).tolist()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2 * 3 - 8 / 4 / 2", 6),
        ("-2^2 + 2**-1", -3.5),
        ("2^3^2", 512),
        ("1e3 + .5 + 2.", 1002.5),
        ("MIN(3, 1, 2) + max(3, 4) + abs(-1) + sqrt(9) + log(exp(2))", 11),
        ("10 if 1 > 2 else 20 if 2 >= 2 else 30", 20),
        ("(1 < 2 <= 2) + (3 > 2 > 2) + (1 != 2) + (1 == 2)", 2),
        ("(2 and 3) + (0 or 5) + (not 1 < 2) + (1 or 0 and 0)", 3),
        ("1 / 0", math.inf),
    ],
)
def test_arithmetic(text, expected):
    assert value(text) == pytest.approx(expected)


def test_names_are_in_any_case_and_work_on_arrays():
    formula = parse_formula("`Cap Lane` * LANES + lanes + max")
    assert formula.names == {"cap lane": 0, "lanes": 13, "max": 29}
    assert formula.evaluate({"cap lane": [10, 20], "lanes": np.array([1, 2]), "max": 1}).tolist() == [12, 43]


@pytest.mark.parametrize(
    "text", ["a + 1", "min(a, 1)", "max(1, a)", "a < 1", "a != 1", "1 if a else 2", "a^0"]
)
def test_a_blank_stays_blank(text):
    assert math.isnan(value(text, a=math.nan))


def test_a_blank_that_is_passed_by_does_no_harm():
    assert value("a if b > 0 else 7", a=[math.nan, 1], b=[0, 1]) == [7, 1]


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("", 0, "ends where a number"),
        ("t0 * (1 + x", 11, "ends where ')'"),
        ("2 x", 2, "Write * to multiply"),
        ("a + b)", 5, "brackets"),
        ("0,15 * x", 1, "decimal point"),
        ("t = x", 2, "Write =="),
        ("__import__('os')", 11, "holds no text"),
        ("open(a)", 0, "no function 'open'"),
        ("a.real", 1, "not allowed"),
        ("a[0]", 1, "not allowed"),
        ("`a b", 0, "backticks"),
        ("1 + sqrt(1, 2)", 4, "takes one value"),
        ("min(1)", 0, "two or more"),
        ("a if b", 6, "'else'"),
        ("1e999", 0, "too large"),
        ("(" * 500 + "1" + ")" * 500, 41, "nested more than 40"),
        ("-" * 1000 + "1", 41, "nested more than 40"),
        ("1+" * 10**6, 2000, "the most is 2,000"),
    ],
    ids=lambda each: str(each)[:20],
)
def test_a_mistake_has_its_place(text, place, words):
    with pytest.raises(FormulaError) as caught:
        parse_formula(text)
    assert caught.value.place == place
    assert words in str(caught.value)
    assert f"character {place + 1} " in str(caught.value)
    assert len(str(caught.value)) < 300


def test_the_longest_and_the_most_explosive_are_worked_out():
    assert value("+".join(["1"] * 1000)) == 1000
    assert value("9^" * 39 + "9") == math.inf
    assert value("max(1," * 40 + "2" + ")" * 40) == 2


def random_formula(rng, depth):
    if depth == 0:
        return rng.choice(["a", "b", "2.0", "0.5", "3.0"])
    form = rng.choice(
        ["{} + {}", "{} - {}", "{} * {}", "({})", "-({})", "min({}, {})", "abs({}) ** 2", "({} < {})",
         "({} >= {})", "({} if {} else {})", "{} / (1 + abs({}))"]
    )  # fmt: skip
    return form.format(*(random_formula(rng, rng.randrange(depth)) for _ in range(3)))


@pytest.mark.parametrize("seed", range(SEEDS))
def test_random_formulas_mean_what_they_do_in_python_and_damage_is_refused_cleanly(seed):
    rng = random.Random(seed)
    pieces = [*"()+-*/^<>=!,.`'e19 \n\0²٣é[", "if", "else", "not", "and", "**", "min(", "1e400"]
    for _ in range(20):
        text, names = random_formula(rng, 5), {"a": rng.uniform(-3, 3), "b": rng.uniform(-3, 3)}
        assert value(text, **names) == pytest.approx(float(eval(text, dict(names))))
        for _ in range(10):
            start = rng.randrange(len(text) + 1)
            damaged = text[:start] + rng.choice(pieces) + text[start + rng.randrange(3) :]
            try:
                formula = parse_formula(damaged)
            except FormulaError as error:
                assert 0 <= error.place <= len(damaged)
            else:
                assert formula.evaluate(dict.fromkeys(formula.names, 1.5)).shape == ()
