"""TaggingPanel's folded controls: the model and the intervals."""

from collections.abc import Callable, Mapping
from typing import Any

from fishwidgets.core.tagging.inference import INTERVALS
from fishwidgets.core.tagging.objectives import OBJECTIVES
from fishwidgets.panels.framework.controls import Controls, fold
from fishwidgets.panels.tagging.shares import named_box

EXAMPLE_SHARES = {"survival": 0.9, "reporting": {"PNG": 0.76, "SOL": 0.6}}
_PERIODS = {"auto": "As the tables have it", "month": "Month", "quarter": "Quarter", "year": "Year"}
_MOST_SERIES = 300


def default_menu(
    add: Controls, name: str, label: str, options: Callable[[], Mapping[str, str]], tooltip: str
) -> Any:
    """The first option stands for None, so that the setting suits any data."""

    def offered() -> dict[Any, str]:
        pairs, chosen = options().items() or [("", "")], add.host.settings[name]
        return {k if at or k == chosen else None: v for at, (k, v) in enumerate(pairs)}

    return add.choice(name, label, offered, tooltip)


def model_fold(add: Controls) -> Any:
    host = add.host

    def by_roots() -> bool:
        return bool(host.settings["objective"] == "sqrt")

    def fished() -> bool:
        return host.tables["fishing"] is not None

    def by_effort() -> bool:
        return fished() and host.settings["using"] == "effort"

    def moving() -> bool:
        return host.result is None or len(host.result.fisheries) > 1

    def series() -> dict[str, str]:
        fit = host.result
        pairs = [(group, fleet) for group in fit.groups for fleet in fit.fleets] if fit else []
        return {
            f"{group}>{fleet}": f"{group} caught in {fleet}" if len(fit.fleets) > 1 else group
            for group, fleet in pairs[:_MOST_SERIES]
        }

    drivers = {"catch": "Catch", "effort": "Effort"}
    objectives: dict[Any, str] = {None: "The usual one for these tables"}
    objectives |= OBJECTIVES
    weightings = {"variance": "By variance", "sd": "By standard deviation", "equal": "Equal"}
    zeros = {"keep": "Keep them", "drop": "Drop them, as the report did"}
    incomplete = {"drop": "Leave them out", "scale": "Allow for them"}
    typical = "The period that the stocks are assessed in"
    return fold(
        "Model and intervals",
        add.choice("period", "Rates are for each", _PERIODS, "Dated rows are added into it"),
        add.only_if(
            add.choice("using", "Fishing measured by", drivers, "Only catch gives stock sizes"),
            fished,
        ),
        add.only_if(
            add.number("unit", "Unit of the catches", "Such as kg", placeholder="the header's"),
            fished,
        ),
        add.choice("objective", "Objective", objectives, "What the fit makes as small as it can"),
        add.only_if(
            add.choice("weighting", "Weights of the series", weightings, "In the sum of squares"),
            by_roots,
        ),
        add.choice("zeros", "Periods with no returns", zeros, "Dropping them inflates transfer"),
        named_box(
            *(add, "unmixed", "Periods left out after release"),
            *("While the tagged fish mix with the rest", "1, or A: 1; B: 2", 0),
        ),
        add.choice(
            "incomplete", "Returns with no date or place", incomplete, "They were caught too"
        ),
        add.only_if(
            add.toggle("equal_transfers", "Equal transfer both ways", "A model of diffusion"),
            lambda: moving() or host.settings["equal_transfers"],
        ),
        add.choices("omit", "Series given no weight", series, "They are predicted from the rest"),
        named_box(
            *(add, "gear_areas", "Place where each gear fishes"),
            *("For tables that name only gears", "seine: North; line: South", None),
        ),
        add.only_if(
            named_box(add, "typical_catch", "Typical catch", typical, "the mean", None), fished
        ),
        add.only_if(
            named_box(add, "typical_effort", "Typical effort", typical, "the mean", None), by_effort
        ),
        add.level(),
        add.choice("interval", "Interval", INTERVALS, "How the limits are found"),
        add.only_if(
            add.toggle(
                "widen", "Widen if overdispersed", "Allow for more scatter than chance gives"
            ),
            lambda: not by_roots(),
        ),
    )
