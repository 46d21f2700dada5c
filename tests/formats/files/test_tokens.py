import random

import pytest

from trucklane.formats.files.tokens import parse_tokens, token_ends


def parsed(text):
    return parse_tokens(text, token_ends(text))


@pytest.mark.parametrize("longest", [3, 7, 15, 30])
def test_numbers_are_exactly_those_that_python_reads(longest):
    generator = random.Random(longest)

    def digits():
        return "".join(generator.choices("0123456789", k=generator.randint(1, longest)))

    for _ in range(200):
        words = [
            digits() + generator.choice(["", ".", "e-05", f".{digits()}"])
            for _ in range(generator.randint(1, 30))
        ]
        assert parsed(" \t".join(words).encode()).tolist() == [float(word) for word in words]


@pytest.mark.parametrize("text", [b"1 . 2", b".", b"1.2.3 4", b"1 x", b"1,5"])
def test_a_word_that_is_no_number_is_not_skipped(text):
    assert parsed(text) is None
