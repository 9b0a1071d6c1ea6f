"""From the workings of any design to its result."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.findings import Finding
from fishwidgets.core.landings.composition import effective_size, share_variance
from fishwidgets.core.landings.result import LandingsResult
from fishwidgets.core.landings.weights import weights_disagree
from fishwidgets.core.landings.workings import Workings
from fishwidgets.core.result import ESTIMATE_COLUMNS
from fishwidgets.core.tables.headers import unit_of
from fishwidgets.core.wording import abundance_sentence, percent


def landings_result(
    work: Workings,
    each: dict[str, Floats],
    *,
    title: str,
    method: str,
    findings: list[Finding],
    statistics: Mapping[str, Any],
    outside: str = "",
    headline: str = "",
) -> LandingsResult:
    """`each` is `work.limits` of all strata. `outside` names what is landed but not counted."""
    index = pd.Index(work.classes.labels, name=work.classes.column)
    overall = work.total(work.times)
    total = pd.Series({name: overall[name][0] for name in ESTIMATE_COLUMNS}, name="total")
    covariance = work.covariance(each["se"])
    share = each["estimate"] / each["estimate"].sum()
    variance = share_variance(each["estimate"], covariance)
    implied = work.fish.implied_weight(len(work.strata))
    known = ~np.isnan(implied + work.landed)
    ratio = float(implied[known].sum() / work.landed[known].sum()) if known.any() else np.nan
    a, b = work.sizes.curve or (np.nan, np.nan)
    figures = {
        "effective_sample_size": float(effective_size(share @ (1 - share), variance.sum())),
        "weight_ratio": ratio,
        "length_weight_a": a,
        "length_weight_b": b,
        "fish_weight_unit": work.sizes.unit.name,
        "landed_unit": work.landed_unit.name,
    }
    if not headline:
        what = f"fish landed outside {outside}" if outside else "fish landed"
        headline = abundance_sentence(total["estimate"], total["lower"], total["upper"], work.level)
        headline = headline.replace("fish", what, 1)
    return LandingsResult(
        title=title,
        summary=headline + _commonest(work, each),
        estimates=pd.DataFrame({name: each[name] for name in ESTIMATE_COLUMNS}, index=index),
        status="ok",
        level=work.level,
        findings=findings + weights_disagree(ratio, work.sizes.unit) + work.sizes.findings,
        statistics={**statistics, **figures},
        design=work.DESIGN,
        method=method,
        total=total,
        df=pd.Series(each["df"], index=index, name="df"),
        covariance=pd.DataFrame(covariance, index=index, columns=index),
        _workings=work,
    )


def no_estimate(
    reason: str,
    column: Any,
    *,
    title: str,
    design: str,
    method: str,
    level: float,
    findings: list[Finding],
) -> LandingsResult:
    index = pd.Index([], name=column)
    return LandingsResult(
        title=title,
        summary=f"No estimate can be made: {reason}.",
        estimates=pd.DataFrame(index=index, columns=ESTIMATE_COLUMNS, dtype=float),
        status="no_estimate",
        level=level,
        findings=findings,
        design=design,
        method=method,
        total=pd.Series(np.nan, index=ESTIMATE_COLUMNS, name="total"),
        df=pd.Series(index=index, name="df", dtype=float),
        covariance=pd.DataFrame(index=index, columns=index, dtype=float),
        _workings=None,
    )


def _commonest(work: Workings, each: dict[str, Floats]) -> str:
    labels, estimate = work.classes.labels, each["estimate"]
    if len(labels) == 1:
        return ""
    top = int(np.argmax(estimate))
    share, cv = estimate[top] / estimate.sum(), each["se"][top] / estimate[top]
    unit = unit_of(work.classes.column) if work.noun == "length" else ""
    name = f"{labels[top]} {unit}".strip()
    error = percent(round(cv, 6), 2)
    return f" The commonest {work.noun} is {name}: {percent(share, 2)} of them, CV {error}."
