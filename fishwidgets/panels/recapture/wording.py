"""What RecapturePanel says: about itself, beside its answer, and in its report."""

import math
from collections.abc import Mapping
from typing import Any

from fishwidgets.core.recapture.estimators import INTERVALS, METHODS
from fishwidgets.core.recapture.result import RecaptureResult, RecaptureSurveyResult
from fishwidgets.core.result import Result
from fishwidgets.core.wording import listing, percent, plural, whole
from fishwidgets.io.writing.document import KeyFigure, MethodText
from fishwidgets.io.writing.headings import Heading, usual_headings
from fishwidgets.panels.framework.answer import About

LAURENT = (
    "Laurent, M. Étude des erreurs d'estimation des populations par la méthode des captures "
    "successives (DeLury, 2 captures) et des captures-recaptures (Petersen). INRA, Biarritz."
)
RICKER = (
    "Ricker, W. E. (1975). Computation and interpretation of biological statistics of fish "
    "populations. Bulletin of the Fisheries Research Board of Canada 191."
)
_REFERENCES = {
    "Bailey 1951": "Bailey, N. T. J. (1951). On estimating the size of mobile populations from "
    "recapture data. Biometrika 38: 293–306.",
    "Chapman 1951": "Chapman, D. G. (1951). Some properties of the hypergeometric distribution "
    "with applications to zoological sample censuses. University of California Publications in "
    "Statistics 1: 131–160.",
    "Garwood 1936": "Garwood, F. (1936). Fiducial limits for the Poisson distribution. "
    "Biometrika 28: 437–442.",
    "Laurent": LAURENT,
    "Ricker 1975": RICKER,
    "Schnabel 1938": "Schnabel, Z. E. (1938). The estimation of the total fish population of a "
    "lake. American Mathematical Monthly 45: 348–352.",
    "Eschmeyer 1943": "Schumacher, F. X. and Eschmeyer, R. W. (1943). The estimate of fish "
    "population in lakes or ponds. Journal of the Tennessee Academy of Science 18: 228–249.",
    "Wilson 1927": "Wilson, E. B. (1927). Probable inference, the law of succession, and "
    "statistical inference. Journal of the American Statistical Association 22: 209–212.",
}

ABOUT = About(
    "Fish are marked and put back. The share of marked fish in a later catch is taken as their "
    "share of the whole population, which gives its size. In a table, each lake, year or species "
    "is estimated apart.",
    (
        "no fish are born, die, arrive or leave between the samples;",
        "marks are not lost, and every one that is caught is seen;",
        "marked fish mix with the others, and are just as easy to catch.",
    ),
    "Example: eels marked and recaptured (M. Laurent, INRA, Biarritz)",
)
CAPTIONS = {
    "groups": "The estimate for each group, with its interval. An arrow marks an interval that "
    "has no upper limit or runs off the chart.",
    "profile": "The likelihood of each population size, relative to the highest, with the "
    "interval shaded.",
    "classes": "The estimate for each size class, with its interval.",
    "samples": "The marked share of each catch against the marks then at large. In a closed "
    "population the points scatter about the line.",
    "methods": "The estimate and interval by each method that suits these data.",
    "plan": "The error to expect in a new study, by the number of fish marked.",
}
INTERVAL_NAMES = {name: words[0].upper() + words[1:] for name, words in INTERVALS.items()}

