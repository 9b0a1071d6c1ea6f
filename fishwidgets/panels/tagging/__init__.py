"""TaggingPanel and its parts."""

from fishwidgets.panels.tagging.panel import TaggingPanel

__all__ = ["TaggingPanel"]
