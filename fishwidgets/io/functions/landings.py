"""Landings, on DataFrames or files."""

from fishwidgets.core import landings
from fishwidgets.io.functions.tables import with_files

estimate_landings = with_files(landings.estimate_landings, "sample", "landings")
