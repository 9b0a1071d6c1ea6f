"""`read_table`: the one reader behind every panel and the command line."""

import io
from typing import IO, Any

import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.io.files import PathLike


def read_table(
    source: PathLike | bytes | IO[Any], *, sheet: str | int | None = None
) -> pd.DataFrame:
    """A table from a path, bytes or an open file."""
    try:
        stream = io.BytesIO(source) if isinstance(source, bytes) else source
        return pd.read_csv(stream, sep=None, engine="python", encoding="utf-8-sig")
    except (OSError, ValueError) as error:
        raise DataError(f"The table could not be read: {error}") from error
