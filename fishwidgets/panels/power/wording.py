"""The panel in words: how it works, its key figures, its method, headers and captions."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.power.families import FAMILIES
from fishwidgets.core.power.model import are_vessels
from fishwidgets.core.power.result import PowerResult
from fishwidgets.core.tables.labels import several
from fishwidgets.core.wording import listing, number, percent, plural
from fishwidgets.io.writing.document import Document, KeyFigure, MethodText
from fishwidgets.io.writing.headings import Heading, worded
from fishwidgets.panels.framework.answer import About

ABOUT = About(
    "A raw catch rate changes with who fished and where, as well as with the stock. The model "
    "takes each catch rate as the product of one effect for the year, one for the vessel, one for "
    "the stratum and one for each covariate. The year effects are the abundance index.",
    (
        "catch rate is proportional to abundance;",
        "each vessel's power stays the same, as a gain shared by the fleet passes for abundance;",
        "the strata share one trend, unless each area is given its own;",
        "a trip or haul that caught nothing has a row, with a catch of 0.",
    ),
    "Simulated data, of the size of Laurec and Perodou's (1987) Celtic Sea logbooks",
)
CAPTIONS = {
    "index": "The standardised index with its interval, and by year the raw catch rate (dashed).",
    "areas": "Each area's catch rate, on the scale of the index.",
    "powers": "The effect of each level of the first factor, with its interval.",
    "coverage": "How the records are spread. A larger point stands for more of them.",
    "residuals": "Standardised residuals, beside the normal curve that the model expects.",
    "quantiles": "Randomised quantile residuals, which follow the line if the family is right.",
    "steps": "The index as each term joins the year.",
    "influence": "Each term's influence: above 1, it raised that year's raw catch rate.",
    "families": "The index from the same terms in each family.",
    "map": "Mean residuals by position: orange is more than expected, and blue less.",
    "regression": "Each vessel's log power, against that predicted from its characteristics.",
}
_LAUREC = (
    "Laurec, A. and Perodou, J.B. (1987). Regards statistiques et informatiques sur l'analyse des "
    "puissances de pêche et des abondances apparentes. ICES C.M. 1987/D:9."
)
_ERRORS = {
    "model": "take the records to be independent",
    "components": "allow, in the index, for the good and bad years of each factor's levels, whose "
    "variances were estimated from the residuals, with Satterthwaite's degrees of freedom",
    "cluster": "rest on cluster-robust errors",
    "jackknife": "rest on a jackknife",
    "bootstrap": "rest on a wild bootstrap",
}
_ROWS = Heading("Records", "The number of rows, or trips, that were fitted.")
_LOG_SE = Heading("Standard error of the log", "About the relative error: 0.1 is 10%.")
_HEADINGS = {
    "effects.": Heading("Effects", "What each level multiplies the catch rate by."),
    "factor": Heading("Term", "The factor or covariate."),
    "level": Heading("Level", "Its label. A straight line has one effect, for each unit."),
    "log_effect": Heading("Log effect", "The natural logarithm of the effect.", 3),
    "effect": Heading("Effect", "The catch rate, relative to the reference."),
    "effects.se": _LOG_SE,
    "rows": _ROWS,
    "index.": Heading("Abundance index", "Standardised and raw, on the same scale."),
    "index": Heading("Index", "The standardised catch rate, relative to the reference."),
    "index.se": _LOG_SE,
    "raw": Heading("Raw index", "The catch rate with nothing allowed for."),
    "chance": Heading("Chance of a catch", "The standardised share of records with a catch."),
    "index.zeros": Heading("Zero catches", "The number of rows that caught nothing."),
    "influence.": Heading("Influences", "Above 1, the term raised that year's raw catch rate."),
    "areas.": Heading("Each area's trend", "Their mean, weighted by size, is the index."),
    "areas.se": _LOG_SE,
    "filled": Heading("Filled in", "Whether the cell had no rate, and took the main effects'."),
    "area_share": Heading("Share of the area", "Its weight in the index."),
    "shocks.": Heading("Good and bad years", "The shocks that the index's interval allows for."),
    "shock": Heading("Shock", "What has good and bad years of its own."),
    "cells": Heading("Cells", "The number of its levels' years."),
    "shocks.df": Heading("Degrees of freedom", "How much information its size rests on.", 0),
    "sd": Heading("Standard deviation", "On the log scale.", 3),
    "presence_sd": Heading("In the odds of a catch", "The same, on the logit scale.", 3),
    "share": Heading("Share of the index's variance", "From 0 to 1.", 2),
    "fitted.": Heading("Fitted values", "Each record that was used."),
    "row": Heading("Row", "Its place in the table, from 1."),
    "log_cpue": Heading("Log catch rate", "The natural logarithm of catch over effort."),
    "cpue": Heading("Catch rate", "Catch over effort."),
    "catch": Heading("Catch", "As recorded."),
    "step": Heading("Step", "The term that joins the model."),
    "steps.parameters": Heading("Effects added", "The number that this step estimates."),
    "explained": Heading("Explained (%)", "The share of the variance, or deviance.", 1),
    "overall": Heading("Influence (%)", "The term's mean effect on the raw catch rate.", 1),
    "trend": Heading("Trend (% a year)", "The drift that it gives the raw catch rate.", 1),
    "families.": Heading("Families compared"),
    "families_families.": Heading("Fit of each family", "The same terms in each."),
    "families_indices.": Heading("The index in each family"),
    "model": Heading("Model", "The family, with its treatment of zeros."),
    "family": Heading("Family", "The law of the catches.", cells=FAMILIES),
    "families_families.zeros": Heading(
        "Zeros", "How they are fitted.", cells={"omit": "with the rest", "delta": "apart (delta)"}
    ),
    "ratio": Heading("Last year over first", "The ratio of their indices."),
    "parameters": Heading("Parameters", "The number of quantities estimated."),
    "likelihood_of": Heading("Likelihood of", "AIC compares only likelihoods of the same thing."),
    "delta_aic": Heading("AIC above the best", "Blank where AIC cannot compare it.", 1),
    "regression.": Heading("Power and vessel characteristics"),
    "regression_estimates.": Heading("Slopes of log power", "With robust errors."),
    "regression_estimates.parameter": Heading("Term", "The characteristic."),
    "regression_estimates.estimate": Heading("Slope", "The change in log power for one unit."),
    "regression_fitted.": Heading("Predicted powers"),
    "weight": Heading("Weight", "How much the record or vessel counts in the fit."),
    "log_power": Heading("Log power", "The natural logarithm of the vessel's power."),
}


def captions(result: Any) -> dict[str, str]:
    """Those of the covariates come after the first three."""
    curves = [
        (f"covariate_{at}", f"The effect of {name}, which is 1 at its mean, with its interval.")
        for at, name in enumerate(getattr(result, "covariates", ()), 1)
    ]
    usual = list(CAPTIONS.items())
    return dict([*usual[:3], *curves, *usual[3:]])


def headings(result: Any) -> dict[str, Heading]:
    """The user's own columns keep their headers."""
    terms = [*result.factors, *getattr(result, "covariates", ())]
    own = {name: Heading(str(name), "As in the data.") for name in terms}
    if (area := getattr(result, "area", None)) is not None:
        own[area] = Heading(str(area), "As in the data.")
    influences = {
        f"influence.{name}": Heading(str(name), "What it multiplied the raw catch rate by.", 3)
        for name in terms
        if name != result.year
    }
    if getattr(result, "family", "") in ("lognormal", "gamma") and result.statistics.get(
        "zero_catches"
    ):
        positive = Heading("Records with a catch", "The number of rows that caught something.")
        own |= dict.fromkeys(("index.rows", "effects.rows", "areas.rows"), positive)
    return own | _HEADINGS | influences


