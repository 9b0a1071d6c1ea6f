"""Findings about a sample of landings."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from fishwidgets.core.checks import Floats
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.landings.design import Mask, SamplingDesign, divided
from fishwidgets.core.landings.variance import StageVariances, donors
from fishwidgets.core.tables.labels import Codes, nested
from fishwidgets.core.wording import listing, percent, plural

# With more of the days sampled, the day term no longer holds most of a lonely unit's noise.
_LARGE_SHARE_OF_DAYS = 0.25
_FALSE_ALARMS = 0.01
_ENOUGH_DAYS = 15
_FEW_DAYS = 5
_RARE_DAYS, _RARE_FISH = 3, 10


def unclassed(fish: float, of: float, noun: str) -> list[Finding]:
    if not fish:
        return []
    return [
        Finding(
            "unclassed_fish",
            f"There is no {noun} for {percent(fish / of, 2)} of the fish sampled. They are taken "
            "to be like the others in their box.",
            "If they are not, give them a class of their own.",
            "warning" if fish > 0.05 * of else "note",
        )
    ]


def refuse_lonely(design: SamplingDesign, drawn: Floats) -> None:
    for kind, noun, alone in (
        ("stratum", "day", design.lonely_days),
        ("day", "box", design.lonely_boxes),
        ("box", "fish", _lonely_fish(design, drawn)),
    ):
        if alone.any():
            raise DataError(
                f"Only one {noun} was drawn in {design.places(kind, alone)}, so that stage's "
                'variance cannot be estimated. Choose lonely="unknown", "zero" or "borrow".'
            )


def lonely_units(design: SamplingDesign, drawn: Floats, lonely: str, unknown: str) -> list[Finding]:
    """`unknown` names the classes whose error is not known."""
    findings = []
    if design.lonely_days.any():
        findings.append(_lonely_day(design, lonely, unknown))
    stratum = design.stratum_of_day
    lends = np.bincount(stratum, design.boxes_sampled > 1) > 0
    borrows = design.lonely_boxes & lends[stratum] & (lonely == "borrow")
    if borrows.any():
        findings.append(
            Finding(
                "lonely_box",
                f"Only one box was sampled on {design.places('day', borrows)}; the variance "
                "between boxes is borrowed from the category's other days.",
                severity="note",
            )
        )
    heavy = design.days_sampled > _LARGE_SHARE_OF_DAYS * design.days_landed
    for noun, kind, word, alone, strata in (
        ("box", "day", "on", design.lonely_boxes & ~borrows, stratum),
        ("fish", "box", "in", _lonely_fish(design, drawn), design.stratum_of_box),
    ):
        if alone.any():
            matters = heavy[strata[alone]].any()
            effect = "understates the error" if matters else "matters little with so few days"
            findings.append(
                Finding(
                    f"lonely_{noun}",
                    f"Only one {noun} was drawn {word} {design.places(kind, alone)}. It adds "
                    f"zero to the {noun} term, which {effect}.",
                    "Check its label, and draw at least two.",
                    "warning" if matters else "note",
                )
            )
    return findings


def _lonely_fish(design: SamplingDesign, drawn: Floats) -> Mask:
    return (drawn == 1) & (design.fish_in_box > 1)


def _lonely_day(design: SamplingDesign, lonely: str, unknown: str) -> Finding:
    start = f"Only one day was sampled in {design.places('stratum', design.lonely_days)}"
    donor = donors(design)
    if lonely == "zero":
        return Finding(
            "lonely_day",
            f"{start}. Its variance between days is taken as zero, so the errors are too small.",
            'Sample a second day, or use lonely="borrow".',
        )
    if lonely == "borrow" and donor.max() >= 0:
        lenders = design.places("stratum", np.isin(np.arange(len(donor)), donor))
        return Finding(
            "lonely_day",
            f"{start}. Its days are taken to vary, in proportion, like those of {lenders}.",
            "The errors rest on that guess. Sample a second day.",
        )
    borrow = ' or lonely="borrow" to take it from a like category' if donor.max() >= 0 else ""
    return Finding(
        "lonely_day",
        f"{start}, so the error is unknown for {unknown}.",
        'Check the label, or sample a second day. Failing that, use lonely="zero" to leave out the '
        f'variance between its days (R\'s "remove"; the errors will be too small){borrow}.',
    )


def left_out(design: SamplingDesign, usable: Mask, lacking: str, at_age: bool) -> list[Finding]:
    """Boxes that cannot enter the estimate. `lacking` is what they have none of."""
    strata, _ = design.holding(usable)
    findings = []
    if not strata.all():
        findings.append(
            Finding(
                "category_left_out",
                f"There is no usable fish in {design.places('stratum', ~strata)}: none was "
                f"{lacking}. These landings are missing from every figure.",
                "If a category's fish are all of one age, give it in category_ages."
                if at_age
                else "Fill in their classes.",
            )
        )
    dropped = ~usable & strata[design.stratum_of_box]
    if dropped.any():
        findings.append(
            Finding(
                "box_left_out",
                f"No fish was {lacking} in {design.places('box', dropped)}. Such a box, and a day "
                "left with no box, counts as not sampled.",
                'The age-length key (method="key") can use it.' if lacking == "aged" else "",
                "warning" if dropped.mean() > 0.1 else "note",
            )
        )
    return findings


def uneven_ageing(
    design: SamplingDesign, box: Codes, length: Floats, aged: Mask, count: Floats
) -> list[Finding]:
    """Permutation score tests, within boxes, of whether being aged depends on length.

    The scores are length, its distance from the middle, and how common it is: a fixed number of
    otoliths for each length favours the rare ones.
    """
    kept = ~np.isnan(length) & (count > 0)
    box, length, aged, count = box[kept], length[kept], aged[kept], count[kept]
    if aged.all() or not aged.any():
        return []
    stratum, boxes = design.stratum_of_box[box], len(design.day_of_box)

    def each_box(values: Floats) -> Floats:
        return np.bincount(box, count * values, boxes).astype(float)

    measured, read = each_box(np.ones(len(box))), each_box(aged.astype(float))
    middle = divided(np.bincount(stratum, count * length), np.bincount(stratum, count))
    cell, _ = nested(stratum, np.unique(length, return_inverse=True)[1])
    scale = divided(read * (measured - read), measured * (measured - 1))
    scores = []
    for score in (length, np.abs(length - middle[stratum]), np.log(np.bincount(cell, count)[cell])):
        score = np.round(score - divided(each_box(score), measured)[box], 9)
        shift = np.bincount(design.stratum_of_box, each_box(score * aged))
        variance = np.bincount(design.stratum_of_box, each_box(score**2) * scale)
        each = divided(shift, np.sqrt(variance))
        scores.append(np.r_[each, divided(each.sum(), np.sqrt((variance > 0).sum()))])
    strength = np.abs(scores).max(axis=0)
    uneven = strength > -special.ndtri(_FALSE_ALARMS / (2 * np.size(scores)))
    if not uneven.any():
        return []
    where = uneven[:-1] if uneven[:-1].any() else strength[:-1] == strength[:-1].max()
    return [
        Finding(
            "ageing_depends_on_length",
            "The share of fish that were aged varies with length, most plainly in "
            f"{design.places('stratum', where)}. Plain expansion of the aged fish is then biased.",
            'Use the age-length key (method="key").',
        )
    ]


def thin_sample(
    design: SamplingDesign, stages: StageVariances, seen: Floats, labels: Sequence[Any], noun: str
) -> list[Finding]:
    """`seen` is the number of sampled fish in each class."""
    findings = []
    partial = (design.days_sampled < design.days_landed) & (design.days_sampled > 1)
    flat = stages.covariance.diagonal() <= (1e-12 * stages.estimate.sum(axis=0)) ** 2
    lucky = flat & (stages.estimate[partial] > 0).any(axis=0)
    if lucky.any():
        findings.append(
            Finding(
                "no_scatter",
                f"The sampled days agree exactly on {class_names(noun, labels, lucky)}, which "
                "gives an error of zero although other days were not seen.",
                "Do not take the figure as exact. Sample more days.",
            )
        )
    days = (stages.day_totals > 0).sum(axis=0)
    rare = ((days < _RARE_DAYS) | (seen < _RARE_FISH)) & ~flat
    if rare.any() and len(labels) > 1:
        findings.append(
            Finding(
                "rare_class",
                f"Fewer than {_RARE_FISH} fish, or fewer than {_RARE_DAYS} days, stand behind "
                f"{class_names(noun, labels, rare)}. Such intervals hold less often than stated.",
                "Use a plus group or wider classes.",
                "note"
                if stages.estimate[:, rare].sum() < 0.1 * stages.estimate.sum()
                else "warning",
            )
        )
    sampled = design.days_sampled
    few = (sampled > 1) & (sampled < np.minimum(_FEW_DAYS, design.days_landed))
    if few.any():
        findings.append(
            Finding(
                "few_days",
                f"Fewer than {plural(_FEW_DAYS, 'day')} were sampled in "
                f"{design.places('stratum', few)}, so the errors are themselves rough.",
                "More days would help most.",
                "note",
            )
        )
    elif (partial & (sampled < _ENOUGH_DAYS)).any():
        findings.append(
            Finding(
                "skewed_days",
                "Daily landings are skewed, so intervals from this few days run a little short: "
                "in simulations, 95% ones held about 9 times in 10.",
                severity="note",
            )
        )
    return findings


def class_names(noun: str, labels: Sequence[Any], chosen: Mask) -> str:
    if list(labels) == ["total"]:
        return "the total"
    if noun in ("age", "length") and chosen.sum() > 1:
        noun += "s"
    return f"{noun} {listing(labels[at] for at in np.flatnonzero(chosen).tolist())}"
