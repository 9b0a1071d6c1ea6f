"""Tallies with a row for each length, and a column for each sample or each age."""

import numpy as np

from fishwidgets.core.tables.dates import year_of
from fishwidgets.core.tables.headers import mentions
from fishwidgets.core.tables.profile import Profile
from fishwidgets.core.tables.steps import Combine, Ignore, KeepRows, Stack, Step, Transpose
from fishwidgets.io.guess.draft import Draft, names
from fishwidgets.io.guess.landings import fish

_FEWEST_ACROSS = 3
_OLDEST_FIRST_AGE = 15


def samples_down(draft: Draft) -> Draft:
    """'Trip 1', 'Trip 2'… or dates across the top, as a row for each."""
    if _has_weights_above(draft):
        return draft.then(Transpose(draft.fresh_name("trip")))
    samples = [one for one in _tallies(draft) if _names_a_sample(one)]
    if len(samples) < _FEWEST_ACROSS:
        return draft
    totals = names(one for one in _tallies(draft) if one not in samples and one.says("total"))
    groups = {str(one.name): [one.name] for one in samples}
    return _stacked(draft.then(Ignore(totals)) if totals else draft, groups, "trip")


def ages_down(draft: Draft) -> Draft:
    """A key's matrix. Where a column counts all the fish measured, the rest of them have no age."""
    tallies = _tallies(draft)
    groups = fish.class_headers(tallies)
    if len(groups) < _FEWEST_ACROSS or fish.class_start(next(iter(groups))) > _OLDEST_FIRST_AGE:
        return draft
    ages = [name for (name,) in groups.values()]
    counts = np.nan_to_num([draft.columns[name].numbers for name in ages])
    fished = counts.sum(axis=1) > 0
    lengths = np.nan_to_num(fish.sizes(draft.columns[fish.length_column(draft.columns)]))
    means = counts[fished] @ lengths / counts[fished].sum(axis=1)
    # Older fish are longer, which tells ages from numbered samples or passes.
    if len(means) < _FEWEST_ACROSS or (np.diff(means) > 0).mean() < 0.65:
        return draft
    aged = counts.sum(axis=0)
    wholes = [
        one for one in tallies if one.name not in ages if (np.nan_to_num(one.numbers) >= aged).all()
    ]
    measured = [one.name for one in wholes if np.nansum(one.numbers) > aged.sum()]
    steps: list[Step] = []
    if len(measured) > 1:
        return draft
    if measured:
        steps.append(Combine([*measured, *ages], "-", rest := draft.fresh_name("not aged")))
        groups[""] = [rest]
    if wholes:
        steps.append(Ignore(names(wholes)))
    return _stacked(draft.then(*steps), groups, "age")


def _has_weights_above(draft: Draft) -> bool:
    """A form with a column for each sample: its weights, then its fish at each length."""
    if draft.table.shape[1] < 3:
        return False
    side = next(iter(draft.columns.values()))
    if not side.is_text or side.distinct < len(draft.table):
        return False
    ends = side.values[:12] + side.values[-4:]
    weighed = any(mentions(label, "weight", "trip_weight", "sample_weight") for label in ends)
    return weighed and np.isfinite(fish.sizes(side)).sum() >= max(5, side.distinct / 2)


def _tallies(draft: Draft) -> list[Profile]:
    """The columns of counts, in a table that has each length once."""
    length = fish.length_column(draft.columns)
    if length is None or draft.columns[length].distinct < len(draft.columns.rows):
        return []
    others = draft.columns.without([length])
    return [one for one in others if not one.filled or (one.is_whole and one.known.min() >= 0)]


def _names_a_sample(column: Profile) -> bool:
    called = mentions(column.name, "trip", "haul", "vessel") or fish.has_word(column, fish.SAMPLED)
    numbered = any(map(str.isdigit, str(column.name)))
    return bool(called and numbered) or year_of(column.name) is not None


def _stacked(draft: Draft, groups: dict[str, list], name: str) -> Draft:
    count = draft.fresh_name("count")
    draft = draft.then(Stack(groups, [count], draft.fresh_name(name)))
    return draft.then(KeepRows(count, [""], True)) if 0 < draft.columns[count].filled < 1 else draft
