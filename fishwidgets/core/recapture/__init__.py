"""Mark-recapture, and the errors of two-pass estimates when catchability is not equal."""

from fishwidgets.core.recapture.bias import two_pass_bias
from fishwidgets.core.recapture.fit import fit_recapture
from fishwidgets.core.recapture.planner import plan_recapture
from fishwidgets.core.recapture.survey import fit_recapture_survey

__all__ = ["fit_recapture", "fit_recapture_survey", "plan_recapture", "two_pass_bias"]
