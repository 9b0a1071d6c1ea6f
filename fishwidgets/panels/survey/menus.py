"""The controls of the survey panel, and the roles that its data sheets offer."""

from collections.abc import Mapping
from typing import Any

import ipywidgets as widgets
import pandas as pd

from fishwidgets.core import depletion
from fishwidgets.core.survey.density import EXTENTS
from fishwidgets.core.survey.separate import METHOD_LABELS
from fishwidgets.core.tables.columns import has_column
from fishwidgets.core.tables.headers import says
from fishwidgets.core.tables.labels import several
from fishwidgets.io.reading.paste import cell_value
from fishwidgets.panels.framework.controls import Controls, fold, row, set_options
from fishwidgets.panels.framework.datasheet import DataSheet, Role

_REMOVAL_INTERVALS = {
    "calibrated": "Calibrated",
    "profile": "Profile likelihood",
    "overdispersed": "Overdispersed",
    "wald": "Wald",
}
_MOST_POOL_LABELS = 200
Settings = Mapping[str, Any]


def is_pooled(settings: Settings) -> bool:
    return bool(settings["pool"]) or settings["catchability"] == "varying"


def data_sheets(add: Controls) -> tuple[DataSheet, DataSheet]:
    """Those of the catches and of the visits."""

    def of_visits(table: str) -> list[Role]:
        return [
            _in_either(add, table, "effort", "Effort"),
            _in_either(add, table, "fished", "Passes fished"),
            _in_either(add, table, "area", "Area, or length and width"),
            _in_either(add, table, "covariates", "Affects catchability"),
            _coordinate(0, "Easting or longitude"),
            _coordinate(1, "Northing or latitude"),
        ]

    roles = [
        # The year names a visit too, so it comes first to be the one that shows.
        Role.of("year", "Year"),
        Role.of("site", "Site or visit", many=True),
        Role.of("by", "Group", many=True),
        Role.of("passes", "Pass", many=True),
        Role.of("count", "Count"),
        Role.of("length", "Fish length"),
        Role.of("weight", "Weight"),
        *of_visits("table"),
    ]
    return (
        DataSheet(add, "table", "Data", roles, _catches_template),
        DataSheet(add, "visits", "Visits or sites", of_visits("visits"), _visits_template),
    )


def controls(add: Controls) -> list[Any]:
    settings = add.host.settings

    def quantities() -> dict[str, str]:
        offered = {"N": "Population"} | ({"density": "Density"} if settings["area"] else {})
        return offered | ({"biomass": "Biomass"} if settings["weight"] else {})

    def intervals() -> dict[str, str]:
        method = depletion.METHODS.get(str(settings["method"]))
        offered = {name: name.capitalize() for name in method.intervals} if method else {}
        if is_pooled(settings):
            return {"auto": "Profile likelihood", "wald": "Wald"}
        return {"auto": "Best available"} | (offered or _REMOVAL_INTERVALS)

    def covariates() -> dict[Any, str]:
        return {name: str(name) for name in several(settings["covariates"])}

    units = {name: one.words for name, one in EXTENTS.items()}
    methods = {name: label for name, label in METHOD_LABELS.items() if name != "two_period"}
    per = add.choice("density_per", "Density per", {None: "Unit of the area"} | units, "Its unit")
    unit = add.choice(
        "area_unit", "The area is in", {None: "What its header says"} | units, "The column's unit"
    )
    cuts = add.items_box(
        "size_classes", "Cut into size classes at", "Lengths, with commas between", _cuts, "80, 150"
    )
    against = add.choice(
        "against",
        "Plot catchability against",
        lambda: {None: "The first covariate"} | covariates(),
        "Which covariate the plot of capture probability shows",
    )
    method = add.choice("method", "Method", methods, "The formula for each estimate")
    interval = add.choice("interval", "Interval", intervals, "How the limits are found")
    return [
        add.table("table", "Catches"),
        _model_menu(add),
        row(
            add.choice("show", "Plot", quantities, "What the plots of the sites show"),
            add.only_if(per, lambda: settings["area"]),
        ),
        add.only_if(cuts, lambda: settings["length"]),
        add.only_if(_covariate_menu(add), lambda: settings["catchability"] == "varying"),
        add.only_if(against, lambda: len(covariates()) > 1),
        fold(
            "More options",
            add.table("visits", "Visits or sites: passes fished, areas", optional=True),
            add.level(),
            add.only_if(unit, lambda: settings["area"]),
            add.only_if(method, lambda: not is_pooled(settings) or settings["method"] != "ml"),
            add.only_if(
                interval,
                lambda: settings["catchability"] != "varying" or settings["interval"] != "auto",
            ),
        ),
    ]


