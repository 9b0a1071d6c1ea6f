import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.sparse import csgraph

import fishwidgets as fw
from fishwidgets.core.power.links import weak_links
from tests.support.fleets import Dense, codes_of, effects_of, finding, small_logbook


def two_fleets():
    other = small_logbook(rows=150, vessels=3, strata=2, seed=5)
    other = other.assign(vessel="far " + other["vessel"], stratum="far " + other["stratum"])
    return pd.concat([small_logbook(), other], ignore_index=True)


def test_every_row_set_aside_is_counted_once():
    table = small_logbook().astype({"vessel": object, "year": object})
    table.loc[0:1, "vessel"] = [None, "  "]
    table.loc[2, "year"] = "NA"
    table.loc[2:5, "catch"] = np.nan
    table.loc[6:9, "effort"] = np.nan
    table.loc[10:14, "effort"] = 0
    table.loc[15:20, "weight"] = 0
    table.loc[20:47, "catch"] = 0
    result = fw.fit_fishing_power(table, year="year", weight="weight")
    counts = [(f.code, int(f.message.split()[2])) for f in result.findings if "Left" in f.message]
    assert sorted(counts) == [
        ("blank_label", 1),
        ("blank_label", 2),
        ("missing_catch", 3),
        ("missing_effort", 4),
        ("no_weight", 6),
        ("zero_catch", 27),
        ("zero_effort", 5),
    ]
    assert result.fitted["row"].tolist() == list(range(49, 601))
    dense = Dense(table[48:], weight="weight")
    np.testing.assert_allclose(result.effects["log_effect"], dense.effects)


@pytest.mark.parametrize("column", ["catch", "effort", "weight"])
@pytest.mark.parametrize("value", [-1.5, np.inf, "lots"])
def test_impossible_amounts_are_named(column, value):
    table = small_logbook().astype({column: object})
    table.loc[7, column] = value
    with pytest.raises(fw.DataError, match=f"column '{column}', row 8 is '?{value}"):
        fw.fit_fishing_power(table, weight="weight")


