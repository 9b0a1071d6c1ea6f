"""What every panel does. A subclass supplies `_build`, `_call` and `_draw`."""

import base64
import copy
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path
from types import MappingProxyType
from typing import Any, ClassVar, Self

import ipywidgets as widgets
import pandas as pd
import traitlets

from fishwidgets.core.checks import choose, suggestion
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.result import Result
from fishwidgets.core.tasks import Progress
from fishwidgets.io.reading.reader import read_table
from fishwidgets.io.writing.files import PathLike, write_atomically
from fishwidgets.io.writing.plain import plain
from fishwidgets.io.writing.report import alert_html, findings_html
from fishwidgets.io.writing.saved import Analysis
from fishwidgets.panels.framework.call import Call
from fishwidgets.panels.framework.controls import Controls, fold, is_open, plots
from fishwidgets.panels.framework.exports import EXPORTS, drawn_figures, heading
from fishwidgets.panels.framework.jobs import JobBar
from fishwidgets.panels.framework.release import release
from fishwidgets.panels.framework.widgets.downloads import Downloads

_SIMULATED = Finding(
    "simulated", "These data are made up (simulated).", "They describe no real stock.", "note"
)


@dataclass(frozen=True)
class Parts:
    """What a panel puts on screen."""

    controls: Sequence[Any]
    figures: Mapping[str, Any]
    # Beside the controls. By default, all the figures.
    main: Sequence[Any] | None = None
    # At full width, under both.
    below: Sequence[Any] = ()


