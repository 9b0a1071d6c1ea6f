"""Which column of a sample, or of a table of landings, plays which role."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import pandas as pd

from fishwidgets.core.landings.columns import SampleColumns
from fishwidgets.core.tables.headers import header_words
from fishwidgets.io.guess.words import count_like, guess_roles

USUAL = asdict(SampleColumns())
# Role -> label and tooltip.
WORDS = {
    "category": ("Category", "The market category; none if the fish are not sorted"),
    "day": ("Day", "The date or number of the day sampled"),
    "box": ("Box", "The box's number within its day"),
    "length": ("Length", "The length of the fish"),
    "age": ("Age", "Blank for a fish that was not aged"),
    "count": ("Number of fish", "How many fish a row stands for; none for a row per fish"),
    "fish_in_box": ("Fish in the box", "Measured or not; none if every fish is listed"),
    "days_landed": ("Days landed", "Days on which the category was landed, sampled or not"),
    "boxes_landed": ("Boxes landed that day", "Of that category, sampled or not"),
    "weight_landed": ("Weight landed that day", "Instead of boxes; needs the weight of a box"),
    "total_boxes": ("Boxes landed on all days", "Of that category; for the ratio estimator"),
}
_ROLES = {
    "days_landed": (
        *("days landed", "landing days", "total days", "n days", "jours débarqués"),
        *("jours de débarquement", "nb jours", "nombre de jours"),
    ),
    "total_boxes": ("total boxes", "all boxes", "total caisses", "total des caisses"),
    "boxes_landed": (
        *("boxes landed", "n boxes", "caisses débarquées", "nb caisses", "nombre de caisses"),
        *("boxes", "caisses"),
    ),
    "weight_landed": ("weight landed", "landed weight", "kg landed", "poids débarqué", "apport"),
    "fish_in_box": (
        *("fish in box", "fish in the box", "fish per box", "box count", "poissons par caisse"),
        *("poissons dans la caisse", "effectif caisse", "effectif de la caisse"),
    ),
    "category": ("category", "catégorie", "cat", "grade", "stratum", "strate", "calibre"),
    "day": ("day", "jour", "date"),
    "box": ("box", "caisse", "bac"),
    "length": ("length", "longueur", "taille", "size", "len"),
    "age": ("age",),
    "count": ("count", "effectif", "number", "nombre", "n", "nb", "frequency", "number of fish"),
}
_PARTS = {
    "port": ("port", "harbour", "harbor", "criée"),
    "year": ("year", "année"),
    "quarter": ("quarter", "trimestre"),
}


def found_roles(table: pd.DataFrame) -> dict[str, Any]:
    found = guess_roles(table.columns, _ROLES)
    # "Fish number" is a serial number: only a whole header may name the counts.
    if " ".join(header_words(found["count"])) not in _ROLES["count"]:
        names = count_like(table, (name for role, name in found.items() if role != "count"))
        found["count"] = next((n for n in names if not _of_the_box(table, n, found)), None)
    return found


def _of_the_box(table: pd.DataFrame, name: Any, found: Mapping[str, Any]) -> bool:
    """Whether a number is repeated down every box, as a total is and counts at length are not."""
    keys = [found[role] for role in ("category", "day", "box") if found[role] is not None]
    if found["box"] is None or not table.columns.is_unique:
        return False
    boxes = table.groupby(keys, sort=False, observed=True)[name]
    return boxes.ngroups < len(table) / 2 and bool((boxes.nunique() <= 1).all())


def sample_settings(table: pd.DataFrame) -> dict[str, Any]:
    """The settings that suit a new sample."""
    table = table.loc[:, ~table.columns.duplicated()]
    found = found_roles(table)
    settings = {role: USUAL[role] if name is None else name for role, name in found.items()}
    settings["category"] = found["category"]
    aged = found["age"] is not None and table[found["age"]].notna().any()
    settings["classes"] = found["age"] if aged else found["length"]
    settings["by"] = None
    # Days landed that differ within a category show that it spans ports or quarters.
    if found["days_landed"] is not None and found["category"] is not None:
        sizes = table.groupby(found["category"], sort=False)[found["days_landed"]].nunique()
        if (sizes > 1).any():
            parts = guess_roles(table.columns, _PARTS).values()
            settings["by"] = [name for name in parts if name is not None] or None
    return settings


def with_sample_headers(landings: pd.DataFrame, settings: Mapping[str, Any]) -> pd.DataFrame:
    """A table of landings whose columns are called what the sample's are."""
    weights = (*_ROLES["weight_landed"], "weight", "poids", "kg")
    roles = {role: _ROLES[role] for role in ("days_landed", "boxes_landed", "category", "day")}
    found = guess_roles(landings.columns, roles | {"weight_landed": weights})
    return landings.rename(
        columns={
            name: settings[role]
            for role, name in found.items()
            if None not in (name, settings[role]) and settings[role] not in landings.columns
        }
    )
