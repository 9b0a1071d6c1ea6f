"""Settings and table columns as plain Python values, which can be saved or written as code."""

import datetime
import math
from collections.abc import Iterable, Mapping
from numbers import Number
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.tables.labels import label_text


def plain(value: Any) -> Any:
    """None, bool, int, float, str, list or dict. Missing values become None, and dates ISO text."""
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    elif isinstance(value, np.generic):
        value = value.item()
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, float):
        return None if math.isnan(value) else value
    if isinstance(value, int | str):
        return value
    if isinstance(value, Mapping):
        return {_key(key): plain(item) for key, item in value.items()}
    if isinstance(value, datetime.date):
        return label_text(value)
    if isinstance(value, pd.DataFrame):
        return plain(value.to_numpy().squeeze())
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return plain(value.item())
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        return [plain(item) for item in value]
    return float(value) if isinstance(value, Number) and hasattr(value, "__float__") else str(value)


def plain_column(column: pd.Series) -> tuple[str, list[Any]]:
    """The column's kind ("number", "date" or "other") and its values."""
    if column.dtype.kind == "M":
        codes, dates = pd.factorize(column.dt.tz_localize(None))
        texts = np.array([*map(label_text, dates), None])
        return "date", texts[codes].tolist()
    values = column.astype(object).where(column.notna(), None).tolist()
    if column.dtype.kind in "iuf":
        return "number", values
    return "other", [value if type(value) is str else plain(value) for value in values]


def rebuilt_column(kind: str, values: list[Any]) -> Any:
    if kind == "date":
        return pd.to_datetime(values, format="ISO8601")
    if kind == "number":
        return pd.to_numeric(pd.Series(values, dtype=object))
    return pd.Series(values) if values else pd.Series(values, dtype=object)


def _key(key: Any) -> Any:
    return tuple(map(_key, key)) if isinstance(key, tuple) else plain(key)
