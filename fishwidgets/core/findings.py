"""What a careful statistician would say about a result, as data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

# A test of fit with a P below this is reported as failed.
FIT_TEST_LEVEL = 0.05


@dataclass(frozen=True)
class Finding:
    """A stable `code`, a plain sentence, and what to do next.

    A "warning" casts doubt on the answer; a "note" only says how it was reached.

    Args:
        code: A name for this kind of finding, which programs can rely on.
        message: What was found, in plain words.
        advice: What to do about it.
        severity: "warning" or "note".
        remedy: The options that deal with it, so that `panel.update(**finding.remedy)` does.
        action: The remedy in a few words, for its button: "Use the zeros".
        cause: Findings with one cause are shown as one. By default each stands alone.

    Example:
        >>> for finding in fw.fit_removal([5, 7]).findings:
        ...     print(finding.severity, finding.code, finding.remedy)
    """

    code: str
    message: str
    advice: str = ""
    severity: Literal["warning", "note"] = "warning"
    remedy: Mapping[str, Any] | None = field(default=None, hash=False)
    action: str = field(default="", kw_only=True)
    cause: str = field(default="", kw_only=True)

    def __str__(self) -> str:
        return f"{self.message} {self.advice}".strip()


def option_ignored(option: str, label: str) -> Finding:
    """`option` is in words, as a panel labels it."""
    message = f"The option {option} has no effect on this method ({label})."
    return Finding("option_ignored", message, severity="note")


class Doubt(NamedTuple):
    """A finding that applies to rows of a table, where `label` stands for it."""

    label: str
    message: str
    advice: str
    cause: str = ""
