"""One axis of a chart, with round limits and ticks that bqplot cannot mislabel."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any, Literal

import numpy as np

from fishwidgets.core.checks import Floats
from fishwidgets.core.wording import number
from fishwidgets.views.drawing import theme
from fishwidgets.views.drawing.library import bq

Kind = Literal["linear", "log", "sqrt"]
_LONGEST_LABEL, _MOST_NAMES = 20, 30
_LETTER_WIDTH = 6.3
_MANY_TICKS = 1000


def floats(values: Any) -> Floats:
    """bqplot wraps int64, truncates dragged integers and refuses pandas' missing values."""
    if hasattr(values, "to_numpy"):
        plain = isinstance(getattr(values, "dtype", None), np.dtype) and values.dtype.kind in "iuf"
        values = values.values if plain else values.to_numpy(dtype=float, na_value=np.nan)
    return np.atleast_1d(np.asarray(values, dtype=float))


class ChartAxis:
    """Fits itself to what is drawn, unless `limits` or `names` say otherwise in that drawing."""

    def __init__(self, label: str, side: str, kind: Kind, label_offset: int) -> None:
        self.kind, self._label_offset = kind, label_offset
        self._anchor = "middle" if side == "bottom" else "end"
        self.scale = (bq.LogScale if kind == "log" else bq.LinearScale)(allow_padding=False)
        self.axis = bq.Axis(
            scale=self.scale,
            side=side,
            label=label,
            label_offset=f"{label_offset}px",
            label_color=theme.INK,
            grid_lines="solid",
            grid_color="rgba(138,143,152,0.18)",
            tick_style={"font-size": 11},
        )
        self.whole = False
        # The axis never runs past this: 100 for a percentage.
        self.ceiling = math.inf
        # The part of the range that is on show, as shares of it.
        self.window = (0.0, 1.0)
        # How wide its names may be together, in pixels, before they are slanted.
        self.room = 300
        # The height that slanted names take up.
        self.overhang = 0
        self._settled: tuple[Any, ...] = ()
        self.reset()

    def reset(self) -> None:
        self._seen: list[float] = []
        self._fixed: tuple[float | None, float | None] = (None, None)
        self._names: dict[float, str] | None = None
        self._most_names = _MOST_NAMES

    def place(self, values: Any, *, fit: bool = True) -> Floats:
        """Values as plotted: NaN for any that the axis cannot show."""
        placed = floats(values)
        showable = np.isfinite(placed)
        if self.kind != "linear":
            showable &= placed > 0 if self.kind == "log" else placed >= 0
        placed = np.where(showable, placed, np.nan)
        if fit and showable.any():
            shown = placed[showable]
            self._seen += [float(shown.min()), float(shown.max())]
        return np.sqrt(placed) if self.kind == "sqrt" else placed

    def value_at(self, position: float) -> float:
        return max(position, 0) ** 2 if self.kind == "sqrt" else position

    def include(self, *values: float) -> None:
        self.place(values)

    def limits(self, low: float | None = None, high: float | None = None) -> None:
        self._fixed = (low, high)

    def names(
        self, labels: Iterable[object] | Mapping[float, object], most: int = _MOST_NAMES
    ) -> None:
        """Words for ticks: at 0, 1, 2 ... or at a mapping's keys. Thinned to `most`."""
        named = dict(labels) if isinstance(labels, Mapping) else dict(enumerate(labels))
        if not isinstance(labels, Mapping):
            self.limits(-0.6, len(named) - 0.4)
        self._names = {float(at): str(label) for at, label in named.items()}
        self._most_names = most

    def words(self, value: float) -> str:
        """A value as a tooltip gives it."""
        if self._names is not None and value in self._names:
            return self._names[value]
        return f"{value:.0f}" if self._are_years([value]) else number(float(value), 3)

    def _are_years(self, values: Iterable[float]) -> bool:
        of_time = self.whole and re.search(r"(?i)year|ann[ée]e|season", self.axis.label)
        return bool(of_time) and all(value % 1 == 0 and 1800 < value < 2200 for value in values)

    def settle(self) -> None:
        low, high = self._zoomed(*self._range())
        wanted = (low, high, self._names, self._most_names, self.whole, self.axis.label, self.room)
        if wanted == self._settled:
            return
        self._settled, named = wanted, None
        if self._names is not None:
            ticks = [at for at in self._names if low <= at <= high]
            ticks = ticks[:: max(1, math.ceil(len(ticks) / self._most_names))]
            named = {at: _shortened(self._names[at]) for at in ticks}
        else:
            ticks = (
                log_ticks(low, high) if self.kind == "log" else round_ticks(low, high, self.whole)
            )
            if self.kind == "sqrt":
                ticks = _sqrt_ticks(high)
        labels = named or {
            tick: self.words(tick) if self._are_years(ticks) else _tick_text(tick, ticks)
            for tick in ticks
        }
        if self.kind == "sqrt":
            # Zeros are common on such an axis, and need room to be drawn whole.
            low, high = math.sqrt(max(low, 0)) or -0.03 * math.sqrt(high), math.sqrt(high)
            labels = {round(math.sqrt(tick), 6): text for tick, text in labels.items()}
        with self.scale.hold_sync():
            self.scale.min, self.scale.max = float(low), float(high)
        before = self.axis.tick_labels
        with self.axis.hold_sync():
            self._slant(list(named.values()) if named and self.axis.side == "bottom" else [])
            self.axis.tick_values = np.array(list(labels), dtype=float)
            self.axis.tick_labels = {_javascript_key(at): text for at, text in labels.items()}
        if self.axis.tick_labels != before:
            # A new scale or new ticks make bqplot write the old labels again a frame later. This
            # cancels that, and is otherwise idle, since it is more than there are ticks.
            self.axis.num_ticks = (self.axis.num_ticks or _MANY_TICKS) + 1

    def _slant(self, names: list[str]) -> None:
        widest = _LETTER_WIDTH * max(map(len, names), default=0)
        slanted = (widest + 4) * len(names) > self.room
        self.overhang = max(0, round(0.82 * widest) - 6) if slanted else 0
        self.axis.tick_rotate = -55 if slanted else 0
        self.axis.tick_style = {"font-size": 11, "text-anchor": "end" if slanted else self._anchor}
        self.axis.label_offset = f"{self._label_offset + self.overhang}px"

    def _zoomed(self, low: float, high: float) -> tuple[float, float]:
        if self.window == (0, 1) or self.kind == "log":
            return low, high
        start, end = self.window
        return low + start * (high - low), low + max(end, start + 0.005) * (high - low)

    def _range(self) -> tuple[float, float]:
        seen = self._seen + [end for end in self._fixed if end is not None] or [1.0]
        low, high = min(seen), max(seen)
        if self.kind == "log":
            pad = 1.05 * (high / low) ** 0.04
            low, high = low / pad, high * pad
        else:
            if high - low <= 1e-9 * abs(high):
                low, high = low - (abs(low) * 0.1 if low else 0), high + (abs(high) * 0.1 or 1)
            # Ends on a coarse grid, so that a small edit seldom moves the whole picture.
            step = _round_step(high - low) / 2
            margin = 0.03 * (high - low)
            low = low if low == 0 else math.floor((low - margin) / step) * step
            high = math.ceil((high + margin) / step) * step
        fixed_low, fixed_high = self._fixed
        low = low if fixed_low is None else fixed_low
        high = min(high, self.ceiling) if fixed_high is None else fixed_high
        return (low, high) if high > low else (low, low + (abs(low) or 1))


