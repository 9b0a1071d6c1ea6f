"""Surveys, on DataFrames or files."""

from fishwidgets.core import survey
from fishwidgets.io.functions.tables import auditing, with_files
from fishwidgets.io.guess.survey.questions import dash_findings, questions

fit_survey = with_files(
    survey.fit_survey, "table", "visits", audit=auditing("table", questions, dash_findings)
)
