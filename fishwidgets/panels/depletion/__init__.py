"""DepletionPanel and its parts."""

from fishwidgets.panels.depletion.panel import DepletionPanel

__all__ = ["DepletionPanel"]
