"""What every way of fitting a survey gives back."""

from collections.abc import Callable, Container
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.errors import DataError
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
    # (units, draws) of the fish never caught, if catchability varies.
    missed: Floats | None = None
    pools: pd.DataFrame = field(default_factory=pd.DataFrame)
    effects: pd.DataFrame = field(default_factory=pd.DataFrame)
    curves: pd.DataFrame = field(default_factory=pd.DataFrame)
    findings: list[Finding] = field(default_factory=list)

    @property
    def pooled(self) -> bool:
        return self.shared is not None or self.missed is not None


def draw_quantiles(draws: Floats, level: float) -> Floats:
    """The median, lower and upper limits along the last axis. Each limit is one of the draws."""
    count, ordered = draws.shape[-1], np.sort(draws, axis=-1)
    tail = int((count - 1) * (1 - level) / 2)
    return np.moveaxis(ordered[..., [count // 2, tail, count - 1 - tail]], -1, 0).astype(float)


def draw_spread(draws: Floats) -> Floats:
    """The standard deviation along the last axis, less the pull of the wildest 0.5% of draws."""
    ceiling = np.sort(draws, axis=-1)[..., [int(0.995 * (draws.shape[-1] - 1))]]
    return np.minimum(draws, ceiling).std(axis=-1)


def refuse_clash(labels: pd.DataFrame, reserved: Container[Any]) -> None:
    if clash := [name for name in labels if name in reserved]:
        raise DataError(f"The results need the column name {clash[0]!r}. Rename that column.")


def distinct_rows(matrix: Floats) -> tuple[Floats, Any]:
    """The distinct rows of a matrix with no infinity, and each row's place among them."""
    codes = np.zeros(len(matrix), dtype=np.intp)
    for column in matrix.T:
        own, values = pd.factorize(np.nan_to_num(column, nan=np.inf))
        codes = pd.factorize(codes * len(values) + own)[0]
    example = np.zeros(codes.max(initial=-1) + 1, dtype=np.intp)
    example[codes] = np.arange(len(codes))
    return matrix[example], codes
