"""Units that share a capture probability within pools."""

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from fishwidgets.core.checks import Floats
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import FIT_TEST_LEVEL
from fishwidgets.core.quantiles import chi_square_point, normal_point
from fishwidgets.core.removal.advice import LOW_CAPTURE_PROBABILITY
from fishwidgets.core.result import Result, estimates_frame
from fishwidgets.core.survey import model_advice
from fishwidgets.core.survey.catchability import Catchability, PooledProfile, missed_odds
from fishwidgets.core.survey.fits import Fits, SharedError, distinct_rows, refuse_clash
from fishwidgets.core.survey.inputs import Survey
from fishwidgets.core.tables.labels import Codes, code_rows
from fishwidgets.core.tasks import Progress, run_tasks
from fishwidgets.core.wording import abundance_sentence

MOST_POOLS = 5_000
_UNIT_COLUMNS = ("N", "se", "lower", "upper", "p", "q", "odds", "shared_se", "down", "up", "z")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PooledSite(Result):
    _ridge: PooledProfile
    _cut: float

    def profile(self, points: int = 80) -> pd.DataFrame:
        """The deviance over a range of N around the interval, with its cut."""
        caught = self._ridge.caught[0]
        marks = [n for n in self.estimates.loc["N"].drop("se") if caught <= n < np.inf]
        reach = 1.3 if np.isfinite(self.estimates.loc["N", "upper"]) else 4
        left = np.linspace(0, 1, points) ** 1.5 * (reach * (max([caught, *marks]) - caught) + 2)
        left = np.unique([*left, *(np.array(marks) - caught)])
        deviance = self._ridge.deviance(left)
        return pd.DataFrame({"N": caught + left, "deviance": deviance, "cut": self._cut})


def pool_members(survey: Survey, labels: pd.DataFrame) -> tuple[Codes, pd.DataFrame, list[Codes]]:
    """Each unit's pool, the pools' labels, and the units that were fished in each."""
    pool, names = code_rows(labels)
    if len(names) > MOST_POOLS:
        raise DataError(
            f"There are {len(names):,} pools, and the limit is {MOST_POOLS:,}. Pool over many "
            "sites at once, by species or size class."
        )
    fished = np.flatnonzero(~np.isnan(survey.catches[:, 0]))
    fished = fished[np.argsort(pool[fished], kind="stable")]
    return pool, names, np.split(fished, np.searchsorted(pool[fished], np.arange(1, len(names))))


def fit_pooled(
    survey: Survey,
    labels: pd.DataFrame,
    interval: str,
    level: float,
    progress: Progress | None,
    executor: Executor | None,
) -> Fits:
    pool, names, members = pool_members(survey, labels)
    catches, caught = survey.catches, np.nansum(survey.catches, axis=1)
    effort = catches * 0 + 1 if survey.effort is None else survey.effort
    work = partial(_fit_pool, interval, level)
    tasks = [(catches[rows], effort[rows]) for rows in members]
    outcomes = run_tasks(work, tasks, progress=progress, executor=executor)

    unit = {name: np.full(len(pool), np.nan) for name in _UNIT_COLUMNS}
    unit["lower"], unit["upper"] = caught.copy(), np.full(len(pool), np.inf)
    for rows, (_, columns, _) in zip(members, outcomes, strict=True):
        for name, values in columns.items():
            unit[name][rows] = values
    figures = pd.DataFrame([figures for _, _, figures in outcomes])
    if survey.effort is None:
        figures = figures.drop(columns=["q", "q_se", "q_lower", "q_upper"])
    refuse_clash(names, figures)
    estimate = unit["N"]
    status = np.select(
        [np.isnan(estimate), np.isinf(estimate), np.isclose(estimate, caught, rtol=1e-12)],
        ["no_estimate", "unbounded", "at_bound"],
        "ok",
    )
    # In a pool that fails the test, the units that stand out even among so many.
    tested = figures["df"].to_numpy()[pool] + 1
    unlike = np.abs(unit["z"]) > special.ndtri(1 - FIT_TEST_LEVEL / (2 * tested))
    models = [model for model, _, _ in outcomes]
    table = np.column_stack([unit[name] for name in ("N", "se", "lower", "upper", "p")])
    return Fits(
        **{name: unit[name] for name in ("N", "se", "lower", "upper", "p")},
        q=None if survey.effort is None else unit["q"],
        status=status,
        doubts={
            "no_depletion": np.isinf(estimate),
            "unlike_pool": unlike & model_advice.rejected(figures["p_value"]).to_numpy()[pool],
            "low_capture_probability": unit["p"] < LOW_CAPTURE_PROBABILITY,
        },
        label="shared capture probability",
        interval=interval,
        detail=partial(_detail, models, pool, catches, effort, table, status, level),
        shared=SharedError(
            pool,
            unit["shared_se"],
            unit["down"],
            unit["up"],
            estimate * unit["odds"],
            unit["odds"],
        ),
        pools=pd.concat([names, figures], axis=1),
        findings=model_advice.shared_findings(names, figures),
    )


