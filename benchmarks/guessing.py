"""What guessing adds to the time to read a CSV file of a million simulated rows.

Guessing is the choice of a panel, with its steps and roles, and the search for open questions.
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import fishwidgets as fw
from benchmarks.measure import report, seconds
from fishwidgets.core.tables.profile import Profiles
from fishwidgets.io.guess import logbook_questions
from fishwidgets.io.guess.choose import likeliest
from fishwidgets.io.guess.survey import questions as survey_questions

ROWS = 1_000_000


def fish() -> pd.DataFrame:
    random = np.random.default_rng(0)
    visit = np.sort(random.integers(0, 5000, ROWS))
    days = pd.Timestamp("2015-08-01") + pd.to_timedelta(visit % 10 * 365 + visit % 30, "D")
    return pd.DataFrame(
        {
            "Site": np.char.add("S", (visit // 10).astype(str)),
            "Date": days,
            "Run": random.choice([1, 2, 3], ROWS, p=[0.6, 0.27, 0.13]),
            "Species": random.choice(["trout", "salmon", "eel"], ROWS),
            "Length (mm)": random.integers(40, 260, ROWS),
            "Weight (g)": random.gamma(2, 12, ROWS).round(1),
        }
    )


def logbook() -> pd.DataFrame:
    table = fw.datasets.simulated_logbook(rows=ROWS, vessels=5000, strata=2000)
    return table[["vessel", "stratum", "year", "effort", "catch"]].round(2)


def main() -> None:
    for name, make, panel, questions in (
        ("a row for each fish", fish, "SurveyPanel", survey_questions.questions),
        ("a logbook", logbook, "FishingPowerPanel", logbook_questions.questions),
    ):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "table.csv"
            make().to_csv(path, index=False)
            reading = seconds(lambda path=path: fw.read_table(path), 3)
            table = fw.read_table(path)

        def guess(table=table, panel=panel, questions=questions) -> None:
            found, guessed = likeliest(table)
            assert found == panel and not list(questions(Profiles(table), guessed.roles))

        guessing = seconds(guess, 3)
        what = f"{name}: guessing ({guessing:.2f} s) over reading ({reading:.2f} s)"
        report(what, 100 * guessing / reading, "%", at_most=30)


if __name__ == "__main__":
    main()
