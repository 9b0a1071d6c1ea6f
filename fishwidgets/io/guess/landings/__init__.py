"""Samples of landings as people keep them: days and boxes, trips, or lengths and ages alone."""

from fishwidgets.io.guess.landings.design import guess, guess_as

__all__ = ["guess", "guess_as"]
