"""Surveys, on DataFrames or files."""

from fishwidgets.core import survey
from fishwidgets.io.functions.tables import with_files

fit_survey = with_files(survey.fit_survey, "table", "visits")
