"""A slider, a fix toggle and bounds for each parameter of a tagging fit."""

import math
from collections.abc import Mapping
from typing import Any

import ipywidgets as widgets

from fishwidgets.core.tables.labels import label_text
from fishwidgets.core.tagging.parameters import FASTEST, SHARES
from fishwidgets.core.tagging.result import TaggingResult
from fishwidgets.io.reading.paste import cell_value
from fishwidgets.panels.framework.controls import Controls, typed
from fishwidgets.panels.framework.dial import STEPS, Dial, round_top
from fishwidgets.views.tagging import in_words

_COLUMNS = "repeat(auto-fill, minmax(230px, 1fr))"


def split(name: str) -> tuple[str, str]:
    """'T[PNG>SOL]' -> ('T', 'PNG>SOL')."""
    kind, _, place = name.removesuffix("]").partition("[")
    return kind, place


def labelled_parameters(result: TaggingResult, settings: Mapping[str, Any]) -> dict[str, str]:
    """Name -> words, with one name standing for each set of tied parameters."""
    labels = {name: in_words(name) for name in result.parameters}
    places = result.fisheries
    if not isinstance(settings["survival"], dict):
        for place in places[1:]:
            del labels[f"survival[{place}]"]
        labels[f"survival[{places[0]}]"] = "Tag survival"
    for at, first in enumerate(places if settings["equal_transfers"] else ()):
        for second in places[at + 1 :]:
            del labels[f"T[{second}>{first}]"]
            labels[f"T[{first}>{second}]"] = f"Transfer {first} ↔ {second} (per month)"
    return labels


def is_fixed(name: str, settings: Mapping[str, Any]) -> bool:
    kind, place = split(name)
    share = _by_fishery(settings[kind], [place])[place] if kind in SHARES else None
    return _given(settings["fixed"], name, share) is not None


def fixing(
    values: Mapping[str, float | None], settings: Mapping[str, Any], fisheries: tuple[str, ...]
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
            changes[kind] = _by_fishery(changes[kind], fisheries) | {place: value}
        if kind in fixed or (kind not in SHARES and value is not None):
            fixed[name] = value
    return changes | {"fixed": fixed or None}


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
        self._top = 1.0 if kind in SHARES else min(top, FASTEST) if kind in ("M", "T") else top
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
        return fixing(values, self._host.settings, self._host.result.fisheries)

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


def _by_fishery(shares: Any, fisheries: Any) -> dict[str, Any]:
    if not isinstance(shares, dict):
        return dict.fromkeys(fisheries, shares)
    return dict.fromkeys(fisheries) | {label_text(key): value for key, value in shares.items()}