def _round_step(span: float) -> float:
    power = 10.0 ** math.floor(math.log10(span / 6))
    return next(power * factor for factor in (1, 2, 5, 10) if span / (power * factor) <= 6.001)


def round_ticks(low: float, high: float, whole: bool = False) -> list[float]:
    step = max(_round_step(high - low), 1 if whole else 0)
    counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return [float(f"{count * step:.14g}") for count in counts]


def log_ticks(low: float, high: float) -> list[float]:
    if high / low < 6:
        return [tick for tick in round_ticks(low, high) if tick > 0]
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    factors = (1, 2, 5) if high / low < 150 else (1,)
    ticks = [float(f"{factor}e{power}") for power in powers for factor in factors]
    ticks = [tick for tick in ticks if low <= tick <= high]
    return ticks[:: math.ceil(len(ticks) / 7)]


def _sqrt_ticks(high: float) -> list[float]:
    tops = (f * 10.0**e for e in range(-2, 13) for f in (1, 1.5, 2, 3, 4, 5, 7))
    ticks = [max((top for top in tops if top <= high), default=0.0)]
    for tick in reversed([0.0, *(f * 10.0**e for e in range(-2, 13) for f in (1, 2, 5))]):
        if tick <= high and math.sqrt(ticks[-1]) - math.sqrt(tick) >= math.sqrt(high) / 8:
            ticks.append(tick)
    return sorted({*(tick for tick in ticks if tick >= high / 70), 0.0})


def _tick_text(tick: float, ticks: list[float]) -> str:
    largest = max(map(abs, ticks))
    for size, unit in ((1e9, "bn"), (1e6, "M"), (1e3, "k")):
        if 1e5 <= largest < 1e13 and abs(tick) >= size and tick % (size / 100) == 0:
            return number(tick / size, 6) + unit
    return f"{tick:.4g}" if largest >= 1e13 else number(tick, 8)


def _shortened(label: str) -> str:
    return label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 1] + "…"


def _javascript_key(value: float) -> str:
    """The browser looks a tick's label up by its own spelling of the number."""
    if value == 0 or 1e-6 <= abs(value) < 1e21:
        return np.format_float_positional(value + 0.0, trim="-")
    return np.format_float_scientific(value, trim="-", exp_digits=1)
