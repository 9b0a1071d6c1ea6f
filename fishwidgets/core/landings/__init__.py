"""Numbers landed at length and age, from days at an auction (Pelletier 1990) or from trips."""

from fishwidgets.core.landings.fit import estimate_landings
from fishwidgets.core.landings.key_alone import apply_age_key
from fishwidgets.core.landings.planner import plan_landings
from fishwidgets.core.landings.trips.fit import estimate_trip_landings
from fishwidgets.core.landings.trips.planner import plan_trip_landings

__all__ = [
    "apply_age_key",
    "estimate_landings",
    "estimate_trip_landings",
    "plan_landings",
    "plan_trip_landings",
]
