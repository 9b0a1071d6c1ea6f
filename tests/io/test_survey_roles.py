import pytest

import fishwidgets as fw
from fishwidgets.io.guess.survey import guess_survey, survey_likeness


def guessed(text):
    found = guess_survey(fw.read_table(text.replace(" / ", "\n")))
    return {role: columns for role, columns in found.items() if columns}


@pytest.mark.parametrize(
    ("text", "roles"),
    [
        (
            "Station,Année,Espèce,Passage 1,Passage 2,Durée 1,Durée 2,Surface (m²)"
            " / A,2020,TRF,9,3,50,40,99 / A,2020,SAT,8,2,50,40,99",
            {
                "site": ["Station", "Année"],
                "by": ["Espèce"],
                "passes": ["Passage 1", "Passage 2"],
                "area": "Surface (m²)",
            },
        ),
        (
            "Site length,Site number,1st run,2nd run / 50,1,9,3 / 60,2,8,2",
            {"site": ["Site number"], "passes": ["1st run", "2nd run"]},
        ),
        (
            "river,site,pass,FishNumber,weight / X,1,1,1,4.5 / Y,1,1,1,3.5",
            {"site": ["river", "site"], "passes": ["pass"], "weight": "weight"},
        ),
        (
            "site,pass,fish / A,1,1 / A,1,2 / A,1,3 / A,2,4",
            {"site": ["site"], "passes": ["pass"]},
        ),
        (
            "site,passes,pass,fish / A,2,1,9 / A,2,2,3",
            {"site": ["site"], "passes": ["pass"], "count": "fish", "fished": ["passes"]},
        ),
        (
            "site,bank,c1,c2 / A,left,9,3 / A,right,8,2",
            {"site": ["site", "bank"], "passes": ["c1", "c2"]},
        ),
    ],
)
def test_guesses(text, roles):
    assert guessed(text) == roles


def test_only_surveys_look_like_surveys():
    assert survey_likeness(fw.datasets.simulated_survey(layout="fish")) > 0.8
    assert survey_likeness(fw.read_table("pass,catch\n1,38\n2,26\n")) == 0
    assert survey_likeness(fw.read_table("vessel,year,catch\nA,2020,3\nB,2020,4\n")) == 0
