"""One description of an analysis, which both runs it and writes it as Python."""

import inspect
import re
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

import fishwidgets
from fishwidgets.core.tables.rows import CELL_ATTRS
from fishwidgets.core.tables.steps import steps_code
from fishwidgets.core.tasks import Progress
from fishwidgets.io.writing.plain import plain, plain_column
from fishwidgets.panels.framework.tables import Prepared

_WIDTH = 88
_CELLS_IN_BRIEF = 300


@dataclass(frozen=True)
class ColumnOf:
    """An argument that is one column of a table."""

    table: pd.DataFrame
    name: Any


class Call:
    """A call to `fishwidgets.<name>`. Arguments are plain data, tables, columns or calls."""

    def __init__(self, name: str, /, *args: Any, **kwargs: Any) -> None:
        self.name, self.args, self.kwargs = name, args, kwargs
        self._function = getattr(fishwidgets, name)
        self._parameters = inspect.signature(self._function).parameters

    def run(self, progress: Progress | None = None) -> Any:
        args = [_value(value) for value in self.args]
        kwargs = {name: _value(value) for name, value in self.kwargs.items()}
        if progress and "progress" in self._parameters:
            kwargs["progress"] = progress
        return self._function(*args, **kwargs)

    def code(self, prepared: Mapping[str, Prepared] | None = None, *, brief: bool = False) -> str:
        """A script that sets `result`, with the steps of any tables that are among `prepared`.

        `brief` reads a table's file where it has one, and else leaves out a large one's contents.
        """
        tables: dict[str, pd.DataFrame] = {}
        call = f"result = {self._source(tables)}\n"
        recipes = {id(one.table): one for one in (prepared or {}).values()}
        made = (
            _table(name, table, recipes.get(id(table)), brief) for name, table in tables.items()
        )
        body = "".join(made) + call
        imports = "from math import inf\n\n" if re.search(r"(?<![\w'])inf(?![\w'])", body) else ""
        imports += "import pandas as pd\n\n" if re.search(r"\bpd\.", body) else ""
        return f"{imports}import fishwidgets as fw\n\n{body}"

    def _source(self, tables: dict[str, pd.DataFrame]) -> str:
        def literal(name: str, value: Any) -> str:
            if isinstance(value, Call):
                return value._source(tables)
            if isinstance(value, ColumnOf):
                return f"{literal('table', value.table)}[{value.name!r}]"
            if isinstance(value, pd.DataFrame):
                while tables.setdefault(name, value) is not value:
                    name += "_"
                return name
            return repr(plain(value))

        parts = [
            literal(name, value) for name, value in zip(self._parameters, self.args, strict=False)
        ]
        parts += [
            f"{name}={literal(name, value)}"
            for name, value in self.kwargs.items()
            if not self._is_default(name, value)
        ]
        if sum(map(len, parts)) + 2 * len(parts) < _WIDTH - 30:
            return f"fw.{self.name}({', '.join(parts)})"
        lines = textwrap.indent("".join(f"{part},\n" for part in parts), "    ")
        return f"fw.{self.name}(\n{lines})"

    def _is_default(self, name: str, value: Any) -> bool:
        parameter = self._parameters.get(name)
        if parameter is None or isinstance(value, Call | ColumnOf | pd.DataFrame):
            return False
        return parameter.default is not parameter.empty and plain(parameter.default) == plain(value)


def _value(argument: Any) -> Any:
    if isinstance(argument, ColumnOf):
        return argument.table[argument.name]
    return argument.run() if isinstance(argument, Call) else argument


def _table(name: str, table: pd.DataFrame, recipe: Prepared | None, brief: bool) -> str:
    source, origin = (recipe.upload.table, recipe.upload.origin) if recipe else (table, None)
    if brief and origin:
        options = [
            f"{key}={value!r}" for key, value in origin.options.items() if key.isidentifier()
        ]
        code = f"{name} = fw.read_table({', '.join([repr(origin.path), *options])})\n"
    else:
        code = f"{name} = {_frame(source, brief)}\n"
        attrs = {key: value for key, value in plain(source.attrs).items() if key in CELL_ATTRS}
        if attrs and not brief:
            code += f"{name}.attrs = {attrs!r}  # What the spreadsheet said beyond its cells.\n"
    return code + (steps_code(source, list(recipe.steps), name) if recipe else "")


def _frame(table: pd.DataFrame, brief: bool) -> str:
    if brief and table.size > _CELLS_IN_BRIEF:
        return f"...  # {len(table):,} rows: the Python download has them all"
    lines = []
    for name, column in table.items():
        kind, values = plain_column(column)
        text = f"pd.to_datetime({values!r}, format='ISO8601')" if kind == "date" else repr(values)
        lines.append(f"    {plain(name)!r}: {text},\n")
    return f"pd.DataFrame({{\n{''.join(lines)}}})"
