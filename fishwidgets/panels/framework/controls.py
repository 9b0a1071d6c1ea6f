"""Controls that edit a panel's settings and follow them. No control watches another."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from html import escape
from typing import Any

import ipywidgets as widgets

from fishwidgets.core.tables.headers import Roles
from fishwidgets.core.wording import percent
from fishwidgets.io.reading.paste import cell_value
from fishwidgets.panels.framework.answer import Asked
from fishwidgets.panels.framework.host import Host
from fishwidgets.panels.framework.widgets.fold import Fold
from fishwidgets.panels.framework.widgets.grid import Grid
from fishwidgets.panels.framework.widgets.source import TableSource

# Value -> the words shown for it, or a function that gives them from the present settings.
Options = Mapping[Any, str] | Callable[[], Mapping[Any, str]]
_LEVELS = (0.8, 0.9, 0.95, 0.99)


class Controls(Mapping[str, Any]):
    """Makes a panel's controls, and finds each again by the name of its setting."""

    def __init__(self, host: Host) -> None:
        self.host = host
        self._listeners: list[Callable[[str, Sequence[Asked]], None]] = []
        self._by_name: dict[str, Any] = {}
        self._followers: list[Callable[[], None]] = []
        self._syncing = False

    def __getitem__(self, name: str) -> Any:
        return self._by_name[name]

    def __iter__(self) -> Any:
        return iter(self._by_name)

    def __len__(self) -> int:
        return len(self._by_name)

    def sync(self) -> None:
        """Bring every control into line with the settings."""
        was, self._syncing = self._syncing, True
        try:
            for follow in self._followers:
                follow()
        finally:
            self._syncing = was

    def bind(
        self,
        name: str,
        widget: Any,
        show: Callable[[], None],
        changes: Callable[[Any], Mapping[str, Any]] | None = None,
    ) -> Any:
        """Tie any widget in: `show` sets it from the settings, `changes` reads its new value."""

        def edited(change: dict[str, Any]) -> None:
            if self._syncing:
                return
            if wanted := changes(change["new"]) if changes else {name: change["new"]}:
                self.host.edit(**wanted)

        widget.observe(edited, "value")
        self._by_name[name] = widget
        self._followers.append(show)
        return widget.add_class("fw-field")

    def follow(
        self,
        name: str,
        part: Any,
        show: Callable[[], None],
        tell: Callable[[str, Sequence[Asked]], None],
    ) -> None:
        """For a part that also shows the panel's problem and its open questions."""
        self._by_name[name] = part
        self._followers.append(show)
        self._listeners.append(tell)

    def tell(self, problem: str, asked: Sequence[Asked]) -> None:
        for listen in self._listeners:
            listen(problem, asked)

    def only_if(self, widget: Any, applies: Callable[[], object]) -> Any:
        """Hide `widget` while it has no bearing on the result."""
        self._followers.append(
            lambda: setattr(widget.layout, "display", None if applies() else "none")
        )
        return widget

    def choice(self, name: str, label: str, options: Options, tooltip: str) -> Any:
        menu = widgets.Dropdown(description=label, tooltip=tooltip)

        def show() -> None:
            offered, value = _offered(options), self._setting(name)
            # A value set from code is shown as it is, so that the menu never tells a lie.
            pairs = [(text, key) for key, text in offered.items()]
            if not any(key == value for key in offered):
                pairs.append((str(value), value))
            set_options(menu, pairs)
            menu.index = [key for _, key in pairs].index(value)

        return self.bind(name, menu, show)

    def choices(self, name: str, label: str, options: Options, tooltip: str) -> Any:
        """Any number of the options, as a list."""
        menu = widgets.SelectMultiple(
            description=label, tooltip=f"{tooltip} (Ctrl-click for several)"
        )

        def show() -> None:
            offered, value = _offered(options), self._setting(name)
            values = value if isinstance(value, list) else [] if value is None else [value]
            set_options(menu, [(text, key) for key, text in offered.items()])
            menu.rows = min(max(len(offered), 2), 5)
            menu.value = tuple(key for key in offered if key in values)

        return self.bind(name, menu, show)

    def column(self, name: str, label: str, table: str, tooltip: str, *, many: bool = False) -> Any:
        """Which column (or columns) of the panel's `table` plays a role."""

        def options() -> dict[Any, str]:
            frame = self.host.tables[table]
            columns = {} if frame is None else {column: str(column) for column in frame.columns}
            return columns if many else {None: "(none)"} | columns

        return (self.choices if many else self.choice)(name, label, options, tooltip)

    def level(self) -> Any:
        options = {level: percent(level) for level in _LEVELS}
        tooltip = "How often the interval should hold the true value"
        return self.choice("level", "Confidence level", options, tooltip)

    def number(self, name: str, label: str, tooltip: str, *, placeholder: str = "") -> Any:
        """A box for a number; blank is None. What is typed stays, even if it is no number."""
        box = text_box(label, tooltip, placeholder)

        def show() -> None:
            value = self._setting(name)
            if cell_value(box.value) != value:
                box.value = typed(value)

        return self.bind(name, box, show, lambda text: {name: cell_value(text)})

    def items_box(
        self, name: str, label: str, tooltip: str, parse: Callable[[str], Any], hint: str
    ) -> Any:
        """A line of items with commas between. `parse` turns the line into the setting."""
        box = text_box(label, tooltip, hint)

        def show() -> None:
            value = self._setting(name)
            if parse(box.value) != value:
                box.value = (
                    ", ".join(map(typed, value)) if isinstance(value, list) else typed(value)
                )

        return self.bind(name, box, show, lambda text: {name: parse(text)})

    def pair(self, name: str, labels: tuple[str, str], tooltip: str) -> Any:
        """Two boxes for a setting that is a pair of numbers, or None when both are blank."""
        boxes = [text_box(label, tooltip) for label in labels]

        def show() -> None:
            values = self._setting(name)
            for box, value in zip(
                boxes, values if isinstance(values, list) else [None] * 2, strict=False
            ):
                if cell_value(box.value) != value:
                    box.value = typed(value)

        def changes(_: str) -> dict[str, Any]:
            values = [cell_value(box.value) for box in boxes]
            return {name: None if values == [None, None] else values}

        return row(
            *(self.bind(f"{name}[{at}]", box, show, changes) for at, box in enumerate(boxes))
        )

    def slider(
        self,
        name: str,
        label: str,
        low: float,
        high: float,
        step: float,
        tooltip: str,
        *,
        log: bool = False,
        live: bool = True,
        digits: str | None = None,
    ) -> Any:
        """With `log`, `step` is in powers of ten. The range grows to hold a value set from code."""
        place = math.log10 if log else float
        decimals = max(0, -math.floor(math.log10(step)))
        slider = (widgets.FloatLogSlider if log else widgets.FloatSlider)(
            value=low,
            min=place(low),
            max=place(high),
            step=step,
            description=label,
            tooltip=tooltip,
            continuous_update=live,
            readout_format=digits or (",.3r" if log else f",.{decimals}f"),
        )

        def placed() -> float | None:
            value = self._setting(name)
            usable = isinstance(value, int | float) and math.isfinite(value)
            return place(value) if usable and (value > 0 or not log) else None

        def rounded(value: float) -> Any:
            return cell_value(f"{value:.3g}" if log else f"{value:.12g}")

        def show() -> None:
            value = self._setting(name)
            if placed() is not None and rounded(slider.value) != value:
                slider.min, slider.max = (
                    min(slider.min, place(value)),
                    max(slider.max, place(value)),
                )
                slider.value = value

        def changes(value: float) -> dict[str, Any]:
            # The browser snaps a value set from code to a step, and sends that back as if moved.
            at = placed()
            snapped = at is not None and abs(place(value) - at) <= step * 0.5001
            return {} if snapped else {name: rounded(value)}

        return self.bind(name, slider, show, changes)

    def toggle(self, name: str, label: str, tooltip: str) -> Any:
        box = widgets.Checkbox(description=label, tooltip=tooltip, indent=False)
        return self.bind(name, box, lambda: setattr(box, "value", bool(self._setting(name))))

    def grid(
        self, columns: Mapping[str, str], row_label: str, roles: Roles, *, optional: bool = False
    ) -> Grid:
        """A column for each list setting; `roles` recognise pasted headers.

        An empty column is None, except the first one of a grid that is not `optional`.
        """
        grid = Grid(list(columns.values()), row_label, roles, self.host.complain)

        def read(cells: Sequence[Sequence[str]]) -> dict[str, Any]:
            lists = [[cell_value(row[at]) for row in cells] for at in range(len(columns))]
            for values in lists:
                while values and values[-1] is None:
                    values.pop()
            return {
                name: values or ([] if at == 0 and not optional else None)
                for at, (name, values) in enumerate(zip(columns, lists, strict=True))
            }

        def show() -> None:
            wanted = {name: self._setting(name) for name in columns}
            if read(grid.value) != wanted:
                lists = [
                    value if isinstance(value, list) else [] if value is None else [value]
                    for value in wanted.values()
                ]
                grid.show([[typed(value) for value in values] for values in lists])

        return self.bind(next(iter(columns)), grid, show, read)

    def table(self, name: str, label: str, *, optional: bool = False) -> TableSource:
        """Upload or paste for a table."""
        host = self.host
        suits = host.suits if name == host.tables.main else None
        take = partial(host.take, name)
        source = TableSource(label, take, host.complain, optional=optional, suits=suits)
        self._by_name[name] = source
        self._followers.append(lambda: source.describe(host.tables.uploads[name]))
        return source.add_class("fw-main-source") if name == host.tables.main else source

    def button(self, name: str, label: str, tooltip: str, action: Callable[[], object]) -> Any:
        button = widgets.Button(description=label, tooltip=tooltip).add_class("fw-button")
        button.on_click(lambda _: self.host.guarded(action))
        self._by_name[name] = button
        return button

    def _setting(self, name: str) -> Any:
        return self.host.settings[name]


