"""Which count of a mark-recapture study a header proposes, by its words or its symbol."""

import re
from collections.abc import Mapping
from typing import Any

from fishwidgets.core.tables.headers import PARTLY, header_words, mentions, says

# A header takes the first of these that it says: "Marked and released" counts marks.
COUNT_ROLES = {
    "dead": ("dead",),
    "recaptured": ("recaptured",),
    "unmarked": ("unmarked",),
    "new_marks": ("new_marks",),
    "marked": ("marked",),
    "returned": ("returned", "released"),
    "caught": ("catch",),
}
_BRACKETED = re.compile(r"\(([MmCcRrNn][12ti]?)\)\s*$")
_LETTER = re.compile(r"([MmCcRrNnUu])[ti]?")


def count_role(name: Any) -> str:
    if mentions(name, "rate", "error") or re.search(r"[%*×]", str(name)):
        return ""
    if header_words(name) in (["new"], ["new", "fish"]):
        return "unmarked"
    if mentions(name, "cumulative"):
        return "marked" if mentions(name, "marked") and not mentions(name, "recaptured") else ""
    return next((role for role, words in COUNT_ROLES.items() if says(name, *words) >= PARTLY), "")


def lettered_roles(
    names: list[Any], worded: Mapping[Any, str], roles: Mapping[str, Any]
) -> dict[Any, str]:
    """The textbooks' symbols: M, C, R (Ricker); n, m, u, M, R (Seber, FSA); n1, n2, m2."""
    letters = {name: letter for name in names if (letter := _letter(name))}
    present, known = set(letters.values()), {*worded.values(), *roles}
    m_is_marks = "M" not in present and bool(
        "recaptured" in known or "r" in present or ("R" in present and present & {"C", "c"})
    )
    m_is_recaptures = "m" in present and not m_is_marks
    whole_catch = bool(present & {"C", "c"}) or "caught" in known
    unmarked = "new_marks" if whole_catch or "n" in present else "unmarked"
    meaning = {
        "M": "marked",
        "m": "marked" if m_is_marks else "recaptured",
        "R": "returned" if m_is_recaptures or "r" in present else "recaptured",
        "r": "recaptured",
        "n": "" if whole_catch else "caught",
        # A capital N is the population, unless nothing else can be the catch.
        "N": "" if whole_catch or present & {"n", "u", "U"} or "unmarked" in known else "caught",
    } | {"C": "caught", "c": "caught", "U": unmarked, "u": unmarked}
    found = {name: meaning[letter] for name, letter in letters.items()}
    sizes = {"".join(header_words(name)): name for name in letters if letters[name] in "nN"}
    if sizes.keys() == {"n1", "n2"}:
        found |= {sizes["n1"]: "marked", sizes["n2"]: "caught"}
    return {name: role for name, role in found.items() if role not in roles}


def bracketed_roles(names: list[Any]) -> dict[Any, str]:
    """Three symbols that end headers, as in 'Second sample (n)', say more than their words."""
    found = {name: match[1] for name in names if (match := _BRACKETED.search(str(name)))}
    roles = lettered_roles(list(found.values()), {}, {})
    whole = sorted(roles.values()) == ["caught", "marked", "recaptured"] and len(found) == 3
    return {name: roles[symbol] for name, symbol in found.items()} if whole else {}


def _letter(name: Any) -> str:
    """The symbol in 'M', 'Ct', 'm_i' or 'Pass1.M', but not the unit in 'Depth (m)'."""
    words = re.findall(r"[^\W\d_]+", str(name))
    words = [word for word in words if len(word) < 3 or not says(word, "pass", "period", "total")]
    if len(words) == 2 and words[1] in ("t", "i"):
        words.pop()
    match = _LETTER.fullmatch(words[0]) if len(words) == 1 else None
    return match[1] if match else ""
