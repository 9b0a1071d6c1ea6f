"""Which question a table is meant for."""

from collections.abc import Callable

import pandas as pd

from fishwidgets.io.guess import landings, logbook, recapture, series, tagging
from fishwidgets.io.guess.draft import Draft, Guess
from fishwidgets.io.guess.survey import roles as survey

# By the name of the panel. Between equal scores, the first wins.
GUESSERS: dict[str, Callable[[Draft], Guess]] = {
    "RemovalPanel": series.guess_removal,
    "SurveyPanel": survey.guess,
    "DepletionPanel": series.guess_depletion,
    "RecapturePanel": recapture.guess,
    "FishingPowerPanel": logbook.guess,
    "LandingsPanel": landings.guess,
    "TaggingPanel": tagging.guess,
}


def guess_for(panel: str, table: pd.DataFrame) -> Guess:
    return GUESSERS[panel](Draft.of(table))


def likeliest(table: pd.DataFrame) -> tuple[str | None, Guess]:
    """The panel that suits a table, if any does, and its guess."""
    draft = Draft.of(table)
    guesses = {name: guess(draft) for name, guess in GUESSERS.items()} if len(table) else {}
    best = max(guesses, key=lambda name: guesses[name].score, default=None)
    return (best, guesses[best]) if best and guesses[best].score > 0 else (None, Guess())
