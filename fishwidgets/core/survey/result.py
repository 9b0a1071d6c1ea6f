"""The result of a survey."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats, check_number
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.result import Result, estimates_frame
from fishwidgets.core.survey import advice
from fishwidgets.core.survey.lengths import MeasuredFish, histogram
from fishwidgets.core.survey.totals import Summands
from fishwidgets.core.survey.trend import Trends, fit_trends
from fishwidgets.core.survey.years import Years
from fishwidgets.core.tables.columns import ColumnNames, find_columns
from fishwidgets.core.tables.labels import Codes, code_rows
from fishwidgets.core.wording import abundance_sentence


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SurveyResult(Result):
    """The estimates of every site and group of a survey.

    Attributes:
        summary: A sentence for each of the commonest groups, up to four, in the latest year. It
            never adds groups or years.
        table: A row for each visit and group: the `site` and `by` columns, `passes`, `caught`, `N`,
            `se`, `lower`, `upper`, `p`, `status`, `doubt` and `catches`. With effort or depletion,
            `q`, and `p` is for an average pass. With an area, `density` and its `_se`, `_lower`
            and `_upper`. With weights, `mean_weight`, `biomass` likewise, and `biomass_density`.
            With varying catchability, the covariates, and what the site's catches give alone:
            `own_N`, `own_p` and the profile limits `own_lower` and `own_upper`.
        estimates: The totals, `N` and `N[group]`, and each pool's `p[pool]`, for up to 200 groups.
            With years, only `N[group year]` and p.
        fitted: The catch and effort of each pass, as they were understood.
        pools: Each pool's `p` and limits. If it varies: the `spread` σ and the `drift` δ of the
            second pass, with limits. If it is shared: the test of sharing (`statistic`, `df`,
            `p_value`), and the test that p is the same in every pass (`fit_p_value`).
        effects: What each covariate does to the log odds of capture, in each pool: per unit, or
            against the average label.
        capture_curves: The first pass's capture probability along each covariate, with limits.
        method: The estimator.
        interval: The kind of interval.
        catchability: "varying", "shared", or "separate" if each site stands alone.
        site_columns: The columns of `table` that name a visit.
        by_columns: Those that name a group within it, the size class included.
        year_column: The one that holds the year, or None.
        place_columns: Those that name a site from one year to the next.
        density_unit: What densities are per, such as "100 m²"; empty with no area.
        size_classes: The lengths at which the fish were cut into classes.
    """

    table: pd.DataFrame
    pools: pd.DataFrame
    effects: pd.DataFrame
    capture_curves: pd.DataFrame
    method: str
    interval: str
    catchability: str
    site_columns: tuple[Hashable, ...]
    by_columns: tuple[Hashable, ...]
    year_column: Hashable | None
    place_columns: tuple[Hashable, ...]
    density_unit: str
    size_classes: tuple[float, ...]
    _labels: pd.DataFrame
    _catches: Floats
    _summands: Summands
    _years: Years | None
    _trends: Trends | None
    _measured: MeasuredFish | None

    def totals(self, by: ColumnNames | None = None) -> pd.DataFrame:
        """Sums over sites. Rows with fish but no estimate are not summed: `left_out` counts them.

        The columns are `sites`, `left_out`, `caught`, `N`, `variance`, `se`, `lower` and `upper`,
        with density and biomass where the sites have them.

        Args:
            by: Any site, group, year, pool or covariate columns. By default the survey's groups
                and its year; `[]` gives the grand total.
        """
        year = [] if self._years is None else [self.year_column]
        group, groups = self._groups([*self.by_columns, *year] if by is None else by)
        return pd.concat([groups, self._summands.table(group)], axis=1)

    def trend(self, by: ColumnNames | None = None) -> pd.DataFrame:
        """The `index` of each group and year, with `lower`, `upper`, `sites` and a fitted `line`.

        The index is the density over all the sites, fished that year or not. With no area, it is
        the fish at an average site.

        Args:
            by: The columns of the groups, as for `totals`. By default the survey's groups.
        """
        return self._trends_by(by).by_year.copy()

    def change(self, by: ColumnNames | None = None) -> pd.DataFrame:
        """Each group's `change` a year, with `lower`, `upper` and `p_value`: 0.05 is up 5% a year.

        It runs from the group's first year with fish. It is NaN with under three years from
        then on, or no fish in over a fifth of them.

        Args:
            by: The columns of the groups, as for `totals`. By default the survey's groups.
        """
        return self._trends_by(by).changes.copy()

    def length_histogram(self, width: float | None = None) -> pd.DataFrame:
        """The measured `fish` of each group, from each `lower` length to just under `upper`.

        Args:
            width: The width of a bar. By default a round one that gives up to 60 bars.
        """
        if self._measured is None:
            raise DataError("A histogram of lengths needs the column of lengths.")
        names = self.by_columns[:-1] if self.size_classes else self.by_columns
        return histogram(self._measured, *self._groups(names), width)

    def _groups(self, by: ColumnNames) -> tuple[Codes, pd.DataFrame]:
        labels = self._labels
        return code_rows(labels[list(dict.fromkeys(find_columns(labels, by, "result")))])

    def _trends_by(self, by: ColumnNames | None) -> Trends:
        if self._years is None or self._trends is None:
            raise DataError("A trend needs the column of years. Give it as `year`.")
        if by is None:
            return self._trends
        names = find_columns(self._labels, by, "result")
        groups = self._groups([name for name in names if name != self.year_column])
        return fit_trends(self._summands, self._years, *groups)

    def site(self, row: int) -> Result:
        """The full result for one row of `table`, counted from 0, with its own findings.

        It has the expected catches and, unless catchability varies, a `profile()`.

        Args:
            row: The position of the row.
        """
        last = len(self._catches) - 1
        row = int(check_number("The row", row, minimum=0, maximum=last, whole=True))
        fits = self._summands.fits
        own = fits.detail(row)
        if own is not None and not fits.pooled:
            return own
        line = self.table.iloc[row]
        doubts = [
            Finding(code, f"{doubt.message}.", doubt.advice)
            for code, doubt in advice.DOUBTS.items()
            if doubt.label == line["doubt"]
        ]
        if own is not None:
            return replace(own, findings=doubts)
        catches = self._catches[row][~np.isnan(self._catches[row])]
        return Result(
            title=self.title,
            summary=abundance_sentence(np.nan, line["lower"], line["upper"], self.level),
            estimates=estimates_frame({"N": line[["N", "se", "lower", "upper"]]}),
            status="no_estimate",
            level=self.level,
            findings=doubts,
            fitted=pd.DataFrame(
                {"pass": np.arange(1, len(catches) + 1), "catch": catches, "expected": np.nan}
            ),
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"sites": self.table, "totals": self.totals()}
        if self._trends is not None:
            tables |= {"trend": self.trend(), "change": self.change()}
        extras = {"pools": self.pools, "effects": self.effects}
        if self._measured is not None:
            extras["lengths"] = self.length_histogram()
        return tables | {name: table for name, table in extras.items() if len(table)}
