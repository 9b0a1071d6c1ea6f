"""A model fitted by search, and turned into a result."""

from functools import partial
from itertools import count
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from fishwidgets.core.checks import Floats, check_number
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.quantiles import chi_square_point, normal_point
from fishwidgets.core.removal import advice
from fishwidgets.core.removal.bootstrap import Batch, Bootstrap, fallback, percentile_finding
from fishwidgets.core.removal.constant import overdispersed_cut
from fishwidgets.core.removal.general import search
from fishwidgets.core.removal.general.design import RemovalDesign
from fishwidgets.core.removal.general.exposure import UncertainShares
from fishwidgets.core.removal.general.findings import chosen, findings_about, parameters_at_bound
from fishwidgets.core.removal.general.likelihood import BetaBinomial, Multinomial
from fishwidgets.core.removal.general.models import MODELS, CatchabilityModel, own_probabilities
from fishwidgets.core.removal.general.nonparametric import AnyDistribution
from fishwidgets.core.removal.general.search import Maximum, Tick
from fishwidgets.core.removal.result import RemovalResult
from fishwidgets.core.result import Status, estimates_frame
from fishwidgets.core.tasks import Progress
from fishwidgets.core.wording import abundance_sentence, plural

MOST_OWN_PASSES = 6
# Otis and others stop adding parameters once the fit test gives this P.
_GOOD_ENOUGH = 0.2
_USUAL_STEPS = 14


def make_likelihood(
    name: str, model: CatchabilityModel, design: RemovalDesign, catches: Floats
) -> Multinomial:
    """Raises DataError for a model that these passes, or this design, cannot bear."""
    uncertain = bool(design.exposed_sd or design.split_sd)
    if model.varies == "between fish" and design.has_rates:
        raise DataError(f"The {name} model assumes equal passes. Remove the effort and covariates.")
    if (name == "beta_binomial" and design.has_routes) or (name == "nonparametric" and uncertain):
        raise DataError(f"The {name} model cannot take these shares of the run. Choose another.")
    needed = 3 if name == "nonparametric" else 1 + len(model.parameters) + len(design.covariates)
    if needed > len(catches):
        raise DataError(
            f"The {name} model needs {needed} parameters here, "
            f"counting N, and {plural(len(catches), 'pass', 'passes')} cannot bear more than "
            f"{len(catches)}. Choose a simpler model, or fish more passes."
        )
    special_kinds = {"beta_binomial": BetaBinomial, "nonparametric": AnyDistribution}
    kind = special_kinds.get(name, UncertainShares if uncertain else Multinomial)
    return kind(model, design, catches)


def fit_statistics(maximum: Maximum) -> dict[str, Any]:
    likelihood = maximum.likelihood
    catches, size = likelihood.catches[0], likelihood.size(maximum.point)
    expected, variance = likelihood.moments(maximum.point)
    pearson, df = float(((catches - expected) ** 2 / (variance + 1e-12)).sum()), len(catches) - size
    loglik = maximum.value - float(special.gammaln(catches + 1).sum())
    return {
        "passes": len(catches),
        "caught": int(catches.sum()),
        "parameters": size,
        "loglik": loglik,
        "aic": 2 * size - 2 * loglik,
        "pearson": pearson,
        "df": df,
        "p_value": float(special.chdtrc(df, pearson)) if df > 0 else np.nan,
    }


def fit_general(
    catches: Floats,
    name: str,
    design: RemovalDesign,
    *,
    interval: str,
    level: float,
    own_passes: Any = "fit",
    resampling: Bootstrap | None = None,
    every_limit: bool = True,
) -> RemovalResult:
    """`catches` hold at least one fish. Without `every_limit`, only N gets profile limits."""
    resampling = resampling or Bootstrap()
    tick = _ticker(resampling.progress)
    findings: list[Finding] = []
    if name == "generalized":
        maximum, findings = _choose_own_passes(catches, design, own_passes, tick)
    else:
        maximum = search.find_maximum(make_likelihood(name, MODELS[name], design, catches), tick)
    statistics, caught = fit_statistics(maximum), float(catches.sum())
    covariance = search.covariance(maximum)

    if interval == "overdispersed" and statistics["df"] < 1:
        raise DataError(
            "This model has as many parameters as there are passes, which leaves nothing to "
            "measure overdispersion with. Choose another interval."
        )
    if interval in ("wald", "bootstrap") and (
        maximum.unbounded or (interval == "wald" and np.isnan(covariance[0, 0]))
    ):
        findings.append(fallback(interval))
        interval = "profile"
    cut = chi_square_point(level)
    if interval == "overdispersed":
        cut = float(overdispersed_cut(statistics["pearson"], statistics["df"], level))

    rows = _estimates(maximum, covariance, cut, interval, level, every_limit, tick)
    if interval == "bootstrap":
        rows["N"][2:] = resampling.limits(partial(_bootstrap, maximum), level, caught)
        findings.append(percentile_finding(rows["N"][0], *rows["N"][2:]))
    estimate, _, lower, upper = rows["N"]
    if interval == "wald":
        findings.append(advice.wald(lower, caught))
    statistics["exploitation_rate"] = caught / estimate
    if name == "generalized":
        statistics["own_passes"] = len(maximum.likelihood.model.parameters) - 1
    status = _status(maximum)
    return RemovalResult(
        title=f"Removal estimate ({MODELS[name].label}, {interval} interval)",
        summary=abundance_sentence(estimate, lower, upper, level),
        estimates=estimates_frame(rows),
        status=status,
        level=level,
        findings=findings + findings_about(maximum, statistics, upper, interval),
        fitted=pd.DataFrame(
            {
                "pass": np.arange(1, len(catches) + 1),
                "catch": catches,
                "expected": maximum.likelihood.moments(maximum.point)[0],
                "p": maximum.likelihood.rates(maximum.point)[0],
            }
        ),
        statistics=statistics,
        method="ml",
        model=name,
        interval=interval,
        _curve=partial(_curve, maximum, cut),
        _range=design.bounds or (caught, np.inf),
    )


