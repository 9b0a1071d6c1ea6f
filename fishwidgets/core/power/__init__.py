"""Fishing power and abundance indices, after Laurec and Perodou (1987)."""

from fishwidgets.core.power.fit import fit_logbook
from fishwidgets.core.power.fleet import select_core_fleet
from fishwidgets.core.power.trips import fit_trip_power

__all__ = ["fit_logbook", "fit_trip_power", "select_core_fleet"]
