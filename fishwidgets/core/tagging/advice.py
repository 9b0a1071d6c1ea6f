"""The sentence, status and findings of a tagging fit."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.findings import FIT_TEST_LEVEL, Finding
from fishwidgets.core.result import Status
from fishwidgets.core.tagging.goodness import Goodness
from fishwidgets.core.tagging.inference import Inference
from fishwidgets.core.tagging.objectives import NegativeBinomial, SquareRoots, total_squares
from fishwidgets.core.tagging.parameters import SHARES, ParameterSpace
from fishwidgets.core.wording import listing, number, percent, plural

_HIGH_CORRELATION = 0.98
_FEW_RETURNS_EACH = 5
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


def summary(space: ParameterSpace, estimates: pd.DataFrame, level: float) -> str:
    rows = dict(zip(estimates.index, estimates.to_numpy(), strict=True))
    places, named = space.fisheries, f"{percent(level, 5)} interval "

    def told(name: str, prefix: str = "", digits: int = 2) -> str:
        estimate, _, lower, upper = rows[name]
        if math.isnan(estimate):
            return "unknown"
        if math.isnan(lower):
            return f"{_rounded(estimate, digits)} (fixed)"
        limits = f"{_rounded(lower, digits)} to {_rounded(upper, digits)}"
        return f"{_rounded(estimate, digits)} ({prefix}{limits})"

    if len(places) == 1:
        size = "stock" if f"P[{places[0]}]" in rows else "catchability"
        return (
            f"Natural mortality a month is {told(space.names[0], named)}, and the {size} "
            f"{told(space.names[1], digits=3)}."
        )
    pairs = [(a, b) for a in places for b in places if a != b]
    if len(places) == 2:
        out, back = (f"T[{a}>{b}]" for a, b in pairs)
        return (
            f"Transfer a month from {places[0]} to {places[1]} is {told(out, named)}, and from "
            f"{places[1]} to {places[0]} {told(back)}."
        )
    a, b = max(pairs, key=lambda pair: np.nan_to_num(rows["T[{}>{}]".format(*pair)][0], nan=-1))
    return (
        f"Among {len(places)} fisheries, the largest transfer a month is from {a} to {b}: "
        f"{told(f'T[{a}>{b}]', named)}."
    )


def _rounded(value: float, digits: int) -> str:
    return number(float(f"{value:.{digits}g}"), digits)


def parameter_findings(inference: Inference, estimates: pd.DataFrame) -> Iterator[Finding]:
    optimum = inference.optimum
    space, (covariance, at_bound, confounded, _) = optimum.model.space, optimum.curvature
    rows = dict(zip(estimates.index, estimates.to_numpy(), strict=True))
    estimate, _, _, upper = np.array([rows[space.name_of(at)] for at in range(len(at_bound))]).T

    def names(which: Any) -> str:
        return listing(space.name_of(at) for at in np.flatnonzero(which))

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
            "Fix some of these from other knowledge, make transfers equal, or release tags in "
            "every fishery.",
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
        yield Finding(
            "at_bound",
            f"The best fit puts {names(bounded)} at a bound, where there is no standard error.",
            "Use the interval rather than the estimate: a rate of 0 is one too small to be seen.",
        )
    open_ended = space.free & ~confounded & ~endless & np.isinf(upper)
    if open_ended.any():
        yield Finding(
            "no_upper_limit",
            f"The returns set no upper limit on {names(open_ended)}.",
            "Do not rely on the estimate. More tags, or bounds from other knowledge, would help.",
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
        )
    if space.free[np.isin(space.kinds, SHARES)].any():
        yield Finding(
            "shares_estimated",
            "Survival or reporting is estimated from the way returns dwindle with fishing, which "
            "leans heavily on constant mortality and catchability.",
            "Compare with a fit that fixes them at measured values.",
        )
    else:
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
        )
    if drop_zeros:
        yield Finding(
            "zeros_dropped",
            "Months with no returns are left out, which inflates transfer and lowers mortality.",
            "Keep them, unless you are reproducing the report.",
        )
    if goodness.returns.by_tag:
        # Real tags soon share a month; rows that never do look like counts under another header.
        doubtful = goodness.returns.counts.max() == 1
        yield Finding(
            "row_per_tag",
            "The returns table has no column 'returns', so each row counts as one tag.",
            "If its rows are monthly counts, give their column that name." * bool(doubtful),
            "warning" if doubtful else "note",
        )
    if isinstance(model.objective, SquareRoots):
        yield from _root_findings(goodness)
    elif statistics["df"] <= 0:
        yield Finding(
            "no_fit_test",
            "Too few months have returns for the fit to be tested.",
            "The intervals assume that the model is right. Extend the series if you can.",
        )
    elif statistics["p_value"] < FIT_TEST_LEVEL:
        yield from _scatter_findings(goodness, widened=inference.df is not None)


def _root_findings(goodness: Goodness) -> Iterator[Finding]:
    yield Finding(
        "sqrt_objective",
        "The square-root objective is biased where returns are few, and its intervals can hold "
        "the truth far less often than they claim.",
        "Use the Poisson objective for new work.",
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


def _scatter_findings(goodness: Goodness, widened: bool) -> Iterator[Finding]:
    model, statistics = goodness.optimum.model, goodness.statistics
    clumped = isinstance(model.objective, NegativeBinomial)
    yield Finding(
        "overdispersed",
        f"Returns vary {number(statistics['dispersion'], 2)} times as much as "
        f"{'the negative binomial' if clumped else 'chance'} allows (X² = "
        f"{number(statistics['pearson'], 4)} on {statistics['df']:,} df), "
        + ("so the intervals are widened." if widened else "so the intervals are too narrow."),
        "Look for a pattern in the residuals: tags may need longer to mix."
        if clumped
        else "If the busiest months scatter most, the negative binomial gives safer limits.",
    )
    squares = np.nan_to_num(goodness.residuals) ** 2 * model.used
    if not goodness.pooled and squares.max() > statistics["pearson"] / 2:
        month, group, fishery = cell = np.unravel_index(squares.argmax(), squares.shape)
        experiment = model.experiment
        yield Finding(
            "outlier",
            f"One month gives most of that: {experiment.groups[group]} in "
            f"{experiment.fisheries[fishery]} had {number(goodness.returns.counts[cell])} in "
            f"month {experiment.month(month)}, where {number(goodness.expected[cell], 2)} were "
            "expected.",
            "Check its dates, and exclude it if they are doubtful.",
        )
