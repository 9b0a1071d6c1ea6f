"""A result with all that its panel adds to it, for a report or a workbook."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import NamedTuple

import pandas as pd

from fishwidgets.core.findings import Finding
from fishwidgets.core.result import Result
from fishwidgets.io.writing.headings import Heading, usual_headings


class KeyFigure(NamedTuple):
    """'Capture probability', '0.44', '0.26 to 0.59'."""

    label: str
    value: str
    detail: str = ""


class MethodText(NamedTuple):
    paragraph: str
    references: Sequence[str] = ()


class DataText(NamedTuple):
    """One table: its file, its size, and what was done to it."""

    name: str
    size: str
    steps: Sequence[str]


@dataclass(frozen=True)
class Document:
    """`headings` gives words for columns and statistics, and under "sites." for that table."""

    result: Result
    findings: Sequence[Finding]
    question: str = ""
    source: str = ""
    data: Sequence[DataText] = ()
    simulated: bool = False
    key_figures: Sequence[KeyFigure] = ()
    method: MethodText = field(default_factory=lambda: MethodText(""))
    headings: Mapping[str, Heading] = field(default_factory=dict)
    # The results of the open sections, such as a plan.
    sides: Mapping[str, Result] = field(default_factory=dict)

    @classmethod
    def of(cls, result: Result) -> "Document":
        return cls(result, result.findings)

    @property
    def heading(self) -> str:
        """The words above a picture of the figures."""
        return f"Simulated data. {self.result.summary}" if self.simulated else self.result.summary

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = self.result.tables()
        for name, side in self.sides.items():
            tables[name] = pd.DataFrame({"answer": [side.summary, *map(str, side.findings)]})
            tables |= {f"{name}_{part}": table for part, table in side.tables().items()}
        return tables

    def headings_for(self, table: str) -> dict[str, Heading]:
        """A heading under 'table.column' serves that table alone."""
        prefix = f"{table}."
        own = {
            key.removeprefix(prefix): one
            for key, one in self.headings.items()
            if key.startswith(prefix)
        }
        return usual_headings(self.result.level) | dict(self.headings) | own

    def title_of(self, table: str) -> Heading:
        """From the heading under 'table.'."""
        return self.headings.get(f"{table}.") or Heading(table.replace("_", " ").capitalize())


def key_figures_html(figures: Sequence[KeyFigure]) -> str:
    items = "".join(
        f"<div><dt>{escape(one.label)}</dt>"
        f"<dd><b>{escape(one.value)}</b> <span>{escape(one.detail)}</span></dd></div>"
        for one in figures
    )
    return f'<dl class="fw-key-figures">{items}</dl>' if items else ""
