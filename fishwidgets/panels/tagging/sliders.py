"""A slider, a fix toggle and bounds for each parameter of a tagging fit."""

import math
from collections.abc import Mapping
from typing import Any

import ipywidgets as widgets

from fishwidgets.core.tables.labels import label_text
from fishwidgets.core.tagging.parameters import FASTEST, SHARES
from fishwidgets.core.tagging.result import TaggingResult
from fishwidgets.core.wording import number
from fishwidgets.io.reading.paste import cell_value
from fishwidgets.panels.framework.controls import Controls, Remark, fold, row, typed
from fishwidgets.panels.framework.dial import STEPS, Dial, round_top
from fishwidgets.panels.framework.section import Section, Task
from fishwidgets.panels.tagging.fields import default_menu
from fishwidgets.views.tagging.names import split
from fishwidgets.views.tagging.returns import names_of

_COLUMNS = "repeat(auto-fill, minmax(230px, 1fr))"
_MOST_SLIDERS = 40


def labelled_parameters(result: TaggingResult, settings: Mapping[str, Any]) -> dict[str, str]:
    """Name -> words, with one name standing for each set of tied parameters."""
    names = names_of(result)
    labels = {name: names(name) for name in result.parameters}
    places = result.fisheries
    if not isinstance(settings["survival"], dict):
        for place in places[1:]:
            del labels[f"survival[{place}]"]
        labels[f"survival[{places[0]}]"] = "Tag survival"
    for at, first in enumerate(places if settings["equal_transfers"] else ()):
        for second in places[at + 1 :]:
            del labels[f"T[{second}>{first}]"]
            labels[f"T[{first}>{second}]"] = f"Transfer {first} ↔ {second} (per {result.period})"
    return labels


def is_fixed(name: str, settings: Mapping[str, Any]) -> bool:
    share = _share(name, settings) if split(name)[0] in SHARES else None
    return _given(settings["fixed"], name, share) is not None


def fixing(
    values: Mapping[str, float | None], settings: Mapping[str, Any], fit: TaggingResult
) -> dict[str, Any]:
    """The settings that hold these parameters at these values, or free those given as None."""
    fixed = dict(_mapping(settings["fixed"]))
    changes = {kind: settings[kind] for kind in SHARES}
    for name, value in values.items():
        kind, place = split(name)
        fixed.pop(name, None)
        if kind == "survival" and not isinstance(changes[kind], dict):
            changes[kind] = value
        elif kind in SHARES:
            own = [other for other in fit.parameters if split(other)[0] == kind]
            given = {split(other)[1]: _share(other, changes) for other in own}
            changes[kind] = given | {place: value}
        if kind in fixed or (kind not in SHARES and value is not None):
            fixed[name] = value
    return changes | {"fixed": fixed or None}


class ExploreSection(Section):
    """The sliders. Its result is the parameters on show, by name."""

    name = "explore"

    def __init__(self, add: Controls) -> None:
        self.board, self.note = ParameterBoard(add), Remark()
        self._served: object = None
        host = add.host

        def fisheries() -> dict[str, str]:
            return {name: name for name in host.result.fisheries} if host.result else {}

        page = default_menu(add, "fishery", "Parameters of", fisheries, "Whose sliders to show")
        buttons = row(
            add.button("fit", "Fit", "Fit again, starting from the sliders", self._fit),
            add.button(
                *("free", "Free all", "Lift fixed rates and bounds"),
                lambda: host.edit(fixed=None, bounds=None),
            ),
        )
        super().__init__(
            add,
            "Explore: move the parameters",
            [add.only_if(page, lambda: len(fisheries()) > 2), buttons],
            [self.board.sliders, self.note, fold("Bounds", self.board.bounds)],
        )

    def task(self) -> Task:
        fit, chosen = self.host.result, self.host.settings["fishery"]
        fishery = chosen if chosen in fit.fisheries else fit.fisheries[0]
        return Task((fit, fishery), lambda _: self._page(fit, fishery), slow=False)

    def draw(self, result: dict[str, str]) -> None:
        fit = self.host.result
        if result is not self._served:
            self._served = result
            self.board.show(fit, dict(list(result.items())[:_MOST_SLIDERS]))
        best = number(fit.statistics["objective"], 5)
        words = (
            []
            if self.host.settings["trial"]
            else [f"The curves show the best fit (objective {best})."]
        )
        if len(result) > _MOST_SLIDERS:
            words.append(f"The first {_MOST_SLIDERS} of {len(result)} parameters have sliders.")
        self.note.say(" ".join(words))

    def clear(self) -> None:
        self.note.say("")

    def _page(self, fit: TaggingResult, fishery: str) -> dict[str, str]:
        """With many fisheries, the parameters of one, with those that all share."""
        settings, places = self.host.settings, fit.fisheries
        mine = {fishery, ""} | {f"{fishery}>{other}" for other in places}
        if settings["equal_transfers"]:
            mine |= {f"{other}>{fishery}" for other in places}
        return {
            name: label
            for name, label in labelled_parameters(fit, settings).items()
            if len(places) <= 2
            or split(name)[1] in mine
            or split(name)[1].startswith((f"{fishery}:", f"{fishery},"))
            or label == "Tag survival"
        }

    def _fit(self) -> None:
        settings, trial = self.host.settings, self.host.settings["trial"] or {}
        held = {name: value for name, value in trial.items() if is_fixed(name, settings)}
        start = {name: value for name, value in trial.items() if name not in held}
        self.host.edit(**fixing(held, settings, self.host.result), start=start or None)


