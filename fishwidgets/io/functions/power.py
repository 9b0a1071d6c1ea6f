"""Fishing power, on DataFrames or files."""

import pandas as pd

from fishwidgets.core import power
from fishwidgets.io.functions import logbook
from fishwidgets.io.functions.tables import auditing, spellings, with_files
from fishwidgets.io.guess.logbook_questions import questions
from fishwidgets.io.reading.chunks import open_logbook


def _small_logbook(source: object) -> object:
    """One that is too large to hold is left to be streamed."""
    opened = open_logbook(source)
    return opened if isinstance(opened, pd.DataFrame) else source


fit_trip_power = with_files(power.fit_trip_power, "trips", "time", audit=spellings("trips", "time"))
select_core_fleet = with_files(power.select_core_fleet, "table", audit=spellings("table"))
fit_fishing_power = with_files(
    logbook.fit_fishing_power, "table", audit=auditing("table", questions), read=_small_logbook
)
