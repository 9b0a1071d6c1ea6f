"""A tagging programme's tables: which is which, and what they leave open."""

from fishwidgets.io.guess.tagging.parts import guess

__all__ = ["guess"]
