"""Numbers landed at length and age from an auction sample (Pelletier 1990), and sampling plans."""

from fishwidgets.core.landings.fit import estimate_landings
from fishwidgets.core.landings.planner import plan_landings

__all__ = ["estimate_landings", "plan_landings"]
