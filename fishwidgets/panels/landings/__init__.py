"""LandingsPanel: an auction sample in; numbers landed, their errors and a better plan out."""

from fishwidgets.panels.landings.panel import LandingsPanel

__all__ = ["LandingsPanel"]
