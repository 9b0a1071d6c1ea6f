"""What the panel, its report and its workbook say."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fishwidgets.core.landings.result import LandingsResult
from fishwidgets.core.tables.headers import unit_of
from fishwidgets.core.tables.labels import label_text, several
from fishwidgets.core.wording import listing, number, percent, plural, whole
from fishwidgets.io.writing.document import KeyFigure, MethodText
from fishwidgets.io.writing.headings import Heading
from fishwidgets.panels.framework.answer import About
from fishwidgets.views.landings.classes import ClassWords

Settings = Mapping[str, Any]

ABOUT = About(
    "The fish measured are raised to the box or lot that they came from, and the sampled days or "
    "trips to all that was landed. Ages come from the fish that were aged, directly or through an "
    "age-length key. Most of the error lies between days or trips, so their number matters more "
    "than the number of fish.",
    (
        "days or trips are drawn at random within each category or stratum",
        "the fish measured are a random draw from their box or lot",
        "the weights or boxes landed are known without error",
        "ages are read without error, and fish that share a key are alike in age at length",
    ),
    "Simulated example: a quarter of cod at an auction, after Pelletier (1990)",
)
PORT_EXAMPLE = "Simulated example: a year of trips sampled at a port"
CAPTIONS = {
    "numbers": "The fish in each class, with confidence limits. An arrow marks a limit that runs "
    "off the plot.",
    "key": "The age-length key: the share of each age among the aged fish of each length.",
    "stages": "The share of each class's variance that each stage of sampling adds. "
    "A stage that came out below zero is drawn as none.",
    "categories": "The share of each class's variance that each category or stratum adds.",
    "correlation": "The correlation between the errors of each pair of classes.",
    "plan": "The coefficient of variation (CV) of each class, today and under the plan.",
}
# The estimators' words for their options, and the panel's.
_CONTROLS = {
    "name those columns in `by`": "choose those columns as the strata",
    "in `by`": "among the strata",
    "in the option category_ages": "under “Categories of one age”",
    "set fish_in_box=None": "give no column that role",
    'lonely="unknown", "zero" or "borrow"': "another rule under “More options”",
    '"borrow" the': "borrow the",
    'as "zero"': "as zero",
    "In category_ages": "Under “Categories of one age”",
    "In borrow,": "Under “Landed but not sampled”,",
}

_COCHRAN = "Cochran, W. G. 1977. Sampling Techniques, 3rd edition. Wiley, New York."
_PELLETIER = (
    "Pelletier, D. 1990. Échantillonnage des débarquements en criée : estimateurs des captures et "
    "variances associées. IFREMER report RIDRV-90.21-RH/NANTES."
)
_QUINN = (
    "Quinn, T. J., and R. B. Deriso. 1999. Quantitative Fish Dynamics. Oxford University Press, "
    "New York."
)
_SATTERTHWAITE = (
    "Satterthwaite, F. E. 1946. An approximate distribution of estimates of variance components. "
    "Biometrics Bulletin 2:110–114."
)
_KORN = (
    "Korn, E. L., and B. I. Graubard. 1998. Confidence intervals for proportions with small "
    "expected number of positive counts estimated from survey data. Survey Methodology 24:193–201."
)
_INTERVALS = {
    "auto": "t intervals on the log scale, with the upper limit raised to allow for a large {unit} "
    "or a rare fish that the sample missed",
    "log": "t intervals on the log scale",
    "t": "symmetric t intervals, cut at zero",
}
_LONELY = {
    "borrow": "Where only one {unit} was sampled, its scatter was borrowed from a like stratum.",
    "zero": "Where only one {unit} was sampled, no variance between {unit}s was added.",
}


def in_panel_words(text: str) -> str:
    for option, control in _CONTROLS.items():
        text = text.replace(option, control)
    return text


def is_raised(result: LandingsResult) -> bool:
    return result.design != "key" and not result.method.startswith("sample")


def length_words(settings: Settings) -> ClassWords:
    unit = unit_of(settings["length"])
    unit = unit if unit in ("mm", "cm") else ""
    return ClassWords(f"Length ({unit})" if unit else "Length", "length", unit)


def class_words(result: LandingsResult, settings: Settings) -> ClassWords:
    noun, column = result._noun, str(result.estimates.index.name)
    if noun == "length":
        return length_words({"length": column})
    if noun == "age":
        return ClassWords("Age (years)", "age")
    return ClassWords() if settings["classes"] is None else ClassWords(column, noun)


def composition_title(result: LandingsResult, as_shares: bool) -> str:
    at = f" at {result._noun}" if result._noun in ("age", "length") else ""
    if as_shares:
        return f"Shares{at} of the fish {'measured' if result.design == 'key' else 'landed'}"
    return f"Numbers landed{at}"


def key_figures(result: LandingsResult, settings: Settings) -> list[KeyFigure]:
    figures, of = [], result.statistics
    if result.status != "ok":
        return []
    fish = f"{whole(of['fish'])} fish"
    if result._noun == "age" and of["fish_classed"] != of["fish"]:
        fish += f", {whole(of['fish_classed'])} aged"
    if result.design != "key":
        figures.append(KeyFigure("Sampled", plural(of[result.design], result.design[:-1]), fish))
    if np.isfinite(of["effective_sample_size"]):
        size = f"{whole(of['effective_sample_size'])} fish"
        figures.append(KeyFigure("Effective sample size", size, "if drawn one by one"))
    means, numbers = result.means, result.estimates["estimate"]
    known = means["mean_length"].notna() & (numbers > 0)
    if known[numbers > 0].all() and known.any():
        mean = np.average(means["mean_length"][known], weights=numbers[known])
        figures.append(KeyFigure("Mean length", f"{number(mean)} {length_words(settings).unit}"))
    if result.design == "trips" and is_raised(result) and of["weight_landed"] > 0:
        weight, ratio = f"{number(of['weight_landed'])} {of['landed_unit']}", of["weight_ratio"]
        check = f"numbers × mean weights give {percent(ratio)}" if np.isfinite(ratio) else ""
        figures.append(KeyFigure("Raised to", weight, check))
    elif np.isfinite(of["weight_ratio"]):
        figures.append(
            KeyFigure("Numbers × mean weights", percent(of["weight_ratio"]), "of landings")
        )
    return figures


def method_text(result: LandingsResult, settings: Settings) -> MethodText:
    if result.status != "ok":
        return MethodText(f"{result.title}.")
    of, unit = result.statistics, {"days": "day", "trips": "trip", "key": "sample"}[result.design]
    describe = {"days": _of_days, "trips": _of_trips, "key": _of_key}[result.design]
    sentences, references = describe(result, settings)
    if len(key := result.key):
        width = f", in length classes of {number(settings['width'])}" if settings["width"] else ""
        sentences.append(
            f"Lengths were turned into ages by {plural(key['key'].nunique(), 'age-length key')} "
            f"made from {whole(of['fish_classed'])} aged fish{width}, and the error of the key was "
            "carried into the ages (Quinn and Deriso 1999)."
        )
        references.append(_QUINN)
    if settings["plus_group"] is not None:
        sentences.append(f"The last class, {result.estimates.index[-1]}, is a plus group.")
    codes = {finding.code for finding in result.findings}
    if f"lonely_{unit}" in codes and settings["lonely"] in _LONELY:
        sentences.append(_LONELY[settings["lonely"]].format(unit=unit))
    if np.isfinite(of["length_weight_a"]):
        source = "given" if settings["length_weight"] else "fitted"
        sentences.append(
            f"Mean weights, in {of['fish_weight_unit']}, use the {source} curve "
            f"W = {of['length_weight_a']:.4g} L^{of['length_weight_b']:.4g}."
        )
    limits = _INTERVALS.get(str(settings["interval"]).lower(), "t intervals").format(unit=unit)
    sentences.append(
        f"The {percent(result.level, 5)} limits of numbers are {limits}; their degrees of freedom "
        "follow Satterthwaite (1946). Those of shares follow Korn and Graubard (1998)."
    )
    return MethodText(" ".join(sentences), sorted([*references, _SATTERTHWAITE, _KORN]))


def _of_days(result: LandingsResult, settings: Settings) -> tuple[list[str], list[str]]:
    of = result.statistics
    raising = (
        "The fish to a box on the days sampled were multiplied by the boxes landed on all days."
        if result.method.startswith("ratio")
        else "Each fish was raised to its box, its day, and all the days with landings."
    )
    sentences = [
        "Numbers landed were estimated from a three-stage sample (Pelletier 1990; Cochran 1977) of "
        f"{plural(of['days'], 'day')}, {plural(of['boxes'], 'box', 'boxes')} and "
        f"{whole(of['fish'])} fish in {plural(of['categories'], 'stratum', 'strata')} of market "
        f"category{''.join(f' and {name}' for name in several(settings['by']))}.",
        raising,
    ]
    if settings["category_ages"] and result._noun == "age":
        ages = (f"{name} (age {age})" for name, age in settings["category_ages"].items())
        sentences.append(f"All the fish of category {listing(ages)} were given one age.")
    if settings["variance"] != "unbiased":
        sentences.append("The variance is that of the formula as printed in 1990.")
    return sentences, [_COCHRAN, _PELLETIER]


def _of_trips(result: LandingsResult, settings: Settings) -> tuple[list[str], list[str]]:
    of, by = result.statistics, several(settings["by"])
    strata = f" in {plural(of['strata'], 'stratum', 'strata')} of {listing(by)}" if by else ""
    raising = {
        "ratio": "The trips were raised to the weight landed in their stratum by the ratio "
        f"estimator (Cochran 1977), for {number(of['weight_landed'])} {of['landed_unit']} in all.",
        "expansion": "The mean trip was multiplied by the number of trips landed (Cochran 1977).",
        "sample": "The numbers are those of the sampled trips, and were not raised to all the "
        "landings; their errors are those of a ratio (Cochran 1977).",
    }
    sentences = [
        f"The sample was {whole(of['fish'])} fish from {plural(of['trips'], 'trip')}{strata}. The "
        f"fish of each of the {plural(of['lots'], 'lot')} were raised to the size of that lot, and "
        "the lots of a trip were added.",
        raising[result.method.removesuffix("_key")],
    ]
    if left_out := several(settings["leave_out"]):
        sentences.append(f"These trips were left out: {listing(map(label_text, left_out), 20)}.")
    told = ("stratum_borrows", "unsampled_stratum")
    return sentences + [one.message for one in result.findings if one.code in told], [_COCHRAN]


def _of_key(result: LandingsResult, settings: Settings) -> tuple[list[str], list[str]]:
    fish = whole(result.statistics["fish"])
    return [f"The {fish} fish measured were taken as a simple random sample, and not raised."], []


def headings(result: LandingsResult, words: ClassWords) -> dict[str, Heading]:
    of, name = result.statistics, result.estimates.index.name
    single, landed = of.get("fish_weight_unit", "kg"), of.get("landed_unit", "kg")
    level = percent(result.level, 5)
    own = {
        name: Heading(words.axis, "The class. One of lengths is named by its lower end."),
        f"{name}_1": Heading(f"{words.axis}, first", "One class of the pair."),
        f"{name}_2": Heading(f"{words.axis}, second", "The other class of the pair."),
        "proportion_lower": Heading(
            f"Share, lower {level} limit", "The low end of its interval.", 4
        ),
        "proportion_upper": Heading(f"Share, upper {level} limit", "The high end.", 4),
        "mean_weight": Heading(f"Mean weight ({single})", "Of one fish of the class."),
        "weight": Heading(f"Weight ({landed})", "Of all the fish of the class."),
        "landed": Heading(f"Weight landed ({landed})", "As it was given."),
        "sum_of_products": Heading(f"Numbers × mean weights ({landed})", "Over all classes."),
    }
    if is_raised(result):
        counts = {"estimate": "Fish", "se": "Standard error"}
        counts |= {"lower": f"Lower {level} limit", "upper": f"Upper {level} limit"}
        own |= {
            column: Heading(text, "Of the number of fish in the class.", 0)
            for column, text in counts.items()
        }
    return _HEADINGS | own


def _variances(meaning: str, **words: str) -> dict[str, Heading]:
    return {name: Heading(text, meaning) for name, text in words.items()}


EFFORTS = {"days": "Days", "boxes": "Boxes a day", "otoliths": "Otoliths a box"}
EFFORTS |= {"trips": "Trips", "fish": "Fish a trip", "cost": "Cost"}
_HEADINGS = {
    "estimates.": Heading("Numbers by class"),
    "composition.": Heading("Shares and mean sizes"),
    "covariance.": Heading("Covariance of the numbers"),
    "components.": Heading("Variance by stage"),
    "terms.": Heading("Terms of the variance formula"),
    "categories.": Heading("Numbers by category or stratum"),
    "parts.": Heading("Numbers and limits of each part"),
    "weight_check.": Heading("Check of weights"),
    "key.": Heading("Age-length key"),
    "plan.": Heading("Sampling plan"),
    "plan_allocation.": Heading("Plan allocation"),
    "plan_cv.": Heading("CV today and under the plan"),
    "category": Heading("Category", "The market category."),
    "class": Heading("Class", "The length, age or other class."),
    "cv": Heading("CV", "The standard error over the estimate.", 3),
    "df": Heading("Degrees of freedom", "About the days or trips that the error rests on.", 1),
    "proportion": Heading("Share", "The class's part of all the fish, from 0 to 1.", 4),
    "proportion_se": Heading("Share, standard error", "The usual size of its error.", 4),
    "effective_sample_size": Heading(
        "Effective sample size", "The fish that, drawn one by one, would be as precise.", 0
    ),
    "mean_length": Heading("Mean length", "In the unit of the sample's lengths.", 1),
    "covariance": Heading("Covariance", "Of the errors of the two numbers."),
    "correlation": Heading("Correlation", "The same, from −1 to 1.", 2),
    "variance": Heading("Variance", "Of this row's number, without the error of a shared key."),
    "ratio": Heading("Ratio", "Numbers × mean weights over the weight landed: near 1.", 3),
    **_variances(
        "The variance that this stage adds. It is a difference, and can be below zero.",
        between_days="Between days",
        between_boxes="Between boxes",
        between_trips="Between trips",
    ),
    **_variances(
        "The variance that this stage adds.",
        within_boxes="Within boxes",
        within_trips="Within trips",
        lengths="Lengths",
        key="Key",
    ),
    **_variances(
        "A term of the variance formula. The first holds most of the later stages' noise.",
        day_term="Day term",
        box_term="Box term",
        trip_term="Trip term",
        fish_term="Fish term",
        length_term="Length term",
        key_term="Key term",
    ),
    "key.key": Heading("Key", "The fish that share this key."),
    "key.length": Heading("Length", "The lower end of the length class."),
    "key.age": Heading("Age (years)", "As it was read."),
    "key.otoliths": Heading("Fish aged", "Of this length and age."),
    "key.share": Heading("Share", "Of the fish of this length that are of this age.", 3),
    "key.from_length": Heading("Taken from length", "Another length, where none was aged."),
    **{
        f"plan_allocation.{name}": Heading(f"{text}, planned", "Under the plan.")
        for name, text in EFFORTS.items()
    },
    **{
        f"{name}_today": Heading(f"{text}, today", "In the present sample.")
        for name, text in EFFORTS.items()
    },
    "today": Heading("CV today", "With the present sample.", 3),
    "plan": Heading("CV under the plan", "As it is forecast.", 3),
    "chosen": Heading("Aimed at", "Whether the plan is made for this class."),
}
