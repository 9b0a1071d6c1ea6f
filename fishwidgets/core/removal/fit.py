"""`fit_removal`: one site, from catches to a result."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace

from numpy.typing import ArrayLike

from fishwidgets.core.checks import as_list, check_level, check_number, choose
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import option_ignored
from fishwidgets.core.removal.bootstrap import Bootstrap
from fishwidgets.core.removal.constant_fit import fit_constant
from fishwidgets.core.removal.estimators import METHODS, Prior
from fishwidgets.core.removal.figures import with_key_figures
from fishwidgets.core.removal.general.design import check_design
from fishwidgets.core.removal.general.findings import with_simpler_model
from fishwidgets.core.removal.general.fit import fit_general
from fishwidgets.core.removal.general.models import MODELS
from fishwidgets.core.removal.inputs import check_catches
from fishwidgets.core.removal.kernel import Sites, has_maximum
from fishwidgets.core.removal.result import RemovalResult
from fishwidgets.core.removal.varying import assumed_cv
from fishwidgets.core.tables.columns import Table
from fishwidgets.core.tasks import ProgressOption, check_progress

INTERVALS = {
    "auto": "Best available",
    "calibrated": "Calibrated",
    "profile": "Profile likelihood",
    "overdispersed": "Overdispersed",
    "bootstrap": "Bootstrap",
    "wald": "Wald",
}
_ESTIMATE_VARIATION = ("beta_binomial", "nonparametric")


def fit_removal(
    catches: ArrayLike,
    *,
    method: str = "ml",
    model: str = "constant",
    effort: ArrayLike | None = None,
    covariates: Mapping[str, ArrayLike] | Table | None = None,
    available: ArrayLike | None = None,
    bounds: Sequence[float | None] | None = None,
    exposed: float | None = None,
    exposed_sd: float | None = None,
    split_sd: float | None = None,
    own_passes: int | str = "fit",
    catchability_cv: float = 0,
    area: float | None = None,
    interval: str = "auto",
    level: float = 0.95,
    variance: str = "auto",
    prior: Prior = (1.0, 1.0),
    replicates: int = 1000,
    seed: int | None = 0,
    progress: ProgressOption = None,
    executor: Executor | None = None,
) -> RemovalResult:
    """Estimate a closed population from the catches of successive passes.

    Args:
        catches: One whole number for each pass. Trailing blanks are passes not fished.
        method: ml, moran, carle_strub, zippin, burnham, seber or robson_regier.
        model: constant, first_pass, schnute3, exponential, linear, power, generalized,
            beta_binomial, beta, mixture or nonparametric.
        effort: One number, or a duration such as "06:00", for each pass.
        covariates: By name, one value for each pass of what may alter catchability.
        available: The share of the run whose route passes each fishery.
        bounds: The least and the most fish that there can be; either may be None.
        exposed: The share of the run that the gear can reach.
        exposed_sd: Makes that share uncertain, as a Beta with this standard deviation.
        split_sd: Does the same for the available share above one junction.
        own_passes: For generalized, how many passes have their own probability: a number, or
            "fit" or "aic" to let the data choose.
        catchability_cv: By how much the capture probability is assumed to vary between passes,
            as a share of its mean, such as 0.15. It widens the limits.
        area: The area fished, in any unit. It adds a density to the estimates.
        interval: auto, calibrated, profile, overdispersed, bootstrap or wald. auto is calibrated
            for the plain constant model, and otherwise the profile, widened for generalized and
            beta_binomial.
        level: The confidence level, between 0 and 1.
        variance: auto, hessian, zippin, alternative or seber_le_cren.
        prior: The two parameters of Carle and Strub's Beta prior for the capture probability.
        replicates: The number of bootstrap samples.
        seed: For the bootstrap.
        progress: True for a bar of text, or a function of (done, total).
        executor: Where to run the bootstrap, such as a pool of processes.

    Returns:
        The population and the capture probability, with their limits and findings.

    Example:
        >>> print(fw.fit_removal([38, 26, 12]).summary)
        >>> print(fw.fit_removal([380, 260, 120], catchability_cv=0.1, area=2500).estimates)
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
    cv = _check_cv(catchability_cv, model, interval)
    if area is not None:
        area = check_number("The area", area, minimum=1e-12, maximum=1e15)
    resampling = Bootstrap(replicates, seed, check_progress(progress), executor)
    if model == "constant" and design.is_plain:
        interval = "calibrated" if interval == "auto" else interval
        fit = fit_constant(counts, method, interval, level, variance, prior, resampling, cv)
        return with_key_figures(_with_notes(fit, prior, own_passes, cv), area)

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
        title = f"Removal estimate ({MODELS[model].label})"
        return with_key_figures(replace(empty, model=model, title=title), area)
    fit = fit_general(
        counts,
        model,
        design,
        interval=interval,
        level=level,
        own_passes=own_passes.casefold() if isinstance(own_passes, str) else own_passes,
        resampling=resampling,
        cv=cv,
    )
    # With these the constant model is sure to have a maximum.
    if design.is_plain and has_maximum(Sites.from_catches(counts)).item():
        fit = replace(fit, findings=with_simpler_model(fit.findings, own_passes != "fit"))
    return with_key_figures(_with_notes(fit, prior, own_passes, cv), area)


def takes_assumed_cv(model: str, interval: str) -> bool:
    return model not in _ESTIMATE_VARIATION and interval != "bootstrap"


def _check_cv(value: object, model: str, interval: str) -> float:
    what = "The CV of catchability (0.15 for 15%)"
    cv = 0.0 if value is None else check_number(what, value, minimum=0, maximum=1)
    if cv and model in _ESTIMATE_VARIATION:
        raise DataError(
            f"This model ({MODELS[model].label}) estimates how catchability varies, and cannot "
            "take an assumed CV as well. Set the CV to 0, or choose another model."
        )
    if cv and interval == "bootstrap":
        raise DataError(
            "The bootstrap cannot take an assumed CV of catchability. Choose another interval."
        )
    return cv


def _with_notes(
    fit: RemovalResult, prior: Prior, own_passes: int | str, cv: float
) -> RemovalResult:
    notes = [assumed_cv(cv)] if cv else []
    if fit.method != "carle_strub" and as_list("the prior", prior) != [1, 1]:
        notes.append(option_ignored("prior", METHODS[fit.method].label))
    if fit.model != "generalized" and own_passes != "fit":
        notes.append(option_ignored("“own passes”", MODELS[fit.model].label))
    return replace(fit, findings=[*fit.findings, *notes]) if notes else fit
