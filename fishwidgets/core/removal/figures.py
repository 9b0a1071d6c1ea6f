"""The figures that are reported beside N: the capture probability, and the density."""

from dataclasses import replace

import numpy as np

from fishwidgets.core.removal.result import RemovalResult
from fishwidgets.core.result import estimates_frame
from fishwidgets.core.wording import limits, significant


def with_key_figures(fit: RemovalResult, area: float | None) -> RemovalResult:
    estimates, summary = fit.estimates, fit.summary
    rows = dict(zip(estimates.index, estimates.to_numpy().tolist(), strict=True))
    # In every model but the mixture, one parameter is the first pass's probability.
    p, _, lower, upper = (
        rows.get("p1") or rows.get("p") or [float(fit.fitted["p"].iloc[0]), *[np.nan] * 3]
    )
    statistics = {
        **fit.statistics,
        "capture_probability": p,
        "capture_probability_lower": lower,
        "capture_probability_upper": upper,
    }
    if area is not None:
        rows["density"] = [value / area for value in rows["N"]]
        estimates, statistics["area"] = estimates_frame(rows), area
        density, _, least, most = rows["density"]
        if np.isfinite(density) and statistics.get("bedrick", True):
            span = limits(least, most if np.isfinite(most) else np.inf)
            summary += f" That is {significant(density)} fish per unit of area ({span})."
    return replace(fit, estimates=estimates, summary=summary, statistics=statistics)
