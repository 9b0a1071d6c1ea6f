"""The age-length key: ages of a subsample, spread over all the fish measured.

Each category has its own key. The variance is linearised fish by fish, so that it allows for aged
fish sharing their days and boxes.
"""

import numpy as np

from fishwidgets.core.checks import Floats
from fishwidgets.core.findings import Finding
from fishwidgets.core.landings.boxes import Boxes, check_cells
from fishwidgets.core.landings.design import Mask, SamplingDesign, divided, sum_by
from fishwidgets.core.tables.labels import Codes, label_text, nested
from fishwidgets.core.wording import listing, percent

# Above this share of the fish, gaps in the key cast doubt on the answer.
_MANY_IN_GAPS = 0.05


def keyed_boxes(
    design: SamplingDesign, box: Codes, length: Floats, age: Codes, count: Floats, ages: int
) -> tuple[Boxes, list[Finding]]:
    """`age` is -1 for fish that were only measured. Every stratum has an aged fish."""
    fish, drawn = design.fish_in_box, np.bincount(box, count).astype(float)
    cell, rows = nested(design.stratum_of_box[box], np.unique(length, return_inverse=True)[1])
    cell_stratum, cell_length = design.stratum_of_box[box[rows]], length[rows]

    # Fish alike in box, length and age are one row from here on.
    alike, rows = nested(nested(box, cell)[0], age + 1)
    box, cell, age = box[rows], cell[rows], age[rows]
    count = np.bincount(alike, count).astype(float)
    check_cells(4 * len(box), ages)
    aged, weight = age >= 0, count * (design.box_weight * fish / drawn)[box]

    filled = np.bincount(cell, aged) > 0
    nearest = _nearest_other(cell_stratum, cell_length, filled)
    landed = np.bincount(cell, weight).astype(float)
    findings = _gaps(design, cell_stratum, cell_length, ~filled, landed)
    cell = np.where(filled[cell], cell, nearest[cell])

    def each_cell(values: Floats) -> Floats:
        return np.bincount(cell, values, len(filled)).astype(float)

    measured, read = each_cell(count), each_cell(count * aged)
    indicator = (age[:, None] == np.arange(ages)).astype(float)
    key = np.column_stack([each_cell(weight * column) for column in indicator.T])
    raised = divided(each_cell(weight), key.sum(axis=1))
    key = divided(key, key.sum(axis=1, keepdims=True))
    expected = key[cell]
    residual = (indicator - expected) * (aged * raised[cell])[:, None]
    totals = sum_by(box, expected + residual, count * (fish / drawn)[box])

    # One otolith agrees with its own key, so its scatter is judged against the next length.
    single = (read == 1) & (measured > 1) & (nearest >= 0)
    against = np.where(single, nearest, np.arange(len(filled)))
    unbias = np.where(read < measured, divided(read, read - 1), 1.0)
    unbias = np.where(single, read[against] / (read[against] + 1), unbias)
    scatter = (indicator - key[against[cell]]) * (aged * np.sqrt(unbias[cell]))[:, None]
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
    boxes = Boxes(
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
    return boxes, findings


def _nearest_other(stratum: Codes, length: Floats, filled: Mask) -> Codes:
    """For each cell, the closest other one of its stratum with aged fish, or -1."""
    cells, donors = np.arange(len(filled)), np.flatnonzero(filled)
    sides = np.array([np.searchsorted(donors, cells) - 1, np.searchsorted(donors, cells, "right")])
    sides = donors[sides.clip(0, len(donors) - 1)]
    usable = (stratum[sides] == stratum) & (sides != cells)
    distance = np.where(usable, np.abs(length[sides] - length), np.inf)
    return np.where(usable.any(axis=0), sides[distance.argmin(axis=0), cells], -1)


def _gaps(
    design: SamplingDesign, stratum: Codes, length: Floats, empty: Mask, landed: Floats
) -> list[Finding]:
    if not empty.any():
        return []
    share = landed[empty].sum() / landed.sum()
    places = [
        f"length {listing(map(label_text, length[empty & (stratum == at)]), 5)} in "
        f"{design.stratum_name(at)}"
        for at in np.unique(stratum[empty])
    ]
    more = "; and elsewhere" if len(places) > 4 else ""
    return [
        Finding(
            "length_not_aged",
            f"No fish was aged at {'; '.join(places[:4])}{more}. These lengths, "
            f"{percent(share, 2)} of the fish, were merged with the nearest that has ages.",
            "Use wider length classes, or age fish of these lengths.",
            "warning" if share > _MANY_IN_GAPS else "note",
        )
    ]
