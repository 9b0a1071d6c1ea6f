"""The findings of a survey. Each speaks of all the sites that it applies to at once."""

from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.findings import Doubt, Finding
from fishwidgets.core.removal.advice import FEW_FISH
from fishwidgets.core.tables.labels import name_of
from fishwidgets.core.wording import listing, number, plural, whole

_NAMED = 3
_MANY_UNMEASURED = 0.05
# The causes that findings share.
CATCHABILITY, WEAK_SITES = "catchability", "weak_sites"


# Gravest first: a row of the table shows the first that applies.
DOUBTS = {
    "not_fished": Doubt("not fished", "No pass is recorded", "Check those rows."),
    "single_pass": Doubt(
        "one pass",
        "One pass alone gives no estimate",
        "Pool them with sites that were fished more than once.",
        WEAK_SITES,
    ),
    "prior_only": Doubt(
        "assumed catch rate",
        "No site of the pool had both fish and a second pass, so the estimate rests on the prior",
        "Report only the catch there.",
    ),
    "not_fitted": Doubt(
        "method unsuited",
        "The method cannot be used on the passes fished",
        "Maximum likelihood takes two passes or more, and empty ones.",
    ),
    "no_depletion": Doubt(
        "no depletion",
        "The catches do not fall enough to show depletion",
        "Report only the lower limit there, or pool the capture probability.",
        WEAK_SITES,
    ),
    "below_catch": Doubt("below catch", "The estimate is below the catch", "Do not report it."),
    "no_upper_limit": Doubt(
        "no upper limit",
        "The interval has no upper limit",
        "Rely on the lower limit there, or let the sites inform each other.",
        WEAK_SITES,
    ),
    "wide_interval": Doubt(
        "very wide",
        "The upper limit is over 10 times the estimate",
        "Rely on the lower limit there, or let the sites inform each other.",
        WEAK_SITES,
    ),
    "unlike_pool": Doubt(
        "unlike its pool",
        "The catches do not follow the shared capture probability",
        "Let catchability vary between sites.",
        CATCHABILITY,
    ),
    "poor_fit": Doubt(
        "poor fit",
        "The model does not fit the catches (P < 0.05)",
        "Chance alone does this to 1 site in 20. Beyond that, the intervals are too narrow.",
    ),
    "low_capture_probability": Doubt(
        "low catch rate",
        "Each pass took only a small share of the fish",
        "Quote the interval there, not the estimate.",
        WEAK_SITES,
    ),
    "see_site": Doubt(
        "see its findings", "The fit comes with a warning", "Look at each of those sites."
    ),
}

WALD = Finding(
    "wald_interval",
    "Wald intervals miss the true number more often than their level says.",
    "Use them only to compare with other software.",
    remedy={"interval": "auto"},
    action="Use the default interval",
)


def where(names: pd.DataFrame, marked: np.ndarray, noun: str = "population") -> str:
    """'2 populations (A trout and B trout)'."""
    rows = np.flatnonzero(marked)
    named = len(rows) if len(rows) <= _NAMED + 1 else _NAMED
    shown = [name_of(names, row)[:60] for row in rows[:named]]
    more = [f"{len(rows) - named:,} more"] if len(rows) > named else []
    return f"{plural(len(rows), noun)} ({listing(shown + more)})"


def _about(
    code: str, names: pd.DataFrame, marked: np.ndarray, text: str, advice: str, **extra: Any
) -> list[Finding]:
    if not marked.any():
        return []
    return [Finding(code, text.replace("{}", where(names, marked)), advice, **extra)]


def doubt(code: str, names: pd.DataFrame, marked: np.ndarray) -> list[Finding]:
    _, message, advice, cause = DOUBTS[code]
    return _about(code, names, marked, message + " in {}.", advice, cause=cause)


def no_fish(names: pd.DataFrame, marked: np.ndarray) -> list[Finding]:
    text = "No fish were caught in {}: there is no estimate there, and totals take it as 0."
    return _about("no_fish", names, marked, text, "Pooling gives an upper limit.", severity="note")


def zeros_added(names: pd.DataFrame, marked: np.ndarray) -> list[Finding]:
    text = "Passes that were fished but have no count were taken as 0 in {}."
    advice = "If those fish were not looked for, do not report them as absent."
    return _about("zeros_added", names, marked, text, advice, severity="note")


def blanks_not_fished(names: pd.DataFrame, marked: np.ndarray) -> list[Finding]:
    text = "A blank count was taken as not fished, although another group has that pass, in {}."
    return _about("blank_not_fished", names, marked, text, "Give 0 if nothing was caught.")


