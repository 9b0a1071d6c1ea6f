import numpy as np

import fishwidgets as fw
from fishwidgets.core.survey import separate
from tests.core.survey.test_separate import CATCHES, FIGURES, survey


def test_arrays_give_what_fit_removal_gives(monkeypatch):
    random = np.random.default_rng(0)
    rows = [*CATCHES, [0, 4, 1], [1, 0], [0, 1], [50_000, 21_000, 9_000]]
    rows += [
        random.poisson(size * 0.6 ** np.arange(2 + at % 3)).tolist()
        for at, size in enumerate([3, 10, 40, 300] * 6)
    ]
    efforts = [random.uniform(200, 500, len(row)).tolist() for row in rows]
    arrays = survey(rows, efforts).table
    monkeypatch.setattr(separate, "_LEAST_FOR_ARRAYS", 1000)
    loop = survey(rows, efforts).table
    np.testing.assert_allclose(
        arrays[["N", "lower", "upper"]], loop[["N", "lower", "upper"]], rtol=1e-4
    )
    np.testing.assert_allclose(arrays["se"], loop["se"], rtol=1e-2)
    np.testing.assert_allclose(arrays["p"], loop["p"], atol=1e-4)
    assert arrays["status"].tolist() == loop["status"].tolist()
    assert arrays["doubt"].tolist() == loop["doubt"].tolist()


def test_equal_efforts_give_the_constant_model():
    rows = [[38 + at, 26, 12] for at in range(6)]
    found = survey(rows, [[7, 7, 7]] * 6).table
    plain = fw.fit_removal(rows[5], interval="profile").estimates
    np.testing.assert_allclose(found[FIGURES].iloc[5], plain.loc["N"], rtol=1e-7)
    np.testing.assert_allclose(-np.expm1(-7 * found["q"][5]), plain.loc["p", "estimate"])
