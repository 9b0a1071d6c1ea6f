"""Totals and their covariance over three stages of sampling without replacement.

Days: n of N. Boxes: m of M. Fish: k of X. The variance is the sum of a day, a box and a fish term.
The day term is worked out from noisy day totals and so holds most of the lower stages' noise; the
components take that out, and are what each stage really adds.
"""

from dataclasses import dataclass

import numpy as np

from fishwidgets.core.checks import Floats
from fishwidgets.core.landings.boxes import Boxes
from fishwidgets.core.landings.design import SamplingDesign, divided, sum_by
from fishwidgets.core.tables.labels import Codes


@dataclass(frozen=True)
class StageVariances:
    """The last axis of each array is the class."""

    # By stratum.
    estimate: Floats
    day_spread: Floats
    # By day.
    day_totals: Floats
    box_spread: Floats
    day_variance: Floats
    # By stage, then stratum.
    terms: Floats
    components: Floats
    covariance: Floats


def donors(design: SamplingDesign) -> Codes:
    """For a stratum with a lonely day, the like one that it can borrow from; otherwise -1.

    Fish to a box stand for the size of the fish, which is what categories are sorted by.
    """
    able = np.flatnonzero(design.days_sampled > 1)
    donor = np.full(len(design.strata), -1)
    if len(able):
        stratum = design.stratum_of_box
        size = np.log(np.bincount(stratum, design.fish_in_box) / np.bincount(stratum))
        for at in np.flatnonzero(design.lonely_days):
            donor[at] = able[np.abs(size[able] - size[at]).argmin()]
    return donor


def analyse(
    design: SamplingDesign, boxes: Boxes, *, ratio: bool, lonely: str, formula: str
) -> StageVariances:
    stratum, day = design.stratum_of_day, design.day_of_box
    landed, sampled = design.days_landed, design.days_sampled
    day_factor, box_factor = design.day_factor[:, None], design.box_factor[:, None]

    box_means = sum_by(day, boxes.linearised) / design.boxes_sampled[:, None]
    day_totals = box_means * design.boxes_landed[:, None]
    size = design.boxes_landed if ratio else np.ones(len(stratum))
    per_size = sum_by(stratum, day_totals) / np.bincount(stratum, size)[:, None]
    day_gaps = day_totals - size[:, None] * per_size[stratum]
    estimate = sum_by(design.stratum_of_box, boxes.totals, design.box_weight)
    if ratio:
        estimate *= (design.total_boxes / np.bincount(stratum, size * design.day_factor))[:, None]

    day_scale = landed * (landed - sampled) / sampled
    day_weight = divided(day_scale, sampled - 1)[stratum]
    day_term = day_weight[:, None] * day_gaps**2
    day_spread = divided(sum_by(stratum, day_gaps**2), sampled[:, None] - 1)
    covariance = np.zeros((estimate.shape[1],) * 2)
    unknown = design.lonely_days & (lonely != "zero")
    donor = donors(design)
    for at in np.flatnonzero(donor >= 0):
        lent, own = stratum == donor[at], stratum == at
        borrowed = _borrowed(estimate[at] / landed[at], day_totals[lent], day_gaps[lent])
        day_spread[at] = borrowed.diagonal()
        if lonely == "borrow":
            covariance += day_scale[at] * borrowed
            day_term[own], unknown[at] = day_scale[at] * day_spread[at], False
    day_term[unknown[stratum][:, None] & (estimate[stratum] > 0)] = np.nan

    box_gaps = boxes.linearised - box_means[day]
    box_term, box_spread, box_weight = _between_boxes(design, box_gaps, lonely == "borrow")
    fish_weight = design.box_weight
    fish_term = sum_by(day, boxes.variance, fish_weight)

    within = fish_term * day_factor * box_factor
    between = day_factor * (box_term + fish_term) - within
    # A lonely box's scatter cannot be told from its day's, and stays there.
    between[design.lonely_boxes & (box_term == 0).all(axis=1)] = 0
    if lonely == "zero":
        alone = design.lonely_days[stratum]
        between[alone], within[alone] = box_term[alone], fish_term[alone]
    components = [day_term + box_term + fish_term - between - within, between, within]

    if formula != "unbiased":
        fish_weight = design.box_factor[day] * (boxes.drawn - 1) / boxes.drawn
        fish_term = sum_by(day, boxes.variance, fish_weight)
    if formula == "printed":
        day_gaps = box_means - per_size[stratum]
        several = sampled[stratum] > 1
        day_term[several] = (day_weight[:, None] * day_gaps**2)[several]

    covariance += _products(day_gaps, day_weight) + _products(box_gaps, box_weight)
    covariance += _products(boxes.factors, boxes.factor_weight * fish_weight[boxes.factor_box])
    day_variance = day_term + box_term + fish_term
    variance = day_variance.sum(axis=0)
    np.fill_diagonal(covariance, variance)
    covariance[np.isnan(variance)] = covariance[:, np.isnan(variance)] = np.nan
    return StageVariances(
        estimate=estimate,
        day_spread=day_spread,
        day_totals=sum_by(day, boxes.totals, design.box_factor[day]),
        box_spread=box_spread,
        day_variance=day_variance,
        terms=np.array([sum_by(stratum, term) for term in (day_term, box_term, fish_term)]),
        components=np.array([sum_by(stratum, part) for part in components]),
        covariance=covariance,
    )


def _between_boxes(
    design: SamplingDesign, gaps: Floats, borrow: bool
) -> tuple[Floats, Floats, Floats]:
    """Each day's box term and variance among boxes, and each box's weight in the covariance."""
    stratum, spare = design.stratum_of_day, design.boxes_sampled - 1
    squares = sum_by(design.day_of_box, gaps**2)
    scale = design.day_factor * design.box_factor * (design.boxes_landed - design.boxes_sampled)
    spread, weight = divided(squares, spare[:, None]), divided(scale, spare)
    if borrow:
        pooled_df, alone = np.bincount(stratum, spare), design.lonely_boxes
        spread[alone] = divided(sum_by(stratum, squares), pooled_df[:, None])[stratum[alone]]
        weight += divided(np.bincount(stratum, scale * alone), pooled_df)[stratum]
    return scale[:, None] * spread, spread, weight[design.day_of_box]


def _borrowed(own: Floats, totals: Floats, gaps: Floats) -> Floats:
    """The covariance of days around `own`, were they as uneven in size and in mix as the donor's.

    Pooling the two categories' days instead would measure how the categories differ.
    """
    mean = totals.mean(axis=0)
    mix, gaps = mean / mean.sum(), gaps / mean.sum()
    in_size = gaps.sum(axis=1)
    in_mix = gaps - np.outer(in_size, mix)
    size_spread = (in_size**2).sum() / (len(gaps) - 1)
    mix_spread = divided((in_mix**2).sum() / (len(gaps) - 1), max(1 - mix @ mix, 0))
    square = np.outer(own, own)
    return size_spread * square + mix_spread * (own.sum() * np.diag(own) - square)


def _products(rows: Floats, weights: Floats) -> Floats:
    """The weighted sum of the rows' outer products. The weights share one sign."""
    scaled = rows * np.sqrt(np.abs(weights))[:, None]
    return np.sign(weights.sum()) * (scaled.T @ scaled)