class ParameterBoard:
    """Rows are made as they are needed, and serve whichever parameters are on show."""

    def __init__(self, add: Controls) -> None:
        self._add = add
        self.rows: list[_Row] = []
        self.sliders, self.bounds = (
            widgets.Box(
                layout=widgets.Layout(
                    display="grid",
                    grid_template_columns=_COLUMNS,
                    grid_gap="5px 16px",
                    grid_area="auto / 1 / auto / -1",
                )
            )
            for _ in range(2)
        )

    def show(self, result: TaggingResult, labels: Mapping[str, str]) -> None:
        while len(self.rows) < len(labels):
            self.rows.append(_Row(self._add, len(self.rows)))
        limits = result.estimates["upper"]
        for at, each in enumerate(self.rows):
            name = list(labels)[at] if at < len(labels) else ""
            if name:
                each.serve(name, labels[name], result.parameters[name], limits[name])
            each.name = name
        self.sliders.children = [each.tuner for each in self.rows]
        self.bounds.children = [each.limiter for each in self.rows]
        self._add.sync()


class _Row:
    def __init__(self, add: Controls, index: int) -> None:
        self._host, self.name = add.host, ""
        self._label, self._best, self._top = "", 0.0, 1.0
        self._fix = widgets.Checkbox(
            description="Fix",
            tooltip="Hold it at this value",
            indent=False,
            layout={"flex": "none"},
        )
        # The first box's label runs above both.
        self._ends = [
            widgets.Text(placeholder=tip, tooltip=tip, continuous_update=False, layout=layout)
            for tip, layout in (
                ("lower bound", {"display": "contents"}),
                ("upper bound", {"flex": "0 0 48%", "min_width": "0"}),
            )
        ]
        add.bind(f"fix {index}", self._fix, self._show, self._toggled)
        for side, box in zip(("lower", "upper"), self._ends, strict=True):
            add.bind(f"{side} {index}", box, lambda: None, self._bounded)
        tooltip = "Moves the curves; Fit starts again from here"
        dial = Dial(add, f"slider {index}", tooltip, self._read, self._moved, self._fix)
        self.tuner = dial.widget
        self.limiter = widgets.Box(
            self._ends, layout={"flex_flow": "row wrap", "grid_gap": "0 8px"}
        )
        for part in (self.tuner, self.limiter):
            add.only_if(part, lambda: self.name)

    def serve(self, name: str, label: str, best: float, upper: float) -> None:
        kind = split(name)[0]
        sizes = [size for size in (best, min(upper, 1.5 * best or upper)) if 0 < size < math.inf]
        top = round_top(max(sizes, default=0.1))
        self._top = 1.0 if kind in SHARES else min(top, FASTEST) if kind in ("M", "T", "F") else top
        self._label, self._best = label, best
        self._ends[0].description = label

    def _read(self) -> tuple[str, Any, float]:
        trial = _mapping(self._host.settings["trial"])
        return self._label, trial.get(self.name, self._best), self._top

    def _show(self) -> None:
        settings = self._host.settings
        self._fix.value = is_fixed(self.name, settings)
        pair = _given(settings["bounds"], self.name, None)
        ends = pair if isinstance(pair, list) else [None, None]
        for box, end in zip(self._ends, ends, strict=False):
            if cell_value(box.value) != end:
                box.value = typed(end)

    def _moved(self, value: Any) -> dict[str, Any]:
        trial = dict(_mapping(self._host.settings["trial"]))
        trial.pop(self.name, None)
        if value == 0 and split(self.name)[0] in ("P", *SHARES):
            value = self._top / STEPS
        if self.name and value is not None:
            trial[self.name] = value
        return {"trial": trial or None}

    def _toggled(self, fixed: bool) -> dict[str, Any]:
        value = self._read()[1]
        if value == self._best:
            value = float(f"{value:.4g}")
        values = {self.name: value if fixed else None} if self.name else {}
        return fixing(values, self._host.settings, self._host.result)

    def _bounded(self, _: str) -> dict[str, Any]:
        bounds = dict(_mapping(self._host.settings["bounds"]))
        pair = [cell_value(box.value) for box in self._ends]
        bounds.pop(self.name, None)
        if self.name and (pair != [None, None] or split(self.name)[0] in bounds):
            bounds[self.name] = pair
        return {"bounds": bounds or None}


def _mapping(setting: Any) -> dict[str, Any]:
    return setting if isinstance(setting, dict) else {}


def _given(setting: Any, name: str, default: Any) -> Any:
    """What a setting by name says of one parameter, itself or through its kind."""
    return _mapping(setting).get(name, _mapping(setting).get(split(name)[0], default))


def _share(name: str, settings: Mapping[str, Any]) -> Any:
    """A fleet's reporting may be given for itself, for its gear or for its fishery."""
    kind, place = split(name)
    if not isinstance(settings[kind], dict):
        return settings[kind]
    given = {label_text(key): value for key, value in settings[kind].items()}
    return next((given[key] for key in (place, *place.split(":", 1)[::-1]) if key in given), None)
