"""Which columns of a logbook are its catch and its effort."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.tables.durations import hours
from fishwidgets.core.tables.headers import (
    header_words,
    may_be_clock,
    mentions,
    says,
    unit_of,
)
from fishwidgets.core.tables.labels import Codes
from fishwidgets.core.tables.profile import Profile
from fishwidgets.core.tables.steps import Combine, Elapsed, Ignore, SetColumn, Step
from fishwidgets.io.guess.draft import Draft, clear_best, first, names
from fishwidgets.io.guess.logbook_rough import correlation, grows_with, is_rate, slopes
from fishwidgets.io.guess.passes import names_a_group

_WHEN = {"hour", "hr", "h", "day", "jour", "of", "the", "set", "haul", "shot", "local", "utc"}
_LOGARITHM = {"log", "ln", "lnce", "logce", "logcpue", "lncpue"}
_CREWS = {"anglers", "fishers", "fishermen", "divers", "boats", "vessels", "rods"}
_CREWS |= {"pecheurs", "plongeurs", "navires", "bateaux"}
_DONE_TO_GEAR = {"hauled", "lifted", "deployed", "retrieved", "pulled", "releves", "leves", "poses"}
_PARTS = ("catch", "count", "weight", "total", "haul", "trip_weight", "weight_landed")
# Two efforts are as good as each other if their ratio moves the log index by less than this.
_SAME_INDEX = 0.05
_LONGEST_TRIP = pd.Timedelta(days=120)


def amounts(draft: Draft, year: Any, years: Codes) -> tuple[Draft, Any, Any]:
    """With any step that works out the effort: the catch and the effort, or None for either."""
    columns = draft.columns.without([year])
    spent = effort_candidates(columns)
    catches = catch_candidates([one for one in columns if one not in spent])
    catches = [one for one in catches if not (one.is_unknown and _is_product(one, spent, columns))]
    # "Time" and "Hour" may be the hour of the day, unless the catch grows with them.
    efforts = [
        one
        for one in spent
        if not may_say_when(one.name)
        or one.distinct == 1
        or one.known.max(initial=0) > 24
        or any(correlation(one.numbers, catch.numbers) > 0.2 for catch in catches[:1])
    ]
    sure = [one for one in efforts if not may_say_when(one.name) and one.distinct > 1]
    efforts = sure or [one for one in efforts if one.distinct > 1] or efforts
    rates = [one for one in columns if one.is_amount and is_rate(one) and not is_logarithm(one)]
    if rates and (not efforts or not catches or catches == rates or catches[0].is_unknown):
        return draft, one_catch(rates, "rate"), None
    catch = one_catch(catches, "catch")
    if not catches:
        return draft, None, first(efforts) if len(efforts) == 1 else None
    caught = (catches[0] if catch is None else draft.columns[catch]).numbers
    efforts = efforts or [one for one in columns if _is_area_fished(one, caught, years)]
    if catch is not None and not is_called_a_catch(draft.columns[catch]):
        # Only its growing with the effort shows that a column of no known kind is a catch.
        known = [one.numbers for one in efforts if one.is_number and one.distinct > 1]
        catch = catch if any(grows_with(caught, one, years) for one in known) else None
    if steps := _hours_and_minutes(draft, spent, caught, years):
        return draft.then(*steps), catch, vars(steps[-2])["name"]
    if all(_counts_crews(one) for one in efforts) and (step := _time_fished(draft, caught, years)):
        draft = draft.then(step)
        efforts = [draft.columns[step.name], *efforts]
    steps, effort = _one_effort(draft, efforts, caught, years)
    if effort is None and len(efforts) > 1 and (rate := one_catch(rates, "rate")) is not None:
        return draft, rate if catch is not None else None, None
    return draft.then(*steps), catch, effort


def catch_candidates(columns: list[Profile]) -> list[Profile]:
    """The best kind that there is: called a catch, or a rate, or anything that could be one."""
    found = [one for one in columns if one.is_amount and one.distinct > 1 and not one.is_serial]
    found = [one for one in found if not (is_code(one) or is_logarithm(one) or _is_money(one))]
    rates = list(filter(is_rate, found))
    found = [one for one in found if one not in rates]
    found = [one for one in found if not _is_of_a_sample(one)] or found
    # "SECT_COD" is a code, though cod is a fish and the rectangle 24E5 reads as a number.
    amount = ("catch", "weight", "count", "weight_landed", "trip_weight")
    found = [one for one in found if one.says(*amount) or not one.says("zone", "vessel", "gear")]
    found.sort(key=lambda one: not one.says("total"))
    tiers = (
        [one for one in found if one.says("catch", "weight_landed", "trip_weight")],
        [one for one in found if one.says("weight", "count") or names_a_group(one.name)],
        rates,
        sorted(
            (one for one in found if one.is_unknown or one.says("total")),
            key=lambda one: (not one.says("total"), one.known.min() > 0, -one.distinct),
        ),
    )
    return next(filter(None, tiers), [])


def is_called_a_catch(column: Profile) -> bool:
    """'Total' alone is; 'Total P' may be of anything."""
    if column.says("catch", "weight", "weight_landed", "trip_weight") or is_rate(column):
        return True
    words = header_words(column.name)
    counted = words[:1] != ["total"] or len(words) == 1 or says(" ".join(words[1:]), "count")
    kinds = names_a_group(column.name) or names_a_group(str(column.name).removesuffix("s"))
    return bool(column.says("count") and counted) or kinds


def effort_candidates(columns: list[Profile]) -> list[Profile]:
    return [
        one
        for one in columns
        if (one.says("effort", "duration") and one.is_amount and not is_rate(one))
        or _is_written_duration(one)
        or _counts_crews(one)
        or _counts_gear(one)
    ]


def may_say_when(header: Any) -> bool:
    words = set(header_words(header))
    lone = bool(words & {"hour", "hr", "h", "day", "jour"}) and not mentions(header, "effort")
    return may_be_clock(header) or (lone and words <= _WHEN)


def is_code(column: Profile) -> bool:
    """Large whole numbers that are much alike, or keep coming back, as registrations do."""
    known = column.known
    if not column.is_whole or len(known) < 20 or known.min() < 100:
        return False
    recurs = known.min() >= 1000 and column.repeats and (known % 5 > 0).mean() > 0.5
    return bool(recurs or known.std() < 0.05 * known.mean())


def is_logarithm(column: Profile) -> bool:
    """'Log' may also stand for the logbook, whose catches are not all so small."""
    called = _LOGARITHM.intersection(header_words(column.name))
    return bool(called and column.is_number and not column.is_whole and column.known.max() < 16)


def elapsed_steps(draft: Draft) -> list[Elapsed]:
    """The ways to work out a time fished from a start and an end, likeliest first."""
    dates = [one for one in draft.columns.values() if one.is_date and one.filled > 0.8]
    clocks = [one for one in draft.columns.values() if _is_time_of_day(one)]
    found: list[tuple[int, Elapsed]] = []
    for pair in combinations(dates[:4], 2):
        for start, end in (pair, pair[::-1]):
            step = Elapsed([start.name, end.name], "hours", draft.fresh_name("hours fished"))
            spent = _spent(draft, step)
            longest = _LONGEST_TRIP / pd.Timedelta(hours=1)
            if ((spent >= 0) & (spent < longest)).mean() < 0.8 or not (spent > 0).any():
                continue
            if (spent % 24 > 0).mean() > 0.5 and np.nanmedian(spent) > 0:
                found.append((0, step))
            else:
                days = Elapsed(step.columns, "days", draft.fresh_name("days at sea"))
                found.append((1 if np.nanmedian(spent) > 24 else 3, days))
            break
    for pair in combinations(clocks[:4], 2):
        step = Elapsed(names(pair), "hours", draft.fresh_name("hours fished"))
        if (_spent(draft, step) > 0).mean() > 0.8:
            found.append((2, step))
    return [step for _, step in sorted(found, key=lambda one: one[0])]


def _spent(draft: Draft, step: Elapsed) -> Floats:
    pair = draft.columns.rows[step.columns]
    return step.apply(pair)[step.name].to_numpy(float, na_value=np.nan)


def _time_fished(draft: Draft, catch: Floats, years: Codes) -> Elapsed | None:
    """One that the catch grows with, or that hardly varies, as a survey's tows do."""
    for step in elapsed_steps(draft):
        spent = _spent(draft, step)
        low, usual, high = np.nanquantile(spent, [0.1, 0.5, 0.9])
        steady = step.unit == "hours" and high - low < 0.3 * usual
        if steady or grows_with(catch, spent, years):
            return step
    return None


