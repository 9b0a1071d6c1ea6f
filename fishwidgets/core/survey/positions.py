"""Where each site is."""

from collections.abc import Hashable, Iterable, Sequence

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.columns import as_numbers, find_column, has_column
from fishwidgets.core.tables.labels import code_rows, label_text
from fishwidgets.core.wording import listing


def positions(
    places: pd.DataFrame, tables: Iterable[pd.DataFrame], coordinates: Sequence[Hashable]
) -> Floats:
    """x and y for each row of `places`, from the first table with both; NaN where it has none.

    A site that was located afresh at each visit stands at the median.
    """
    table = next((one for one in tables if all(has_column(one, c) for c in coordinates)), None)
    if table is None:
        raise DataError(f"No table has the coordinates {listing(map(repr, coordinates))}.")
    common = [name for name in places if has_column(table, name)]

    def keys(labels: pd.DataFrame) -> pd.Series:
        codes, distinct = code_rows(labels)
        texts = ["\n".join(map(label_text, row)) for row in distinct.astype(object).to_numpy()]
        return pd.Series(np.array(texts, dtype=object)[codes])

    numbers = pd.DataFrame(
        np.column_stack([as_numbers(table[find_column(table, c)])[0] for c in coordinates])
    )
    medians = numbers.groupby(keys(table[[find_column(table, name) for name in common]])).median()
    return medians.reindex(keys(places[common])).to_numpy(float)
