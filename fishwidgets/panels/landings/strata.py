"""Controls for a sample of trips: each stratum's weight, who lends to whom, and trips left out."""

from collections.abc import Sequence
from typing import Any

import ipywidgets as widgets
import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.core.landings.columns import crossed
from fishwidgets.core.tables.labels import label_key, label_text, several
from fishwidgets.core.wording import listing
from fishwidgets.io.reading.paste import cell_value
from fishwidgets.panels.framework.controls import Controls, set_options, text_box, typed
from fishwidgets.panels.framework.widgets.grid import Grid

_MOST_LISTED = 500


def sampled_strata(sample: pd.DataFrame | None, by: Any) -> list[str]:
    """Empty while the columns cannot be read: the estimator says why."""
    if sample is None or not len(sample) or not several(by):
        return []
    try:
        return [label_text(labels) for labels in crossed(sample, several(by), "sample")[1]]
    except DataError:
        return []


def stratum_name(by: Any, label: str) -> str:
    """'quarter 4', since a bare number names nothing."""
    return f"{several(by)[0]} {label}" if label.isdigit() and several(by) else label


def typed_weights(add: Controls) -> list[Any]:
    """One box, or with strata a grid that lists those sampled and takes more."""
    host = add.host
    box = text_box("Weight landed", "By all trips, sampled or not", "not known")
    grid = Grid(["Stratum", "Weight landed"], "Row", {}, host.complain)

    def to_type(split: bool) -> bool:
        settings = host.settings
        wanted = settings["design"] == "trips" and host.tables["landed"] is None
        by_stratum = bool(several(settings["by"])) and not _is_single(settings["landed_weights"])
        return wanted and by_stratum == split

    def show_box() -> None:
        value = host.settings["landed_weights"]
        value = value if _is_single(value) else None
        if cell_value(box.value) != value:
            box.value = typed(value)

    def read(rows: Sequence[Sequence[str]]) -> dict[str, Any]:
        weights = {name.strip(): cell_value(text) for name, text in rows if text.strip()}
        return {"landed_weights": weights or None}

    listed: list[str] = []

    def show_grid() -> None:
        if not to_type(split=True):
            return
        given = host.settings["landed_weights"]
        strata = sampled_strata(host.tables["sample"], host.settings["by"])[:_MOST_LISTED]
        grid.headers = [listing(several(host.settings["by"])), "Weight landed"]
        # A stratum that has been typed must stay until its weight is.
        if strata != listed or read(grid.value)["landed_weights"] != given:
            listed[:] = strata
            rows = {label_key(name): [name, ""] for name in strata}
            for name, weight in (given or {}).items():
                rows[label_key(name)] = [label_text(name), typed(weight)]
            grid.value = list(rows.values())

    def edited(rows: Sequence[Sequence[str]]) -> dict[str, Any]:
        changes = read(rows)
        return {} if changes["landed_weights"] == host.settings["landed_weights"] else changes

    add.bind("landed_weights", box, show_box, lambda text: {"landed_weights": cell_value(text)})
    add.bind("landed_grid", grid, show_grid, edited)
    return [
        add.only_if(box, lambda: to_type(split=False)),
        add.only_if(grid, lambda: to_type(split=True)),
    ]


def _is_single(value: Any) -> bool:
    return value is not None and not isinstance(value, dict)


def borrowing(add: Controls) -> list[Any]:
    """A menu of the strata with no sample, and for the one chosen a list of lenders."""
    host = add.host
    borrower = widgets.Dropdown(description="Landed but not sampled", tooltip="Choose a stratum")
    lenders = widgets.SelectMultiple(
        description="borrows the fish of",
        tooltip="Strata that are like it (Ctrl-click for several)",
    )

    def unsampled() -> list[str]:
        result = host.result if host.settings["design"] == "trips" else None
        return [] if result is None else list(result.statistics.get("unsampled", ()))

    def sampled() -> list[str]:
        strata = sampled_strata(host.tables["sample"], host.settings["by"])
        return [name for name in strata if name not in unsampled()]

    def lending() -> dict[str, list[str]]:
        given = host.settings["borrow"]
        if isinstance(given, dict):
            return {label_text(one): [*map(label_text, several(own))] for one, own in given.items()}
        return {} if given is None else dict.fromkeys(unsampled(), sampled())

    def show() -> None:
        chosen, names = borrower.value, unsampled()
        by = host.settings["by"]
        set_options(borrower, [(stratum_name(by, name), name) for name in names])
        if names:
            borrower.value = chosen if chosen in names else names[0]
            offered, own = sampled(), lending().get(borrower.value, [])
            set_options(lenders, [(stratum_name(by, name), name) for name in offered])
            lenders.rows = min(max(len(offered), 2), 5)
            lenders.value = tuple(name for name in offered if name in own)

    def turned(_: str) -> dict[str, Any]:
        add.sync()
        return {}

    def lent(names: Sequence[str]) -> dict[str, Any]:
        wanted = lending() | {borrower.value: list(names)}
        return {"borrow": {name: own for name, own in wanted.items() if own} or None}

    add.bind("borrower", borrower, show, turned)
    add.bind("borrow", lenders, lambda: None, lent)
    return [add.only_if(borrower, unsampled), add.only_if(lenders, unsampled)]


def trips_left_out(add: Controls) -> Any:
    host = add.host

    def options() -> dict[Any, str]:
        result, names = host.result, []
        if result is not None and result.design == "trips" and len(result.estimates):
            names = sorted(result.trips(result.estimates.index[0])["trip"])[:_MOST_LISTED]
        return {name: label_text(name) for name in (*several(host.settings["leave_out"]), *names)}

    return add.choices("leave_out", "Trips left out", options, "With their aged fish")
