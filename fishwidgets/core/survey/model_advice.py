"""The findings about the model of catchability and about the trend, and their remedies."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.findings import FIT_TEST_LEVEL, Finding
from fishwidgets.core.survey import mixed
from fishwidgets.core.survey.advice import CATCHABILITY, where
from fishwidgets.core.wording import listing, number, percent

_LEAST_EFFECTIVE_DRAWS = 40
_VARY = "Let catchability vary between sites"
# What the varying model deals with. It gives none of these findings.
_MENDED_BY_VARYING = {
    *("single_pass", "not_fitted", "no_depletion", "below_catch", "no_upper_limit"),
    *("wide_interval", "unlike_pool", "no_fish", "few_fish", "left_out_of_total"),
    *("sharing_rejected", "capture_probability_changes", "catchability_shared"),
    "covariates_unused",
}
PRIORS = Finding(
    "weak_priors",
    "Each site has its own capture probability, drawn around its pool's and free to drift between "
    "passes. The limits rest in part on weak priors.",
    f"Their standard deviations are {mixed.COEFFICIENT_SD} for the mean logit and each covariate, "
    f"{mixed.SPREAD_SD} for its spread between sites and, in log catchability, "
    f"{mixed.STEADY_DRIFT_SD} a pass for a steady drift or {mixed.STEP_SD} for one step after the "
    "first pass.",
    "note",
)
SHARED = Finding(
    "catchability_shared",
    "Every site of a pool is taken to have the same capture probability, in every pass. Real "
    "sites differ, and the limits are then too narrow, above all for totals.",
    "Let catchability vary between sites.",
    cause=CATCHABILITY,
)
COVARIATES_UNUSED = Finding(
    "covariates_unused",
    "The covariates were not used.",
    "They act only when catchability varies between sites.",
)


def with_remedies(findings: list[Finding], remedy: Mapping[str, Any] | None) -> list[Finding]:
    """Offer the varying model for whatever it deals with. `remedy` is None if it cannot serve."""
    return [
        replace(one, remedy=remedy, action=_VARY)
        if remedy and one.code in _MENDED_BY_VARYING and not one.remedy
        else one
        for one in findings
    ]


def rejected(p_values: pd.Series) -> pd.Series:
    """Among many pools one fails by chance, so the level is shared out between them."""
    return p_values * p_values.notna().sum() < FIT_TEST_LEVEL


def _pools(names: pd.DataFrame, marked: pd.Series) -> str:
    return where(names, np.asarray(marked), "pool") if names.shape[1] else "the pool"


def _chance(p_values: pd.Series) -> str:
    least = p_values.min()
    return "P < 0.001" if least < 0.001 else f"P = {number(least, 2)}"


def shared_findings(names: pd.DataFrame, pools: pd.DataFrame) -> list[Finding]:
    found = []
    if (blind := pools["p"].isna() & (pools["sites"] > 0)).any():
        text = f"In {_pools(names, blind)}, no site with fish had a second pass, so p is unknown."
        found.append(Finding("pool_uninformed", text, "Fish some sites more than once."))
    if (unfair := rejected(pools["p_value"])).any():
        found.append(
            Finding(
                "sharing_rejected",
                f"The sites of {_pools(names, unfair)} do not share one capture probability "
                f"({_chance(pools['p_value'])}).",
                "Their intervals are too narrow. Let catchability vary between sites.",
                cause=CATCHABILITY,
            )
        )
    elif tests := int(pools["p_value"].notna().sum()):
        tested = _chance(pools["p_value"]) + (f", the lowest of {tests} pools" if tests > 1 else "")
        text = f"The catches agree with a shared capture probability ({tested})."
        weak = "With few fish this test is weak."
        found.append(Finding("sharing_accepted", text, weak, "note", cause=CATCHABILITY))
    if (unsteady := rejected(pools["fit_p_value"])).any():
        found.append(
            Finding(
                "capture_probability_changes",
                f"In {_pools(names, unsteady)}, the capture probability changes from pass to pass "
                f"({_chance(pools['fit_p_value'])}).",
                "If it falls, as it usually does, the estimates and their totals are too low.",
                cause=CATCHABILITY,
            )
        )
    # A test that fails has said it already.
    return found if unfair.any() or unsteady.any() else [*found, SHARED]


def varying_findings(names: pd.DataFrame, pools: pd.DataFrame) -> list[Finding]:
    found = []
    if (rough := pools["effective_draws"] < _LEAST_EFFECTIVE_DRAWS).any():
        text = (
            f"In {_pools(names, rough)}, the limits come from few effective draws, and are rough."
        )
        advice = "Use fewer covariates, or check the catches for errors."
        found.append(Finding("few_effective_draws", text, advice))
    if (steep := pools["drift"].abs() > 2 * mixed.STEP_SD).any():
        share = percent(float(np.exp(pools["drift"][steep].iloc[0])), 2)
        text = (
            f"In {_pools(names, steep)}, catchability changes between passes by more than the "
            f"model expects: the second pass has {share} of the first's catchability."
        )
        advice = "The limits may miss. Check that the passes had equal effort, or give the effort."
        found.append(Finding("steep_drift", text, advice))
    return [*found, PRIORS]


def weak_sites(names: pd.DataFrame, marked: np.ndarray) -> list[Finding]:
    if not marked.any():
        return []
    text = f"The catches fall slowly or are few in {where(names, marked)}."
    return [Finding("weak_depletion", text, "Quote the interval there, not the estimate.")]


def covariates_blank(names: pd.DataFrame, covariates: pd.DataFrame) -> list[Finding]:
    blank = covariates.isna()
    if not blank.to_numpy().any():
        return []
    text = (
        f"There is no value of {listing(map(repr, blank.columns[blank.any()]))} for "
        f"{where(names, blank.any(axis=1).to_numpy())}, so the average was used."
    )
    return [Finding("covariate_blank", text, "Fill it in.")]


def several_years(column: Hashable) -> Finding:
    return Finding(
        "several_years",
        "The visits span several years. The summary gives the latest, but totals add them all.",
        "Take the years apart to see the trend.",
        "note",
        {"year": column},
        action="Show the trend",
    )


def trend_findings(
    groups: pd.DataFrame, linked: np.ndarray, dropped: np.ndarray, vanished: np.ndarray
) -> list[Finding]:
    """Each array marks groups: see `Trends`."""

    def subject(marked: np.ndarray) -> str:
        return f" for {where(groups, marked, 'group')}" if groups.shape[1] else ""

    found = []
    if not linked.all():
        text = (
            f"Too few sites have fish in more than one year to link the years{subject(~linked)}, "
            "so each year's index is the plain mean of its sites."
        )
        advice = "A change of sites will look like a change in the stock. Check the sites' names."
        found.append(Finding("years_not_linked", text, advice))
    if vanished.any():
        text = f"A year has no fish at all{subject(vanished)}, where the other years suggest many."
        advice = "That weighs heavily on the trend. If they were not recorded, leave the year out."
        found.append(Finding("year_without_fish", text, advice))
    if dropped.any():
        text = (
            f"Some years have no index{subject(dropped)}: no site with fish links them to the rest."
        )
        found.append(Finding("years_left_out", text, "The trend leaves them out.", "note"))
    return found
