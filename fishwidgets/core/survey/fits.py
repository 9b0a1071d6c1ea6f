"""What every way of fitting a survey gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.findings import Finding
from fishwidgets.core.result import Result


@dataclass(frozen=True)
class SharedError:
    """For each unit, the error that it shares with its pool, and the error that is its own."""

    pool: np.ndarray
    se: Floats
    down: Floats
    up: Floats
    own_variance: Floats
    # The fish missed for each one caught.
    odds: Floats


@dataclass(frozen=True)
class Fits:
    """One value for each unit."""

    N: Floats
    se: Floats
    lower: Floats
    upper: Floats
    p: Floats
    status: np.ndarray
    # Code -> which units it applies to. The codes are those of `advice.DOUBTS`.
    doubts: dict[str, np.ndarray]
    label: str
    interval: str
    # A unit's own result, or None if it cannot have one.
    detail: Callable[[int], Result | None]
    q: Floats | None = None
    shared: SharedError | None = None
    pools: pd.DataFrame = field(default_factory=pd.DataFrame)
    findings: list[Finding] = field(default_factory=list)


def distinct_rows(matrix: Floats) -> tuple[Floats, Any]:
    """The distinct rows of a matrix that is NaN or at least 0, and each row's place among them."""
    codes = np.zeros(len(matrix), dtype=np.intp)
    for column in matrix.T:
        own, values = pd.factorize(np.nan_to_num(column, nan=-1))
        codes = pd.factorize(codes * len(values) + own)[0]
    example = np.zeros(codes.max(initial=-1) + 1, dtype=np.intp)
    example[codes] = np.arange(len(codes))
    return matrix[example], codes
