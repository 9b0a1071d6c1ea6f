"""The findings of a depletion fit."""

from collections.abc import Iterable

from fishwidgets.core.findings import Finding
from fishwidgets.core.wording import listing, number, percent

NO_CATCH = Finding(
    "no_fish",
    "Nothing was caught in the passes used, so there is no catch rate to follow.",
    "Report the catch alone.",
)
NO_DEPLETION = Finding(
    "no_depletion",
    "The catch rate does not fall, so any large stock fits these data.",
    "Report only the lower limit. Check that no fish came in and that the gear fished alike.",
)
OPEN_INTERVAL = Finding(
    "no_upper_limit",
    "The fall in the catch rate could be chance, so a very large stock cannot be ruled out.",
    "Rely on the lower limit. More passes would help.",
)
EXACT_FIT = Finding(
    "exact_fit",
    "The points lie exactly on the line, so their scatter says nothing of the error.",
    "For counts, a removal estimate gives an interval that needs no scatter.",
)
ONLY_FIRST_PASS = Finding(
    "only_first_pass",
    "Everything was caught in one pass, which leaves no slope to measure.",
    "For counts, a removal estimate gives an upper limit.",
)
OUT_OF_RANGE = Finding(
    "method_fails",
    "Running the trend back to the first pass gives no usable number.",
    "Check the efforts, or put back the early passes.",
)
NOT_CONVERGED = Finding(
    "not_converged",
    "The search for the best fit did not settle, so these figures are only its last step.",
    "Choose another method.",
)
ONE_DEGREE = Finding(
    "few_passes",
    "The scatter about the line rests on one spare pass, so the interval is erratic.",
    "For counts, a removal estimate makes better use of few passes.",
    "note",
)
CORRECTION_WITHHELD = Finding(
    "bias_correction_withheld",
    "The slope is too uncertain for the bias correction to hold, so none was made.",
    "Quote the interval.",
    "note",
)


def below_catch(caught: float) -> Finding:
    return Finding(
        "below_catch",
        f"The estimate is below the {number(caught)} already caught, which cannot be true.",
        "Catchability may have fallen, or the method may not suit such heavy fishing: compare "
        "the other methods.",
    )


def limit_below_catch(caught: float) -> Finding:
    return Finding(
        "limit_below_catch",
        f"The lower limit is below the {number(caught)} already caught.",
        "Read it as that catch.",
        "note",
    )


def little_depletion(share: float) -> Finding:
    return Finding(
        "little_depletion",
        f"Only about {percent(share, 2)} of the stock was taken, so the estimate lies far "
        "beyond the data.",
        "A small drift in catchability would move it a lot. Fish for longer if you can.",
    )


def heavy_passes(shortfall: float) -> Finding:
    return Finding(
        "heavy_passes",
        "Each pass takes so much of the stock that DeLury's line runs about "
        f"{percent(shortfall, 2)} low.",
        "Use the midpoint correction or Braaten's method.",
    )


def wald(slope_is_clear: bool) -> Finding:
    hidden = "" if slope_is_clear else " Here it hides that the data set no upper limit."
    return Finding(
        "wald_interval",
        f"A Wald interval is symmetric, though the doubt about a stock is not.{hidden}",
        "Use it only to compare with other software.",
        "note" if slope_is_clear else "warning",
    )


def overdispersed(pearson: float, df: int) -> Finding:
    return Finding(
        "poor_fit",
        f"The catches scatter more than counts should (Pearson's X² = {number(pearson)} on "
        f"{df} df).",
        "The interval is widened for this, but the estimate may still be biased.",
    )


def left_out(passes: Iterable[int]) -> Finding:
    names = list(passes)
    return Finding(
        "passes_left_out",
        f"The fit leaves out {'pass' if len(names) == 1 else 'passes'} {listing(names)}, whose "
        "catch and effort still count towards the depletion.",
        "Say so when you report it: the interval does not allow for choosing points.",
        "note",
    )


def change_assumed(after: int) -> Finding:
    return Finding(
        "change_assumed",
        f"The second period is taken to start after pass {after}.",
        "Say when the gear or the conditions really changed.",
        "note",
    )


def hauls_without_spread(passes: Iterable[int]) -> Finding:
    return Finding(
        "hauls_without_spread",
        f"The hauls of pass {listing(passes)} are too few or too alike to give a variance, so "
        "all passes have binomial weights.",
        "Record several hauls in every pass.",
        "note",
    )


def few_hauls(fewest: int) -> Finding:
    return Finding(
        "few_hauls",
        f"With as few as {fewest} hauls in a pass the weights are noisy, and the interval tends "
        "to be too narrow.",
        "Compare with Leslie's method.",
    )
