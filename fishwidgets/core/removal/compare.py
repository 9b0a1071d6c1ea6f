"""Removal models side by side, by AIC and by a likelihood-ratio test."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from fishwidgets.core.checks import Floats, as_list, check_level, choose
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import FIT_TEST_LEVEL, Finding
from fishwidgets.core.removal import advice
from fishwidgets.core.removal.general.design import RemovalDesign, check_design
from fishwidgets.core.removal.general.fit import fit_general, make_likelihood
from fishwidgets.core.removal.general.models import MODELS
from fishwidgets.core.removal.inputs import check_catches
from fishwidgets.core.result import TableResult, estimates_frame
from fishwidgets.core.tables.columns import Table
from fishwidgets.core.tasks import ProgressOption, check_progress, run_tasks
from fishwidgets.core.wording import listing, number, whole

# Models this close to the lowest AIC are about as well supported as it.
_CLOSE = 2


def compare_removal(
    catches: ArrayLike,
    *,
    models: Iterable[str] | None = None,
    effort: ArrayLike | None = None,
    covariates: Mapping[str, ArrayLike] | Table | None = None,
    available: ArrayLike | None = None,
    bounds: Sequence[float | None] | None = None,
    exposed: float | None = None,
    exposed_sd: float | None = None,
    split_sd: float | None = None,
    level: float = 0.95,
    progress: ProgressOption = None,
    executor: Executor | None = None,
) -> TableResult:
    """Fit several removal models to the same catches, and rank them by AIC.

    Args:
        catches: One whole number for each pass.
        models: The models of `fit_removal` to fit. By default, all that the passes can bear.
        effort: One number, or a duration such as "06:00", for each pass.
        covariates: By name, one value for each pass of what may alter catchability.
        available: The share of the run whose route passes each fishery.
        bounds: The least and the most fish that there can be; either may be None.
        exposed: The share of the run that the gear can reach.
        exposed_sd: Makes that share uncertain, as a Beta with this standard deviation.
        split_sd: Does the same for the available share above one junction.
        level: The confidence level of the profile limits, between 0 and 1.
        progress: True for a bar of text, or a function of (done, total).
        executor: Where to run the fits, such as a pool of processes.

    Returns:
        A `table` sorted by AIC. `statistics` has the likelihood-ratio test of whether the first
        pass has the catchability of the others.

    Example:
        >>> print(fw.compare_removal([45, 11, 18, 8], models=["constant", "first_pass"]).table)
    """
    counts, level, progress = check_catches(catches), check_level(level), check_progress(progress)
    checked = check_design(
        counts,
        effort=effort,
        covariates=covariates,
        available=available,
        bounds=bounds,
        exposed=exposed,
        exposed_sd=exposed_sd,
        split_sd=split_sd,
    )
    if models is None:
        names = [name for name in MODELS if _bears(name, checked, counts)] or ["constant"]
    else:
        names = list(
            dict.fromkeys(choose("model", name, MODELS) for name in as_list("the models", models))
        )
    if not names:
        raise DataError("Name at least one model to compare.")
    title = "Removal models compared"
    if not counts.any():
        return TableResult(
            title=title,
            summary="With no fish there is nothing to compare.",
            estimates=estimates_frame({}),
            status="no_estimate",
            level=level,
            findings=[advice.NO_FISH],
            table=pd.DataFrame(columns=_COLUMNS),
        )
    rows = run_tasks(
        partial(_row, counts, checked, level), names, progress=progress, executor=executor
    )
    table = pd.DataFrame(rows)
    # Rounded, so that models which coincide keep the order of the table of models.
    table["delta_aic"] = (table["aic"] - table["aic"].min()).round(5)
    table = table.sort_values("delta_aic", kind="stable", ignore_index=True)[_COLUMNS]
    test = _first_pass_test(table.set_index("model")["loglik"])
    return TableResult(
        title=title,
        summary=f"Lowest AIC: {MODELS[table['model'][0]].label}.",
        estimates=estimates_frame(
            {row.model: [row.N, row.se, row.lower, row.upper] for row in table.itertuples()}
        ),
        status="ok",
        level=level,
        findings=_findings(table, test),
        statistics=test,
        table=table,
    )


_COLUMNS = [
    "model",
    "parameters",
    "N",
    "se",
    "lower",
    "upper",
    "status",
    "loglik",
    "aic",
    "delta_aic",
    "pearson",
    "df",
    "p_value",
]


def _bears(name: str, design: RemovalDesign, catches: Floats) -> bool:
    try:
        make_likelihood(name, MODELS[name], design, catches)
    except DataError:
        return False
    # With few passes it can only repeat the constant or the first-pass model.
    return name != "generalized" or len(catches) >= 5


def _row(catches: Floats, design: RemovalDesign, level: float, name: str) -> dict[str, Any]:
    fit = fit_general(catches, name, design, interval="auto", level=level, every_limit=False)
    limits = fit.estimates.loc["N"].rename({"estimate": "N"})
    return {"model": name, "status": fit.status, **limits, **fit.statistics}


def _first_pass_test(loglik: pd.Series) -> dict[str, float]:
    if not {"constant", "first_pass"} <= set(loglik.index):
        return {}
    ratio = max(2 * float(loglik["first_pass"] - loglik["constant"]), 0)
    return {"first_pass_ratio": ratio, "first_pass_p_value": float(special.chdtrc(1, ratio))}


def _findings(table: pd.DataFrame, test: dict[str, float]) -> list[Finding]:
    found = []
    if test:
        chance = test["first_pass_p_value"]
        differs = chance < FIT_TEST_LEVEL
        found.append(
            Finding(
                "first_pass_differs" if differs else "first_pass_equal",
                f"The first pass {'differs' if differs else 'does not clearly differ'} in "
                f"catchability (likelihood ratio {number(test['first_pass_ratio'])} on 1 df, "
                f"{advice.p_text(chance)}).",
                "The constant model is probably biased." if differs else "",
                "warning" if differs else "note",
            )
        )
    close = table[table["delta_aic"] <= _CLOSE]
    if close["N"].max() > 1.25 * close["N"].min():
        most, labels = close["N"].max(), [MODELS[name].label for name in close["model"]]
        reach = f"to {whole(most)} fish" if np.isfinite(most) else "fish to no finite estimate"
        found.append(
            Finding(
                "models_disagree",
                f"Models that fit about equally well ({listing(labels)}) range from "
                f"{whole(close['N'].min())} {reach}.",
                "The catches cannot choose between them: report the range.",
            )
        )
    if table["p_value"][0] < FIT_TEST_LEVEL:
        found.append(
            Finding(
                "none_fits",
                "Even the model with the lowest AIC fails the fit test.",
                "Use overdispersed intervals, and look for what changed between passes.",
            )
        )
    return found
