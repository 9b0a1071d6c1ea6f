"""Guessing the arguments of `fit_survey` from a table's headers and labels."""

from typing import Any

import pandas as pd

from fishwidgets.core.tables.headers import header_words
from fishwidgets.io.guess.words import count_like, counts_passes, guess_roles, numbered_families

_ROLES = {
    "pass": ("pass", "passage", "pass number", "run", "removal", "sweep", "occasion"),
    "count": ("count", "catch", "captures", "effectif", "caught", "n", "number of fish", "nb"),
    "area": ("area", "surface", "superficie"),
    "weight": ("weight", "poids", "mass", "masse"),
    "site": ("site", "site id", "station", "reach", "section", "secteur", "troncon", "location"),
    "river": ("river", "stream", "creek", "riviere", "cours d'eau"),
    "date": ("date", "visit", "year", "annee"),
    "species": ("species", "espece", "taxon", "sp"),
    "stage": ("stage", "lifestage", "stade", "size class", "age class", "class", "classe"),
}
_CATCH_WORDS = {"pass", "passage", "catch", "capture", "captures", "run", "count", "p", "c", "r"}
_NOT_CATCHES = {"effort", "sec", "seconds", "time", "temps", "duree", "weight", "poids", "width"}
_ROWS_TRIED = 50_000


def guess_survey(table: pd.DataFrame) -> dict[str, Any]:
    """All the column roles but effort, which changes the model and is the user's to choose."""
    sample = table.head(_ROWS_TRIED)
    wide = catch_columns(table)
    fished = [name for name in table if counts_passes(name) and _tells_passes(sample, name)]
    free = [name for name in table if name not in wide + fished and not _is_measure(name)]
    found = guess_roles(free, _ROLES)
    # A header such as pass1 holds counts, never pass numbers.
    numbers_passes = found["pass"] is not None and not any(map(str.isdigit, str(found["pass"])))
    passes = wide or [found["pass"]] * numbers_passes
    count = None if wide else found["count"] or next(iter(count_like(sample[free])), None)
    by = [found[role] for role in ("species", "stage") if _varies(table, found[role])]
    labels = [name for name in table if table[name].dtype.kind in "OM" and name not in by + passes]

    place = found["site"] or found["river"] or next(iter(labels), None)
    site = [name for name in (place, found["date"]) if name is not None]
    river = found["river"]
    if river not in (None, place) and sample.groupby(place)[river].nunique().max() > 1:
        site.insert(0, river)
    if not site and wide and table.columns[0] not in wide:
        site = [table.columns[0]]
    site = list(dict.fromkeys(site))
    if site and (wide or count):
        site += _telling_apart(sample, site + by + ([] if wide else passes), labels)
    return {
        "site": site,
        "by": by,
        "passes": passes,
        "count": count,
        "fished": fished[:1],
        "area": guess_area(table),
        "weight": found["weight"] if not (wide or count) else None,
    }


def guess_area(table: pd.DataFrame) -> Any:
    numeric = [name for name in table if table[name].dtype.kind in "iuf"]
    return guess_roles(numeric, {"area": _ROLES["area"]})["area"]


def survey_likeness(table: pd.DataFrame) -> float:
    guessed = guess_survey(table)
    if not guessed["site"] or not guessed["passes"] or len(table) < 2:
        return 0.0
    if len(table[guessed["site"] + guessed["by"]].drop_duplicates()) < 2:
        return 0.3
    return 0.9 if guess_roles(table.columns, _ROLES)["site"] else 0.3


def catch_columns(table: pd.DataFrame) -> list[Any]:
    """The numbered columns of wide counts, such as pass1, pass2, pass3."""
    long = guess_roles([c for c in table if not any(map(str.isdigit, str(c)))], _ROLES)["pass"]
    families = [
        (not words.isdisjoint(_CATCH_WORDS), family)
        for family in numbered_families(table.columns)
        if (words := set(header_words(family[0]))).isdisjoint(_NOT_CATCHES)
    ]
    named = [family for is_named, family in families if is_named]
    family = next(iter(named or ([] if long else [family for _, family in families])), [])
    return _completed(family, table.columns) if family else []


def _completed(family: list[Any], columns: Any) -> list[Any]:
    """With later passes that are spelt a little otherwise; nothing if a pass is missing."""
    words = header_words(family[0])
    stem = words[: words.index("1")] if "1" in words else None
    later = {}
    for column in columns:
        own = header_words(column)
        if stem and own[: len(stem)] == stem and _NOT_CATCHES.isdisjoint(own):
            number = "".join(own[len(stem) :][:1])
            if number.isdigit() and int(number) > len(family):
                later[int(number)] = column
    follows = sorted(later) == list(range(len(family) + 1, len(family) + len(later) + 1))
    return family + [later[number] for number in sorted(later)] if follows else []


def _is_measure(name: Any) -> bool:
    """Site length is not a site, nor pass time a pass."""
    words = set(header_words(name))
    return not words.isdisjoint({"length", "longueur", "width", "largeur", "effort", "time", "sec"})


def _tells_passes(table: pd.DataFrame, name: Any) -> bool:
    """'Passes' holds each visit's number of passes; 'Pass' numbers them."""
    plural = not {"passes", "passages", "runs", "fished"}.isdisjoint(header_words(name))
    counted = "count" in str(name).casefold()
    others = [column for column in table if column != name]
    has_pass = guess_roles(others, {"pass": _ROLES["pass"]})["pass"] is not None
    return (plural or counted) and (has_pass or bool(numbered_families(others)))


def _varies(table: pd.DataFrame, name: Any) -> bool:
    return name is not None and table[name].nunique() > 1


def _telling_apart(table: pd.DataFrame, key: list[Any], labels: list[Any]) -> list[Any]:
    """Further labels that it takes to make the rows distinct. Stray copies stay an error."""
    added: list[Any] = []
    for name in labels:
        repeats = table.duplicated(key + added).sum()
        if repeats < len(table) / 4:
            break
        whole = name not in key and table[name].notna().all()
        if whole and table.duplicated([*key, *added, name]).sum() < repeats:
            added.append(name)
    return added
