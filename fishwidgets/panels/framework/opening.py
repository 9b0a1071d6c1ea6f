"""How a user's table becomes a panel's arguments."""

from typing import Any, Self

import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.io.guess.choose import GUESSERS, guess_for
from fishwidgets.io.guess.draft import Guess
from fishwidgets.io.writing.plain import plain
from fishwidgets.panels.framework import asking
from fishwidgets.panels.framework.entries import ENTRIES
from fishwidgets.panels.framework.tables import Tables, Upload


class Opening:
    """The part of `Panel` that the workbench and the upload boxes use."""

    _data: Tables
    _is_example: bool

    @classmethod
    def _opening(cls, upload: Upload, guess: Guess) -> dict[str, Any]:
        """The arguments that open a user's table on the analysis that we recommend for it."""
        raise DataError(f"{cls.__name__} does not take a table. Choose another panel.")

    def _for_upload(self, name: str, upload: Upload) -> dict[str, Any]:
        """The changes that a new table brings. Next year's file keeps this year's steps."""
        if name != self._data.main:
            return {name: upload, "steps": self._data.with_steps(name, [])}
        if self._is_like(name, upload.table):
            return {name: upload, "ask": True}
        opening = self._opening(upload, asking.usable(self._guess(upload.table)))
        return opening | {"steps": self._data.with_steps(name, opening["steps"])}

    def _is_like(self, name: str, table: pd.DataFrame) -> bool:
        return not self._is_example and asking.fits_steps(self._data, name, table)

    @classmethod
    def _guess(cls, table: pd.DataFrame) -> Guess:
        name = cls._catalog_name()
        return guess_for(name, table) if name in GUESSERS else Guess()

    @classmethod
    def _guessed(cls, upload: Upload, steps: Any) -> dict[str, Any]:
        """The steps and roles for a constructor that was given a table and no roles."""
        tables = Tables({"table": upload})
        tables.steps = plain(steps) or []
        guess = cls._guess(tables.every()["table"].table)
        return guess.roles | {"steps": tables.steps + asking.step_data(guess)}

    @classmethod
    def _suits(cls, table: pd.DataFrame) -> float:
        return cls._guess(table).score

    @classmethod
    def _from_table(cls, table: pd.DataFrame | Upload, guess: Guess | None = None) -> Self:
        upload = Upload.of(table)
        return cls(**cls._opening(upload, asking.usable(guess or cls._guess(upload.table))))

    @classmethod
    def _catalog_name(cls) -> str:
        return next((kind.__name__ for kind in cls.__mro__ if kind.__name__ in ENTRIES), "")

    def _place_for(self, table: pd.DataFrame) -> str | None:
        """The table that a new file replaces or joins here, if it is not to open a panel."""
        return self._data.main if self._data and self._is_like(self._data.main, table) else None
