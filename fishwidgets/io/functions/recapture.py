"""Mark-recapture tables, on DataFrames or files."""

from fishwidgets.core import recapture
from fishwidgets.io.functions.tables import with_files

fit_recapture_survey = with_files(recapture.fit_recapture_survey, "table")
