"""How wrong can two passes be?"""

from fishwidgets.panels.bias.panel import BiasPanel

__all__ = ["BiasPanel"]
