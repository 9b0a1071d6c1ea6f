"""How many tags to release, and where, to measure transfer to a wanted precision."""

import datetime
import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats, check_number, check_seed
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.result import TableResult, estimates_frame
from fishwidgets.core.tables.columns import Table
from fishwidgets.core.tagging.columns import ColumnRoles
from fishwidgets.core.tagging.experiment import (
    ByLabel,
    Experiment,
    Integers,
    check_size,
    unmixed_periods,
)
from fishwidgets.core.tagging.fleets import GearAreas
from fishwidgets.core.tagging.inputs import TagLayout, read_fishing
from fishwidgets.core.tagging.model import AttritionModel
from fishwidgets.core.tagging.objectives import Poisson
from fishwidgets.core.tagging.parameters import SHARES, ParameterSpace
from fishwidgets.core.tagging.search import descend
from fishwidgets.core.tagging.simulate import (
    check_dispersion,
    draw_returns,
    driver_of,
    true_point,
)
from fishwidgets.core.tasks import ProgressOption, check_progress, run_tasks, seeded_batches
from fishwidgets.core.wording import listing, percent, plural, whole

_MOST_TAGS = 1e8
_TRIAL_TAGS = 1e5
_ROUNDS = 3
_BATCH = 10


@dataclass(frozen=True)
class _ReleaseDesign:
    """An experiment with one release in each fishery, and the truth that it is drawn from."""

    experiment: Experiment
    space: ParameterSpace
    truth: Floats
    unmixed: Floats
    dispersion: float
    wanted: Integers

    def model(
        self, released: Floats, generator: np.random.Generator | None = None
    ) -> AttritionModel:
        experiment = replace(self.experiment, released=released)
        used = experiment.after(self.unmixed) & experiment.fished() & (released > 0)[:, None]
        counts: Floats = np.zeros(experiment.shape)
        if generator:
            counts = draw_returns(experiment, self.space, self.truth, self.dispersion, generator)
        return AttritionModel(experiment, self.space, used, Poisson(counts[used]))


