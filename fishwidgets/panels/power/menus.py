"""Controls that together edit one setting: `factors`, `covariates` or `areas`."""

from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets as widgets

from fishwidgets.core.power.model import are_vessels
from fishwidgets.core.tables.labels import label_text, several
from fishwidgets.io.guess.logbook_rough import degrees_for, is_measurement
from fishwidgets.io.guess.question import named
from fishwidgets.io.reading.paste import cell_value
from fishwidgets.panels.framework.controls import Controls, set_options, text_box, typed
from fishwidgets.panels.framework.host import Host

_SHAPES = {1: "Straight line", 3: "Curve (3 df)", 5: "Flexible curve (5 df)"}


class FactorMenus:
    def __init__(
        self,
        add: Controls,
        columns: Callable[[], list[Any]],
        stratum_columns: Callable[[], list[Any]],
    ) -> None:
        self._host = add.host
        self.vessel = widgets.Dropdown(description="Vessel", tooltip="The column of vessels")
        self.stratum = widgets.SelectMultiple(
            description="Stratum (several are crossed)",
            tooltip="Where and when, such as area and month (Ctrl-click for several)",
            rows=4,
        )
        self.others = widgets.SelectMultiple(
            description="Other factors",
            tooltip="Each has its own effects, such as gear (Ctrl-click for several)",
            rows=4,
        )

        def show_vessel() -> None:
            vessel = self._parts()[0]
            offered = _offer(self.vessel, [None, *columns()], [vessel])
            self.vessel.index = offered.index(vessel)

        def show(menu: Any, names: Callable[[], list[Any]], at: int) -> Callable[[], None]:
            def follow() -> None:
                chosen = self._parts()[at]
                offered = _offer(menu, names(), chosen)
                menu.index = tuple(offered.index(name) for name in chosen)

            return follow

        add.bind("vessel", self.vessel, show_vessel, lambda value: self._with(0, value))
        add.bind(
            "stratum",
            self.stratum,
            show(self.stratum, stratum_columns, 1),
            lambda value: self._with(1, list(value)),
        )
        add.bind(
            "other_factors",
            self.others,
            show(self.others, columns, 2),
            lambda value: self._with(2, list(value)),
        )

    def _parts(self) -> list[Any]:
        """The vessel, the stratum's columns and the other factors."""
        factors = several(self._host.settings["factors"])
        if self._host.tables["time"] is None and not has_vessels(factors):
            factors = [None, *(one for one in factors if one is not None)]
        vessel, stratum, *_ = [*factors, None, None]
        return [vessel, several(stratum), factors[2:]]

    def _with(self, at: int, value: Any) -> dict[str, Any]:
        parts = self._parts()
        parts[at] = value
        vessel, stratum, others = parts
        first = [] if vessel is None and self._host.tables["time"] is None else [vessel]
        return {"factors": [*first, *([stratum] if len(stratum) > 1 else stratum), *others]}


def has_vessels(factors: Any) -> bool:
    first = several(next(iter(several(factors)), None))
    return len(first) == 1 and are_vessels(first[0])


def covariate_menus(add: Controls) -> list[Any]:
    """Which columns, and one shape for them all."""
    host = add.host
    which = widgets.SelectMultiple(
        description="Covariates",
        tooltip="Measurements that move the catch rate, such as depth (Ctrl-click for several)",
    )
    shape = widgets.Dropdown(description="Their shape", tooltip="A curve is a natural spline")

    def show_which() -> None:
        chosen = list(degrees_of(host.settings))
        offered = _offer(which, _measurements(host), chosen)
        which.rows = min(max(len(offered), 2), 4)
        which.index = tuple(offered.index(name) for name in chosen)

    def show_shape() -> None:
        given = list(dict.fromkeys(map(str, degrees_of(host.settings).values()))) or ["1"]
        pairs: list[tuple[str, Any]] = [(words, df) for df, words in _SHAPES.items()]
        known = [str(df) for df in _SHAPES]
        is_usual = len(given) == 1 and given[0] in known
        set_options(shape, pairs if is_usual else [*pairs, (f"{', '.join(given)} df", None)])
        shape.index = known.index(given[0]) if is_usual else len(pairs)

    def reshaped(df: int | None) -> dict[str, Any]:
        return {"covariates": dict.fromkeys(degrees_of(host.settings), df) or None} if df else {}

    add.bind("covariates", which, show_which, lambda names: with_covariates(host, list(names)))
    add.bind("covariate_shape", shape, show_shape, reshaped)
    return [
        add.only_if(which, lambda: host.tables["time"] is None and which.options),
        add.only_if(shape, lambda: host.tables["time"] is None and host.settings["covariates"]),
    ]


