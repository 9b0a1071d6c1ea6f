"""The scripts and styles that sit beside these widgets."""

from importlib.resources import files


def asset(name: str) -> str:
    return (files("fishwidgets.panels.framework.widgets") / name).read_text(encoding="utf-8")
