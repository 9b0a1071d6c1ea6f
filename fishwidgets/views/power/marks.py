"""What the figures of fishing power share: colours of series, and words for a mark."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from fishwidgets.core.tables.labels import label_text
from fishwidgets.core.wording import interval_words, number
from fishwidgets.views.drawing import theme

# Green and red are kept for the selection and for doubt, and blue, the index's own, comes last.
_SERIES = (theme.ORANGE, theme.PINK, theme.SKY, theme.OLIVE, theme.BLUE)
MOST_NAMED = 30


def series_style(at: int) -> dict[str, Any]:
    return {"color": _SERIES[at % len(_SERIES)], "dashed": at // len(_SERIES) % 2 == 1}


def titled(name: object) -> str:
    """A header with a capital, and its own capitals kept."""
    text = str(name)
    return text[:1].upper() + text[1:]


def span_words(labels: pd.Index, start: int, width: int) -> str:
    """The labels that one bubble stands for."""
    own = labels[start : start + width]
    first = label_text(own[0])
    return first if len(own) == 1 else f"{first} and {len(own) - 1:,} more"


def estimate_tips(
    table: pd.DataFrame, column: str, what: str, above: str = ""
) -> Callable[[int], str]:
    """For rows that have a label, an estimate in `column`, and perhaps limits, `raw` and `rows`."""

    def tip(at: int) -> str:
        row = table.iloc[at]
        label = f"{titled(table.index.name or '')} {label_text(table.index[at])}".strip()
        lines = [above, label, f"{what}: {number(row[column])}"]
        if "lower" in row:
            lines.append(interval_words(row["lower"], row["upper"], 3))
        if "raw" in row:
            lines.append(f"Raw: {number(row['raw'])}")
        if "rows" in row:
            lines.append(
                "Not fished: filled in" if row.get("filled") else f"Records: {row['rows']:,.0f}"
            )
        return "\n".join(filter(None, lines))

    return tip
