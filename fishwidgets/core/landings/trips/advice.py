"""Findings about a sample of trips."""

from dataclasses import replace
from typing import Any

import numpy as np

from fishwidgets.core.checks import Floats
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.landings.advice import lonely_stratum, thin_sample
from fishwidgets.core.landings.design import Mask, divided, places
from fishwidgets.core.landings.trips.inputs import Lots, TripSample
from fishwidgets.core.landings.trips.landed import Landed
from fishwidgets.core.landings.trips.variance import TripWorkings
from fishwidgets.core.landings.units import MILLIMETRES, WeightUnit, unit_times
from fishwidgets.core.tables.headers import unit_of
from fishwidgets.core.tables.labels import Codes, several
from fishwidgets.core.wording import listing, number, percent

# Weights are rounded, so a whole lot can seem a little lighter than its sample.
_ROUNDING = 1.02
# Against 0.01 g per cubic cm, a cod's build: from ribbonfish to crabs measured on the carapace.
_BUILD = (0.03, 100)
# The mean weights, in kg, of nearly all that is landed.
_USUAL_KG = (0.002, 100)
_ODD_FACTOR = 3
_DOMINANT_SHARE = 0.5
_LEAST_VARIANCE_LEFT = 0.7


def lots_left_out(lots: Lots, unweighed: Mask, empty: Mask, verb: str) -> list[Finding]:
    findings = []
    for code, chosen, start, advice in (
        ("lot_not_weighed", unweighed, "A weight is blank or zero for", "Fill in the weights."),
        (
            "lot_left_out",
            empty,
            f"No fish was {verb} in",
            "If its fish differ in size from the rest, the numbers are biased.",
        ),
    ):
        if chosen.any():
            message = f"{start} {places(lots.lot_name, chosen)}, so it counts as not sampled."
            findings.append(
                Finding(code, message, advice, cause="no_key" if verb == "aged" else "")
            )
    return findings


def lot_weights(data: TripSample, lots: Lots, from_fish: Mask) -> list[Finding]:
    findings = []
    heavy = lots.sampled > np.where(from_fish, 1.2, _ROUNDING) * lots.weight
    heavy &= lots.weight > 0
    if heavy.any():
        message = f"The sample outweighs its lot in {places(lots.lot_name, heavy)}."
        advice = "Check those weights, and that the two columns are not swapped."
        finding = Finding("sample_outweighs_lot", message, advice, cause="units")
        option, unit = "sample_weight_unit", data.sample_unit
        if heavy.mean() > 0.5 and not from_fish.any() and unit is not None:
            better = unit_times(unit, 1e-3)
            if better and (lots.sampled[heavy] <= 1e3 * _ROUNDING * lots.weight[heavy]).all():
                advice = f"The sample weights were read in {unit.name}, and look like {better}."
                finding = _reread(finding, advice, option, better, "sample weights")
        findings.append(finding)
    graded = np.bincount(lots.trip_of_lot)[lots.trip_of_lot] > 1
    repeated = np.isclose(
        lots.weight, (lots.trip_weight / np.bincount(lots.trip_of_lot))[lots.trip_of_lot]
    )
    if data.unit is not None and graded.sum() > 3 and repeated[graded].all():
        findings.append(
            Finding(
                "weight_repeats",
                "Every grade of a trip has the same weight, and these were added up.",
                "Each must be that grade's own weight. If it is the whole trip's, leave the grade "
                "out, and give the weight of the trip's whole sample.",
            )
        )
    return findings


