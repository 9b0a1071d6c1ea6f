"""The composition as rows of a Stock Synthesis data file."""

import re
from typing import Any

import pandas as pd

from fishwidgets.core.landings.result import LandingsResult
from fishwidgets.core.tables.dates import as_dates
from fishwidgets.core.tables.headers import PARTLY, says
from fishwidgets.core.tables.labels import label_text, several
from fishwidgets.io.reading.paste import cell_value
from fishwidgets.panels.framework.controls import Controls, Remark, row
from fishwidgets.panels.framework.section import Section, Task
from fishwidgets.panels.framework.widgets.table import TableView

SETTINGS = ("ss_year", "ss_month", "ss_fleet", "ss_bins")
_HELP = (
    "The Stock Synthesis download has these rows, for a model with one sex: retained fish, with "
    "the trips or days sampled as Nsamp."
)


class SynthesisRows(Section):
    name = "stock_synthesis"

    def __init__(self, add: Controls) -> None:
        self.table = TableView(rows=8)
        boxes = row(
            add.number(
                "ss_year", "Year", "A number, or a column of strata", placeholder="the sample's"
            ),
            add.number("ss_month", "Month", "Likewise", placeholder="by stratum, or 7"),
            add.number("ss_fleet", "Fleet", "Its number in the model, or a column of strata"),
            add.items_box(
                "ss_bins", "Bins", "The model's, by their lower ends", _bins, "every class"
            ),
        )
        super().__init__(add, "Rows for Stock Synthesis", [boxes, Remark(_HELP)], [self.table])

    def task(self) -> Task:
        key = (self.host.result, [self.host.settings[name] for name in SETTINGS])
        return Task(key, lambda _: self.rows(), slow=False)

    def draw(self, result: pd.DataFrame) -> None:
        shown = result.copy()
        shown.attrs = {"decimals": dict.fromkeys(_shares(result), 4)}
        self.table.show(shown)

    def clear(self) -> None:
        self.table.show(pd.DataFrame())

    def rows(self) -> pd.DataFrame:
        result: LandingsResult = self.host.result
        year, month, fleet, bins = (self.host.settings[name] for name in SETTINGS)
        by = several(self.host.settings["by"])
        if year is None and not any(says(name, "year") for name in by):
            year = _only_year(self.host.tables["sample"])
        if month is None:
            month = next((name for name in by if _numbers_seasons(result, name)), None)
        return result.stock_synthesis(
            year, month=month, fleet=1 if fleet is None else fleet, bins=bins
        )

    def text(self) -> bytes:
        """Stock Synthesis skips a line that starts with #, and reads values apart by spaces."""
        rows = self.rows()
        lines = ["# Simulated data"] if self.host.settings["simulated"] else []
        lines.append("#_" + " ".join(map(str, rows.columns)))
        lines += [" ".join(f"{value:.6g}" for value in own) for own in rows.to_numpy(dtype=float)]
        return "".join(f"{line}\n" for line in lines).encode()


def _shares(rows: pd.DataFrame) -> list[str]:
    return list(rows.columns[list(rows.columns).index("Nsamp") + 1 :])


def _bins(text: str) -> list[Any] | None:
    return [cell_value(end) for end in re.findall(r"[^\s,;]+", text)] or None


def _numbers_seasons(result: LandingsResult, name: Any) -> bool:
    """A season may be of any length, so only quarters and months are placed in the year."""
    parts, seasonal = result.parts, re.search("(?i)seas|saison", str(name))
    numbered = name in parts and parts[name].dtype.kind in "iuf"
    return numbered and not seasonal and says(name, "quarter", "month") >= PARTLY


def _only_year(sample: pd.DataFrame | None) -> Any:
    for name, column in () if sample is None else sample.items():
        if says(name, "year", "date", "day") < PARTLY or says(name, "age"):
            continue
        numbered = column.dtype.kind in "iuf"
        years = (column if numbered else as_dates(column).dt.year).dropna().unique()
        if len(years) == 1 and years[0] > 1800:
            return cell_value(label_text(years[0]))
    return None
