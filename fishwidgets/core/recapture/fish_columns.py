"""The columns of a table of single fish: histories, tags, flags and frequencies."""

from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.recapture import cells
from fishwidgets.core.recapture.cast import Cast, choose, free_columns, numbers_rows
from fishwidgets.core.recapture.grouping import RivalColumnsError
from fishwidgets.core.tables import dates
from fishwidgets.core.tables.columns import as_numbers
from fishwidgets.core.tables.headers import PARTLY, header_words, meanings, mentions, says
from fishwidgets.core.tables.labels import code_rows, label_text
from fishwidgets.core.tables.passes import numbered_families


def find_history(table: pd.DataFrame, roles: Cast) -> bool:
    free = free_columns(table, roles)
    strings = [
        name
        for name in free
        if (says(name, "history") or not meanings(name) or mentions(name, "catch"))
        and cells.is_history(cells.history_texts(table[name].head(2000))).mean() > 0.8
        and (says(name, "history") or _could_be_histories(table[name]))
    ]
    if choose(table, roles, "history", strings):
        roles["history"] = (roles["history"],)
        return True
    days = dict(zip(free, dates.day_numbers(free), strict=True))
    dated = sorted((name for name in free if days[name] > 0), key=days.__getitem__)
    undated = [name for name in free if name not in dated]
    families = [family.columns for family in numbered_families(undated, whole=False)]
    families += [dated, [name for name in undated if _names_a_time(name)]]
    if not any(says(name, "date", "day", "period", "pass", "visit") for name in free):
        families.append(
            flag_columns(table, roles, "marked")[:1] + flag_columns(table, roles, "recaptured")[:1]
        )
    families = [names for names in families if len(names) > 1 and _seen_or_not(table, names)]
    families = [
        names
        for at, names in enumerate(families)
        if names not in families[:at] and not any(set(names) < set(other) for other in families)
    ]
    if len(families) > 1:
        raise RivalColumnsError.between("history", [tuple(names) for names in families])
    if families:
        roles["history"] = tuple(families[0])
    return bool(families)


def _could_be_histories(column: pd.Series) -> bool:
    """Doses of 1, 10 and 100 show no fish twice."""
    return column.nunique() > 2 and any(label_text(one).count("1") > 1 for one in column.head(2000))


def _names_a_time(name: Any) -> bool:
    """'May', '12 June' or '03/04/2020'."""
    named_month = any(word.isalpha() and dates.month_of_year(word) for word in header_words(name))
    return named_month or dates.date_parts(label_text(name)) is not None


def _seen_or_not(table: pd.DataFrame, names: list[Any]) -> bool:
    states = np.column_stack([cells.flag_states(table[name]) for name in names])
    binary = (states <= cells.YES).mean() > 0.95
    return bool(binary and (states == cells.YES).any(axis=1).mean() > 0.8)


def tag_columns(table: pd.DataFrame, roles: Cast) -> list[Any]:
    """A fish's own number serves as its tag only if some fish come twice."""
    tags, numbers = [], []
    for name in free_columns(table, roles):
        tagged = says(name, "tag") and set(meanings(name)) <= {"tag", "count", "individual"}
        identity = "id" in header_words(name) and set(meanings(name)) <= {"count", "individual"}
        if not (tagged or identity or says(name, "individual")) or cells.is_flag(table[name]):
            continue
        codes = cells.tag_codes(table[name])
        times = np.bincount(codes[codes >= 0])
        times = times[times > 0]
        # A tag's colour or type has few values, each on many fish.
        if len(times) > 1 and times.mean() <= max(3, len(times)):
            if tagged:
                tags.append(name)
            elif times.max() > 1 and not (np.nan_to_num(as_numbers(table[name])[0]) % 1).any():
                numbers.append(name)
    # Numbers that start again each day are not tags, and a flag says more than they do.
    numbered = [name for name in tags if table[name].astype(str).str.contains(r"\d").any()]
    return numbered or tags or ([] if flag_columns(table, roles, "recaptured") else numbers)


def flag_columns(table: pd.DataFrame, roles: Cast, *wanted: str) -> list[Any]:
    return [
        one
        for one in free_columns(table, roles)
        if mentions(one, *wanted) and cells.is_flag(table[one])
    ]


def find_flag(table: pd.DataFrame, roles: Cast) -> bool:
    spelt = [
        name
        for name in free_columns(table, roles)
        if not says(name, "sex")
        and cells.is_flag(table[name])
        and (cells.flag_states(table[name]) == cells.RECAPTURED).any()
    ]
    if runs := [name for name in spelt if _names_runs(table, name)]:
        return _find_flag_in_runs(table, roles, runs[0])
    spelt = [name for name in spelt if not says(name, "pass", "period", "visit", "haul")]
    if choose(table, roles, "flag", flag_columns(table, roles, "recaptured") or spelt):
        if "new_marks" not in roles:
            choose(table, roles, "new_marks", flag_columns(table, roles, "new_marks", "marked"))
        return True
    clips = [
        one
        for one in flag_columns(table, roles, "condition")
        if (cells.flag_states(table[one]) == cells.MARKED).any()
    ]
    clips = [one for one in clips if table[one].astype(str).str.len().max() > 1]
    return choose(table, roles, "flag", flag_columns(table, roles, "marked", "tag") or clips)


def _names_runs(table: pd.DataFrame, name: Any) -> bool:
    """'Mark' and 'Recapture' on every fish of a day say what the day was for."""
    states = pd.Series(cells.flag_states(table[name]))
    if not states.isin([cells.MARKED, cells.RECAPTURED]).all() or states.nunique() < 2:
        return False
    times = [one for one in table if one != name and says(one, "date", "day", "period", "pass")]
    return not times or states.groupby(code_rows(table[times])[0]).nunique().max() == 1


def _find_flag_in_runs(table: pd.DataFrame, roles: Cast, runs: Any) -> bool:
    """The flag is the column that says yes in the recapture run, and seldom before."""
    later = cells.flag_states(table[runs]) == cells.RECAPTURED
    flags = []
    for name in free_columns(table, roles):
        if name != runs and not says(name, "dead", "sex") and cells.is_flag(table[name]):
            yes = np.isin(
                cells.flag_states(table[name]), [cells.YES, cells.MARKED, cells.RECAPTURED]
            )
            called = says(name, "recaptured", "marked")
            if 0 < yes[later].mean() < 1 and (called or yes[~later].mean() < yes[later].mean() / 3):
                flags.append(name)
    firm = [name for name in flags if says(name, "recaptured")]
    roles.setdefault("occasion", (runs,))
    return choose(table, roles, "flag", firm or flags)


def frequency_columns(table: pd.DataFrame, roles: Cast) -> list[Any]:
    """'Fish' and 'No' may count the fish of a row, or only number them."""
    found = []
    for name in free_columns(table, roles):
        if set(meanings(name)) - {"count", "total", "catch"} or "id" in header_words(name):
            continue
        firm = says(name, "count") >= PARTLY
        values, blank = as_numbers(table[name])
        if not says(name, "count") or not np.isfinite(values).any():
            continue
        if "history" in roles:
            histories = table[list(roles["history"])]
            # The sum of a fish's own row is how often it was caught.
            if (histories.apply(pd.to_numeric, errors="coerce").sum(axis=1) == values).all():
                continue
            repeats = bool(histories.duplicated().any())
        else:
            repeats = "tag" in roles or len(table) > 30
        given = values[~blank]
        serial = numbers_rows(given) or (repeats and len(set(given)) > 0.9 * len(given))
        if firm or not (serial or ("tag" in roles and np.nanmedian(given) > 1)):
            found.append(name)
    return found
