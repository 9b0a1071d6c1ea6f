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
from fishwidgets.panels.framework.controls import Controls, Remark, row
from fishwidgets.panels.framework.section import Section, Task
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


class ReleasePlanner(Section):
    name = "plan"

    def __init__(self, add: Controls) -> None:
        self.table = TableView(rows=20)
        wanted = add.slider(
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
        super().__init__(add, "Plan: how many tags, and where?", [basis, row(wanted)], [self.table])

    def task(self) -> Task:
        fit: Any = self.host.result
        settings = self.host.settings
        statistics, unmixed = fit.statistics, settings["unmixed"]
        plan = Call(
            "plan_tagging",
            self.host.tables["fishing"],
            dict(fit.parameters),
            cv=settings["plan_cv"],
            month=fit.fitted["month"].min(),
            unmixed=0 if isinstance(unmixed, dict) else unmixed,
            dispersion=statistics["dispersion"] if statistics["widened"] else 1,
            replicates=100,
        )
        return Task((fit, settings["plan_cv"]), plan.run)

    def draw(self, result: TableResult) -> None:
        table = result.table.set_index("design")
        table.columns = ["Tags", *(f"In {name[5:-1]}" for name in table.columns[1:])]
        self.table.show(table.rename_axis("Design").reset_index())

    def clear(self) -> None:
        self.table.show(pd.DataFrame())


class StocksSection(Section):
    def __init__(self, add: Controls) -> None:
        self.table = TableView(rows=20)
        super().__init__(add, "Stocks and interaction, in a typical month", outputs=[self.table])

    def task(self) -> Task:
        fit = self.host.result
        return Task(fit, lambda progress: fit.assessment(progress=progress))

    def draw(self, result: pd.DataFrame) -> None:
        self.table.show(worded(result, "Quantity"))

    def clear(self) -> None:
        self.table.show(pd.DataFrame())
