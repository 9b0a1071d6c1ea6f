"""Totals and their covariance over three stages of sampling without replacement.

Days: n of N. Boxes: m of M. Fish: k of X. The variance is the sum of a day, a box and a fish term.
The day term is worked out from noisy day totals and so holds most of the lower stages' noise; the
components take that out, and are what each stage really adds.
"""

from dataclasses import dataclass, replace

import numpy as np

from fishwidgets.core.checks import Floats
from fishwidgets.core.landings.boxes import Boxes
from fishwidgets.core.landings.design import SamplingDesign, divided, sum_by
from fishwidgets.core.landings.raised import (
    Raised,
    borrowed_covariance,
    hc3_widening,
    largest_by,
    with_diagonal,
)
from fishwidgets.core.tables.labels import Codes

_BLOCK = 512


@dataclass(frozen=True)
class StageVariances:
    """The last axis of each array is the class."""

    # By stratum.
    estimate: Floats
    # The ratio's correction to the boxes landed, or 1. Spreads are before it.
    factor: Floats
    day_spread: Floats
    # By day.
    day_totals: Floats
    day_residuals: Floats
    day_gaps: Floats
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


def stage_variances(
    design: SamplingDesign, boxes: Boxes, *, ratio: bool, lonely: str, formula: str
) -> StageVariances:
    """Pelletier (1990), section 4.5. The ratio is linearised as R's svyratio does."""
    stratum, day = design.stratum_of_day, design.day_of_box
    factor = design.ratio_factor if ratio else np.ones(len(design.strata))
    square = factor[stratum] ** 2
    day_totals = sum_by(day, boxes.totals, design.box_factor[day])
    estimate = sum_by(stratum, day_totals, design.day_factor) * factor[:, None]

    box_means = sum_by(day, boxes.linearised) / design.boxes_sampled[:, None]
    days = _between_days(design, box_means, estimate, factor, ratio, lonely)
    box_gaps = box_means[day]
    box_gaps -= boxes.linearised
    covariance = _products(box_gaps, _box_gap_weights(design, lonely == "borrow") * square[day])
    squares = sum_by(day, np.square(box_gaps, out=box_gaps))
    box_term, box_spread = _between_boxes(design, squares, lonely == "borrow")
    box_term *= square[:, None]
    fish_weight = design.box_weight * square[day]
    fish_term = sum_by(day, boxes.variance, fish_weight)
    terms = np.array([sum_by(stratum, term) for term in (days.term, box_term, fish_term)])
    components = _components(design, terms.sum(axis=0), box_term, fish_term, lonely)

    if formula != "unbiased":
        fish_weight = design.box_factor[day] * (boxes.drawn - 1) / boxes.drawn
        fish_term = sum_by(day, boxes.variance, fish_weight)
        terms[2] = sum_by(stratum, fish_term)
    if formula == "printed":
        days = _printed_between_days(design, days, box_means)
        terms[0] = sum_by(stratum, days.term)

    covariance += days.borrowed + days.gaps.T @ days.gaps
    covariance += _products(boxes.factors, boxes.factor_weight * fish_weight[boxes.factor_box])
    day_variance = days.term + box_term + fish_term
    return StageVariances(
        estimate=estimate,
        factor=factor,
        day_spread=days.spread,
        day_totals=day_totals,
        day_residuals=days.residuals,
        day_gaps=days.gaps,
        box_spread=box_spread,
        day_variance=day_variance,
        terms=terms,
        components=components,
        covariance=with_diagonal(covariance, day_variance.sum(axis=0)),
    )


def raised_days(
    design: SamplingDesign, boxes: Boxes, stages: StageVariances, ratio: bool
) -> Raised:
    """What the intervals need to know of a sample of days."""
    stratum, sampled = design.stratum_of_day, design.days_sampled
    freedom = [
        sampled - 1,
        np.bincount(stratum, design.boxes_sampled - 1),
        np.bincount(design.stratum_of_box, boxes.drawn - 1),
    ]
    # The ratio knows how big the unseen days were, but not how their boxes were filled.
    surprise = stages.day_residuals if ratio else stages.day_totals
    unseen = (design.days_landed / sampled - 1) * stages.factor
    big_day = largest_by(stratum, surprise) * unseen[:, None]
    stands_for = design.box_weight * design.fish_in_box / boxes.drawn
    one_fish = np.bincount(design.stratum_of_box, stands_for) / np.bincount(design.stratum_of_box)
    # With a key, it is one more otolith that could show an age.
    measured, read = (np.bincount(design.stratum_of_box, x) for x in (boxes.drawn, boxes.read))
    one_fish = one_fish * measured / read
    return Raised(
        estimate=stages.estimate,
        terms=stages.terms,
        freedom=np.maximum(np.array(freedom, dtype=float), 1),
        covariance=stages.covariance,
        stratum=stratum,
        unit_totals=stages.day_totals,
        unit_variance=stages.day_variance,
        unit_gaps=stages.day_gaps,
        widening=hc3_widening(stratum, design.boxes_landed) if ratio else np.ones(len(stratum)),
        big_unit=big_day,
        one_fish=one_fish * stages.factor,
    )


