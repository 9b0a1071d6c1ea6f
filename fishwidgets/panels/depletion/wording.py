"""What DepletionPanel says: its key figures, its method and the words for its tables."""

import math
from collections.abc import Mapping
from typing import Any

from fishwidgets.core.depletion.methods import METHODS
from fishwidgets.core.depletion.result import DepletionResult
from fishwidgets.core.depletion.summary import amount
from fishwidgets.core.wording import limits, listing, number, percent, significant
from fishwidgets.io.writing.document import KeyFigure, MethodText
from fishwidgets.io.writing.headings import Heading
from fishwidgets.panels.framework.answer import About
from fishwidgets.panels.removal.wording import REVIEW
from fishwidgets.views.depletion import axis_labels, in_unit

ABOUT = About(
    "As a stock is fished down, its catch per unit of effort falls in proportion. How much must "
    "be taken to bring the catch rate down tells how large the stock was at the start.",
    (
        "a unit of effort takes the same share of the stock throughout;",
        "all the catch is recorded, and the effort is measured without error;",
        "no animals die, arrive or leave, unless you choose Open stock or Kalman filter. Those "
        "take the natural mortality as known, and each row as one period of the same length.",
    ),
    "Example: simulated catches from a stock of 1,200 fish",
)
CAPTIONS = {
    "trend": "The catch per unit of effort, with the fitted model and its confidence band.",
    "path": "The stock at the start of each period and at the end, with its confidence band.",
    "mortality": "The stock at the start against the natural mortality that is assumed.",
    "residuals": "How far each catch rate is from the fit, in standard deviations.",
    "methods": "The stock at the start, and its interval, by each method for a closed stock.",
}

# As the paragraph cites it -> in full.
_REFERENCES = {
    "Truong-Van and Prouzet 2001": REVIEW,
    "Braaten 1969": "Braaten, D. O. (1969). Robustness of the DeLury population estimator. Journal "
    "of the Fisheries Research Board of Canada 26:339–355.",
    "Crittenden and Thomas 1989": "Crittenden, R. N. and Thomas, G. L. (1989). A conditional "
    "generalized least squares method for estimating the size of a closed population. Canadian "
    "Journal of Fisheries and Aquatic Sciences 46:818–823.",
    "DeLury 1947": "DeLury, D. B. (1947). On the estimation of biological populations. Biometrics "
    "3:145–167.",
    "Leslie and Davis 1939": "Leslie, P. H. and Davis, D. H. S. (1939). An attempt to determine "
    "the absolute number of rats on a given area. Journal of Animal Ecology 8:94–113.",
    "Reed and Simons 1996": "Reed, W. J. and Simons, C. M. (1996). Analyzing catch-effort data by "
    "means of the Kalman filter. Canadian Journal of Fisheries and Aquatic Sciences 53:2157–2166.",
    "Ricker 1975": "Ricker, W. E. (1975). Computation and interpretation of biological statistics "
    "of fish populations. Bulletin of the Fisheries Research Board of Canada 191.",
}
_LOG_LINE = "regression of the logarithm of catch per unit of effort on cumulative effort"
_METHODS = {
    "leslie": "regression of catch per unit of effort on cumulative catch (Leslie and Davis 1939)",
    "crittenden_thomas": "weighted regression of catch per unit of effort on cumulative catch "
    "(Crittenden and Thomas 1989)",
    "delury": f"{_LOG_LINE} (DeLury 1947)",
    "two_period": f"{_LOG_LINE} (DeLury 1947), with a catchability for each of two periods",
    "braaten": f"{_LOG_LINE}, corrected at the last pass for the fall within it (Braaten 1969)",
    "braaten_weighted": f"{_LOG_LINE}, corrected for the fall within each pass and averaged over "
    "the passes (Braaten 1969)",
    "cormack": "Cormack's Poisson model of the catches (Truong-Van and Prouzet 2001)",
    "open": "fitting Baranov's catch equation (Ricker 1975) to an open stock",
    "kalman": "a Kalman filter and smoother of the catch rates (Reed and Simons 1996; Truong-Van "
    "and Prouzet 2001)",
}
_INTERVALS = {
    "fieller": "Fieller's limits for a ratio",
    "lognormal": "log-normal limits",
    "profile": "profile limits, cut at an F point",
    "wald": "Wald limits",
}


