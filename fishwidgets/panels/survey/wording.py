"""What the survey panel and its report say."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fishwidgets.core import depletion
from fishwidgets.core.findings import Finding
from fishwidgets.core.survey import mixed
from fishwidgets.core.survey.result import SurveyResult
from fishwidgets.core.survey.separate import METHOD_LABELS
from fishwidgets.core.survey.years import years_among
from fishwidgets.core.tables.columns import matrix_of, pick
from fishwidgets.core.tables.headers import unit_of
from fishwidgets.core.tables.labels import name_of, several
from fishwidgets.core.wording import limits, listing, number, percent, plural, significant, whole
from fishwidgets.io.guess.survey.start import LEAST_VISITS_TO_VARY
from fishwidgets.io.writing.document import KeyFigure, MethodText
from fishwidgets.io.writing.headings import Heading
from fishwidgets.panels.framework.answer import About
from fishwidgets.views.survey.groups import Quantity

Settings = Mapping[str, Any]
ABOUT = About(
    "Each pass takes a share of the fish that are left, so the fall in the catches tells how many "
    "were missed. Where catchability varies, each site has its own capture probability, and sites "
    "with few fish or one pass lean on the others. With years, an index allows for sites that "
    "were not fished every year.",
    (
        "no fish enter or leave a site while it is fished;",
        "fish that are caught are kept out until the last pass;",
        "the passes have equal effort, unless the effort is given;",
        "the fish of one group at one site are equally easy to catch.",
    ),
    "Example: a simulated electrofishing survey of salmon and trout",
)
CAPTIONS = {
    "years": "Each group's index (thick line) with its interval (band) and trend (dashed), over "
    "the estimates at each site (thin lines). The scale is the square root.",
    "sites": "The estimate at each site, with its interval, on a square-root scale. An arrow is "
    "an interval that runs off the plot. Any grey square is from the site's own catches alone.",
    "lengths": "The lengths of all the fish measured. A dashed line is a cut between size classes.",
    "capture": "The capture probability from each visit's own catches (points), and the model's "
    "for the first pass, with its interval.",
    "places": "The sites at their coordinates. The area of a disc follows the estimate.",
}
_MORAN = "Moran, P.A.P. 1951. A mathematical theory of animal trapping. Biometrika 38: 307–311."
_ZIPPIN = (
    "Zippin, C. 1956. An evaluation of the removal method of estimating animal populations. "
    "Biometrics 12: 163–189."
)
_DORAZIO = (
    "Dorazio, R.M., Jelks, H.L. and Jordan, F. 2005. Improving removal-based estimates of "
    "abundance by sampling a population of spatially distinct subpopulations. Biometrics 61: "
    "1093–1101."
)
_REMOVAL = "Moran 1951; Zippin 1956", (_MORAN, _ZIPPIN)
_SOURCES = {
    "carle_strub": (
        "Carle and Strub 1978",
        (
            "Carle, F.L. and Strub, M.R. 1978. A new method for estimating population size from "
            "removal data. Biometrics 34: 621–630.",
        ),
    ),
    "leslie": (
        "Leslie and Davis 1939",
        (
            "Leslie, P.H. and Davis, D.H.S. 1939. An attempt to determine the absolute number of "
            "rats on a given area. Journal of Animal Ecology 8: 94–113.",
        ),
    ),
    "delury": (
        "DeLury 1947",
        ("DeLury, D.B. 1947. On the estimation of biological populations. Biometrics 3: 145–167.",),
    ),
}
_MOST_POOLS_QUOTED = 2


def quantities(result: SurveyResult, settings: Settings) -> dict[str, Quantity]:
    """Those that the result has, by the name of their column."""
    fish = "fish" if _in_fish(result) else "units of the catch"
    labels = {
        "N": f"Population ({fish})",
        "density": f"Density ({fish} per {result.density_unit.replace('hectare', 'ha')})",
        "biomass": f"Biomass ({_weight_unit(settings)})",
    }
    return {
        name: Quantity(label, (name, f"{prefix}lower", f"{prefix}upper"))
        for name, label in labels.items()
        if name in result.table
        for prefix in ["" if name == "N" else f"{name}_"]
    }


def length_label(settings: Settings) -> str:
    unit = unit_of(settings["length"])
    return f"Length ({unit})" if unit else str(settings["length"])


def with_the_start(findings: list[Finding], result: SurveyResult) -> list[Finding]:
    """One note on the varying model: why it is used, what sites borrow, and the way back."""
    codes = [one.code for one in findings]
    if "weak_priors" not in codes or result.statistics["visits"] < LEAST_VISITS_TO_VARY:
        return findings
    borrowed = [one.message for one in findings if one.code == "weight_borrowed"]
    leaning = "Sparse sites lean on the others and on weak priors."
    note = replace(
        findings[codes.index("weak_priors")],
        message="Catchability varies between sites here, as is recommended from five visits up.",
        advice=" ".join([leaning, *borrowed]),
        remedy={"catchability": "shared", "pool": None, "covariates": None},
        action="Fit each site alone",
    )
    kept = (one for one in findings if one.code != "weight_borrowed")
    return [note if one.code == note.code else one for one in kept]


def key_figures(result: SurveyResult) -> list[KeyFigure]:
    table, pools, detail = result.table, result.pools, ""
    if result.year_column is not None:
        places, years = pick(table, result.place_columns), table[result.year_column]
        sites = len(places.drop_duplicates()) if places.shape[1] else 0
        span = " to ".join(dict.fromkeys(map(str, (years.min(), years.max()))))
        detail = f"at {plural(sites, 'site')}, {span}" if sites else span
    unmeasured = result.statistics.get("unmeasured")
    figures = [
        KeyFigure("Site visits", whole(result.statistics["visits"]), detail),
        KeyFigure(
            "Fish caught" if _in_fish(result) else "Catch",
            number(result.statistics["caught"]),
            f"{whole(unmeasured)} not measured" if unmeasured else "",
        ),
    ]
    figures += _densities(result)
    if 0 < len(pools) <= 2 * _MOST_POOLS_QUOTED:
        if len(pools) > _MOST_POOLS_QUOTED:
            pools = pools.nlargest(_MOST_POOLS_QUOTED, "caught").sort_index()
        names = pools.iloc[:, : list(pools).index("sites")]
        for at, (p, lower, upper) in enumerate(matrix_of(pools, ["p", "p_lower", "p_upper"])):
            label = ", ".join(filter(None, ("Capture probability", name_of(names, at))))
            if np.isfinite(p):
                figures.append(KeyFigure(label, f"{p:.2f}", f"{lower:.2f} to {upper:.2f}"))
    elif len(known := table["p"][(table["caught"] > 0) & np.isfinite(table["N"])].dropna()):
        spread = f"the median; sites run from {known.min():.2f} to {known.max():.2f}"
        detail = spread if len(known) > 1 else ""
        figures.append(KeyFigure("Capture probability", f"{known.median():.2f}", detail))
    return figures


def _densities(result: SurveyResult) -> list[KeyFigure]:
    """Of the commonest groups, where the answer is a total."""
    table = result.table
    dated = result.year_column is not None and table[result.year_column].nunique() > 1
    if "density" not in table or dated or years_among(table[list(result.site_columns)]):
        return []
    totals = result.totals().dropna(subset="density")
    totals = totals.nlargest(_MOST_POOLS_QUOTED, "caught").sort_index()
    names = totals[list(result.by_columns)]
    rows = totals[["density", "density_lower", "density_upper"]].to_numpy()
    return [
        KeyFigure(
            ", ".join(filter(None, (f"Fish per {result.density_unit}", name_of(names, at)))),
            significant(density),
            limits(lower, upper),
        )
        for at, (density, lower, upper) in enumerate(rows)
    ]


def method_text(result: SurveyResult, settings: Settings) -> MethodText:
    fished = result.table["passes"][result.table["passes"] > 0]
    passes = (
        " to ".join(dict.fromkeys(map(str, (fished.min(), fished.max())))) if len(fished) else "no"
    )
    cited, references = _SOURCES.get(result.method, _REMOVAL)
    if result.method in depletion.METHODS and result.method not in _SOURCES:
        cited, references = _SOURCES["leslie"]
    groups = [str(name).replace("size_class", "size class") for name in result.by_columns]
    kind = "depletion" if result.method in depletion.METHODS else "removal"
    sentences = [
        f"Abundance was estimated by the {kind} method ({cited}) from "
        f"{plural(result.statistics['visits'], 'site visit')} of {passes} "
        f"{'pass' if passes == '1' else 'passes'}"
        + (f", separately for each {listing(groups)}." if groups else "."),
        "The chance of capture in a pass rose with its effort."
        if several(settings["effort"])
        else "The passes were taken to have equal effort.",
    ]
    if result.size_classes:
        cuts = listing(number(cut, 6) for cut in result.size_classes)
        cuts = f"{cuts} {unit_of(settings['length'])}".strip()
        sentences.append(
            f"Size classes were cut at {cuts}, and any unmeasured fish were a class of their own."
        )
    sentences += _model(result, settings)
    if result.density_unit:
        sentences.append(f"Densities are per {result.density_unit}.")
    if "biomass" in result.table:
        sentences.append("Biomass is abundance times the mean weight of the fish weighed.")
    if result.year_column is not None:
        sentences.append(
            "The yearly index comes from a Poisson model of the estimates by site and year, which "
            "allows for sites not fished every year. The change a year is the least squares slope "
            "of its logarithm."
        )
    more = [_DORAZIO] if result.catchability == "varying" else []
    return MethodText(" ".join(sentences), [*references, *more])


def _model(result: SurveyResult, settings: Settings) -> list[str]:
    level = percent(result.level, 5)
    if result.catchability == "separate":
        options = [f"{name} {value}" for name, value in (settings["options"] or {}).items()]
        how = "; ".join([METHOD_LABELS[result.method], *options])
        return [f"Each site was fitted alone ({how}), with {level} {result.interval} intervals."]
    names = [str(name) for name in result.pools.columns[: list(result.pools).index("sites")]]
    pool = (
        f"within each {listing(names)}".replace("size_class", "size class")
        if names
        else "over all the sites"
    )
    if result.catchability == "shared":
        return [
            f"One capture probability was estimated {pool} by conditional maximum likelihood, "
            f"and sites have {level} {result.interval} intervals."
        ]
    covariates = (
        listing(map(str, several(settings["covariates"]))) if settings["covariates"] else ""
    )
    return [
        f"The logit of the capture probability varied normally between visits {pool}, in a "
        "hierarchical model akin to that of Dorazio et al. (2005), and could drift between passes"
        + (f" and depend on {covariates}." if covariates else "."),
        f"Priors were normal, with standard deviations of {mixed.COEFFICIENT_SD} for "
        f"the mean logit and each standardised covariate, {mixed.SPREAD_SD} for the spread "
        "(half-normal) "
        f"and, in log catchability with equal odds, {mixed.STEADY_DRIFT_SD} a pass for a steady "
        f"drift or {mixed.STEP_SD} for one step after the first pass.",
        f"Estimates are posterior medians with {level} credible intervals, by importance sampling.",
    ]


def headings(result: SurveyResult, settings: Settings) -> dict[str, Heading]:
    level, weight = percent(result.level, 5), _weight_unit(settings)
    labels = {name: one.label for name, one in quantities(result, settings).items()}
    fish = 0 if _in_fish(result) else None
    index = labels.get("density", labels["N"]).partition(" ")[2]

    def bounds(prefix: str, what: str, decimals: int | None = None) -> dict[str, Heading]:
        return {
            f"{prefix}{end}": Heading(
                f"{what}, {end}", f"The {end} end of its {level} interval.", decimals
            )
            for end in ("lower", "upper")
        }

    found = {
        "sites.": Heading("Sites", "The estimate for each visit and group."),
        "totals.": Heading("Totals", "Sums over the sites fished."),
        "trend.": Heading("Yearly index", "Over all the sites, whether fished that year or not."),
        "change.": Heading("Change a year", "As a share: −0.05 is a fall of 5% a year."),
        "pools.": Heading("Capture probability", "For each pool of sites that inform each other."),
        "effects.": Heading("Covariates", "What each does to the log odds of capture."),
        "lengths.": Heading("Lengths", "The fish measured, by length."),
        "size_class": Heading("Size class", "By length. A fish at a cut is in the class above."),
        "passes": Heading("Passes", "The number of passes fished."),
        "caught": Heading("Caught", "The catch of all the passes.", fish),
        "catches": Heading("Catches", "The catch of each pass, in order."),
        "N": Heading(labels["N"], "The estimate of what was there before the first pass.", fish),
        "variance": Heading("Variance", "The square of the standard error."),
        "p": Heading("Capture probability", "The share of the fish taken in a pass.", 2),
        "p_se": Heading("Probability, standard error", "The usual size of its error.", 3),
        "q": Heading("Catchability", "The rate of capture for one unit of effort."),
        "area": Heading("Area or length fished", "In the unit of its own column."),
        "density": Heading(labels.get("density", "Density"), "The population over the area."),
        "density_se": Heading("Density, standard error", "The usual size of its error."),
        "mean_weight": Heading(f"Mean weight ({weight})", "Of the fish that were weighed."),
        "biomass": Heading(f"Biomass ({weight})", "The population times the mean weight."),
        "biomass_se": Heading("Biomass, standard error", "The usual size of its error."),
        "biomass_density": Heading(
            f"Biomass ({weight} per {result.density_unit})", "The biomass over the area."
        ),
        "own_N": Heading("Own estimate", "The population from this row's catches alone.", fish),
        "own_p": Heading("Own capture probability", "From this row's catches alone.", 2),
        "sites": Heading("Site visits", "The visits that the figures rest on."),
        "left_out": Heading("Left out", "Visits with fish but no estimate, which are not summed."),
        "index": Heading(f"Index {index}", "For an average site, allowing for those not fished."),
        "line": Heading("Trend line", "The index if it changed by the same share every year."),
        "years": Heading("Years", "The number of years that the change rests on."),
        "first_year": Heading("From", "The group's first year with fish.", cells=_years(result)),
        "last_year": Heading("To", "The last year with an index.", cells=_years(result)),
        "change": Heading("Change a year", "As a share of the year before.", 3),
        "change.p_value": Heading("P", "The chance of so steep a slope if there is no trend.", 3),
        "spread": Heading("Spread", "The standard deviation of logit p between visits.", 2),
        "drift": Heading("Drift", "The change in log catchability from pass 1 to pass 2.", 2),
        "effective_draws": Heading("Effective draws", "Under 40, the limits are rough."),
        "statistic": Heading("Chi-square", "For the test that the sites share one probability."),
        "pools.p_value": Heading("P, same at all sites", "If small, the sites differ.", 3),
        "fit_p_value": Heading("P, same in all passes", "If small, the passes differ.", 3),
        "covariate": Heading("Covariate", "The column that describes the visits."),
        "label": Heading("Label", "For a covariate of labels, which one."),
        "effect": Heading("Effect", "On the log odds: for one unit, or against the average label."),
        "lengths.lower": Heading("From length", "The shortest length of the class."),
        "lengths.upper": Heading("To under", "The length at which the next class starts."),
        "fish": Heading("Fish", "The number measured."),
        **bounds("p_", "Probability", 2),
        **bounds("density_", "Density"),
        **bounds("biomass_", "Biomass"),
        **bounds("own_", "Own estimate", fish),
        **bounds("spread_", "Spread", 2),
        **bounds("drift_", "Drift", 2),
    }
    for table in ("sites", "totals"):
        found |= bounds(f"{table}.", "Population", fish)
    # The user's own columns keep their headers, even one that is called "index" or "label".
    own = {*result.site_columns, *result.by_columns} - {"size_class"}
    return {name: heading for name, heading in found.items() if name not in own}


def _years(result: SurveyResult) -> dict[Any, str]:
    """Years are written with no comma."""
    years = () if result.year_column is None else result.table[result.year_column].unique()
    return {year: str(year) for year in years}


def _in_fish(result: SurveyResult) -> bool:
    return bool((result.table["caught"].to_numpy() % 1 == 0).all())


def _weight_unit(settings: Settings) -> str:
    return next(filter(None, map(unit_of, several(settings["weight"]))), "units of the weights")
