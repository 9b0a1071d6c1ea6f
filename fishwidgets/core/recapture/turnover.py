"""Whether fish came and went during a study, from how far apart each one's captures lie."""

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.recapture.cells import Mask
from fishwidgets.core.tables.labels import Codes

# The arguments of `closure_score`.
Stays = tuple[Floats, Floats, Floats, Floats]


def closure_score(captures: Floats, span: Floats, occasions: Floats, fish: Floats) -> float:
    """Standard normal for a closed population, and far below 0 for an open one.

    A fish that is there throughout has its k captures spread at random over the t occasions,
    however easy it is to catch. `span`, from its first to its last, then has the mean and variance
    of the range of k draws without replacement from 1 to t.
    """
    again = captures > 1
    k, t, weight = captures[again], occasions[again], fish[again]
    mean = (k - 1) * (t + 1) / (k + 1)
    variance = weight @ (2 * (t - k) * (k - 1) * (t + 1) / ((k + 2) * (k + 1) ** 2))
    return float(weight @ (span[again] - mean) / np.sqrt(variance)) if variance > 0 else 0.0


def stays_in_histories(seen: Mask, group: Codes, fish: Floats) -> Stays:
    """An occasion on which a group had no catch does not count for it."""
    rank = pd.DataFrame(seen).groupby(group).transform("any").to_numpy().cumsum(axis=1)
    span = np.where(seen, rank, 0).max(axis=1) - np.where(seen, rank, np.inf).min(axis=1)
    return seen.sum(axis=1).astype(float), span, rank[:, -1].astype(float), fish


def stays_of_tags(sample: Codes, group: Codes, individual: Codes, used: Mask) -> Stays:
    """`sample` is numbered through the groups in turn."""
    occasions = pd.Series(sample).groupby(group).transform("nunique")
    own = pd.DataFrame({"sample": sample, "of": occasions})[used].groupby(individual[used])
    span = own["sample"].max() - own["sample"].min()
    captures, span, total = (one.to_numpy(float) for one in (own.size(), span, own["of"].first()))
    return captures, span, total, np.ones(len(span))