def on_screen(
    table: pd.DataFrame, result: Any, name: str, own: Mapping[str, Heading] | None = None
) -> pd.DataFrame:
    """Under the headers that the table called `name` has in the report."""
    document = Document(result, (), headings=headings(result))
    return worded(table, document.headings_for(name) | dict(own or {}))


def key_figures(result: Any) -> list[KeyFigure]:
    if result.effects.empty:
        return []
    figures, statistics = [], result.statistics
    if result.year is not None:
        index = result.index()
        years = index.index[index["index"] > 0]
        if len(years) > 1:
            change = result.contrast([years[-1]], [years[0]], factor=result.year)
            raw = index["raw"][years[-1]] / index["raw"][years[0]]
            limits = f"{_change(change['lower'])} to {_change(change['upper'])}"
            label = f"Change, {years[0]} to {years[-1]}"
            figures.append(
                KeyFigure(label, _change(change["ratio"]), limits if change["se"] >= 0 else "")
            )
            figures.append(KeyFigure("In the raw catch rate", _change(raw)))
    first = result.effects[result.effects["factor"] == result.factors[0]]
    fleet = plural(len(first), "vessel") if are_vessels(result.factors[0]) else ""
    if not isinstance(result, PowerResult):
        return [*figures, KeyFigure("Trips", f"{statistics['rows']:,}", fleet)]
    zeros = statistics["zero_catches"]
    rows = statistics["rows"] + (zeros if _is_delta(result) else 0)
    figures.append(KeyFigure("Records fitted", f"{rows:,}", fleet))
    shape = ""
    if "tweedie_power" in statistics:
        shape = f"power {number(statistics['tweedie_power'])}"
    return [*figures, KeyFigure("Model", _model_name(result), shape)]


