"""The plots and tables of a result, and how they follow the chosen class."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import ipywidgets as widgets
import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.core.landings.result import LandingsResult
from fishwidgets.core.tables.labels import several
from fishwidgets.io.writing.headings import Heading, usual_headings, worded
from fishwidgets.panels.framework.controls import Controls, Remark, fold, plots, row
from fishwidgets.panels.framework.widgets.table import TableView
from fishwidgets.panels.landings import wording
from fishwidgets.panels.landings.strata import stratum_name
from fishwidgets.views.landings import errors
from fishwidgets.views.landings.classes import ClassWords
from fishwidgets.views.landings.composition import CompositionView, KeyView

_BELOW_ZERO = (
    "A stage's variance came out below zero for some classes, and is drawn as none: it is too "
    "small to be told from the noise of the others."
)
_CHECK = "The check of weights: numbers times mean weights should come close to the weight landed."


class LandingsPlots:
    def __init__(self, add: Controls, pick: Callable[[int], None]) -> None:
        self._add, self._host = add, add.host
        self.words = ClassWords()
        self._shown: LandingsResult | None = None
        # What is costly to work out again at each click.
        self._tables: dict[str, pd.DataFrame] = {}
        self._trip: str | None = None
        self.numbers, self.key = CompositionView(pick), KeyView()
        self.units = errors.UnitsView(self._pick_unit)
        self.stages = errors.SharesView("Variance by stage", errors.STAGE_COLORS, pick)
        self.strata = errors.SharesView("Variance by category", errors.STRATUM_COLORS, pick)
        self.correlation = errors.CorrelationView()
        self.table, self.check = TableView(on_pick=pick), TableView(rows=6)
        self._below_zero, self._check_remark = Remark(), Remark()
        self._leave = add.button("leave", "", "Undo brings it back", self._leave_out)
        self._hint = Remark("Click a trip's dot if you want to leave it out.")
        self._units_box = widgets.VBox([self.units.figure, self._hint, row(self._leave)])
        keys = add.choice("key_shown", "Key pictured", self._keys, "One key, or all their fish")
        self._key_box = widgets.VBox(
            [self.key.figure, add.only_if(keys, lambda: len(self._keys()) > 2)]
        )
        self.figures = {
            "numbers": self.numbers.figure,
            "days": self.units.figure,
            "stages": self.stages.figure,
            "categories": self.strata.figure,
            "key": self.key.figure,
            "correlation": self.correlation.figure,
        }
        self.main = [
            self.numbers.figure,
            plots(self._units_box, self._key_box),
            plots(self.stages.figure, self.strata.figure),
            self._below_zero,
        ]
        self.fold = fold(
            "Table by class, mean weights and correlation map",
            *(self.table, self._check_remark, self.check, self.correlation.figure),
            Remark("The XLSX download has every table, with the covariance and the plan."),
        )

    def draw(self, result: LandingsResult, selection: tuple[Any, ...]) -> None:
        if result is not self._shown:
            self._shown, self.words = result, wording.class_words(result, self._host.settings)
            self._tables = {
                "shares": result.proportions,
                "stages": result.components.rename(columns=errors.STAGE_NAMES),
                "strata": _by_stratum(result, several(self._host.settings["by"])),
                "correlation": result.correlation,
                "key": result.key,
            }
            self._fill_tables(result)
            # Some menus list what the result holds: its trips, its keys, its unsampled strata.
            self._add.sync()
        settings, key = self._host.settings, self._tables["key"]
        self.key.draw(key, settings["key_shown"], wording.length_words(settings))
        _show(self._key_box, len(key))
        self.draw_selection(result, selection)

    def draw_selection(self, result: LandingsResult, selection: tuple[Any, ...]) -> None:
        estimates, words, tables = result.estimates, self.words, self._tables
        chosen, units, subject = None, pd.DataFrame(), "a class"
        if len(estimates):
            chosen = int(estimates["estimate"].argmax())
            # A class picked before the classes changed may be gone.
            with suppress(DataError, IndexError):
                chosen = result._position(selection[0])
            subject = words.name(estimates.index[chosen])
            if result.design != "key":
                units = getattr(result, result.design)(estimates.index[chosen])
        as_shares = bool(self._host.settings["shares"]) or not wording.is_raised(result)
        title = wording.composition_title(result, as_shares)
        self.numbers.draw(title, (estimates, tables["shares"]), as_shares, words, chosen)
        self.units.draw(units, result.design, subject)
        self.stages.draw(tables["stages"], words, chosen)
        self.strata.figure.title = (
            f"Variance by {'category' if result.design == 'days' else 'stratum'}"
        )
        split = tables["strata"].shape[1] > 1
        self.strata.draw(tables["strata"], words, chosen if split else None)
        self.correlation.draw(tables["correlation"], words, chosen)
        self.table.select([] if chosen is None else [chosen])
        _show(self._units_box, result.design != "key")
        _show(self.strata.figure, split)
        self._pick_unit(None)

    def _fill_tables(self, result: LandingsResult) -> None:
        headings: Mapping[str, Heading] = usual_headings(result.level) | wording.headings(
            result, self.words
        )
        table = result.estimates.assign(cv=100 * result.cv)
        if len(table):
            table["proportion"] = 100 * self._tables["shares"]["estimate"]
            table["effective_sample_size"] = result.effective_sample_size
            table = table.join(result.means.dropna(axis=1, how="all"))
        percents = {"cv": Heading("CV (%)", decimals=1), "proportion": Heading("Share (%)", "", 1)}
        shown = worded(table, {**headings, **percents})
        shown.insert(0, self.words.axis, table.index, allow_duplicates=True)
        self.table.show(shown, result.estimates["se"].isna().tolist())
        check = result.weight_check
        self.check.show(worded(check, headings))
        self._check_remark.say(_CHECK if len(check) else "")
        _show(self.check, len(check))
        parts = self._tables["stages"]
        negative = (parts < -1e-9 * parts.abs().max()).any(axis=None)
        self._below_zero.say(_BELOW_ZERO if negative else "")

    def _keys(self) -> dict[Any, str]:
        key = self._tables.get("key", pd.DataFrame())
        names = key["key"].unique().tolist() if len(key) else []
        return {None: "All together"} | {name: name for name in names}

    def _pick_unit(self, at: int | None) -> None:
        """Offer to leave out the trip that was clicked."""
        shown = self.units.shown
        of_trips = self._shown is not None and self._shown.design == "trips"
        self._trip = shown.loc[:, ["trip"]].iloc[at, -1] if of_trips and at is not None else None
        self._leave.description = f"Leave out trip {self._trip}"
        _show(self._leave, self._trip is not None)
        _show(self._hint, of_trips and self._trip is None)

    def _leave_out(self) -> None:
        if self._trip is not None:
            self._host.edit(leave_out=[*several(self._host.settings["leave_out"]), self._trip])


def _by_stratum(result: LandingsResult, by: list[Any]) -> pd.DataFrame:
    table = result._variance_by_category()
    return table if result.design == "days" else table.rename(columns=partial(stratum_name, by))


def _show(widget: Any, shown: object) -> None:
    widget.layout.display = None if shown else "none"
