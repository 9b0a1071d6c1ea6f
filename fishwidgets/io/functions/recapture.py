"""Mark-recapture tables, on DataFrames or files."""

from fishwidgets.core import recapture
from fishwidgets.io.functions.tables import auditing, with_files
from fishwidgets.io.guess.recapture.questions import questions

fit_recapture_survey = with_files(
    recapture.fit_recapture_survey, "table", audit=auditing("table", questions)
)