def no_area(names: pd.DataFrame, marked: np.ndarray) -> list[Finding]:
    return _about(
        "no_area", names, marked, "There is no area, so no density, in {}.", "Fill it in."
    )


def not_weighed(names: pd.DataFrame, marked: np.ndarray) -> list[Finding]:
    text = "No fish was weighed, so there is no biomass, in {} or in their totals."
    return _about("not_weighed", names, marked, text, "Fill in weights, from lengths if need be.")


def spread_unknown(names: pd.DataFrame, marked: np.ndarray) -> list[Finding]:
    text = "Each weight is of a whole catch, so the mean weight is taken as exact in {}."
    advice = "The biomass interval is somewhat too narrow there."
    return _about("weight_spread_unknown", names, marked, text, advice, severity="note")


def passes_assumed(places: pd.DataFrame, assumed: np.ndarray, last: np.ndarray) -> list[Finding]:
    if not assumed.any():
        return []
    rule = (
        "A pass with no fish has no row, so each visit was taken to end with the last pass in "
        "which any fish was caught."
    )
    short = assumed & (last < last.max())
    way_out = "Give a visits table with the passes fished: an empty last pass changes the estimate."
    if not short.any():
        return [Finding("passes_assumed", rule, way_out, "note")]
    fewer = f" That gives fewer than {last.max()} passes to {where(places, short, 'visit')}."
    return [Finding("passes_assumed", rule + fewer, way_out)]


def one_row_a_pass(catches: Floats) -> list[Finding]:
    if np.nanmax(catches) > 1 or np.nansum(catches) < 3:
        return []
    return [
        Finding(
            "rows_are_fish",
            "Each row was counted as one fish, but no pass has more than one row.",
            "If the rows hold counts, name the count column.",
        )
    ]


def visits_read(names: list[Any]) -> Finding:
    if not names:
        return Finding(
            "visits_without_passes",
            "No column of the visits table was recognised as telling which passes were fished.",
            "If one does, choose it as the column of passes fished.",
            "note",
        )
    rule = ", where 0 or a blank is a pass not fished" if len(names) > 1 else ""
    text = f"The passes fished were read from {listing(map(repr, names))} in the visits table"
    return Finding("passes_from_visits", f"{text}{rule}.", "", "note")


def refusal(reason: str) -> Finding:
    return Finding("refusal", f"The first site that could not be fitted: {reason}", "", "note")


def few_fish(caught: Floats) -> list[Finding]:
    """`caught` are the catches of the units that were estimated on their own."""
    if not len(caught) or np.median(caught) >= FEW_FISH:
        return []
    text = f"Most catches are under {FEW_FISH} fish, so the estimates and totals tend to be low."
    return [
        Finding(
            "few_fish",
            text,
            "Pooling the capture probability avoids this.",
            "note",
            cause=WEAK_SITES,
        )
    ]


def left_out(count: int, caught: float) -> list[Finding]:
    text = (
        f"Totals leave out {plural(count, 'population')} with no estimate, where the catch was "
        f"{number(caught)}."
    )
    advice = "The whole survey holds more."
    return [Finding("left_out_of_total", text, advice, cause=WEAK_SITES)] if count else []


def unit_assumed(names: list[Any], unit: str) -> Finding:
    text = f"The values of {listing(map(repr, names))} were taken to be in {unit}."
    return Finding("area_unit_assumed", text, "If they are not, give their unit.", "note")


def unmeasured(fish: float, caught: float) -> list[Finding]:
    if not fish:
        return []
    text = (
        f"Of {whole(caught)} fish, {whole(fish)} had no length. They are estimated as a class of "
        "their own, called unmeasured."
    )
    advice = "The size classes lack those fish, and are biased if most came from one pass."
    severity = "warning" if fish > _MANY_UNMEASURED * caught else "note"
    return [Finding("unmeasured_fish", text, advice, severity)]  # type: ignore[arg-type]


def blanks_are_one_fish(rows: int, doubtful: bool) -> list[Finding]:
    """It is `doubtful` if other rows spell out a count of 0 or 1."""
    if not rows:
        return []
    text = f"A length with a blank count was taken as one fish, in {plural(rows, 'row')}."
    advice = "If a blank means no fish, give 0."
    return [Finding("blank_is_one_fish", text, advice, "warning" if doubtful else "note")]


def weight_borrowed(names: pd.DataFrame, marked: np.ndarray) -> list[Finding]:
    text = "No fish was weighed in {}, so the mean weight at the group's other sites was used."
    advice = "The biomass interval allows for the spread between sites."
    return _about("weight_borrowed", names, marked, text, advice, severity="note")