def _model_menu(add: Controls) -> Any:
    """One menu for `catchability` and `pool`, which are one choice to a biologist."""
    settings = add.host.settings
    menu = widgets.Dropdown(
        description="The capture probability is",
        tooltip="Sites that inform each other all get an estimate, even with few fish or one pass",
    )

    def within(pool: Any) -> str:
        names = several(settings["by"] if pool is True else pool)
        return f", by {' and '.join(map(str, names))}" if names else ""

    def show() -> None:
        table, by = add.host.tables["table"], several(settings["by"])
        pools: list[Any] = [True]
        taken = by + several(settings["passes"]) + several(settings["count"])
        for name, column in [] if table is None else table.head(20_000).items():
            label = column.dtype.kind in "OM" or says(name, "year")
            if label and name not in taken and 1 < column.nunique() <= _MOST_POOL_LABELS:
                pools.append([*by, name])
        pairs: list[tuple[str, Any]] = [("Each site's own", ("shared", None))]
        for pool in pools:
            pairs.append((f"The same at all sites{within(pool)}", ("shared", pool)))
            pairs.append((f"Varying between sites{within(pool)}", ("varying", pool)))
        pool = settings["pool"] or (True if is_pooled(settings) else None)
        value = (settings["catchability"], pool)
        if value not in [key for _, key in pairs]:
            pairs.append((f"{str(value[0]).capitalize()}{within(pool)}", value))
        set_options(menu, pairs)
        menu.index = [key for _, key in pairs].index(value)

    def changes(value: tuple[str, Any]) -> dict[str, Any]:
        wanted: dict[str, Any] = {"catchability": value[0], "pool": value[1]}
        if value[1]:
            wanted |= {"method": "ml", "interval": "auto", "options": None}
        return wanted | ({} if value[0] == "varying" else {"covariates": None})

    return add.bind("pool", menu, show, changes)


def _covariate_menu(add: Controls) -> Any:
    """Offers the columns that have one value for each visit. The data sheet can choose several."""
    settings, tables = add.host.settings, add.host.tables
    menu = widgets.Dropdown(
        description="Catchability depends on",
        tooltip="Width, conductivity or crew, say. For several, use the menus of the data sheet",
    )

    def candidates() -> list[Any]:
        roles = ("site", "by", "passes", "count", "effort", "fished", "coordinates", "year")
        taken = [name for role in roles for name in several(settings[role])]
        found = []
        for prepared in tables.every().values():
            columns = prepared.columns
            visit = columns.groups(
                name for name in several(settings["site"]) if name in list(columns)
            )
            for one in columns.without(taken) if len(visit) else ():
                few = one.is_number or one.distinct <= 12
                if one.distinct > 1 and few and not one.is_date and not one.varies_within(visit):
                    found.append(one.name)
        return list(dict.fromkeys(found))

    def show() -> None:
        value = tuple(several(settings["covariates"]))
        offered = candidates() if settings["catchability"] == "varying" else []
        keys = list(dict.fromkeys([(), *((name,) for name in offered), value]))
        set_options(menu, [(", ".join(map(str, key)) or "Nothing recorded", key) for key in keys])
        menu.index = keys.index(value)

    return add.bind("covariates", menu, show, lambda key: {"covariates": list(key) or None})


def _cuts(text: str) -> list[Any] | None:
    return [cell_value(part) for part in text.replace(",", " ").replace(";", " ").split()] or None


def _in_either(add: Controls, table: str, setting: str, label: str) -> Role:
    """A role whose columns may lie in both tables. One sheet leaves the other's alone."""

    def is_here(name: Any) -> bool:
        frame = add.host.tables[table]
        return frame is not None and has_column(frame, name)

    def write(settings: Settings, columns: list[Any]) -> Settings:
        if setting == "covariates":
            elsewhere = [name for name in several(settings[setting]) if not is_here(name)]
            columns = list(dict.fromkeys([*elsewhere, *columns]))
        if setting == "area" and columns[:1] != several(settings[setting])[:1]:
            return {"area": columns or None, "density_per": None, "area_unit": None}
        return {setting: columns or None}

    return Role(label, lambda settings: several(settings[setting]), write, many=True)


def _coordinate(at: int, label: str) -> Role:
    def pair(settings: Settings) -> list[Any]:
        return [*several(settings["coordinates"]), None, None][:2]

    def write(settings: Settings, columns: list[Any]) -> Settings:
        both = pair(settings)
        both[at] = next(iter(columns), None)
        return {"coordinates": None if both == [None, None] else both}

    return Role(label, lambda settings: several(pair(settings)[at]), write)


def _catches_template() -> pd.DataFrame:
    rows = [
        ("Mill", "Trout", 38, 16, 7),
        ("Mill", "Salmon", 20, 9, 3),
        ("Ford", "Trout", 51, 22, 10),
    ]
    table = pd.DataFrame(rows, columns=["Site", "Species", "Pass 1", "Pass 2", "Pass 3"])
    return table.assign(**{"Year": 2024, "Area (m²)": [410, 410, 390]})


def _visits_template() -> pd.DataFrame:
    rows = [("Mill", 2024, 3, 410, 4.1), ("Ford", 2024, 2, 390, 6.5)]
    return pd.DataFrame(rows, columns=["Site", "Year", "Passes", "Area (m²)", "Width (m)"])
