from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import pytest

import fishwidgets as fw
from fishwidgets.core import depletion
from fishwidgets.core.removal import estimators

FIGURES = ["N", "se", "lower", "upper"]
CATCHES = [[38, 26, 12], [20, 8], [5, 9, 14], [9, 0, 0], [45, 11, 18, 8], [0, 0, 0], [12], []]


def wide(rows, prefix="p"):
    return pd.DataFrame(
        [{f"{prefix}{k}": y for k, y in enumerate(row, 1)} for row in rows], dtype=float
    )


def survey(rows, efforts=None, **options):
    table = wide(rows)
    roles = {"passes": list(table)}
    if efforts:
        table, roles["effort"] = table.join(wide(efforts, "f")), list(wide(efforts, "f"))
    return fw.fit_survey(table.reset_index(), site="index", **roles, **options)


def assert_row_is(result, row, single):
    line = result.table.iloc[row]
    np.testing.assert_allclose(line[FIGURES].astype(float), single.estimates.loc["N"], rtol=1e-7)
    assert line["status"] == single.status
    assert result.site(row).summary == single.summary


@pytest.mark.parametrize(
    "options",
    [
        *({"method": name} for name in estimators.METHODS),
        *({"interval": name} for name in ("profile", "wald")),
        {"level": 0.8},
    ],
    ids=str,
)
def test_each_row_is_what_fit_removal_gives(options):
    result = survey(CATCHES, **options)
    for row, catches in enumerate(CATCHES):
        try:
            single = fw.fit_removal(catches, **options)
        except fw.DataError:
            assert result.table["status"][row] == result.site(row).status == "no_estimate"
        else:
            assert_row_is(result, row, single)


def test_hopeless_sites_get_a_status_and_a_doubt():
    result = survey(CATCHES)
    assert result.status == "ok"
    assert result.table["status"].tolist() == [
        *("ok", "ok", "unbounded", "at_bound", "ok"),
        *["no_estimate"] * 3,
    ]
    assert result.table["doubt"][[2, 4, 5, 6, 7]].tolist() == [
        *("no depletion", "poor fit", "", "one pass", "not fished")
    ]
    assert "5 of 8 site visits" in result.summary
    assert survey([[260, 217]]).table["doubt"][0] == "very wide"
    assert survey([[5, 9, 14]]).status == "unbounded"
    assert survey([[0, 0]]).status == "no_estimate"


def test_effort_and_other_models():
    rows, efforts = [[38, 26, 12], [20, 4], [7]], [[2, 3, 2], [5, 2], [1]]
    result = survey(rows, efforts)
    for row in (0, 1):
        assert_row_is(result, row, fw.fit_removal(rows[row], effort=efforts[row]))
    assert (result.interval, result.table["status"][2]) == ("profile", "no_estimate")
    result = survey([[45, 11, 18, 8], [9, 3]], options={"model": "first_pass"})
    assert result.table["N"][0] == pytest.approx(123.6, abs=0.05)
    assert result.table["doubt"][1] == "method unsuited"


@pytest.mark.parametrize("method", depletion.METHODS)
def test_depletion_by_group(method):
    rows = [[90, 71, 66, 41, 38, 25, 21], [9, 12, 11, 15, 19, 18, 22], [8, 2]]
    efforts = [[2, 2, 2.5, 2, 2, 1.5, 2], [1] * 7, [1, 1]]
    options = {"change_after": 3} if method == "two_period" else {}
    result = survey(rows, efforts, method=method, options=options)
    for row in (0, 1):
        single = fw.fit_depletion(rows[row], efforts[row], method=method, **options)
        assert_row_is(result, row, single)
    assert result.table["status"].tolist() == ["ok", "unbounded", "no_estimate"]
    assert "refusal" in [finding.code for finding in result.findings]


def test_depletion_takes_weights():
    result = survey([[10.5, 5.25, 2.625, 1.3125]], method="leslie")
    assert result.table[["N", "p"]].iloc[0].tolist() == pytest.approx([21, 0.5])
    assert "fish" not in result.summary


def test_any_executor_gives_the_same_table():
    rows, seen = [[90 + k, 60, 41, 22] for k in range(45)], []
    with ProcessPoolExecutor(1) as executor:
        far = survey(rows, method="leslie", executor=executor, progress=lambda *at: seen.append(at))
    pd.testing.assert_frame_equal(far.table, survey(rows, method="leslie").table)
    assert seen[-1] == (3, 3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "lesly"}, "Did you mean 'leslie'"),
        ({"method": "leslie", "interval": "calibrated"}, "Unknown interval"),
        ({"options": {"modle": "beta"}}, "Did you mean 'model'"),
        ({"options": {"model": "nope"}}, "Unknown model"),
        ({"level": 95}, "0.95"),
        ({"pool": True, "method": "zippin"}, "maximum likelihood"),
        ({"pool": True, "interval": "calibrated"}, "for pooling"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(fw.DataError, match=message):
        survey(CATCHES, **options)
