"""The Adour salmon runs of 1988 to 1990 (Truong-Van and Prouzet 2001), model-transcribed."""

from typing import NamedTuple

import pandas as pd

from fishwidgets.datasets.shipped import shipped_table


class Adour(NamedTuple):
    catches: pd.DataFrame
    spawners: pd.DataFrame


def adour() -> Adour:
    """The paper's Tables 1 to 4.

    `catches` has a row for each year, stage (grilse or salmon) and fishery, in the order that the
    fish meet them; `available` is 0.75 above the Nive junction. `spawners` has each year's redds,
    angling catches and shares.
    """
    return Adour(shipped_table("adour_catches"), shipped_table("adour_spawners"))
