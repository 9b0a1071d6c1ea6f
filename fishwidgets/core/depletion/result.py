"""The result of a depletion fit."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field

import pandas as pd

from fishwidgets.core.depletion.methods import METHODS
from fishwidgets.core.depletion.stock import StockFit
from fishwidgets.core.errors import DataError
from fishwidgets.core.result import Result


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DepletionResult(Result):
    """A stock estimated from the fall in its catch rate.

    Attributes:
        estimates: `N`, the stock at the start, and the catchability `q`, with `q2` for two
            periods. An open stock adds `left`, the stock at the end, and `R[k]`, the recruits of
            period k.
        status: unbounded if the rate does not fall, or no faster than M; no_estimate with no catch;
            at_bound if Cormack's method sees fish in the first pass only, or a pulse is 0.
        fitted: `pass`, `catch`, `effort`, `used`; `x`, `y` and `expected` on the method's axes;
            `residual`, in standard deviations; and Braaten's `N` from each pass.
        statistics: `passes` used, `caught`, `df`, `exploitation_rate`; as they apply, `intercept`,
            `sigma`, `r2`, `bias`, `change_after`, `pearson`, `p_value`, `dispersion`, `mortality`,
            `recruits`, `deviance`, `loglik` and `process_sd`.
        path: For an open stock, the `stock` at the start of each `period`, with `lower` and
            `upper`. Its last row is the end of the last period. Empty for a closed stock. Under
            kalman the stock is smoothed, and `filtered` uses only the periods so far.
        method: The method used.
        interval: The kind of interval.
        unit: What the catches are measured in.
    """

    method: str
    interval: str
    unit: str
    path: pd.DataFrame = field(default_factory=pd.DataFrame)
    _line: Callable[[int], pd.DataFrame]
    _refit: Callable[[str, bool | None], StockFit]
    _mortality_range: Callable[[], tuple[float, float]]
    _by_mortality: Callable[[Iterable[float] | None], pd.DataFrame]

    def line(self, points: int = 60) -> pd.DataFrame:
        """The fitted `y` along `x` with its confidence band. Leslie's line runs on past N."""
        return self._line(points)

    def compare(self) -> pd.DataFrame:
        """N by each method that accepts these data.

        Two periods, and the methods for an open stock, appear only if asked for.
        """
        return compare_methods(self, {})

    def by_mortality(self, mortalities: Iterable[float] | None = None) -> pd.DataFrame:
        """N, and the stock left, against natural mortality. A closed fit is refitted as open.

        Args:
            mortalities: For each period. By default 13 values, from 0 to three quarters of the
                rate at which the catch rate falls, or to this fit's mortality if that is more.

        Returns:
            `mortality`; N's `estimate`, `lower` and `upper`; `left`, `left_lower` and
            `left_upper`; and `status`.
        """
        return self._by_mortality(mortalities)

    def mortality_range(self) -> tuple[float, float]:
        """The first and last of the mortalities that `by_mortality` tries by default."""
        return self._mortality_range()

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = super().tables()
        if len(self.path):
            tables["path"] = self.path
        return tables


def compare_methods(result: DepletionResult, midpoints: Mapping[str, bool]) -> pd.DataFrame:
    """`midpoints` says which other methods take or leave that correction, whatever this fit did."""
    rows, is_open = {}, METHODS[result.method].is_open
    for name, method in METHODS.items():
        if name == result.method:
            rows[name] = (method.label, *result.estimates.loc["N"], result.status)
        elif "change_after" not in method.options and (is_open or not method.is_open):
            with suppress(DataError):
                fit = result._refit(name, midpoints.get(name))
                rows[name] = (method.label, *map(float, fit.rows["N"]), fit.status)
    columns = ["label", "estimate", "se", "lower", "upper", "status"]
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="method"), columns)
