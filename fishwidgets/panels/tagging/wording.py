"""What TaggingPanel says: its assumptions, key figures, method, headings and captions."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from fishwidgets.core.checks import choose
from fishwidgets.core.findings import Finding
from fishwidgets.core.tagging.objectives import OBJECTIVES
from fishwidgets.core.tagging.result import TaggingResult
from fishwidgets.core.wording import limits, listing, number, percent, plural, significant, whole
from fishwidgets.io.writing.document import KeyFigure, MethodText
from fishwidgets.io.writing.headings import Heading, usual_headings, worded
from fishwidgets.panels.framework.answer import About
from fishwidgets.views.tagging.names import TagNames, split
from fishwidgets.views.tagging.returns import names_of

ABOUT = About(
    "Returns of tags dwindle as tagged fish die, are caught or move away. The model finds the "
    "rates that best match the returns of every release. With catches it gives the size of the "
    "stock; with no catch or effort, it gives a fishing mortality for each period.",
    (
        "tagged fish mix with the rest, and are as likely to be caught",
        "the shares that survive tagging and that are reported are those given",
        "natural mortality and movement are steady; lost tags and emigrants count as deaths",
        "with catches, the stock stays near its mean",
    ),
    "Example: skipjack tagged off Papua New Guinea (PNG) and Solomon Islands (SOL), with catches "
    "in tonnes (Sibert 1984)",
)
SIBERT = (
    "Sibert, J. R. (1984). A two-fishery tag attrition model for the analysis of mortality, "
    "recruitment and fishery interaction. Tuna and Billfish Assessment Programme Technical Report "
    "13. South Pacific Commission, Nouméa."
)
_HOENIG = (
    "Hoenig, J. M., Barrowman, N. J., Hearn, W. S. and Pollock, K. H. (1998). Multiyear tagging "
    "studies incorporating fishing effort data. Canadian Journal of Fisheries and Aquatic Sciences "
    "55: 1466–1476."
)
_BELL = (
    "Bell, R. M. and McCaffrey, D. F. (2002). Bias reduction in standard errors for linear "
    "regression with multi-stage samples. Survey Methodology 28: 169–181."
)
_FITTED_BY = {
    "poisson": "maximum likelihood, with Poisson counts",
    "negative_binomial": "maximum likelihood, with negative binomial counts",
    "multinomial": "maximum likelihood, with a multinomial fate for each tag",
    "sqrt": "weighted least squares on the square roots of the counts",
}


def objective_of(fit: TaggingResult, settings: Mapping[str, Any]) -> str:
    usual = "multinomial" if fit.using == "free" else "poisson"
    return choose("objective", settings["objective"] or usual, OBJECTIVES)


def captions(fit: TaggingResult | None) -> dict[str, str]:
    groups = fit.groups if fit and len(fit.groups) <= 2 else ()
    fitted = "Points are the tags returned, and lines those expected."
    own = {
        figure: f"Returns of release group {group}. {fitted} Hollow points are not fitted."
        for figure, group in zip(("returns", "more_returns"), groups, strict=False)
    }
    return (own or {"total": f"Returns of all the release groups together. {fitted}"}) | {
        "fishing": "Fishing mortality over time, with its interval.",
        "survival": "The share of fish that survive each period, with its interval.",
        "residuals": "Pearson residuals. By chance alone, about 95% would lie in the grey band.",
    }


def key_figures(fit: TaggingResult) -> list[KeyFigure]:
    if not fit.statistics["returns"]:
        return []
    figures, names = [], names_of(fit)
    if len(fit.fisheries) <= 2:
        for place in fit.fisheries:
            value, _, lower, upper = fit.estimates.loc[f"M[{place}]"]
            where = f" in {place}" if len(fit.fisheries) > 1 else ""
            span = limits(lower, upper, 2) or "fixed"
            label = f"Natural mortality{where} (per {fit.period})"
            figures.append(KeyFigure(label, significant(value, 2), span))
    else:
        rates = fit.estimates["estimate"][[f"M[{place}]" for place in fit.fisheries]]
        span = limits(rates.min(), rates.max(), 2)
        figures.append(
            KeyFigure(f"Natural mortality (per {fit.period})", span, "among the fisheries")
        )
    if len(fit.fisheries) == 1 and fit.using == "catch":
        value, _, lower, upper = fit.estimates.loc[f"P[{fit.fisheries[0]}]"]
        span = limits(lower, upper) or "fixed"
        figures.insert(0, KeyFigure(f"Mean stock ({names.unit_words})", number(value), span))
    groups = f"from {plural(len(fit.groups), 'release')}"
    return [*figures, KeyFigure("Returns fitted", whole(fit.statistics["returns"]), groups)]


def method_text(fit: TaggingResult, settings: Mapping[str, Any]) -> MethodText:
    period, places, statistics = fit.period, fit.fisheries, fit.statistics
    free, names, objective = fit.using == "free", names_of(fit), objective_of(fit, settings)
    references = [_HOENIG] if free else []
    source = "Hoenig et al. 1998" if free else "Sibert 1984"
    if len(places) > 1 or not free:
        references.append(SIBERT)
        source += "; Sibert 1984" if free else ""
    fishing = {
        "catch": "the catch divided by a constant mean stock",
        "effort": "proportional to effort",
        "free": f"estimated separately for each {period}",
    }[fit.using]
    said = [
        f"A tag attrition model ({source}) was fitted to {plural(statistics['returns'], 'return')} "
        f"from {plural(len(fit.groups), 'release group')}, in steps of one {period}, by "
        f"{_FITTED_BY[objective]}.",
        f"Natural mortality was constant, and fishing mortality was {fishing}.",
    ]
    if len(places) > 1:
        equal = ", equal in both directions" if settings["equal_transfers"] else ""
        said.append(f"Fish moved between {listing(places, 15)} at constant rates{equal}.")
    if names.gears:
        said.append(f"The returns of {len(names.gears)} gears were fitted separately.")
    said += [_shares("Survival of tagging", settings["survival"])]
    said += [_shares("The reporting rate", settings["reporting"]), *_choices(fit, settings)]
    level = percent(fit.level, 5)
    if statistics["interval"] == "sandwich":
        references.append(_BELL)
        said.append(
            f"The {level} intervals use a cluster-robust variance (Bell and McCaffrey 2002), with "
            f"each fishery and {period} as a cluster; imprecise quantities were profiled."
        )
    else:
        kind = (
            "Wald limits on the log scale" if statistics["interval"] == "wald" else "profile limits"
        )
        wider = f", widened for a dispersion of {number(statistics['dispersion'], 2)}"
        said.append(f"The {level} intervals are {kind}{wider if statistics['widened'] else ''}.")
    return MethodText(" ".join(said), references)


def _shares(what: str, given: Any) -> str:
    def one(value: Any) -> str:
        return "estimated" if value is None else f"taken as {value}"

    if not isinstance(given, dict):
        return f"{what} was {one(given)}."
    return f"{what} was {listing((f'{one(v)} for {key}' for key, v in given.items()), 15)}."


def _choices(fit: TaggingResult, settings: Mapping[str, Any]) -> Iterable[str]:
    unmixed, period = settings["unmixed"], fit.period
    if unmixed:
        span = f"{period}s" if isinstance(unmixed, dict) else plural(int(float(unmixed)), period)
        yield f"The first {span} after release did not enter the fit, to let the tags mix."
    elif excluded := int(fit.fitted["excluded"].sum()):
        yield f"{plural(excluded, 'count')} marked as excluded did not enter the fit."
    if settings["zeros"] == "drop":
        yield f"{period.capitalize()}s with no returns were left out."
    if settings["omit"]:
        omitted = fit.series.index[fit.series["weight"] == 0]
        yield f"No weight was given to the series {listing(omitted)}."
    if lost := fit.statistics["incomplete_returns"]:
        how = (
            "allowed for in the reporting rate" if settings["incomplete"] == "scale" else "left out"
        )
        yield f"Returns with no date, place or release ({lost:,}) were {how}."
    held = fit.estimates["estimate"][fit.estimates["lower"].isna()].dropna()
    rates = [
        f"{_lowered(names_of(fit)(str(name)))} at {number(value)}"
        for name, value in held.items()
        if split(str(name))[0] not in ("survival", "reporting")
    ]
    if rates:
        yield f"The fit held {listing(rates)}."
    if settings["bounds"]:
        yield "Some parameters were kept within bounds."


def _lowered(words: str) -> str:
    return words[0].lower() + words[1:]


def in_plain_words(finding: Finding, fit: TaggingResult) -> Finding:
    """With 'transfer A → B' for 'T[A>B]'."""
    message, names = finding.message, names_of(fit)
    for name in sorted(fit.estimates.index, key=len, reverse=True) if "[" in message else ():
        words = names(name, units=False)
        message = message.replace(name, words if message.startswith(name) else _lowered(words))
    return replace(finding, message=message)


class _Spelt(Mapping[str, str]):
    """Name -> words. It also words the derived quantities, which are slow to work out and list."""

    def __init__(self, names: TagNames, parameters: Sequence[str]) -> None:
        self._names, self._parameters = names, parameters

    def __getitem__(self, name: str) -> str:
        return self._names(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._parameters)

    def __len__(self) -> int:
        return len(self._parameters)


def headings(fit: TaggingResult) -> dict[str, Heading]:
    period, names, level = fit.period, names_of(fit), percent(fit.level, 5)
    spelt = _Spelt(names, list(fit.estimates.index))
    quantity = Heading("Quantity", "What is estimated. Rates are instantaneous.", cells=spelt)
    link = "by" if names.gears else "in"
    series = {
        f"{group}>{fleet}": f"{group} {link} {names.fleet(fleet)}" if len(fit.fleets) > 1 else group
        for group in fit.groups
        for fleet in fit.fleets
    }
    own = {
        "parameter": quantity,
        "quantity": quantity,
        "group": Heading("Release group", "Tags released at one time and place."),
        "fishery": Heading("Fishery", "The place of recapture; 'all' if there is only one."),
        "gear": Heading("Gear", "The gear of recapture; 'all' for the whole fishery."),
        period: Heading(period.capitalize(), f"The {period} of recapture."),
        "returns": Heading("Tags returned", "As counted in the data."),
        "expected": Heading("Tags expected", "What the fitted model gives.", 2),
        "residual": Heading("Pearson residual", "The misfit over its standard deviation.", 2),
        "root_residual": Heading("Root residual", "The misfit of the square roots.", 2),
        "excluded": Heading("Excluded", "Marked so in the data, or too soon after release."),
        "used": Heading("Fitted", "Whether this count entered the fit."),
        "F": Heading(f"Fishing mortality (per {period})", "An instantaneous rate."),
        "survival": Heading("Survival", f"The share of fish that survive the {period}."),
        "series": Heading(
            "Series", "A release group, then where or how it was caught.", cells=series
        ),
        f"{period}s": Heading(f"{period.capitalize()}s", "How many the series has."),
        "weight": Heading("Weight", "Of the series in the objective."),
        "S": Heading("Misfit S", "The sum of squared root residuals.", 2),
        "V": Heading("Variation V", "The sum of squares of the roots about their mean.", 2),
        "G": Heading("Share explained G", "1 is a perfect fit, and 0 no better than the mean.", 2),
        "design": Heading("Design", "How the tags are split between the fisheries."),
        "tags": Heading("Tags in all", "The number to release.", 0),
        "estimates.": Heading("Parameters", "Those with no limits were given, not estimated."),
        "fitted.": Heading("Returns, observed and expected"),
        "by_period.": Heading(f"Fishing mortality and survival in each {period}"),
        "assessment.": Heading(f"Derived quantities, in a typical {period}"),
        "series.": Heading("Fit of each series"),
        "correlations.": Heading("Correlations between the estimates"),
        "plan.": Heading("Plan for a new experiment"),
        "plan_table.": Heading("Tags needed by each design"),
    }
    for column, words in (("F", "F"), ("survival", "Survival")):
        for end in ("lower", "upper"):
            meaning = f"An end of the {level} interval."
            own[f"{column}_{end}"] = Heading(f"{words}, {end} {level} limit", meaning)
    for place in fit.fisheries:
        own[f"tags[{place}]"] = Heading(f"In {place}", "The number to release there.", 0)
    for name in fit.estimates.index:
        meaning = "The correlation with this parameter."
        own[f"correlations.{name}"] = Heading(names(name, units=False), meaning, 2)
    return own


def estimates_table(estimates: pd.DataFrame, fit: TaggingResult) -> pd.DataFrame:
    return worded(estimates.reset_index(), usual_headings(fit.level) | headings(fit))
