"""FishingPowerPanel: a logbook in, vessels' powers and an abundance index out."""

from fishwidgets.panels.power.panel import FishingPowerPanel

__all__ = ["FishingPowerPanel"]
