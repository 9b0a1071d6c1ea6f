"""ExchangePanel and its words."""

from fishwidgets.panels.exchange.panel import ExchangePanel

__all__ = ["ExchangePanel"]
