"""Tables of marks and recaptures: whether a table is one, its roles, and its open questions."""

from fishwidgets.io.guess.recapture.roles import guess

__all__ = ["guess"]
