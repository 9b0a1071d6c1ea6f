"""The findings of a model fitted by search."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from fishwidgets.core.findings import Finding
from fishwidgets.core.removal import advice
from fishwidgets.core.removal.general.search import Maximum
from fishwidgets.core.wording import listing, percent, plural, whole

ENDLESS_RIDGE = Finding(
    "endless_ridge",
    "Under this model the fit only improves as the population grows: there is no maximum.",
    "Report only the lower limit, or choose a simpler model.",
    cause="weak_depletion",
)
OPEN_INTERVAL = Finding(
    "no_upper_limit",
    "Under this model the catches cannot rule out a very large population.",
    "Rely on the lower limit.",
    cause="weak_depletion",
)
NOT_CONVERGED = Finding(
    "not_converged",
    "The search did not settle on a maximum.",
    "Do not use it; try a simpler model.",
)
SATURATED = Finding(
    "saturated",
    "The model has as many parameters as there are passes, so its fit cannot be tested.",
    "Another pass would allow that.",
    "note",
)
BARELY_IDENTIFIED = Finding(
    "barely_identified",
    "When fish differ in catchability N is barely identified: hard-to-catch fish leave no trace, "
    "and models that fit equally well give very different numbers.",
    "Treat the estimate as a minimum, and compare models.",
)


def few_passes_for_variation(passes: int) -> Finding:
    return Finding(
        "variation_uncertain",
        f"How much catchability varies is estimated from only {passes} passes, and these limits "
        "take it as known: they miss the true number more often than their level says.",
        "The default interval allows for that.",
        remedy={"interval": "auto"},
        action="Use the default interval",
    )


def chosen(own: int, most: int, rule: str, spanned: bool) -> Finding:
    how = "the fit test" if rule == "fit" else "AIC"
    if not most:
        message = "There are too few passes to test anything but one probability for all."
    elif own:
        message = f"By {how}, the first {plural(own, 'pass', 'passes')} got a separate probability."
    else:
        message = f"By {how}, one probability serves all passes."
    allowance = "The interval does not allow for that choice."
    if spanned:
        allowance = "The interval also takes in those of models with more separate passes."
    return Finding("model_chosen", message, allowance, "note")


def parameters_at_bound(maximum: Maximum) -> list[str]:
    """A probability never reaches its edge on the logit scale, so near enough counts."""
    names = []
    for at, parameter in enumerate(maximum.likelihood.parameters, 1):
        faded = (
            parameter.natural is special.expit and abs(maximum.point[at]) > 15 + maximum.point[0]
        )
        if maximum.at_bound[at] or faded:
            names.append(parameter.name)
    return names


def findings_about(
    maximum: Maximum, statistics: dict[str, Any], upper: float, interval: str
) -> list[Finding]:
    likelihood = maximum.likelihood
    found = _about_the_maximum(maximum)
    if np.isinf(upper) and not maximum.unbounded:
        found.append(OPEN_INTERVAL)
    if likelihood.model.varies == "between fish":
        found.append(BARELY_IDENTIFIED)
    if likelihood.design.exposed < 1:
        found.append(
            Finding(
                "rests_on_exposed_share",
                f"The catches count only the fish exposed to the gear. N rests on your figure "
                f"for their share, {percent(likelihood.design.exposed)}, which they cannot check.",
                "Try other shares, and report the one used.",
            )
        )
    if statistics["df"] == 0 and statistics["passes"] > 2:
        found.append(SATURATED)
    if not maximum.unbounded:
        found += advice.weak_data(
            statistics["caught"], float(likelihood.rates(maximum.point)[0].max())
        )
    found += advice.poor_fit(
        statistics["pearson"], statistics["df"], statistics["p_value"], interval
    )
    return found + advice.two_passes(likelihood.catches[0], likelihood.design.effort)


def _about_the_maximum(maximum: Maximum) -> list[Finding]:
    if maximum.unbounded:
        return [ENDLESS_RIDGE]
    found = [] if maximum.converged else [NOT_CONVERGED]
    left, bounds = np.expm1(maximum.point[0]), maximum.likelihood.design.bounds
    if maximum.at_bound[0] and left < 1e-3:
        found.append(advice.ALL_CAUGHT)
    elif maximum.at_bound[0]:
        found.append(
            Finding(
                "at_given_bound",
                "The estimate sits on the bound that you gave, "
                f"{whole(maximum.likelihood.caught[0] + left)}: the catches alone point beyond it.",
                "The bound decides the answer. Fit without it to see by how much.",
                remedy={"bounds": None},
                action="Fit without the bounds",
            )
        )
    elif bounds:
        found.append(
            Finding(
                "bounded", "The interval is confined to the bounds that you gave.", severity="note"
            )
        )
    if names := parameters_at_bound(maximum):
        found.append(
            Finding(
                "parameter_at_bound",
                f"The model is at the end of its range, in {listing(names)}.",
                "A simpler model may fit as well.",
                "note",
            )
        )
    return found


def with_simpler_model(findings: Iterable[Finding], own_passes: bool) -> list[Finding]:
    """Those whose advice is a simpler model get the constant one as their remedy."""
    remedy = {"model": "constant"} | ({"own_passes": "fit"} if own_passes else {})
    return [
        replace(one, remedy=remedy, action="Assume a constant catchability")
        if one.code in (ENDLESS_RIDGE.code, NOT_CONVERGED.code, "parameter_at_bound")
        else one
        for one in findings
    ]
