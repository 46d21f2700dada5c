"""Small pieces of the sentences in notes, mistakes and reports."""

from collections.abc import Iterable

LONGEST_QUOTE = 60  # enough to recognise a value by
LONGEST_ITEM = 200  # no phrase is cut, but a damaged file's cell is


def amount(value: float) -> str:
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else f"{value:.4g}"


def counted(count: float, noun: str, plural: str = "") -> str:
    return f"{amount(count)} {noun if count == 1 else plural or noun + 's'}"


def quoted(value: object, longest: int = LONGEST_QUOTE) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in str(value)[: longest + 1])
    return f"'{text[:longest]}...'" if len(text) > longest else f"'{text}'"


def listed(items: Iterable[object], most: int = 8, joint: str = "and") -> str:
    """'a, b and c', or 'a, b and 5 more'."""
    words = list(items)
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1:,} more"]
    parts = [quoted(word, LONGEST_ITEM)[1:-1] for word in words]
    return f"{', '.join(parts[:-1])} {joint} {parts[-1]}" if len(parts) > 1 else "".join(parts)
