"""The CSV files that come with the package."""

from importlib.resources import files

import pandas as pd


def shipped_table(name: str) -> pd.DataFrame:
    with (files("fishwidgets.datasets") / "data" / f"{name}.csv").open("rb") as stream:
        return pd.read_csv(stream)
