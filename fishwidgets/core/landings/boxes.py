"""What each sampled box holds in each class, and how well that is known."""

from dataclasses import dataclass

import numpy as np

from fishwidgets.core.checks import Floats
from fishwidgets.core.errors import DataError
from fishwidgets.core.landings.design import SamplingDesign, divided
from fishwidgets.core.tables.labels import Codes

MOST_CELLS = 30_000_000


@dataclass(frozen=True)
class Boxes:
    """Arrays have a row for each box and a column for each class."""

    totals: Floats
    # What the variance is worked out on. Only a key makes it differ from the totals.
    linearised: Floats
    variance: Floats
    # Fish drawn from the box, and those whose class was read. Only a key makes them differ.
    drawn: Floats
    read: Floats
    # Off its diagonal, a box's covariance is the weighted sum of its factors' outer products.
    factors: Floats
    factor_box: Codes
    factor_weight: Floats
    # With a key: the variance among a box's fish that lengths explain, and the rest.
    key_spreads: tuple[Floats, Floats] | None = None

    def spreads(self, fish_in_box: Floats) -> tuple[Floats, Floats]:
        """The variance among a box's fish that measuring reduces, and that reading reduces."""
        if self.key_spreads is not None:
            return self.key_spreads
        share = self.totals / fish_in_box[:, None]
        spread = divided(self.drawn, self.drawn - 1)[:, None] * share * (1 - share)
        return np.zeros_like(spread), spread


def check_cells(rows: int, classes: int) -> None:
    if rows * classes > MOST_CELLS:
        raise DataError(
            f"The sample needs a table of {rows:,} rows by {classes:,} classes, and "
            f"{MOST_CELLS:,} cells is the most. Use wider classes, or take a year at a time."
        )


def expanded_boxes(
    design: SamplingDesign, box: Codes, code: Codes, count: Floats, classes: int
) -> Boxes:
    """The fish read in a box are a simple random sample of it."""
    fish = design.fish_in_box
    check_cells(len(fish), classes)
    cells = np.bincount(box * classes + code, count, len(fish) * classes)
    share = cells.astype(float, copy=False).reshape(-1, classes)
    drawn = share.sum(axis=1)
    share /= drawn[:, None]
    scale = divided(fish * (fish - drawn), drawn - 1)
    totals = share * fish[:, None]
    variance = 1 - share
    variance *= share
    variance *= scale[:, None]
    return Boxes(totals, totals, variance, drawn, drawn, share, np.arange(len(fish)), -scale)


def whole_boxes(design: SamplingDesign) -> Boxes:
    """All classes as one: the fish of a box are counted, so its total has no error."""
    fish = design.fish_in_box
    return expanded_boxes(design, np.arange(len(fish)), np.zeros(len(fish), np.intp), fish, 1)
