"""Removal, whose covariates may come from a file."""

from fishwidgets.core.removal import compare, fit
from fishwidgets.io.functions.tables import with_files

fit_removal = with_files(fit.fit_removal, "covariates")
compare_removal = with_files(compare.compare_removal, "covariates")
