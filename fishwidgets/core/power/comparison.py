"""The same terms in several families, side by side."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.findings import Finding
from fishwidgets.core.power.catches import CatchFit
from fishwidgets.core.power.families import FAMILIES
from fishwidgets.core.power.influence import index_table
from fishwidgets.core.power.logbook import Logbook, Rows
from fishwidgets.core.power.model import PowerModel
from fishwidgets.core.result import TableResult, estimates_frame
from fishwidgets.core.wording import listing, number


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FamilyComparison(TableResult):
    """The index in each family.

    Attributes:
        table: A row for each model: its `family` and `zeros` options, `status`, `rows`, the last
            year over the first (`ratio`, `lower`, `upper`), `parameters`, `loglik` and `aic`.
            `delta_aic` compares only models that have the same `likelihood_of`.
        indices: A row for each model and year, with `index`, `lower` and `upper`.
    """

    indices: pd.DataFrame

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"families": self.table, "indices": self.indices}


def compare(logbook: Logbook, fits: Sequence[tuple[CatchFit, PowerModel, str]]) -> FamilyComparison:
    """`fits` has each model with its status."""
    has_zeros, first = logbook.counts["zero_catch"] > 0, fits[0][1]
    shared = np.logical_and.reduce([model.references[-1].comparable for _, model, _ in fits])
    years = [first.factors[-1].labels[at] for at in np.flatnonzero(shared)]
    log_catches, rows, indices = logbook.total(_log_catches), [], {}
    for fit, model, status in fits:
        family = fit.family.name
        name = f"Delta-{family}" if model.presence else FAMILIES[family].partition(",")[0]
        change = pd.Series(np.nan, index=["ratio", "se", "lower", "upper"])
        if years:
            change = model.contrast(len(model.factors) - 1, years[-1:], years[:1])
        rows.append(
            {"model": name, "family": family, "zeros": "delta" if model.presence else "omit"}
            | {"status": status, "rows": logbook.usable if model.uses_zeros else fit.scatter.rows}
            | change[["ratio", "se", "lower", "upper"]].to_dict()
            | _likelihood(fit, model, log_catches, has_zeros, status == "ok")
        )
        indices[name] = index_table(model, fit)[["index", "lower", "upper"]]
    table = pd.DataFrame(rows)
    groups = table.groupby("likelihood_of")["aic"]
    table["delta_aic"] = (table["aic"] - groups.transform("min")).where(
        groups.transform("count") > 1
    )
    findings = []
    if len(alone := table["model"][table["delta_aic"].isna()]):
        message = (
            f"AIC cannot rank {listing(alone)} against the others: it needs likelihoods of the "
            "same rows, all as counts or all as amounts, and a scaled Poisson has none."
        )
        findings.append(Finding("no_aic", message, "Compare the quantile residuals.", "note"))
    numbers = np.c_[table["ratio"], table["ratio"] * table["se"], table["lower"], table["upper"]]
    return FamilyComparison(
        title="Families compared",
        summary=_sentence(table, years),
        estimates=estimates_frame(dict(zip(table["model"], numbers.tolist(), strict=True))),
        status="ok" if years else "no_estimate",
        level=first.level,
        findings=findings,
        table=table.drop(columns="se"),
        indices=pd.concat(indices, names=["model"]).reset_index(allow_duplicates=True),
    )


def _likelihood(
    fit: CatchFit, model: PowerModel, log_catches: float, has_zeros: bool, settled: bool
) -> dict[str, Any]:
    """Of the catches themselves, so that one family's can be set against another's."""
    loglik, parameters = fit.likelihood.loglik, fit.likelihood.parameters
    what = "all catches" if model.uses_zeros or not has_zeros else "positive catches"
    if fit.family.name == "lognormal":
        loglik -= log_catches
    if model.presence:
        loglik += model.presence.loglik
        parameters += model.presence.solved.system.rank
    elif fit.family.takes_zeros:
        # A level with no catch is fitted exactly, by an effect of 0.
        fitted = model.counts[: model.spans[-1].start] if model.areas else model.counts
        parameters += int(np.count_nonzero(fitted == 0))
    if fit.family.name in ("poisson", "negative_binomial"):
        what = "counts"
    loglik = loglik if settled else np.nan
    aic = 2 * (parameters - loglik)
    return {"parameters": parameters, "loglik": loglik, "aic": aic, "likelihood_of": what}


def _sentence(table: pd.DataFrame, years: list[Any]) -> str:
    if len(years) < 2:
        return "There are no two years that every family can compare."
    low, high = number(table["ratio"].min(), 2), number(table["ratio"].max(), 2)
    sentence = (
        f"The index in {years[-1]} is {low if low == high else f'{low} to {high}'} times that of "
        f"{years[0]}, whichever of these models is used."
    )
    best = table["model"][table["delta_aic"] == 0]
    if len(best) == 1:
        sentence += f" Of those that AIC can compare, {best.iloc[0]} fits best."
    return sentence


def _log_catches(rows: Rows) -> float:
    return float(np.log(rows.catch[rows.catch > 0]).sum())
