"""Fits that are kept to be compared."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from fishwidgets.core.tagging.objectives import OBJECTIVES
from fishwidgets.core.tagging.result import TaggingResult
from fishwidgets.core.wording import number
from fishwidgets.panels.tagging.shares import written
from fishwidgets.panels.tagging.wording import objective_of
from fishwidgets.views.tagging.returns import names_of

MOST_KEPT = 6


def record(result: TaggingResult, settings: Mapping[str, Any]) -> dict[str, str]:
    """A fit as row -> text. It needs no data, so it outlives a change of tables."""
    objective, names = objective_of(result, settings), names_of(result)
    choices = {
        f"{settings['weighting']} weights": objective == "sqrt",
        "zeros dropped": settings["zeros"] == "drop",
        "equal transfers": settings["equal_transfers"],
        f"unmixed {written(settings['unmixed'])}": settings["unmixed"],
        "series omitted": settings["omit"],
        "bounds": settings["bounds"],
    }
    rows = {
        "Objective": OBJECTIVES[objective],
        "Driven by": "free F" if result.using == "free" else result.using,
        "Options": ", ".join(words for words, applies in choices.items() if applies),
        "Status": result.status.replace("_", " "),
        "Least objective": number(result.statistics["objective"], 5),
        "AIC": number(result.statistics["aic"], 5) if "aic" in result.statistics else "",
    }
    for name, (estimate, _, lower, upper) in result.estimates.iterrows():
        limits = "" if math.isnan(lower) else f" ({number(lower)} to {number(upper)})"
        rows[names(str(name))] = number(estimate) + limits
    return rows


def side_by_side(kept: list[dict[str, str]], present: dict[str, str]) -> pd.DataFrame:
    fits = {f"Kept {at}": rows for at, rows in enumerate(kept, 1)} | {"Present fit": present}
    names = list(dict.fromkeys(name for rows in (present, *kept) for name in rows))
    columns = {title: [rows.get(name, "") for name in names] for title, rows in fits.items()}
    return pd.DataFrame({"": names} | columns)