def weight_units(
    work: TripWorkings, data: TripSample, landed: Landed, length: Any, from_fish: Mask
) -> list[Finding]:
    """What the weights were taken to be in, and whether fish of that weight exist."""
    if data.unit is None or data.sample_unit is None:
        return []
    design, lots, findings = work.design, work.design.lots, []
    kg = lots.weight.sum() / design.fish.sum()
    mean = f"{number(kg)} kg" if kg >= 1 else f"{number(1e3 * kg)} g"
    unit = work.sizes.unit if from_fish.all() else data.sample_unit
    if factor := _absurd(work, kg, unit, length):
        message = f"The fish come out at {mean} each, which is hard to believe."
        advice = "Check the units of weight, and the column that counts the fish."
        finding = Finding("absurd_fish_weight", message, advice, cause="units")
        if better := unit_times(unit, factor):
            option = "fish_weight_unit" if from_fish.all() else "sample_weight_unit"
            both = data.unit.assumed and (lots.sampled <= _ROUNDING * lots.weight).mean() > 0.5
            if both and data.sample_unit.assumed and not from_fish.all():
                option = "weight_unit"
            advice = f"The weights were read in {unit.name}, and look like {better}."
            finding = _reread(finding, advice, option, better, "weights")
        findings.append(finding)

    units = {"trip weights": data.unit}
    if not from_fish.all():
        units["sample weights"] = data.sample_unit
    if landed.method == "ratio":
        units["landings"] = landed.unit
        findings += _landed_too_little(work, landed) + _too_few_trips(work)
    read = [
        f"{what} in {one.name}{' (assumed)' if one.assumed else ''}" for what, one in units.items()
    ]
    message = f"With {listing(read)}, the mean fish weighs {mean}."
    if from_fish.any():
        message += " Sample weights that are not given were added up from the fish."
    return [*findings, Finding("weight_units", message, severity="note")]


def odd_trips(work: TripWorkings, leave_out: Any) -> list[Finding]:
    """Lots whose weight does not suit their fish's sizes, and a trip that outweighs the rest."""
    design, lots, fish, findings = work.design, work.design.lots, work.lot_fish, []

    def without(code: str, message: str, advice: str, trips: Codes) -> Finding:
        names = work.names(np.unique(trips))
        remedy = {"leave_out": [*several(leave_out), *names]}
        action = f"Leave out trip {names[0]}" if len(names) == 1 else "Leave these trips out"
        return Finding(code, message, advice, remedy=remedy, action=action, cause="odd_trip")

    if fish.bulk is not None:
        bulk = np.bincount(fish.lot, fish.count * fish.bulk, len(lots.weight))
        build = divided(lots.weight * design.drawn, bulk * design.fish)
        known = build > 0
        if known.sum() > 3:
            odd = known & (
                np.abs(np.log(np.where(known, build, 1) / np.median(build[known])))
                > np.log(_ODD_FACTOR)
            )
            if odd.any():
                message = (
                    f"For their size, the fish of {places(lots.lot_name, odd)} weigh more than "
                    f"{_ODD_FACTOR} times, or less than a third of, what the others do."
                )
                advice = "Check the sample weight and the counts, or leave the trip out."
                findings.append(without("odd_trip", message, advice, lots.trip_of_lot[odd]))
    stratum = lots.stratum_of_trip
    share = lots.trip_weight / np.bincount(stratum, lots.trip_weight)[stratum]
    dominant = (share > _DOMINANT_SHARE) & (lots.trips_sampled[stratum] >= 5)
    if dominant.any():
        message = (
            f"More than half of the sampled trips' weight is in {places(lots.trip_name, dominant)}"
            ", so the answer rests mostly on its fish."
        )
        findings.append(Finding("dominant_trip", message, "Check its weight.", cause="odd_trip"))
    return findings


def few_trips(work: TripWorkings, se: Floats, lonely: str) -> list[Finding]:
    design, name, findings = work.design, work.design.lots.stratum_name, []
    if design.lonely.any():
        where = places(name, design.lonely)
        if lonely == "refuse":
            raise DataError(
                f"Only one trip was sampled in {where}, so the variance cannot be estimated. "
                'Choose lonely="unknown", "zero" or "borrow".'
            )
        lenders = places(name, np.isin(np.arange(len(design.lonely)), design.donors))
        findings.append(lonely_stratum("trip", where, lenders, lonely, "the numbers"))
    return findings + thin_sample(work, se, (design.fraction < 1) & ~design.lonely, name)


