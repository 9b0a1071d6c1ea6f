"""All that controls, sections and data sheets may know of the panel that they sit in."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

import pandas as pd

from fishwidgets.panels.framework.jobs import JobBar
from fishwidgets.panels.framework.tables import Tables, Upload


class Follower(Protocol):
    """A part that the panel refreshes after each drawing, cancels, and exports."""

    name: str
    linked: bool
    quick: bool
    figures: Mapping[str, Any]
    result: Any

    def refresh(self) -> None: ...

    def take(self) -> None: ...


class Host(Protocol):
    @property
    def settings(self) -> Mapping[str, Any]:
        """As they stand now. They change only through `edit`."""

    @property
    def tables(self) -> Tables:
        """Name -> table, after its steps."""

    @property
    def result(self) -> Any:
        """The last good result, or None."""

    def edit(self, **changes: Any) -> None:
        """Change settings or tables, as a control does."""

    def take(self, name: str, upload: Upload | pd.DataFrame | None) -> None:
        """Put a new table in the place of `name`, with the steps and roles that suit it."""

    def guarded(self, action: Callable[[], object]) -> None:
        """Do something whose failure should show in the panel and leave its result alone."""

    def complain(self, error: Exception) -> None: ...

    def suits(self, table: pd.DataFrame) -> float:
        """How well a table would serve as the panel's main one, from 0 to 1."""

    def job_bar(self) -> JobBar:
        """A new bar for background work, which closes with the panel."""

    def register(self, section: Follower) -> None: ...


class Figures(dict[str, Any]):
    """Tells a folded section when one of its figures is taken by name."""

    def __init__(self, figures: Mapping[str, Any], sections: Sequence[Follower]) -> None:
        super().__init__(figures)
        self._sections = sections

    def __getitem__(self, name: str) -> Any:
        for section in self._sections:
            if name in section.figures:
                section.take()
        return super().__getitem__(name)
