"""Guessing what each column is for, from English and French headers."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

# Role -> the headers that suggest it, likeliest first.
Roles = Mapping[str, Sequence[str]]


def header_words(header: object) -> list[str]:
    """'DateEFVisit' and 'Année de pêche' as lower-case words with no accents."""
    letters = unicodedata.normalize("NFKD", str(header))
    text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", text)]


def guess_roles(columns: Iterable[Any], roles: Roles) -> dict[str, Any]:
    """Role -> column or None. A whole header beats one word of it; no column serves twice."""
    spelt = [(column, f" {' '.join(header_words(column))} ") for column in columns]
    candidates = []
    for role_rank, (role, names) in enumerate(roles.items()):
        for name_rank, name in enumerate(names):
            wanted = f" {' '.join(header_words(name))} "
            for position, (_, header) in enumerate(spelt):
                exact = header.replace(" ", "") == wanted.replace(" ", "")
                if exact or (len(name) > 2 and wanted in header):
                    rank = (not exact, -wanted.count(" "), name_rank, role_rank, position)
                    candidates.append((rank, role, position))
    chosen: dict[str, int] = {}
    for _, role, position in sorted(candidates):
        if role not in chosen and position not in chosen.values():
            chosen[role] = position
    return {role: spelt[chosen[role]][0] if role in chosen else None for role in roles}


_AMOUNT = r"(?:n|nb|nbr|nbre|no|num|number|nombre|total)"
_FISH = r"(?:fish|poissons?|individuals?|individus?|ind|caught|captures?)"
_HEADER = re.compile(
    rf"(?:fish)?(?:counts?|effectifs?|qty|quantity|quantite|freq|frequency|frequence|abundance"
    rf"|abondance|catch)(?:of|de)?{_FISH}?|{_AMOUNT}(?:of|de|d)?{_FISH}?|{_FISH}"
)


def count_like(table: pd.DataFrame, used: Iterable[Any] = ()) -> list[Any]:
    """The columns, other than those `used`, whose header and values suit counts of fish."""
    taken = list(used)
    return [
        name
        for name, column in table.items()
        if name not in taken and _HEADER.fullmatch(_letters(name)) and _holds_counts(column)
    ]


def _letters(header: Any) -> str:
    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKD", str(header)).casefold())


def _holds_counts(column: pd.Series) -> bool:
    if column.dtype.kind not in "iuf":
        return False
    values = column.dropna().to_numpy(dtype=float)
    if not len(values) or (values < 0).any() or (values % 1 != 0).any():
        return False
    # Fish numbered 1, 2, 3 as they were measured are not counts.
    return bool((values[1:] - values[:-1] == 1).sum() < len(values) / 2)


_PASS_COUNT = re.compile(
    r"(ef|n|nb|no|num|number|nombre)?(of|de)?(pass|passes|passages?|runs)(count|fished|made)?|fished"
)
_NUMBERED = re.compile(r"(\D*)(\d+)(?:(?:st|nd|rd|th|er|e|ème)\b)?(\D*)")


def numbered_families(columns: Any) -> list[list[Any]]:
    """Sets of headers that differ only in a number that runs 1, 2, 3..."""
    families: dict[tuple[str, str], dict[int, Any]] = {}
    for column in columns:
        if match := _NUMBERED.fullmatch(str(column)):
            stem = (match[1].casefold().strip(" _."), match[3].casefold().strip(" _."))
            families.setdefault(stem, {})[int(match[2])] = column
    return [
        [family[number] for number in sorted(family)]
        for family in families.values()
        if len(family) > 1 and sorted(family) == list(range(1, len(family) + 1))
    ]


def counts_passes(header: Any) -> bool:
    return bool(_PASS_COUNT.fullmatch(re.sub(r"[\W_]", "", str(header).casefold())))
