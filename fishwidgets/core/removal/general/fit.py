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
from fishwidgets.core.quantiles import chi_square_point, normal_point, student_point
from fishwidgets.core.removal import advice, varying
from fishwidgets.core.removal.bootstrap import Batch, Bootstrap, fallback, percentile_finding
from fishwidgets.core.removal.constant import overdispersed_cut
from fishwidgets.core.removal.general import search
from fishwidgets.core.removal.general.design import RemovalDesign
from fishwidgets.core.removal.general.exposure import UncertainShares
from fishwidgets.core.removal.general.findings import (
    chosen,
    few_passes_for_variation,
    findings_about,
    parameters_at_bound,
)
from fishwidgets.core.removal.general.junction import BetaBinomialJunction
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
# A richer model within this of the chosen one's AIC has not been ruled out.
_CLOSE_AIC = 3
_USUAL_STEPS = 14


def make_likelihood(
    name: str, model: CatchabilityModel, design: RemovalDesign, catches: Floats
) -> Multinomial:
    """Raises DataError for a model that these passes, or this design, cannot bear."""
    uncertain = bool(design.exposed_sd or design.split_sd)
    if model.varies == "between fish" and design.has_rates:
        raise DataError(f"The {name} model assumes equal passes. Remove the effort and covariates.")
    if name in ("beta_binomial", "nonparametric") and uncertain:
        raise DataError(f"The {name} model cannot take uncertain shares. Choose another.")
    needed = 3 if name == "nonparametric" else 1 + len(model.parameters) + len(design.covariates)
    if needed > len(catches):
        raise DataError(
            f"The {name} model needs {needed} parameters here, "
            f"counting N, and {plural(len(catches), 'pass', 'passes')} cannot bear more than "
            f"{len(catches)}. Choose a simpler model, or fish more passes."
        )
    special_kinds = {"beta_binomial": BetaBinomial, "nonparametric": AnyDistribution}
    kind = special_kinds.get(name, UncertainShares if uncertain else Multinomial)
    likelihood = kind(model, design, catches)
    junctions = len(np.unique(likelihood.shares[likelihood.shares < 1]))
    if name != "beta_binomial" or not junctions:
        return likelihood
    if junctions > 1:
        raise DataError(
            f"The {name} model lets fish leave the route at one place only, and these shares "
            f"have {junctions}, counting any share not exposed. Choose another model."
        )
    return BetaBinomialJunction(model, design, catches)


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
    cv: float = 0.0,
) -> RemovalResult:
    """`catches` hold at least one fish. Without `every_limit`, only N gets profile limits.

    The interval "auto" is the profile, widened for the two models whose own covers too little.
    """
    resampling = resampling or Bootstrap()
    tick = _ticker(resampling.progress)
    is_default, interval = interval == "auto", "profile" if interval == "auto" else interval
    findings: list[Finding] = []
    richer: list[Maximum] = []
    if name == "generalized":
        maximum, richer, findings = _choose_own_passes(
            catches, design, own_passes, is_default, tick
        )
    else:
        maximum = search.find_maximum(make_likelihood(name, MODELS[name], design, catches), tick)
    statistics, caught = fit_statistics(maximum), float(catches.sum())
    inflation = _inflation(maximum, cv)
    if cv:
        statistics |= varying.adjusted_test(statistics["pearson"], statistics["df"], inflation)
    covariance = search.covariance(maximum) * inflation.variance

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
    widened = is_default and name == "beta_binomial"
    if widened:
        cut = _few_passes_cut(len(catches), statistics["df"] + 1, level)
    elif name == "beta_binomial" and interval != "overdispersed":
        findings.append(few_passes_for_variation(len(catches)))

    rows = _estimates(
        maximum, covariance, cut * inflation.variance, interval, level, every_limit, tick
    )
    cuts = [(maximum, cut * inflation.variance)]
    for one in richer:
        cuts.append((one, cut * _inflation(one, cv).variance))
        other = _estimates(one, search.covariance(one), cuts[-1][1], interval, level, False, tick)
        rows["N"][2:] = min(rows["N"][2], other["N"][2]), max(rows["N"][3], other["N"][3])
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
    kind = "widened profile" if widened or richer else interval
    return RemovalResult(
        title=f"Removal estimate ({MODELS[name].label}, {kind} interval)",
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
        _curve=partial(_curve, cuts),
        _range=design.bounds or (caught, np.inf),
    )


def _choose_own_passes(
    catches: Floats, design: RemovalDesign, rule: Any, spanning: bool, tick: Tick
) -> tuple[Maximum, list[Maximum], list[Finding]]:
    """The model chosen and, if the data chose and `spanning`, richer ones for its limits."""

    def fitted(own: int) -> Maximum:
        likelihood = make_likelihood("generalized", own_probabilities(own), design, catches)
        return search.find_maximum(likelihood, tick)

    if rule not in ("fit", "aic"):
        what = 'The number of passes with their own probability (or "fit", or "aic")'
        own = int(check_number(what, rule, minimum=0, maximum=MOST_OWN_PASSES, whole=True))
        return fitted(own), [], []
    # The largest candidate keeps one degree of freedom for its fit test.
    most = min(max(len(catches) - 3 - len(design.covariates), 0), MOST_OWN_PASSES)
    maxima = [fitted(own) for own in range(most + 1)]
    statistics = pd.DataFrame(map(fit_statistics, maxima))
    chances = statistics["p_value"].fillna(0).to_numpy()
    by_fit = (chances > _GOOD_ENOUGH).argmax() if chances.max() > _GOOD_ENOUGH else chances.argmax()
    own = int(by_fit if rule == "fit" else statistics["aic"].argmin())
    richer = []
    if spanning and own + 3 + len(design.covariates) <= len(catches):
        richer.append(maxima[own + 1] if own < most else fitted(own + 1))
        close = statistics["aic"] <= statistics["aic"][own] + _CLOSE_AIC
        richer += [maxima[more] for more in range(own + 2, most + 1) if close[more]]
    return maxima[own], richer, [chosen(own, most, rule, bool(richer))]


def _few_passes_cut(passes: int, df: int, level: float) -> float:
    """The exact cut for a normal regression whose variance is estimated: n ln(1 + t²/df)."""
    return passes * float(np.log1p(student_point(level, df) ** 2 / df))


def _inflation(maximum: Maximum, cv: float) -> varying.Inflation:
    if not cv:
        return varying.Inflation()
    likelihood, point = maximum.likelihood, maximum.point
    steps = 1e-5 * np.eye(len(point))[1:]
    slopes = likelihood.rates(point + steps)[0] - likelihood.rates(point - steps)[0]
    expected = likelihood.moments(point)[0]
    return varying.inflation(cv, expected, likelihood.rates(point)[0], slopes.T)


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


def _curve(cuts: list[tuple[Maximum, float]], populations: Floats) -> tuple[Floats, Floats]:
    """The least of the models' deviances, each on the scale of the first one's cut."""
    t, first_cut = np.log1p(populations - cuts[0][0].likelihood.caught[0]), cuts[0][1]
    deviances = [2 * (one.value - one.along(t).value) * (first_cut / cut) for one, cut in cuts]
    return np.min(deviances, axis=0), np.full(len(populations), first_cut)
