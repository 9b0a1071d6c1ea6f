"""The length or age composition, and the key that turns one into the other."""

import numpy as np
import pandas as pd

from fishwidgets.core.wording import interval_words, number, percent, whole
from fishwidgets.views.drawing import theme
from fishwidgets.views.drawing.chart import Chart
from fishwidgets.views.landings.classes import HEIGHT, ClassWords, Pick, lay_out

# The axis ends at this multiple of the tallest bar, since a rare class's limit can be far higher.
_HEADROOM, _LESS_HEADROOM = 2.5, 1.8
_FEW = 30


class CompositionView:
    """An interval that runs off the chart ends in an arrow; a hollow point has no known error."""

    def __init__(self, on_pick: Pick) -> None:
        self.chart = Chart("Numbers landed", "", "", height=290, left=66, wide=True)
        self.figure = self.chart.figure
        # By place along the axis: its class, or -1 in a gap.
        self._class_at = np.zeros(0, dtype=int)

        def pick_bar(place: int) -> None:
            if self._class_at[place] >= 0:
                on_pick(int(self._class_at[place]))

        for mark in ("bars", "selected"):
            self.chart.on_click(mark, pick_bar)
        for mark in ("unknown", "estimates", "open_ends"):
            self.chart.on_click(mark, on_pick)

    def draw(
        self,
        title: str,
        tables: tuple[pd.DataFrame, pd.DataFrame],
        as_shares: bool,
        words: ClassWords,
        chosen: int | None,
    ) -> None:
        """`tables` are the numbers and the proportions, each with its error and limits."""
        chart, labels = self.chart, tables[0].index
        numbers, shares = (table.to_numpy(dtype=float) for table in tables)
        estimate, se, lower, upper = (100 * shares if as_shares else numbers).T

        def tip(at: int) -> str:
            if at < 0:
                return "No fish\nNone of the fish sampled was in this class"
            fish, share = numbers[at], shares[at]
            limits = interval_words(fish[2], fish[3], 3)
            ends = f" ({percent(share[2], 2)} to {percent(share[3], 2)})"
            return (
                f"{words.title(labels[at])}\n{whole(fish[0])} fish\n{limits}"
                f"\n{percent(share[0], 2)} of the fish{'' if np.isnan(share[2]) else ends}"
            )

        self.figure.title = title
        chart.x.axis.label = words.axis
        # One strong year class would flatten all the others.
        seen = estimate[estimate > 0]
        steep = 1 < len(seen) < _FEW and seen.max() > max(12 * np.median(seen), 1)
        chart.y.kind = "sqrt" if steep else "linear"
        quantity = "Share of the fish (%)" if as_shares else "Fish"
        chart.y.axis.label = f"{quantity}, square-root scale" if steep else quantity
        chart.y.ceiling = 100 if as_shares else np.inf
        with chart.drawing():
            if not len(labels):
                return
            places, at = lay_out(chart.x, labels, most=24)
            x, heights = places[at], np.zeros(len(places))
            heights[at] = estimate
            class_at = self._class_at = np.full(len(places), -1)
            class_at[at] = np.arange(len(at))
            few = len(places) < _FEW
            edge = (_HEADROOM if few else _LESS_HEADROOM) * estimate.max()

            def bar_tip(place: int) -> str:
                return tip(class_at[place])

            chart.bars("bars", places, heights, opacity=0.4, tips=bar_tip)
            own = np.where(class_at == chosen, heights, 0)
            chart.bars("selected", places, own, color=theme.SELECTED, opacity=0.55, tips=bar_tip)
            top = np.minimum(upper, edge)
            style = {"color": theme.DATA, "width": 1.6 if few else 1, "tip": "Confidence limits"}
            chart.segments("intervals", x, lower, x, top, **style)
            chart.points("estimates", x, estimate, size=50 if few else 14, tips=tip)
            chart.arrows("open_ends", x, np.where(upper > edge, edge, np.nan), up=True, tips=tip)
            if np.isnan(se).any():
                unknown = np.where(np.isnan(se), estimate, np.nan)
                chart.points(
                    "unknown",
                    x,
                    unknown,
                    color=theme.DOUBTFUL,
                    size=130 if few else 50,
                    hollow=True,
                    label="Error unknown",
                    tips=tip,
                )


class KeyView:
    """At each length, the share of each age. A cross marks a length with no aged fish."""

    def __init__(self) -> None:
        self.chart = Chart("Age-length key", "", "Age (years)", height=HEIGHT + 20, left=52)
        self.figure = self.chart.figure

    def draw(self, key: pd.DataFrame, shown: str | None, words: ClassWords) -> None:
        """`key` is `LandingsResult.key`. With none `shown`, all the keys are put together."""
        chart = self.chart
        with chart.drawing():
            if not len(key):
                return
            keys = key["key"].unique().tolist()
            key = key[key["key"] == shown] if shown in keys else key
            pooled = key["key"].nunique() > 1
            which = f": all {len(keys)} together" if pooled else f": {key['key'].iloc[0]}"
            self.figure.title = "Age-length key" + (which if len(keys) > 1 else "")
            (row, ages), (column, lengths) = (
                pd.factorize(key["age"]),
                pd.factorize(key["length"], sort=True),
            )
            chart.x.axis.label = words.axis
            x, at = lay_out(chart.x, pd.Index([float(f"{one:.10g}") for one in lengths]), most=10)
            read, share = np.zeros((2, len(ages), len(x)))
            np.add.at(read, (row, at[column]), key["otoliths"].to_numpy(dtype=float))
            share[row, at[column]] = key["share"]
            aged = read.sum(axis=0)
            share = np.where(read > 0, read / aged.clip(1e-9) if pooled else share, np.nan)
            length_at = dict(zip(at.tolist(), lengths, strict=True))

            def tip(age: int, place: int) -> str:
                return (
                    f"Age {ages[age]} at {words.name(length_at[place])}\n"
                    f"{percent(share[age, place], 2)} of the fish of that length\n"
                    f"{number(read[age, place])} of {number(aged[place])} aged fish"
                )

            chart.y.names(ages, most=12)
            y, colors = np.arange(len(ages)), theme.SEQUENTIAL
            chart.heat(
                "key", x, y, 100 * share, limits=(0, 100), colors=colors[1:], tips=tip, label="%"
            )
            if len(gaps := at[aged[at] == 0]):
                chart.points(
                    "gaps",
                    x[gaps],
                    -0.3,
                    color=theme.DOUBTFUL,
                    marker="cross",
                    size=36,
                    label="None aged",
                    tips=lambda one: (
                        f"{words.title(length_at[gaps[one]])}\n"
                        "No fish was aged, so it takes the ages of the nearest length"
                    ),
                )
