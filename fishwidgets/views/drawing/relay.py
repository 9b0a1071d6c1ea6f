"""Widgets whose changes can reach the browser together, so that it paints them in one frame."""

from collections.abc import Iterable
from contextvars import ContextVar
from typing import Any, Protocol


class Carrier(Protocol):
    def take(self, widget: Any, names: Iterable[str]) -> bool:
        """Whether it will send these traits of the widget."""


carrier: ContextVar[Carrier | None] = ContextVar("carrier", default=None)


class Relayed:
    """Once changed under a carrier, it stays with it, so that its changes keep their order."""

    _carrier: Carrier | None = None

    def send_state(self, key: str | Iterable[str] | None = None) -> None:
        self._carrier = self._carrier or carrier.get()
        names = [key] if isinstance(key, str) else key
        # With no names, a browser has asked for the whole state.
        if names is None or self._carrier is None or not self._carrier.take(self, names):
            super().send_state(key)  # type: ignore[misc]
