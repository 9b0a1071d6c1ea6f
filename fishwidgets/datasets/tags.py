"""The skipjack tagging experiment of Papua New Guinea and Solomon Islands, 1979 to 1981."""

from typing import NamedTuple

import pandas as pd

from fishwidgets.datasets.shipped import shipped_table


class TagTables(NamedTuple):
    releases: pd.DataFrame
    returns: pd.DataFrame
    fishing: pd.DataFrame


def skipjack() -> TagTables:
    """Table 1 of the South Pacific Commission's tag attrition report, model-transcribed.

    Catch is in tonnes. `excluded` marks the two months that the report leaves out as unmixed.
    """
    return TagTables(*(shipped_table(f"skipjack_{name}") for name in TagTables._fields))
