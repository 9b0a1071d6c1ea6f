"""The sentence that sums up a survey. It never adds groups or years together."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from fishwidgets.core.survey.totals import Summands
from fishwidgets.core.survey.trend import Trends
from fishwidgets.core.tables.labels import Codes, name_of
from fishwidgets.core.wording import (
    abundance_sentence,
    limits,
    percent,
    plural,
    significant,
)

_MOST_GROUPS = 4
_RARE = 0.02
# Limits that run from halving to doubling each year say nothing.
_VAGUE = 0.5


def totals_summary(
    summands: Summands, group: Codes, groups: pd.DataFrame, year: Codes | None
) -> str:
    """Each group's total, in the latest year if the visits span several."""
    when, among = "", np.ones(len(group), dtype=bool)
    if year is not None:
        latest = year[summands.fished].max(initial=year.min())
        when, among = f" in {latest}", year == latest
    totals = summands.only(among).table(group)
    visits = len(np.unique(summands.visit[among]))
    in_fish = (summands.caught == np.round(summands.caught)).all()
    unit = " fish" if in_fish else " (in the units of the catch)"

    def sentence(total: pd.Series) -> str:
        scope = plural(visits, "site visit") + when
        if np.isnan(total["N"]):
            return f"No estimate can be made for {'any of the' if visits > 1 else 'the'} {scope}."
        if total["left_out"]:
            scope = f"{total['sites']:,.0f} of {scope}"
        text = abundance_sentence(total["N"], total["lower"], total["upper"], summands.level)
        return text.replace(" fish", f"{unit} over {scope}" if visits > 1 else unit + when, 1)

    leading = _leading(summands, group, among)
    return _joined(groups, {at: sentence(totals.iloc[at]) for at in leading})


def trend_summary(
    summands: Summands,
    group: Codes,
    groups: pd.DataFrame,
    trends: Trends,
    year: Hashable,
    per: str,
) -> str:
    """Each group's latest index, and its change a year."""
    years = len(trends.by_year) // len(groups)
    known = trends.by_year["index"].notna().to_numpy().reshape(-1, years)
    interval = f"{percent(summands.level, 5)} interval"

    def sentence(at: int) -> str:
        if not known[at].any():
            return "No estimate can be made for any year."
        last = trends.by_year.iloc[at * years + np.flatnonzero(known[at])[-1]]
        change = trends.changes.iloc[at]
        span = limits(last["lower"], last["upper"])
        if np.isinf(last["upper"]):
            span = f"from {significant(last['lower'])}, with no upper limit"
        text = f"About {significant(last['index'])} fish per {per} in {last[year]:.0f}"
        text += f" ({interval} {span})"
        return f"{text}." if np.isnan(change["change"]) else f"{text}; {_change(change)}."

    leading = _leading(summands, group, summands.fished)
    return _joined(groups, {at: sentence(at) for at in leading})


def _change(change: pd.Series) -> str:
    rate, lower, upper = (_signed(change[name]) for name in ("change", "lower", "upper"))
    verdict = "no clear trend"
    if change["lower"] < -_VAGUE and change["upper"] > 2 * _VAGUE:
        return f"the years since {change['first_year']:.0f} are too few or too uneven for a trend"
    if change["lower"] > 0 or change["upper"] < 0:
        verdict = "rising" if change["change"] > 0 else "falling"
    return f"{verdict} since {change['first_year']:.0f}, at {rate} a year ({lower} to {upper})"


def _signed(share: float) -> str:
    return ("+" if share >= 0 else "−") + percent(abs(round(share, 4)), 2)


def _leading(summands: Summands, group: Codes, among: np.ndarray) -> list[int]:
    """The groups with the largest catches, in their own order."""
    caught = np.bincount(group, summands.caught * among)
    common = int((caught > _RARE * caught.sum()).sum())
    return sorted(np.argsort(-caught, kind="stable")[: np.clip(common, 2, _MOST_GROUPS)].tolist())


def _joined(groups: pd.DataFrame, sentences: dict[int, str]) -> str:
    if not groups.shape[1]:
        return sentences[0]
    # A bare number names nothing: "Age 2", and not "2".
    lead = f"{groups.columns[0]} " if groups.dtypes.iloc[0].kind in "iuf" else ""
    parts = [
        f"{lead[:1].upper()}{lead[1:]}{name_of(groups, at)}: {text[0].lower()}{text[1:]}"
        for at, text in sentences.items()
    ]
    if rest := len(groups) - len(sentences):
        parts.append(f"The tables give {plural(rest, 'more group')}.")
    return " ".join(parts)
