"""The age-length key: the ages of a subsample, spread over all the fish measured.

A cell is one length class of one key. Its measured fish take the shares of its aged ones.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.findings import Finding
from fishwidgets.core.landings.classes import lower_ends, recorded_step
from fishwidgets.core.landings.columns import check_cells
from fishwidgets.core.landings.design import Mask, divided, sum_by
from fishwidgets.core.tables.labels import Codes, label_text, nested
from fishwidgets.core.wording import listing, percent

# Above this share of the fish, gaps in the key cast doubt on the answer.
_MANY_IN_GAPS = 0.05


@dataclass(frozen=True)
class AgeKey:
    """Arrays have a row for each cell. `names` are the keys' own, in words."""

    names: Sequence[str]
    group: Codes
    length: Floats
    otoliths: Floats
    # The closest other cell of the same key that has otoliths, or -1.
    nearest: Codes
    # A column for each age. A cell with no otolith has those of its nearest.
    shares: Floats

    @property
    def source(self) -> Codes:
        return np.where(self.otoliths.any(axis=1), np.arange(len(self.group)), self.nearest)

    def table(self, ages: pd.Index) -> pd.DataFrame:
        cell = np.repeat(np.arange(len(self.group)), len(ages))
        table = pd.DataFrame(
            {
                "key": np.array(self.names, dtype=object)[self.group[cell]],
                "length": self.length[cell],
                "age": np.tile(ages, len(self.group)),
                "otoliths": self.otoliths.ravel(),
                "share": self.shares.ravel(),
                "from_length": self.length[self.source[cell]],
            }
        )
        return table[table["key"] != ""].reset_index(drop=True)


def make_key(
    names: Sequence[str],
    group: Codes,
    length: Floats,
    age: Codes,
    count: Floats,
    weight: Floats,
    ages: int,
) -> tuple[AgeKey, Codes]:
    """The key, and each row's own cell. `age` is -1 for fish that were only measured.

    Every group has an aged fish. `weight` is how much each row counts in its cell's shares.
    """
    cell, rows = nested(group, pd.factorize(length, sort=True)[0])
    check_cells(len(rows), ages)
    aged = age >= 0
    otoliths, weights = (
        np.bincount(cell[aged] * ages + age[aged], each[aged], len(rows) * ages)
        .astype(float)
        .reshape(-1, ages)
        for each in (count, weight)
    )
    filled = otoliths.sum(axis=1) > 0
    nearest = _nearest_other(group[rows], length[rows], filled)
    shares = divided(weights, weights.sum(axis=1, keepdims=True))
    shares[~filled] = shares[nearest[~filled]]
    return AgeKey(names, group[rows], length[rows], otoliths, nearest, shares), cell


@dataclass(frozen=True)
class KeyNoise:
    """How the luck of the otoliths moves the numbers at age.

    Otoliths of one trip or day are alike, so they count as one cluster. A cluster that is also a
    unit of the length sample is added to that unit's residual, which keeps their covariance.
    """

    # The fish landed, by stratum and cell.
    landed: Floats
    # By row of aged fish: its effect for each fish landed in its cell, and its cluster. Clusters
    # below `units` are those units, and -1 is an otolith that stands alone.
    effect: Floats
    cell: Codes
    cluster: Codes
    units: int
    # The degrees of freedom of the other clusters, and of the otoliths that stand alone.
    freedom: Floats

    def gaps(self, times: Floats) -> tuple[Floats, list[Floats]]:
        """For a weighted sum of strata: the residual of each unit, and those of the rest."""
        rows = self.effect * (times @ self.landed)[self.cell, None]
        alone = self.cluster < 0
        clusters = max(self.units, int(self.cluster.max()) + 1)
        sums = sum_by(self.cluster[~alone], rows[~alone], groups=clusters)
        return sums[: self.units], [sums[self.units :], rows[alone]]


