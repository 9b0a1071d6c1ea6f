"""Steps that say what share of a lot was measured, where its two weights do not."""

from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.tables.headers import mentions, unit_of
from fishwidgets.core.tables.labels import label_text
from fishwidgets.core.tables.profile import ROWS_TRIED, Profile
from fishwidgets.core.tables.steps import Combine, Ignore, Join, SetColumn
from fishwidgets.io.guess.draft import Draft, names
from fishwidgets.io.guess.landings.fish import SAMPLED, has_word, is_raising, is_weight, sizes

_SHARE = {"fraction", "proportion", "prop", "percent", "pct", "ratio", "rate", "taux", "share"}


def with_raising_factor(draft: Draft) -> Draft:
    """From the share of each lot that was sampled, or from its boxes landed and sampled."""
    amounts = [one for one in draft.columns.values() if one.is_amount and one.known.min() > 0]
    if sum(map(is_weight, amounts)) > 1 or any(map(is_raising, amounts)):
        return draft
    name = draft.fresh_name("raising factor")
    parts = [one for one in amounts if has_word(one, SAMPLED) and not is_weight(one)]
    for part in parts:
        if has_word(part, _SHARE) or "%" in str(part.name):
            whole = SetColumn(name, 1 if part.known.max() <= 1 else 100)
            steps = (whole, Combine([name, part.name], "/", name), Ignore([part.name]))
            return draft.then(*steps) if part.known.max() <= 100 else draft
    boxes = [one for one in amounts if mentions(one.name, "box", "boxes_landed", "total_boxes")]
    pair = names(sorted(boxes, key=lambda one: one in parts))
    if len(boxes) == 2 and sum(one in parts for one in boxes) == 1:
        return draft.then(Combine(pair, "/", name), Ignore(pair))
    return draft


def by_factor(draft: Draft, factor: Any, found: dict[str, Any]) -> tuple[Draft, dict[str, Any]]:
    """A raising factor gives either weight from the other. Alone, it is so many boxes for one."""
    whole, part = found["trip_weight"], found["sample_weight"]
    if whole is None and part is None:
        note = f"Each fish measured stands for as many as {factor!r} says."
        box = SetColumn(draft.fresh_name("box"), 1, note=note)
        return draft.then(box), {"box": box.name, "trip_weight": factor}
    role, known, sign = (
        ("sample_weight", whole, "/") if part is None else ("trip_weight", part, "*")
    )
    unit = f" ({unit_of(known)})" if unit_of(known) else ""
    step = Combine([known, factor], sign, draft.fresh_name(role.replace("_", " ") + unit))
    return draft.then(step, Ignore([factor])), {role: step.name}


def weight_of_one(draft: Draft, weights: list[Profile], found: dict[str, Any]) -> Combine | None:
    """Where each row weighs all the fish that it counts, which shows in its rising with them."""
    if len(weights) != 1 or None in (found["count"], found["length"]):
        return None
    (weight,), count = weights, draft.columns[found["count"]].numbers
    with np.errstate(all="ignore"):
        build = pd.Series(np.log(weight.numbers / sizes(draft.columns[found["length"]]) ** 3))
        each = (build - np.log(count)).replace([np.inf, -np.inf], np.nan)
    if not each.std() < 0.6 * build[each.notna()].std():
        return None
    unit = f" ({unit_of(weight.name)})" if unit_of(weight.name) else ""
    return Combine([weight.name, found["count"]], "/", draft.fresh_name(f"mean weight{unit}"))


def by_number(draft: Draft, lot: list[Any], found: dict[str, Any]) -> Join | None:
    """Each lot's raising factor, where its fish were all counted and some of them measured."""
    columns, lots = draft.columns, draft.columns.groups(lot)
    # Sums need every row, and a long table is judged on some.
    if not lot or len(lots) >= ROWS_TRIED or any(columns[name].filled < 1 for name in lot):
        return None
    count = np.ones(len(lots)) if found["count"] is None else columns[found["count"]].numbers
    measured, factors = np.bincount(lots, np.nan_to_num(count)), {}
    for one in columns.without([*lot, *found.values()]):
        if one.says("catch", "count", "total") and one.is_whole and not one.varies_within(lots):
            landed = pd.Series(one.numbers).groupby(lots).first().to_numpy()
            if measured.all() and (landed >= measured).all() and (landed > measured).mean() > 0.5:
                factors[one.name] = (landed / measured).tolist()
    if len(factors) != 1 or not mentions(name := next(iter(factors)), "count"):
        return None
    rows = columns.rows[lot].iloc[np.unique(lots, return_index=True)[1]]
    other: dict[str, list[Any]] = {one: list(map(label_text, rows[one])) for one in lot}
    other[draft.fresh_name("raising factor")] = factors[name]
    return Join(other, lot, f"each lot's {name!r} over its fish measured")