def plan_tagging(
    fishing: Table,
    parameters: Mapping[str, float],
    *,
    survival: ByLabel = None,
    reporting: ByLabel = None,
    cv: float = 0.2,
    transfers: str | Sequence[str] | None = None,
    period: str = "auto",
    month: str | int | datetime.date | None = None,
    unmixed: ByLabel = 0,
    dispersion: float = 1.0,
    replicates: int = 200,
    seed: int | None = 0,
    fishing_columns: ColumnRoles | None = None,
    gear_areas: GearAreas = None,
    progress: ProgressOption = None,
    executor: Executor | None = None,
) -> TableResult:
    """The fewest tags that measure each of `transfers` with a relative error of `cv`.

    The information in a tag gives the design, which is then simulated and fitted, and enlarged if
    it falls short.

    Args:
        fishing: The catch or effort expected, as for `fit_tagging`.
        parameters: The best guess at the truth, as for `simulate_tagging`.
        survival: The share that survive tagging, unless it is among the parameters.
        reporting: The share of tags reported, likewise: one, or one for each fishery or gear.
        cv: The relative error wanted.
        transfers: Those to be measured, such as "T[A>B]"; by default all that are above 0.
        period: "month", "quarter" or "year", which every rate is for; "auto" reads the table.
        month: The month, quarter or year of release; by default the table's first.
        unmixed: How many periods after release will be left out.
        dispersion: The ratio of a count's variance to its mean.
        replicates: How many experiments are simulated to check the design.
        seed: Of the random numbers; None for a new draw each time.
        fishing_columns: Role -> column of the fishing table, where the headers do not say.
        gear_areas: The fishery that each gear works in, where the table names only gears.
        progress: True for a bar, or a function of (done, total) that may cancel by raising.
        executor: Runs the simulations side by side.

    Returns:
        The tags for each fishery in `estimates`, and other designs in `table`.

    Example:
        >>> truth = {"M": 0.2, "T": 0.02, "P": 50_000, "survival": 0.9, "reporting": 0.7}
        >>> plan = fw.plan_tagging(fw.datasets.skipjack().fishing, truth, replicates=20)
    """
    progress = check_progress(progress, "Simulating")
    cv = check_number("The wanted relative error cv", cv, minimum=0.001, maximum=1)
    replicates = int(check_number("replicates", replicates, minimum=20, maximum=1e5, whole=True))
    seed = check_seed(seed)
    layout = TagLayout(period, {"fishing": fishing_columns}, gear_areas)
    experiment = _one_release_each(read_fishing(fishing, driver_of(parameters), layout, month))
    space, truth = true_point(experiment, parameters, survival, reporting)
    wanted = _wanted(space, truth, transfers)
    known = np.isin(space.kinds, (*SHARES, "clumping")) | ((space.kinds == "T") & (truth == 0))
    space = replace(
        space, lower=np.where(known, truth, 0), upper=np.where(known, truth, space.upper)
    )
    left_out = unmixed_periods(unmixed, experiment)
    trial = _ReleaseDesign(experiment, space, truth, left_out, check_dispersion(dispersion), wanted)

    places, variances = experiment.fisheries, _variances_for_one_tag(trial)
    shares = {"Best split": _best_shares(variances, len(places))}
    shares["Equal split"] = np.full(len(places), 1 / len(places))
    shares |= {f"All in {at}": row for at, row in zip(places, np.eye(len(places)), strict=True)}
    totals = np.array([variances(share).max() / cv**2 for share in shares.values()])
    tags = np.ceil(totals[:, None] * np.array(list(shares.values())))
    tags[totals > _MOST_TAGS] = np.nan
    table = pd.DataFrame(
        {"design": list(shares), "tags": np.nan_to_num(tags.sum(axis=1), nan=np.inf)}
    )
    table[[f"tags[{place}]" for place in places]] = tags
    done = partial(TableResult, title="Plan for a tagging experiment", level=0.95)
    if totals[0] > _MOST_TAGS:
        return done(
            summary=f"No release of up to {whole(_MOST_TAGS)} tags would be precise enough.",
            status="no_estimate",
            estimates=estimates_frame({}),
            table=table,
            findings=[_HOPELESS],
        )

    # The worst of several simulated errors exceeds cv by this much from chance alone.
    allowed = cv * (1 + math.sqrt((1 + 2 * math.log(len(wanted))) / (2 * replicates)))
    released = tags[0]
    for turn in range(_ROUNDS):
        batches = seeded_batches(seed, replicates, _BATCH)
        errors = run_tasks(
            partial(_relative_errors, trial, released),
            batches,
            progress=progress,
            executor=executor,
        )
        reached = np.sqrt((np.concatenate(errors) ** 2).mean(axis=0))
        if reached.max() <= allowed or turn == _ROUNDS - 1:
            break
        released = np.ceil(released * min((reached.max() / cv) ** 2, 3))
    table.loc[-1] = ["Best split, checked by simulation", released.sum(), *released]
    names = [space.name_of(at) for at in wanted]
    where = listing(
        (f"{whole(count)} in {at}" for at, count in zip(places, released, strict=True) if count), 15
    )
    return done(
        summary=f"Release about {whole(released.sum())} tags: {where}. In {replicates:,} simulated "
        f"experiments of {plural(experiment.shape[0], experiment.period)}, the least precise "
        f"transfer was typically {percent(reached.max(), 2)} out.",
        status="ok" if reached.max() <= allowed else "not_converged",
        estimates=estimates_frame(
            {
                f"tags[{place}]": (count, np.nan, np.nan, np.nan)
                for place, count in zip(places, released, strict=True)
            }
        ),
        table=table.sort_index().reset_index(drop=True),
        statistics={
            "tags": int(released.sum()),
            "period": experiment.period,
            "cv": dict(zip(names, reached.tolist(), strict=True)),
        },
        findings=[_ASSUMED] if reached.max() <= allowed else [_SHORT, _ASSUMED],
    )


