"""The findings of a depletion fit."""

from collections.abc import Iterable, Sequence

from fishwidgets.core.depletion.inputs import DepletionOptions
from fishwidgets.core.findings import Finding
from fishwidgets.core.wording import listing, number, percent

LITTLE_DEPLETION = 0.25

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
    "Compare it with the other methods.",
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
WEIGHTS_WITH_ZEROS = Finding(
    "zero_weights",
    "A catch of 0 has no logarithm, so the scatter is taken to grow as it does for counts.",
    severity="note",
)
NO_MORTALITY = Finding(
    "no_mortality",
    "Natural mortality is 0 here, so all of the fall in the catch rate is put down to fishing.",
    "Give the mortality for each period: the estimate rises with it.",
    "note",
)
NO_PROCESS_ERROR = Finding(
    "no_process_error",
    "No standard deviation was given for the stock's own changes, so they are taken to be 0.",
    "Give one if fish come and go by chance.",
    "note",
)
PROCESS_ERROR_DOMINATES = Finding(
    "process_error_dominates",
    "The stock's own changes could explain all the scatter, so the likelihood has no maximum in "
    "the error of the catch rates. That error comes from the restricted likelihood.",
    "Check that the standard deviation given for the stock's changes is not too large.",
    "note",
)


def below_catch(caught: float, remedy: dict[str, object] | None = None) -> Finding:
    return Finding(
        "below_catch",
        f"The estimate is below the {number(caught)} already caught, which cannot be true.",
        "Catchability may have fallen, or the method may not suit such heavy fishing.",
        remedy=remedy,
        action="Use Cormack's method" if remedy else "",
        cause="heavy_fishing",
    )


def process_error_decides(ratio: float) -> Finding:
    return Finding(
        "process_error_decides",
        "The standard deviation given for the stock's changes is more than the catch rates show. "
        f"It alone makes the estimate {number(ratio, 2)} times as large.",
        "Check that it is for one period, and in the unit of the catches.",
        remedy={"process_sd": None},
        action="Fit without it",
    )


def stock_runs_out(period: int) -> Finding:
    return Finding(
        "below_catch",
        f"The fitted stock cannot supply the catches up to period {period}, so it is too low.",
        "Fish may have arrived, or catchability may have changed.",
    )


def limit_below_catch(caught: float, raised: bool) -> Finding:
    if raised:
        message = f"The lower limit is the {number(caught)} already caught."
        return Finding("limit_below_catch", message, "The fit alone would allow fewer.", "note")
    return Finding(
        "limit_below_catch",
        f"The lower limit is below the {number(caught)} already caught.",
        "The default interval stops at the catch.",
        "note",
        {"interval": "auto"},
        action="Use the default interval",
    )


def switch_to(method: str, options: DepletionOptions) -> dict[str, object]:
    """A remedy that changes the method, and turns off what only the lines can use."""
    off = {"interval": "auto", "midpoint": False, "bias_correction": False, "change_after": None}
    return {"method": method} | {
        name: value for name, value in off.items() if getattr(options, name) != value
    }


def assumes_closed(periods: int, options: DepletionOptions) -> Finding:
    return Finding(
        "assumes_closed",
        f"This fit assumes that no animal died, arrived or left in {periods:,} periods. Natural "
        "deaths would make the estimate too low, and the interval does not allow for them.",
        "If the series spans weeks or more, fit an open stock and give its natural mortality.",
        remedy=switch_to("open", options),
        action="Allow for deaths",
    )


def needs_open_stock(label: str, options: DepletionOptions) -> Finding:
    return Finding(
        "assumes_closed",
        f"This method ({label}) is for a closed stock, so the estimate takes no account of the "
        "mortality or recruits that you gave.",
        "Fit an open stock.",
        remedy=switch_to("open", options),
        action="Fit an open stock",
    )


def no_fall_beyond_mortality(mortality: float) -> Finding:
    return Finding(
        "no_depletion",
        f"The catch rate falls no faster than a natural mortality of {number(mortality)} a period "
        "would make it, so any large stock fits these data.",
        "Report only the lower limit. Check that the mortality is for one period, not for a year.",
    )


def likely_pulse(period: int, recruits: Sequence[int]) -> Finding:
    return Finding(
        "likely_pulse",
        f"The catch rate steps up at period {period} by more than chance, as if fish had arrived.",
        "If they did, add a pulse of recruits there.",
        remedy={"recruits": sorted([*recruits, period])},
        action=f"Add recruits at period {period}",
    )


def empty_pulses(empty: Sequence[int], kept: Sequence[int]) -> Finding:
    return Finding(
        "empty_pulse",
        f"The catches show no arrival at period {listing(empty)}, so it is taken to be 0.",
        "Move the pulse, or remove it.",
        remedy={"recruits": list(kept) or None},
        action="Remove the pulse" if len(empty) == 1 else "Remove those pulses",
    )


def closed_periods(periods: Sequence[int], is_open: bool) -> Finding:
    one = len(periods) == 1
    return Finding(
        "closed_periods",
        f"{'Period' if one else 'Periods'} {listing(periods)} had no effort and no catch, and "
        f"{'is' if one else 'are'} taken as closed to fishing.",
        "Natural deaths go on meanwhile." if is_open else "That changes nothing in a closed stock.",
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
        "Use the midpoint correction.",
        remedy={"midpoint": True},
        action="Use the midpoint",
        cause="heavy_fishing",
    )


def wald(slope_is_clear: bool) -> Finding:
    hidden = "" if slope_is_clear else " Here it hides that the data set no upper limit."
    return Finding(
        "wald_interval",
        f"A Wald interval is symmetric, though the doubt about a stock is not.{hidden}",
        "Use it only to compare with other software.",
        "note" if slope_is_clear else "warning",
        {"interval": "auto"},
        action="Use the default interval",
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
        "Leslie's method needs no weights.",
        remedy={"method": "leslie"},
        action="Use Leslie's method",
    )
