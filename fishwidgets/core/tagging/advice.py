"""The status and findings of a tagging fit."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.findings import FIT_TEST_LEVEL, Finding
from fishwidgets.core.result import Status
from fishwidgets.core.tagging.goodness import Goodness
from fishwidgets.core.tagging.inference import Inference
from fishwidgets.core.tagging.objectives import NegativeBinomial, SquareRoots, total_squares
from fishwidgets.core.tagging.parameters import SHARES
from fishwidgets.core.wording import listing, number, plural, whole

_HIGH_CORRELATION = 0.98
_FEW_RETURNS_EACH = 5
_SILENCE_LEVEL = 0.001
_STATUS_OF: dict[str, Status] = {
    "no_returns": "no_estimate",
    "not_converged": "not_converged",
    "confounded": "no_estimate",
    "unbounded": "unbounded",
    "at_bound": "at_bound",
}


def status_of(findings: list[Finding]) -> Status:
    codes = {finding.code for finding in findings}
    return next((status for code, status in _STATUS_OF.items() if code in codes), "ok")


def worst_first(findings: list[Finding]) -> list[Finding]:
    """Tables that may have been misread come first, then whatever leaves an estimate in doubt."""
    order = ["row_per_tag", "padded_months", "no_movement", "gear_not_fished", "returns_stop"]
    order += ["silent_fleet", "products_only", *_STATUS_OF]
    return sorted(
        findings, key=lambda one: order.index(one.code) if one.code in order else len(order)
    )


def parameter_findings(inference: Inference, estimates: pd.DataFrame) -> Iterator[Finding]:
    optimum = inference.optimum
    space, (covariance, at_bound, confounded, _) = optimum.model.space, optimum.curvature
    rows = dict(zip(estimates.index, estimates.to_numpy(), strict=True))
    estimate, _, _, upper = np.array([rows[space.name_of(at)] for at in range(len(at_bound))]).T

    def names(which: Any) -> str:
        return listing(space.name_of(at) for at in np.flatnonzero(which))

    free_fishing = optimum.model.experiment.using == "free"
    if free_fishing:
        yield Finding(
            "free_fishing",
            "With no catch or effort there is no stock size. The returns show total mortality "
            "well, but its split between fishing and natural causes rests on the tag survival and "
            "reporting rate given, and tag loss and emigration count as natural deaths.",
            severity="note",
        )
    if space.products:
        yield Finding(
            "products_only",
            "Tag survival and reporting are confounded: the returns depend only on their "
            "products, so only those are estimated.",
            "Measure one of them by a holding trial or by planting tags in the catch, and give it.",
        )
    if confounded.any():
        yield Finding(
            "confounded",
            f"The returns cannot tell the value of {names(confounded)}: other values fit "
            "equally well, so no estimate is given, and every interval is rough.",
            "Release tags in more than one period, or fix natural mortality from other knowledge."
            if free_fishing
            else "Fix some of these from other knowledge, or release tags in every fishery.",
            cause="weak_data",
        )
    endless = at_bound & (np.isinf(estimate) | ((space.kinds == "P") & (estimate == 0)))
    if endless.any():
        yield Finding(
            "unbounded",
            f"The best fit has no finite value for {names(endless)}.",
            "Use the interval alone. Check whether tags were looked for in every fishery.",
        )
    bounded = at_bound & ~endless & (space.kinds != "clumping")
    if bounded.any():
        advice = (
            "Use the interval rather than the estimate: a rate of 0 is one too small to be seen."
        )
        nothing = set(space.kinds[bounded & (estimate == 0)]) if free_fishing else set()
        if "M" in nothing:
            advice += (
                " The tag survival or reporting rate given may be too low for so many returns."
            )
        elif "F" in nothing:
            advice += (
                " If there was fishing then but no search for tags, natural mortality is too high."
            )
        yield Finding(
            "at_bound",
            f"The best fit puts {names(bounded)} at a bound, where there is no standard error.",
            advice,
        )
    open_ended = space.free & ~confounded & ~endless & np.isinf(upper)
    if open_ended.any():
        yield Finding(
            "no_upper_limit",
            f"The returns set no upper limit on {names(open_ended)}.",
            "Do not rely on the estimate. More tags, or bounds from other knowledge, would help.",
            cause="weak_data",
        )
    known = np.flatnonzero((covariance.diagonal() > 0) & ~confounded)
    spread = np.sqrt(covariance.diagonal()[known])
    correlation = np.triu(covariance[np.ix_(known, known)] / np.outer(spread, spread), 1)
    if np.abs(correlation).max(initial=0) > _HIGH_CORRELATION:
        a, b = np.unravel_index(np.abs(correlation).argmax(), correlation.shape)
        yield Finding(
            "nearly_confounded",
            f"{space.name_of(known[a])} and {space.name_of(known[b])} are nearly confounded "
            f"(correlation {correlation[a, b]:.3f}).",
            "Read their joint region, and fix one of them if it is known from elsewhere.",
            cause="weak_data",
        )
    if space.free[np.isin(space.kinds, SHARES)].any():
        yield Finding(
            "shares_estimated",
            "Survival or reporting is estimated from the way returns dwindle with fishing, which "
            "leans heavily on constant mortality and catchability.",
            "Compare with a fit that fixes them at measured values.",
        )
    elif not free_fishing:
        yield Finding(
            "shares_assumed",
            "Tag survival and reporting are taken as exactly known; stock sizes scale with them.",
            severity="note",
        )


def search_findings(inference: Inference, converged: bool) -> Iterator[Finding]:
    if not converged:
        yield Finding(
            "not_converged",
            "The search stopped before it reached a minimum, so these numbers are provisional.",
            "Give other starting values, or fix or bound the least certain parameters.",
        )
    if inference.local_minima:
        other, best = inference.local_minima[0], inference.optimum
        plausible = other.value - best.value < inference.cut()
        at = np.abs(other.point - best.point).argmax()
        space = best.model.space
        yield Finding(
            "starts_disagree",
            f"The starts disagree. Another minimum, with {space.name_of(at)} at "
            f"{number(space.natural(other.point)[at])}, fits "
            f"{'almost as well' if plausible else 'clearly worse'}; the best one is given.",
            "Profile intervals span both. Bounds from other knowledge can rule one out."
            if plausible
            else "",
            "warning" if plausible else "note",
        )


def fit_findings(goodness: Goodness, inference: Inference, drop_zeros: bool) -> Iterator[Finding]:
    model, statistics = goodness.optimum.model, goodness.statistics
    if statistics["returns"] < _FEW_RETURNS_EACH * statistics["parameters"]:
        yield Finding(
            "few_returns",
            f"There are only {plural(statistics['returns'], 'return')} for "
            f"{plural(statistics['parameters'], 'parameter')}, so even the intervals are rough.",
            "Fix what is known from elsewhere, or release more tags.",
            cause="weak_data",
        )
    experiment, space = model.experiment, model.space
    tagged = set(experiment.origin[model.used.any(axis=(0, 2))])
    untagged = [
        place
        for at, place in enumerate(space.fisheries)
        if at not in tagged and space.free[space.source[at]]
    ]
    if untagged:
        yield Finding(
            "no_release",
            f"No tags released in {listing(untagged)} enter the fit, so rates there are known only "
            "through strays, and quite different values may fit as well.",
            "Treat those rates and their intervals with caution, or fix them.",
            cause="weak_data",
        )
    yield from _missing_returns(goodness)
    if drop_zeros:
        yield Finding(
            "zeros_dropped",
            f"{experiment.period.capitalize()}s with no returns are left out, which inflates "
            "transfer and lowers mortality.",
            "Keep them, unless you are reproducing the report.",
            remedy={"zeros": "keep"},
            action="Use the zeros",
        )
    if isinstance(model.objective, SquareRoots):
        yield from _root_findings(goodness)
    elif statistics["df"] <= 0:
        yield Finding(
            "no_fit_test",
            f"Too few {experiment.period}s have returns for the fit to be tested.",
            "The intervals assume that the model is right. Extend the series if you can.",
        )
    elif statistics["p_value"] < FIT_TEST_LEVEL:
        yield from _scatter_findings(goodness, inference)


def _missing_returns(goodness: Goodness) -> Iterator[Finding]:
    """A whole fleet, or the whole end of the series, with no tag where the fit expects many."""
    model, dispersion = goodness.optimum.model, goodness.statistics["dispersion"]
    experiment = model.experiment
    counts, expected = goodness.returns.counts * model.used, goodness.expected * model.used
    # A negative binomial count is 0 with the chance exp(-mean ln φ / (φ - 1)).
    many = -np.log(_SILENCE_LEVEL) * (
        (dispersion - 1) / np.log(dispersion) if dispersion > 1 else 1
    )
    silent = ~counts.any(axis=(0, 1)) & (expected.sum(axis=(0, 1)) > many)
    if silent.any():
        yield Finding(
            "silent_fleet",
            f"No tag came back from {listing(np.array(experiment.fleets.names)[silent])}, where "
            f"the fit expects {whole(expected[..., silent].sum())}. That distorts every estimate.",
            "Check that its returns are in the table. If it reports no tags, exclude its rows.",
            cause="scatter",
        )
    last = int(np.flatnonzero(counts.any(axis=(1, 2))).max(initial=0))
    if (lacking := expected[last + 1 :].sum()) > many:
        yield Finding(
            "returns_stop",
            f"No tag came back after {experiment.period_name(last)}, though the fit expects "
            f"{whole(lacking)} more. If the records end there, mortality is too high.",
            "End the fishing table where the records of returns end.",
            cause="scatter",
        )


def _root_findings(goodness: Goodness) -> Iterator[Finding]:
    yield Finding(
        "sqrt_objective",
        "The square-root objective is biased where returns are few, and its intervals can hold "
        "the truth far less often than they claim.",
        "Use the Poisson objective for new work.",
        remedy={"objective": "poisson"},
        action="Use the Poisson fit",
    )
    returns, weights = goodness.returns, goodness.weights
    flat = (total_squares(returns.counts, returns.excluded) <= 1e-9) & (weights > 0)
    if flat.any() and np.ptp(weights[weights > 0]) > 0:
        names = np.array(goodness.optimum.model.experiment.series)[flat.ravel()]
        yield Finding(
            "flat_series",
            f"The returns of {listing(names)} never vary, which would mean an infinite weight; "
            "they get the largest weight of the other series.",
            severity="note",
        )


def _scatter_findings(goodness: Goodness, inference: Inference) -> Iterator[Finding]:
    model, statistics = goodness.optimum.model, goodness.statistics
    clumped = isinstance(model.objective, NegativeBinomial)
    scatter = (
        f"Returns vary {number(statistics['dispersion'], 2)} times as much as "
        f"{'the negative binomial' if clumped else 'chance'} allows (X² = "
        f"{number(statistics['pearson'], 4)} on {statistics['df']:,} df)"
    )
    if inference.df is None:
        yield Finding(
            "not_widened",
            "The intervals are too narrow, since the returns scatter more than they allow for.",
            "Let them allow for it.",
            remedy={"widen": True},
            action="Widen the intervals",
            cause="scatter",
        )
    yield Finding(
        "overdispersed",
        f"{scatter}, so the intervals are widened." if inference.df else f"{scatter}.",
        "Look for a pattern in the residuals: tags may need longer to mix.",
        cause="scatter",
    )
    squares = np.nan_to_num(goodness.residuals) ** 2 * model.used
    if not goodness.pooled and squares.max() > statistics["pearson"] / 2:
        period, group, fleet = cell = np.unravel_index(squares.argmax(), squares.shape)
        experiment, names = model.experiment, model.experiment.fleets.names
        where = f" from {names[fleet]}" if len(names) > 1 else ""
        yield Finding(
            "outlier",
            f"One {experiment.period} gives most of the scatter: group {experiment.groups[group]} "
            f"had {plural(int(goodness.returns.counts[cell]), 'return')}{where} in "
            f"{experiment.period_name(period)}, where {number(goodness.expected[cell], 2)} were "
            "expected.",
            "Check its dates, and exclude it if they are doubtful.",
            cause="scatter",
        )
