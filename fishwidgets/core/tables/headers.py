"""Guessing what each column is for, from English and French headers."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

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
