"""Tagging, on DataFrames or files."""

from fishwidgets.core import tagging
from fishwidgets.io.functions.tables import spellings, with_files

fit_tagging = with_files(
    tagging.fit_tagging,
    "releases",
    "returns",
    "fishing",
    audit=spellings("releases", "returns", "fishing"),
)
simulate_tagging = with_files(tagging.simulate_tagging, "releases", "fishing")
plan_tagging = with_files(tagging.plan_tagging, "fishing")
