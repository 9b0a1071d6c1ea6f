"""Removal and depletion estimates for every site of a survey at once."""

from fishwidgets.core.survey.fit import fit_survey

__all__ = ["fit_survey"]
