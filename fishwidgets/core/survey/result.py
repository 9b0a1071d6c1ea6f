"""The result of a survey."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats, check_number
from fishwidgets.core.findings import Finding
from fishwidgets.core.result import Result, estimates_frame
from fishwidgets.core.survey import advice
from fishwidgets.core.survey.totals import Summands
from fishwidgets.core.tables.columns import find_columns
from fishwidgets.core.tables.labels import code_rows
from fishwidgets.core.wording import abundance_sentence


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SurveyResult(Result):
    """`table` has a row for each site and group, and `fitted` one for each of their passes.

    `pools` has each shared capture probability and its tests. `estimates` has the totals.
    """

    table: pd.DataFrame
    pools: pd.DataFrame
    method: str
    interval: str
    site_columns: tuple[Any, ...]
    by_columns: tuple[Any, ...]
    _labels: pd.DataFrame
    _catches: Floats
    _summands: Summands

    def totals(self, by: Any = None) -> pd.DataFrame:
        """Sums over sites, for each value of `by`: any of the `site`, `by` and `pool` columns.

        By default, for each of the survey's `by` groups; `[]` gives the grand total. Rows with
        fish but no estimate are not summed: `left_out` counts them.
        """
        labels = self._labels
        names = self.by_columns if by is None else find_columns(labels, by, "result")
        group, groups = code_rows(labels[list(dict.fromkeys(names))])
        return pd.concat([groups, self._summands.table(group)], axis=1)

    def site(self, row: int) -> Result:
        """The full result for one row of `table`, counted from 0, with its own findings."""
        last = len(self._catches) - 1
        row = int(check_number("The row", row, minimum=0, maximum=last, whole=True))
        fits = self._summands.fits
        own = fits.detail(row)
        if own is not None and fits.shared is None:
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
        return tables | ({"pools": self.pools} if len(self.pools) else {})
