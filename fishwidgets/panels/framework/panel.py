"""What every panel does. A subclass supplies `_build`, `_call` and `_draw`."""

import base64
import copy
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from types import MappingProxyType
from typing import Any, ClassVar

import ipywidgets as widgets
import pandas as pd
import traitlets

from fishwidgets.core.checks import suggestion
from fishwidgets.core.errors import DataError
from fishwidgets.core.result import Result
from fishwidgets.core.tables.profile import Profiles
from fishwidgets.core.tasks import Progress
from fishwidgets.io.guess.question import Question
from fishwidgets.io.writing.findings import alert_html
from fishwidgets.io.writing.plain import plain
from fishwidgets.io.writing.saved import Analysis
from fishwidgets.panels.framework import asking
from fishwidgets.panels.framework.answer import AnswerView, Asked, Head
from fishwidgets.panels.framework.call import Call
from fishwidgets.panels.framework.controls import Controls, fold, is_open, plots
from fishwidgets.panels.framework.entries import ENTRIES
from fishwidgets.panels.framework.exports import thumbnail_of
from fishwidgets.panels.framework.history import History
from fishwidgets.panels.framework.host import Figures, Follower
from fishwidgets.panels.framework.jobs import JobBar
from fishwidgets.panels.framework.release import Releasing, release
from fishwidgets.panels.framework.reporting import Reporting
from fishwidgets.panels.framework.tables import Prepared, Tables, Upload, as_upload
from fishwidgets.panels.framework.widgets.courier import Courier
from fishwidgets.panels.framework.widgets.downloads import Downloads

# Settings that every panel with a table has, and no estimator takes.
_OF_THE_PANEL = frozenset({"simulated", "steps", "ask"})


@dataclass(frozen=True)
class Parts:
    """What a panel puts on screen."""

    controls: Sequence[Any]
    figures: Mapping[str, Any]
    # Beside the controls. By default, all the figures.
    main: Sequence[Any] | None = None
    # At full width, under both.
    below: Sequence[Any] = ()
    # At full width, under the answer: the data sheets.
    above: Sequence[Any] = ()


@dataclass(frozen=True)
class _State:
    settings: dict[str, Any]
    uploads: dict[str, Upload | None]
    is_example: bool


