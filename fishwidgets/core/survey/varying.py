"""Units whose capture probabilities vary about that of their pool."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from fishwidgets.core.checks import Floats
from fishwidgets.core.errors import DataError
from fishwidgets.core.removal.advice import LOW_CAPTURE_PROBABILITY
from fishwidgets.core.result import Result, estimates_frame
from fishwidgets.core.survey import mixed, model_advice
from fishwidgets.core.survey.covariates import Term, design_matrix
from fishwidgets.core.survey.fits import Fits, draw_quantiles, draw_spread, refuse_clash
from fishwidgets.core.survey.inputs import Survey
from fishwidgets.core.survey.mixed import SiteData
from fishwidgets.core.survey.pooling import pool_members
from fishwidgets.core.survey.posterior import DRAWS, Posterior
from fishwidgets.core.survey.reuse import posterior_of
from fishwidgets.core.tasks import Progress, run_tasks
from fishwidgets.core.wording import abundance_sentence

# Each keeps its draws for the totals, at 8 kB.
MOST_POPULATIONS = 50_000
_CURVE_POINTS = 25
_LIMITS = ("", "_lower", "_upper")
_EFFECT_COLUMNS = ["covariate", "label", "effect", "lower", "upper"]
_CURVE_COLUMNS = ["covariate", "label", "value", "p", "lower", "upper"]
_POOL_COLUMNS = [
    *("sites", "caught", "p", "p_se", "p_lower", "p_upper"),
    *(name + end for name in ("spread", "drift") for end in _LIMITS),
    "effective_draws",
]


class _PoolTask(NamedTuple):
    sites: SiteData
    terms: list[Term]
    seed: np.random.SeedSequence


class _PoolFit(NamedTuple):
    units: dict[str, Floats]
    missed: Floats
    figures: dict[str, Any]
    effects: list[tuple[Any, ...]]
    curves: list[tuple[Any, ...]]


def fit_varying(
    survey: Survey,
    labels: pd.DataFrame,
    covariates: pd.DataFrame,
    level: float,
    seed: int | None,
    progress: Progress | None,
    executor: Executor | None,
) -> Fits:
    catches, fished = np.nan_to_num(survey.catches), ~np.isnan(survey.catches)
    if len(catches) > MOST_POPULATIONS:
        raise DataError(
            f"There are {len(catches):,} populations, and the limit with varying catchability is "
            f"{MOST_POPULATIONS:,}. Split the survey, or share one capture probability."
        )
    pool, names, members = pool_members(survey, labels)
    refuse_clash(names, [*_POOL_COLUMNS, *([] if covariates.empty else _CURVE_COLUMNS)])
    effort = fished * 1.0 if survey.effort is None else np.nan_to_num(survey.effort)
    seeds = np.random.SeedSequence(seed).spawn(len(members))
    tasks, mean_effort = {}, np.full(len(pool), np.nan)
    for at, rows in enumerate(members):
        if len(rows):
            mean_effort[rows] = effort[rows][fished[rows]].mean()
            design, terms = design_matrix(covariates.iloc[rows])
            sites = SiteData(catches[rows], effort[rows] / mean_effort[rows, None], design)
            tasks[at] = _PoolTask(sites, terms, seeds[at])
    outcomes = dict(zip(tasks, _run(list(tasks.values()), level, progress, executor), strict=True))

    caught = catches.sum(axis=1)
    unit = {name: np.full(len(pool), np.nan) for name in ("N", "se", "p", "rate")}
    unit |= {"lower": caught.copy(), "upper": np.full(len(pool), np.inf)}
    missed, expected = np.zeros((len(pool), DRAWS), np.float32), np.full_like(catches, np.nan)
    for at, outcome in outcomes.items():
        missed[members[at]], expected[members[at]] = outcome.missed, outcome.units["expected"]
        for name, values in unit.items():
            values[members[at]] = outcome.units[name]
    nothing = {"sites": 0, "caught": 0}
    figures = pd.DataFrame(
        [outcomes[at].figures if at in outcomes else nothing for at in range(len(names))],
        columns=_POOL_COLUMNS,
    )
    uninformed = np.bincount(pool, caught * (fished.sum(axis=1) > 1))[pool] == 0
    table = np.column_stack([unit[name] for name in ("N", "se", "lower", "upper", "p")])
    return Fits(
        N=unit["N"],
        se=unit["se"],
        lower=unit["lower"],
        upper=unit["upper"],
        p=unit["p"],
        q=None if survey.effort is None else unit["rate"] / mean_effort,
        status=np.where(fished[:, 0], "ok", "no_estimate"),
        doubts={
            "no_depletion": np.zeros(len(pool), dtype=bool),
            "prior_only": uninformed,
            "low_capture_probability": unit["p"] < LOW_CAPTURE_PROBABILITY,
        },
        label="varying capture probability",
        interval="posterior",
        detail=partial(_detail, survey.catches, expected, table, level),
        missed=missed,
        pools=pd.concat([names, figures], axis=1),
        effects=_by_pool(names, {at: one.effects for at, one in outcomes.items()}, _EFFECT_COLUMNS),
        curves=_by_pool(names, {at: one.curves for at, one in outcomes.items()}, _CURVE_COLUMNS),
        findings=model_advice.varying_findings(names, figures),
    )


def _run(
    tasks: list[_PoolTask], level: float, progress: Progress | None, executor: Executor | None
) -> list[_PoolFit]:
    if executor or not progress or not tasks:
        return run_tasks(partial(_fit_pool, level), tasks, progress=progress, executor=executor)
    # One large pool takes seconds, so it reports, and can be cancelled, as it goes.
    total = 100 * len(tasks)

    def tick(at: int, share: float) -> None:
        progress(int(100 * (at + share)), total)

    outcomes = [_fit_pool(level, task, partial(tick, at)) for at, task in enumerate(tasks)]
    progress(total, total)
    return outcomes


def _fit_pool(
    level: float, task: _PoolTask, tick: Callable[[float], None] | None = None
) -> _PoolFit:
    sites = task.sites
    posterior = posterior_of(sites, task.seed, tick)
    points = posterior.points
    p = special.expit(points[:, 2])
    figures = {"sites": len(sites.catches), "caught": int(sites.catches.sum()), "p_se": p.std()}
    figures["effective_draws"] = round(posterior.effective_points)
    draws = {"p": p, "spread": points[:, 1] ** 2, "drift": mixed.drift(points, 2)[:, 1]}
    for name, values in draws.items():
        limits = draw_quantiles(values, level)
        figures |= {name + end: value for end, value in zip(_LIMITS, limits, strict=True)}
    effects, curves = [], []
    for name, label, values, shifts in _covariate_shifts(task.terms, points[:, 3:-1]):
        effect = shifts[0] if label is not None else (shifts[-1] - shifts[0]) / np.ptp(values)
        effects.append((name, label, *draw_quantiles(effect, level)))
        bands = draw_quantiles(special.expit(points[:, 2] + shifts), level)
        curves += [(name, label, *row) for row in zip(values, *bands, strict=True)]
    return _PoolFit(
        _unit_figures(sites, posterior, level), posterior.missed, figures, effects, curves
    )


def _covariate_shifts(terms: list[Term], beta: Floats) -> Iterator[tuple[Any, Any, Floats, Floats]]:
    """For each term: its name, label and values, and draws of logit p there less the pool's."""
    slopes = beta.T / np.array([term.scale for term in terms])[:, None]
    for term, slope in zip(terms, slopes, strict=True):
        if term.label is None:
            values = np.linspace(term.least, term.most, _CURVE_POINTS)
            yield term.covariate, None, values, np.outer(values - term.centre, slope)
        else:
            shares = np.array([one.centre * (one.covariate == term.covariate) for one in terms])
            yield term.covariate, term.label, np.array([np.nan]), (slope - shares @ slopes)[None]


