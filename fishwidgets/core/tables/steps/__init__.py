"""Small, pure reshapings of a table. They are kept as plain data, and the table as it was read."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pandas as pd

from fishwidgets.core.checks import choose
from fishwidgets.core.errors import CellError, DataError
from fishwidgets.core.tables.steps.cells import FillDown, MergeSpellings, Replace, SetCell
from fishwidgets.core.tables.steps.columns import (
    Calendar,
    Classes,
    Combine,
    Confirm,
    Elapsed,
    GridCells,
    Ignore,
    JoinLabels,
    SetColumn,
    Split,
)
from fishwidgets.core.tables.steps.rows import DropCopies, KeepRows, LeaveOutRow, Sort
from fishwidgets.core.tables.steps.shapes import AddUp, Join, Stack, Transpose
from fishwidgets.core.tables.steps.step import Step

__all__ = [
    "AddUp",
    "Calendar",
    "Classes",
    "Combine",
    "Confirm",
    "DropCopies",
    "Elapsed",
    "FillDown",
    "GridCells",
    "Ignore",
    "Join",
    "JoinLabels",
    "KeepRows",
    "LeaveOutRow",
    "MergeSpellings",
    "Replace",
    "SetCell",
    "SetColumn",
    "Sort",
    "Split",
    "Stack",
    "Step",
    "Transpose",
]

# Saved analyses hold these names and their fields, so neither may change.
KINDS = {kind.kind(): kind for kind in Step.__subclasses__()}


def read_step(data: object) -> Step:
    """A step from its plain data. Any key `table` says where it applies, and is not its own."""
    if not isinstance(data, Mapping) or "step" not in data:
        raise DataError("Give each step as a mapping, such as {'step': 'fill_down', ...}.")
    kind: Any = KINDS[choose("step", data["step"], KINDS)]
    try:
        step: Step = kind(**{key: data[key] for key in data if key not in ("step", "table")})
        step.words()
    except (TypeError, AttributeError, ValueError) as error:
        raise DataError(f"The step {data['step']!r} is not complete: {error}.") from None
    return step


def stages(table: pd.DataFrame, steps: Iterable[Step]) -> Iterator[pd.DataFrame]:
    """The table as each step leaves it."""
    for step in steps:
        try:
            table = step.apply(table)
        except CellError:
            raise
        except (DataError, TypeError, ValueError, LookupError) as error:
            reason = str(error).rstrip(".")
            raise DataError(
                f"The step “{step.words()}” cannot be done: {reason[:1].lower()}{reason[1:]}. "
                "Remove it, under Data."
            ) from None
        yield table


def apply_steps(table: pd.DataFrame, steps: Iterable[Step]) -> pd.DataFrame:
    return [table, *stages(table, steps)][-1]


def steps_code(table: pd.DataFrame, steps: list[Step], name: str) -> str:
    """The steps as pandas, each under its own words."""
    lines = []
    for step, before in zip(steps, [table, *stages(table, steps)], strict=False):
        lines += [f"# {' '.join(step.words().split())}", step.code(before, name)]
    return "".join(f"{line}\n" for line in lines if line)
