"""Landings, on DataFrames or files."""

from fishwidgets.core import landings
from fishwidgets.io.functions.tables import auditing, with_files
from fishwidgets.io.guess.landings import questions

estimate_landings = with_files(
    landings.estimate_landings, "sample", "landings", "key", audit=auditing("sample", questions)
)
estimate_trip_landings = with_files(landings.estimate_trip_landings, "sample", "landed", "key")
apply_age_key = with_files(landings.apply_age_key, "sample", "key")