class Panel(widgets.VBox):
    """Settings and tables give one result; the views follow the result and the selection.

    `result`, `selection` and `error` can be observed. While `error` is not empty, `result` is
    the last good one.
    """

    result = traitlets.Instance(Result, allow_none=True, read_only=True)
    selection = traitlets.Tuple()
    error = traitlets.Unicode(read_only=True)

    # Settings that the result does not depend on: changing only these redraws without a refit.
    _VIEW_SETTINGS: ClassVar[frozenset[str]] = frozenset()
    # In a panel with the setting `simulated`: the table or list of which it speaks.
    _SIMULATED_DATA: ClassVar[str] = ""

    def __init__(
        self, settings: Mapping[str, Any], tables: Mapping[str, Any] | None = None
    ) -> None:
        """Both mappings are keyed by the subclass's own argument names, so a saved one reopens."""
        self._settings: dict[str, Any] = plain(settings)
        self._tables = {name: _as_table(value) for name, value in (tables or {}).items()}
        super().__init__()
        self._lock = threading.RLock()
        self._good_call: Call | None = None
        self._result_is_simulated = False
        self._controls = Controls(self)
        self._bars: list[JobBar] = []
        self._fit_bar, self._job_bar = self._new_job_bar(), self._new_job_bar()
        self._answer = widgets.HTML().add_class("fw-answer")
        self._notice = widgets.HTML().add_class("fw-notice")
        self._listing = widgets.HTML().add_class("fw-code")
        self._code_fold = fold("Python code", self._listing, on_open=self._show_code)
        self._downloads = Downloads(EXPORTS, self._download, self._complain)

        parts = self._build()
        self._figures = dict(parts.figures)
        main = [plots(*self._figures.values())] if parts.main is None else parts.main
        body = widgets.Box(
            [
                widgets.VBox(parts.controls).add_class("fw-controls"),
                widgets.VBox(main).add_class("fw-main"),
            ]
        ).add_class("fw-body")
        self.children = [
            self._answer,
            self._notice,
            self._fit_bar,
            body,
            *parts.below,
            self._job_bar,
            self._code_fold,
            self._downloads,
        ]
        self.add_class("fw-panel")
        self.observe(lambda _: self._follow_selection(), "selection")
        self._controls.sync()
        self._refit(background=False)

    @staticmethod
    def _arguments(scope: Mapping[str, Any]) -> dict[str, Any]:
        """A constructor's arguments from its `locals()`, so that they are listed only once."""
        return {name: value for name, value in scope.items() if name not in ("self", "__class__")}

    def _build(self) -> Parts:
        """Make the controls and views, once."""
        raise NotImplementedError

    def _call(self) -> Call:
        """The public call that the present settings and tables stand for."""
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

    def _side_results(self) -> Mapping[str, Result]:
        """Other results by name, such as a plan, whose tables go into the downloads."""
        return {}

    @classmethod
    def _from_table(cls, table: pd.DataFrame) -> Self:
        """The panel on a user's table, with its column roles guessed."""
        raise DataError(f"{cls.__name__} does not take a table. Choose another panel.")

    @classmethod
    def _suits(cls, table: pd.DataFrame) -> float:
        """How sure it is, from 0 to 1, that a table with these columns is meant for this panel."""
        return 0.0

    @property
    def settings(self) -> dict[str, Any]:
        """A copy of everything that the controls set, as plain data."""
        return copy.deepcopy(self._settings)

    @property
    def figures(self) -> Mapping[str, Any]:
        """Name -> bqplot figure. Each can be shown on its own."""
        return MappingProxyType(self._figures)

    @property
    def code(self) -> str:
        """Python that sets `result` to the same result without the panel."""
        return self._script(brief=False)

    def update(self, **settings: Any) -> None:
        """Change settings, or tables, and refit once. Bad values show in the panel and `error`."""
        self._change(settings, background=False)

    def save(self, path: PathLike) -> Path:
        """Write the data and settings to one JSON file, which `fishwidgets.load` opens."""
        return write_atomically(path, EXPORTS["json"].content(self, None))

    def export(self, path: PathLike, *, name: str | None = None) -> Path:
        """Write the download that the path's suffix asks for. `name` picks a table or a figure."""
        kind = choose("file type", Path(path).suffix.lstrip("."), EXPORTS)
        return write_atomically(path, EXPORTS[kind].content(self, name))

    def close(self) -> None:
        """Stop any work, and release every child widget, layout, style and observer."""
        if getattr(self, "comm", None) is None:
            return
        for bar in self._bars:
            bar.drop()
        release(self, getattr(self, "_figures", {}), dict(self._controls))

    def _edit(self, **changes: Any) -> None:
        """What controls and gestures call."""
        self._change(changes, background=True)

    def _change(self, changes: Mapping[str, Any], *, background: bool) -> None:
        known = [*self._settings, *self._tables]
        for name in changes:
            if name not in known:
                raise DataError(
                    f"{type(self).__name__} has no setting {name!r}.{suggestion(name, known)} "
                    f"Its settings are {', '.join(known)}."
                )
        tables = {name: _as_table(changes[name]) for name in changes if name in self._tables}
        with self._lock:
            if self._ends_simulation(changes):
                self._settings["simulated"] = False
            self._tables |= tables
            self._settings |= {name: plain(changes[name]) for name in changes if name not in tables}
            self._controls.sync()
            self._notice.value = ""
            if not changes or not self._VIEW_SETTINGS.issuperset(changes):
                self._refit(background=background)
            elif self.result is not None:
                self._guarded(lambda: self._draw(self.result))

    def _ends_simulation(self, changes: Mapping[str, Any]) -> bool:
        """Whether these changes put real data in the place of simulated ones."""
        name = self._SIMULATED_DATA
        if name not in changes or not self._settings["simulated"] or changes.get("simulated"):
            return False
        return name in self._tables or plain(changes[name]) != self._settings[name]

    def _fit_settings(self) -> dict[str, Any]:
        """The settings that the estimator takes."""
        others = {*self._VIEW_SETTINGS, "simulated"}
        return {name: value for name, value in self.settings.items() if name not in others}

    def _findings(self, result: Result) -> list[Finding]:
        return [*result.findings, *[_SIMULATED] * self._result_is_simulated]

    def _refit(self, *, background: bool) -> None:
        self._fit_bar.drop()
        self._job_bar.drop()
        try:
            call = self._call()
            if background and self._is_slow():
                self._mark("Working on the new input.")
                self._fit_bar.start(
                    "Fitting",
                    call.run,
                    lambda result: self._accept(call, result),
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
            self._accept(call, result)

    def _accept(self, call: Call, result: Result) -> None:
        self._good_call = call
        self._result_is_simulated = bool(self._settings.get("simulated"))
        # Observers hear of the result once the panel itself is up to date.
        with self.hold_trait_notifications():
            self.set_trait("result", result)
            self._mark("")
            self._guarded(lambda: self._draw(result))
            self._show_code()

    def _reject(self, error: Exception) -> None:
        self._mark(_message(error))
        if not isinstance(error, DataError):
            raise error

    def _mark(self, problem: str) -> None:
        """Show the answer, as stale if there is a problem."""
        self.set_trait("error", problem)
        (self.add_class if problem else self.remove_class)("fw-stale")
        html = alert_html(problem)
        if self.result is not None:
            stale = "<em>Out of date:</em> " if problem else ""
            html += f'<p class="fw-sentence" role="status">{stale}{escape(self.result.summary)}</p>'
            html += findings_html(self._findings(self.result))
        self._answer.value = html

    def _complain(self, error: Exception) -> None:
        """Show a problem that leaves the result as it was: a failed upload, plan or download."""
        self._notice.value = alert_html(_message(error))
        if not isinstance(error, DataError):
            raise error

    def _guarded(self, action: Callable[[], object]) -> None:
        try:
            action()
        except Exception as error:
            self._complain(error)

    def _run_job(
        self, label: str, work: Callable[[Progress], Any], done: Callable[[Any], None]
    ) -> None:
        """Side work (a plan, a comparison) in the background. A refit cancels it."""
        self._job_bar.start(
            label, work, lambda outcome: self._guarded(lambda: done(outcome)), self._complain
        )

    def _new_job_bar(self) -> JobBar:
        self._bars.append(JobBar(self._lock))
        return self._bars[-1]

    def _wait(self, timeout: float | None = None) -> None:
        """Block until background work has ended."""
        for bar in self._bars:
            bar.wait(timeout)

    def _follow_selection(self) -> None:
        with self._lock:
            if self.result is not None:
                self._guarded(lambda: self._draw_selection(self.result))

    def _script(self, *, brief: bool) -> str:
        return (self._good_call or self._call()).code(brief=brief)

    def _show_code(self) -> None:
        if is_open(self._code_fold) and self._good_call:
            self._listing.value = f"<pre>{escape(self._script(brief=True))}</pre>"

    def _analysis(self) -> Analysis:
        return Analysis(
            type(self).__name__, self.settings, dict(self._tables), list(self.selection)
        )

    def _download(self, kind: str) -> tuple[str, bytes]:
        stem = type(self).__name__.removesuffix("Panel").lower()
        return f"{stem}.{kind}", EXPORTS[kind].content(self, None)

    def __repr__(self) -> str:
        answer = self.error or (self.result.summary if self.result else "")
        return f"{type(self).__name__}: {answer}"

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        """The live widget, and for readers with no kernel its answer on a picture."""
        from fishwidgets.views.drawing.picture import thumbnail

        bundle = {**super()._repr_mimebundle_(**kwargs), "text/plain": repr(self)}
        if self.result is not None and not self.error:
            png = thumbnail(list(drawn_figures(self).values())[:6], heading(self))
            bundle["image/png"] = base64.b64encode(png).decode()
        return bundle


def _as_table(value: Any) -> pd.DataFrame | None:
    if value is None:
        return None
    return value.reset_index(drop=True) if isinstance(value, pd.DataFrame) else read_table(value)


def _message(error: Exception) -> str:
    if isinstance(error, DataError):
        return str(error)
    return f"Something went wrong inside fishwidgets ({type(error).__name__}: {error})."
