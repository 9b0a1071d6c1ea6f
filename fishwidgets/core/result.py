"""The immutable result that every estimator returns."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from html import escape
from typing import Any, Literal

import numpy as np
import pandas as pd

from fishwidgets.core.findings import Finding
from fishwidgets.core.wording import number

Status = Literal["ok", "at_bound", "unbounded", "no_estimate", "not_converged"]
ESTIMATE_COLUMNS = ["estimate", "se", "lower", "upper"]
_ESTIMATE_INDEX = pd.Index(ESTIMATE_COLUMNS)
_ROWS_IN_REPR = 20
_FRAMES = (pd.DataFrame, pd.Series)
# From version 3, pandas itself puts off a copy until it is written to.
_COPY_NOW = int(pd.__version__.partition(".")[0]) < 3


class FrozenMapping(Mapping[Any, Any]):
    """A read-only mapping that, unlike MappingProxyType, can be sent to a process pool."""

    def __init__(self, items: Mapping[Any, Any]) -> None:
        self._items = dict(items)

    def __getitem__(self, key: Any) -> Any:
        return self._items[key]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(self._items)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """Estimates with their health. Subclasses add fields, and use the same decorator.

    Frames are handed out as copies, arrays are read-only and mappings are frozen.
    """

    title: str
    summary: str
    estimates: pd.DataFrame
    status: Status
    level: float
    findings: Sequence[Finding] = ()
    fitted: pd.DataFrame = field(default_factory=pd.DataFrame)
    statistics: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for item in fields(self):
            object.__setattr__(self, item.name, _frozen(object.__getattribute__(self, item.name)))
        ordered = sorted(self.findings, key=lambda finding: finding.severity != "warning")
        object.__setattr__(self, "findings", tuple(ordered))

    def __getattribute__(self, name: str) -> Any:
        value = object.__getattribute__(self, name)
        return value.copy(deep=_COPY_NOW) if isinstance(value, _FRAMES) else value

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables of downloads and reports, main one first, each with its labels as columns."""
        tables = {"estimates": self.estimates.reset_index()}
        if len(self.fitted):
            tables["fitted"] = self.fitted
        return tables

    def __repr__(self) -> str:
        table = self.estimates.to_string(float_format=_digits, na_rep="", max_rows=_ROWS_IN_REPR)
        lines = [f"{self.title} [{self.status}]", self.summary, table]
        return "\n".join(lines + [f"- {finding}" for finding in self.findings])

    def _repr_html_(self) -> str:
        table = self.estimates.to_html(
            float_format=_digits, na_rep="", max_rows=_ROWS_IN_REPR, border=0
        )
        findings = "".join(f"<li>{escape(str(finding))}</li>" for finding in self.findings)
        return (
            f"<p><strong>{escape(self.summary)}</strong><br>"
            f"{escape(self.title)}; status: {self.status}</p>{table}<ul>{findings}</ul>"
        )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TableResult(Result):
    """A result whose main content is a `table`: a comparison, or a plan."""

    table: pd.DataFrame

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"table": self.table}


def estimates_frame(rows: Mapping[Any, Sequence[float]]) -> pd.DataFrame:
    """The `estimates` frame from parameter -> (estimate, se, lower, upper)."""
    values = np.array(list(rows.values()), dtype=float).reshape(-1, len(ESTIMATE_COLUMNS))
    index = pd.Index(list(rows), name="parameter")
    return pd.DataFrame(values, index=index, columns=_ESTIMATE_INDEX.copy(), copy=False)


def _digits(value: float) -> str:
    return number(value, 4)


def _frozen(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        view = value.view()
        view.flags.writeable = False
        return view
    if isinstance(value, Mapping):
        return FrozenMapping(value)
    return tuple(value) if isinstance(value, list) else value
