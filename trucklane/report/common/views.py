"""The choices that a report's reader switches between, such as the year and the period."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product


@dataclass(frozen=True)
class Choice:
    """One switch. It is set for the whole page, wherever it is shown."""

    purpose: str  # "Year", "Period"
    labels: Sequence[str]
    opening: int = 0  # what the page opens on, and all that Markdown shows

    @property
    def is_offered(self) -> bool:
        return len(self.labels) > 1


def panels(choices: Sequence[Choice]) -> Iterator[tuple[tuple[int, ...], str, bool]]:
    """Each combination of the choices: its indices, its title, and whether the page opens on it."""
    opening = tuple(choice.opening for choice in choices)
    for indices in product(*(range(len(choice.labels)) for choice in choices)):
        chosen = zip(choices, indices, strict=True)
        title = ", ".join(choice.labels[index] for choice, index in chosen if choice.is_offered)
        yield indices, title, indices == opening
