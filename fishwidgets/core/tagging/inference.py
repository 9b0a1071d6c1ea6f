"""From an optimum to intervals: the cut, the choice of method, and the table of estimates."""

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy import special

from fishwidgets.core.checks import Floats
from fishwidgets.core.result import estimates_frame
from fishwidgets.core.tagging.experiment import Mask
from fishwidgets.core.tagging.objectives import SquareRoots
from fishwidgets.core.tagging.optimum import Measure, Optimum
from fishwidgets.core.tagging.parameters import SHARES
from fishwidgets.core.tagging.profiles import ProfileLimits, coordinates, profile_limits
from fishwidgets.core.tagging.sandwich import Sandwich
from fishwidgets.core.tasks import Progress

INTERVALS = {"auto": "Best available", "profile": "Profile likelihood", "wald": "Wald, log scale"}
# With more free parameters than this, "auto" profiles only the vague quantities.
_MOST_PROFILED = 30
# The standard error, on the log scale, beyond which Wald's limits cannot be trusted.
_VAGUE = 0.25
# And that beyond which the objective may well have more than one valley.
_ROUGH = 1.0
# A fit test that passes counts as this many degrees of freedom for the plain Poisson variance.
# Without it, a stock that rests on three or four clusters gets limits a third too wide.
_PASSED_TEST_DF = 4


