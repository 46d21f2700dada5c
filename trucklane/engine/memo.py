"""Remembers what has been worked out from arrays that variants of a problem share."""

from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

T = TypeVar("T")


class Remembered(Generic[T]):
    """The latest results, by the identity of their inputs, which are never edited. Threads may share it."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._entries: dict[tuple[int, ...], tuple[Sequence[object], T]] = {}

    def get(self, inputs: Sequence[object], calculate: Callable[[], T]) -> T:
        key, entries = tuple(map(id, inputs)), self._entries
        if (entry := entries.get(key)) is None:
            entry = inputs, calculate()  # holding the inputs keeps their ids from being used again
            self._entries = dict([*entries.items(), (key, entry)][-self._most :])
        return entry[1]