_ESTIMATORS = {
    "chapman": "Chapman's estimator, (M + 1)(n + 1)/(m + 1) − 1 (Chapman 1951)",
    "petersen": "the Petersen estimator, Mn/m (Ricker 1975)",
    "ricker": "the adjusted Petersen estimator, (M + 1)(n + 1)/(m + 1) (Ricker 1975)",
    "bailey": "Bailey's estimator, M(n + 1)/(m + 1) (Bailey 1951)",
    "laurent": "Laurent's correction for two samples of equal effort, M²/m",
    "schnabel": "Schnabel's estimator, ΣMn/(Σm + 1) (Schnabel 1938; Ricker 1975)",
    "schumacher": "the regression estimator ΣnM²/ΣmM (Schumacher and Eschmeyer 1943)",
}
_LIMITS = {
    "hypergeometric": "inverting the exact hypergeometric test",
    "binomial": "exact binomial limits for the share of recaptures",
    "wilson": "score limits for the marked share of the catch (Wilson 1927)",
    "garwood": "exact Poisson limits for the total of recaptures (Garwood 1936)",
    "poisson": "Poisson limits for the recaptures, put into the estimator",
    "normal": "the normal approximation",
    "profile": "the profile likelihood",
    "normal_garwood": "the wider, at each end, of the regression's limits and exact Poisson "
    "limits (Garwood 1936)",
}
_LAYOUTS = {
    "histories": "The catches and recaptures were tallied from capture histories.",
    "tags": "The catches and recaptures were tallied from the records of tags, a tag counting "
    "once in a sample.",
    "fish": "The catches and recaptures were tallied from the records of single fish.",
}


def key_figures(result: Result) -> list[KeyFigure]:
    if isinstance(result, RecaptureSurveyResult):
        return _of_groups(result) if len(result.table) > 1 else key_figures(result.group(0))
    if not isinstance(result, RecaptureResult):
        return []
    fitted, (estimate, se, *_) = result.fitted, result.estimates.loc["N"]
    later = fitted[fitted["marked"] > 0]
    recaptures, caught = result.statistics["recaptures"], later["caught"].sum()
    figures = [KeyFigure("Recaptures", whole(recaptures), f"among {whole(caught)} caught")]
    seen, usable = result.statistics["seen"], recaptures and 0 < estimate < math.inf
    share = (
        f"({percent(seen / estimate, 2)} of the estimate)" if usable and seen <= estimate else ""
    )
    figures.append(KeyFigure("Different fish seen", whole(seen), share))
    if usable and math.isfinite(se):
        figures.append(KeyFigure("Standard error", whole(se), f"(CV {percent(se / estimate, 2)})"))
    return figures


def _of_groups(result: RecaptureSurveyResult) -> list[KeyFigure]:
    usable, counts = result.table[result.usable], result.statistics
    doubtful = f"({counts['doubtful']:,} with a doubt)" if counts["doubtful"] else ""
    figures = [KeyFigure("Groups estimated", f"{len(usable):,} of {counts['groups']:,}", doubtful)]
    if len(usable):
        recaptures, cv = usable["recaptured"], (usable["se"] / usable["N"]).dropna()
        spread = f"({whole(recaptures.min())} to {whole(recaptures.max())})"
        figures.append(KeyFigure("Median recaptures", whole(recaptures.median()), spread))
        if len(cv):
            spread = f"({percent(cv.min(), 2)} to {percent(cv.max(), 2)})"
            figures.append(KeyFigure("Median CV", percent(cv.median(), 2), spread))
    return figures


def method_text(result: Any, settings: Mapping[str, Any]) -> MethodText:
    sentences, scope = [], ""
    if isinstance(result, RecaptureSurveyResult):
        fits = result.table[result.table["method"] != ""]
        used = fits.groupby(["method", "interval"], sort=False).size().to_dict()
        sentences.append(_LAYOUTS.get(result.columns.layout, ""))
        if len(result.table) > 1:
            scope = f" for each {listing(result.by_columns)} apart"
    else:
        used = {(result.method, result.interval): 1}
    ways = []
    for (method, interval), groups in used.items():
        estimator = _ESTIMATORS[method]
        if method == "schnabel" and not settings["add_one"]:
            estimator = "Schnabel's estimator, ΣMn/Σm (Schnabel 1938)"
        where = f"in {plural(groups, 'group')} " if len(used) > 1 else ""
        limits = f"{percent(result.level, 5)} confidence limits from {_LIMITS[interval]}"
        ways.append(f"{where}by {estimator}, with {limits}")
    sentences += [
        f"Abundance was estimated by mark-recapture{scope}, {'; and '.join(ways)}.",
        "M is the number of marked fish at large before a sample, n its catch, and m the "
        "recaptures in that catch.",
    ]
    if classes := getattr(result, "classes", ()):
        sentences.append(
            f"Each size class ({listing(classes)}) was estimated apart. The estimates were "
            "summed, and the distances to their limits were added as squares."
        )
    sentences.append(
        "The population was assumed closed, marks to be kept and recognised, and "
        + (
            "marked fish to be as catchable as all fish were in the first sample."
            if {method for method, _ in used} == {"laurent"}
            else "marked and unmarked fish to be equally catchable."
        )
    )
    paragraph = " ".join(filter(None, sentences))
    cited = " ".join(ways)
    return MethodText(paragraph, [text for key, text in _REFERENCES.items() if key in cited])


