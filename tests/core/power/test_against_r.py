import numpy as np
import pandas as pd
import pytest

import fishwidgets as fw
from tests.support.data import field_file, reference

OPTIONS = {
    "cpue_two_weighted": {"weight": "weight"},
    "cpue_three": {"year": "year"},
    "lingcod": {"year": "year", "catch": "catch_kg", "effort": "swept_ha"},
}


def load(case, part):
    if case == "lingcod":
        return pd.read_csv(field_file(f"lingcod_{'survey' if part == 'data' else part}.csv"))
    return reference(f"{case}_{part}")


@pytest.mark.parametrize("case", OPTIONS)
@pytest.mark.parametrize(
    "rule, columns", [("first", ["log_effect", "se"]), ("mean", ["centred_effect", "centred_se"])]
)
def test_effects_and_errors_match_lm(case, rule, columns):
    result = fw.fit_fishing_power(
        load(case, "data"), reference=rule, errors="model", **OPTIONS[case]
    )
    expected, fit = load(case, "lm_effects").iloc[1:], load(case, "lm_fit").iloc[0]
    assert result.effects["level"].astype(str).tolist() == expected["level"].tolist()
    assert result.effects["factor"].tolist() == expected["factor"].tolist()
    ours = result.effects[["log_effect", "se"]]
    np.testing.assert_allclose(ours, expected[columns], rtol=0, atol=1e-11)
    for name, theirs in {"rows": "n", "rank": "rank", "df": "df"}.items():
        assert result.statistics[name] == fit[theirs]
    for name in ("sigma", "r_squared"):
        assert result.statistics[name] == pytest.approx(fit[name], rel=1e-11)


@pytest.mark.parametrize("case", ["cpue_three", "lingcod"])
def test_influence_matches(case):
    result = fw.fit_fishing_power(load(case, "data"), **OPTIONS[case])
    expected = load(case, "log_influence").set_index("year")
    pd.testing.assert_frame_equal(np.log(result.influence()), expected, rtol=0, atol=1e-11)


def test_the_real_survey_has_a_delta_index():
    table = load("lingcod", "data")
    result = fw.fit_fishing_power(table, zeros="delta", **OPTIONS["lingcod"])
    index = result.index()
    assert result.status == "ok"
    assert index["zeros"].sum() == 10_840 - 3_637
    observed = (table["catch_kg"] > 0).groupby(table["year"]).mean()
    assert np.abs(index["chance"] - observed).max() < 0.1