_ASSUMED = Finding(
    "plan_assumes",
    "The plan takes the guessed rates, survival and reporting as true.",
    "A transfer half as large needs about twice the tags.",
    "note",
)
_SHORT = Finding(
    "precision_missed",
    "Even after the release was enlarged, the simulations fall short of the wanted precision.",
    "Ask for less, or follow the returns for longer.",
)
_HOPELESS = Finding(
    "cannot_measure",
    "With this fishing and these rates, the returns would say almost nothing about transfer.",
    "Check that every fishery is fished after the release, or ask for fewer transfers.",
)


def _one_release_each(frame: Experiment) -> Experiment:
    count = len(frame.fisheries)
    experiment = replace(
        frame,
        groups=frame.fisheries,
        origin=np.arange(count),
        release_period=np.zeros(count, np.intp),
        released=np.ones(count),
    )
    check_size(experiment)
    return experiment


def _wanted(space: ParameterSpace, truth: Floats, transfers: Any) -> Integers:
    possible = np.flatnonzero((space.kinds == "T") & (truth > 0))
    if not len(possible):
        raise DataError("There is no transfer to measure. Give two fisheries and a T above 0.")
    if transfers is None:
        return possible
    names = transfers if isinstance(transfers, list | tuple) else [transfers]
    wanted = sorted({at for name in names for at in space.find(name)})
    if not wanted or not np.isin(wanted, possible).all():
        raise DataError(
            f"transfers is {transfers!r}, but must name transfers above 0, such as "
            f"{space.name_of(possible[0])!r}."
        )
    return np.array(wanted)


def _variances_for_one_tag(trial: _ReleaseDesign) -> Any:
    """Shares of the release -> each wanted transfer's squared relative error, times the tags."""
    free = np.flatnonzero(trial.space.free)
    rows = np.searchsorted(free, trial.wanted)
    each = np.array(
        [
            trial.model(released).local(trial.truth[None], free, searching=False)[2][0]
            for released in _TRIAL_TAGS * np.eye(len(trial.experiment.groups))
        ]
    ) / (2 * _TRIAL_TAGS * trial.dispersion)
    stretch = (1 / -np.expm1(-trial.truth[trial.wanted])) ** 2

    def variances(shares: Floats) -> Floats:
        information = np.tensordot(shares.clip(0), each, 1) + 1e-15 * np.eye(len(free))
        return np.abs(np.linalg.inv(information).diagonal()[rows]) * stretch

    return variances


def _best_shares(variances: Any, count: int) -> Floats:
    """Information adds up over releases, which makes this a convex problem."""
    from scipy.optimize import minimize

    even = np.full(count, 1 / count)
    best = minimize(
        lambda x: x[-1],
        np.append(even, np.log(variances(even).max())),
        method="SLSQP",
        bounds=[(1e-6, 1)] * count + [(None, None)],
        constraints=[
            {"type": "eq", "fun": lambda x: x[:-1].sum() - 1},
            {"type": "ineq", "fun": lambda x: x[-1] - np.log(variances(x[:-1]))},
        ],
    ).x[:-1]
    pruned = np.where(best < 1e-3, 0, best)
    candidates = [pruned / pruned.sum(), best / best.sum(), even]
    least = min(variances(shares).max() for shares in candidates)
    return next(shares for shares in candidates if variances(shares).max() <= 1.001 * least)


def _relative_errors(trial: _ReleaseDesign, released: Floats, batch: tuple[Any, int]) -> Floats:
    generator, truth = np.random.default_rng(batch[0]), trial.truth
    fits = [
        descend(trial.model(released, generator), truth[None], tolerance=1e-3).points[0]
        for _ in range(batch[1])
    ]
    return np.expm1(np.array(fits)[:, trial.wanted]) / np.expm1(truth[trial.wanted]) - 1
