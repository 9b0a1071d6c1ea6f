"""What to say about the rows set aside, the links between vessels, and the errors."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.findings import Finding
from fishwidgets.core.power.catches import CatchFit
from fishwidgets.core.power.elimination import System
from fishwidgets.core.power.families import CatchFamily
from fishwidgets.core.power.links import fleets, weak_links
from fishwidgets.core.power.logbook import Logbook, LogbookColumns
from fishwidgets.core.power.model import PowerModel, are_vessels
from fishwidgets.core.power.model_advice import about_shocks, without_covariate
from fishwidgets.core.power.uncertainty import RobustErrors
from fishwidgets.core.tables.headers import says
from fishwidgets.core.wording import listing, percent, plural

FEW_UNITS = 10

# Above this share, rows set aside may change the answer.
_MANY_ROWS = 0.02
_FAULTS = {
    "missing_catch": ("no catch recorded", "Write 0 where nothing was caught."),
    "missing_effort": ("no effort recorded", "Fill in the effort if it is known."),
    "zero_effort": ("an effort of zero", "Correct the effort if it is known."),
    "no_weight": ("a weight that is zero or blank", ""),
}
PRESENCE_FAILED = Finding(
    "not_converged",
    "The model of zero catches did not converge, so the index describes positive catches only.",
    "Merge strata, or leave out vessels, that have very few rows.",
)


def about_rows(
    logbook: Logbook, family: CatchFamily, zeros: str, degrees: Mapping[Any, int]
) -> list[Finding]:
    """Each row that was set aside is counted once, under its first fault."""
    counts, findings = logbook.counts, []

    def left_out(count: int, fault: str) -> tuple[str, Any]:
        share = count / counts["rows"]
        message = f"Left out {plural(count, 'row')} ({percent(share, 2)}) with {fault}."
        return message, "warning" if share > _MANY_ROWS else "note"

    def set_aside(code: str, count: int, fault: str, advice: str, **options: Any) -> None:
        if count:
            message, severity = left_out(count, fault)
            findings.append(Finding(code, message, advice, severity, **options))

    if zeros == "omit" and not family.takes_zeros:
        advice = "The answer describes positive catches only, and misses any change in their share."
        remedy = {"zeros": "delta"} if logbook.columns.has_year else {"family": "tweedie"}
        options = {"remedy": remedy, "action": "Use the zeros"}
        set_aside("zero_catch", counts["zero_catch"], "a catch of zero", advice, **options)
    elif counts["zero_catch"] and not family.takes_zeros:
        message = (
            f"The index allows for {plural(counts['zero_catch'], 'zero catch', 'zero catches')} "
            f"({percent(counts['zero_catch'] / counts['rows'], 2)} of rows), by a "
            f"delta-{family.name} model. The other effects describe positive catches."
        )
        findings.append(Finding("zero_catch", message, severity="note"))
    for at, name in enumerate(degrees):
        if count := counts.get(("missing_covariate", at), 0):
            message, severity = left_out(count, f"no {name} recorded")
            advice = "Fill it in, or fit without it."
            finding = without_covariate("missing_covariate", message, advice, name, degrees)
            findings.append(replace(finding, severity=severity))
    for at, factor in enumerate([*logbook.factors, logbook.clusters]):
        if factor is not None:
            count = counts.get(("blank_label", at), 0)
            set_aside("blank_label", count, f"a blank {factor.name}", "Fill in the labels.")
    for code, (fault, advice) in _FAULTS.items():
        set_aside(code, counts.get(code, 0), fault, advice)
    years = list(map(str, logbook.factors[-1].labels)) if logbook.columns.has_year else []
    if len(years) > 1 and not all(re.match(r"\d{4}", year) for year in years):
        message = f"The years were put in this order: {listing(years, 12)}."
        advice = "If that is not their order in time, give them as four-digit years."
        findings.append(Finding("year_order", message, advice, "note"))
    if logbook.columns.effort is None:
        message = "No effort is named, so each catch is taken to be a catch rate already."
        findings.append(Finding("no_effort", message, severity="note"))
    return findings + about_left_out(
        logbook.factors[0].name, logbook.leave_out, logbook.left_out, counts.get("left_out", 0)
    )


def about_left_out(name: Any, asked: frozenset[str], found: set[str], rows: int) -> list[Finding]:
    findings = []
    if found:
        message = f"Left out on request: {name} {listing(sorted(found))} ({plural(rows, 'row')})."
        findings.append(Finding("left_out", message, severity="note"))
    if asked - found:
        message = f"There is no {name} {listing(sorted(asked - found))} to leave out."
        findings.append(Finding("unknown_label", message, "Check the spelling."))
    return findings


def unused_year(header: pd.DataFrame, columns: LogbookColumns) -> list[Finding]:
    fitted = sum(columns.factors, columns.covariates)
    years = [name for name in header.columns if says(name, "year")]
    if columns.has_year or not years or any(name in fitted for name in years):
        return []
    message = (
        f"The column {years[0]!r} is not in the model, so changes in abundance can pass for "
        "differences between vessels."
    )
    advice, remedy = "Name it as the year to get an index.", {"year": years[0]}
    return [Finding("unused_year", message, advice, remedy=remedy, action="Fit the years")]


def about_fit(fit: CatchFit, model: PowerModel, method: str) -> list[Finding]:
    findings, has_year = [], fit.logbook.columns.has_year
    if has_year and not model.references[-1].comparable.any():
        findings += _crossed_with_year(model)
    for factor, span in zip(model.factors, model.spans, strict=True):
        if (barren := model.counts[span] == 0).any():
            is_year, outcome = has_year and factor is model.factors[-1], "no effect is given"
            if is_year and model.uses_zeros:
                outcome = "its index is 0"
            elif fit.family.takes_zeros:
                outcome = "its effect is 0, and its rows tell nothing about the others"
            message = f"Every catch is zero for {factor.name} {factor.listed(barren)}: {outcome}."
            findings.append(Finding("only_zeros", message, "", "warning" if is_year else "note"))
    if len(model.factors) > 1 + has_year or model.system.null.any():
        links = about_links(model, fit.solved.sums.cross(0, 1))
        findings += [_unconfounded(f, fit, model) if f.code == "confounded" else f for f in links]
    if method != "none":
        usual = {"errors": "auto", "cluster": None}
        findings += about_errors(model, fit.scatter.df, usual) + about_shocks(fit, model, method)
    if model.presence:
        span = model.spans[-1]
        if (full := model.presence.counts[span] == model.counts[span]).any():
            message = (
                f"No catch was zero in {model.factors[-1].listed(full)}. The chance of a catch "
                "is then taken as 1, with no error of its own."
            )
            findings.append(Finding("no_zeros", message, severity="note"))
    return findings


def about_links(model: PowerModel, shared: Any) -> list[Finding]:
    """`shared` is the sparse table of the first factor by the second."""
    vessels, strata = model.factors[:2]
    compared, findings = model.references[0].comparable, []
    split = [at for at, sets in enumerate(model.sets) if sets.max() > 0]
    fleet = fleets(shared) if split else np.zeros(1, dtype=int)
    if fleet.max() > 0:
        named = "; ".join(vessels.listed(fleet == at) for at in range(min(fleet.max() + 1, 5)))
        message = (
            f"There are {fleet.max() + 1:,} fleets that share no {strata.name}, and cannot be "
            f"compared: {named}{'; and others' if fleet.max() >= 5 else ''}."
        )
        advice = "Effects are given for one only: name a reference in another to see it instead."
        findings.append(Finding("disconnected", message, advice))
    if model.system.aliases > fleet.max():
        known = np.concatenate([reference.comparable for reference in model.references])
        lost = _named(model, ~known & (model.counts > 0))
        message = (
            f"The factors {listing(model.factors[at].name for at in split)} are confounded: the "
            f"data cannot tell their effects apart. None is given for {lost}."
        )
        advice = "Drop one of them, or merge levels."
        findings.append(Finding("confounded", message, advice, cause="confounded"))
    if compared.any() and (links := weak_links(shared, int(compared.argmax()))):
        vessel, stratum, cut_off = links[0]
        others = f" There are {len(links):,} such links." if len(links) > 1 else ""
        message = (
            f"Only the rows of {vessels.name} {vessels.labels[vessel]} in {strata.name} "
            f"{strata.labels[stratum]} link {cut_off:,} vessels to the rest.{others}"
        )
        advice = "Check those rows: an error in them moves every power in that group."
        findings.append(Finding("weak_link", message, advice))
    return findings


def about_errors(model: PowerModel, df: int, usual_errors: Mapping[str, Any]) -> list[Finding]:
    """`usual_errors` are the options that give errors with no clusters."""
    errors = model.errors
    if errors is None:
        cause = "as many effects as rows" if df == 0 else "fewer than two independent clusters"
        advice = "Add rows, or merge levels." if df == 0 else "Choose smaller clusters."
        return [Finding("no_errors", f"There are {cause}, so no error can be given.", advice)]
    findings = []
    if (single := model.counts[model.spans[0]] == 1).any():
        vessels = model.factors[0]
        message = (
            f"One row alone gives the {'power' if are_vessels(vessels.name) else 'effect'} of "
            f"{vessels.name} {vessels.listed(single)}. "
            "Such a row fits exactly and tells nothing about the other effects."
        )
        findings.append(Finding("single_row", message, severity="note"))
    if not isinstance(errors, RobustErrors):
        return findings
    usual: Any = {"remedy": usual_errors, "action": "Use the usual errors", "cause": "clusters"}
    if lost := _named(model, np.isnan(model.se) & ~np.isnan(model.log_effects)):
        message = (
            f"No error is given for {lost}. Each of these, or its reference, lies within one "
            "cluster or row, which cannot show its own noise."
        )
        advice = "Smaller clusters, such as trips, or the usual errors give one."
        findings.append(Finding("one_cluster", message, advice, "note", **usual))
    if few := _named(model, (errors.units > 1) & (errors.units < FEW_UNITS)):
        message = (
            f"Fewer than {FEW_UNITS} independent units lie behind {few}. Those intervals are "
            "likely to be too narrow."
        )
        advice = "Compare them with the usual errors."
        findings.append(Finding("few_clusters", message, advice, **usual))
    return findings


def use_robust_errors(message: str, advice: str) -> Finding:
    remedy = {"robust": True}
    return Finding("unequal_scatter", message, advice, remedy=remedy, action="Use robust errors")


def _named(model: PowerModel, chosen: Any) -> str:
    """The chosen levels, factor by factor."""
    return "; ".join(
        f"{factor.name} {factor.listed(chosen[span])}"
        for factor, span in zip(model.factors, model.spans, strict=True)
        if chosen[span].any()
    )


def _unconfounded(finding: Finding, fit: CatchFit, model: PowerModel) -> Finding:
    """With a remedy, if the confounded factor of fewest levels is all that needs to go."""
    sums, count = fit.solved.sums, len(model.factors) - fit.logbook.columns.has_year
    split = [at for at in range(count) if model.sets[at].max() > 0]
    if model.areas or not split:
        return finding
    spare = min(reversed(split), key=sums.sizes.__getitem__)
    kept = [at for at in range(len(model.factors)) if at != spare]
    if System.of(sums.of_terms(kept, sums.dense.shape[1])).aliases:
        return finding
    factors = tuple(model.factors[at].option for at in kept if at < count)
    return replace(finding, remedy={"factors": factors}, action=f"Drop {model.factors[spare].name}")


def _crossed_with_year(model: PowerModel) -> list[Finding]:
    *others, year = model.factors
    crossed = [f.name for f in others if len(f.parts) > 1 and year.name in f.parts]
    if len(crossed) != 1 or model.areas:
        return []
    message = f"The factor {crossed[0]} gives each place its own trend, so there is no one index."
    return [
        Finding(
            "needs_areas",
            message,
            "Give the size of each place, and their trends are added up.",
            remedy={"areas": "equal"},
            action="Weight the places equally",
            cause="confounded",
        )
    ]
