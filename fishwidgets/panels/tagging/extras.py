"""TaggingPanel's tables, and its folded planner."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from fishwidgets.core.result import TableResult
from fishwidgets.core.tagging.objectives import OBJECTIVES
from fishwidgets.core.tagging.result import TaggingResult
from fishwidgets.core.wording import number
from fishwidgets.panels.framework.call import Call
from fishwidgets.panels.framework.controls import Remark, row
from fishwidgets.panels.framework.panel import Panel
from fishwidgets.panels.framework.section import SideWork
from fishwidgets.panels.framework.widgets.table import TableView
from fishwidgets.panels.tagging.shares import written
from fishwidgets.views.tagging import in_words

MOST_KEPT = 6
_HEADERS = {"estimate": "Estimate", "se": "Standard error", "lower": "Lower", "upper": "Upper"}


def worded(estimates: pd.DataFrame, heading: str) -> pd.DataFrame:
    table = estimates.rename(columns=_HEADERS).reset_index(drop=True)
    table.insert(0, heading, [in_words(name) for name in estimates.index])
    return table


def record(result: TaggingResult, settings: Mapping[str, Any]) -> dict[str, str]:
    """A fit as row -> text. It needs no data, so it outlives a change of tables."""
    choices = [
        f"{settings['weighting']} weights" * (settings["objective"] == "sqrt"),
        "zeros dropped" * (settings["zeros"] == "drop"),
        "equal transfers" * bool(settings["equal_transfers"]),
        f"unmixed {written(settings['unmixed'])}" * bool(settings["unmixed"]),
        "series omitted" * bool(settings["omit"]),
        "bounds" * bool(settings["bounds"]),
    ]
    rows = {
        "Objective": OBJECTIVES.get(settings["objective"], str(settings["objective"])),
        "Driven by": str(settings["using"]),
        "Options": ", ".join(filter(None, choices)),
        "Status": result.status.replace("_", " "),
        "Least objective": number(result.statistics["objective"], 5),
        "AIC": number(result.statistics["aic"], 5) if "aic" in result.statistics else "",
    }
    for name, (estimate, _, lower, upper) in result.estimates.iterrows():
        limits = "" if math.isnan(lower) else f" ({number(lower)} to {number(upper)})"
        rows[in_words(name)] = number(estimate) + limits
    return rows


def side_by_side(kept: list[dict[str, str]], present: dict[str, str]) -> pd.DataFrame:
    fits = {f"Kept {at}": rows for at, rows in enumerate(kept, 1)} | {"Present fit": present}
    names = list(dict.fromkeys(name for rows in (present, *kept) for name in rows))
    columns = {title: [rows.get(name, "") for name in names] for title, rows in fits.items()}
    return pd.DataFrame({"": names} | columns)


class ReleasePlanner(SideWork):
    def __init__(self, panel: Panel) -> None:
        self.table = TableView(rows=20)
        wanted = panel._controls.slider(
            "plan_cv",
            "Wanted relative error of each transfer",
            0.05,
            0.5,
            0.05,
            "The typical error, as a share of the true transfer",
            live=False,
            digits=".0%",
        )
        basis = Remark(
            "The present fit is taken as the truth, and the fishing as repeating itself."
        )
        super().__init__(
            panel, "Plan: how many tags, and where?", [basis, row(wanted)], [self.table]
        )

    def call(self) -> Call:
        fit: Any = self._panel.result
        settings = self._panel._settings
        statistics, unmixed = fit.statistics, settings["unmixed"]
        return Call(
            "plan_tagging",
            self._panel._good_call.args[2],  # type: ignore[union-attr]
            dict(fit.parameters),
            cv=settings["plan_cv"],
            month=fit.fitted["month"].min(),
            unmixed=0 if isinstance(unmixed, dict) else unmixed,
            dispersion=statistics["dispersion"] if statistics["widened"] else 1,
            replicates=100,
        )

    def refresh(self) -> None:
        if self._panel.result is not None:
            super().refresh()

    def draw(self, result: TableResult) -> None:
        table = result.table.set_index("design")
        table.columns = ["Tags", *(f"In {name[5:-1]}" for name in table.columns[1:])]
        self.table.show(table.rename_axis("Design").reset_index())

    def clear(self) -> None:
        self.table.show(pd.DataFrame())
