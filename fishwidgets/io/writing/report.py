"""A result as one HTML file that needs nothing else, and prints on A4."""

import base64
from collections.abc import Iterable, Mapping
from html import escape

import pandas as pd

from fishwidgets import __version__
from fishwidgets.core.result import Result
from fishwidgets.io.writing.document import Document, key_figures_html
from fishwidgets.io.writing.findings import findings_html
from fishwidgets.io.writing.headings import STATUSES, by_scale, cell_text, column_decimals, worded

_MOST_ROWS, _MOST_COLUMNS = 300, 60
# What fits across a page, in characters. A wider table goes on below, under its labels again.
_PAGE_WIDTH, _CELL_PADDING = 112, 3
_STYLE = """
@page { size: A4; margin: 18mm 16mm }
body { font: 10.5pt/1.45 system-ui, sans-serif; color: #1c2128; max-width: 178mm; margin: 2rem auto;
  padding: 0 1rem; overflow-wrap: break-word }
@media print { body { margin: 0; padding: 0 } }
h1 { font-size: 18pt; line-height: 1.2; margin: 0 } h2 { font-size: 12.5pt; margin: 1.5em 0 .4em }
h3 { font-size: 10.5pt; margin: 1.2em 0 .3em } h2, h3, .meaning { break-after: avoid }
p { margin: .4em 0 } .soft, footer, dt, dd span, .meaning, li span { color: #57606a }
.answer { font-size: 13.5pt; font-weight: 600; line-height: 1.3 }
dl { display: flex; flex-wrap: wrap; gap: .3em 2em; margin: .6em 0 } dt { font-size: 9pt }
dd { margin: 0 } dd b { font-size: 12pt }
.fw-findings ul { list-style: none; padding: 0; margin: 0 }
.fw-findings li { border-left: 3px solid #8a8f98; padding-left: .7em; margin: .4em 0;
  break-inside: avoid } .fw-findings li.fw-warning { border-color: #e69f00 }
figure { margin: 1em 0; break-inside: avoid } img { display: block; width: 150mm; max-width: 100% }
figcaption, .meaning, .references { font-size: 9.5pt }
.references p { padding-left: 1.5em; text-indent: -1.5em }
table { border-collapse: collapse; font-size: 8.5pt; margin: .4em 0 .9em; max-width: 100% }
th, td { padding: .12em .55em; text-align: left; border-bottom: 1px solid #d8dee4 }
th { vertical-align: bottom; border-color: #57606a } tr { break-inside: avoid }
.number { text-align: right; font-variant-numeric: tabular-nums }
td.number, td.short { white-space: nowrap }
pre { background: #f6f8fa; padding: .7em; font-size: 8.5pt; white-space: pre-wrap;
  overflow-wrap: anywhere }
pre { break-inside: avoid } table:not(:has(tr:nth-child(21))) { break-inside: avoid }
footer { margin-top: 1.5em; font-size: 9pt }
"""


def report_bytes(document: Document | Result, pictures: Mapping[str, bytes], code: str) -> bytes:
    """`pictures` are PNG files by caption."""
    if isinstance(document, Result):
        document = Document.of(document)
    result, method = document.result, document.method
    references = "".join(f"<p>{escape(one)}</p>" for one in sorted(set(method.references)))
    figures = "".join(
        f'<figure><img alt="{escape(caption)}" '
        f'src="data:image/png;base64,{base64.b64encode(png).decode()}">'
        f"<figcaption><b>Figure {at}.</b> {escape(caption)}</figcaption></figure>"
        for at, (caption, png) in enumerate(pictures.items(), 1)
    )
    tables = "".join(
        _captioned(document, name, table, at)
        for at, (name, table) in enumerate(document.tables().items(), 1)
    )
    parts = {
        "Answer": f'<p class="answer">{escape(result.summary)}</p>'
        + key_figures_html(document.key_figures),
        "Data": _data(document),
        "Method": method.paragraph and f"<p>{escape(method.paragraph)}</p>",
        "Findings": findings_html(document.findings) or "<p>Nothing casts doubt on the answer.</p>",
        "Figures": figures,
        "Tables": tables,
        "References": references and f'<div class="references">{references}</div>',
        "Python code": f"<pre>{escape(code)}</pre>",
    }
    body = "".join(f"<h2>{title}</h2>{html}" for title, html in parts.items() if html)
    title = escape(document.question or result.title)
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{title}</title><style>{_STYLE}</style>"
        f'<h1>{title}</h1><p class="soft">{escape(result.title)}</p>{body}'
        f"<footer>Status: {STATUSES[result.status]}. Made with fishwidgets {__version__}.</footer>"
        "</html>"
    ).encode(errors="replace")


