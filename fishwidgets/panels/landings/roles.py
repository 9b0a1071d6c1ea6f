"""The parts that columns can play in each table, and a few rows to show how."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from fishwidgets.core.tables.labels import several
from fishwidgets.datasets.cod import simulated_landings
from fishwidgets.datasets.ports import simulated_port_sample
from fishwidgets.panels.framework.controls import Controls
from fishwidgets.panels.framework.datasheet import DataSheet, Role, Settings

LABELS = {
    "category": "Category",
    "day": "Day",
    "box": "Box",
    "trip": "Trip",
    "length": "Length",
    "age": "Age",
    "count": "Number of fish",
    "fish_weight": "Weight of one fish",
    "fish_in_box": "Fish in the box",
    "days_landed": "Days landed",
    "boxes_landed": "Boxes landed that day",
    "weight_landed": "Weight landed",
    "total_boxes": "Boxes landed on all days",
    "trip_weight": "Weight of the lot",
    "sample_weight": "Weight sampled",
    "trips_landed": "Trips landed",
}
_FISH = ("length", "age", "count", "fish_weight")
_SIZES = ("days_landed", "boxes_landed", "weight_landed", "total_boxes")


def _roles(*settings: str) -> list[Role]:
    return [Role.of(setting, LABELS[setting]) for setting in settings]


def _key_role(role: str) -> Role:
    def read(settings: Settings) -> list[Any]:
        given = settings["key_columns"]
        return several((given if isinstance(given, dict) else {}).get(role, settings[role]))

    def write(settings: Settings, columns: list[Any]) -> Settings:
        return {"key_columns": (settings["key_columns"] or {}) | {role: next(iter(columns), None)}}

    return Role(LABELS[role], read, write)


_PART, _STRATUM = Role.of("by", "Port or quarter", many=True), Role.of("by", "Stratum", many=True)
_OF_SAMPLE = {
    "days": [*_roles("category", "day", "box", *_FISH, "fish_in_box", *_SIZES), _PART],
    "trips": [
        *_roles("trip"),
        Role.of("grade", "Size grade", many=True),
        _STRATUM,
        *_roles("trip_weight", "sample_weight", *_FISH, "trips_landed"),
        Role.of("box", "Box, if lots are counted in boxes"),
    ],
    "key": [*_roles(*_FISH), Role.of("by", "Year or place", many=True)],
}
_TEMPLATES: dict[str, Callable[[], pd.DataFrame]] = {
    "days": lambda: simulated_landings().drop(columns="total_boxes").head(6),
    "trips": lambda: simulated_port_sample(trips=2, fish=2).head(10),
    "key": lambda: pd.DataFrame({"length_cm": [20, 20, 21, 25], "age": [1, None, None, 2]}),
}


def data_sheets(add: Controls, in_use: Callable[[str], bool]) -> list[Any]:
    """A sheet for the sample, and one for each other table while it is in use."""

    def design() -> str:
        chosen = str(add.host.settings["design"])
        return chosen if chosen in _OF_SAMPLE else "days"

    sample = DataSheet(
        add, "sample", "Sample", lambda: _OF_SAMPLE[design()], lambda: _TEMPLATES[design()]()
    )
    others = {
        "landings": (
            "Landings",
            [*_roles("category", "day", *_SIZES), _PART],
            lambda: simulated_landings("landings").head(6),
        ),
        "landed": (
            "Weights landed",
            [_STRATUM, *_roles("weight_landed", "trips_landed")],
            lambda: simulated_port_sample("landed"),
        ),
        "key": (
            "Aged fish",
            list(map(_key_role, _FISH)),
            lambda: simulated_port_sample("otoliths").head(6),
        ),
    }
    return [
        sample.fold,
        *(
            add.only_if(DataSheet(add, name, *own).fold, lambda name=name: in_use(name))  # type: ignore[misc]
            for name, own in others.items()
        ),
    ]