def degrees_of(settings: Mapping[str, Any]) -> dict[Any, Any]:
    given = settings["covariates"]
    if isinstance(given, dict):
        return given
    return {name: 1 for name in several(given) if not isinstance(name, list | dict)}


def with_covariates(host: Host, names: list[Any]) -> dict[str, Any]:
    """Those that stay keep their shapes."""
    prepared, present = host.tables.prepared("table"), degrees_of(host.settings)
    assert prepared is not None
    degrees = {name: present.get(name) or degrees_for(prepared.columns[name]) for name in names}
    return {"covariates": degrees or None}


def area_menus(add: Controls) -> list[Any]:
    """Whether areas have their own trends, and their sizes."""
    host = add.host
    menu = widgets.Dropdown(
        description="A trend in each area",
        tooltip="The index is then the sum of each area's size times its catch rate",
    )

    def show() -> None:
        areas, prepared = host.settings["areas"], host.tables.prepared("table")
        pairs: list[tuple[str, Any]] = [
            ("No: one trend for all", None),
            ("Yes: equal areas", "equal"),
        ]
        columns = prepared.columns.values() if prepared else []
        sizes = [one.name for one in columns if one.says("surface", "catchment") and one.is_number]
        pairs += [(f"Yes: sizes in {name}", name) for name in sizes]
        if not any(areas == value for _, value in pairs):
            pairs.append(("Yes: sizes as typed" if isinstance(areas, dict) else str(areas), areas))
        set_options(menu, pairs)
        menu.index = [value for _, value in pairs].index(areas)

    box = text_box(
        "Or type their sizes",
        "Each area's name and size, in any one unit",
        "North: 120; South: 340",
    )

    def show_sizes() -> None:
        areas = host.settings["areas"]
        given = areas if isinstance(areas, dict) else {}
        if _sizes(box.value) != given:
            box.value = "; ".join(f"{name}: {typed(size)}" for name, size in given.items())

    add.bind("areas", menu, show)
    add.bind("area_sizes", box, show_sizes, lambda text: {"areas": _sizes(text) or "equal"})
    return [
        add.only_if(menu, lambda: host.tables["time"] is None),
        add.only_if(box, lambda: host.tables["time"] is None and host.settings["areas"]),
    ]


def _sizes(text: str) -> dict[str, Any]:
    items = text.split(";" if ";" in text or text.count(":") < 2 else ",")
    pairs = (item.rpartition(":") for item in items if item.strip())
    return {name.strip(): cell_value(size) for name, _, size in pairs}


def _measurements(host: Host) -> list[Any]:
    """The spare columns that could be covariates, the likeliest first."""
    prepared = host.tables.prepared("table")
    if prepared is None:
        return []
    used = named(prepared.columns, host.settings, "factors", "year", "catch", "effort", "weight")
    found = [one for one in prepared.columns.without(used) if is_measurement(one) or one.is_clock]
    # One that is fixed for each vessel, such as its length, adds nothing to the vessel's effect.
    for name in named(prepared.columns, host.settings, "factors")[:1] if found else ():
        levels = prepared.columns[name].codes + 1
        found = [one for one in found if one.varies_within(levels)]
    return [one.name for one in sorted(found, key=lambda one: -one.says("depth", "environment"))]


def _offer(menu: Any, names: list[Any], chosen: list[Any]) -> list[Any]:
    """A value set from code is offered as it is, so that the menu never tells a lie."""
    offered = names + [name for name in chosen if name not in names]
    set_options(menu, [(label_text(name) or "(none)", name) for name in offered])
    return offered
