"""TaggingPanel's folded controls: the data, the model and the intervals."""

from collections.abc import Mapping
from typing import Any

from fishwidgets.core.tagging.inference import INTERVALS
from fishwidgets.core.tagging.objectives import OBJECTIVES
from fishwidgets.datasets.tags import skipjack
from fishwidgets.panels.framework.controls import Controls, fold
from fishwidgets.panels.tagging.shares import NOT_GIVEN, share_box

EXAMPLE_SHARES = {"survival": 0.9, "reporting": {"PNG": 0.76, "SOL": 0.6}}
TABLES = {
    "releases": "Releases: group, fishery, month, released",
    "returns": "Returns: group, fishery, and month and returns or a date for each tag",
    "fishing": "Fishing: fishery, month, and catch or effort",
}
# Settings that name fisheries or groups, and so mean nothing for other data.
BY_NAME = (
    *("fixed", "bounds", "omit", "typical_catch", "typical_effort"),
    *("group", "fishery", "x_parameter", "y_parameter"),
)


def without_example(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Changes that keep the example's tables and shares out of someone else's fit."""
    untouched = [kind for kind, share in EXAMPLE_SHARES.items() if settings[kind] == share]
    return dict.fromkeys((*TABLES, *BY_NAME)) | dict.fromkeys(untouched, NOT_GIVEN)


def holds_example(tables: Mapping[str, Any]) -> bool:
    """Judged by content, so that an example that was saved and opened again is known."""
    return all(
        (table := tables[name]) is not None
        and table.shape == example.shape
        and table.to_csv() == example.to_csv()
        for name, example in skipjack()._asdict().items()
    )


def data_fold(add: Controls) -> Any:
    return fold(
        "Data",
        *(add.table(name, label).remove_class("fw-main-source") for name, label in TABLES.items()),
        share_box(add, "survival", "Tag survival (0 to 1)", "The share that survive tagging"),
        share_box(add, "reporting", "Reporting (0 to 1)", "The share of caught tags handed in"),
    )


def model_fold(add: Controls) -> Any:

    def by_roots() -> bool:
        return bool(add.host.settings["objective"] == "sqrt")

    def series() -> dict[str, str]:
        fit = add.host.result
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
