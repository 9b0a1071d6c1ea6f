"""TaggingPanel's folded controls: the data, the model and the intervals."""

from functools import partial
from typing import Any

import pandas as pd

from fishwidgets.core.tagging.inference import INTERVALS
from fishwidgets.core.tagging.objectives import OBJECTIVES
from fishwidgets.datasets.tags import skipjack
from fishwidgets.panels.framework.controls import fold
from fishwidgets.panels.framework.panel import Panel
from fishwidgets.panels.tagging.shares import NOT_GIVEN, share_box

EXAMPLE_SHARES = {"survival": 0.9, "reporting": {"PNG": 0.76, "SOL": 0.6}}
TABLES = {
    "releases": "Releases: group, fishery, month, released",
    "returns": "Returns: group, fishery, and month and returns or a date for each tag",
    "fishing": "Fishing: fishery, month, and catch or effort",
}
# Settings that name fisheries or groups, and so mean nothing for other data.
_BY_NAME = (
    *("fixed", "bounds", "omit", "typical_catch", "typical_effort"),
    *("group", "fishery", "x_parameter", "y_parameter"),
)


def without_example(panel: Panel) -> dict[str, Any]:
    """Changes that keep the example's tables and shares out of someone else's fit."""
    untouched = [kind for kind, share in EXAMPLE_SHARES.items() if panel._settings[kind] == share]
    return dict.fromkeys((*TABLES, *_BY_NAME)) | dict.fromkeys(untouched, NOT_GIVEN)


def _holds_example(panel: Panel) -> bool:
    """Judged by content, so that an example that was saved and opened again is known."""
    return all(
        (table := panel._tables[name]) is not None
        and table.shape == example.shape
        and table.to_csv() == example.to_csv()
        for name, example in skipjack()._asdict().items()
    )


def data_fold(panel: Panel) -> Any:
    def afresh(name: str, table: pd.DataFrame) -> dict[str, Any]:
        gone = without_example(panel) if _holds_example(panel) else dict.fromkeys(_BY_NAME)
        return gone | {name: table}

    return fold(
        "Data",
        *(
            panel._controls.table(name, label, partial(afresh, name))
            for name, label in TABLES.items()
        ),
        share_box(panel, "survival", "Tag survival (0 to 1)", "The share that survive tagging"),
        share_box(panel, "reporting", "Reporting (0 to 1)", "The share of caught tags handed in"),
    )


def model_fold(panel: Panel) -> Any:
    add = panel._controls

    def by_roots() -> bool:
        return bool(panel._settings["objective"] == "sqrt")

    def series() -> dict[str, str]:
        fit = panel.result
        pairs = [(group, place) for group in fit.groups for place in fit.fisheries] if fit else []
        return {f"{group}>{place}": f"{group} caught in {place}" for group, place in pairs}

    weightings = {"variance": "By variance", "sd": "By standard deviation", "equal": "Equal"}
    zeros = {"keep": "Keep them", "drop": "Drop them, as the report did"}
    return fold(
        "Model and intervals",
        add.choice(
            "using",
            "Fishing measured by",
            {"catch": "Catch", "effort": "Effort"},
            "Catch gives stock sizes, and effort catchabilities",
        ),
        add.choice("objective", "Objective", OBJECTIVES, "What the fit makes as small as it can"),
        add.only_if(
            add.choice("weighting", "Weights of the series", weightings, "In the sum of squares"),
            by_roots,
        ),
        add.choice("zeros", "Months with no returns", zeros, "Dropping them inflates transfer"),
        add.number("unmixed", "Unmixed period (months)", "Months after a release to leave out"),
        add.toggle("equal_transfers", "Equal transfer both ways", "A model of diffusion"),
        add.choices("omit", "Series given no weight", series, "They are predicted from the rest"),
        add.level(),
        add.choice("interval", "Interval", INTERVALS, "How the limits are found"),
        add.only_if(
            add.toggle(
                "widen", "Widen if overdispersed", "Scale the limits when the fit test fails"
            ),
            lambda: not by_roots(),
        ),
    )
