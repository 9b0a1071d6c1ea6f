"""Fisheries statistics for Jupyter. The public names are listed in `__init__.pyi`."""

from fishwidgets._exports import Exports

__version__ = "0.1.0"

_exports = Exports(__name__)
__all__ = _exports.names()
__getattr__, __dir__ = _exports.load, _exports.names
