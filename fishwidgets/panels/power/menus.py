"""The three menus that together edit the one setting `factors`."""

from collections.abc import Callable
from typing import Any

import ipywidgets as widgets

from fishwidgets.core.tables.labels import label_text, several
from fishwidgets.panels.framework.controls import Controls


class FactorMenus:
    def __init__(
        self,
        add: Controls,
        factors: Callable[[], Any],
        columns: Callable[[], list[Any]],
        stratum_columns: Callable[[], list[Any]],
    ) -> None:
        self._factors = factors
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
        vessel, stratum, *_ = [*several(self._factors()), None, None]
        return [vessel, several(stratum), several(self._factors())[2:]]

    def _with(self, at: int, value: Any) -> dict[str, Any]:
        parts = self._parts()
        parts[at] = value
        vessel, stratum, others = parts
        return {"factors": [vessel, *([stratum] if len(stratum) > 1 else stratum), *others]}


def _offer(menu: Any, names: list[Any], chosen: list[Any]) -> list[Any]:
    """A value set from code is offered as it is, so that the menu never tells a lie."""
    offered = names + [name for name in chosen if name not in names]
    pairs = [(label_text(name) or "(none)", name) for name in offered]
    if list(menu.options) != pairs:
        menu.options = pairs
    return offered