def _cuts(caught: Floats, level: float) -> Floats:
    """With no fish caught the deviance is -2 ln P(none), whose exact cut is known."""
    return np.where(caught > 0, chi_square_point(level), -2 * np.log1p(-level))


def _fit_pool(
    interval: str, level: float, data: tuple[Floats, Floats]
) -> tuple[Catchability | None, dict[str, Any], dict[str, Any]]:
    catches, effort = data
    figures: dict[str, Any] = {"sites": len(catches), "caught": int(np.nansum(catches))}
    figures |= {f"{n}{part}": np.nan for n in "pq" for part in ("", "_se", "_lower", "_upper")}
    figures |= {"statistic": np.nan, "df": 0, "p_value": np.nan, "fit_p_value": np.nan}
    if not ((np.nansum(catches, axis=1) > 0) & (~np.isnan(catches[:, 1:])).any(axis=1)).any():
        return None, {}, figures
    model = Catchability(catches, effort)
    caught, total = model.caught, model.total_effort
    q = 0.0 if model.endless else np.inf if model.certain else np.exp(model.t)
    low, high = model.limits(chi_square_point(level))
    sharing, typical = model.sharing(), np.nanmean(effort)
    rates = np.array([q, low, high])
    figures |= dict(zip(("q", "q_lower", "q_upper"), rates, strict=True))
    figures |= dict(zip(("p", "p_lower", "p_upper"), -np.expm1(-rates * typical), strict=True))
    figures |= {
        "q_se": q * model.se,
        "p_se": model.se * typical * (1 - figures["p"]) * min(q, 1e300),
    }
    figures |= {name: getattr(sharing, name) for name in ("statistic", "df", "p_value")}
    figures["fit_p_value"] = model.steadiness()

    def odds_at(rate: float) -> Floats:
        return missed_odds(rate * total) if rate else np.full_like(total, np.inf)

    distinct, place = distinct_rows(np.column_stack([caught, total]))
    limits = PooledProfile(model, *distinct.T).limits(_cuts(distinct[:, 0], level))
    lower, upper = (caught + limit[place] for limit in limits)
    odds = odds_at(q)
    with np.errstate(invalid="ignore"):
        estimate = caught * (1 + odds)
        shared_se = 0 * odds if model.certain else estimate * odds * q * total * model.se
        se = np.sqrt(estimate * odds + shared_se**2)
        down = caught * (odds - odds_at(high))
        up = np.where(caught > 0, caught * (odds_at(low) - odds), 0)
        if interval == "wald" and not model.endless:
            lower, upper = (estimate + sign * normal_point(level) * se for sign in (-1, 1))
    columns = {
        "N": estimate,
        "se": se,
        # The estimate is not quite the top of the profile, so a very narrow interval can miss it.
        "lower": np.fmin(lower, estimate),
        "upper": np.fmax(upper, estimate),
        "p": -np.expm1(-q * np.nanmean(effort, axis=1)),
        "q": q,
    }
    columns |= {"odds": odds, "shared_se": shared_se, "down": down, "up": up, "z": sharing.z}
    return model, columns, figures


def _detail(
    models: list[Catchability | None],
    pool: np.ndarray,
    catches: Floats,
    effort: Floats,
    table: Floats,
    status: np.ndarray,
    level: float,
    unit: int,
) -> Result | None:
    model, fished = models[pool[unit]], ~np.isnan(catches[unit])
    if model is None or not fished.any():
        return None
    counts, efforts = catches[unit, fished], effort[unit, fished]
    estimate, se, lower, upper, p = table[unit]
    survivors = np.exp(-np.exp(model.t) * np.cumsum([0, *efforts]))
    caught = counts.sum(keepdims=True)
    expected = caught * -np.diff(survivors) / (1 - survivors[-1])
    return PooledSite(
        title="Removal estimate (shared capture probability)",
        summary=abundance_sentence(estimate, lower, upper, level),
        estimates=estimates_frame({"N": [estimate, se, lower, upper], "p": [p, *[np.nan] * 3]}),
        status=str(status[unit]),  # type: ignore[arg-type]
        level=level,
        fitted=pd.DataFrame(
            {"pass": np.arange(1, len(counts) + 1), "catch": counts, "expected": expected}
        ),
        statistics={"passes": len(counts), "caught": int(caught[0])},
        _ridge=PooledProfile(model, caught, efforts.sum(keepdims=True)),
        _cut=float(_cuts(caught, level)[0]),
    )
