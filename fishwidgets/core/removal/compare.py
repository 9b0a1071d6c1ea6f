"""Removal models side by side, by AIC and by a likelihood-ratio test."""

from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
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
from fishwidgets.core.tasks import Progress, run_tasks
from fishwidgets.core.wording import listing, number, whole

# Models this close to the lowest AIC are about as well supported as it.
_CLOSE = 2


def compare_removal(
    catches: Any,
    *,
    models: Any = None,
    level: float = 0.95,
    progress: Progress | None = None,
    executor: Executor | None = None,
    **design: Any,
) -> TableResult:
    """Fit each of `models` (by default all that the passes can bear), with profile intervals.

    `design` takes the effort, covariates, shares and bounds of `fit_removal`. `table` is sorted by
    AIC. `statistics` has the likelihood-ratio test of equal first-pass catchability.
    """
    counts, level = check_catches(catches), check_level(level)
    checked = check_design(counts, **design)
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
    fit = fit_general(catches, name, design, interval="profile", level=level, every_limit=False)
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
        most = close["N"].max()
        reach = f"to {whole(most)} fish" if np.isfinite(most) else "fish to no finite estimate"
        found.append(
            Finding(
                "models_disagree",
                f"Models that fit about equally well ({listing(close['model'])}) range from "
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
