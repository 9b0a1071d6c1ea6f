"""Steps that give a table another shape."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.columns import cell_error, find_column, find_columns, number_column
from fishwidgets.core.tables.labels import code_rows, label_key, label_text
from fishwidgets.core.tables.rows import as_runs
from fishwidgets.core.tables.steps.step import Columns, Step, all_numbers, drawn_from, quoted
from fishwidgets.core.wording import listing


@dataclass(frozen=True)
class Stack(Step):
    """Each group's columns go under the headers `into`, and its label into the column `name`."""

    groups: dict[str, Columns]
    into: Columns
    name: str

    def apply(self, table: pd.DataFrame) -> pd.DataFrame:
        rest = self._rest(table)
        parts = [
            table[rest + list(names)].rename(columns=names).assign(**{self.name: label})
            for label, names in self._renamings(table).items()
        ]
        positions = np.tile(np.arange(len(table)), len(parts))
        stacked = pd.concat(parts).reindex(columns=[*rest, self.name, *self.into])
        return drawn_from(stacked, table, positions)

    def words(self) -> str:
        return f"Stack the columns of {listing(self.groups, 4)}, each named in {self.name!r}"

    def code(self, table: pd.DataFrame, name: str) -> str:
        rest, renamings = self._rest(table), self._renamings(table)
        if all(list(names) == [label] for label, names in renamings.items()):
            return (
                f"{name} = {name}.melt(\n    {rest!r}, var_name={self.name!r}, "
                f"value_name={self.into[0]!r}\n)"
            )
        parts = "".join(f"    {label!r}: {names!r},\n" for label, names in renamings.items())
        return (
            f"groups = {{\n{parts}}}\n{name} = pd.concat(\n    [\n"
            f"        {name}[{rest!r} + list(names)].rename(columns=names)"
            f".assign(**{{{self.name!r}: label}})\n"
            "        for label, names in groups.items()\n    ],\n    ignore_index=True,\n)"
        )

    def _renamings(self, table: pd.DataFrame) -> dict[str, dict[Any, Any]]:
        return {
            label: dict(zip(find_columns(table, columns), self.into, strict=False))
            for label, columns in self.groups.items()
        }

    def _rest(self, table: pd.DataFrame) -> Columns:
        stacked = {column for names in self._renamings(table).values() for column in names}
        rest = [column for column in table if column not in stacked]
        if clash := [name for name in (self.name, *self.into) if name in rest]:
            raise DataError(f"the table already has a column {clash[0]!r}")
        return rest


@dataclass(frozen=True)
class Transpose(Step):
    """The first column becomes the header, and the header becomes the column `name`."""

    name: str

    def apply(self, table: pd.DataFrame) -> pd.DataFrame:
        turned = table.iloc[:, 1:].T.set_axis(self._headers(table), axis=1)
        turned = turned.rename_axis(self.name).reset_index()
        for name in turned.columns[1:]:
            if all_numbers(turned[name]):
                turned[name] = pd.to_numeric(turned[name], errors="coerce")
        # Its rows were columns, so they have no numbers in the spreadsheet.
        turned.attrs = {key: table.attrs[key] for key in table.attrs.keys() & {"notes"}}
        return turned

    def words(self) -> str:
        return f"Turn the table, so that each column is a row named in {self.name!r}"

    def code(self, table: pd.DataFrame, name: str) -> str:
        numbers = list(self.apply(table).select_dtypes("number").columns)
        return (
            f"{name} = {name}.iloc[:, 1:].T.set_axis({self._headers(table)!r}, axis=1)\n"
            f"{name} = {name}.rename_axis({self.name!r}).reset_index()\n"
            f"{name}[{numbers!r}] = {name}[{numbers!r}].apply(pd.to_numeric, errors='coerce')"
        )

    def _headers(self, table: pd.DataFrame) -> list[str]:
        first = table.iloc[:, 0]
        headers = [label_text(value) for value in first]
        if first.dtype.kind in "iuf":
            headers = [f"{first.name} {text}" for text in headers]
        if len({self.name, *headers}) <= len(headers) or len(headers) > 5_000:
            raise DataError("the first column must name each row once, for 5,000 rows at most")
        return headers


