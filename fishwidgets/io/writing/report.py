"""A result as one HTML file that needs nothing else."""

import base64
from collections.abc import Iterable, Mapping
from html import escape

import pandas as pd

from fishwidgets import __version__
from fishwidgets.core.findings import Finding
from fishwidgets.core.result import Result
from fishwidgets.core.wording import number

_MOST_ROWS = 2000
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2128; max-width: 62rem; margin: 2rem auto;
  padding: 0 1rem }
h1 { font-size: 1.1rem; color: #57606a } h2 { font-size: 1.05rem; margin-top: 1.8rem }
.answer { font-size: 1.4rem; font-weight: 600 } img { max-width: 100%; width: 30rem }
.table { overflow-x: auto } table { border-collapse: collapse; font-size: .88rem }
th, td { padding: .15rem .7rem; border-bottom: 1px solid #d8dee4; text-align: right }
ul { list-style: none; padding: 0 } li { border-left: 3px solid #8a8f98; padding-left: .7rem;
  margin: .4rem 0 } li.fw-warning { border-color: #e69f00 }
pre { background: #f6f8fa; padding: .8rem; white-space: pre-wrap } footer { color: #57606a }
"""


def findings_html(findings: Iterable[Finding]) -> str:
    items = "".join(
        f'<li class="fw-{finding.severity}">'
        f"<b>{'Caution' if finding.severity == 'warning' else 'Note'}.</b> "
        f"{escape(finding.message)} <span>{escape(finding.advice)}</span></li>"
        for finding in findings
    )
    return f'<ul class="fw-findings">{items}</ul>' if items else ""


def alert_html(problem: str) -> str:
    return f'<p class="fw-error" role="alert">{escape(problem)}</p>' if problem else ""


def report_bytes(result: Result, pictures: Mapping[str, bytes], code: str) -> bytes:
    """`pictures` are PNG files by caption."""
    images = "".join(
        f'<img alt="{escape(caption)}" '
        f'src="data:image/png;base64,{base64.b64encode(png).decode()}">'
        for caption, png in pictures.items()
    )
    statistics = pd.DataFrame(
        result.statistics.items(), columns=["statistic", "value"], dtype=object
    )
    tables = result.tables() | ({"statistics": statistics} if len(statistics) else {})
    sections = "".join(_section(name, table) for name, table in tables.items())
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(result.title)}</title><style>{_STYLE}</style>"
        f'<h1>{escape(result.title)}</h1><p class="answer">{escape(result.summary)}</p>'
        f"{findings_html(result.findings)}{images}{sections}"
        f"<h2>Python code</h2><pre>{escape(code)}</pre>"
        f"<footer>Status: {result.status}. Made with fishwidgets {__version__}.</footer></html>"
    ).encode(errors="replace")


def cell_text(value: object) -> str:
    """A table cell as people read it."""
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, float):
        return number(value, 4)
    return str(value).removesuffix(" 00:00:00") if isinstance(value, pd.Timestamp) else str(value)


def _section(name: str, table: pd.DataFrame) -> str:
    shown = table.head(_MOST_ROWS).astype(object).map(cell_text).to_html(index=False, border=0)
    rest = len(table) - _MOST_ROWS
    more = f"<p>{rest:,} more rows are in the workbook download.</p>" if rest > 0 else ""
    heading = escape(name.replace("_", " ").capitalize())
    return f'<h2>{heading}</h2><div class="table">{shown}</div>{more}'
