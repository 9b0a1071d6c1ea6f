"""Everything but the catches that a removal fit is told, checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats, as_list, check_number, is_blank
from fishwidgets.core.errors import DataError
from fishwidgets.core.removal.inputs import duration_or_number


@dataclass(frozen=True)
class RemovalDesign:
    effort: Floats | None = None
    covariates: Mapping[str, Floats] = field(default_factory=dict)
    available: Floats | None = None
    bounds: tuple[float, float] | None = None
    exposed: float = 1.0
    exposed_sd: float = 0.0
    split_sd: float = 0.0

    @property
    def has_routes(self) -> bool:
        return self.available is not None or self.exposed < 1

    @property
    def has_rates(self) -> bool:
        return self.effort is not None or bool(self.covariates)

    @property
    def is_plain(self) -> bool:
        return not (self.has_routes or self.has_rates or self.bounds)


def check_design(
    catches: Floats,
    *,
    effort: Any = None,
    covariates: Any = None,
    available: Any = None,
    bounds: Any = None,
    exposed: Any = None,
    exposed_sd: Any = None,
    split_sd: Any = None,
) -> RemovalDesign:
    passes = len(catches)
    shares = None if available is None else _shares(available, passes)
    mean = (
        1.0
        if exposed is None
        else check_number("The exposed share", exposed, minimum=1e-6, maximum=1)
    )
    return RemovalDesign(
        effort=None if effort is None else _effort(effort, passes),
        covariates={} if covariates is None else _covariates(covariates, passes),
        available=shares,
        bounds=_bounds(bounds, catches.sum()),
        exposed=mean,
        exposed_sd=_beta_sd("exposed share", exposed_sd, mean),
        split_sd=_beta_sd("split", split_sd, _split(shares)) if split_sd else 0.0,
    )


def beta_shape(mean: float, sd: float) -> tuple[float, float]:
    weight = mean * (1 - mean) / sd**2 - 1
    return mean * weight, (1 - mean) * weight


def _per_pass(what: str, values: Any, passes: int, **limits: Any) -> Floats:
    given = as_list(f"the {what}", values)
    if any(not (is_blank(value) or value == 0) for value in given[passes:]):
        raise DataError(f"The {what} is given for {len(given)} passes, but {passes} have a catch.")
    given = (given + [None] * passes)[:passes]
    return np.array(
        [
            check_number(f"The {what} of pass {at}", value, **limits)
            for at, value in enumerate(given, 1)
        ]
    )


def _effort(effort: Any, passes: int) -> Floats:
    given = [duration_or_number(value) for value in as_list("the effort", effort)]
    values = _per_pass("effort", given, passes, above=0, maximum=1e15)
    if values.max() > 1e6 * values.min():
        raise DataError("The efforts differ by more than a million times. Check their units.")
    return values


def _covariates(covariates: Any, passes: int) -> dict[str, Floats]:
    if not isinstance(covariates, Mapping | pd.DataFrame):
        raise DataError("Give covariates by name, one value a pass: {'depth': [1.2, 0.8, 1.0]}.")
    columns = {
        str(name): _per_pass(f"covariate {name!r}", values, passes, minimum=-1e15, maximum=1e15)
        for name, values in covariates.items()
    }
    basis = [np.ones(passes)]
    for name, values in columns.items():
        basis.append((values - values.mean()) / (values.std() or 1))
        if np.ptp(values) == 0 or np.linalg.matrix_rank(np.array(basis), tol=1e-8) < len(basis):
            raise DataError(
                f"The covariate {name!r} is constant, or repeats the others. Leave it out."
            )
    return columns


def _shares(available: Any, passes: int) -> Floats:
    shares = _per_pass("available share", available, passes, minimum=1e-6, maximum=1)
    rises = np.flatnonzero(np.diff(shares) > 0)
    if len(rises):
        raise DataError(
            f"The available share rises at pass {rises[0] + 2}. Fish may leave the route but not "
            "join it, so each share must be at most the one before."
        )
    return shares


def _split(shares: Floats | None) -> float:
    below = np.unique(shares[shares < 1]) if shares is not None else np.zeros(0)
    if len(below) != 1:
        raise DataError(
            "An uncertain split needs available shares of 1 up to the junction and one smaller "
            "value above it, such as 1, 1, 0.75, 0.75."
        )
    return float(below[0])


def _beta_sd(what: str, sd: Any, mean: float) -> float:
    if sd is None:
        return 0.0
    value = check_number(f"The standard deviation of the {what}", sd, minimum=0)
    # Beyond this the Beta piles up at an end, which is not what a mean and an SD suggest.
    widest = np.sqrt(mean * (1 - mean) / (1 + 1 / min(mean, 1 - mean))) if mean < 1 else 0
    if value > widest:
        raise DataError(
            f"A {what} with a mean of {mean:g} can have a standard deviation of "
            f"{np.floor(widest * 1e3) / 1e3:g} at most, and it is {value:g}."
        )
    return value if value > 1e-4 else 0.0


def _bounds(bounds: Any, caught: float) -> tuple[float, float] | None:
    given = [None, None] if bounds is None else as_list("the bounds", bounds)
    if len(given) != 2:
        raise DataError("The bounds are the least and the most fish there can be: (1400, 1640).")
    if all(map(is_blank, given)):
        return None
    low, high = given
    low = 0.0 if is_blank(low) else check_number("The lower bound", low, minimum=0, maximum=1e12)
    if is_blank(high) or high == np.inf:
        high = np.inf
    else:
        high = check_number("The upper bound", high, maximum=1e12)
    if high < max(low, caught):
        other = f"the lower bound, {low:,.10g}" if high < low else f"the {caught:,.0f} fish caught"
        raise DataError(f"The upper bound, {high:,.10g}, is below {other}. Raise it.")
    return max(low, caught), high
