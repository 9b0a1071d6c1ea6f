"""The parts of bqplot in use, each relayed, and without the warning that bqscales gives."""

import warnings
from types import SimpleNamespace

from fishwidgets.views.drawing.relay import Relayed

with warnings.catch_warnings():
    warnings.filterwarnings("ignore", category=DeprecationWarning, module="bqscales")
    import bqplot

_PARTS = (
    *("Figure", "Axis", "LinearScale", "LogScale", "ColorScale"),
    *("Lines", "Scatter", "Bars", "Label", "HeatMap"),
)
bq = SimpleNamespace(
    **{
        name: type(name, (Relayed, getattr(bqplot, name)), {"__module__": __name__})
        for name in _PARTS
    }
)