def method_text(result: Any, settings: Mapping[str, Any]) -> MethodText:
    level = percent(result.level, 5)
    if isinstance(result, PowerResult):
        sentences = _logbook_method(result, settings)
        how = _ERRORS.get(result.statistics.get("errors", ""))
        if result.statistics.get("errors") == "components" and len(result.factors) == 1:
            how = _ERRORS["model"]
        if how and settings["cluster"]:
            how += f", with clusters of {' × '.join(map(str, several(settings['cluster'])))}"
    else:
        scale = "their logarithms" if settings["scale"] == "log" else "the catches themselves"
        year = "" if result.year is None else " and a year effect"
        sentences = [
            f"Each trip's catch was modelled as the product of its vessel's power{year} with the "
            "sum, over strata, of abundance times fishing time, by least squares on "
            f"{scale} (Laurec and Perodou 1987, annex B)."
        ]
        how = "rest on robust (HC3) errors" if settings["robust"] else _ERRORS["model"]
    if settings["weight"] is not None:
        sentences.append(f"Records were weighted by {settings['weight']}.")
    if left := several(settings["leave_out"]):
        sentences.append(f"Of {result.factors[0]}, {listing(left)} were left out.")
    reference = settings["reference"]
    if reference in ("mean", "first"):
        base = "the geometric mean" if reference == "mean" else "the first level"
        sentences.append(f"Effects are relative to {base} of each factor.")
    else:
        sentences.append(f"The reference, whose effect is 1, was {_in_words(reference)}.")
    sentences.append(f"The {level} intervals {how}." if how else "No errors were estimated.")
    return MethodText(" ".join(sentences), [_LAUREC])


def _logbook_method(result: PowerResult, settings: Mapping[str, Any]) -> list[str]:
    statistics, effort = result.statistics, settings["effort"]
    rate = settings["catch"] if effort is None else f"{settings['catch']} per unit of {effort}"
    terms = [f"factors for {listing(result.factors, 12)}"]
    terms += [
        f"a straight line in {name}"
        if df == 1
        else f"a natural cubic spline of {name} with {df} degrees of freedom"
        for name, df in result.covariates.items()
    ]
    family = _model_name(result)
    family = family if family.startswith(("Poisson", "Tweedie")) else family.lower()
    sentences = [
        f"Catch rates ({rate}) were standardised with a multiplicative {family} model that had "
        f"{', and '.join(terms)}, solved by the elimination of Laurec and Perodou (1987)."
    ]
    zeros = statistics.get("zero_catches", 0)
    if "tweedie_power" in statistics:
        how = "estimated as" if settings["tweedie_power"] is None else "fixed at"
        sentences.append(f"The Tweedie power was {how} {number(statistics['tweedie_power'])}.")
    elif result.family == "poisson":
        sentences.append("The variance was scaled by Pearson's dispersion.")
    elif _is_delta(result):
        sentences.append(
            "The chance of a catch was fitted by a logistic model with the same terms, and "
            "multiplies the index of positive catches."
        )
    elif zeros and result.family in ("lognormal", "gamma"):
        sentences.append(f"Zero catches ({plural(zeros, 'record')}) were left out.")
    if result.area is not None:
        sizes = "equally" if settings["areas"] == "equal" else "by their sizes"
        sentences.append(f"The index adds up the trends of each {result.area}, weighted {sizes}.")
    elif result.year is not None:
        sentences.append("The year effects give the abundance index.")
    return sentences


def _is_delta(result: PowerResult) -> bool:
    return result.year is not None and not result.effects.empty and "chance" in result.index()


def _model_name(result: PowerResult) -> str:
    name = FAMILIES[result.family].partition(",")[0]
    return f"Delta-{name.lower()}" if _is_delta(result) else name


def _change(ratio: float) -> str:
    if not np.isfinite(ratio):
        return "unknown"
    return f"{'+' if ratio >= 1 else '−'}{percent(round(abs(ratio - 1), 3), 2)}"


def _in_words(value: Any) -> str:
    if isinstance(value, dict):
        return listing(f"{key} ({_in_words(item)})" for key, item in value.items())
    return listing(several(value))