def typed(value: Any) -> str:
    """A setting as a person would type it."""
    return "" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)


def fold(title: str, *children: Any, on_open: Callable[[], None] | None = None) -> Any:
    """Things folded away under a title. `is_open` tells whether they show."""
    return Fold(title, children, on_open)


def is_open(folded: Any) -> bool:
    return bool(folded.selected_index == 0)


def text_box(label: str, tooltip: str, placeholder: str = "") -> Any:
    """It speaks up on Enter or when left, since each change may start a fit."""
    return widgets.Text(
        description=label, tooltip=tooltip, placeholder=placeholder, continuous_update=False
    )


def row(*children: Any) -> Any:
    """Controls side by side, wrapping when there is no room."""
    return widgets.HBox(children).add_class("fw-row")


def plots(*figures: Any) -> Any:
    """Figures in as many columns as there is room for."""
    return widgets.Box(figures).add_class("fw-plots")


class Remark(widgets.HTML):
    """A line of plain text, always escaped."""

    def __init__(self, text: str = "", *, strong: bool = False) -> None:
        super().__init__(escape(text))
        self.add_class("fw-lead" if strong else "fw-remark")

    def say(self, text: str) -> None:
        self.value = escape(text)


def _offered(options: Options) -> Mapping[Any, str]:
    return options() if callable(options) else options


def set_options(menu: Any, pairs: list[tuple[str, Any]]) -> None:
    if list(menu.options) != pairs:
        menu.options = pairs