def _is_area_fished(column: Profile, catch: Floats, years: Codes) -> bool:
    """A transect's or a tow's, as against that of a stratum, or a zone's number."""
    measured = column.says("surface") and column.is_amount and column.distinct > 5
    if not measured or (column.is_whole and not unit_of(column.name)):
        return False
    return grows_with(catch, column.numbers, years)


def _hours_and_minutes(
    draft: Draft, efforts: list[Profile], catch: Floats, years: Codes
) -> list[Step]:
    """One duration, written in two columns."""
    parts = {unit_of(f"in {one.name}"): one for one in efforts if one.is_whole}
    if len(efforts) != 2 or parts.keys() != {"h", "min"} or parts["min"].known.max() >= 60:
        return []
    whole, rest = parts["h"], parts["min"]
    if not grows_with(catch, whole.numbers + np.nan_to_num(rest.numbers) / 60, years):
        return []
    name = draft.fresh_name("minutes fished")
    return [
        SetColumn(name, 60),
        Combine([name, whole.name], "*", name),
        Combine([name, rest.name], "+", name),
        Ignore([whole.name, rest.name]),
    ]


def _is_time_of_day(column: Profile) -> bool:
    """'Start depth' and 'MonthEnd' are no times, whatever their second word."""
    if not column.is_clock or column.filled < 0.8:
        return False
    known = column.known
    return not column.is_number or bool(
        column.is_whole and (known % 100 < 60).all() and 100 < known.max() <= 2400
    )