def key_noise(
    key: AgeKey,
    landed: Floats,
    cell: Codes,
    age: Codes,
    count: Floats,
    weight: Floats,
    cluster: Codes,
    units: int,
) -> KeyNoise:
    """From the aged rows. Residuals are divided by the root of 1 - leverage, as in CR2.

    With no clusters this is N² q (1 - q) / (r - 1) for each cell, as in Quinn and Deriso (1999).
    """
    cells, ages = key.shares.shape
    in_cell, rows = nested(cluster + 1, cell)
    # A cell whose otoliths all share a cluster shows nothing of how clusters differ.
    cluster = np.where(np.bincount(cell[rows], minlength=cells)[cell] == 1, -1, cluster)
    share = weight / np.bincount(cell, weight)[cell]
    leverage = np.where(cluster < 0, share / count, np.bincount(in_cell, share)[in_cell])

    # One otolith agrees with its own key, so its scatter is judged against the next length.
    read = key.otoliths.sum(axis=1)
    single = ((read <= 1) & (key.nearest >= 0))[cell]
    against = np.where(single, key.nearest[cell], cell)
    unbias = np.where(single, read[against] / (read[against] + 1), divided(1, 1 - leverage))
    size = share * np.sqrt(unbias.clip(0))

    alike, rows = nested(in_cell, age)
    check_cells(4 * len(rows), ages)
    cell, age, against, cluster = cell[rows], age[rows], against[rows], cluster[rows]
    apart, together = np.sqrt(np.bincount(alike, size**2 / count)), np.bincount(alike, size)
    residual = (age[:, None] == np.arange(ages)) - key.shares[against]
    freedom = [len(np.unique(cluster[cluster >= units])) - 1, read.sum() - (read > 0).sum()]
    effect = residual * np.where(cluster < 0, apart, together)[:, None]
    return KeyNoise(landed, effect, cell, cluster, units, np.maximum(freedom, 1.0))


def lengths_not_aged(key: AgeKey, landed: Floats) -> list[Finding]:
    """`landed` is the number of fish whose own cell each is."""
    empty = ~key.otoliths.any(axis=1)
    if not empty.any():
        return []
    share = landed[empty].sum() / landed.sum()
    places = [
        f"length {listing(map(label_text, key.length[empty & (key.group == at)]), 5)} in "
        f"{key.names[at]}"
        for at in np.unique(key.group[empty])[:5]
    ]
    more = "; and elsewhere" if len(places) > 4 else ""
    width = _width_without_gaps(key, landed) if share > _MANY_IN_GAPS else None
    return [
        Finding(
            "length_not_aged",
            f"No fish was aged at {'; '.join(places[:4])}{more}. These lengths, "
            f"{percent(share, 2)} of the fish, were merged with the nearest that has ages.",
            "Use wider length classes." if width else "Age fish of these lengths.",
            "warning" if share > _MANY_IN_GAPS else "note",
            remedy={"width": width} if width else None,
            action=f"Use length classes of {width}" if width else "",
        )
    ]


def _width_without_gaps(key: AgeKey, landed: Floats) -> int | None:
    """The narrowest round width that leaves few fish in gaps, and still makes several classes."""
    step = recorded_step(key.length)
    for width in (1, 2, 5, 10, 20, 50, 100):
        if step < width <= np.ptp(key.length) / 4 and round(width / step, 6).is_integer():
            cell, _ = nested(key.group, pd.factorize(lower_ends(key.length, width))[0])
            empty = np.bincount(cell, key.otoliths.sum(axis=1))[cell] == 0
            if landed[empty].sum() <= _MANY_IN_GAPS * landed.sum():
                return width
    return None


def _nearest_other(stratum: Codes, length: Floats, filled: Mask) -> Codes:
    """For each cell, the closest other one of its stratum with aged fish, or -1."""
    cells, donors = np.arange(len(filled)), np.flatnonzero(filled)
    sides = np.array([np.searchsorted(donors, cells) - 1, np.searchsorted(donors, cells, "right")])
    sides = donors[sides.clip(0, len(donors) - 1)]
    usable = (stratum[sides] == stratum) & (sides != cells)
    distance = np.where(usable, np.abs(length[sides] - length), np.inf)
    return np.where(usable.any(axis=0), sides[distance.argmin(axis=0), cells], -1)
