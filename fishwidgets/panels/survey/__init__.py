"""The panel of a survey."""

from fishwidgets.panels.survey.panel import SurveyPanel

__all__ = ["SurveyPanel"]
