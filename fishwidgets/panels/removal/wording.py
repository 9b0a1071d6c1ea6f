"""What RemovalPanel says: its key figures, its method and the words for its tables."""

import math
import re
from collections.abc import Mapping
from typing import Any

from fishwidgets.core.removal.advice import p_text
from fishwidgets.core.removal.general.models import MODELS
from fishwidgets.core.removal.result import RemovalResult
from fishwidgets.core.removal.variances import VARIANCES
from fishwidgets.core.wording import limits, listing, number, percent, significant, whole
from fishwidgets.io.writing.document import KeyFigure, MethodText
from fishwidgets.io.writing.headings import Heading
from fishwidgets.panels.framework.answer import About

ABOUT = About(
    "Each pass takes a share of the fish that are left, so the catches fall. How fast they fall "
    "gives that share, the capture probability, and from it the number of fish that were there "
    "before the first pass.",
    (
        "no fish enter or leave the site, and those caught are kept out until the end;",
        "every pass has the same effort, unless you give the efforts;",
        "all fish are equally easy to catch in every pass, unless you choose another model. "
        "If they are not, the estimate is too low.",
    ),
    "Example: three passes from Carle and Strub (1978), Biometrics 34:621–630",
)
CAPTIONS = {
    "catches": "The catch of each pass, and the catch that the fitted model expects.",
    "profile": "The relative likelihood of each population. The interval is shaded.",
    "methods": "The estimate and its interval by each method that suits these catches.",
    "models": "The estimate and its interval under each model of catchability, by AIC.",
    "plan": "The median estimate and limits of simulated surveys, by the number of passes.",
}

REVIEW = (
    "Truong-Van, B. and Prouzet, P. (2001). Méthodes de captures successives : synthèse, quelques "
    "contributions, une application. Journal de la Société Française de Statistique 142(3):53–87."
)
# As the paragraph cites it -> in full.
_REFERENCES = {
    "Truong-Van and Prouzet 2001": REVIEW,
    "Carle and Strub 1978": "Carle, F. L. and Strub, M. R. (1978). A new method for estimating "
    "population size from removal data. Biometrics 34:621–630.",
    "Moran 1951": "Moran, P. A. P. (1951). A mathematical theory of animal trapping. Biometrika "
    "38:307–311.",
    "Norris and Pollock 1996": "Norris, J. L. and Pollock, K. H. (1996). Nonparametric MLE under "
    "two closed capture-recapture models with heterogeneity. Biometrics 52:639–649.",
    "Otis et al. 1978": "Otis, D. L., Burnham, K. P., White, G. C. and Anderson, D. R. (1978). "
    "Statistical inference from capture data on closed animal populations. Wildlife Monographs 62.",
    "Pledger 2000": "Pledger, S. (2000). Unified maximum likelihood estimates for closed "
    "capture-recapture models using mixtures. Biometrics 56:434–442.",
    "Robson and Regier 1968": "Robson, D. S. and Regier, H. A. (1968). Estimation of population "
    "number and mortality rates. In Ricker, W. E. (ed.), Methods for assessment of fish production "
    "in fresh waters, IBP Handbook 3. Blackwell, Oxford.",
    "Schnute 1983": "Schnute, J. (1983). A new approach to estimating populations by the removal "
    "method. Canadian Journal of Fisheries and Aquatic Sciences 40:2153–2169.",
    "Seber 1973": "Seber, G. A. F. (1973). The estimation of animal abundance and related "
    "parameters. Hafner Press, New York.",
    "Van Deventer and Platts 1989": "Van Deventer, J. S. and Platts, W. S. (1989). Microcomputer "
    "software system for generating population statistics from electrofishing data: user's guide "
    "for MicroFish 3.0. USDA Forest Service, General Technical Report INT-254.",
    "Zippin 1956": "Zippin, C. (1956). An evaluation of the removal method of estimating animal "
    "populations. Biometrics 12:163–189.",
}
_METHODS = {
    "ml": "maximum likelihood (Truong-Van and Prouzet 2001)",
    "moran": "Moran's equation (Moran 1951)",
    "carle_strub": "maximum weighted likelihood (Carle and Strub 1978)",
    "zippin": "Zippin's method (Zippin 1956)",
    "burnham": "Burnham's whole-number maximum likelihood (Van Deventer and Platts 1989)",
    "seber": "Seber's formula (Seber 1973)",
    "robson_regier": "the two-pass formula corrected for bias (Robson and Regier 1968)",
}
_MODELS = {
    "constant": "was the same for all fish and all passes",
    "first_pass": "had one value in the first pass and another afterwards (Schnute 1983)",
    "schnute3": "moved geometrically from its first value towards a limit (Schnute 1983)",
    "exponential": "fell by a constant factor from pass to pass",
    "linear": "changed linearly from pass to pass",
    "power": "fell from pass to pass as a power of its first value",
    "generalized": "followed the generalized removal model (Otis et al. 1978)",
    "beta_binomial": "was drawn anew for each pass from a Beta distribution",
    "beta": "differed between fish, following a Beta distribution",
    "mixture": "differed between two classes of fish (Pledger 2000)",
    "nonparametric": "differed between fish, with no set distribution (Norris and Pollock 1996)",
}
_INTERVALS = {
    "calibrated": "profile-likelihood limits, cut at the exact quantile of the deviance (at the "
    "chi-square point above 300 fish caught)",
    "profile": "profile-likelihood limits",
    "overdispersed": "profile-likelihood limits, widened for overdispersion by Pearson's statistic",
    "bootstrap": "percentiles of a parametric bootstrap",
    "wald": "Wald limits",
}


