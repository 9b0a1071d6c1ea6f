"""What the front door makes of a table, without the cost of building a panel."""

from dataclasses import dataclass

import pandas as pd

import fishwidgets as fw
from fishwidgets.core.tables.profile import Profiles
from fishwidgets.core.tables.steps import Confirm, apply_steps
from fishwidgets.io.guess import series_questions
from fishwidgets.io.guess.choose import likeliest
from fishwidgets.io.guess.survey.questions import questions as survey_questions

QUESTIONS = {
    "SurveyPanel": survey_questions,
    "RemovalPanel": series_questions.questions,
    "DepletionPanel": series_questions.questions,
}


@dataclass
class Opened:
    panel: str | None
    table: pd.DataFrame
    roles: dict
    confirmed: set

    @property
    def questions(self):
        asked = (
            QUESTIONS[self.panel](Profiles(self.table), self.roles)
            if self.panel in QUESTIONS
            else ()
        )
        return [question for question in asked if question.key not in self.confirmed]

    def answer(self, label):
        answer = next(one for one in self.questions[0].answers if one.label == label)
        self.table, self.roles = apply_steps(self.table, answer.steps), self.roles | answer.roles
        self.confirmed |= {step.key for step in answer.steps if isinstance(step, Confirm)}

    def catches(self):
        """Each population's catches by pass, as the estimator understood them; or None."""
        if self.panel not in QUESTIONS or self.questions:
            return None
        try:
            if self.panel == "SurveyPanel":
                roles = {name: one for name, one in self.roles.items() if one}
                fit = fw.fit_survey(self.table, **{"passes": []} | roles, interval="wald").table
                return sorted(fit["catches"][fit["caught"] > 0])
            return [" ".join(f"{float(value):g}" for value in self.table[self.roles["catches"]])]
        except (fw.DataError, KeyError):
            return None


def opened(source):
    table = source if isinstance(source, pd.DataFrame) else fw.read_table(source, sheet="*")
    panel, guess = likeliest(table)
    return Opened(
        None if guess.refusal else panel, apply_steps(table, guess.steps), guess.roles, set()
    )
