"""The column of controls, and the data sheet."""

from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from fishwidgets.core.power.families import FAMILIES
from fishwidgets.core.power.fit import ZEROS
from fishwidgets.core.power.resampling import ERRORS
from fishwidgets.core.power.trips import SCALES
from fishwidgets.core.tables.headers import says
from fishwidgets.core.tables.labels import several
from fishwidgets.datasets.fleets import simulated_logbook
from fishwidgets.panels.framework.controls import Controls, Remark, fold
from fishwidgets.panels.framework.datasheet import DataSheet, Role
from fishwidgets.panels.framework.host import Host
from fishwidgets.panels.power.menus import (
    FactorMenus,
    area_menus,
    covariate_menus,
    degrees_of,
    has_vessels,
    with_covariates,
)
from fishwidgets.views.power.marks import titled

_MOST_REFERENCES = 300


def by_trip(host: Host) -> bool:
    return host.tables["time"] is not None


def resamples(host: Host) -> bool:
    return not by_trip(host) and host.settings["errors"] in ("jackknife", "bootstrap")


def column_names(host: Host, table: str) -> list[Any]:
    return list(getattr(host.tables[table], "columns", []))


def data_sheet(add: Controls) -> Any:
    host = add.host
    factor = Role(
        "Factor",
        lambda settings: [n for one in several(settings["factors"]) for n in several(one)],
        lambda settings, columns: {"factors": _with_factors(settings["factors"], columns)},
        many=True,
    )
    covariate = Role(
        "Covariate",
        lambda settings: list(degrees_of(settings)),
        lambda _, columns: with_covariates(host, columns),
        many=True,
    )
    shared = [Role.of("year", "Year"), Role.of("catch", "Catch")]
    weight = Role.of("weight", "Weight of the row")

    def roles() -> Sequence[Role]:
        if by_trip(host):
            return [*shared, weight]
        return [*shared, Role.of("effort", "Effort"), factor, covariate, weight]

    return DataSheet(add, "table", "Logbook", roles, _template).fold


def build_controls(
    add: Controls, show_trips: Callable[[], None], show_logbook: Callable[[], None]
) -> list[Any]:
    host = add.host

    def logbooks(widget: Any, applies: Callable[[], object] = lambda: True) -> Any:
        return add.only_if(widget, lambda: not by_trip(host) and applies())

    def trips(widget: Any) -> Any:
        return add.only_if(widget, lambda: by_trip(host))

    def family_is(*names: str) -> Callable[[], bool]:
        return lambda: host.settings["family"] in names

    menus = FactorMenus(
        add,
        lambda: column_names(host, "table"),
        lambda: column_names(host, "time" if by_trip(host) else "table"),
    )
    family = add.choice("family", "Family", FAMILIES, "The law of the catches")
    zeros = add.choice("zeros", "Zero catches", ZEROS, "Zeros have no logarithm")
    power = add.number(
        "tweedie_power", "Tweedie power", "Between 1.01 and 1.99", placeholder="estimated"
    )
    errors = add.choice(
        "errors", "Kind of errors", {"auto": "Automatic"} | ERRORS, "How they are found"
    )
    return [
        add.table("table", "Logbook, or table of trips"),
        logbooks(family),
        logbooks(
            zeros, lambda: family_is("lognormal", "gamma")() or host.settings["zeros"] != "omit"
        ),
        logbooks(power, lambda: family_is("tweedie")() or host.settings["tweedie_power"]),
        *covariate_menus(add),
        *area_menus(add),
        trips(add.choice("scale", "Fit to", SCALES, "The scale on which errors are alike")),
        fold(
            "Vessels and strata",
            menus.vessel,
            menus.stratum,
            logbooks(menus.others),
            trips(add.column("duration", "Fishing time", "time", "Time spent in each stratum")),
            trips(add.column("trip", "Trip", "time", "The column that both tables share")),
        ),
        fold(
            "Reference and errors",
            add.choice(
                "reference", "Reference", lambda: _references(host), "What has an effect of 1"
            ),
            add.level(),
            logbooks(add.toggle("se", "Standard errors", "Off for a quicker fit")),
            logbooks(errors),
            logbooks(
                add.column("cluster", "Clusters", "table", "Rows that err together", many=True)
            ),
            add.only_if(
                add.number("replicates", "Replicates", "Resamples, or groups of the jackknife"),
                lambda: resamples(host),
            ),
            trips(add.toggle("robust", "Robust errors", "Trips may differ in variance")),
        ),
        fold(
            "Catch known by trip only",
            Remark("Give trip, vessel and catch above, and trip, stratum and time here."),
            add.table("time", "Time in each stratum", optional=True),
            logbooks(
                add.button("trips_example", "Try simulated trips", "Replaces the data", show_trips)
            ),
            trips(
                add.button(
                    "logbook_example", "Try a simulated logbook", "Replaces the data", show_logbook
                )
            ),
        ),
    ]


def _references(host: Host) -> dict[Any, str]:
    options: dict[Any, str] = {"mean": "The average of each factor", "first": "The first level"}
    if host.result is not None:
        effects, name = host.result.effects, host.result.factors[0]
        levels = effects[effects["factor"] == name]
        busiest = levels.nlargest(_MOST_REFERENCES, "rows").sort_index()["level"]
        options |= {label: f"{titled(name)} {label}" for label in busiest if label not in options}
    return options


def _template() -> pd.DataFrame:
    logbook = simulated_logbook(rows=400, vessels=3, strata=2, years=2)
    keys = ["year", "vessel", "stratum"]
    return logbook.groupby(keys).head(1).sort_values(keys)[[*keys, "effort", "catch"]]


def _with_factors(factors: Any, columns: list[Any]) -> list[Any]:
    """Those that stay keep their places and their crossing. A new vessel comes first."""
    kept = [[name for name in several(one) if name in columns] for one in several(factors)]
    new = [name for name in columns if not any(name in one for one in kept)]
    old = [one if len(one) > 1 else one[0] for one in kept if one]
    leads = new and says(new[0], "vessel") and not has_vessels(old)
    return new + old if leads else old + new
