"""RemovalPanel and its parts."""

from fishwidgets.panels.removal.panel import RemovalPanel

__all__ = ["RemovalPanel"]
