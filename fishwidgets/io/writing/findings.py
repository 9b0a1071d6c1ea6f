"""Findings and problems as HTML, for panels and reports."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from html import escape

from fishwidgets.core.findings import Finding
from fishwidgets.core.wording import plural


def merged(findings: Iterable[Finding]) -> list[Finding]:
    """Worst first, and one for each cause, which speaks for the others and keeps a remedy."""
    by_cause: dict[object, Finding] = {}
    for at, finding in enumerate(sorted(findings, key=lambda one: one.severity != "warning")):
        key = finding.cause or at
        if first := by_cause.get(key):
            mending = first if first.remedy or not finding.remedy else finding
            finding = replace(
                first,
                message=f"{first.message} {finding.message}",
                advice=mending.advice or finding.advice,
                remedy=mending.remedy,
                action=mending.action,
            )
        by_cause[key] = finding
    return list(by_cause.values())


def findings_html(
    findings: Iterable[Finding],
    *,
    most: int | None = None,
    button: Callable[[Finding], str] | None = None,
) -> str:
    """Beyond `most`, they are folded. `button` gives the HTML of a finding's remedy."""
    items = [
        f'<li class="fw-{finding.severity}">'
        f"<b>{'Caution' if finding.severity == 'warning' else 'Note'}.</b> "
        f"{escape(finding.message)} <span>{escape(finding.advice)}</span>"
        f"{button(finding) if button else ''}</li>"
        for finding in merged(findings)
    ]
    shown, rest = items[:most], items[len(items[:most]) :]
    folded = (
        f'<details data-key="more"><summary>{plural(len(rest), "more finding")}</summary>'
        f"<ul>{''.join(rest)}</ul></details>"
    )
    listed = f"<ul>{''.join(shown)}</ul>{folded if rest else ''}"
    return f'<div class="fw-findings">{listed}</div>' if items else ""


def alert_html(problem: str) -> str:
    return f'<p class="fw-error" role="alert">{escape(problem)}</p>' if problem else ""
