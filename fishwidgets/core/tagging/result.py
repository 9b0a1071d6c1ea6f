"""The result of a tagging fit."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.errors import DataError
from fishwidgets.core.result import Result
from fishwidgets.core.tables.columns import Column
from fishwidgets.core.tagging.assessment import Quantities, assess
from fishwidgets.core.tagging.by_period import rates_by_period
from fishwidgets.core.tagging.goodness import Goodness
from fishwidgets.core.tagging.inference import Inference
from fishwidgets.core.tagging.model import AttritionModel
from fishwidgets.core.tagging.objectives import SquareRoots
from fishwidgets.core.tagging.regions import Region, joint_region
from fishwidgets.core.tagging.search import descend
from fishwidgets.core.tasks import ProgressOption, check_progress

Values = Mapping[str, float]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TaggingResult(Result):
    """A tagging fit. Every rate is instantaneous, and for one `period`.

    Attributes:
        estimates: A fixed parameter has no `se` or limits; a confounded one has limits but no
            estimate. If survival and reporting are both free, it has `survival*reporting[A]`.
        status: no_estimate if there is nothing to fit, or if some parameters are confounded (the
            others are still given); unbounded if a stock or rate is infinite; at_bound;
            not_converged.
        statistics: `objective`, `interval`, `returns`, `incomplete_returns`, `cells`, `parameters`,
            `pearson`, `df`, `dispersion`, `p_value`, `pooled` and `widened`; for likelihoods,
            `deviance`, `loglik` and `aic`.
        fitted: A row for each group, fishery, gear and period from the group's release on. The
            column of periods is called by `period`. The others are `returns`, `expected`,
            `residual` (Pearson's), `root_residual`, `excluded` and `used`.
        fisheries: The places, each with a stock of its own.
        fleets: The gears within the fisheries, or the fisheries again if no gears are told apart.
        groups: The release groups.
        period: "month", "quarter", "year", or "period" where the tables only number them.
        using: "catch", "effort", or "free" where there was no fishing table.
        unit: The unit of catches and stocks, if it was given or the catch's header has one.
        columns: For each table, the column that played each role.
        parameters: The best-fitting value of every parameter, even one the data do not pin down.
    """

    fisheries: tuple[str, ...]
    fleets: tuple[str, ...]
    groups: tuple[str, ...]
    period: str
    using: str
    unit: str
    columns: Mapping[str, Mapping[str, Column]]
    parameters: Values
    _inference: Inference
    _goodness: Goodness
    _drop_zeros: bool
    _assessed: list[pd.DataFrame] = field(default_factory=list, init=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        # The one field that is not frozen: it keeps the assessment, which can take a while.
        object.__setattr__(self, "_assessed", [])

    @property
    def series(self) -> pd.DataFrame:
        """Each series' returns, weight, sums of squares S and V, and the report's G."""
        return self._goodness.series(self._drop_zeros)

    @property
    def covariance(self) -> pd.DataFrame:
        return self._inference.covariance()

    @property
    def correlations(self) -> pd.DataFrame:
        covariance = self.covariance
        spread = np.sqrt(np.diag(covariance))
        return covariance / np.outer(spread, spread)

    @property
    def correlation(self) -> pd.DataFrame:
        """Another name for `correlations`."""
        return self.correlations

    def by_period(self) -> pd.DataFrame:
        """Fishing mortality, and the share of fish that survive, in each fishery and period.

        `F` and `survival` have limits beside them. With gears there is also a
        row for each gear, with its own F; the rows of whole fisheries have the gear "all".
        """
        return rates_by_period(self._inference, self.estimates)

    def assessment(
        self, *, progress: ProgressOption = None, executor: Executor | None = None
    ) -> pd.DataFrame:
        """Attrition, stock, immigration, throughput, harvest ratio and interaction, with limits.

        The rows are `F` (by gear too), `attrition`, `harvest_ratio`, `catchability`, `stock`,
        `throughput`, `immigration`, `immigrant_share`, `interaction` and `total_interaction`.
        """
        if not self._assessed:
            self._assessed.append(assess(self._inference, check_progress(progress), executor))
        return self._assessed[0].copy()

    def region(
        self,
        first: str,
        second: str,
        *,
        method: str = "profile",
        points: int | None = None,
        limits: Sequence[Sequence[float]] | None = None,
        progress: ProgressOption = None,
        executor: Executor | None = None,
    ) -> Region:
        """The joint region of two parameters. A "slice" holds the others, and is too small.

        It has `x`, `y` and `rise`, and the region is where `rise` is 1 or less; also `first`,
        `second`, `method`, `level` and `estimate`.
        """
        return joint_region(
            self._inference,
            (first, second),
            method,
            points,
            limits,
            check_progress(progress),
            executor,
        )

    def predict(self, values: Values | None = None) -> Floats:
        """Expected returns for the rows of `fitted`, with some parameters changed."""
        expected = self._model.expected(self._point(values))
        return expected.transpose(1, 2, 0)[self._model.experiment.after().transpose(1, 2, 0)]

    def objective_at(self, values: Values | None = None) -> float:
        """`statistics["objective"]` with some parameters changed, and the rest as fitted."""
        objective = self._model.objective
        unit = objective.unit if isinstance(objective, SquareRoots) else 1
        return float(self._model.values(self._point(values)[None])[0]) / unit

    def best_given(self, values: Values) -> dict[str, float]:
        """The parameters that fit best when these ones are held."""
        space, point = self._model.space, self._point(values)
        held = np.isin(np.arange(len(point)), list(space.spread("values", values)))
        return space.values(descend(self._model, point[None], held, tolerance=1e-4).points[0])

    def exchange(self) -> dict[str, str | list[float] | list[str]]:
        """The arguments of `solve_exchange` that this fit implies, in a typical period."""
        experiment, space = self._model.experiment, self._model.space
        if len(self.fisheries) != 2:
            raise DataError(
                f"The exchange model is drawn for two fisheries, and this fit has "
                f"{len(self.fisheries)}. Its assessment() gives the interaction of every pair."
            )
        if self.status in ("no_estimate", "unbounded"):
            raise DataError("The fit leaves some rates unknown. Fix or bound them, and fit again.")
        point = self._inference.optimum.point[None]
        kinds = Quantities(space, experiment).by_kind(point)
        if "stock" not in kinds:
            raise DataError("Stocks cannot be had without a catch. Give typical_catch as well.")
        rates = list(self.parameters.values())
        period = {} if self.period == "month" else {"period": self.period}
        unit = {} if self.unit in ("", "t") else {"unit": self.unit}
        return {
            "mortality": rates[:2],
            "fishing_mortality": kinds["F"][0].tolist(),
            "transfer": rates[2:4],
            "recruitment": (kinds["throughput"] - kinds["immigration"])[0].tolist(),
            "names": list(self.fisheries),
            **period,
            **unit,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        by_period = {"by_period": self.by_period()} if self.using == "free" else {}
        return (
            super().tables()
            | by_period
            | {
                "assessment": self.assessment().reset_index(),
                "series": self.series.reset_index(),
                "correlations": self.correlations.rename_axis("parameter").reset_index(),
            }
        )

    @property
    def _model(self) -> AttritionModel:
        return self._inference.optimum.model

    def _point(self, values: Values | None) -> Floats:
        return self._model.space.moved(self._inference.optimum.point, "values", values)