def group_headings(level: float) -> dict[str, Heading]:
    """Where a column of the table of groups differs from that of the samples."""
    usual = usual_headings(level)
    return {
        "marked": Heading("Marked", "The marked fish at large before the last sample.", 0),
        "caught": Heading("Caught", "The whole catch of the samples that were fitted.", 0),
        "recaptured": Heading("Recaptured", "The marked fish in those catches.", 0),
        "lower": usual["lower"]._replace(decimals=0),
        "upper": usual["upper"]._replace(decimals=0),
    }


def headings(result: Result) -> dict[str, Heading]:
    classes = {f"N[{name}]": f"Fish in class {name}" for name in getattr(result, "classes", ())}
    own = group_headings(result.level)
    return {f"groups.{name}": heading for name, heading in own.items()} | {
        "estimates.": Heading("Estimates", "The number of fish."),
        "groups.": Heading("Groups", "Each is estimated apart, and they are not added up."),
        "samples.": Heading("Samples", "The counts that each estimate rests on."),
        "fitted.": Heading("Counts", "The counts that the estimate rests on."),
        "parameter": Heading("Quantity", "What is estimated.", cells={"N": "All fish"} | classes),
        "class": Heading("Size class", "A part of the population that is estimated apart."),
        "sample": Heading("Sample", "The sample's place in time, from 1."),
        "occasion": Heading("Occasion", "The sample's date or label in the table."),
        "samples": Heading("Samples", "How many rows of counts or occasions the group has."),
        "marked": Heading("Marks at large (fish)", "The marked fish alive before the sample.", 0),
        "caught": Heading("Caught (fish)", "The whole catch, recaptures included.", 0),
        "recaptured": Heading("Recaptured (fish)", "The marked fish in the catch.", 0),
        "expected": Heading("Expected recaptures", "What the estimate leads one to expect.", 1),
        "seen": Heading("Different fish seen", "The least that the population can be.", 0),
        "N": Heading("Population (fish)", "The estimate; with no recaptures, a bare formula.", 0),
        "method": Heading(
            "Method", "The estimator.", cells={name: one.label for name, one in METHODS.items()}
        ),
        "interval": Heading("Interval", "How the limits were found.", cells=INTERVAL_NAMES),
        "recaptures": Heading("Recaptures", "The marked fish caught, over all samples."),
        "pearson": Heading("Pearson's X²", "How far the recaptures are from those expected.", 2),
        "efficiency_marked": Heading("Efficiency on marked fish", "The share recaptured."),
        "efficiency_unmarked": Heading(
            "Efficiency on unmarked fish", "The share of them taken in the second sample."
        ),
        "groups": Heading("Groups", "How many populations the table holds."),
        "estimated": Heading("Groups estimated", "Those with recaptures and a usable estimate."),
        "doubtful": Heading("Groups with a doubt", "Those whose fit comes with a warning."),
        "plan.": Heading("Plan", "How many fish to mark in a new study."),
        "plan_estimates.": Heading("Planned samples", "The size of each sample."),
        "plan_estimates.parameter": Heading(
            "Sample", "Which sample.", cells={"marked": "Fish to mark", "caught": "Fish to catch"}
        ),
        "plan_estimates.estimate": Heading("Fish", "The size of the sample.", 0),
        "plan_fitted.": Heading("Precision by number marked", "Other sizes of study."),
        "precision": Heading("Likely error (share)", "The error is seldom larger than this.", 2),
    }
