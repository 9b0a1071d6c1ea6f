"""The constant model at one site, turned into a result."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from fishwidgets.core.checks import Floats, choose
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.quantiles import chi_square_point
from fishwidgets.core.removal import advice, calibration, constant, kernel, varying
from fishwidgets.core.removal.bootstrap import Batch, Bootstrap, fallback, percentile_finding
from fishwidgets.core.removal.estimators import METHODS, Prior
from fishwidgets.core.removal.kernel import Sites
from fishwidgets.core.removal.result import RemovalResult
from fishwidgets.core.removal.variances import VARIANCES
from fishwidgets.core.result import estimates_frame
from fishwidgets.core.wording import abundance_sentence, listing, whole


def fit_constant(
    catches: Floats,
    method: str,
    interval: str,
    level: float,
    variance: str,
    prior: Prior,
    resampling: Bootstrap,
    cv: float = 0.0,
) -> RemovalResult:
    variance = choose("variance", variance, ["auto", *VARIANCES])
    _check_passes(len(catches), method, interval, variance)
    fit = constant.fit_sites(
        catches,
        method=method,
        interval="profile" if interval == "bootstrap" else interval,
        level=level,
        variance=variance,
        prior=prior,
    ).row(0)
    sites, df = Sites.from_catches(catches), len(catches) - 2
    best, left = kernel.most_likely_left(sites), np.array([fit["N"] - fit["caught"]])
    expected = constant.expected_catches(sites, left, len(catches))[0]
    inflation, notes = _inflation(sites, best, cv), []
    if cv:
        test = varying.adjusted_test(fit["pearson"], df, inflation)
        fit["pearson"], fit["fit_p_value"] = test["pearson"], test["p_value"]
    if interval == "bootstrap" and np.isfinite(fit["N"]):
        samples = partial(_bootstrap, fit["N"], fit["p"], len(catches), method, prior)
        fit["lower"], fit["upper"] = resampling.limits(samples, level, fit["caught"])
        notes = [percentile_finding(fit["N"], fit["lower"], fit["upper"])]
    elif interval in ("bootstrap", "wald") and np.isinf(fit["N"]):
        notes, interval = [fallback(interval)], "profile"
    cut = chi_square_point(level)
    if interval == "overdispersed":
        cut = float(constant.overdispersed_cut(fit["pearson"], df, level))
    if cv:
        cut *= inflation.variance
        _widen(fit, sites, best, interval, cut, np.sqrt(inflation.variance))

    if interval == "wald":
        reach = constant.wald_point(method, np.array(fit["N"]), level) * fit["p_se"]
        p_limits = [fit["p"] - reach, fit["p"] + reach]
    else:
        p_limits = [limit[0] for limit in kernel.probability_limits(sites, best, cut)]
    loglik = float(kernel.profile(sites, best)[0] - special.gammaln(catches + 1).sum())
    summary = abundance_sentence(fit["N"], fit["lower"], fit["upper"], level)
    if not fit["depleted"] and np.isfinite(fit["N"]):
        summary = abundance_sentence(np.inf, max(fit["lower"], fit["caught"]), np.inf, level)
        summary = summary.replace("No finite estimate", "No estimate from the catches")
        summary += f" The prior alone gives {whole(fit['N'])}."

    return RemovalResult(
        title=f"Removal estimate ({METHODS[method].label}, {interval} interval)",
        summary=summary,
        estimates=estimates_frame(
            {
                "N": [fit["N"], fit["se"], fit["lower"], fit["upper"]],
                "p": [fit["p"], fit["p_se"], *p_limits],
            }
        ),
        status=fit["status"],
        level=level,
        findings=_findings(fit, catches, method, interval, variance) + notes,
        fitted=pd.DataFrame(
            {
                "pass": np.arange(1, len(catches) + 1),
                "catch": catches,
                "expected": expected,
                "p": fit["p"],
            }
        ),
        statistics={
            "passes": len(catches),
            "caught": int(fit["caught"]),
            "parameters": 2,
            "loglik": loglik,
            "aic": 4 - 2 * loglik,
            "pearson": fit["pearson"],
            "df": df,
            "p_value": fit["fit_p_value"],
            "bedrick": fit["depleted"],
            "exploitation_rate": fit["caught"] / fit["N"],
        },
        method=method,
        model="constant",
        interval=interval,
        _curve=partial(_curve, sites, best, cut, level if interval == "calibrated" else None, cv),
        _range=(fit["caught"], np.inf),
    )


def _inflation(sites: Sites, best: Floats, cv: float) -> varying.Inflation:
    if not cv:
        return varying.Inflation()
    passes, left = int(sites.passes[0]), np.minimum(best, np.exp(kernel.FAR))
    expected, p = constant.expected_catches(sites, left, passes)[0], np.ones(passes)
    return varying.inflation(cv, expected, p * kernel.capture_probability(sites, left), p[:, None])


def _widen(
    fit: dict[str, Any], sites: Sites, best: Floats, interval: str, cut: float, factor: float
) -> None:
    """Errors grow by `factor`, and likelihood limits move out to the raised `cut`."""
    fit["se"], fit["p_se"] = fit["se"] * factor, fit["p_se"] * factor
    if interval == "wald":
        for end in ("lower", "upper"):
            fit[end] = fit["N"] + (fit[end] - fit["N"]) * factor
        return
    lower, upper = (fit["caught"] + end.item() for end in kernel.profile_limits(sites, best, cut))
    if interval == "calibrated":
        # So that a small CV never gives narrower limits than none.
        lower, upper = min(lower, fit["lower"]), max(upper, fit["upper"])
    fit["lower"], fit["upper"] = lower, upper


def _bootstrap(
    population: float, p: float, passes: int, method: str, prior: Prior, batch: Batch
) -> Floats:
    samples = constant.simulate_catches(population, p, passes, *batch)
    fits = constant.fit_sites(samples, method=method, interval="wald", prior=prior)
    return np.where(fits.caught > 0, fits.N, 0)


def _curve(
    sites: Sites,
    best: Floats,
    cut: float,
    calibrated_level: float | None,
    cv: float,
    populations: Floats,
) -> tuple[Floats, Floats]:
    left = populations - sites.caught
    deviance = 2 * (kernel.profile(sites, best) - kernel.profile(sites, left))
    if calibrated_level is None or not 0 < sites.caught[0] <= calibration.LARGEST_CALIBRATED_CATCH:
        return deviance, np.full_like(deviance, cut)
    repeated = sites.take(np.zeros(len(left), dtype=int))
    passes = int(sites.passes[0])
    cuts = calibration.critical_values(passes, calibrated_level, repeated, left)
    return deviance, np.maximum(cuts, cut) if cv else cuts


def _check_passes(passes: int, method: str, interval: str, variance: str) -> None:
    if not METHODS[method].suits(np.array(passes)):
        needed = listing(METHODS[method].passes).replace("and", "or")
        raise DataError(
            f"{METHODS[method].label}'s formula is for {needed} passes, and there are {passes}. "
            "Choose maximum likelihood, which takes any number."
        )
    if variance == "seber_le_cren" and passes != 2:
        raise DataError(f"Seber and Le Cren's variance is for 2 passes, and there are {passes}.")
    if interval == "overdispersed" and passes == 2:
        raise DataError(
            "Two passes leave nothing to measure overdispersion with. Choose another interval."
        )


def _findings(
    fit: dict[str, Any], catches: Floats, method: str, interval: str, variance: str
) -> list[Finding]:
    if fit["caught"] == 0:
        return [advice.NO_FISH]
    if not fit["depleted"]:
        found = [advice.NO_DEPLETION]
        if np.isfinite(fit["N"]):
            found.append(advice.prior_only(fit["N"]))
    elif np.isinf(fit["N"]):
        found = [advice.method_gives_none(METHODS[method].label)]
    else:
        found = [advice.OPEN_INTERVAL] if np.isinf(fit["upper"]) else []
        found += advice.weak_data(fit["caught"], fit["p"])
    if fit["status"] == "at_bound":
        found.append(advice.ALL_CAUGHT)
    if fit["variance_replaced"] and variance != "auto":
        found.append(advice.variance_replaced(VARIANCES[variance]))
    if interval == "wald" and np.isfinite(fit["N"]):
        found.append(advice.wald(fit["lower"], fit["caught"]))
    found += advice.poor_fit(fit["pearson"], len(catches) - 2, fit["fit_p_value"], interval)
    return found + advice.two_passes(catches)
