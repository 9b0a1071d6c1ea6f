"""How many fish, from marks and recaptures?"""

from fishwidgets.panels.recapture.panel import RecapturePanel

__all__ = ["RecapturePanel"]