def key_figures(result: DepletionResult) -> list[KeyFigure]:
    statistics, estimates, unit = result.statistics, result.estimates, result.unit
    caught = KeyFigure("Caught", amount(statistics["caught"], unit))
    if not math.isfinite(estimates.at["N", "estimate"]):
        return [caught]
    if (share := statistics["exploitation_rate"]) <= 1:
        whole = "stock and recruits" if statistics.get("recruits") else "stock"
        caught = caught._replace(detail=f"{percent(share, 2)} of the {whole}")
    figures = [caught]
    labels = {"q": "Catchability (per unit of effort)", "q2": "Catchability, second period"}
    for name, (q, _, lower, upper) in zip(estimates.index, estimates.to_numpy(), strict=True):
        if name in labels and math.isfinite(q):
            figures.append(KeyFigure(labels[name], significant(q), limits(lower, upper)))
    if "left" in estimates.index:
        left, _, lower, upper = estimates.loc["left"]
        figures.append(KeyFigure("Left at the end", amount(left, unit), limits(lower, upper)))
    return figures


def method_text(result: DepletionResult, settings: Mapping[str, Any]) -> MethodText:
    fitted, is_open = result.fitted, METHODS[result.method].is_open
    sentences = [
        f"The stock at the start was estimated from {len(fitted):,} "
        f"{'periods' if is_open else 'passes'} (a catch of "
        f"{amount(result.statistics['caught'], result.unit)}) by {_METHODS[result.method]}.",
        *(_open_stock(result) if is_open else _closed_stock(result, settings)),
    ]
    if settings["passes"]:
        sentences.append("Hauls were added up by pass.")
    if not settings["effort"]:
        sentences.append(f"Every {'haul' if settings['passes'] else 'pass'} had the same effort.")
    closed = fitted["effort"] == 0
    for rows, words in (
        (closed, "There was no fishing in"),
        (~closed & ~fitted["used"], "The fit left out, but counted in the depletion,"),
    ):
        if rows.any():
            noun = ("period", "periods") if is_open else ("pass", "passes")
            named = listing(fitted["pass"][rows], 20)
            sentences.append(f"{words} {noun[int(rows.sum() > 1)]} {named}.")
    sentences.append(f"The {percent(result.level, 5)} limits are {_interval(result, settings)}.")
    paragraph = " ".join(sentences)
    return MethodText(paragraph, [full for name, full in _REFERENCES.items() if name in paragraph])


def _closed_stock(result: DepletionResult, settings: Mapping[str, Any]) -> list[str]:
    method, statistics = METHODS[result.method], result.statistics
    sentences = ["The stock was taken to be closed, with no natural deaths or recruits."]
    if settings["midpoint"] and "midpoint" in method.options:
        sentences.append(f"The cumulative {method.against} was taken at the middle of each pass.")
    if "change_after" in statistics:
        sentences.append(f"Catchability changed after pass {statistics['change_after']}.")
    if "bias" in statistics:
        sentences.append("The estimate was corrected for bias by the delta method.")
    return sentences


def _open_stock(result: DepletionResult) -> list[str]:
    statistics = result.statistics
    sentences = [
        f"Natural mortality was fixed at {number(statistics['mortality'], 6)} a period, and "
        "catchability was constant."
    ]
    if pulses := _pulses(result):
        sentences.append(
            "Recruits, whose amount was estimated, arrived at the start of "
            f"{'period' if len(pulses) == 1 else 'periods'} {listing(pulses, 20)}."
        )
    if "process_sd" in statistics:
        sentences.append(
            "Errors were normal, and the stock's chance change in a period had a standard "
            f"deviation of {amount(statistics['process_sd'], result.unit)}."
        )
    elif "dispersion" in statistics:
        sentences.append("The catches were quasi-Poisson.")
    elif "sigma" in statistics:
        sentences.append("The catches were log-normal.")
    return sentences