@dataclass(frozen=True)
class AddUp(Step):
    """One row for each set of labels in `by`. Columns that are the same throughout a set stay."""

    by: Columns
    columns: Columns

    def apply(self, table: pd.DataFrame) -> pd.DataFrame:
        by, columns = find_columns(table, self.by), find_columns(table, self.columns)
        group = pd.factorize(code_rows(table[by])[0])[0]
        rows = np.unique(group, return_index=True)[1]
        added = table[by + self._steady(table)].groupby(group).first()
        for name in columns:
            values = pd.Series(number_column(table, name, blanks=True, minimum=0))
            added[name] = values.groupby(group).sum(min_count=1)
        return drawn_from(added, table, rows)

    def words(self) -> str:
        return f"Add up {quoted(self.columns)} within each {listing(self.by)}"

    def code(self, table: pd.DataFrame, name: str) -> str:
        by, columns = find_columns(table, self.by), find_columns(table, self.columns)
        sums = f"groups[{columns!r}].sum(min_count=1)"
        steady = self._steady(table)
        added = f"groups[{steady!r}].first().join({sums})" if steady else sums
        return (
            f"groups = {name}.groupby({by!r}, sort=False, dropna=False)\n"
            f"{name} = {added}.reset_index()"
        )

    def _steady(self, table: pd.DataFrame) -> Columns:
        by, columns = find_columns(table, self.by), find_columns(table, self.columns)
        others = table.drop(columns=by + columns)
        most = others.groupby(code_rows(table[by])[0]).nunique().max()
        return [name for name in others if most[name] <= 1]


@dataclass(frozen=True)
class Join(Step):
    """A second table, held as column -> values. With no `on`, its rows go below the others."""

    other: dict[str, list[Any]]
    on: Columns
    source: str = "a second table"

    def apply(self, table: pd.DataFrame) -> pd.DataFrame:
        other = self._other(table)
        if not self.on:
            joined = pd.concat([table, other], ignore_index=True)
            joined.attrs = dict(table.attrs)
            if "rows" in table.attrs:
                own = drawn_from(table, table, range(len(table))).attrs["rows"]
                joined.attrs["rows"] = f"{own},{as_runs(np.arange(len(other)) + 2)}"
            return joined
        on = find_columns(table, self.on)
        theirs, ours = (
            pd.MultiIndex.from_frame(frame[on].astype(object).map(label_key))
            for frame in (other, table)
        )
        if not theirs.is_unique:
            twice = " ".join(theirs[theirs.duplicated()][0])
            raise DataError(f"{self.source} has more than one row for {twice!r}")
        match = theirs.get_indexer(ours)
        if (match < 0).any():
            at = int(match.argmin())
            problem = f"is {label_text(table[on[0]].iloc[at])!r}, which {self.source} lacks."
            raise cell_error(table, on[0], at, f"{problem} Add it there, or check its spelling.")
        joined = table.copy()
        for name in other.columns.difference(table.columns, sort=False):
            joined[name] = other[name].to_numpy()[match]
        return joined

    def words(self) -> str:
        if not self.on:
            return f"Add the rows of {self.source}"
        return f"Join {self.source} by {quoted(self.on)}"

    def code(self, table: pd.DataFrame, name: str) -> str:
        columns = dict(zip(self._other(table).columns, self.other.values(), strict=True))
        lines = "".join(f"    {column!r}: {values!r},\n" for column, values in columns.items())
        code = f"other = pd.DataFrame({{\n{lines}}})\n"
        for column in columns.keys() & set(table.select_dtypes("datetime").columns):
            code += f"other[{column!r}] = pd.to_datetime(other[{column!r}], format='ISO8601')\n"
        if not self.on:
            return f"{code}{name} = pd.concat([{name}, other], ignore_index=True)"
        on = find_columns(table, self.on)
        new = [column for column in columns if column not in table]
        # Labels are matched whatever their letter case, which a merge would not do.
        key = "lambda row: ' '.join(' '.join(map(str, row)).split()).casefold()"
        return (
            f"{code}key = {key}\n"
            f"other = other.set_index(other[{on!r}].agg(key, axis=1))[{new!r}]\n"
            f"matched = other.loc[{name}[{on!r}].agg(key, axis=1)]\n"
            f"{name} = {name}.join(matched.set_axis({name}.index))"
        )

    def _other(self, table: pd.DataFrame) -> pd.DataFrame:
        """With the headers and the kinds of date that `table` has."""
        ours = {label_key(name): name for name in table}
        other = pd.DataFrame(self.other).rename(columns=lambda n: ours.get(label_key(n), n))
        for name in other.columns.intersection(table.select_dtypes("datetime").columns):
            other[name] = pd.to_datetime(other[name], format="ISO8601")
        for name in self.on:
            find_column(other, name, "second table")
        return other
