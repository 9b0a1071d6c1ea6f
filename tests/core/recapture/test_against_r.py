"""FSA's mrClosed, for every estimator and kind of interval that both offer."""

import pandas as pd
import pytest

import fishwidgets as fw
from tests.support.data import field_file, numbers, reference

INTERVALS = {
    "hypergeometric": "hypergeometric",
    "binomial_exact": "binomial",
    "binomial_wilson": "wilson",
    "Poisson_exact": "poisson",
    "normal": "normal",
}


def check_row(row):
    counts = [numbers(column) for column in (row.marked, row.caught, row.recaptured)]
    options = {
        "method": row.method.removesuffix("Eschmeyer"),
        "interval": INTERVALS[row.interval],
        "add_one": str(row.chapman_mod) == "True",
    }
    fit = fw.fit_recapture(*counts, **options)
    estimate, se, lower, upper = fit.estimates.loc["N"]
    assert estimate == pytest.approx(row.N, rel=1e-9), row
    if pd.notna(row.N_se):
        assert se == pytest.approx(row.N_se, rel=1e-9), row
    # FSA finds Poisson limits by a coarse search.
    tolerance = 1.2e-3 if row.interval == "Poisson_exact" else 1e-9
    assert lower == pytest.approx(row.N_lower, rel=tolerance), row
    if (row.method, row.interval) == ("Petersen", "normal"):
        # FSA adds the continuity term at both ends, where it should widen the interval.
        marked, caught = counts[0][0], counts[1][0]
        assert marked / upper == pytest.approx(max(marked / row.N_upper - 1 / caught, 0)), row
    else:
        assert upper == pytest.approx(row.N_upper, rel=tolerance), row
    if pd.notna(row.returned):
        derived = fw.fit_recapture(None, *counts[1:], returned=numbers(row.returned), **options)
        assert derived.estimates.equals(fit.estimates)


@pytest.mark.parametrize(
    "row",
    [*reference("mark_recapture").itertuples()],
    ids=lambda row: f"{row.case}-{row.method}-{row.interval}",
)
def test_made_up_studies(row):
    check_row(row)


def test_published_studies():
    rows = pd.read_csv(field_file("published_mark_recapture.csv"))
    rows = rows[rows["peer"].str.startswith("FSA") & rows["interval"].isin(INTERVALS)]
    assert len(rows) >= 140
    for row in rows.itertuples():
        check_row(row)
