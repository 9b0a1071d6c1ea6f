"""Undo and redo."""

import time
from collections import deque
from collections.abc import Iterable
from typing import Generic, TypeVar

State = TypeVar("State")
_MOST_STATES = 100
# A slider sends many changes in one drag, which are undone as one.
_ONE_GESTURE = 0.7


class History(Generic[State]):
    def __init__(self) -> None:
        self._past: deque[State] = deque(maxlen=_MOST_STATES)
        self._future: list[State] = []
        self._gesture: tuple[frozenset[str], float] = frozenset(), 0.0

    @property
    def can_undo(self) -> bool:
        return bool(self._past)

    @property
    def can_redo(self) -> bool:
        return bool(self._future)

    def record(self, before: State, sliding: Iterable[str] = ()) -> None:
        """`sliding` names the settings changed, where the change may be part of a drag."""
        names, now = frozenset(sliding), time.monotonic()
        same, then = self._gesture
        if not (names and names == same and now - then < _ONE_GESTURE):
            self._past.append(before)
        self._future.clear()
        self._gesture = names, now

    def undo(self, present: State) -> State:
        self._gesture = frozenset(), 0.0
        self._future.append(present)
        return self._past.pop()

    def redo(self, present: State) -> State:
        self._past.append(present)
        return self._future.pop()