def _choose_own_passes(
    catches: Floats, design: RemovalDesign, rule: Any, tick: Tick
) -> tuple[Maximum, list[Finding]]:
    def fitted(own: int) -> Maximum:
        likelihood = make_likelihood("generalized", own_probabilities(own), design, catches)
        return search.find_maximum(likelihood, tick)

    if rule not in ("fit", "aic"):
        what = 'own_passes ("fit", "aic" or a number of passes)'
        return fitted(
            int(check_number(what, rule, minimum=0, maximum=MOST_OWN_PASSES, whole=True))
        ), []
    # The largest candidate keeps one degree of freedom for its fit test.
    most = min(max(len(catches) - 3 - len(design.covariates), 0), MOST_OWN_PASSES)
    maxima = [fitted(own) for own in range(most + 1)]
    statistics = pd.DataFrame(map(fit_statistics, maxima))
    chances = statistics["p_value"].fillna(0).to_numpy()
    by_fit = (chances > _GOOD_ENOUGH).argmax() if chances.max() > _GOOD_ENOUGH else chances.argmax()
    own = int(by_fit if rule == "fit" else statistics["aic"].argmin())
    return maxima[own], [chosen(own, most, rule)]


def _estimates(
    maximum: Maximum,
    covariance: Floats,
    cut: float,
    interval: str,
    level: float,
    every_limit: bool,
    tick: Tick,
) -> dict[str, list[float]]:
    likelihood, point = maximum.likelihood, maximum.point
    caught, spread, z = likelihood.caught[0], np.sqrt(np.diag(covariance)), normal_point(level)
    limits = np.full((len(point), 2), np.nan)
    if interval != "wald":
        wanted = len(point) if every_limit else 1
        limits[:wanted] = search.profile_limits(maximum, cut, wanted, spread, tick)

    def population(t: Floats) -> Floats:
        is_far = likelihood.is_open & (t >= likelihood.box[1, 0])
        return np.where(is_far, np.inf, caught + np.expm1(t))

    def row(value: Any, se: Any, ends: Any) -> list[float]:
        wald = interval == "wald"
        return [
            float(x) for x in (value, se, *((value - z * se, value + z * se) if wald else ends))
        ]

    rows = {"N": row(population(point[0]), np.exp(point[0]) * spread[0], population(limits[0]))}
    for at, parameter in enumerate(likelihood.parameters, 1):
        value = _tidy(parameter.natural, point[at])
        se = (
            abs(np.diff(parameter.natural(point[at] + np.array([-1e-6, 1e-6])))[0])
            / 2e-6
            * spread[at]
        )
        rows[parameter.name] = row(value, se, np.sort(_tidy(parameter.natural, limits[at])))
    steps = 1e-6 * np.eye(len(point))
    for name, formula in likelihood.model.derived.items():
        ahead, behind = (
            likelihood.evaluate(formula, point + sign * steps)[:, 0] for sign in (1, -1)
        )
        used = ahead != behind
        slope = (ahead - behind)[used] / 2e-6
        se = np.sqrt(np.abs(slope @ covariance[np.ix_(used, used)] @ slope))
        rows[name] = row(likelihood.evaluate(formula, point)[0], se, (np.nan, np.nan))
    if likelihood.design.has_rates and "p" in rows:
        p, se, *ends = rows["p"]
        with np.errstate(divide="ignore", invalid="ignore"):
            q, *q_ends = likelihood.catchability(np.array([p, *ends]))
            rows["q"] = row(q, se * np.float64(q) / ((p - 1) * np.log1p(-p)), q_ends)
    if isinstance(likelihood, AnyDistribution):
        rows["p"] = [float(likelihood.rates(point)[0][0]), np.nan, np.nan, np.nan]
    return rows


def _tidy(natural: Any, values: Floats) -> Floats:
    """The ends of the search box stand for exactly 0 and 1."""
    found = natural(values)
    if natural is special.expit:
        return np.where(values > 20, 1.0, np.where(found < 1e-11, 0.0, found))
    return np.where(np.abs(found) < 1e-10, 0.0, found)


def _status(maximum: Maximum) -> Status:
    if maximum.unbounded:
        return "unbounded"
    if not maximum.converged:
        return "not_converged"
    return "at_bound" if maximum.at_bound[0] or parameters_at_bound(maximum) else "ok"


def _ticker(progress: Progress | None) -> Tick:
    """The number of rounds is not known beforehand, so the bar slows as it fills."""
    steps = count(1)

    def tick() -> None:
        if progress:
            done = next(steps)
            progress(done, max(_USUAL_STEPS, done + 2))

    return tick


def _bootstrap(maximum: Maximum, batch: Batch) -> Floats:
    samples = maximum.likelihood.simulate(maximum.point, np.random.default_rng(batch[0]), batch[1])
    return search.refit_samples(maximum, samples)


def _curve(maximum: Maximum, cut: float, populations: Floats) -> tuple[Floats, Floats]:
    peak = maximum.along(np.log1p(populations - maximum.likelihood.caught[0]))
    return 2 * (maximum.value - peak.value), np.full(len(populations), cut)
