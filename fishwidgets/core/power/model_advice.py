"""What to say about the choice of model: its labels, covariates, family, areas and shocks."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special

from fishwidgets.core.findings import Finding
from fishwidgets.core.power.catches import CatchFit
from fishwidgets.core.power.families import FAMILIES, CatchFamily
from fishwidgets.core.power.labels import Factor
from fishwidgets.core.power.logbook import Logbook
from fishwidgets.core.power.model import PowerModel
from fishwidgets.core.power.residuals import heavy_rows
from fishwidgets.core.power.scoring import LARGEST_THETA
from fishwidgets.core.power.tweedie import POWER_LIMITS
from fishwidgets.core.tables.headers import meanings, mentions, says
from fishwidgets.core.tables.vocabulary import LABELS
from fishwidgets.core.wording import listing, number, percent, plural

_MEASURED = ("depth", "environment", "latitude", "longitude", "length", "duration", "effort")
# So many different numbers are hardly bands that someone chose.
_MOST_BANDS = 12
_ROWS_FOR_SPLINE = 300
_STRAY_GAP = 20

UNSETTLED = Finding(
    "not_converged",
    "The search for the best fit did not settle, so these figures are not to be trusted.",
    "Look for an extreme catch, effort or covariate, merge levels that have very few rows, or "
    "choose another family.",
)


def about_labels(logbook: Logbook, degrees: Mapping[Any, int]) -> list[Finding]:
    """Factors that are really measurements, and years that are really slips."""
    factors = logbook.factors[:-1] if logbook.columns.has_year else logbook.factors
    findings = _stray_years(logbook.factors[-1]) if logbook.columns.has_year else []
    measured = [f for at, f in enumerate(factors) if _is_measurement(f, at, logbook.usable)]
    if not measured:
        return findings
    others = tuple(f.option for f in factors if f not in measured)
    df = 3 if logbook.usable >= _ROWS_FOR_SPLINE else 1
    remedy = {"factors": others, "covariates": {**degrees, **{f.name: df for f in measured}}}
    names = listing(factor.name for factor in measured)
    message = (
        f"The values of {names} look like measurements, but each of the "
        f"{sum(map(len, measured)):,} is fitted as a level of its own, which can distort the rest."
    )
    finding = Finding(
        "measurement_as_factor",
        message,
        "As a covariate, a measurement has one smooth effect.",
        remedy=remedy if others or logbook.columns.has_year else None,
        action=f"Fit {names} as a {'curve' if df > 1 else 'line'}",
    )
    return [finding, *findings]


def about_options(family: CatchFamily, zeros: str, power: float | None) -> list[Finding]:
    messages = []
    if zeros == "delta" and family.takes_zeros:
        messages.append("This family takes zero catches as they come, so no delta model is fitted.")
    if power is not None and family.name != "tweedie":
        messages.append(f"A Tweedie power has no effect on this family ({FAMILIES[family.name]}).")
    return [Finding("option_ignored", message, severity="note") for message in messages]


def about_terms(fit: CatchFit, degrees: Mapping[Any, int]) -> list[Finding]:
    findings = []
    faults = {
        "constant": "is the same in every row used",
        "confounded": "is already told by the model's other terms",
    }
    for name, fault in fit.dropped.items():
        message = (
            f"The covariate {name} {faults[fault]}. It has no effect of its own, and is left out."
        )
        findings.append(without_covariate(f"{fault}_covariate", message, "", name, degrees))
    if fit.narrowed and fit.settled:
        curved = listing(term.name for term in fit.covariates if degrees[term.name] > 1)
        message = (
            f"Nothing was caught over part of a covariate's range, so the curve of {curved} has "
            "its knots among the rows with a catch, and runs straight beyond them."
        )
        findings.append(Finding("knots_moved", message, severity="note"))
    for term in fit.covariates:
        if term.df < degrees[term.name]:
            message = (
                f"The covariate {term.name} has too few different values for "
                f"{degrees[term.name]} degrees of freedom, and is fitted with {term.df}."
            )
            findings.append(Finding("fewer_knots", message, severity="note"))
    return findings


def without_covariate(
    code: str, message: str, advice: str, name: Any, degrees: Mapping[Any, int]
) -> Finding:
    others = {other: df for other, df in degrees.items() if other != name}
    remedy = {"covariates": others or None}
    return Finding(code, message, advice, remedy=remedy, action=f"Drop {name}")


def about_heavy_rows(fit: CatchFit) -> list[Finding]:
    """Outside the lognormal family the index follows the mean, which one catch can carry."""
    if fit.family.name == "lognormal" or not fit.logbook.columns.has_year:
        return []
    years, heavy = fit.logbook.factors[-1].labels, heavy_rows(fit.logbook, fit.solved)
    if not heavy:
        return []
    named = listing((f"{number(catch)} in {years[year]}" for _, year, catch in heavy), 3)
    message = f"A single catch gives over a quarter of its year's index: {named}."
    advice = "Check that catch and its effort. If they are right, compare with the lognormal index."
    return [Finding("dominant_catch", message, advice)]


def about_family(fit: CatchFit, estimated_power: bool) -> list[Finding]:
    family, findings = fit.family, []
    if fit.fractions:
        message = (
            f"This family is for counts, but {plural(fit.fractions, 'catch', 'catches')} "
            f"{'is not a whole number' if fit.fractions == 1 else 'are not whole numbers'}."
        )
        findings.append(
            Finding(
                "not_counts",
                message,
                "Weights and rates with zeros among them suit the Tweedie family.",
                remedy={"family": "tweedie"},
                action="Use the Tweedie family",
            )
        )
    if fit.separated:
        message = (
            f"Set aside {plural(fit.separated, 'zero catch', 'zero catches')} that the model can "
            "fit only with an infinite effect. They tell nothing of the other effects."
        )
        findings.append(Finding("separated", message, "Merge levels that have few rows.", "note"))
    if family.name == "negative_binomial" and family.theta >= LARGEST_THETA:
        message = "The counts scatter no more than Poisson's law allows, so that is the fit."
        findings.append(Finding("no_overdispersion", message, severity="note"))
    if estimated_power and family.power in POWER_LIMITS:
        nearest = "Poisson" if family.power < 1.5 else "gamma"
        message = (
            f"The Tweedie power stopped at its limit of {family.power}: these catches scatter "
            f"much as the {nearest} family's do."
        )
        findings.append(Finding("power_at_bound", message, severity="note"))
    return findings


def about_areas(model: PowerModel) -> list[Finding]:
    grid, index, findings = model.areas, model.by_area, []
    if not (grid and index):
        return []
    filled = index.filled.reshape(grid.cells.shape) & (grid.shares > 0)[:, None]
    if filled.any():
        years, share = model.factors[-1], (index.shares * filled).sum(axis=0)
        cells = [f"{grid.areas.labels[a]} in {years.labels[y]}" for a, y in np.argwhere(filled)]
        message = (
            f"There is no catch rate for {len(cells):,} of {filled.size:,} cells of area and year: "
            f"{listing(cells, 4)}. Each takes the usual level of its area and year, and they make "
            f"up as much as {percent(share.max(), 2)} of a year's index."
        )
        severity: Any = "warning" if share.max() > 0.2 else "note"
        findings.append(Finding("empty_cells", message, "Merge areas seldom fished.", severity))
    if grid.unfished:
        message = (
            f"A size is given for {grid.areas.name} {listing(grid.unfished)}, where no row lies. "
            "The index leaves that out."
        )
        findings.append(Finding("unknown_area", message, "Check the spelling."))
    return findings


def about_shocks(fit: CatchFit, model: PowerModel, method: str) -> list[Finding]:
    """Whether the residuals of some factor's levels move together within a year."""
    scatter = fit.scatter
    shared = [
        (ratio, at)
        for ratio, df, at in scatter.interactions
        if ratio >= 1.25 and special.fdtrc(df, scatter.df, ratio) <= 0.001
    ]
    if shared and method == "model":
        ratio, at = max(shared)
        message = (
            f"Rows of the same {model.factors[at].name} and {model.factors[-1].name} err together: "
            f"their means vary {number(ratio, 2)} times as much as independent rows would. The "
            "intervals are too narrow."
        )
        advice = "Errors that allow for good and bad years widen the index's intervals to match."
        action = "Allow for good and bad years"
        return [
            Finding("correlated_rows", message, advice, remedy={"errors": "auto"}, action=action)
        ]
    if not (shared and model.shocks):
        return []
    sizes = model.shocks.table()["sd"].to_numpy()
    named = [
        f"about {percent(sizes[at], 2)} for each {model.factors[at].name}"
        for _, at in sorted(shared, reverse=True)
        if sizes[at] > 0
    ]
    message = (
        f"Good and bad years move catch rates by {listing(named)}. The index's intervals count "
        "that as noise; those of the other factors do not allow for it."
    )
    advice = "If places have real trends of their own, weight the index by their areas."
    return [Finding("shocks", message, advice, "note")] if named else []


def _is_measurement(factor: Factor, at: int, rows: int) -> bool:
    values = factor.numbers
    if len(values) <= _MOST_BANDS or mentions(factor.name, "stratum", "size_class"):
        return False
    if says(factor.name, *_MEASURED) > says(factor.name, *LABELS):
        return True
    if meanings(factor.name):
        return False
    # Vessels, which come first, are often numbered and may have few rows each.
    fractions = np.mean([value != int(value) for value in values])
    return bool(fractions > 0.5 or (at > 0 and rows < 3 * len(values)))


def _stray_years(years: Factor) -> list[Finding]:
    values = years.numbers
    if len(values) < 3 or max(values) < 1000:
        return []
    gaps = np.diff(np.r_[-np.inf, values, np.inf])
    usual = np.median(gaps[1:-1]) if len(values) > 3 else gaps.min()
    alone = np.minimum(gaps[:-1], gaps[1:]) > _STRAY_GAP * usual
    if not alone.any():
        return []
    message = f"The {years.name} {years.listed(alone)} lies far from all the others."
    return [Finding("stray_year", message, "If it is a slip, correct it: it counts as a year.")]