def key_figures(result: RemovalResult) -> list[KeyFigure]:
    statistics, estimates = result.statistics, result.estimates
    caught = KeyFigure("Caught", f"{whole(statistics['caught'])} fish")
    # A number that comes from the prior alone is no basis for other figures.
    if not (math.isfinite(estimates.at["N", "estimate"]) and statistics.get("bedrick", True)):
        return [caught]
    p, lower, upper = (statistics[f"capture_probability{end}"] for end in ("", "_lower", "_upper"))
    label = "Capture probability"
    if "q" in estimates.index:
        label += " (average pass)" if result.model == "constant" else " (first pass, mean effort)"
    elif result.model not in ("constant", "beta_binomial"):
        label += " (first pass)"
    share = f"{percent(statistics['exploitation_rate'], 2)} of the estimate"
    figures = [
        KeyFigure(label, significant(p, 2), limits(lower, upper, 2)),
        caught._replace(detail=share),
    ]
    if "density" in estimates.index:
        density, _, lower, upper = estimates.loc["density"]
        label = "Density (fish per unit of area)"
        figures.append(KeyFigure(label, significant(density), limits(lower, upper)))
    elif math.isfinite(statistics["p_value"]):
        figures.append(KeyFigure("Test of fit", p_text(statistics["p_value"])))
    return figures


def method_text(result: RemovalResult, settings: Mapping[str, Any]) -> MethodText:
    statistics = result.statistics
    sentences = [
        f"The population was estimated from {len(result.fitted)} successive removals "
        f"({whole(statistics['caught'])} fish in all) by {_METHODS[result.method]}.",
        "The population was taken to be closed.",
        *_capture(result, settings),
        *_river(settings),
        f"The {percent(result.level, 5)} limits are {_interval(result, settings)}.",
    ]
    if cv := settings["catchability_cv"]:
        sentences.append(
            "They were widened for a capture probability assumed to vary between passes with a "
            f"coefficient of variation of {percent(float(cv))}."
        )
    if math.isfinite(statistics.get("p_value", math.nan)):
        sentences.append(
            f"The fit was checked by Pearson's test (X² = {number(statistics['pearson'])} on "
            f"{number(statistics['df'])} df, {p_text(statistics['p_value'])})."
        )
    if "area" in statistics:
        area = number(statistics["area"], 6)
        sentences.append(f"Density is the estimate divided by the area fished ({area}).")
    paragraph = " ".join(sentences)
    return MethodText(paragraph, [full for name, full in _REFERENCES.items() if name in paragraph])


def _capture(result: RemovalResult, settings: Mapping[str, Any]) -> list[str]:
    rows = result.estimates.index
    covariates = [name[5:-1] for name in rows if name.startswith("beta[")]
    apart = ["effort"] if settings["effort"] else []
    but = (
        f"Apart from the effect of {listing(apart + covariates, 20)}, the" if "q" in rows else "The"
    )
    sentences = [f"{but} capture probability {_MODELS[result.model]}."]
    if "own_passes" in result.statistics:
        rule = {"fit": ", chosen by the test of fit", "aic": ", chosen by AIC"}
        sentences.append(
            f"The number of passes with their own probability was {result.statistics['own_passes']}"
            f"{rule.get(str(settings['own_passes']).casefold(), '')}."
        )
    if apart:
        sentences.append("A pass of effort f took the share 1 − exp(−qf) of the fish.")
    if covariates:
        sentences.append(f"The logarithm of catchability was linear in {listing(covariates, 20)}.")
    if result.method == "carle_strub":
        prior = ", ".join(map(str, settings["prior"]))
        sentences.append(f"Its prior was Beta({prior}).")
    return sentences


