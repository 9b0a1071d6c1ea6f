"""Joint confidence regions for a pair of parameters."""

from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from fishwidgets.core.checks import Floats, check_number, choose
from fishwidgets.core.errors import DataError
from fishwidgets.core.tagging.experiment import Mask
from fishwidgets.core.tagging.inference import Inference
from fishwidgets.core.tagging.model import AttritionModel
from fishwidgets.core.tagging.optimum import Optimum
from fishwidgets.core.tagging.parameters import SHARES
from fishwidgets.core.tagging.profiles import coordinates, profile_limits
from fishwidgets.core.tagging.search import descend
from fishwidgets.core.tasks import Progress, run_tasks

REGIONS = {"profile": "Profile: others refitted", "slice": "Slice: others held"}
_POINTS = {"profile": 21, "slice": 61}
_MOST_POINTS = 301
_MARGIN = 0.12
# A side with no limit is drawn out to this many times the estimate.
_FURTHEST = 10


@dataclass(frozen=True, eq=False)
class Region:
    """The region is where `rise[row, column]`, at `y[row]` and `x[column]`, is at most 1."""

    first: str
    second: str
    method: str
    level: float
    x: Floats
    y: Floats
    # The objective's rise above its minimum, as a share of the rise that bounds the region.
    rise: Floats
    estimate: tuple[float, float]


def joint_region(
    inference: Inference,
    names: tuple[str, str],
    method: str,
    points: int | None,
    limits: Any,
    progress: Progress | None,
    executor: Executor | None,
) -> Region:
    method = choose("region method", method, REGIONS)
    count = _POINTS[method] if points is None else points
    count = int(check_number("points", count, minimum=3, maximum=_MOST_POINTS, whole=True))
    optimum, cut = inference.optimum, inference.region_cut()
    space = optimum.model.space
    pair = np.array([space.only(name) for name in names])
    if pair[0] == pair[1]:
        raise DataError(f"{names[0]} and {names[1]} are one parameter. Choose two that differ.")

    # As in the report, the pair is let off its own bounds and fixed values.
    held = np.isin(np.arange(len(optimum.point)), pair)
    lower, upper = (optimum.point,) * 2 if method == "slice" else (space.lower, space.upper)
    space = replace(
        space, lower=np.where(held, 0, lower), upper=np.where(held, space.ceiling, upper)
    )
    model = replace(optimum.model, space=space)
    optimum = replace(optimum, model=model)
    if method == "profile":
        freed = descend(model, optimum.point[None])
        optimum = Optimum(model, freed.points[0], float(freed.values[0]))

    estimate = space.natural(optimum.point)[pair]
    spans = _spans(optimum, cut, pair, progress) if limits is None else _given_spans(limits)
    # Even steps in the square root give small values their share of the grid.
    x, y = (np.linspace(low**0.5, high**0.5, count) ** 2 for low, high in spans)
    nodes = np.tile(optimum.point, (count**2, 1))
    for at, values in zip(pair, np.meshgrid(x, y), strict=True):
        most = space.ceiling[at] + (np.log(_FURTHEST) if space.kinds[at] in SHARES else 0)
        nodes[:, at] = np.minimum(space.coordinate(values.ravel(), at), most)
    size = model.batch * (1 if method == "profile" else 3)
    heights = run_tasks(
        partial(_heights, model, held),
        [nodes[at : at + size] for at in range(0, len(nodes), size)],
        progress=progress,
        executor=executor,
    )
    rise = (np.concatenate(heights).reshape(count, count) - optimum.value) / cut
    first, second = (space.name_of(at) for at in pair)
    centre = (float(estimate[0]), float(estimate[1]))
    return Region(first, second, method, inference.level, x, y, rise, centre)


def _heights(model: AttritionModel, held: Mask, nodes: Floats) -> Floats:
    if not (model.space.free & ~held).any():
        return model.values(nodes)
    return descend(model, nodes, held, tolerance=5e-3, rounds=40).values


def _spans(optimum: Optimum, cut: float, pair: Any, progress: Progress | None) -> list[Floats]:
    space = optimum.model.space
    edges = np.array([space.lower, space.upper])
    ends = profile_limits(optimum, cut, coordinates, pair, edges, progress=progress).ends
    spans = []
    for at, limits in zip(pair, ends.T, strict=True):
        low, high = np.sort(space.natural(limits, at))
        # An estimate of zero or infinity gives no scale, so the nearest ordinary value stands in.
        usual = float(space.natural(max(optimum.point[at], min(limits[1], 5.0), 1e-3), at))
        high = min(high, _FURTHEST * max(usual, low))
        margin = _MARGIN * (np.sqrt(high) - np.sqrt(low)) + 1e-4 * np.sqrt(high)
        span = np.array([max(np.sqrt(low) - margin, 0), np.sqrt(high) + margin]) ** 2
        spans.append(np.minimum(span, 1) if space.kinds[at] in SHARES else span)
    return spans


def _given_spans(limits: Any) -> list[Floats]:
    try:
        (x0, x1), (y0, y1) = limits
    except (TypeError, ValueError):
        raise DataError("Give limits as ((least x, most x), (least y, most y)).") from None
    spans = []
    for low, high in ((x0, x1), (y0, y1)):
        low = check_number("A lower limit", low, minimum=0)
        spans.append(np.array([low, check_number("An upper limit", high, above=low)]))
    return spans
