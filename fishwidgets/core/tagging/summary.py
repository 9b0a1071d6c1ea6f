"""A tagging fit in a sentence or two that a manager could quote."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from fishwidgets.core.tagging.by_period import rates_by_period
from fishwidgets.core.tagging.experiment import Experiment
from fishwidgets.core.tagging.inference import Inference
from fishwidgets.core.wording import number, percent

_UNITS = {"t": "tonnes"}


class _EstimateWording:
    """Estimates in words. Only the first interval says what kind it is."""

    def __init__(self, estimates: pd.DataFrame, level: float) -> None:
        self.rows = dict(zip(estimates.index, estimates.to_numpy(), strict=True))
        self._kind = f"{percent(level, 5)} interval "

    def known(self, name: str) -> bool:
        return math.isfinite(self.rows[name][0])

    def told(self, name: str, write: Callable[[float], str], unit: str = "") -> str:
        estimate, _, lower, upper = self.rows[name]
        return self.spanned(estimate, lower, upper, write, unit)

    def spanned(
        self, size: float, lower: float, upper: float, write: Callable[[float], str], unit: str = ""
    ) -> str:
        figure = f"{write(size)} {unit}".strip()
        if math.isnan(lower):
            return f"{figure} (fixed)"
        kind, self._kind = self._kind, ""
        if math.isinf(upper) and write is not _share:
            return f"{figure} ({kind}from {write(lower)}, with no upper limit)"
        return f"{figure} ({kind}{write(lower)} to {write(upper)})"


def summary_of(inference: Inference, estimates: pd.DataFrame) -> str:
    experiment = inference.optimum.model.experiment
    figures = _EstimateWording(estimates, inference.level)
    if len(experiment.fisheries) > 1:
        return " ".join(
            filter(None, [_movement(experiment, figures), _stocks(experiment, figures)])
        )
    if experiment.using == "free":
        first = _latest_fishing(experiment, figures, rates_by_period(inference, estimates))
    else:
        first = _stocks(experiment, figures) or _typical_fishing(experiment, figures)
    name = f"M[{experiment.fisheries[0]}]"
    if not figures.known(name):
        return f"{first} Natural mortality cannot be told from these returns.".strip()
    return (
        f"{first} Natural mortality is {figures.told(name, _rate, f'a {experiment.period}')}, "
        f"which alone would remove {_share(figures.rows[name][0])} of the fish each "
        f"{experiment.period}."
    ).strip()


def _movement(experiment: Experiment, figures: _EstimateWording) -> str:
    places, each = experiment.fisheries, f"each {experiment.period}"
    pairs = [(a, b) for a in places for b in places if a != b and figures.known(f"T[{a}>{b}]")]
    if not pairs:
        return "These returns cannot tell how many fish move between the fisheries."
    if len(places) > 2:
        a, b = max(pairs, key=lambda pair: figures.rows["T[{}>{}]".format(*pair)][0])
        return (
            f"Among {len(places)} fisheries, fish move fastest from {a} to {b}: about "
            f"{figures.told(f'T[{a}>{b}]', _share)} of them {each}."
        )
    moves = ", and ".join(
        f"{figures.told(f'T[{a}>{b}]', _share)} of {'those' if at else 'the fish'} in {a} "
        f"move to {b}"
        for at, (a, b) in enumerate(pairs)
    )
    return f"{each.capitalize()}, about {moves}."


def _stocks(experiment: Experiment, figures: _EstimateWording) -> str:
    places = experiment.fisheries
    if experiment.using != "catch" or len(places) > 2:
        return ""
    known = [place for place in places if figures.known(f"P[{place}]")]
    unit = _UNITS.get(experiment.unit, experiment.unit)
    sizes = " and ".join(
        figures.told(f"P[{place}]", _amount, unit) + (f" in {place}" if len(places) > 1 else "")
        for place in known
    )
    if not known:
        return "The size of the stock cannot be told from these returns."
    return f"The stock averages about {sizes}{'' if unit else ', in the unit of the catch'}."


def _typical_fishing(experiment: Experiment, figures: _EstimateWording) -> str:
    names = [f"Q[{name}]" for name in experiment.driver_names]
    if not all(map(figures.known, names)):
        return ""
    rate = np.array([figures.rows[name][0] for name in names]) @ experiment.typical["effort"]
    return f"At the usual effort, fishing mortality is about {_rate(rate)} a {experiment.period}."


def _latest_fishing(experiment: Experiment, figures: _EstimateWording, rates: pd.DataFrame) -> str:
    last = rates[rates["survival"].notna() & np.isfinite(rates["F"])].tail(1)
    if last.empty:
        return ""
    row = last.iloc[0]
    when = row[experiment.period]
    survival = figures.spanned(
        row["survival"], row["survival_lower"], row["survival_upper"], _percent
    )
    return (
        f"About {survival} of the fish survived "
        f"{when if experiment.calendar.dated else f'{experiment.period} {when}'}, when fishing "
        f"mortality was {figures.spanned(row['F'], row['F_lower'], row['F_upper'], _rate)}."
    )


def _rate(value: float) -> str:
    return number(value, 2)


def _amount(value: float) -> str:
    return number(float(f"{value:.3g}"))


def _percent(share: float) -> str:
    return percent(round(share, 6), 2)


def _share(rate: float) -> str:
    """The share that an instantaneous rate would take in one period, if it acted alone."""
    return _percent(-math.expm1(-rate))
