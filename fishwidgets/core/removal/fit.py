"""`fit_removal`: one site, from catches to a result."""

from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from fishwidgets.core.checks import as_list, check_level, choose
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import option_ignored
from fishwidgets.core.removal.bootstrap import Bootstrap
from fishwidgets.core.removal.constant_fit import fit_constant
from fishwidgets.core.removal.estimators import METHODS, Prior
from fishwidgets.core.removal.general.design import check_design
from fishwidgets.core.removal.general.models import MODELS
from fishwidgets.core.removal.inputs import check_catches
from fishwidgets.core.removal.result import RemovalResult
from fishwidgets.core.tasks import Progress

INTERVALS = {
    "auto": "Best available",
    "calibrated": "Calibrated",
    "profile": "Profile likelihood",
    "overdispersed": "Overdispersed",
    "bootstrap": "Bootstrap",
    "wald": "Wald",
}


def fit_removal(
    catches: Any,
    *,
    method: str = "ml",
    model: str = "constant",
    effort: Any = None,
    covariates: Any = None,
    available: Any = None,
    bounds: Any = None,
    exposed: float | None = None,
    exposed_sd: float | None = None,
    split_sd: float | None = None,
    own_passes: int | str = "fit",
    interval: str = "auto",
    level: float = 0.95,
    variance: str = "auto",
    prior: Prior = (1.0, 1.0),
    replicates: int = 1000,
    seed: int | None = 0,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> RemovalResult:
    """Estimate a closed population from the catches of successive passes.

    catches: one whole number for each pass; trailing blanks are passes not fished.
    method: ml, moran, carle_strub (with its Beta `prior`), zippin, burnham, seber, robson_regier.
    model: constant, first_pass, schnute3, exponential, linear, power, generalized (`own_passes`
        is "fit", "aic" or a number), beta_binomial, beta, mixture, nonparametric.
    effort, covariates: one value for each pass; covariates by name.
    available: the share of the run whose route passes each fishery; `split_sd` makes it Beta.
    bounds: the least and the most fish that there can be.
    exposed: the share of the run that the gear can reach; `exposed_sd` makes it Beta.
    interval: auto (calibrated for the plain constant model, else profile), calibrated, profile,
        overdispersed, bootstrap (with `replicates` and `seed`), wald.
    variance: auto, hessian, zippin, alternative, seber_le_cren.
    """
    counts, level = check_catches(catches), check_level(level)
    method, model = choose("method", method, METHODS), choose("model", model, MODELS)
    interval = choose("interval", interval, INTERVALS)
    design = check_design(
        counts,
        effort=effort,
        covariates=covariates,
        available=available,
        bounds=bounds,
        exposed=exposed,
        exposed_sd=exposed_sd,
        split_sd=split_sd,
    )
    resampling = Bootstrap(replicates, seed, progress, executor)
    if model == "constant" and design.is_plain:
        interval = "calibrated" if interval == "auto" else interval
        fit = fit_constant(counts, method, interval, level, variance, prior, resampling)
        return _noting_unused(fit, prior, own_passes)

    for what, value, plain_only in (
        ("method", method, method != "ml"),
        ("interval", interval, interval == "calibrated"),
        ("variance", variance, str(variance).casefold() not in ("auto", "hessian")),
    ):
        if plain_only:
            raise DataError(
                f"The {what} {value!r} is only for the constant model with no effort, shares or "
                f"bounds. Set the {what} to {'ml' if what == 'method' else 'auto'}."
            )
    if not counts.any():
        empty = fit_constant(counts, "ml", "profile", level, "auto", prior, resampling)
        return replace(empty, model=model, title=f"Removal estimate ({MODELS[model].label})")
    # The search needs scipy.optimize, which the constant model should not wait for.
    from fishwidgets.core.removal.general.fit import fit_general

    fit = fit_general(
        counts,
        model,
        design,
        interval="profile" if interval == "auto" else interval,
        level=level,
        own_passes=own_passes.casefold() if isinstance(own_passes, str) else own_passes,
        resampling=resampling,
    )
    return _noting_unused(fit, prior, own_passes)


def _noting_unused(fit: RemovalResult, prior: Prior, own_passes: int | str) -> RemovalResult:
    notes = []
    if fit.method != "carle_strub" and as_list("the prior", prior) != [1, 1]:
        notes.append(option_ignored("prior", METHODS[fit.method].label))
    if fit.model != "generalized" and own_passes != "fit":
        notes.append(option_ignored("own_passes", MODELS[fit.model].label))
    return replace(fit, findings=[*fit.findings, *notes]) if notes else fit
