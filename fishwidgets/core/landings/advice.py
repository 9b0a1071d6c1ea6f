"""Findings about a sample of landings."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import special

from fishwidgets.core.checks import Floats
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.landings.classes import FishClasses
from fishwidgets.core.landings.design import Mask, SamplingDesign, divided, places
from fishwidgets.core.landings.variance import donors
from fishwidgets.core.landings.workings import Workings
from fishwidgets.core.tables.headers import says
from fishwidgets.core.tables.labels import Codes, nested
from fishwidgets.core.wording import listing, percent

# With more of the days sampled, the day term no longer holds most of a lonely unit's noise.
_LARGE_SHARE_OF_DAYS = 0.25
_FALSE_ALARMS = 0.01
_ENOUGH_UNITS, _FEW_UNITS = 15, 5
_RARE_UNITS, _RARE_FISH = 3, 10
_USE_KEY = "Use the age-length key"


def unclassed(fish: float, of: float, noun: str, holder: str = "box") -> list[Finding]:
    if not fish:
        return []
    return [
        Finding(
            "unclassed_fish",
            f"There is no {noun} for {percent(fish / of, 2)} of the fish sampled. They are taken "
            f"to be like the others in their {holder}.",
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
        donor = donors(design)
        lenders = design.places("stratum", np.isin(np.arange(len(donor)), donor))
        where = design.places("stratum", design.lonely_days)
        findings.append(lonely_stratum("day", where, lenders, lonely, unknown))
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


def lonely_stratum(unit: str, where: str, lenders: str, lonely: str, unknown: str) -> Finding:
    """`unit` is "day" or "trip". `lenders` names the strata that could lend, if there are any."""
    start, code = f"Only one {unit} was sampled in {where}", f"lonely_{unit}"
    if lonely == "borrow" and lenders:
        message = f"{start}. Its {unit}s are taken to vary, in proportion, like those of {lenders}."
        advice = f"The errors rest on that guess. Sample a second {unit}."
        return Finding(code, message, advice, "note")
    advice = f"Check the label, or sample a second {unit}."
    if lenders:
        advice += f' Failing that, "borrow" the scatter of {lenders}.'
    if lonely == "zero":
        message = (
            f"{start}. Its variance between {unit}s is taken as zero, so the errors are too small."
        )
    else:
        message = f"{start}, so the error is unknown for {unknown}."
        advice += ' Taking its scatter as "zero", as R can, makes the errors too small.'
    if not lenders:
        return Finding(code, message, advice)
    return Finding(code, message, advice, remedy={"lonely": "borrow"}, action="Borrow the scatter")


def left_out(
    design: SamplingDesign, usable: Mask, lacking: str, at_age: bool, key_method: str | None
) -> list[Finding]:
    """Boxes that cannot enter the estimate. `lacking` is what they have none of.

    `key_method` is the method that could use boxes with no aged fish, if one could.
    """
    strata, _ = design.holding(usable)
    findings = []
    if not strata.all():
        findings.append(
            Finding(
                "category_left_out",
                f"There is no usable fish in {design.places('stratum', ~strata)}: none was "
                f"{lacking}. These landings are missing from every figure.",
                "If a category's fish are all of one age, give it in the option category_ages."
                if at_age
                else "Fill in their classes.",
                cause="no_key",
            )
        )
    dropped = ~usable & strata[design.stratum_of_box]
    if dropped.any():
        findings.append(
            Finding(
                "box_left_out",
                f"No fish was {lacking} in {design.places('box', dropped)}. Such a box, and a day "
                "left with no box, counts as not sampled.",
                "The age-length key can use it." if key_method else "",
                "warning" if dropped.mean() > 0.1 else "note",
                remedy={"method": key_method} if key_method else None,
                action=_USE_KEY if key_method else "",
                cause="needs_key" if key_method else "",
            )
        )
    return findings


def uneven_ageing(
    design: SamplingDesign, box: Codes, length: Floats, aged: Mask, count: Floats, method: str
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
            "Use the age-length key.",
            remedy={"method": method},
            action=_USE_KEY,
            cause="needs_key",
        )
    ]


def thin_sample(
    work: Workings, se: Floats, partial: Mask, name: Callable[[int], str]
) -> list[Finding]:
    """`partial` marks the strata with days or trips that were not sampled, and `name` names one."""
    sampled = work.sample_sizes()
    findings, raised, units = [], work.raised, work.DESIGN
    noun, labels, estimate = work.noun, work.classes.labels, work.times @ raised.estimate
    partial = partial & (sampled > 1)
    flat = se <= 1e-12 * estimate
    lucky = flat & (raised.estimate[partial] > 0).any(axis=0)
    if lucky.any():
        findings.append(
            Finding(
                "no_scatter",
                f"The sampled {units} agree exactly on {class_names(noun, labels, lucky)}, which "
                f"gives an error of zero although other {units} were not seen.",
                f"Do not take the figure as exact. Sample more {units}.",
            )
        )
    key = work.fish.key
    seen = work.fish.by_class(work.fish.count) if key is None else key.otoliths.sum(axis=0)
    if key is not None:
        # An age that was given to a whole category rests on no otolith.
        given = np.array([not name for name in key.names])[key.group]
        seen[key.otoliths[given].any(axis=0)] = np.inf
    holding = (raised.unit_totals > 0).sum(axis=0)
    rare = ((holding < _RARE_UNITS) | (seen < _RARE_FISH)) & ~flat
    if rare.any() and len(labels) > 1:
        findings.append(
            Finding(
                "rare_class",
                f"Fewer than {_RARE_FISH} fish, or fewer than {_RARE_UNITS} {units}, stand behind "
                f"{class_names(noun, labels, rare)}. Their numbers and limits are rough.",
                "",
                "note" if estimate[rare].sum() < 0.1 * estimate.sum() else "warning",
                cause="thin_sample",
            )
        )
    few = partial & (sampled < _FEW_UNITS)
    if few.any():
        findings.append(
            Finding(
                f"few_{units}",
                f"Fewer than {_FEW_UNITS} {units} were drawn in {places(name, few)}, so the "
                "errors are themselves rough.",
                f"More {units} would help most.",
                "note",
                cause="thin_sample",
            )
        )
    if work.interval != "auto" and (partial & (sampled < _ENOUGH_UNITS)).any():
        findings.append(
            Finding(
                f"skewed_{units}",
                f"Landings are skewed, so this kind of interval runs short with few {units}: in "
                "simulations, 95% ones held about 9 times in 10.",
                "Use the interval that allows for uneven landings.",
                "note",
                remedy={"interval": "auto"},
                action="Allow for uneven landings",
            )
        )
    return findings


def grades_within_days(design: SamplingDesign) -> list[Finding]:
    """Size grades of the same sampled trips, entered as categories, miss their zeros."""
    days: list[set[Any]] = [set() for _ in design.strata]
    for stratum, label in zip(design.stratum_of_day, design.day_labels, strict=True):
        days[stratum].add(label)
    fullest: dict[tuple[Any, ...], int] = {}
    for at in np.argsort(design.days_sampled, kind="stable").tolist():
        fullest[design.strata[at][:-1]] = at
    other = np.array([fullest[stratum[:-1]] for stratum in design.strata])
    inside = np.array([own < days[at] for own, at in zip(days, other, strict=True)])
    inside &= (design.days_landed == design.days_landed[other]) & (design.days_sampled > 1)
    # Where most days are sampled, one category's days fall among another's by chance.
    inside &= (design.days_sampled[other] / design.days_landed) ** design.days_sampled < 0.01
    if not inside.any():
        return []
    return [
        Finding(
            "grades_within_days",
            f"The days of {design.places('stratum', inside)} are only some of those of another "
            "category, yet both are raised to the same number of days landed.",
            "If it was not landed on the other days sampled, those are zeros and this estimate is "
            "too high: analyse the days as trips, with the categories as their size grades.",
        )
    ]


def category_ages_unused(classes: FishClasses) -> Finding:
    message = "The ages given to whole categories are not used, as these numbers are not at age."
    if not says(classes.column, "age"):
        return Finding("category_ages_unused", message, severity="note")
    return Finding(
        "category_ages_unused",
        f"The ages given to whole categories are not used: {classes.column!r} is not the column "
        "of ages.",
        "Name it as the ages.",
        remedy={"age": classes.column},
        action=f"Take {classes.column} as the ages",
    )


def key_unused() -> Finding:
    message = "The age-length key has no part in numbers that are not at age."
    return Finding("key_unused", message, severity="note")


def class_names(noun: str, labels: Sequence[Any], chosen: Mask) -> str:
    if list(labels) == ["total"]:
        return "the total"
    if noun in ("age", "length") and chosen.sum() > 1:
        noun += "s"
    return f"{noun} {listing(labels[at] for at in np.flatnonzero(chosen).tolist())}"
