"""What a careful statistician would say about a result, as data."""

from dataclasses import dataclass
from typing import Literal

# A test of fit with a P below this is reported as failed.
FIT_TEST_LEVEL = 0.05


@dataclass(frozen=True)
class Finding:
    """A stable `code`, a plain sentence, and what to do next.

    A "warning" casts doubt on the answer; a "note" only says how it was reached.
    """

    code: str
    message: str
    advice: str = ""
    severity: Literal["warning", "note"] = "warning"

    def __str__(self) -> str:
        return f"{self.message} {self.advice}".strip()


def option_ignored(option: str, label: str) -> Finding:
    message = f"The option {option} has no effect on this method ({label})."
    return Finding("option_ignored", message, severity="note")
