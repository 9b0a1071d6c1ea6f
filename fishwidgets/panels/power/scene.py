"""What the folded parts of the panel share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.core.power.result import PowerResult
from fishwidgets.core.tasks import Progress
from fishwidgets.panels.framework.controls import Controls
from fishwidgets.panels.framework.section import Section, Task
from fishwidgets.panels.framework.widgets.table import TableView
from fishwidgets.panels.power.linked import blank
from fishwidgets.panels.power.source import LargeFile
from fishwidgets.views.drawing.chart import Chart


@dataclass(frozen=True)
class Scene:
    """The panel at one moment. With a `file`, its table is only a sample."""

    result: Any
    settings: dict[str, Any]
    tables: dict[str, Any]
    chosen: list[Any]
    file: LargeFile | None

    def logbook(self, names: Sequence[Any], *, distinct: bool = False) -> pd.DataFrame:
        """With all its rows, and at least these columns."""
        return self.file.columns(names, distinct=distinct) if self.file else self.tables["table"]

    def yearly(self) -> PowerResult:
        if not isinstance(self.result, PowerResult) or self.result.year is None:
            raise DataError("This needs a logbook with a year column.")
        return self.result


class FitSection(Section):
    """`work` takes what it needs from the fit, perhaps in the background, and `draw` shows it."""

    quick = True
    # The settings that it follows, beyond those of the fit.
    follows: tuple[str, ...] = ()

    def __init__(
        self,
        add: Controls,
        title: str,
        scene: Callable[[], Scene],
        charts: Mapping[str, Chart],
        outputs: Sequence[Any],
        controls: Sequence[Any] = (),
        tables: Sequence[TableView] = (),
    ) -> None:
        self.charts, self.scene, self._tables = charts, scene, tables
        figures = {name: chart.figure for name, chart in charts.items()}
        super().__init__(add, title, controls, outputs, figures)

    def work(self, scene: Scene, progress: Progress | None) -> Any:
        raise NotImplementedError

    def is_slow(self, scene: Scene) -> bool:
        return scene.file is not None

    def task(self) -> Task:
        scene = self.scene()
        settings = [scene.settings[name] for name in self.follows]
        key = (scene.result, settings, list(map(id, scene.tables.values())))
        return Task(key, lambda progress: self.work(scene, progress), self.is_slow(scene))

    def clear(self) -> None:
        blank(*self.charts.values())
        for table in self._tables:
            table.show(pd.DataFrame())