class Panel(Reporting, Releasing, widgets.VBox):
    """The base of every panel: settings and tables give one result, and the views follow it.

    Attributes:
        result: The last good result. It can be observed, as can the next two.
        selection: What is selected, as a tuple. It can also be set.
        error: What stands in the way of a result, such as bad input or an open question, or "".

    Example:
        >>> panel = fw.RemovalPanel([38, 26, 12])
        >>> panel.update(level=0.9)
        >>> panel.result.summary
        >>> panel.close()
    """

    result = traitlets.Instance(Result, allow_none=True, read_only=True)
    selection = traitlets.Tuple()
    error = traitlets.Unicode(read_only=True)

    # Settings that the result does not depend on: changing only these redraws without a refit.
    _VIEW_SETTINGS: ClassVar[frozenset[str]] = frozenset()
    # The tables or settings that hold the data. When one changes, the example is gone.
    _DATA: ClassVar[tuple[str, ...]] = ()
    # Table -> what the estimator's messages call it, where that is not its name.
    _TABLE_WORDS: ClassVar[Mapping[str, str]] = {}

    def __init__(
        self,
        settings: Mapping[str, Any],
        tables: Mapping[str, Any] | None = None,
        *,
        example: bool = False,
    ) -> None:
        """Both mappings are keyed by the subclass's own argument names, so a saved one reopens."""
        self._settings = plain(settings)
        self._data, self._is_example = Tables(tables or {}), example
        self._follow_data(self._settings.keys() | self._data.keys())
        super().__init__()
        self._lock, self._courier = threading.RLock(), Courier()
        self._host, self._history = _Host(self), History[_State]()
        self._good = None
        self._asked = []
        self._controls = Controls(self._host)
        self._sections = []
        self._bars: list[JobBar] = []
        self._fit_bar, self._job_bar = self._host.job_bar(), self._host.job_bar()
        question = ENTRIES.get(self._catalog_name(), {}).get("question", "")
        self._head = Head(question, self._ABOUT, self.undo, self.redo)
        self._answer = AnswerView(self._host, self._reply)
        self._notice = widgets.HTML().add_class("fw-notice")
        self._listing = widgets.HTML().add_class("fw-code")
        self._code_fold = fold("Python code", self._listing, on_open=self._show_code)
        self._downloads = Downloads(
            self._exports(), self._download, self._complain, self._host.job_bar()
        )
        self.children = self._laid_out(self._build())
        self.add_class("fw-panel")
        self.observe(lambda _: self._follow_selection(), "selection")
        self._sync()
        self._refit(background=False)

    @staticmethod
    def _arguments(scope: Mapping[str, Any]) -> dict[str, Any]:
        """A constructor's arguments from its `locals()`, so that they are listed only once."""
        return {name: value for name, value in scope.items() if name not in ("self", "__class__")}

    def _build(self) -> Parts:
        """Make the controls and views, once."""
        raise NotImplementedError

    def _draw(self, result: Any) -> None:
        """Bring the views into line with a result."""
        raise NotImplementedError

    def _draw_selection(self, result: Any) -> None:
        """Bring the views into line with `selection`. Override it where `_draw` is costly."""
        self._draw(result)

    def _is_slow(self) -> bool:
        """Whether a fit started from a control should run in the background."""
        return False

    def _questions(self, name: str, columns: Profiles) -> Iterable[Question]:
        """What this table holds that the present roles leave out."""
        return ()

    def _follow_data(self, changed: Iterable[str]) -> None:
        """Bring any settings that are drawn from the tables into line with them."""
        steps = self._settings.get("steps")
        self._data.steps = steps if isinstance(steps, list) else [steps] if steps else []
        if "steps" in self._settings:
            self._settings["steps"] = self._data.steps

    @property
    def settings(self) -> dict[str, Any]:
        """A copy of everything that the controls set, as plain data."""
        return copy.deepcopy(self._settings)

    @property
    def figures(self) -> Mapping[str, Any]:
        """Name -> bqplot figure. Each can be shown on its own."""
        return MappingProxyType(Figures(self._figures, self._sections))

    @property
    def questions(self) -> dict[str, tuple[str, ...]]:
        """Each open question about the tables, with the answers that `answer` takes."""
        return {
            str(a.question): tuple(one.label for one in a.question.answers) for a in self._asked
        }

    def answer(self, label: str) -> None:
        """Answer an open question, as its button does.

        Args:
            label: The words on the button.
        """
        self._reply(*asking.find_answer(self._asked, label), background=False)

    def update(self, **settings: object) -> None:
        """Change settings, or tables, and refit once. Bad values show in the panel and `error`.

        Args:
            **settings: Any of the panel's own arguments.
        """
        self._change(settings, background=False)

    def undo(self) -> None:
        """Take back the last change of a setting, a step or a table, if there is one."""
        if self._history.can_undo:
            self._go_to(self._history.undo(self._state()))

    def redo(self) -> None:
        """Make again the change that `undo` took back, if there is one."""
        if self._history.can_redo:
            self._go_to(self._history.redo(self._state()))

    def close(self) -> None:
        """Stop any work, and release every child widget, layout, style and observer."""
        if getattr(self, "comm", None) is None:
            return
        for bar in self._bars:
            bar.drop()
        figures = getattr(self, "_figures", {})
        release(self, figures, dict(self._controls), self._bars, self._courier)

    def _laid_out(self, parts: Parts) -> list[Any]:
        folded = {name: one for part in self._sections for name, one in part.figures.items()}
        self._figures = dict(parts.figures) | folded
        main = [plots(*parts.figures.values())] if parts.main is None else parts.main
        sides = [
            widgets.VBox(parts.controls).add_class("fw-controls"),
            widgets.VBox(main).add_class("fw-main"),
        ]
        top = [self._head, self._answer, self._notice, self._fit_bar, *parts.above]
        foot = [*parts.below, self._job_bar, self._code_fold, self._downloads.bar, self._downloads]
        below = widgets.VBox(foot).add_class("fw-below")
        return [*top, widgets.Box(sides).add_class("fw-body"), below]

    def _edit(self, **changes: Any) -> None:
        """What controls and gestures call."""
        self._change(changes, background=True)

    def _change(self, changes: Mapping[str, Any], *, background: bool) -> None:
        known = [*self._settings, *self._data]
        for name in changes:
            if name not in known:
                raise DataError(
                    f"{type(self).__name__} has no setting {name!r}.{suggestion(name, known)} "
                    f"Its settings are {', '.join(known)}."
                )
        uploads = {name: as_upload(changes[name]) for name in changes if name in self._data.uploads}
        values = {name: plain(changes[name]) for name in changes if name not in uploads}
        with self._lock:
            changed = {*uploads, *(name for name in values if values[name] != self._settings[name])}
            if changed:
                numbers = background and not uploads and asking.are_numbers(values.values())
                self._history.record(self._state(), values if numbers else ())
            if changed.intersection(self._DATA) and not changes.get("simulated"):
                self._is_example = False
                values |= {"simulated": False} if "simulated" in self._settings else {}
            for name in uploads if self._settings.get("steps") and "steps" not in values else ():
                values["steps"] = self._data.with_steps(name, self._data.lasting_steps(name))
                self._data.steps = values["steps"]
            self._data.uploads |= uploads
            self._settings |= values
            self._follow_data(changed)
            self._show_changes(changes, background)

    def _show_changes(self, changed: Iterable[str], background: bool) -> None:
        self._sync()
        self._notice.value = ""
        if not changed or not self._VIEW_SETTINGS.issuperset(changed):
            self._refit(background=background)
        elif self.result is not None:
            with self._courier.together():
                self._redraw(self.result)
                self._mark(self.error)

    def _state(self) -> _State:
        return _State(dict(self._settings), dict(self._data.uploads), self._is_example)

    def _go_to(self, state: _State) -> None:
        with self._lock:
            changed = [
                name for name in state.settings if state.settings[name] != self._settings[name]
            ]
            changed += [n for n, one in state.uploads.items() if one is not self._data.uploads[n]]
            self._settings |= state.settings
            self._data.uploads, self._is_example = dict(state.uploads), state.is_example
            self._follow_data(())
            self._show_changes(changed, background=False)

    def _sync(self) -> None:
        self._controls.sync()
        self._head.show(self._whose_data(), self._history.can_undo, self._history.can_redo)

    def _fit_settings(self) -> dict[str, Any]:
        """The settings that the estimator takes."""
        others = self._VIEW_SETTINGS | _OF_THE_PANEL
        return {name: value for name, value in self.settings.items() if name not in others}

    def _refit(self, *, background: bool) -> None:
        self._fit_bar.drop()
        self._job_bar.drop()
        try:
            self._asked = []
            asking.check_steps(self._data)
            self._asked = asking.open_questions(self._data, self._questions)
            if self._asked and self._settings.get("ask"):
                self._mark(str(self._asked[0].question))
                return
            call, tables = self._call(), self._data.every()
            if background and self._is_slow():
                self._mark("Working on the new input.")
                self._fit_bar.start(
                    "Fitting",
                    call.run,
                    lambda result: self._accept(call, tables, result),
                    self._reject,
                    lambda: self._mark(
                        "The fit was cancelled. Change any setting to run it again."
                    ),
                )
                return
            result = call.run()
        except Exception as error:
            self._reject(error)
        else:
            self._accept(call, tables, result)

    def _accept(self, call: Call, tables: dict[str, Prepared], result: Result) -> None:
        self._good = call, tables, bool(self._settings.get("simulated"))
        # Observers hear of the result once the panel itself is up to date.
        with self.hold_trait_notifications(), self._courier.together():
            self.set_trait("result", result)
            self._mark("")
            self._redraw(result)
            self._show_code()

    def _reject(self, error: Exception) -> None:
        self._asked = asking.about_a_cell(error, self._data, self._TABLE_WORDS) or self._asked
        self._mark(_message(error))
        if not isinstance(error, DataError):
            raise error

    def _redraw(self, result: Result) -> None:
        self._guarded(lambda: self._draw(result))
        for section in self._sections:
            self._guarded(section.refresh)

    def _mark(self, problem: str) -> None:
        """Show the answer: as stale if there is a problem, and not at all before a question."""
        self.set_trait("error", problem)
        asking_first = bool(problem and self._asked) and problem == str(self._asked[0].question)
        hidden = bool(problem) and (asking_first or self.result is None)
        for name, applies in (
            ("fw-stale", problem),
            ("fw-unanswered", hidden and self._data.every()),
        ):
            (self.add_class if applies else self.remove_class)(name)
        shown: dict[str, Any] = {}
        if self.result is not None and not asking_first:
            shown = {"sentence": self.result.summary, "findings": self._findings(self.result)}
            shown["figures"] = () if problem else self._key_figures(self.result)
        asked = self._asked if asking_first or not problem or self.result is None else []
        self._answer.show(problem=problem, asked=asked, asking=asking_first, **shown)
        self._controls.tell(problem if self._asked or self.result is None else "", self._asked)

    def _reply(self, asked: Asked, at: int, *, background: bool = True) -> None:
        answer = asked.question.answers[at]
        changes = self._as_settings(answer.roles)
        if answer.steps:
            changes["steps"] = self._data.adding(asked.table, answer.steps)
        self._edit(**changes) if background else self.update(**changes)

    def _as_settings(self, roles: Mapping[str, Any]) -> dict[str, Any]:
        """The changes that give columns these roles."""
        return dict(roles)

    def _complain(self, error: Exception) -> None:
        """Show a problem that leaves the result as it was: a failed upload, plan or download."""
        self._notice.value = alert_html(_message(error))
        if not isinstance(error, DataError):
            raise error

    def _guarded(self, action: Callable[[], object]) -> None:
        try:
            with self._lock, self._courier.together():
                action()
        except Exception as error:
            self._complain(error)

    def _run_job(
        self, label: str, work: Callable[[Progress], Any], done: Callable[[Any], None]
    ) -> None:
        """Work for one of the main views, in the background. A refit cancels it."""
        self._job_bar.start(
            label, work, lambda outcome: self._guarded(lambda: done(outcome)), self._complain
        )

    def _wait(self, timeout: float | None = None) -> None:
        """Block until background work has ended. A fit may start more, so it comes first."""
        for bar in self._bars:
            bar.wait(timeout)

    def _follow_selection(self) -> None:
        if self.result is not None:
            self._guarded(lambda: self._draw_selection(self.result))
            for section in self._sections:
                if section.linked:
                    self._guarded(section.refresh)

    def _show_code(self) -> None:
        if is_open(self._code_fold) and self._good:
            self._listing.value = f"<pre>{escape(self._script(brief=True))}</pre>"

    def _reopened(self, analysis: Analysis) -> None:
        self._is_example = analysis.example
        self._sync()

    def __repr__(self) -> str:
        answer = self.error or (self.result.summary if self.result else "")
        return f"{type(self).__name__}: {answer}"

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        """The live widget, and for readers with no kernel its answer on a picture."""
        bundle = {**super()._repr_mimebundle_(**kwargs), "text/plain": repr(self)}
        if self.result is not None and not self.error:
            bundle["image/png"] = base64.b64encode(thumbnail_of(self._snapshot())).decode()
        return bundle


class _Host:
    """The panel as its parts see it: the protocol `Host`."""

    def __init__(self, panel: Panel) -> None:
        self._panel = panel
        self.settings, self.tables = MappingProxyType(panel._settings), panel._data
        self.guarded, self.complain, self.edit = panel._guarded, panel._complain, panel._edit

    @property
    def result(self) -> Any:
        return self._panel.result

    def take(self, name: str, upload: Upload | pd.DataFrame | None) -> None:
        if upload is None:
            self.edit(**{name: None, "steps": self.tables.with_steps(name, [])})
        else:
            self.edit(**self._panel._for_upload(name, Upload.of(upload)))

    def suits(self, table: pd.DataFrame) -> float:
        return self._panel._suits(table)

    def job_bar(self) -> JobBar:
        self._panel._bars.append(JobBar(self._panel._lock))
        return self._panel._bars[-1]

    def register(self, section: Follower) -> None:
        self._panel._sections.append(section)


def _message(error: Exception) -> str:
    if isinstance(error, DataError):
        return str(error)
    return f"Something went wrong inside fishwidgets ({type(error).__name__}: {error})."
