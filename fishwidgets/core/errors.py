"""The one error that invalid input raises."""

from collections.abc import Hashable


class DataError(ValueError):
    """Input that cannot be analysed. The message names the place, the value and the way out."""


class CellError(DataError):
    """A fault in one cell, which a panel's data sheet marks. `what` is the table, in words."""

    def __init__(self, message: str, column: Hashable, position: int, what: str) -> None:
        super().__init__(message, column, position, what)
        self.column, self.position, self.what = column, position, what

    def __str__(self) -> str:
        return str(self.args[0])
