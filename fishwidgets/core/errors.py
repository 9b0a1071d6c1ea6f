"""The one error that invalid input raises."""


class DataError(ValueError):
    """Input that cannot be analysed. The message names the place, the value and the way out."""