def _river(settings: Mapping[str, Any]) -> list[str]:
    def doubt(name: str) -> str:
        return f" (Beta-distributed, SD {settings[name]})" if settings[name] else ""

    sentences = []
    if settings["available"]:
        shares = listing(filter(None, settings["available"]), 100)
        sentences.append(
            f"The shares of the run that passed each fishery were {shares}{doubt('split_sd')}."
        )
    if settings["exposed"]:
        sentences.append(
            f"The share exposed to the gear was set at {settings['exposed']}{doubt('exposed_sd')}."
        )
    ends = zip(("at least", "at most"), settings["bounds"] or (), strict=False)
    if bounds := [f"{words} {end}" for words, end in ends if end not in (None, math.inf)]:
        sentences.append(f"The population was constrained to be {listing(bounds)} fish.")
    return sentences


def _interval(result: RemovalResult, settings: Mapping[str, Any]) -> str:
    words = _INTERVALS[result.interval]
    if result.interval == "bootstrap":
        return f"{words} of {settings['replicates']} samples"
    if result.interval == "wald" and settings["variance"] in VARIANCES:
        return f"{words} (variance: {VARIANCES[settings['variance']]})"
    if "widened" in result.title:
        doubt = "choice of model" if result.model == "generalized" else "estimated variation"
        return f"{words}, widened for the {doubt}"
    return words


_PARAMETERS = {
    "N": "Population (fish)",
    "p_last": "Capture probability, last pass",
    "q": "Catchability (per unit of effort)",
    "a": "Change between passes (a)",
    "alpha": "Beta shape (alpha)",
    "spread": "Spread between fish",
    "p_high": "Capture probability, easy fish",
    "p_low": "Capture probability, hard fish",
    "ratio": "Hard over easy probability",
    "share_high": "Share of easy fish",
    "density": "Density (fish per unit of area)",
}
_MEANING_OF_P = {
    **dict.fromkeys(("first_pass", "generalized"), ", later passes"),
    **dict.fromkeys(("exponential", "linear", "power"), ", first pass"),
    **dict.fromkeys(("beta_binomial", "beta", "nonparametric"), ", mean"),
    "schnute3": ", in the limit",
}
HEADINGS = {
    "estimates.": Heading("Estimates", "The population, and the parameters of the model."),
    "fitted.": Heading("Passes", "What each pass caught, and what the model expects."),
    "catch": Heading("Catch (fish)", "The fish removed in this pass."),
    "expected": Heading("Expected catch (fish)", "What the fitted model gives.", 1),
    "p": Heading("Capture probability", "The share of the fish present that a pass takes.", 3),
    "passes": Heading("Passes", "The number of passes."),
    "caught": Heading("Total catch (fish)", "The fish removed in all passes."),
    "parameters": Heading("Parameters", "How many values the model estimates."),
    "pearson": Heading("Pearson's X²", "How far the catches are from those expected.", 2),
    "p_value": Heading("Fit test P", "The chance of so poor a fit if the model is true.", 3),
    "bedrick": Heading("Catches fall enough", "Bedrick's condition for a finite estimate."),
    "exploitation_rate": Heading("Share caught", "The total catch over the estimate."),
    "own_passes": Heading("Passes with their own probability", "The later ones share one."),
    "capture_probability": Heading("Capture probability", "Of the first pass, at mean effort."),
    "capture_probability_lower": Heading("Its lower limit", "Of the capture probability."),
    "capture_probability_upper": Heading("Its upper limit", "Of the capture probability."),
    "area": Heading("Area fished", "As given, in any unit."),
    "models.": Heading("Comparison of models"),
    "models_table.": Heading("Models compared", "From the lowest AIC to the highest."),
    "model": Heading(
        "Model",
        "How the capture probability may vary.",
        cells={name: model.label for name, model in MODELS.items()},
    ),
    "N": Heading("Population (fish)", "The estimate of the fish present at the start.", 0),
    "delta_aic": Heading("AIC above best", "Models within 2 are about as well supported.", 1),
    "plan.": Heading("Plan"),
    "plan_table.": Heading("Plan by number of passes", "Medians of simulated surveys."),
    "width": Heading("Median width (fish)", "From the lower limit to the upper.", 0),
    "no_answer": Heading("Chance of no estimate", "The share of surveys with no finite one.", 3),
    "no_upper_limit": Heading("Chance of no upper limit", "The share of surveys with none.", 3),
}


def headings(result: RemovalResult) -> dict[str, Heading]:
    rows = result.estimates.index
    which = _MEANING_OF_P.get(result.model, "")
    if result.model == "generalized" and "p1" not in rows:
        which = ""
    words = _PARAMETERS | {"p": f"Capture probability{which}"}
    for name in rows:
        if re.fullmatch(r"p\d+", name):
            words[name] = f"Capture probability, pass {name[1:]}"
        elif name.startswith("beta["):
            words[name] = f"Effect of {name[5:-1]} on log catchability"
    return HEADINGS | {"parameter": Heading("Quantity", "What is estimated.", cells=words)}
