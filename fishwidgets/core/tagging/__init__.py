"""Tag attrition: mortality, movement and interaction between fisheries."""

from fishwidgets.core.tagging.exchange import solve_exchange
from fishwidgets.core.tagging.fit import fit_tagging
from fishwidgets.core.tagging.planner import plan_tagging
from fishwidgets.core.tagging.simulate import simulate_tagging

__all__ = ["fit_tagging", "plan_tagging", "simulate_tagging", "solve_exchange"]
