"""A tagging programme's tables: which is which, and what they leave open."""

from fishwidgets.io.guess.tagging.parts import guess, is_programme

__all__ = ["guess", "is_programme"]