def _unit_figures(sites: SiteData, posterior: Posterior, level: float) -> dict[str, Floats]:
    """Sites with the same data get the same figures, whatever the luck of their draws."""
    caught, missed = sites.catches.sum(axis=1), posterior.missed
    median, lower, upper = np.where(caught > 0, draw_quantiles(missed, level), 0)
    if (empty := caught == 0).any():
        upper[empty] = np.quantile(missed[empty], level, axis=1, method="higher")
    change = np.median(mixed.relative_catchability(posterior.points, sites.effort.shape[1]), axis=1)
    rates = mixed.hazard(posterior.logit)[:, None] * sites.effort * change
    cells = -np.expm1(-rates) * np.exp(rates - rates.cumsum(axis=1))
    rate = np.logaddexp(0, posterior.logit)
    figures = {
        "N": caught + median,
        "se": np.where(empty, 0, draw_spread(missed)),
        "lower": caught + lower,
        "upper": caught + upper,
        "p": -np.expm1(-rate * sites.effort.sum(axis=1) / (sites.effort > 0).sum(axis=1)),
        "rate": rate,
        "expected": cells * (caught / cells.sum(axis=1))[:, None],
    }
    return {name: values[posterior.twin] for name, values in figures.items()}


def _by_pool(
    names: pd.DataFrame, rows: dict[int, list[tuple[Any, ...]]], columns: list[str]
) -> pd.DataFrame:
    pools = names.take([at for at, own in rows.items() for _ in own]).reset_index(drop=True)
    figures = pd.DataFrame([row for own in rows.values() for row in own], columns=columns)
    return pd.concat([pools, figures], axis=1)


def _detail(
    catches: Floats, expected: Floats, table: Floats, level: float, unit: int
) -> Result | None:
    fished = ~np.isnan(catches[unit])
    if not fished.any():
        return None
    estimate, se, lower, upper, p = table[unit]
    passes = {"pass": np.flatnonzero(fished) + 1, "catch": catches[unit, fished]}
    return Result(
        title="Removal estimate (varying capture probability)",
        summary=abundance_sentence(estimate, lower, upper, level),
        estimates=estimates_frame({"N": [estimate, se, lower, upper], "p": [p, *[np.nan] * 3]}),
        status="ok",
        level=level,
        fitted=pd.DataFrame(passes | {"expected": expected[unit, fished]}),
        statistics={"passes": int(fished.sum()), "caught": int(np.nansum(catches[unit]))},
    )
