"""What to say about the rows set aside, the links between vessels, and the errors."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from fishwidgets.core.findings import Finding
from fishwidgets.core.power.labels import Factor
from fishwidgets.core.power.links import fleets, weak_links
from fishwidgets.core.power.logbook import Logbook, LogbookColumns
from fishwidgets.core.power.model import PowerModel
from fishwidgets.core.power.residuals import Scatter
from fishwidgets.core.power.sums import Sums
from fishwidgets.core.power.uncertainty import RobustErrors
from fishwidgets.core.tables.headers import says
from fishwidgets.core.wording import listing, number, percent, plural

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


def about_rows(logbook: Logbook, zeros: str) -> list[Finding]:
    """Each row that was set aside is counted once, under its first fault."""
    counts, findings = logbook.counts, []

    def set_aside(code: str, count: int, fault: str, advice: str) -> None:
        if count:
            share = count / counts["rows"]
            message = f"Left out {plural(count, 'row')} ({percent(share, 2)}) with {fault}."
            severity: Any = "warning" if share > _MANY_ROWS else "note"
            findings.append(Finding(code, message, advice, severity))

    for at, factor in enumerate([*logbook.factors, logbook.clusters]):
        if factor is not None:
            count = counts.get(("blank_label", at), 0)
            set_aside("blank_label", count, f"a blank {factor.name}", "Fill in the labels.")
    for code, (fault, advice) in _FAULTS.items():
        set_aside(code, counts.get(code, 0), fault, advice)
    if zeros == "omit":
        advice = "The effects describe positive catches; a delta-lognormal index uses zeros too."
        set_aside("zero_catch", counts["zero_catch"], "a catch of zero", advice)
    elif counts["zero_catch"]:
        message = (
            f"The index allows for {plural(counts['zero_catch'], 'zero catch', 'zero catches')} "
            f"({percent(counts['zero_catch'] / counts['rows'], 2)} of rows), by a "
            "delta-lognormal model. The other effects describe positive catches."
        )
        findings.append(Finding("zero_catch", message, severity="note"))
    years = [str(label) for label in logbook.factors[-1].labels] * logbook.columns.has_year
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
    fitted = sum(columns.factors, ())
    years = [name for name in header.columns if says(name, "year")]
    if columns.has_year or not years or any(name in fitted for name in years):
        return []
    message = (
        f"The column {years[0]!r} is not in the model, so changes in abundance can pass for "
        "differences between vessels."
    )
    return [Finding("unused_year", message, f"Give year={years[0]!r} to get an index.")]


def about_fit(
    logbook: Logbook, sums: Sums, scatter: Scatter, model: PowerModel, method: str
) -> list[Finding]:
    findings = []
    for factor, span in zip(model.factors, model.spans, strict=True):
        if (barren := model.counts[span] == 0).any():
            is_year = logbook.columns.has_year and factor is model.factors[-1]
            outcome = "its index is 0" if is_year and model.presence else "no effect is given"
            message = f"Every catch is zero for {factor.name} {factor.listed(barren)}: {outcome}."
            findings.append(Finding("only_zeros", message, "", "warning" if is_year else "note"))
    if len(model.factors) > 1 + logbook.columns.has_year or model.system.null.any():
        findings += about_links(model, sums.cross(0, 1))
    if method != "none":
        findings += about_errors(model, scatter.df)
    if method == "model":
        findings += _shared_shocks(model.factors, scatter)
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
        findings.append(Finding("confounded", message, "Drop one of them, or merge levels."))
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


def about_errors(model: PowerModel, df: int) -> list[Finding]:
    errors = model.errors
    if errors is None:
        cause = "as many effects as rows" if df == 0 else "fewer than two independent clusters"
        advice = "Add rows, or merge levels." if df == 0 else "Choose smaller clusters."
        return [Finding("no_errors", f"There are {cause}, so no error can be given.", advice)]
    findings = []
    if (single := model.counts[model.spans[0]] == 1).any():
        vessels = model.factors[0]
        message = (
            f"One row alone gives the power of {vessels.name} {vessels.listed(single)}. "
            "Such a row fits exactly and tells nothing about the other effects."
        )
        findings.append(Finding("single_row", message, severity="note"))
    if not isinstance(errors, RobustErrors):
        return findings
    if lost := _named(model, np.isnan(model.se) & ~np.isnan(model.log_effects)):
        message = (
            f"No error is given for {lost}. Each of these, or its reference, lies within one "
            "cluster or row, which cannot show its own noise."
        )
        advice = "Smaller clusters, such as trips, or the usual errors give one."
        findings.append(Finding("one_cluster", message, advice, "note"))
    if few := _named(model, (errors.units > 1) & (errors.units < FEW_UNITS)):
        message = (
            f"Fewer than {FEW_UNITS} independent units lie behind {few}. Those intervals are "
            "likely to be too narrow."
        )
        findings.append(Finding("few_clusters", message, "Compare them with the usual errors."))
    return findings


def _named(model: PowerModel, chosen: Any) -> str:
    """The chosen levels, factor by factor."""
    return "; ".join(
        f"{factor.name} {factor.listed(chosen[span])}"
        for factor, span in zip(model.factors, model.spans, strict=True)
        if chosen[span].any()
    )


def _shared_shocks(factors: Sequence[Factor], scatter: Scatter) -> list[Finding]:
    """The worst factor whose residuals move together within a year."""
    if not scatter.interactions:
        return []
    ratio, df, at = max(scatter.interactions)
    if ratio < 1.25 or special.fdtrc(df, scatter.df, ratio) > 0.001:
        return []
    name, year = factors[at].name, factors[-1].name
    message = (
        f"Rows of the same {name} and {year} err together: their means vary {number(ratio, 2)} "
        "times as much as independent rows would. The intervals are too narrow."
    )
    columns = listing(dict.fromkeys([*factors[at].parts, year]))
    return [Finding("correlated_rows", message, f"Cluster the errors by {columns}.")]
