"""Numbers as people write them: 1234.5, 1 234,5 and 1,234.5."""

import math
import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from fishwidgets.core.checks import Floats
from fishwidgets.io.reading.cells import Stored


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    mark = re.escape(decimal)
    grouped = rf"[1-9]\d{{0,2}}(?:[ '’{thousands}]\d{{3}})+(?:{mark}\d*)?"
    # 27E5 is a statistical rectangle, so a capital E needs a sign or a decimal mark.
    whole = r"\d+(?:e[-+]?\d{1,3}|E[-+]\d{1,3})?"
    fraction = rf"(?:\d+{mark}\d*|{mark}\d+)(?:[eE][-+]?\d{{1,3}})?"
    return re.compile(rf"[-+]?(?:{whole}|{fraction}|{grouped}|[Ii]nf)", re.ASCII)


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_TO_PLAIN = {".": str.maketrans("", "", " '’,"), ",": str.maketrans(",", ".", " '’.")}
_PLAIN_CHARACTERS = re.compile(r"(?:[-+0-9.,e\n]+|E[-+])*+")


def _ascii(text: str) -> str:
    if text.isascii():
        return text
    wide = "".join(
        unicodedata.normalize("NFKC", letter) if "！" <= letter <= "～" else letter
        for letter in text
    )
    return wide.replace("−", "-").replace("–", "-")


def is_number(text: str) -> bool:
    text = _ascii(text.strip())
    return any(grammar.fullmatch(text) for grammar in _GRAMMARS.values())


def to_number(text: str, decimal: str) -> float:
    """NaN where `text` is no number under this decimal mark."""
    if isinstance(text, Stored):
        decimal = "."
    text = _ascii(text)
    if not _GRAMMARS[decimal].fullmatch(text):
        return math.nan
    return float(text.translate(_TO_PLAIN[decimal]))


def to_numbers(texts: Sequence[str], decimal: str) -> Floats:
    joined = "\n".join(texts)
    other = "," if decimal == "." else "."
    one_line_each = joined.count("\n") == len(texts) - 1
    if one_line_each and other not in joined and _PLAIN_CHARACTERS.fullmatch(joined):
        try:
            plain = texts if decimal == "." else joined.replace(",", ".").split("\n")
            return np.fromiter(map(float, plain), float, len(texts))
        except ValueError:
            pass
    return np.array([to_number(text, decimal) for text in texts], dtype=float)


def decimal_marks(texts: Sequence[str]) -> tuple[dict[str, str], str | None]:
    """The decimal marks that these texts prove, each with its proof, and a text that needs one."""
    joined = "".join(texts)
    present = sum(mark in joined for mark in ".,")
    proofs: dict[str, str] = {}
    doubtful = None
    for text in texts if present else ():
        if isinstance(text, Stored) or not ("." in text or "," in text):
            continue
        marks = [mark for mark, grammar in _GRAMMARS.items() if grammar.fullmatch(_ascii(text))]
        if len(marks) == 2:
            doubtful = doubtful or text
        elif marks:
            proofs.setdefault(marks[0], text)
            if present == 1:
                break
    return proofs, doubtful
