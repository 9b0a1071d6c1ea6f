"""The papers' tables, model-transcribed, and seeded example data that are simulated."""

from fishwidgets._exports import Exports

_exports = Exports(__name__)
__all__ = _exports.names()
__getattr__, __dir__ = _exports.load, _exports.names
