"""The columns that describe the fish themselves: length, age, number and weight."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.landings.units import KILOGRAMS
from fishwidgets.core.tables.columns import as_numbers
from fishwidgets.core.tables.headers import PARTLY, header_words, mentions, unit_of
from fishwidgets.core.tables.labels import Codes, label_text
from fishwidgets.core.tables.profile import Profile, Profiles
from fishwidgets.core.tables.sizes import lower_end
from fishwidgets.core.tables.steps import Ignore, KeepRows, Stack
from fishwidgets.core.tables.vocabulary import CODES
from fishwidgets.io.guess.draft import Draft, clear_best, first

SAMPLED = {"sample", "sampled", "samp", "subsample", "measured", "echantillon", "ech", "mesure"}
SAMPLED |= {"echantillonne"}
_RAISED = {"raised", "expanded", "estimated", "factor", "eleve", "elevation", "extrapole"}
_FACTOR = {"rf", "factor", "raising", "expansion", "facteur", "coef", "coeff", "coefficient"}
_CLASS_HEADER = re.compile(r"(?i)(?:l|len|length|lt|age|a|x)?[ _.]?(\d.*?) ?(?:cm|mm|ans?|yrs?)?")
_OTHER_LENGTHS = ("vessel", "gear", "site", "water", "category", "effort", "rate", "haul")
# Weight over length cubed. Kilograms with centimetres, or grams with millimetres, give about 1e-5.
_GRAMS_AND_CM, _KG_AND_MM = 3e-4, 3e-7
# A usual length below the first is in centimetres, and above the second in millimetres.
_SURELY_CM, _SURELY_MM = 100, 200
_MOST_BARS, _FEWEST_TALLIED = 120, 20


def has_word(column: Profile, words: set[str]) -> bool:
    return not words.isdisjoint(header_words(column.name))


def is_raising(column: Profile) -> bool:
    """A factor by which the fish measured are multiplied to give those of their lot."""
    called = has_word(column, _FACTOR) and not mentions(column.name, "condition", "count")
    converts = has_word(column, {"conversion", "conv", "condition", "k", "live", "vif"})
    return called and not converts and column.is_number and (column.known >= 1).mean() > 0.95


def sizes(column: Profile) -> Floats:
    """Lengths or ages, with a class such as 75-79 or 5+ at its lower end."""
    return as_numbers(column.column, lower_end)[0] if column.is_text else column.numbers


def length_column(columns: Profiles) -> Any:
    found = [
        one
        for one in columns.values()
        if mentions(one.name, "length", "size_class")
        and not mentions(one.name, *_OTHER_LENGTHS, "count", "weight", "age", "width")
        and _holds_sizes(one)
    ]
    # "Fish length" and "Number at length" both mention a count; only the first says a length.
    found += [
        one
        for one in columns.values()
        if one.says("length", "size_class") >= PARTLY
        and not mentions(one.name, *_OTHER_LENGTHS)
        and _holds_sizes(one)
    ]
    # "20-24 cm" heads the counts of one class.
    if len(across := class_headers(columns.values())) > 2:
        found = [one for one in found if [one.name] not in across.values()]
    # Beside "YY", "MM" is the month.
    found = [one for one in found if header_words(one.name) != ["mm"] or np.nanmax(sizes(one)) > 12]
    # Beside a latitude, "Long" is no length.
    if any(one.says("latitude") for one in columns.values()):
        found = [one for one in found if not one.says("longitude")]
    return first(sorted(found, key=lambda one: (one.distinct < 2, -round(one.filled, 1))))


def age_column(columns: Profiles) -> Any:
    found = [
        one
        for one in columns.values()
        if "age" in header_words(one.name) or one.says("age") or has_word(one, {"rings"})
        if not mentions(one.name, "vessel", "count", "length", "weight") or one.says("age")
        if not one.filled or (_holds_sizes(one) and np.nanmedian(sizes(one)) < 100)
    ]
    return first(sorted(found, key=lambda one: (not one.filled, -one.says("age"))))


def could_count(column: Profile, lots: Codes | None) -> bool:
    """A number that is repeated down every lot is a total, and 'Fish number' a serial one."""
    if not column.is_count or header_words(column.name) == ["fish", "number"]:
        return False
    if has_word(column, _RAISED | CODES) or column.says("weight") or is_weight(column):
        return False
    if len(column.known) > 30 and column.distinct == len(column.known):
        return False
    return bool(lots is None or lots.max() + 1 >= len(lots) / 2 or column.varies_within(lots))


def count_column(spare: list[Profile], lots: Codes | None) -> Any:
    called = [one for one in spare if one.says("count", "catch") and could_count(one, lots)]
    return clear_best(called, "count")


def is_tally(columns: Profiles, length: Any, lots: Codes) -> bool:
    """Whether no length comes twice in a lot, as many would if each row were one fish."""
    if length is None or len(lots) < _FEWEST_TALLIED:
        return False
    rows = pd.DataFrame({"lot": lots, "length": columns[length].codes})
    shuffled = rows.assign(length=np.random.default_rng(0).permutation(rows["length"]))
    return bool(shuffled.duplicated().sum() > 10 + 10 * rows.duplicated().sum())


def tally_columns(spare: list[Profile], lots: Codes) -> list[Profile]:
    """In a tally, whatever their headers: counts that go down to 1 or so, and differ in a lot."""
    named = ("age", "sex", "condition", "individual", "stage", "category")
    return [
        one
        for one in spare
        if could_count(one, lots) and one.known.min() <= 2 and not one.says(*named)
        if one.distinct > 2 and one.varies_within(lots) > 0.5
    ]


def is_weight(column: Profile) -> bool:
    said = column.says("weight", "trip_weight", "sample_weight", "weight_landed")
    return column.is_amount and bool(said or unit_of(column.name) in KILOGRAMS)


def unit_from_build(weight: Floats, length: Profile) -> str | None:
    """ "g" or "kg", from what a fish of each row's length weighs; None if it could be either."""
    lengths = sizes(length)
    known = (weight > 0) & (lengths > 0)
    if not known.any():
        return "kg"
    build, usual = np.median(weight[known] / lengths[known] ** 3), np.median(lengths[known])
    if not _KG_AND_MM < build < _GRAMS_AND_CM:
        return "g" if build >= _GRAMS_AND_CM else "kg"
    unit = unit_of(length.name)
    if unit == "mm" or (unit != "cm" and usual >= _SURELY_MM):
        return "g"
    return "kg" if unit == "cm" or usual <= _SURELY_CM else None