def _data(document: Document) -> str:
    named_below = any(table.name in document.source for table in document.data)
    html = f"<p>{escape(document.source.rstrip('.'))}.</p>" if document.source else ""
    html = "" if named_below and not document.simulated else html
    for table in document.data:
        steps = "".join(f"<li>{escape(step)}</li>" for step in table.steps)
        html += f"<p>{escape(table.name)}: {table.size}.</p>{steps and f'<ol>{steps}</ol>'}"
    return html


def _captioned(document: Document, name: str, table: pd.DataFrame, number: int) -> str:
    title = document.title_of(name)
    html = f"<h3>Table {number}. {escape(title.words)}</h3>"
    html += title.meaning and f'<p class="meaning">{escape(title.meaning)}</p>'
    if table.shape[1] > _MOST_COLUMNS:
        return f"{html}<p>Its {table.shape[1]:,} columns are in the workbook download.</p>"
    filled = table.loc[:, table.notna().any().to_numpy()] if len(table) else table
    shown = worded(filled.head(_MOST_ROWS), document.headings_for(name))
    for part in by_scale(shown) if {"parameter", "quantity"} & {*filled.columns[:1]} else [shown]:
        columns = [
            (str(header), column.dtype.kind in "iuf", [cell_text(cell, places) for cell in column])
            for (header, column), places in zip(part.items(), column_decimals(part), strict=True)
        ]
        html += "".join(map(_table, _page_wide(columns)))
    rest = len(table) - _MOST_ROWS
    return html + (f"<p>{rest:,} more rows are in the workbook download.</p>" if rest > 0 else "")


# Text up to this long is kept on one line.
_UNBROKEN = 28
_Column = tuple[str, bool, list[str]]


def _page_wide(columns: list[_Column]) -> Iterable[list[_Column]]:
    """Sets of columns that each fit the page, and each start with those that name the rows."""

    def width(column: _Column) -> int:
        header, numeric, cells = column
        longest = max(map(len, [*header.split(), *cells]), default=0)
        return (longest if numeric else min(longest, _UNBROKEN)) + _CELL_PADDING

    def names_rows(count: int) -> bool:
        rows = list(zip(*(cells for _, _, cells in columns[:count]), strict=True))
        return len(set(rows)) == len(rows)

    labels = columns[: next((count for count in (1, 2, 3, 4) if names_rows(count)), 1)]
    part = list(labels)
    for column in columns[len(labels) :]:
        if len(part) > len(labels) and sum(map(width, [*part, column])) > _PAGE_WIDTH:
            # An estimate goes with its limits.
            back = 2 if "upper" in column[0].lower() else int("lower" in column[0].lower())
            cut = len(part) - back if len(part) - back > len(labels) else len(part)
            yield part[:cut]
            part = [*labels, *part[cut:]]
        part.append(column)
    yield part


def _table(columns: list[_Column]) -> str:
    def kind(column: _Column) -> str:
        _, numeric, cells = column
        short = max(map(len, cells), default=0) <= _UNBROKEN
        return ' class="number"' if numeric else ' class="short"' if short else ""

    kinds = list(map(kind, columns))

    def line(tag: str, cells: Iterable[str]) -> str:
        pairs = zip(kinds, cells, strict=True)
        return f"<tr>{''.join(f'<{tag}{kind}>{escape(cell)}</{tag}>' for kind, cell in pairs)}</tr>"

    rows = "".join(line("td", row) for row in zip(*(cells for *_, cells in columns), strict=True))
    return f"<table><thead>{line('th', (one[0] for one in columns))}</thead>{rows}</table>"
