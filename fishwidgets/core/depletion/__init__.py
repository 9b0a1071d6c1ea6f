"""Stock size from a catch rate that falls as the stock is fished down."""

from fishwidgets.core.depletion.fit import fit_depletion
from fishwidgets.core.depletion.methods import METHODS

__all__ = ["METHODS", "fit_depletion"]