def fish_weight_roles(columns: Profiles, name: Any, length: Any) -> dict[str, Any]:
    if name is None:
        return {}
    unstated = length is not None and not unit_of(name)
    grams = unstated and unit_from_build(columns[name].numbers, columns[length]) == "g"
    return {"fish_weight": name, "fish_weight_unit": "g" if grams else None}


def class_width(length: Profile) -> float | None:
    """A round width for lengths that were read too finely to make a histogram or a key."""
    known = np.unique(sizes(length))
    known = known[np.isfinite(known)]
    if len(known) < 3 or np.ptp(known) / np.diff(known).min() <= _MOST_BARS:
        return None
    return next((width for width in (1, 10, 20, 50) if np.ptp(known) / width <= _MOST_BARS), None)


def class_headers(columns: Iterable[Profile]) -> dict[str, list[Any]]:
    """Class -> its column, for headers such as 24, 'L24' or 'Age 3' in rising order."""
    groups = {}
    for one in columns:
        found = _CLASS_HEADER.fullmatch(label_text(one.name))
        if found and (one.is_whole or not one.filled) and np.isfinite(class_start(found[1])):
            groups[found[1]] = [one.name]
    starts = np.array([class_start(label) for label in groups])
    return groups if groups and (np.diff(starts) > 0).all() and starts[0] <= 1800 else {}


def stacked_classes(draft: Draft, name: str, fewest: int) -> Draft:
    """A tally with a column for each length or age, as a row for each."""
    groups = class_headers(draft.columns.values())
    if len(groups) < fewest:
        return draft
    totals = [one.name for one in draft.saying("total", "count", least=0.1) if not is_weight(one)]
    draft = draft.then(Ignore(totals)) if totals else draft
    count = draft.fresh_name("count")
    draft = draft.then(Stack(groups, [count], draft.fresh_name(name)))
    return draft.then(KeepRows(count, [""], True)) if 0 < draft.columns[count].filled < 1 else draft


def class_start(label: str) -> float:
    return float(label) if re.fullmatch(r"\d+(\.\d+)?", label) else lower_end(label)


def _holds_sizes(column: Profile) -> bool:
    known = np.isfinite(sizes(column)).sum()
    return bool(known and known >= 0.5 * (column.codes >= 0).sum())
