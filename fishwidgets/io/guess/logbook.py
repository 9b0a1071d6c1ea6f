"""Guessing the columns of logbooks, and of the tables of trips and their time."""

from typing import Any

import pandas as pd

from fishwidgets.io.guess.words import guess_roles

_ROLES = {
    "vessel": ("vessel", "boat", "ship", "navire", "bateau", "immatriculation", "cfr"),
    "stratum": ("stratum", "strata", "strate"),
    "area": ("area", "ground", "rectangle", "region", "zone", "secteur", "division", "rect"),
    "season": ("month", "quarter", "season", "mois", "trimestre", "saison"),
    "year": ("year", "année", "yr", "an", "date"),
    "catch": ("catch", "landings", "capture", "captures", "prise", "prises", "poids", "kg"),
    "rate": ("cpue", "lpue", "pue", "rendement"),
    "effort": (
        *("effort", "hours", "time", "duration", "days", "swept", "swept area", "hooks"),
        *("heures", "temps", "durée", "jours"),
    ),
    "trip": ("trip", "marée", "voyage", "sortie"),
}


def guess_logbook(table: pd.DataFrame) -> dict[str, Any]:
    roles = guess_roles(table.columns, _ROLES)
    stratum = _stratum(roles)
    rate_only = roles["rate"] is not None and None in (roles["catch"], roles["effort"])
    return {
        "factors": [roles["vessel"], *([] if stratum is None else [stratum])],
        "year": roles["year"],
        "catch": roles["rate" if rate_only else "catch"],
        "effort": None if rate_only else roles["effort"],
    }


def guess_trips(trips: pd.DataFrame, time: pd.DataFrame) -> dict[str, Any]:
    landed, spent = (guess_roles(table.columns, _ROLES) for table in (trips, time))
    return {
        "factors": [landed["vessel"], _stratum(spent)],
        "catch": landed["catch"],
        "trip": spent["trip"],
        "duration": spent["effort"],
    }


def suits(table: pd.DataFrame) -> float:
    guess = guess_logbook(table)
    if guess["factors"][0] is None or guess["catch"] is None:
        return 0.0
    return 0.65 + 0.15 * (guess["effort"] is not None) + 0.15 * (len(guess["factors"]) > 1)


def _stratum(roles: dict[str, Any]) -> Any:
    """With no stratum column, area and season are crossed, as in the paper."""
    if roles["stratum"] is not None:
        return roles["stratum"]
    parts = [roles[role] for role in ("area", "season") if roles[role] is not None]
    return parts if len(parts) == 2 else next(iter(parts), None)