def _is_written_duration(column: Profile) -> bool:
    """2:30 under "Soak time" is two and a half hours."""
    spent = says(column.name, "effort", "duration") and not says(column.name, "clock")
    if column.is_number or not spent or may_say_when(column.name):
        return False
    return column.distinct > 0 and all(hours(value) >= 0 for value in column.values[:20])


def _counts_crews(column: Profile) -> bool:
    """'Anglers' says how many fished, and 'Angler' which."""
    words = set(header_words(column.name))
    alone = words <= _CREWS | {"n", "no", "nb", "num", "number", "nombre", "of", "de"}
    return bool(words & _CREWS) and alone and column.is_count and not is_code(column)


def is_idle(column: Profile, catch: Floats, years: Codes) -> bool:
    """Whether the catch clearly does not grow with it, as it would with an effort."""
    (slope,), (error,) = slopes(catch, [column.numbers], years)
    return bool(slope < 2 * error and slope + 3 * error < 0.8)


def effort_likeness(column: Profile, catch: Floats, years: Codes) -> float:
    """For ordering: the catch grows with an effort, though not so closely as with its value."""
    with np.errstate(all="ignore"):
        close = correlation(np.log(catch), np.log(column.numbers))
    (slope,), (error,) = slopes(catch, [column.numbers], years)
    return -np.inf if close > 0.93 else -float(abs(slope - 1) + min(error, 10))


def _counts_gear(column: Profile) -> bool:
    """'No. skates hauled' counts no fish, whatever a skate may be."""
    done = _DONE_TO_GEAR.intersection(header_words(column.name)[1:])
    other = mentions(column.name, "catch", "weight", "depth", "date", "latitude", "longitude")
    return (
        bool(done) and not other and column.is_amount and not (column.is_clock or is_rate(column))
    )