def unsampled_strata(
    landed: Landed, sampled: Codes, borrowed: dict[int, Floats]
) -> tuple[list[Finding], str]:
    """The findings, and what is missing from the answer, in words."""
    size, findings = np.nan_to_num(landed.size), []
    of = "weight" if landed.method == "ratio" else "trips"

    def described(chosen: Mask) -> str:
        share = percent(size[chosen].sum() / size.sum(), 2)
        return f"{places(landed.name, chosen)} ({share} of the {of})"

    borrows = np.isin(np.arange(len(size)), list(borrowed))
    missing = (size > 0) & ~borrows & ~np.isin(np.arange(len(size)), sampled)
    if missing.any():
        findings.append(
            Finding(
                "unsampled_stratum",
                f"Landed but not sampled: {described(missing)}. These fish are missing from "
                "every figure.",
                "Borrow the sizes of like strata, or of all those sampled.",
                remedy={"borrow": "all"},
                action="Borrow from the sampled strata",
            )
        )
    if borrows.any():
        lends = np.isin(np.arange(len(size)), sampled[np.sum(list(borrowed.values()), axis=0) > 0])
        findings.append(
            Finding(
                "stratum_borrows",
                f"The fish of {described(borrows)} are taken to be like those of "
                f"{places(landed.name, lends)}.",
                "The errors do not allow for their being different.",
                "note",
            )
        )
    return findings, described(missing) if missing.any() else ""


def not_raised() -> Finding:
    return Finding(
        "not_raised",
        "No weight landed is given, so these are the sampled trips' own numbers. The limits show "
        "what the same weight from other trips could hold.",
        "The proportions stand for all the landings. Give the weight landed to get their numbers.",
        "note",
    )


def _absurd(work: TripWorkings, kg: float, unit: WeightUnit, length: Any) -> float:
    """What the weights would need multiplying by, 1,000 or a thousandth; 0 if they can be so."""
    scale, lengths = MILLIMETRES.get(unit_of(length)), work.fish.length
    if lengths is not None and (known := lengths > 0).any():
        lengths = lengths[known]
        cube = np.average(lengths**2 * lengths, weights=work.fish.landed[known] + 1e-300)
        builds = [kg / (1e-8 * cube * mm**3) for mm in ([scale] if scale else MILLIMETRES.values())]
        if min(builds) > _BUILD[1] or max(builds) < _BUILD[0]:
            return 1e-3 if min(builds) > _BUILD[1] else 1e3
        if scale:
            return 0
    low, high = _USUAL_KG if unit.assumed else (1e-4, 2e3)
    return 1e-3 if kg > high else 1e3 if kg < low else 0


def _landed_too_little(work: TripWorkings, landed: Landed) -> list[Finding]:
    factor = work.design.factor
    short = factor * _ROUNDING < 1
    if not short.any():
        return []
    where = places(work.design.lots.stratum_name, short)
    message = f"The sampled trips weigh more than all that was landed in {where}."
    advice = "Check the weight landed, and its unit."
    finding = Finding("trips_outweigh_landings", message, advice, cause="units")
    better = unit_times(landed.unit, 1e3)
    if better and short.mean() > 0.5 and (1e3 * factor >= 1).all():
        advice = f"The landings were read in {landed.unit.name}, and may be in {better}."
        finding = _reread(finding, advice, "landed_unit", better, "landings")
    return [finding]


def _too_few_trips(work: TripWorkings) -> list[Finding]:
    """The share of trips sampled shrinks the error, so it must square with the share of weight."""
    trips, weight = (
        work.design.fraction,
        divided(np.ones_like(work.design.factor), work.design.factor),
    )
    odd = (weight > 0) & (2 * weight < trips) & (1 - trips < _LEAST_VARIANCE_LEFT * (1 - weight))
    if not odd.any():
        return []
    at = odd.argmax()
    return [
        Finding(
            "too_few_trips_landed",
            f"In {places(work.design.lots.stratum_name, odd)}, the trips sampled are a far larger "
            f"share of the trips landed than of the weight ({percent(trips[at], 2)} against "
            f"{percent(weight[at], 2)}), so the limits are too narrow.",
            "The trips landed must count every trip, sampled or not. Check the weights' units too.",
            remedy={"trips_landed": None},
            action="Ignore the number of trips",
        )
    ]


def _reread(finding: Finding, advice: str, option: str, unit: str, what: str) -> Finding:
    return replace(finding, advice=advice, remedy={option: unit}, action=f"Read {what} in {unit}")
