"""The findings of a mark-recapture fit."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from fishwidgets.core.findings import FIT_TEST_LEVEL, Finding
from fishwidgets.core.recapture.inputs import Samples
from fishwidgets.core.wording import listing, number, percent, whole

FEW_RECAPTURES = 7
# Pearson's test is left out when samples expect fewer recaptures than this, on average.
FEWEST_EXPECTED = 2
_CHAPMAN = {"method": "chapman", "interval": "auto"}

NO_SCATTER = Finding(
    "interval_replaced",
    "These samples give no measure of spread for the normal interval, so Garwood's is used.",
    "",
    "note",
)
ROWS_IN_TIME = Finding(
    "rows_are_samples",
    "The rows are taken as samples in time from one population.",
    "If they are size classes, give their names.",
    "note",
)
LAURENT_ASSUMED = Finding(
    "laurent_assumes_equal_effort",
    "Laurent's correction takes marked fish to be as catchable as all fish were the first time.",
    "It is far out if the two samples took different efforts.",
    "note",
)
LAURENT_NARROW = Finding(
    "laurent_interval_narrow",
    "This interval leaves out the chance in the first catch, so it is somewhat too narrow.",
    "The profile interval allows for it.",
    "note",
    {"interval": "profile"},
    action="Use the profile interval",
)


def where(labels: Sequence[str]) -> str:
    names = listing(map(repr, labels))
    return f" in {'class' if len(labels) == 1 else 'classes'} {names}" if labels else ""


def no_information(labels: Sequence[str]) -> Finding:
    return Finding(
        "no_marks_or_catch",
        f"No sample was taken while marked fish were at large{where(labels)}.",
        "Merge it with a neighbouring class." if labels else "Mark fish, then sample again.",
    )


def empty_classes(labels: Sequence[str]) -> Finding:
    return Finding(
        "empty_class", f"No fish were seen{where(labels)}, so the total counts none.", "", "note"
    )


def no_recaptures(labels: Sequence[str]) -> Finding:
    return Finding(
        "no_recaptures",
        f"No marked fish were recaptured{where(labels)}, so any large population fits.",
        "Report only the lower limit. " + ("Merge classes." if labels else "Mark or catch more."),
        cause="recaptures",
    )


def few_recaptures(labels: Sequence[str]) -> Finding:
    return Finding(
        "few_recaptures",
        f"With fewer than {FEW_RECAPTURES} recaptures{where(labels)}, the estimate is unstable "
        "and likely to be biased.",
        "Quote the interval, and " + ("merge classes." if labels else "mark or catch more."),
        cause="recaptures",
    )


def below_seen(what: str, seen: float, series: bool) -> Finding:
    code = f"{what.replace(' ', '_')}_below_seen"
    message = f"The {what} is below the {whole(seen)} different fish that were seen."
    if what != "estimate":
        advice, action = "The default interval never is.", "Use the default interval"
        return Finding(code, message, advice, remedy={"interval": "auto"}, action=action)
    if series:
        return Finding(code, message, "Report the fish seen as the least that there can be.")
    advice = "Chapman's estimate never is."
    return Finding(code, message, advice, remedy=_CHAPMAN, action="Use Chapman's method")


def approximate_interval(label: str) -> Finding:
    return Finding(
        "approximate_interval",
        f"The {label} interval is an approximation, and can miss more often than its level says.",
        "The hypergeometric interval, or Garwood's for samples in time, is safer.",
        "note",
        {"interval": "auto"},
        action="Use the default interval",
    )


def laurent_check(data: Samples) -> list[Finding]:
    """At equal effort a smaller second sample suggests that unmarked fish grew wary."""
    marked, caught, recaptured = (float(column.sum()) for column in data)
    if not 0 < recaptured <= caught < marked:
        return []
    corrected = sum(m**2 / r if r else np.inf for m, _, r in zip(*data, strict=True) if m)
    # With equal catchability, a fish seen once is as likely to be from either sample.
    p_value = special.betainc(marked - recaptured, caught - recaptured + 1, 0.5)
    clear = p_value < FIT_TEST_LEVEL
    return [
        Finding(
            "laurent_check",
            f"At equal effort the second sample ({whole(caught)}) is smaller than the first "
            f"({whole(marked)}). If unmarked fish grew harder to catch, Laurent's correction "
            f"gives {whole(corrected)}.",
            f"The drop is more than chance ({_chance(p_value)}): consider Laurent's method."
            if clear
            else f"A drop this large could well be chance ({_chance(p_value)}).",
            "warning" if clear else "note",
            {"method": "laurent", "interval": "auto"} if clear else None,
            action="Use Laurent's method" if clear else "",
        )
    ]


def laurent_used(data: Samples, estimate: float, equal_effort: bool) -> list[Finding]:
    marked, caught, _ = (float(column.sum()) for column in data)
    if caught > marked:
        return [
            Finding(
                "laurent_not_indicated",
                "Laurent's correction is meant for a second sample smaller than the first, and "
                "this one is larger.",
                "Choose Chapman's method.",
                remedy=_CHAPMAN,
                action="Use Chapman's method",
            )
        ]
    if equal_effort or not caught < 0.5 * marked:
        return [LAURENT_ASSUMED]
    return [
        Finding(
            "laurent_effort_doubtful",
            f"The second sample is only {percent(caught / marked, 2)} of the first. If it took "
            f"less effort, Laurent's {whole(estimate)} is far too high.",
            "Use this method only for two samples of equal effort.",
            remedy=_CHAPMAN,
            action="Use Chapman's method",
        )
    ]


def series_fit(data: Samples) -> tuple[dict[str, float], list[Finding]]:
    """Pearson's test that the marked share of each catch follows the marks at large."""
    marked, caught, recaptured = (column[data.marked * data.caught > 0] for column in data)
    df = len(marked) - 1
    if df < 1 or data.recaptures < FEWEST_EXPECTED * len(marked):
        return {}, []
    share = np.minimum(marked * data.recaptures / data.exposure, caught / (caught + 1))
    pearson = float(((recaptured - caught * share) ** 2 / (caught * share * (1 - share))).sum())
    p_value = float(special.chdtrc(df, pearson))
    finding = Finding(
        "poor_fit",
        "The marked share of the catches does not follow the marks at large (Pearson's X² = "
        f"{number(pearson)} on {df} df, {_chance(p_value)}).",
        "Fish may have come, gone or shed marks, and the interval may be too narrow.",
        cause="closure",
    )
    return {"pearson": pearson, "df": df, "p_value": p_value}, [
        finding
    ] if p_value < FIT_TEST_LEVEL else []


def _chance(p_value: float) -> str:
    return "P < 0.001" if p_value < 0.001 else f"P = {number(p_value, 2)}"
