"""One description of an analysis, which both runs it and writes it as Python."""

import inspect
import re
import textwrap
from typing import Any

import pandas as pd

import fishwidgets
from fishwidgets.core.tasks import Progress
from fishwidgets.io.writing.plain import plain, plain_column

_WIDTH = 88
_CELLS_IN_BRIEF = 300


class Call:
    """A call to `fishwidgets.<name>`. Arguments are plain data, DataFrames or other calls."""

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

    def code(self, *, brief: bool = False) -> str:
        """A script that sets `result`. `brief` leaves out the contents of large tables."""
        tables: dict[str, pd.DataFrame] = {}
        call = f"result = {self._source(tables)}\n"
        body = (
            "".join(f"{name} = {_frame(table, brief)}\n" for name, table in tables.items()) + call
        )
        imports = "from math import inf\n\n" if re.search(r"(?<![\w'])inf(?![\w'])", body) else ""
        imports += "import pandas as pd\n\n" if tables else ""
        return f"{imports}import fishwidgets as fw\n\n{body}"

    def _source(self, tables: dict[str, pd.DataFrame]) -> str:
        def literal(name: str, value: Any) -> str:
            if isinstance(value, Call):
                return value._source(tables)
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
        if parameter is None or isinstance(value, Call | pd.DataFrame):
            return False
        return parameter.default is not parameter.empty and plain(parameter.default) == plain(value)


def _value(argument: Any) -> Any:
    return argument.run() if isinstance(argument, Call) else argument


def _frame(table: pd.DataFrame, brief: bool) -> str:
    if brief and table.size > _CELLS_IN_BRIEF:
        return f"...  # {len(table):,} rows: the Python download has them all"
    lines = []
    for name, column in table.items():
        kind, values = plain_column(column)
        text = f"pd.to_datetime({values!r}, format='ISO8601')" if kind == "date" else repr(values)
        lines.append(f"    {plain(name)!r}: {text},\n")
    return f"pd.DataFrame({{\n{''.join(lines)}}})"
