"""Boxes that take one value, or one for each fishery, gear or group by name."""

import re
from typing import Any

from fishwidgets.io.reading.paste import cell_value
from fishwidgets.panels.framework.controls import Controls, text_box, typed

# Not the same as None, which asks for an estimate.
NOT_GIVEN = ""
ASK_FOR_SHARES = "Below, give the tag"
_ESTIMATE = "estimate"
# A comma between digits is a decimal comma.
_BETWEEN = re.compile(r";|,(?!\d)")


def share_box(add: Controls, name: str, label: str, tooltip: str) -> Any:
    box = text_box(
        label,
        f"{tooltip}. Give one share, one for each name, or the word {_ESTIMATE}",
        "such as 0.9, or A: 0.8; B: 0.6",
    )

    def show() -> None:
        if read_shares(box.value) != add.host.settings[name]:
            box.value = written(add.host.settings[name])

    return add.bind(name, box, show, lambda text: {name: read_shares(text)})


def named_box(add: Controls, name: str, label: str, tooltip: str, hint: str, blank: Any) -> Any:
    """The same for a setting that is never estimated, and is `blank` when nothing is typed."""
    box = text_box(label, tooltip, hint)

    def read(text: str) -> Any:
        return read_shares(text) if text.strip() else blank

    def show() -> None:
        if read(box.value) != (value := add.host.settings[name]):
            box.value = "" if value is None else written(value)

    return add.bind(name, box, show, lambda text: {name: read(text)})


def read_shares(text: str) -> Any:
    """What cannot be read stays text, for the estimator to name in its message."""
    if ":" not in text:
        return _one(text)
    parts = [part.rpartition(":") for part in _BETWEEN.split(text) if part.strip()]
    return {fishery.strip(): _one(value) for fishery, _, value in parts}


def written(shares: Any) -> str:
    if isinstance(shares, dict):
        return "; ".join(f"{fishery}: {written(value)}" for fishery, value in shares.items())
    return _ESTIMATE if shares is None else typed(shares)


def _one(text: str) -> Any:
    if text.strip().casefold() in (_ESTIMATE, "estimer"):
        return None
    value = cell_value(text)
    return NOT_GIVEN if value is None else value
