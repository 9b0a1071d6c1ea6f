"""What each sampled box holds in each class, and how well that is known."""

from dataclasses import dataclass

import numpy as np

from fishwidgets.core.checks import Floats
from fishwidgets.core.landings.columns import check_cells
from fishwidgets.core.landings.design import SamplingDesign, divided, sum_by
from fishwidgets.core.landings.key import AgeKey
from fishwidgets.core.tables.labels import Codes, nested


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


def expanded_boxes(
    design: SamplingDesign, box: Codes, code: Codes, count: Floats, classes: int
) -> Boxes:
    """The fish read in a box are a simple random sample of it."""
    fish = design.fish_in_box
    check_cells(len(fish), classes)
    drawn = np.bincount(box, count, len(fish)).astype(float)
    cells = np.bincount(box * classes + code, count, len(fish) * classes)
    totals = cells.astype(float, copy=False).reshape(-1, classes)
    stands_for = fish / drawn
    totals *= stands_for[:, None]
    # X (X - k) / (k - 1) times p (1 - p), written in the totals X p.
    scale = divided(fish - drawn, fish * (drawn - 1))
    variance = (drawn * stands_for)[:, None] - totals
    variance *= totals
    variance *= scale[:, None]
    return Boxes(totals, totals, variance, drawn, drawn, totals, np.arange(len(fish)), -scale)


def whole_boxes(design: SamplingDesign) -> Boxes:
    """All classes as one: the fish of a box are counted, so its total has no error."""
    fish = design.fish_in_box
    return expanded_boxes(design, np.arange(len(fish)), np.zeros(len(fish), np.intp), fish, 1)


def keyed_boxes(
    design: SamplingDesign, key: AgeKey, box: Codes, cell: Codes, age: Codes, count: Floats
) -> Boxes:
    """Two-phase sampling, linearised fish by fish, as aged fish share their days and boxes.

    `age` is -1 for fish that were only measured.
    """
    fish, drawn = design.fish_in_box, np.bincount(box, count).astype(float)
    shares, nearest = key.shares, key.nearest
    cells, ages = shares.shape

    # Fish alike in box, length and age are one row from here on.
    alike, rows = nested(nested(box, cell)[0], age + 1)
    box, cell, age = box[rows], cell[rows], age[rows]
    count = np.bincount(alike, count).astype(float)
    check_cells(4 * len(box), ages)
    aged, weight = age >= 0, count * (design.box_weight * fish / drawn)[box]

    def each_cell(values: Floats) -> Floats:
        return np.bincount(cell, values, cells).astype(float)

    measured, read = each_cell(count), each_cell(count * aged)
    indicator = (age[:, None] == np.arange(ages)).astype(float)
    raised = divided(each_cell(weight), each_cell(weight * aged))
    expected = shares[cell]
    residual = (indicator - expected) * (aged * raised[cell])[:, None]
    totals = sum_by(box, expected + residual, count * (fish / drawn)[box])

    # One otolith agrees with its own key, so its scatter is judged against the next length.
    single = (read == 1) & (measured > 1) & (nearest >= 0)
    against = np.where(single, nearest, np.arange(cells))
    unbias = np.where(read < measured, divided(read, read - 1), 1.0)
    unbias = np.where(single, read[against] / (read[against] + 1), unbias)
    scatter = (indicator - shares[against[cell]]) * (aged * np.sqrt(unbias[cell]))[:, None]
    residual = scatter * raised[cell][:, None]

    mean = sum_by(box, expected + residual, count / drawn[box])
    factors = np.vstack([expected + residual - mean[box], residual])
    within = divided(fish * (fish - drawn), drawn * (drawn - 1))[box]
    # The first phase's finite-population corrections wrongly shrink the noise of ageing.
    ageing = (fish / drawn)[box] * (1 - read[cell] / measured[cell])
    factor_box, factor_weight = np.r_[box, box], np.r_[count * within, count * ageing]

    by_length = expected - sum_by(box, expected, count / drawn[box])[box]
    by_age = np.column_stack([each_cell(weight * column**2) for column in scatter.T])
    by_age = divided(by_age, each_cell(weight * aged)[:, None])
    return Boxes(
        totals=totals,
        linearised=mean * fish[:, None],
        variance=sum_by(factor_box, factors**2, factor_weight),
        drawn=drawn,
        read=np.bincount(box, count * aged).astype(float),
        factors=factors,
        factor_box=factor_box,
        factor_weight=factor_weight,
        key_spreads=(
            sum_by(box, by_length**2, divided(count, drawn[box] - 1)),
            sum_by(box, by_age[cell], count / drawn[box]),
        ),
    )


def boxes_through_key(
    design: SamplingDesign, key: AgeKey, box: Codes, cell: Codes, count: Floats
) -> Boxes:
    """Each measured fish counts as its cell's shares. The key's own error is added later."""
    fish, drawn = design.fish_in_box, np.bincount(box, count).astype(float)
    alike, rows = nested(box, cell)
    box, count = box[rows], np.bincount(alike, count).astype(float)
    check_cells(4 * len(box), key.shares.shape[1])
    shares = key.shares[cell[rows]]
    mean = sum_by(box, shares, count / drawn[box])
    gaps, totals = shares - mean[box], mean * fish[:, None]
    weight = count * divided(fish * (fish - drawn), drawn * (drawn - 1))[box]
    spread = sum_by(box, gaps**2, divided(count, drawn[box] - 1))
    variance, spreads = sum_by(box, gaps**2, weight), (np.zeros_like(spread), spread)
    return Boxes(totals, totals, variance, drawn, drawn, gaps, box, weight, spreads)
