import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fishwidgets as fw


def test_the_printed_tables_agree_with_each_other_but_for_age_1():
    tables = fw.datasets.lorient_tables()
    numbers = tables["numbers"].drop("7")
    cv = 100 * np.sqrt(numbers["variance"]) / numbers["number"]
    assert_allclose(cv.drop("1"), numbers["cv_percent"].drop("1"), atol=0.06)
    assert 100 * numbers.loc["1", "variance"] / numbers.loc["1", "number"] == pytest.approx(
        38.7, abs=0.01
    )
    covariation = tables["covariation"]
    assert_allclose(np.diag(covariation), numbers["cv_percent"][covariation.index])
    assert_allclose(tables["terms"].dropna().sum(axis=1), 100, atol=0.8)


def test_the_simulated_quarter_follows_the_paper():
    fish, otoliths = fw.datasets.simulated_landings("population"), fw.datasets.cod_otoliths()
    assert len(otoliths) == 82
    ours, real = (table.groupby("age")["length_cm"].mean()[[2, 3, 4]] for table in (fish, otoliths))
    assert_allclose(ours, real, rtol=0.03)
    printed = fw.datasets.lorient_tables()["numbers"]["number"][:6]
    assert_allclose(fish["age"].value_counts().sort_index()[:6], printed, rtol=0.05)
    assert (fish["age"].eq(1) == fish["category"].eq("5 mini")).all()


def test_sampling_everything_gives_the_population():
    census = fw.datasets.simulated_landings(days=99, boxes=9999, otoliths=9999)
    result = fw.estimate_landings(census, category_ages={"5 mini": 1})
    truth = fw.datasets.simulated_landings("population")["age"].value_counts().sort_index()
    assert_allclose(result.estimates["estimate"], truth)
    assert (result.estimates["se"] == 0).all()


def test_the_seed_picks_the_sample():
    one, again, other = (fw.datasets.simulated_landings(seed=seed) for seed in (1, 1, 2))
    pd.testing.assert_frame_equal(one, again)
    assert not one.equals(other)
