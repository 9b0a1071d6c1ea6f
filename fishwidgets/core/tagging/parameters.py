"""The parameters by name, and the coordinates in which they are searched for.

A coordinate is log(1 + rate / floor): a logarithm for ordinary rates, yet zero can be reached.
Tied parameters share a coordinate, and a fixed one has equal bounds.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats, check_number, is_blank, suggestion
from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.labels import label_text
from fishwidgets.core.tagging.dynamics import Rates
from fishwidgets.core.tagging.experiment import Experiment, Fleets, Integers, Mask, each_label
from fishwidgets.core.wording import listing

# Beyond this rate a period, no tag outlasts its first days, and the data cannot tell rates apart.
FASTEST = 30.0
SHARES = ("survival", "reporting")
# The kind of parameter that sets fishing mortality, by what the fit is using.
DRIVERS = {"catch": "P", "effort": "Q", "free": "F"}
# Kind -> (floor, ceiling). Those of P and Q are fishing mortalities in a typical period.
_RANGES = {
    "M": (0.02, FASTEST),
    "T": (3e-4, FASTEST),
    "P": (1e-5, FASTEST),
    "Q": (1e-5, FASTEST),
    "F": (1e-3, FASTEST),
    "survival": (1e-3, 1.0),
    "reporting": (1e-3, 1.0),
    "clumping": (0.02, 1000.0),
}


@dataclass(frozen=True)
class ParameterSpace:
    fleets: Fleets
    # How many P, Q or F there are.
    drivers: int
    # In the order of `Rates.unpack`, then clumping if the objective has it.
    names: tuple[str, ...]
    # The coordinate of each name.
    source: Integers
    # The rest have an entry for each coordinate.
    kinds: np.ndarray
    floor: Floats
    ceiling: Floats
    lower: Floats
    upper: Floats
    # Survival is held at 1, and "reporting" stands for survival times reporting.
    products: bool = False

    @property
    def fisheries(self) -> tuple[str, ...]:
        return self.fleets.fisheries

    @property
    def free(self) -> Mask:
        return self.lower < self.upper

    def name_of(self, coordinate: Any) -> str:
        return self.shown(self.names[int(np.argmax(self.source == coordinate))])

    def shown(self, name: str) -> str:
        return f"survival*{name}" if self.products and name.startswith("reporting[") else name

    def sizes(self, points: Floats) -> Floats:
        """(set, coordinate) -> (name, set), with 1 / P for P."""
        return (self.floor * np.expm1(points)).T[self.source]

    def rates(self, points: Floats) -> Rates:
        return Rates.unpack(self.sizes(points), len(self.fisheries), self.drivers, len(self.fleets))

    def natural(self, points: Any, at: Any = slice(None)) -> Floats:
        """Coordinates as the user knows the parameters."""
        sizes = self.floor[at] * np.expm1(points)
        with np.errstate(divide="ignore"):
            return np.where(self.kinds[at] == "P", 1 / sizes, sizes)

    def coordinate(self, values: Any, at: Any) -> Floats:
        values = np.asarray(values, dtype=float)
        with np.errstate(divide="ignore", over="ignore"):
            return np.log1p(np.where(self.kinds[at] == "P", 1 / values, values) / self.floor[at])

    def values(self, point: Floats) -> dict[str, float]:
        # Rounding undoes the trip through the logarithm, so a fixed 0.9 comes back as 0.9.
        values = self.natural(point)[self.source]
        return {name: float(f"{v:.13g}") for name, v in zip(self.names, values, strict=True)}

    def find(self, name: Any) -> list[int]:
        """The coordinates of one name, or of every name of a kind such as "T"."""
        text = str(name).strip()
        if text in self.names:
            return [int(self.source[self.names.index(text)])]
        wanted = _folded(text).removeprefix("survival*" if self.products else "")
        found = {
            int(at)
            for known, at in zip(self.names, self.source, strict=True)
            if wanted in (_folded(known), _folded(self.kinds[at]))
        }
        if not found:
            raise DataError(
                f"There is no parameter {name!r}.{suggestion(name, self.names)} "
                f"The parameters are {listing(self.names, 12)}."
            )
        return sorted(found)

    def only(self, name: Any) -> int:
        found = self.find(name)
        if len(found) > 1:
            raise DataError(
                f"{name!r} stands for several parameters. Name one, such as "
                f"{self.name_of(found[0])!r}."
            )
        return found[0]

    def spread(self, what: str, given: Any) -> dict[int, Any]:
        """A mapping by name as one by coordinate. A full name overrides its kind."""
        if given is None:
            return {}
        if not isinstance(given, Mapping | pd.Series):
            raise DataError(f"Give {what} by name, such as {{{self.names[0]!r}: ...}}.")
        broad: dict[int, Any] = {}
        exact: dict[int, Any] = {}
        for name, value in given.items():
            for at in self.find(name):
                if "[" not in str(name):
                    broad[at] = value
                elif not np.array_equal(exact.setdefault(at, value), value):
                    raise DataError(
                        f"{name} is tied to another parameter, but {what} gives the two different "
                        "values. Give one of them."
                    )
        return broad | exact

    def checked(self, what: str, value: Any, at: int) -> float:
        """The coordinate of a value that the user gave."""
        kind = self.kinds[at]
        if kind == "P" and isinstance(value, float) and value == math.inf:
            return 0.0
        ends = self.natural(np.array([0, self.ceiling[at]]), at)
        least, most = (float(f"{end:.10g}") for end in sorted(ends))
        amount = check_number(f"{what} {self.name_of(at)}", value, minimum=least, maximum=most)
        return min(float(self.coordinate(amount, at)), self.ceiling[at])

    def moved(self, point: Floats, what: str, values: Any) -> Floats:
        point = point.copy()
        for at, value in self.spread(what, values).items():
            point[at] = self.checked("The value of", value, at)
        return point


def open_space(
    experiment: Experiment,
    *,
    equal_transfers: bool = False,
    one_survival: bool = False,
    clumping: bool = False,
) -> ParameterSpace:
    """Every parameter free, over its whole range."""
    places = experiment.fisheries
    size = DRIVERS[experiment.using]
    rows: list[tuple[str, str, Any]] = [("M", place, place) for place in places]
    rows += [
        ("T", f"{a}>{b}", frozenset((a, b)) if equal_transfers else (a, b))
        for a in places
        for b in places
        if a != b
    ]
    rows += [(size, name, name) for name in experiment.driver_names]
    rows += [("survival", place, None if one_survival else place) for place in places]
    rows += [("reporting", name, name) for name in experiment.fleets.names]
    names = [f"{kind}[{label}]" for kind, label, _ in rows]
    if len(set(names)) < len(names):
        raise DataError("The '>' in the fisheries' names makes transfers ambiguous. Rename them.")
    if clumping:
        rows.append(("clumping", "", None))
        names.append("clumping")
    keys = list(dict.fromkeys((kind, tie) for kind, _, tie in rows))
    source = np.array([keys.index((kind, tie)) for kind, _, tie in rows])
    kinds = np.array([kind for kind, _ in keys])
    floor, most = np.array([_RANGES[kind] for kind in kinds]).T
    ceiling = np.log1p(most / floor)
    drivers = len(experiment.driver_names)
    if size != "F":
        typical = experiment.typical_pressure().sum(axis=1)
        floor[kinds == size] /= np.where(typical > 0, typical, 1)
    ranges = floor, ceiling, 0 * ceiling, ceiling.copy()
    return ParameterSpace(experiment.fleets, drivers, tuple(names), source, kinds, *ranges)


def constrained(
    space: ParameterSpace, shares: Mapping[str, Any], fixed: Any, bounds: Any
) -> ParameterSpace:
    """`space` with survival and reporting, the fixed values and the bounds imposed."""
    lower, upper = space.lower.copy(), space.upper.copy()
    for at, pair in space.spread("bounds", bounds).items():
        lower[at], upper[at] = _bounds(space, at, pair)
    held = share_values(space, shares) | space.spread("fixed", fixed)
    for at, value in held.items():
        if value is None:
            continue
        point = space.checked("The value of", value, at)
        if space.kinds[at] in SHARES and point == 0:
            raise DataError(f"The value of {space.name_of(at)} is 0, but must be above 0.")
        if not lower[at] <= point <= upper[at]:
            raise DataError(
                f"{space.name_of(at)} is fixed at {float(value):.6g}, outside its bounds. "
                "Change one or the other."
            )
        lower[at] = upper[at] = point
    space = replace(space, lower=lower, upper=upper)
    survival, reporting = (space.kinds == kind for kind in SHARES)
    if survival.sum() > 1 or not space.free[survival | reporting].all():
        return space
    lower, upper = lower.copy(), upper.copy()
    for ends in (lower, upper):
        products = space.natural(ends)[reporting] * space.natural(ends)[survival]
        ends[reporting] = space.coordinate(products, reporting).clip(0, space.ceiling[reporting])
        ends[survival] = space.ceiling[survival]
    return replace(space, lower=lower, upper=upper, products=True)


def share_values(space: ParameterSpace, shares: Mapping[str, Any]) -> dict[int, Any]:
    """Survival and reporting by coordinate; None is to be estimated."""
    values, fleets = {}, space.fleets
    for kind, given in shares.items():
        names = fleets.names if kind == "reporting" else fleets.fisheries
        each = [given] * len(names)
        if isinstance(given, Mapping | pd.Series):
            # A fleet's reporting may be given for itself, for its gear or for its fishery.
            keys, noun = [[name] for name in names], "fishery"
            if kind == "reporting" and fleets.gears:
                homes = [fleets.fisheries[at] for at in fleets.fishery]
                keys, noun = (
                    [[*row] for row in zip(names, fleets.gears, homes, strict=True)],
                    "gear",
                )
            each_label(kind, given, tuple(dict.fromkeys(key for row in keys for key in row)), noun)
            named = {label_text(key): value for key, value in given.items()}
            if missing := [row[0] for row in keys if not named.keys() & row]:
                raise DataError(
                    f"{kind} has no value for {listing(missing)}. Give a share from 0 to 1 for "
                    f"each {noun}, or None to estimate it."
                )
            each = [next(named[key] for key in row if key in named) for row in keys]
        for name, value in zip(names, each, strict=True):
            values[space.only(f"{kind}[{name}]")] = value
    return values


def _bounds(space: ParameterSpace, at: int, pair: Any) -> tuple[float, float]:
    name = space.name_of(at)
    if not isinstance(pair, tuple | list | np.ndarray) or len(pair) != 2:
        raise DataError(f"Give the bounds of {name} as (lower, upper), with None for no bound.")
    low, high = (
        default if is_blank(end) or end == default else check_number(what, end, minimum=0)
        for what, end, default in (
            (f"The lower bound of {name}", pair[0], 0.0),
            (f"The upper bound of {name}", pair[1], math.inf),
        )
    )
    if low > high:
        raise DataError(f"The lower bound of {name}, {low:g}, is above its upper, {high:g}.")
    ends = np.sort(space.coordinate([low, high], at))
    if ends[0] > space.ceiling[at]:
        space.checked("The bound of", high if space.kinds[at] == "P" else low, at)
    return min(ends[0], space.ceiling[at]), min(ends[1], space.ceiling[at])


def _folded(name: str) -> str:
    return "".join(name.split()).casefold()
