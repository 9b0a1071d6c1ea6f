"""FSA's Leslie and DeLury, and the conditional likelihood of fishmethods."""

import pandas as pd
import pytest

import fishwidgets as fw
from tests.support.data import field_file, numbers, reference


def check_row(row):
    catches, effort = numbers(row.catches), numbers(row.efforts)
    if row.method == "CatchEffortML":
        estimates = fw.fit_depletion(catches, effort, method="cormack").estimates["estimate"]
        # fishmethods rounds N to a whole number.
        assert estimates["N"] == pytest.approx(row.N, abs=0.5), row.case
        assert estimates["q"] == pytest.approx(row.q, rel=1e-6), row.case
        return
    fit = fw.fit_depletion(catches, effort, method=row.method, midpoint=row.ricker, interval="wald")
    for name in ("N", "q"):
        theirs = [getattr(row, name + part) for part in ("", "_se", "_lower", "_upper")]
        assert list(fit.estimates.loc[name]) == pytest.approx(theirs, rel=1e-9, abs=1e-11), row.case
    assert fit.statistics["r2"] == pytest.approx(row.r2, rel=1e-9)


@pytest.mark.parametrize(
    "row", [*reference("depletion").itertuples()], ids=lambda r: f"{r.case}-{r.method}-{r.ricker}"
)
def test_made_up_series(row):
    check_row(row)


def test_published_series():
    rows = pd.read_csv(field_file("published_depletion.csv"))
    rows = rows[rows["peer"].str.startswith("FSA") | (rows["method"] == "CatchEffortML")]
    assert len(rows) >= 45
    for row in rows.itertuples():
        if row.status.startswith("ok"):
            check_row(row)
        else:
            with pytest.raises(fw.DataError, match="logarithm"):
                check_row(row)
