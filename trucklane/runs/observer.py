"""What a solver reports while it works. Imports nothing heavy, so that a command can start quickly."""

from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from trucklane.model import Iteration, Scenario


class Observer:
    """Ignores all progress. A subclass may be called from several threads at once."""

    def planned(self, count: int) -> None:
        """So many more slices are to be done. A comparison plans them again for each smaller gap."""

    def started(self, scenario: "Scenario", refining: bool) -> None:
        """A solve begins: the slice's first, or one to a smaller gap."""

    def iterated(self, iteration: "Iteration") -> None:
        """A running solve has made an outer iteration."""

    def status(self, text: str) -> None:
        """A running solve has begun something else that takes time."""

    def reused(self, scenario: "Scenario") -> None:
        """The store has spared a solve."""

    def finished(self) -> None:
        """One of the planned slices is done."""


class StatusObserver(Observer):
    """Passes on only the lines of status."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say

    def status(self, text: str) -> None:
        self._say(text)