def _is_product(column: Profile, efforts: list[Profile], others: list[Profile]) -> bool:
    """Days times kilowatts are an effort again, unless the other column is a catch rate."""
    return any(
        np.allclose(column.numbers, effort.numbers * other.numbers, rtol=0.01, equal_nan=True)
        for effort in efforts
        for other in others
        if other.says("environment", "length") and effort.is_number
    )


def _is_of_a_sample(column: Profile) -> bool:
    return mentions(column.name, "sample_weight") or "subsample" in header_words(column.name)


def _is_money(column: Profile) -> bool:
    return bool(column.says("environment")) and not column.says("catch")


def one_catch(catches: list[Profile], meaning: str) -> Any:
    """Of one catch that is given both in weight and in numbers, the weight."""
    weights = [one for one in catches if mentions(one.name, "weight", "trip_weight")]
    twice = len(catches) == 2 and len(weights) == 1
    if twice and (is_same_catch(*catches) or all(each.says("catch") for each in catches)):
        return weights[0].name
    return clear_best(catches, meaning)


def is_same_catch(one: Profile, other: Profile) -> bool:
    return _subject(one) == _subject(other) and correlation(one.numbers, other.numbers) > 0.3


def _subject(column: Profile) -> set[str]:
    """The words of a header that say what was caught, and not how it was measured."""
    plain = {"in", "the", "of", "de", "du", "en", "per", "par", "km2"}
    words = set(header_words(column.name)) - plain
    return {word for word in words if not mentions(word, *_PARTS, "rate", "duration", "surface")}


def _one_effort(
    draft: Draft, efforts: list[Profile], catch: Floats, years: Codes
) -> tuple[list[Step], Any]:
    """Of several, the one that the catch grows with; or the product, if it grows with two."""
    called = [one for one in efforts if "effort" in str(one.name).casefold()]
    fallback = first(called or efforts) if len(called or efforts) == 1 else None
    if len(efforts) < 2 or not all(one.is_number and one.filled > 0.8 for one in efforts):
        return [], fallback
    # A net's width and height hardly vary, and the area swept allows for the rest.
    varied = [one for one in efforts if one.known.std() > 0.12 * one.known.mean()]
    efforts = sorted(
        varied if any(_drift(_logs(one), years) > _SAME_INDEX for one in varied) else efforts,
        key=lambda one: (
            one not in called,
            "swept" not in header_words(one.name),
            not one.says("effort"),
        ),
    )
    if all(_give_one_index(efforts[0], other, years) for other in efforts[1:]):
        return [], efforts[0].name
    # One effort in two units, or a tow's time and its length, cannot be told apart.
    unlike: list[Profile] = []
    for one in efforts:
        if not any(_are_proportional(one, other, years) for other in unlike):
            unlike.append(one)
    found, errors = slopes(catch, [one.numbers for one in unlike], years)
    grows, flat = found > np.maximum(0.5, 3 * errors), np.abs(found) < np.maximum(0.25, 2 * errors)
    chosen = names(one for one, kept in zip(unlike, grows, strict=True) if kept)
    if not (grows | flat).all() or len(chosen) not in (1, 2):
        return [], fallback
    if len(chosen) == 1:
        return [], chosen[0]
    both = Combine(chosen, "*", draft.fresh_name(" × ".join(map(str, chosen))))
    return ([both], both.name) if (found[grows] > 0.75).all() else ([], None)


def _logs(column: Profile) -> pd.Series:
    return pd.Series(np.log(np.where(column.numbers > 0, column.numbers, np.nan)))


def _give_one_index(one: Profile, other: Profile, years: Codes) -> bool:
    """Two that rise together may yet both count, as pots and their soak do."""
    steady = all(_drift(_logs(each), years) < _SAME_INDEX for each in (one, other))
    return steady or _are_proportional(one, other, years)


def _are_proportional(one: Profile, other: Profile, years: Codes) -> bool:
    ratio = _logs(one) - _logs(other)
    together = correlation(one.numbers, other.numbers) > 0.85
    return together and _drift(ratio, years) < _SAME_INDEX


def _drift(logs: pd.Series, years: Codes) -> float:
    means = logs.groupby(years).mean()
    return float(means.max() - means.min())
