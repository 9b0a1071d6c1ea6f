"""What each factor's effects are relative to: weights on its levels that sum to 1."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats, check_number
from fishwidgets.core.errors import DataError
from fishwidgets.core.power.labels import Codes, Factor, Mask
from fishwidgets.core.tables.labels import label_text
from fishwidgets.core.wording import listing

# A level, as it is written in its column; a tuple for crossed columns.
Level = Hashable
# One level, a list of them, or a mapping from level to weight.
Levels: TypeAlias = Level | Sequence[Level] | Mapping[Level, float] | pd.Series
# "mean", "first", levels of the first factor, or a mapping from factor to any of those.
ReferenceOption: TypeAlias = Levels | Mapping[Hashable, Levels]


@dataclass(frozen=True)
class Reference:
    weights: Floats
    # The levels that can be compared with it.
    comparable: Mask


def find_factor(factors: Sequence[Factor], name: Any) -> int:
    at = _position(factors, name)
    if at is None:
        names = listing(repr(factor.name) for factor in factors)
        raise DataError(f"The model has no factor {name!r}. Its factors are {names}.")
    return at


def choices_by_factor(factors: Sequence[Factor], reference: Any) -> list[Any]:
    """A rule serves every factor; levels or weights with no factor named are the first's."""
    if _rule(reference):
        return [reference] * len(factors)
    choices = ["mean"] * len(factors)
    if isinstance(reference, Mapping) and any(
        _position(factors, name) is not None for name in reference
    ):
        for name, choice in reference.items():
            choices[find_factor(factors, name)] = choice
        return choices
    return [reference, *choices[1:]]


def make_reference(factor: Factor, choice: Any, sets: Codes) -> Reference:
    """`sets` numbers the sets of levels that can be compared with each other."""
    if rule := _rule(choice):
        weights = (sets == 0).astype(float)
        if rule == "first":
            weights[weights.argmax() + 1 :] = 0
        weights, chosen = weights / max(weights.sum(), 1), 0
    else:
        weights = level_weights(factor, choice)
        if (unseen := (weights > 0) & (sets < 0)).any():
            raise DataError(
                f"The reference {factor.name} {factor.listed(unseen)} has no catch above zero. "
                "Choose another."
            )
        chosen, *others = np.unique(sets[weights > 0])
        if others:
            raise DataError(
                f"The reference mixes levels of {factor.name} that the data cannot compare "
                f"({factor.listed(weights > 0)}). Choose them from one fleet."
            )
    comparable = sets == chosen
    # A level that can be compared with none but itself has no effect to speak of.
    if np.count_nonzero(comparable) == 1 and sets.max() > 0:
        comparable = np.zeros(len(sets), dtype=bool)
    return Reference(weights, comparable)


def level_weights(factor: Factor, choice: Any) -> Floats:
    """From one level, a list of levels or a mapping from level to weight."""
    if isinstance(choice, Mapping | pd.Series):
        given = list(choice.items())
    elif isinstance(choice, tuple) and len(choice) == len(factor.parts) > 1:
        given = [(choice, 1)]
    else:
        several = np.iterable(choice) and not isinstance(choice, str)
        given = [(label, 1) for label in (choice if several else [choice])]
    weights = np.zeros(len(factor))
    for label, weight in given:
        weights[factor.find(label)] = check_number(
            f"The weight of {factor.name} {label!r}", weight, minimum=0, maximum=1e100
        )
    if not weights.any():
        raise DataError(f"Give at least one level of {factor.name}, with a weight above 0.")
    return weights / weights.sum()


def _rule(choice: Any) -> str:
    rule = choice.strip().casefold() if isinstance(choice, str) else ""
    return rule if rule in ("mean", "first") else ""


def _position(factors: Sequence[Factor], name: Any) -> int | None:
    names = [label_text(factor.name) for factor in factors]
    wanted = label_text(name)
    if wanted not in names:
        names, wanted = [text.casefold() for text in names], wanted.casefold()
    return names.index(wanted) if wanted in names else None
