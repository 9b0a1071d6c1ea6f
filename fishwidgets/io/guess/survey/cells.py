"""Cells of a survey that must be rewritten before their columns can be judged."""

import numpy as np

from fishwidgets.core.recapture.cells import years_in
from fishwidgets.core.tables.labels import label_text
from fishwidgets.core.tables.passes import numbered_families
from fishwidgets.core.tables.steps import Replace
from fishwidgets.io.guess.draft import Draft, names

_MISSING = (-9, -99, -999, -9999, -99999, 999, 9999, 99999)
_MOST_YEARS = 100


def without_missing_codes(draft: Draft) -> Draft:
    """-999 among counts or areas, or 999 where it stands far above them all."""
    numbered = [name for family in numbered_families(draft.columns) for name in family.columns]
    steps = []
    for name in dict.fromkeys([*numbered, *names(draft.saying("count", "catch", "surface"))]):
        known = draft.columns[name].known
        coded = np.isin(known, _MISSING)
        rest, codes = known[~coded], np.unique(known[coded])
        if len(codes) != 1 or rest.min(initial=0) < 0:
            continue
        if codes[0] < 0 or (coded.sum() > 1 and codes[0] > 5 * rest.max(initial=0)):
            note = f"{codes[0]:.0f} was read as a blank."
            steps.append(Replace(name, {label_text(codes[0]): None}, note=note))
    return draft.then(*steps)


def with_plain_years(draft: Draft) -> Draft:
    """'2018/19' or 'Summer 2018' as 2018, so that the years are not added up as sites are."""
    if any(one.is_year or one.is_date for one in draft.columns.values()):
        return draft
    for column in draft.saying("year", "quarter", "sheet", "visit", "period", "group"):
        if column.is_number or not 1 < column.distinct <= _MOST_YEARS:
            continue
        years = years_in(column.values)
        if np.isfinite(years).all() and len(set(years)) == len(years):
            labels = map(label_text, column.values)
            return draft.then(Replace(column.name, dict(zip(labels, map(int, years), strict=True))))
    return draft
