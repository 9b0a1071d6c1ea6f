"""The result of a mark-recapture fit."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishwidgets.core.checks import check_number
from fishwidgets.core.errors import DataError
from fishwidgets.core.recapture.columns import RecaptureColumns
from fishwidgets.core.recapture.estimators import METHODS
from fishwidgets.core.recapture.inputs import Samples
from fishwidgets.core.result import Result
from fishwidgets.core.tables.columns import Column
from fishwidgets.core.tables.headers import says
from fishwidgets.core.tables.labels import code_rows
from fishwidgets.core.wording import listing


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RecaptureResult(Result):
    """One population. `fitted` has each sample's or class's counts, and the recaptures expected.

    Attributes:
        estimates: The row `N`, and `N[name]` for each class.
        status: unbounded where the formula is infinite; no_estimate with no marks or no catch;
            at_bound when the estimate is the fish seen.
        statistics: `seen` and `recaptures`; `pearson`, `df` and `p_value` for a series with enough
            recaptures; Laurent's `efficiency_marked` and `efficiency_unmarked`.
        method: The estimator used.
        interval: The kind of interval used.
        classes: The names of the classes that were estimated apart, if any.
    """

    method: str
    interval: str
    classes: tuple[str, ...]
    _data: Samples
    _alternatives: tuple[str, ...]
    _refit: Callable[[str], "RecaptureResult"]

    def profile(self, points: int = 80, *, of: object = None) -> pd.DataFrame:
        """The deviance over a range of N around the interval; with classes, `of` names one."""
        data, row = self._data, "N"
        if self.classes or of is not None:
            if str(of) not in self.classes:
                names = listing(map(repr, self.classes)) or "none"
                raise DataError(f"There is no class {of!r}. Give `of` one of the classes: {names}.")
            data, row = data.each()[self.classes.index(str(of))], f"N[{of}]"
        if not data.exposure:
            return pd.DataFrame({"N": [], "deviance": []})
        estimate, _, lower, upper = self.estimates.loc[row]
        marks = np.array([data.seen, lower, estimate, upper])
        marks = np.maximum(marks[np.isfinite(marks)], data.seen)
        near, far = marks[1:].min(initial=marks.max()), marks.max()
        stretch = (far / near) ** 0.15
        end = far * stretch + 2 if np.isfinite(upper) else 6 * far
        grid = np.geomspace(max(data.seen, near / stretch**2), end, points)
        populations = np.unique(np.maximum([*grid, *marks[1:]], data.seen))
        likelihood = METHODS[self.method].likelihood
        curve = likelihood(data, populations)
        # With no recaptures the likelihood climbs for ever, towards its value far away.
        best = curve.max() if data.recaptures else likelihood(data, np.array([1e6 * end]))[0]
        return pd.DataFrame({"N": populations, "deviance": np.maximum(2 * (best - curve), 0)})

    def compare(self) -> pd.DataFrame:
        """N by each method that suits these data. Laurent's appears only where it applies."""
        rows = {}
        for name in self._alternatives:
            fit = self if name == self.method else self._refit(name)
            rows[name] = (METHODS[name].label, *fit.estimates.loc["N"], fit.status)
        columns = ["label", "estimate", "se", "lower", "upper", "status"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("method")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RecaptureSurveyResult(Result):
    """Several populations, never added up. `fitted` has the counts of each one's samples.

    Attributes:
        table: A row for each group: its labels; `N`, `se`, `lower`, `upper`; `samples`; `marked`,
            at large before the last sample; `caught` and `recaptured`, over the samples fitted;
            `seen`; `method`, `interval`, `status`; and `doubt`, its gravest warning in a few words.
        summary: The lowest and highest estimates; where there are years, of each one's latest.
        statistics: The numbers of `groups`, and of those `estimated` and `doubtful`.
        by_columns: The columns that tell the groups apart.
        columns: The table's layout, and the column that served each role.
    """

    table: pd.DataFrame
    by_columns: tuple[Column, ...]
    columns: RecaptureColumns
    _fits: tuple[Result, ...]

    @property
    def names(self) -> list[str]:
        """Each group's name, in the order of `table`. With no groups, one empty name."""
        return [label[2:-1] for label in self.estimates.index]

    @property
    def usable(self) -> pd.Series:
        """Whether each group has an estimate to quote. With no recaptures, N is a bare formula."""
        return usable_rows(self.table)

    @property
    def in_time(self) -> bool:
        """Whether any group has more than one sample that could hold recaptures."""
        counts = (fit.fitted for fit in self._fits if len(fit.fitted) > 1)
        return any(((own["marked"] > 0) & (own["caught"] > 0)).sum() > 1 for own in counts)

    def group(self, row: int) -> Result:
        """The full result for one row of `table`, counted from 0.

        It is a `RecaptureResult`, unless that group's counts could not be used.
        """
        last = len(self._fits) - 1
        return self._fits[int(check_number("The row", row, minimum=0, maximum=last, whole=True))]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"groups": self.table, "samples": self.fitted}


def leading_rows(table: pd.DataFrame, by: tuple[Column, ...]) -> pd.Series:
    """The groups with an estimate; where there are years, each population's latest."""
    usable = usable_rows(table)
    for name in by:
        years = pd.to_numeric(table[name], errors="coerce").astype(float)
        if says(name, "year") and (years[usable] > 1800).any():
            population = code_rows(table[[one for one in by if one != name]])[0]
            return usable & (years == years.where(usable).groupby(population).transform("max"))
    return usable


def usable_rows(rows: pd.DataFrame) -> pd.Series:
    return (rows["recaptured"] > 0) & (rows["N"] < np.inf) & (rows["upper"] >= rows["seen"])
