"""What the lessons need beyond the library: a check for their exercises."""

from fishwidgets.course.exercises import check

__all__ = ["check"]
