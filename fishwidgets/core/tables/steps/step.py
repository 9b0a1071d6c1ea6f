"""What every step is: a pure reshaping that can say itself in words, in pandas and as data."""

import re
from dataclasses import asdict, dataclass, field, fields
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fishwidgets.core.checks import is_blank
from fishwidgets.core.tables.labels import label_text
from fishwidgets.core.tables.rows import as_runs, row_numbers
from fishwidgets.core.wording import listing

Columns = list[Any]


@dataclass(frozen=True)
class Step:
    """`note` is said beside the answer, for a step that assumes something."""

    # Whether it names a row of one file, and so must not be applied to the next.
    of_one_file: ClassVar[bool] = False

    note: str = field(default="", kw_only=True)

    def apply(self, table: pd.DataFrame) -> pd.DataFrame:
        """A new table. The one given is never altered."""
        raise NotImplementedError

    def words(self) -> str:
        raise NotImplementedError

    def code(self, table: pd.DataFrame, name: str) -> str:
        """Pandas that does the same to the variable `name`, which holds `table`."""
        raise NotImplementedError

    @classmethod
    def kind(cls) -> str:
        return re.sub(r"(?<!^)(?=[A-Z])", "_", cls.__name__).lower()

    def data(self) -> dict[str, Any]:
        usual = {item.name: item.default for item in fields(self)}
        own = {name: value for name, value in asdict(self).items() if value != usual[name]}
        return {"step": self.kind()} | own


def cell_texts(column: pd.Series) -> tuple[Any, list[str], list[Any]]:
    """Each row's code, and each code's text and value. A blank is "", and has the last code."""
    codes, distinct = pd.factorize(column)
    values = distinct.tolist()
    return codes, [*map(label_text, values), ""], [*values, None]


def literal(value: Any) -> str:
    """A cell as Python."""
    if isinstance(value, pd.Timestamp):
        return f"pd.Timestamp({label_text(value)!r})"
    if isinstance(value, str | bool | int | float) or value is None:
        return repr(value)
    return repr(value.item() if isinstance(value, np.generic) else label_text(value))


def all_numbers(column: pd.Series) -> bool:
    """Whether text, once corrected, holds nothing but numbers and blanks."""
    filled = [value for value in column.dropna().unique().tolist() if not is_blank(value)]
    numbers = pd.to_numeric(pd.Series(filled, dtype=object), errors="coerce")
    codes = any(isinstance(value, str) and re.match(r"0\d", value) for value in filled)
    return bool(len(filled) and numbers.notna().all() and not codes)


def drawn_from(made: pd.DataFrame, source: pd.DataFrame, positions: Any) -> pd.DataFrame:
    """A new table, each of whose rows remembers the row of `source` that it came from."""
    made = made.reset_index(drop=True)
    made.attrs = source.attrs | {"rows": as_runs(row_numbers(source, positions))}
    return made


def quoted(names: Columns) -> str:
    return listing(map(repr, names), 4)