def _interval(result: DepletionResult, settings: Mapping[str, Any]) -> str:
    words, method = _INTERVALS[result.interval], METHODS[result.method]
    if str(settings["interval"]).casefold() != "auto":
        return words
    if method.needs_midpoint and not settings["midpoint"]:
        words += ", widened to take in those of the midpoint fit"
    elif result.method == "cormack":
        words += " for the fish not caught, allowing for overdispersion"
    floor = "the catch before the first recruits" if _pulses(result) else "the catch"
    return f"{words}, and were not allowed below {floor}"


def _pulses(result: DepletionResult) -> list[str]:
    return [name[2:-1] for name in result.estimates.index if name.startswith("R[")]


_HEADINGS = {
    "estimates.": Heading("Estimates", "The stock, and the parameters of the model."),
    "path.": Heading("The stock through the season", "The last row is the end of the last period."),
    "period": Heading("Period", "The number of the period, from 1."),
    "effort": Heading("Effort", "As given; durations are in hours. 0 is a closed period."),
    "used": Heading("In the fit", "A row that is left out still depletes the stock."),
    "residual": Heading("Residual (SD)", "How far the catch rate is from the fit.", 2),
    "passes": Heading("Rows in the fit", "The passes or periods that were fitted."),
    "intercept": Heading("Intercept", "The height of the fitted line at the start."),
    "sigma": Heading("Scatter (SD)", "The standard deviation about the fit, on its own scale."),
    "r2": Heading("R²", "The share of the variation that the line explains."),
    "bias": Heading("Bias taken off", "The delta-method bias of the plain estimate."),
    "change_after": Heading("Last pass of the first period", "Catchability changes after it."),
    "pearson": Heading("Pearson's X²", "How far the catches are from those expected.", 2),
    "dispersion": Heading("Dispersion", "The variance of the catches over that of counts."),
    "deviance": Heading("Deviance", "The misfit that the estimates make least."),
    "mortality": Heading("Natural mortality (per period)", "Instantaneous, and taken as known."),
    "exploitation_rate": Heading("Share caught", "The catch over the stock and its recruits."),
}
# Those that are in the unit of the catches.
_AMOUNTS = {
    "catch": ("Catch", "What was removed."),
    "caught": ("Total catch", "What was removed in all."),
    "N": ("Stock from this pass", "Braaten's estimate from this pass alone."),
    "stock": ("Stock", "At the start of the period, with its recruits."),
    "filtered": ("Filtered stock", "The estimate from the periods so far."),
    "recruits": ("Recruits", "All the pulses together."),
    "process_sd": ("SD of the stock's chance change", "In one period, as given."),
}


def headings(result: DepletionResult) -> dict[str, Heading]:
    unit, (across, up) = result.unit, axis_labels(result)
    rows = {
        "N": in_unit("Stock at the start", unit),
        "left": in_unit("Left at the end", unit),
        "q": "Catchability (per unit of effort)",
        "q2": "Catchability, second period",
    } | {f"R[{at}]": in_unit(f"Recruits at period {at}", unit) for at in _pulses(result)}
    own = {name: Heading(in_unit(words, unit), why) for name, (words, why) in _AMOUNTS.items()}
    own |= {
        "parameter": Heading("Quantity", "What is estimated.", cells=rows),
        "fitted.": Heading("Catches and the fit", "Each row on the method's own axes."),
        "x": Heading(across, "What the catch rate is plotted against."),
        "y": Heading(up, "The catch rate, as it is fitted."),
        "expected": Heading("Fitted value", "What the model gives for the catch rate beside it."),
    }
    if METHODS[result.method].is_open:
        own["pass"] = _HEADINGS["period"]
        own["x"] = Heading("Time (periods)", "What the catch rate is plotted against.")
    return _HEADINGS | own
