"""The findings of a removal fit."""

import math

from fishwidgets.core.checks import Floats
from fishwidgets.core.findings import FIT_TEST_LEVEL, Finding
from fishwidgets.core.wording import number, percent, whole

LOW_CAPTURE_PROBABILITY = 0.2
FEW_FISH = 30
TWO_PASS_THRESHOLD = 16

NO_FISH = Finding(
    "no_fish",
    "No fish were caught, so nothing tells an empty site from one where fish are hard to catch.",
    "Report the catch as zero, or pool the site with others in a survey.",
)
NO_DEPLETION = Finding(
    "no_depletion",
    "The catches do not fall enough to show depletion, so any large population fits them.",
    "Report only the lower limit. Check the stop nets, keep the effort equal, or fish more passes.",
    cause="weak_depletion",
)
ALL_CAUGHT = Finding(
    "at_catch",
    "The best estimate is the catch itself: few fish, if any, were left.",
    "Quote the upper limit rather than the standard error.",
    "note",
)
OPEN_INTERVAL = Finding(
    "no_upper_limit",
    "The catches fall too slowly to rule out a very large population.",
    "Rely on the lower limit. Another pass would help.",
    cause="weak_depletion",
)


def prior_only(estimate: float) -> Finding:
    return Finding(
        "prior_only",
        f"The estimate of {whole(estimate)} comes from the prior alone, not from the catches.",
        "Do not report it.",
        cause="weak_depletion",
    )


def method_gives_none(label: str) -> Finding:
    return Finding(
        "method_fails",
        f"The catches fall too little for the {label} formula to give a number.",
        "Maximum likelihood gives one, but rely on the lower limit.",
        remedy={"method": "ml", "variance": "auto"},
        action="Use maximum likelihood",
    )


def variance_replaced(label: str) -> Finding:
    return Finding(
        "variance_replaced",
        f"The variance asked for ({label}) is negative or undefined here, so Zippin's is used.",
        "Prefer the default interval, which needs no variance.",
        "note",
        {"interval": "auto", "variance": "auto"},
        action="Use the default interval",
    )


def weak_data(caught: float, p: float) -> list[Finding]:
    found = []
    if 0 < p < LOW_CAPTURE_PROBABILITY:
        found.append(
            Finding(
                "low_capture_probability",
                f"Each pass took only about {percent(p, 2)} of the fish: the estimate is unstable.",
                "Quote the interval, and fish more passes or harder next time.",
                cause="weak_depletion",
            )
        )
    if caught < FEW_FISH:
        found.append(
            Finding(
                "few_fish",
                f"Only {whole(caught)} fish in all: the estimate tends to be low with so few.",
                "Quote the interval, or pool the site with others in a survey.",
                "note",
            )
        )
    return found


def p_text(p_value: float) -> str:
    return "P < 0.001" if p_value < 0.001 else f"P = {number(p_value, 2)}"


def poor_fit(pearson: float, df: float, p_value: float, interval: str) -> list[Finding]:
    if not p_value < FIT_TEST_LEVEL:
        return []
    message = (
        f"The model does not fit these catches (Pearson's X² = {number(pearson)} on "
        f"{df:.0f} df, {p_text(p_value)})."
    )
    if interval == "overdispersed":
        widened = "The interval is widened for this, but the estimate may still be biased."
        return [Finding("poor_fit", message, widened, "note")]
    return [
        Finding(
            "poor_fit",
            message,
            "The interval is probably too narrow: try the overdispersed one or another model.",
            remedy={"interval": "overdispersed"},
            action="Widen the interval",
        )
    ]


def wald(lower: float, caught: float) -> Finding:
    below = f" Its lower limit is below the {whole(caught)} fish caught." if lower < caught else ""
    return Finding(
        "wald_interval",
        f"A Wald interval misses the true number more often than its level says.{below}",
        "Use it only to compare with other software.",
        "warning" if below else "note",
        {"interval": "auto"},
        action="Use the default interval",
    )


def two_pass_condition(first: float, second: float) -> float:
    """Laurent and Lamarque's quantity, which should exceed 16. Catches must fall."""
    if second == 0:
        return math.inf if first else math.nan
    return first**2 * (first - second) ** 2 / (second**2 * (first + second))


def two_passes(catches: Floats, effort: Floats | None = None) -> list[Finding]:
    if len(catches) != 2 or not catches.any():
        return []
    # The condition is for equal passes, so the second catch is scaled to the first's effort.
    first, second = map(float, catches if effort is None else catches * effort[0] / effort)
    value = two_pass_condition(first, second)
    if first > second and value > TWO_PASS_THRESHOLD:
        return [
            Finding(
                "two_pass_condition_met",
                f"Laurent and Lamarque's condition for two passes is met ({number(value)} > 16).",
                "Two passes still cannot show whether catchability stayed the same.",
                "note",
            )
        ]
    reason = f"{number(value, 2)}, not above 16" if first > second else "the catch did not fall"
    return [
        Finding(
            "two_pass_condition_failed",
            f"Laurent and Lamarque's condition for trusting two passes is not met ({reason}).",
            "Fish a third pass.",
            cause="weak_depletion",
        )
    ]
