"""Landings, on DataFrames or files."""

from fishwidgets.core import landings
from fishwidgets.io.functions.tables import auditing, with_files
from fishwidgets.io.guess.landings import questions

estimate_landings = with_files(
    landings.estimate_landings, "sample", "landings", audit=auditing("sample", questions)
)
