"""The result of a tagging fit."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.errors import DataError
from fishwidgets.core.result import Result
from fishwidgets.core.tagging.assessment import Quantities, assess
from fishwidgets.core.tagging.goodness import Goodness
from fishwidgets.core.tagging.inference import Inference
from fishwidgets.core.tagging.model import AttritionModel
from fishwidgets.core.tagging.objectives import SquareRoots
from fishwidgets.core.tagging.regions import Region, joint_region
from fishwidgets.core.tagging.search import descend
from fishwidgets.core.tasks import Progress

Values = Mapping[str, float]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TaggingResult(Result):
    """`fitted` has a row for each group, fishery and month from the group's release on."""

    fisheries: tuple[str, ...]
    groups: tuple[str, ...]
    # The best-fitting value of every parameter, even those that the data do not pin down.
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

    def assessment(
        self, *, progress: Progress | None = None, executor: Executor | None = None
    ) -> pd.DataFrame:
        """Attrition, stock, immigration, throughput, harvest ratio and interaction, with limits."""
        if not self._assessed:
            self._assessed.append(assess(self._inference, progress, executor))
        return self._assessed[0].copy()

    def region(
        self,
        first: str,
        second: str,
        *,
        method: str = "profile",
        points: int | None = None,
        limits: Any = None,
        progress: Progress | None = None,
        executor: Executor | None = None,
    ) -> Region:
        """The joint region of two parameters. A "slice" holds the others, and is too small."""
        return joint_region(
            self._inference, (first, second), method, points, limits, progress, executor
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

    def exchange(self) -> dict[str, Any]:
        """The arguments of `solve_exchange` that this fit implies, in a typical month."""
        experiment, space = self._model.experiment, self._model.space
        if len(self.fisheries) != 2:
            raise DataError(
                f"The exchange model is drawn for two fisheries, and this fit has "
                f"{len(self.fisheries)}. Its assessment() gives the interaction of every pair."
            )
        if self.status in ("no_estimate", "unbounded"):
            raise DataError("The fit leaves some rates unknown. Fix or bound them, and fit again.")
        point = self._inference.optimum.point[None]
        kinds = Quantities(space, experiment.using, experiment.typical).by_kind(point)
        if "stock" not in kinds:
            raise DataError("Stocks cannot be had from effort alone. Give typical_catch as well.")
        rates = list(self.parameters.values())
        return {
            "mortality": rates[:2],
            "fishing_mortality": kinds["F"][0].tolist(),
            "transfer": rates[2:4],
            "recruitment": (kinds["throughput"] - kinds["immigration"])[0].tolist(),
            "names": list(self.fisheries),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        return super().tables() | {
            "assessment": self.assessment().reset_index(),
            "series": self.series.reset_index(),
            "correlations": self.correlations.rename_axis("parameter").reset_index(),
        }

    @property
    def _model(self) -> AttritionModel:
        return self._inference.optimum.model

    def _point(self, values: Values | None) -> Floats:
        return self._model.space.moved(self._inference.optimum.point, "values", values)