@dataclass(frozen=True)
class Inference:
    optimum: Optimum
    # Other minima that the starts led to, lowest first.
    local_minima: tuple[Optimum, ...]
    starts: tuple[Floats, ...]
    level: float
    interval: str
    # What variances are multiplied by, and its degrees of freedom if it was estimated.
    scale: float = 1.0
    df: int | None = None
    # If given, it sets the errors, where they exceed those that `scale` gives.
    sandwich: Sandwich | None = None

    @property
    def clustered(self) -> bool:
        """With free F, the sandwich only stretches the profile's cut."""
        return self.sandwich is not None and self.optimum.model.experiment.using != "free"

    def cut(self, dimensions: int = 1) -> float:
        """The rise in the objective that bounds an interval or a region."""
        if self.df is None:
            return float(special.chdtri(dimensions, 1 - self.level))
        return self.scale * dimensions * float(special.fdtri(dimensions, self.df, self.level))

    def region_cut(self) -> float:
        """The report draws its regions at the level of all its parameters together."""
        model = self.optimum.model
        reported = isinstance(model.objective, SquareRoots)
        return self.cut(max(int(model.space.free.sum()), 2) if reported else 2)

    def errors(self, slopes: Floats) -> Floats:
        plain = _variances(slopes, self.optimum.curvature.covariance)
        if self.sandwich is None:
            return np.sqrt(self.scale * plain)
        return np.sqrt(np.maximum(self._inflation(self.sandwich, slopes)[0], self.scale) * plain)

    def cuts(self, slopes: Floats) -> Floats:
        """For each quantity, the squared reach of its interval, in errors of the plain model.

        The sandwich may widen an interval, but never narrows it.
        """
        if self.sandwich is None:
            return np.full(len(slopes), self.cut())
        ratio, df = self._inflation(self.sandwich, slopes)
        cuts = np.maximum(ratio * special.stdtrit(df, 0.5 + self.level / 2) ** 2, self.cut())
        return np.where(self._irregular(slopes), self.cut(), cuts)

    def _inflation(self, sandwich: Sandwich, slopes: Floats) -> tuple[Floats, Floats]:
        """The sandwich's variances over the plain model's, and their degrees of freedom."""
        covariance = self.optimum.curvature.covariance
        plain = np.maximum(_variances(slopes, covariance), 1e-300)
        ratio = _variances(slopes, sandwich.covariance) / plain
        df = sandwich.df_of(slopes, covariance.diagonal())
        credit = _PASSED_TEST_DF if self.df is None else 0
        return (df * ratio + credit) / (df + credit), df + credit

    def wald_reach(self, slopes: Floats) -> Floats:
        return np.sqrt(self.cuts(slopes) * _variances(slopes, self.optimum.curvature.covariance))

    def _irregular(self, slopes: Floats) -> Mask:
        """The quantities that hang on a parameter at a bound, or on one that is confounded."""
        curvature, space = self.optimum.curvature, self.optimum.model.space
        odd = curvature.at_bound | curvature.confounded | (space.free & (self.optimum.point == 0))
        return 4 * slopes**2 @ odd >= self.scale * _variances(slopes, curvature.covariance)

    def limits(
        self,
        measure: Measure,
        edges: Floats,
        varying: Mask,
        *,
        progress: Progress | None = None,
        executor: Executor | None = None,
    ) -> ProfileLimits:
        """The ends of every quantity's interval, on the scale of `measure`."""
        optimum = self.optimum
        if optimum.no_data:
            return ProfileLimits(np.full(edges.shape, np.nan), optimum)
        centre, slopes = optimum.slopes(measure)
        reach, cuts = self.wald_reach(slopes), self.cuts(slopes)
        ends = np.clip([centre - reach, centre + reach], *edges)
        irregular = optimum.curvature.at_bound | optimum.curvature.confounded
        rough = irregular.any() or self.errors(np.eye(len(irregular))).max() > _ROUGH
        few = optimum.model.space.free.sum() <= _MOST_PROFILED
        profiled = self._irregular(slopes) | (self.interval == "profile")
        if self.interval == "auto":
            # Log-scale limits suit clumped returns better than a stretched profile does, so under
            # the sandwich only a want of returns calls for one.
            plain = _variances(slopes, optimum.curvature.covariance)
            error = np.sqrt(plain) if self.clustered else self.errors(slopes)
            profiled |= (error > _VAGUE) | (ends == edges).any(axis=0)
            profiled |= few and (rough or bool(self.local_minima) or not self.clustered)
        wanted = np.flatnonzero(profiled & varying)
        walk = partial(
            profile_limits,
            measure=measure,
            wanted=wanted,
            edges=edges,
            progress=progress,
            executor=executor,
        )
        if not len(wanted):
            return ProfileLimits(ends, optimum)
        if few:
            ends[:, wanted], lowest = walk(optimum, cuts, checks=self.starts if rough else ())
        else:
            ends[:, wanted], lowest = walk(optimum.frozen(), cuts)
        # Another valley that is low enough belongs to the interval too.
        for other in self.local_minima:
            left = cuts - (other.value - optimum.value)
            if len(within := wanted[left[wanted] > 0]):
                beyond = walk(other if few else other.frozen(), left, wanted=within).ends
                ends[0, within] = np.minimum(ends[0, within], beyond[0])
                ends[1, within] = np.maximum(ends[1, within], beyond[1])
        return ProfileLimits(ends, lowest)

    def parameter_limits(
        self, progress: Progress | None, executor: Executor | None
    ) -> ProfileLimits:
        space = self.optimum.model.space
        edges = np.array([space.lower, space.upper])
        return self.limits(coordinates, edges, space.free, progress=progress, executor=executor)

    def estimates(self, ends: Floats) -> pd.DataFrame:
        """A fixed parameter has no standard error or limits, and a confounded one no estimate."""
        space, point = self.optimum.model.space, self.optimum.point
        _, at_bound, confounded, _ = self.optimum.curvature
        stock = space.kinds == "P"
        # A rate at its ceiling is beyond measuring, not equal to the ceiling.
        capped = space.free & ~np.isin(space.kinds, SHARES)
        both = np.r_[[point], ends]
        estimate, *limits = space.natural(np.where(capped & (both >= space.ceiling), np.inf, both))
        with np.errstate(invalid="ignore", over="ignore"):
            stretch = space.floor * np.exp(point) * np.where(stock, estimate**2, 1)
            error = self.errors(np.eye(len(point))) * stretch
        rows = np.array([estimate, error, *np.sort(limits, axis=0)]).T
        rows[~space.free, 1:] = rows[at_bound, 1] = rows[confounded, :2] = np.nan
        rows[space.free & self.optimum.no_data] = np.nan
        table = {
            space.shown(name): [float(f"{value:.13g}") for value in rows[at]]
            for name, at in zip(space.names, space.source, strict=True)
        }
        if space.products:
            shares = [name for name in space.names if name.startswith(SHARES)]
            table |= dict.fromkeys(shares, [np.nan] * 4)
        return estimates_frame(table)

    def covariance(self) -> pd.DataFrame:
        """Of the parameters that have a standard error, on their own scales."""
        space, point = self.optimum.model.space, self.optimum.point
        covariance, at_bound, confounded, _ = self.optimum.curvature
        kept = np.flatnonzero(space.free & ~at_bound & ~confounded & (point > 0))
        stretch = space.floor[kept] * np.exp(point[kept])
        stretch *= np.where(space.kinds[kept] == "P", -(space.natural(point)[kept] ** 2), 1)
        names = [space.name_of(at) for at in kept]
        if self.sandwich is not None:
            # The sandwich alone can be singular, with fewer busy clusters than parameters.
            covariance = self.sandwich.covariance + self.scale * covariance
        stretch *= self.errors(np.eye(len(point))[kept]) / np.sqrt(covariance.diagonal()[kept])
        values = covariance[np.ix_(kept, kept)] * np.outer(stretch, stretch)
        return pd.DataFrame(values, index=names, columns=names)


def _variances(slopes: Floats, covariance: Floats) -> Floats:
    return ((slopes @ covariance) * slopes).sum(axis=1).clip(0)