@dataclass(frozen=True)
class _DayTerm:
    # By day. The squares of the gaps make the term, except for lonely days.
    term: Floats
    residuals: Floats
    gaps: Floats
    # By stratum.
    spread: Floats
    borrowed: Floats


def _between_days(
    design: SamplingDesign,
    box_means: Floats,
    estimate: Floats,
    factor: Floats,
    ratio: bool,
    lonely: str,
) -> _DayTerm:
    """N (N - n) / n times the variance of day totals, or of their residuals from the ratio."""
    stratum, landed, sampled = design.stratum_of_day, design.days_landed, design.days_sampled
    totals = box_means * design.boxes_landed[:, None]
    size = design.boxes_landed if ratio else np.ones(len(stratum))
    per_size = sum_by(stratum, totals) / np.bincount(stratum, size)[:, None]
    residuals = totals - size[:, None] * per_size[stratum]
    scale = landed * (landed - sampled) / sampled
    gaps = residuals * (factor * np.sqrt(divided(scale, sampled - 1)))[stratum, None]
    term = gaps**2
    spread = divided(sum_by(stratum, residuals**2), sampled[:, None] - 1)

    covariance = np.zeros((estimate.shape[1],) * 2)
    unknown = design.lonely_days & (lonely != "zero")
    donor = donors(design)
    for at in np.flatnonzero(donor >= 0):
        lent = stratum == donor[at]
        borrowed = borrowed_covariance(estimate[at] / landed[at], totals[lent], residuals[lent])
        spread[at] = borrowed.diagonal() / factor[at] ** 2
        if lonely == "borrow":
            covariance += scale[at] * borrowed
            term[stratum == at], unknown[at] = scale[at] * borrowed.diagonal(), False
    alone = np.flatnonzero(unknown[stratum])
    term[alone] = np.where(estimate[stratum[alone]] > 0, np.nan, term[alone])
    return _DayTerm(term, residuals, gaps, spread, covariance)


def _printed_between_days(design: SamplingDesign, days: _DayTerm, box_means: Floats) -> _DayTerm:
    """The day term to the letter of the paper: box means about the mean day total."""
    stratum, landed, sampled = design.stratum_of_day, design.days_landed, design.days_sampled
    mean = sum_by(stratum, box_means, design.boxes_landed) / sampled[:, None]
    scale = divided(landed * (landed - sampled) / sampled, sampled - 1)
    gaps = (box_means - mean[stratum]) * np.sqrt(scale)[stratum, None]
    return replace(days, gaps=gaps, term=np.where(sampled[stratum, None] > 1, gaps**2, days.term))


def _components(
    design: SamplingDesign, variance: Floats, box_term: Floats, fish_term: Floats, lonely: str
) -> Floats:
    """What days, boxes and fish each add to a stratum's `variance`, lower stages' noise aside."""
    day_factor = design.day_factor[:, None]
    within = fish_term * (day_factor * design.box_factor[:, None])
    between = day_factor * (box_term + fish_term) - within
    # A lonely box's scatter cannot be told from its day's, and stays there.
    alone = np.flatnonzero(design.lonely_boxes)
    between[alone[(box_term[alone] == 0).all(axis=1)]] = 0
    if lonely == "zero":
        alone = np.flatnonzero(design.lonely_days[design.stratum_of_day])
        between[alone], within[alone] = box_term[alone], fish_term[alone]
    boxes, fish = (sum_by(design.stratum_of_day, part) for part in (between, within))
    return np.array([variance - boxes - fish, boxes, fish])


def _box_scale(design: SamplingDesign) -> Floats:
    """(N / n) M (M - m) / m, for each day."""
    return design.day_factor * design.box_factor * (design.boxes_landed - design.boxes_sampled)


def _between_boxes(design: SamplingDesign, squares: Floats, borrow: bool) -> tuple[Floats, Floats]:
    """Each day's box term and variance among boxes, from its boxes' squared gaps."""
    stratum, spare = design.stratum_of_day, design.boxes_sampled - 1
    spread = divided(squares, spare[:, None])
    if borrow:
        pooled_df, alone = np.bincount(stratum, spare), design.lonely_boxes
        spread[alone] = divided(sum_by(stratum, squares), pooled_df[:, None])[stratum[alone]]
    return _box_scale(design)[:, None] * spread, spread


def _box_gap_weights(design: SamplingDesign, borrow: bool) -> Floats:
    """Each box's weight in the covariance, for its own day and for those that borrow."""
    stratum, spare, scale = design.stratum_of_day, design.boxes_sampled - 1, _box_scale(design)
    weight = divided(scale, spare)
    if borrow:
        lent = np.bincount(stratum, scale * design.lonely_boxes)
        weight += divided(lent, np.bincount(stratum, spare))[stratum]
    return weight[design.day_of_box]


def _products(rows: Floats, weights: Floats) -> Floats:
    """The weighted sum of the rows' outer products. The weights share one sign."""
    total, roots = np.zeros((rows.shape[1],) * 2), np.sqrt(np.abs(weights))[:, None]
    # Blocks stay in the cache, where a scaled copy of every row would not.
    for start in range(0, len(rows), _BLOCK):
        scaled = rows[start : start + _BLOCK] * roots[start : start + _BLOCK]
        total += scaled.T @ scaled
    return np.sign(weights.sum()) * total
