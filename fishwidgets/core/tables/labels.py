"""Labels of any kind as text, so that 7, 7.0 and "7" name the same thing."""

import datetime
from typing import Any

import numpy as np
import pandas as pd

CROSS = " × "


def label_text(value: Any) -> str:
    """Empty for a blank. A tuple stands for crossed labels."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, tuple | list):
        return CROSS.join(map(label_text, value))
    if value is None or pd.isna(value) is True:
        return ""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    return str(value)


def several(names: Any) -> list[Any]:
    """One name, several or none, as a list."""
    if names is None:
        return []
    return list(names) if np.iterable(names) and not isinstance(names, str) else [names]
