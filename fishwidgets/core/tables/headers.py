"""What a header says about its column."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

from fishwidgets.core.tables.vocabulary import (
    CODES,
    COUNTS,
    DESIGN,
    FILLERS,
    LABELS,
    MEASURES,
    NEUTRAL,
    SPENT_WORDS,
    TIME_WORDS,
    TIMES,
    VOCABULARY,
)

# Role -> the meanings that suggest it, likeliest first.
Roles = Mapping[str, Sequence[str]]
# How firmly a header says a thing: with all its words, among others, or with a weak word.
WHOLLY, PARTLY, WEAKLY = 1.0, 0.7, 0.4

_WORD = re.compile(r"k?m2(?!\d)|(?<![A-Za-z])pH(?![a-z])|[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+")
_UNIT = re.compile(
    r"(?<![a-z0-9])(k?m2|ha|mm|cm|km|m|kg|g|t|tonnes?|tons?|lbs?|pounds?|h|hrs?|hours?|heures"
    r"|min|minutes?|s|secs?|seconds?|secondes)\W*$"
)
_UNIT_NAMES = {
    "m²": "m2",
    "km²": "km2",
    "t": "tonne tonnes",
    "tons": "ton",
    "lb": "lbs pound pounds",
    "h": "hr hrs hour hours heures",
    "min": "minute minutes",
    "s": "sec secs second seconds secondes",
}
_USUAL_UNIT = {other: unit for unit, others in _UNIT_NAMES.items() for other in others.split()}
_LONGEST_PHRASE = 3
# "Catch rate" is no catch, and "Recapture date" no count: a meaning, and those that it silences.
_AMOUNTS = {*COUNTS, "weight", "effort", "duration", "surface", "length"}
_SILENCES: dict[str, set[str]] = {
    **{name: {*LABELS, *TIMES} - {"remark"} for name in MEASURES},
    **{name: {*LABELS, *TIMES, *_AMOUNTS} for name in ("rate", "cumulative", "error")},
    **{name: {*LABELS, *_AMOUNTS} for name in ("date", "clock")},
    "surface": set(LABELS) - {"zone"},
    "age": set(),
    "catchment": {"surface", "zone"},
    "environment": {*LABELS, *TIMES, "surface", "count"},
    "remark": {*LABELS, *TIMES, *_AMOUNTS} - {"remark"},
    "recaptured": {"catch", "marked"},
    "unmarked": {"catch"},
}


def _entries() -> dict[str, dict[str, bool]]:
    """Word or phrase -> its meanings, each with whether it is weak."""
    entries: dict[str, dict[str, bool]] = {}
    for meaning, words in VOCABULARY.items():
        for word in words.split():
            entries.setdefault(word.rstrip("?"), {})[meaning] = word.endswith("?")
    return entries


_ENTRIES = _entries()
_PIECES = {part for entry in _ENTRIES for part in entry.split("_")} | NEUTRAL


def unaccented(text: object) -> str:
    if str(text).isascii():
        return str(text)
    letters = unicodedata.normalize("NFKD", str(text))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def header_words(header: object) -> list[str]:
    """'DateEFVisit' and 'Année de pêche' as lower-case words with no accents."""
    return [word.lower() for word in _WORD.findall(unaccented(header))]


def says(header: object, *wanted: str) -> float:
    """How firmly a header has any of these meanings; 0 if it has none."""
    found = meanings(header)
    return max((found.get(meaning, 0.0) for meaning in wanted), default=0.0)


def meanings(header: object) -> Mapping[str, float]:
    """Meaning -> how firmly the header has it. Empty for a header that is not understood."""
    return _read(str(header))[0]


def mentions(header: object, *wanted: str) -> bool:
    """Whether a header speaks of any of these at all: 'Site length' mentions a site."""
    return not _read(str(header))[1].isdisjoint(wanted)


def names_labels(header: object) -> bool:
    """Under such a header 1.1 and 1.10 are two labels, and NA is a third."""
    found = meanings(header)
    amount = found.keys() & {*MEASURES, *COUNTS, *DESIGN}
    ending = header_words(header)[-1:]
    named = any(found.get(meaning) == WHOLLY for meaning in LABELS.keys() - {"pass", "size_class"})
    return (named and not amount) or bool(CODES.intersection(ending))


def may_be_clock(header: object) -> bool:
    """'Time' and 'Pass time' may say when; 'Fishing time' and 'Hours' say how long."""
    words = set(header_words(header))
    return bool(words & TIME_WORDS) and not (words & SPENT_WORDS or mentions(header, "effort"))


def match_headers(columns: Iterable[Any], roles: Roles) -> dict[str, Any]:
    """Role -> column or None, from the headers alone. No column serves twice."""
    names = list(columns)
    candidates = sorted(
        (-firmness, rank, order, position, role)
        for order, (role, wanted) in enumerate(roles.items())
        for rank, meaning in enumerate(wanted)
        for position, name in enumerate(names)
        if (firmness := says(name, meaning))
    )
    chosen: dict[str, int] = {}
    for *_, position, role in candidates:
        if role not in chosen and position not in chosen.values():
            chosen[role] = position
    return {role: names[chosen[role]] if role in chosen else None for role in roles}


def unit_of(header: object) -> str:
    """The unit that ends a header, in its usual spelling: 'lb' for 'Catch (lbs)'. Or ''."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unaccented(header)).casefold()
    found = _UNIT.search(text)
    # An area may be counted in hundreds of square metres, and a rate has two units.
    if not found or re.search(r"(0|/|\bper|\bpar)[ _]*$", text[: found.start()]):
        return ""
    bare_letter = not found.start() and len(found[1]) == 1
    return "" if bare_letter else _USUAL_UNIT.get(found[1], found[1])


