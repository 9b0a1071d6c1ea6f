"""TaggingPanel: releases, returns and fishing in; mortality, movement and stocks out."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any

import ipywidgets as widgets

from fishwidgets.core.errors import DataError
from fishwidgets.core.tagging.columns import column_for, table_kind
from fishwidgets.core.tagging.regions import REGIONS, Region
from fishwidgets.core.tagging.result import TaggingResult
from fishwidgets.core.wording import listing, number
from fishwidgets.datasets.tags import skipjack
from fishwidgets.io.guess.draft import Guess
from fishwidgets.panels.framework.call import Call
from fishwidgets.panels.framework.controls import Remark, fold, plots, row
from fishwidgets.panels.framework.panel import Panel, Parts
from fishwidgets.panels.framework.tables import Upload
from fishwidgets.panels.framework.widgets.table import TableView
from fishwidgets.panels.tagging import extras, fields
from fishwidgets.panels.tagging.shares import NOT_GIVEN
from fishwidgets.panels.tagging.sliders import (
    ParameterBoard,
    fixing,
    is_fixed,
    labelled_parameters,
    split,
)
from fishwidgets.views.tagging import Cells, RegionView, ReturnResidualView, ReturnsView

# A fit with more fisheries than two, or more cells than this, runs in the background.
_QUICK_CELLS = 2000


class TaggingPanel(Panel):
    """`fit_tagging`, live. `selection` holds (group, fishery, month) cells.

    `result` is always a fit. `trial` holds the parameters that the sliders or the region's point
    have moved away from it; the curves follow them, and Fit starts from them.
    """

    _DATA = tuple(fields.TABLES)
    _TABLE_WORDS = MappingProxyType({name: f"{name} table" for name in fields.TABLES})
    _VIEW_SETTINGS = frozenset(
        {"trial", "x_parameter", "y_parameter", "region", "group", "fishery", "kept", "plan_cv"}
    )

    def __init__(
        self,
        releases: Any = None,
        returns: Any = None,
        fishing: Any = None,
        *,
        survival: Any = NOT_GIVEN,
        reporting: Any = NOT_GIVEN,
        using: str = "catch",
        objective: str = "poisson",
        weighting: str = "variance",
        zeros: str = "keep",
        omit: Any = None,
        unmixed: Any = 0,
        equal_transfers: bool = False,
        fixed: Any = None,
        bounds: Any = None,
        start: Any = None,
        widen: bool = True,
        interval: str = "auto",
        level: float = 0.95,
        typical_catch: Any = None,
        typical_effort: Any = None,
        trial: Any = None,
        x_parameter: str | None = None,
        y_parameter: str | None = None,
        region: str = "profile",
        group: str | None = None,
        fishery: str | None = None,
        kept: Any = (),
        plan_cv: float = 0.2,
        steps: Any = None,
        ask: bool = False,
    ) -> None:
        settings = self._arguments(locals())
        tables = {name: settings.pop(name) for name in fields.TABLES}
        example = all(table is None for table in tables.values())
        if example:
            tables = skipjack()._asdict()
            for kind, share in fields.EXAMPLE_SHARES.items():
                if isinstance(settings[kind], str) and settings[kind] == NOT_GIVEN:
                    settings[kind] = share
        super().__init__(settings, tables, example=example)
        if self.result is None:
            self._data_fold.selected_index = 0

    @classmethod
    def _opening(cls, upload: Upload, guess: Guess) -> dict[str, Any]:
        return {table_kind(upload.table) or "returns": upload, "ask": True}

    def _for_upload(self, name: str, upload: Upload) -> dict[str, Any]:
        example = fields.holds_example(self._tables)
        gone = fields.without_example(self._settings) if example else dict.fromkeys(fields.BY_NAME)
        return gone | {name: upload, "ask": True}

    def _build(self) -> Parts:
        add = self._controls
        self._drawn: TaggingResult | None = None
        self._labels: dict[str, str] = {}
        self._region: Region | None = None
        self._shown: dict[str, Any] = {}
        self._board = ParameterBoard(add)
        self._curves = [ReturnsView(self._pick) for _ in range(2)]
        self._residuals, self._joint = ReturnResidualView(self._pick), RegionView(self._drag)
        self._status = Remark()
        self._estimates = TableView(rows=12)
        self._series, self._kept = TableView(), TableView(rows=20)
        self._stocks, self._planner = extras.StocksSection(add), extras.ReleasePlanner(add)
        self._data_fold = fields.data_fold(add)
        self._grid = plots()

        def menu(name: str, label: str, options: Callable[[], dict[str, str]], tooltip: str) -> Any:
            """The first option stands for None, so that the setting suits any data."""

            def offered() -> dict[Any, str]:
                pairs = options().items() if self._drawn else [("", "")]
                chosen = self._settings[name]
                return {k if at or k == chosen else None: v for at, (k, v) in enumerate(pairs)}

            return add.choice(name, label, offered, tooltip)

        def many(what: str) -> Callable[[], bool]:
            return lambda: len(getattr(self._drawn, what, ())) > 2

        forget = add.button("forget", "Forget them", "Empty the table", lambda: self._edit(kept=[]))
        kept = widgets.VBox([Remark("Kept fits", strong=True), self._kept, row(forget)])
        return Parts(
            controls=[
                self._data_fold,
                add.only_if(
                    menu("fishery", "Parameters of", self._fisheries, "Whose sliders to show"),
                    many("fisheries"),
                ),
                self._board.sliders,
                row(
                    add.button("fit", "Fit", "Fit again, starting from the sliders", self._fit),
                    add.button("keep", "Keep", "Set this fit beside later ones", self._keep),
                    add.button("free", "Free all", "Lift fixed rates and bounds", self._free),
                ),
                fields.model_fold(add),
                fold("Bounds", self._board.bounds),
            ],
            figures={
                "returns": self._curves[0].figure,
                "more_returns": self._curves[1].figure,
                "region": self._joint.figure,
                "residuals": self._residuals.figure,
            },
            main=[
                add.only_if(
                    menu("group", "Release groups", self._groups, "Whose returns to show"),
                    many("groups"),
                ),
                self._grid,
                row(
                    menu("x_parameter", "Region: across", lambda: self._axis(0), "Any parameter"),
                    menu("y_parameter", "Region: up", lambda: self._axis(1), "Any other"),
                    add.choice("region", "Kind of region", REGIONS, "A slice is too small"),
                    add.only_if(
                        add.button("trace", "Draw region", "This takes a while", self._trace),
                        self._is_slow,
                    ),
                ),
                self._status,
            ],
            below=[
                add.only_if(kept.add_class("fw-fold-body"), lambda: self._settings["kept"]),
                self._estimates,
                fold("Fit of each series", self._series),
                self._stocks.fold,
                self._planner.fold,
            ],
        )

    def _change(self, changes: Mapping[str, Any], *, background: bool) -> None:
        if self._is_example and changes.keys() & self._data.keys():
            changes = fields.without_example(self._settings) | dict(changes)
        super()._change(self._outdated(changes) | dict(changes), background=background)

    def _outdated(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """What must give way: sliders go back to any new fit, and names may cease to exist."""
        if self._VIEW_SETTINGS.issuperset(changes):
            return {}
        resets: dict[str, Any] = {"trial": None}
        if changes.keys() & {*self._data, "using", "objective", "equal_transfers", "survival"}:
            resets["start"] = None
        kinds = {"using": ("P", "Q"), "objective": ("clumping",)}
        gone = [
            kind
            for name in kinds
            if changes.get(name, self._settings[name]) != self._settings[name]
            for kind in kinds[name]
        ]
        for name in ("fixed", "bounds"):
            if gone and isinstance(given := self._settings[name], dict):
                resets[name] = {
                    k: v for k, v in given.items() if split(str(k))[0] not in gone
                } or None
        for name in ("x_parameter", "y_parameter"):
            if split(str(self._settings[name]))[0] in gone:
                resets[name] = None
        return resets

    def _call(self) -> Call:
        options = self._fit_settings()
        if missing := [name for name, table in self._data.items() if table is None]:
            raise DataError(f"Under Data, add a table of {listing(missing)}.")
        if missing := [kind for kind in fields.EXAMPLE_SHARES if options[kind] == NOT_GIVEN]:
            raise DataError(
                f"Under Data, give the tag {listing(missing)}. There is no default, since stock "
                "sizes scale with both."
            )
        return Call("fit_tagging", *self._data.values(), **options)

    def _is_slow(self) -> bool:
        releases, fishing = self._data["releases"], self._data["fishing"]
        if releases is None or fishing is None:
            return False
        column = column_for(fishing, "fishery")
        several = column is not None and len(fishing[[column]].drop_duplicates()) > 2
        return several or len(releases) * len(fishing) > _QUICK_CELLS

    def _draw(self, result: TaggingResult) -> None:
        if result is not self._drawn:
            self._take(result)
        settings, pair = self._settings, self._pair()
        page = settings["fishery"] if settings["fishery"] in result.fisheries else None
        if self._differs("sliders", page):
            self._board.show(result, self._page(page or result.fisheries[0]))
        if self._differs("kept", settings["kept"]) and settings["kept"]:
            self._kept.show(extras.side_by_side(settings["kept"], self._record))
        groups, selected = self._groups_shown(), self._cells.rows(self.selection)
        if self._differs("groups", (groups, selected)):
            self._residuals.draw(self._cells, groups, selected)
            for view in self._curves[len(groups) :]:
                view.chart.clear()
            curves = [view.figure for view in self._curves[: len(groups)]]
            self._grid.children = [*curves, self._joint.figure, self._residuals.figure]

        trial = settings["trial"] or {}
        expected = result.predict(trial) if trial else self._cells.expected
        for view, group in zip(self._curves, groups, strict=False):
            view.draw(self._cells, group, expected, selected)
        self._status.say(self._describe(result, trial, selected))
        if self._differs("region", (pair, settings["region"])):
            self._region = None
            self._job_bar.drop()
            self._joint.chart.clear()
            self._joint.figure.title = "Joint region: press Draw region" * self._is_slow()
            if not self._is_slow():
                self._region = result.region(*pair, method=settings["region"])
        self._draw_region()

    def _take(self, result: TaggingResult) -> None:
        """The work that is done once for each fit."""
        self._drawn, self._shown = result, {}
        self._cells = Cells(result.fitted, result.fisheries)
        self._labels = labelled_parameters(result, self._settings)
        self._record = extras.record(result, self._settings)
        free = [name for name in result.estimates.index if not is_fixed(name, self._settings)]
        self._estimates.show(extras.worded(result.estimates.loc[free], "Parameter"))
        self._series.show(result.series.reset_index().rename(columns=str.capitalize))

    def _differs(self, part: str, state: Any) -> bool:
        """Whether a part of the panel was last drawn for another state."""
        differs = part not in self._shown or self._shown[part] != state
        self._shown[part] = state
        return differs

    def _draw_region(self) -> None:
        if self._region and self._drawn:
            values = dict(self._drawn.parameters) | (self._settings["trial"] or {})
            first, second = self._pair()
            self._joint.draw(self._region, (values[first], values[second]))

    def _describe(self, result: TaggingResult, trial: Any, selected: list[int]) -> str:
        cells, best = self._cells, number(result.statistics["objective"], 5)
        words = [
            "{} in {}, month {}: ".format(*cells.keys[at])
            + f"{number(cells.returns[at])} returned, {number(cells.expected[at])} expected."
            for at in selected[:1]
        ]
        if not trial:
            return " ".join([*words, f"The curves show the best fit (objective {best})."])
        moved = number(result.objective_at(trial), 5)
        words.append(f"The curves show your values (objective {moved}); the dashed ones, and the")
        return " ".join([*words, f"answer above, are the best fit ({best}). Press Fit to go on."])

    def _trace(self) -> None:
        def traced(region: Region) -> None:
            self._region = region
            self._draw_region()

        if fit := self._drawn:
            pair, method = self._pair(), self._settings["region"]
            self._run_job(
                "Drawing the region",
                lambda progress: fit.region(*pair, method=method, progress=progress),
                traced,
            )

    def _drag(self, x: float, y: float) -> None:
        if not (self._region and self._drawn):
            return
        region, fit = self._region, self._drawn
        # Never quite at the low edge, where a stock or a share would be zero.
        values = {
            name: float(min(max(value, grid[0], grid[1] / 100), grid[-1]))
            for name, value, grid in zip(self._pair(), (x, y), (region.x, region.y), strict=True)
        }

        def move() -> None:
            refit = region.method == "profile" and not self._is_slow()
            every = fit.best_given(values) if refit else values
            moved = {k: v for k, v in every.items() if k in self._labels and v != fit.parameters[k]}
            self._edit(trial=moved)

        self._guarded(move)

    def _pick(self, cell: object) -> None:
        self.selection = () if self.selection == (cell,) else (cell,)

    def _fit(self) -> None:
        settings, trial = self._settings, self._settings["trial"] or {}
        held = {name: value for name, value in trial.items() if is_fixed(name, settings)}
        start = {name: value for name, value in trial.items() if name not in held}
        fisheries = self._drawn.fisheries if self._drawn else ()
        self._edit(**fixing(held, settings, fisheries), start=start or None)

    def _keep(self) -> None:
        if self.result is None or self.error:
            raise DataError("There is no fit of the present input to keep.")
        if len(self._settings["kept"]) >= extras.MOST_KEPT:
            raise DataError(f"At most {extras.MOST_KEPT} fits are kept. Forget them to keep more.")
        self._edit(kept=[*self._settings["kept"], self._record])

    def _free(self) -> None:
        self._edit(fixed=None, bounds=None)

    def _axis(self, at: int) -> dict[str, str]:
        """The parameters for one axis of the region, its default first."""
        transfers = [name for name in self._labels if name.startswith("T[")]
        places = self._drawn.fisheries if self._drawn else ()
        back = f"T[{places[1]}>{places[0]}]" if transfers else ""
        names = list(self._labels)
        default = (transfers[0], back) if back in names else (names[0], (transfers or names[1:])[0])
        return {default[at]: ""} | self._labels

    def _pair(self) -> tuple[str, str]:
        first, second = (
            self._settings[name] or next(iter(self._axis(at)))
            for at, name in enumerate(("x_parameter", "y_parameter"))
        )
        return first, second

    def _page(self, fishery: str) -> dict[str, str]:
        """With many fisheries, the parameters of one, with those that all share."""
        places = self._fisheries()
        mine = {fishery, ""} | {f"{fishery}>{other}" for other in places}
        if self._settings["equal_transfers"]:
            mine |= {f"{other}>{fishery}" for other in places}
        return {
            name: label
            for name, label in self._labels.items()
            if len(places) <= 2 or split(name)[1] in mine or label == "Tag survival"
        }

    def _fisheries(self) -> dict[str, str]:
        return {name: name for name in self._drawn.fisheries} if self._drawn else {}

    def _groups(self) -> dict[str, str]:
        groups = self._drawn.groups if self._drawn else ()
        return {groups[at]: listing(groups[at : at + 2]) for at in range(0, len(groups), 2)}

    def _groups_shown(self) -> tuple[str, ...]:
        groups, chosen = self._drawn.groups if self._drawn else (), self._settings["group"]
        at = groups.index(chosen) if chosen in groups else 0
        return groups[at : at + 2]