@pytest.mark.parametrize(
    "options, message",
    [
        ({"catch": "cach"}, "Did you mean 'catch'"),
        ({"factors": []}, "Name a column for each factor"),
        ({"factors": ["vessel", "Vessel"]}, "named twice"),
        ({"effort": "catch"}, "both the catch and the effort"),
        ({"year": ["year"]}, "name of one column"),
        ({"reference": "V99"}, "No row that was used has vessel 'V99'"),
        ({"reference": {"V01": -1}}, "must be at least 0"),
        ({"reference": {"vessel": "V01", "gear": 1}}, "no factor 'gear'"),
        ({"errors": "cluster"}, "need clusters"),
        ({"errors": "model", "cluster": "trip"}, "take no clusters"),
        ({"errors": "bootstrap", "replicates": 1e9}, "at most 10,000"),
        ({"se": "cluster"}, "errors= picks the method"),
        ({"zeros": "delta"}, "needs years"),
        ({"level": 95}, "give 0.95"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(fw.DataError, match=message):
        fw.fit_fishing_power(small_logbook(), **options)


def test_too_many_levels_are_refused():
    many = np.arange(10_001)
    table = pd.DataFrame({"vessel": many, "stratum": many, "catch": 1.0, "effort": 1.0})
    with pytest.raises(fw.DataError, match="stratum has 10,001"):
        fw.fit_fishing_power(table)
    with pytest.raises(fw.DataError, match="Check that it holds years"):
        fw.fit_fishing_power(table, year="stratum")


def test_labels_may_be_any_text():
    names = ["<b>x</b>", "=1+1", "007", "7", "NA", "mean", "Étoile du Nord", "a'\"b"]
    table = small_logbook(vessels=8)
    renamed = table.assign(vessel=[names[int(label[1:]) - 1] for label in table["vessel"]])
    result = fw.fit_fishing_power(renamed, reference=["mean"])
    expected = effects_of(fw.fit_fishing_power(table, reference="V06"), "vessel")["effect"]
    np.testing.assert_allclose(effects_of(result, "vessel").loc[names, "effect"], expected)
    assert "<b>x" not in result._repr_html_()


def test_fleets_that_share_no_stratum_are_named_and_not_compared():
    table = two_fleets()
    result, dense = fw.fit_fishing_power(table, year="year", errors="model"), Dense(table)
    assert "far V01, far V02 and far V03" in finding(result, "disconnected")
    assert "confounded" not in codes_of(result)
    powers = effects_of(result, "vessel")["effect"]
    assert powers.isna().tolist() == [False] * 14 + [True] * 3
    assert result.linked_sets().tolist() == [1] * 14 + [2] * 3
    assert result.contrast("V01", "far V01").isna().all()
    within = result.contrast("far V02", "far V01")["log_ratio"]
    assert within == pytest.approx(dense.raw[15] - dense.raw[14])
    assert result.statistics["df"] == dense.df
    np.testing.assert_allclose(result.index()["se"], dense.se()[-5:])
    other = effects_of(fw.fit_fishing_power(table, year="year", reference="far V01"), "vessel")
    assert other["log_effect"].dropna().tolist()[:2] == pytest.approx([0, within])
    with pytest.raises(fw.DataError, match="one fleet"):
        fw.fit_fishing_power(table, reference=["V01", "far V01"])


def test_confounded_factors_are_named():
    table = small_logbook()
    table["gear"] = np.where(table["vessel"] < "V05", "pot", "trawl")
    result = fw.fit_fishing_power(
        table, factors=["vessel", "stratum", "gear"], year="year", errors="model"
    )
    assert "vessel and gear are confounded" in finding(result, "confounded")
    assert effects_of(result, "gear")["effect"].isna().all()
    np.testing.assert_allclose(result.index()["se"], Dense(table).se()[-5:])


def test_strata_within_years_leave_no_index():
    result = fw.fit_fishing_power(
        small_logbook(), factors=["vessel", ("stratum", "year")], year="year"
    )
    assert result.status == "no_estimate"
    assert result.index()["index"].isna().all()
    assert effects_of(result, "vessel")["se"].notna().all()


@pytest.mark.parametrize("seed", range(40))
def test_sparse_designs_give_just_what_can_be_estimated(seed):
    rng = np.random.default_rng(seed)
    rows = rng.integers(1, 22)
    table = pd.DataFrame(rng.integers(6, size=(rows, 3)), columns=["vessel", "stratum", "year"])
    table = table.assign(catch=rng.lognormal(size=rows), effort=1.0)
    result = fw.fit_fishing_power(table, year="year")
    x = np.hstack([pd.get_dummies(table[name]) for name in result.factors]).astype(float)
    assert result.statistics["rank"] == np.linalg.matrix_rank(x)
    solver, start = np.linalg.pinv(x, 1e-10), 0
    for name in result.factors:
        sets, logs = result.linked_sets(name), effects_of(result, name)["log_effect"].to_numpy()
        for a, b in zip(*np.triu_indices(len(sets), 1), strict=True):
            contrast = np.eye(x.shape[1])[start + a] - np.eye(x.shape[1])[start + b]
            estimable = np.allclose(contrast @ solver @ x, contrast)
            assert estimable == (sets.iloc[a] == sets.iloc[b])
            if not np.isnan(logs[a] - logs[b]):
                assert estimable
                assert logs[a] - logs[b] == pytest.approx(
                    contrast @ solver @ np.log(table["catch"])
                )
        start += len(sets)


def test_a_single_link_between_fleets_is_a_warning():
    table = two_fleets()
    table.loc[0, "stratum"] = "far S01"
    message = finding(fw.fit_fishing_power(table), "weak_link")
    assert f"vessel {table['vessel'][0]} in stratum far S01 link 3 vessels" in message
    table.loc[1, "stratum"] = "far S02"
    assert "weak_link" not in codes_of(fw.fit_fishing_power(table))


@pytest.mark.parametrize("seed", range(10))
def test_weak_links_match_removing_each_cell(seed):
    cells = np.random.default_rng(seed).random((12, 9)) < 0.2
    start = int(cells.sum(axis=1).argmax())

    def sets(cells):
        graph = sparse.block_array([[None, sparse.csr_array(cells)], [cells.T, None]])
        return csgraph.connected_components(graph)[1]

    expected = set()
    for vessel, stratum in np.argwhere(cells):
        cut = cells.copy()
        cut[vessel, stratum] = False
        after = sets(cut)
        sides = [np.sum(after[:12] == after[node]) for node in (vessel, 12 + stratum)]
        in_fleet = sets(cells)[vessel] == sets(cells)[start]
        if in_fleet and after[vessel] != after[12 + stratum] and min(sides) > 1:
            expected.add((vessel, stratum, min(sides)))
    assert set(weak_links(sparse.csr_array(cells.astype(float)), start)) == expected


@pytest.mark.parametrize("change", [lambda t: t[:0], lambda t: t.assign(catch=0)])
def test_nothing_to_fit_is_a_status(change):
    result = fw.fit_fishing_power(change(small_logbook()), year="year")
    assert (result.status, len(result.effects)) == ("no_estimate", 0)
    assert list(result.tables()) == ["effects"]
    with pytest.raises(fw.DataError, match="no fit to examine"):
        result.index()


def test_a_saturated_fit_has_effects_but_no_errors():
    table = pd.DataFrame({"vessel": ["a", "b"], "stratum": "x", "catch": [1, 4], "effort": 1})
    result = fw.fit_fishing_power(table)
    assert effects_of(result, "vessel")["effect"].tolist() == pytest.approx([0.5, 2])
    assert codes_of(result) == ["no_errors"]


def test_other_findings():
    table = small_logbook()
    assert codes_of(fw.fit_fishing_power(table, year="year")) == []
    (unused,) = fw.fit_fishing_power(table).findings
    assert (unused.code, unused.remedy) == ("unused_year", {"year": "year"})
    assert "no_effort" in codes_of(fw.fit_fishing_power(table, effort=None))
    table.loc[0, "vessel"] = "once"
    table.loc[table["vessel"] == "V02", "catch"] = 0
    result = fw.fit_fishing_power(table, year="year", leave_out=["V01", "typo"])
    assert "vessel once" in finding(result, "single_row")
    assert "vessel V02" in finding(result, "only_zeros")
    assert f"V01 ({sum(table['vessel'] == 'V01')} rows)" in finding(result, "left_out")
    assert "typo" in finding(result, "unknown_label")
    assert effects_of(result, "vessel").index[0] == "V03"