@lru_cache(maxsize=4096)
def _read(header: str) -> tuple[dict[str, float], frozenset[str]]:
    text = re.sub(r"(?i)\b(per|par|by)[ _](pass|passage|run)\b", "", header[:200].replace("_", " "))
    words = [part for word in header_words(text) for part in _unglued(word)]
    words = [word for word in words if word not in FILLERS and not word.isdigit()]
    terms = _terms(words)
    if re.search(r"\w\s*/\s*\w", text) and any({"catch", "count", "weight"} & {*t} for t in terms):
        terms.append({"rate": False})
    strong = {meaning for term in terms for meaning, weak in term.items() if not weak}
    mentioned = frozenset(meaning for term in terms for meaning in term)
    firm = [term for term in terms if not all(term.values()) or not term]
    found: dict[str, float] = {}
    for term in terms:
        # A word's own second meaning does not silence its first.
        silenced = set().union(*(_SILENCES.get(other, ()) for other in strong - set(term)))
        for meaning, weak in term.items():
            if meaning in silenced or (weak and strong - set(term) - {"total"}):
                continue
            whole = all(meaning in other for other in firm)
            firmness = (WEAKLY if weak else WHOLLY) * (1 if whole else PARTLY)
            found[meaning] = max(found.get(meaning, 0.0), firmness)
    return found, mentioned


def _terms(words: list[str]) -> list[dict[str, bool]]:
    """The meanings of each phrase or word in turn, longest first. An unknown word has none."""
    terms, at = [], 0
    while at < len(words):
        for size in range(min(_LONGEST_PHRASE, len(words) - at), 0, -1):
            if term := _looked_up("_".join(words[at : at + size])):
                break
        if term or words[at] not in NEUTRAL:
            terms.append(dict(term))
        at += size
    return terms


def _looked_up(entry: str) -> Mapping[str, bool]:
    plural = len(entry) > 3 and entry[-1] in "sx"
    return _ENTRIES.get(entry) or (_ENTRIES.get(entry[:-1], {}) if plural else {})


def _unglued(word: str) -> list[str]:
    """'sitecode' as site and code, where every piece is known."""

    def known(piece: str) -> bool:
        long_enough = len(piece) > 2 or piece in ("id", "no", "nb", "ef", "kg", "wt")
        return long_enough and (piece in _PIECES or bool(_looked_up(piece)))

    def pieces(rest: str, most: int) -> list[str]:
        if known(rest):
            return [rest]
        for cut in range(len(rest) - 2, 1, -1) if most > 1 else ():
            if known(rest[:cut]) and (tail := pieces(rest[cut:], most - 1)):
                return [rest[:cut], *tail]
        return []

    if len(word) < 5 or len(word) > 30:
        return [word]
    counted = ["n", word[1:]] if word[0] == "n" and known(word[1:]) else [word]
    return pieces(word, 3) or counted
