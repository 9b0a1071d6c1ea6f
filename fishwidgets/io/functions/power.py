"""Fishing power, on DataFrames or files."""

from fishwidgets.core import power
from fishwidgets.io.functions.tables import with_files

fit_trip_power = with_files(power.fit_trip_power, "trips", "time")
select_core_fleet = with_files(power.select_core_fleet, "table")
