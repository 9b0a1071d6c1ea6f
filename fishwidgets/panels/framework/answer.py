"""The top of a panel: its question and source, then its answer, or what it must ask first."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

from fishwidgets.core.findings import Finding
from fishwidgets.io.guess.question import Question
from fishwidgets.io.writing.document import KeyFigure, key_figures_html
from fishwidgets.io.writing.findings import alert_html, findings_html
from fishwidgets.panels.framework.host import Host
from fishwidgets.panels.framework.widgets.assets import asset
from fishwidgets.panels.framework.widgets.markup import Markup, button

_MOST_FINDINGS = 3


@dataclass(frozen=True)
class About:
    """`how` it works in two or three sentences, and where its worked `example` comes from."""

    how: str = ""
    assumptions: Sequence[str] = ()
    example: str = "A worked example"


class Head(Markup):
    # Every panel has exactly one, so it also carries the style sheet.
    _css = asset("panel.css")

    def __init__(self, question: str, about: About, undo: Any, redo: Any) -> None:
        super().__init__()
        self.question, self._about = question, about
        self.actions = {"undo": undo, "redo": redo}
        self.add_class("fw-head")

    def show(self, source: str, can_undo: bool, can_redo: bool) -> None:
        assumed = "".join(f"<li>{escape(one)}</li>" for one in self._about.assumptions)
        self.value = (
            f'<div class="fw-title"><h3>{escape(self.question)}</h3>'
            f"{button('undo', 'Undo', can_undo)}{button('redo', 'Redo', can_redo)}</div>"
            f'<span class="fw-origin">{escape(source)}</span>'
            '<details data-key="how"><summary>How this works</summary>'
            f"<p>{escape(self._about.how)}</p>"
            f"{f'<p>It assumes that:</p><ul>{assumed}</ul>' if assumed else ''}</details>"
        )


@dataclass(frozen=True)
class Asked:
    """A question about one of the panel's tables."""

    table: str
    question: Question


class FindingsView(Markup):
    """Three findings, and the rest folded. A remedy that the panel can apply has a button."""

    def __init__(self, host: Host) -> None:
        super().__init__()
        self._host = host

    def tell(self, findings: Sequence[Finding]) -> None:
        self.actions = {}
        self.value = findings_html(findings, most=_MOST_FINDINGS, button=self._remedy)
        self.layout.display = None if self.value else "none"

    def _remedy(self, finding: Finding) -> str:
        if not finding.remedy or set(finding.remedy) - {*self._host.settings, *self._host.tables}:
            return ""
        key = f"remedy {finding.code}"
        self.actions[key] = lambda: self._mend(finding)
        return button(key, finding.action or "Mend it")

    def _mend(self, finding: Finding) -> None:
        self._host.edit(**finding.remedy or {})


class AnswerView(FindingsView):
    """Buttons answer questions and apply remedies."""

    def __init__(self, host: Host, reply: Callable[[Asked, int], None]) -> None:
        super().__init__(host)
        self._reply = reply
        self.add_class("fw-answer")

    def show(
        self,
        *,
        problem: str = "",
        asked: Sequence[Asked] = (),
        asking: bool = False,
        sentence: str = "",
        figures: Sequence[KeyFigure] = (),
        findings: Sequence[Finding] = (),
    ) -> None:
        """With `asking`, the problem is the first question."""
        self.actions = {}
        # One question at a time, since its answer may settle the next.
        question = self._question(asked[0], len(asked) - 1) if asked else ""
        html = ("" if asking else alert_html(problem)) + (question if problem else "")
        if sentence:
            stale = "<em>Out of date:</em> " if problem else ""
            html += f'<p class="fw-sentence" role="status">{stale}{escape(sentence)}</p>'
            html += key_figures_html(figures) + ("" if problem else question)
            html += findings_html(
                findings, most=_MOST_FINDINGS, button=None if problem else self._remedy
            )
        self.value = html

    def _question(self, asked: Asked, later: int) -> str:
        buttons = ""
        for at, answer in enumerate(asked.question.answers):
            key = f"answer {asked.question.key} {at}"
            self.actions[key] = lambda at=at: self._reply(asked, at)
            buttons += button(key, answer.label)
        more = f'<span class="fw-remark">{later} more to come</span>' if later else ""
        fault = " fw-error" if asked.question.code == "bad_cell" else ""
        return (
            f'<div class="fw-question{fault}" role="alert"><p>{escape(asked.question.problem)} '
            f"<b>{escape(asked.question.ask)}</b></p><div>{buttons}{more}</div></div>"
        )
