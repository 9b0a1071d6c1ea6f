"""Input, statuses and findings."""

import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fishwidgets as fw
from fishwidgets.core.depletion import METHODS

CATCHES, EFFORT = [207, 128, 171, 72, 109, 104, 61, 55], [6, 5, 7, 4, 6, 8, 5, 6]


def codes(*args, **options):
    return {finding.code for finding in fw.fit_depletion(*args, **options).findings}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("interval", ["auto", "wald"])
@pytest.mark.parametrize("catches", [[10, 14, 19, 22], [20, 20, 20, 20]])
def test_no_fall_gives_a_status_and_a_modest_lower_limit(catches, method, interval):
    fit = fw.fit_depletion(catches, method=method, interval=interval)
    estimate, _, lower, upper = fit.estimates.loc["N"]
    assert (fit.status, estimate, upper) == ("unbounded", np.inf, np.inf)
    assert sum(catches) <= lower < 2 * sum(catches)
    assert fit.findings[0].code == "no_depletion"


@pytest.mark.parametrize("method", METHODS)
def test_no_catch_gives_no_estimate(method):
    assert fw.fit_depletion([0, 0, 0, 0], method=method).status == "no_estimate"


@pytest.mark.parametrize(
    ("catches", "options", "code"),
    [
        ([100, 50, 25], {"method": "delury"}, "below_catch"),
        ([100, 50, 25], {"method": "delury"}, "heavy_passes"),
        ([100, 50, 25], {}, "exact_fit"),
        ([50, 31, 17], {}, "few_passes"),
        ([50, 31, 17], {}, "limit_below_catch"),
        ([30, 33, 26, 29, 25], {}, "no_upper_limit"),
        ([30, 33, 26, 29, 25], {}, "little_depletion"),
        ([30, 33, 26, 29, 25], {"interval": "wald"}, "wald_interval"),
        ([30, 33, 26, 29, 25], {"bias_correction": True}, "bias_correction_withheld"),
        ([50, 0, 0], {"method": "cormack"}, "only_first_pass"),
        (CATCHES, {"method": "braaten", "midpoint": True}, "option_ignored"),
        (CATCHES, {"exclude": [2]}, "passes_left_out"),
        (CATCHES, {"method": "crittenden_thomas", "passes": [*"aabbccdd"]}, "few_hauls"),
        (CATCHES, {"method": "crittenden_thomas", "passes": [*"aabbccde"]}, "hauls_without_spread"),
    ],
)
def test_findings(catches, options, code):
    assert code in codes(catches, **options)


def test_good_data_have_no_findings():
    assert codes(CATCHES, EFFORT) == set()


def test_an_exact_line_claims_no_interval():
    assert fw.fit_depletion([100, 50, 25]).summary == "About 200 fish, with no interval."


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([30, 12],), {}, "at least 3 passes"),
        (([30, 7, 12, 5], [1, 0, 1, 1]), {}, "effort of pass 2 is 0"),
        (([30, 9, 12], [1, -1, 1]), {}, "effort of pass 2 is -1"),
        (([30, 0, 12, 5],), {"method": "DeLury"}, "pass 2 is 0, and this method takes its log"),
        (([30, -5, 4],), {}, "catch of pass 2 is -5"),
        (([30, None, 4, 2],), {}, "catch of pass 2 is blank"),
        (([30, "many", 4],), {}, "'many'"),
        (([30, 9, 4], [1, 1]), {}, "3 catches but 2 efforts"),
        (("30 9 4",), {}, "one list of numbers"),
        ((np.ones(10_001),), {}, "limit is 10,000"),
        ((CATCHES,), {"method": "lesley"}, "Did you mean 'leslie'"),
        ((CATCHES,), {"method": "delury", "interval": "fieller"}, "lognormal or wald"),
        ((CATCHES,), {"level": 95}, "give 0.95"),
        ((CATCHES,), {"midpoint": "no"}, "True or False"),
        ((CATCHES,), {"exclude": [9]}, "at most 8"),
        (([9, 5, 3],), {"exclude": [1]}, "Put a pass back"),
        (([9, 5, 3],), {"method": "two_period"}, "at least 4 passes"),
        ((CATCHES,), {"method": "two_period", "change_after": 8}, "at most 7"),
        ((CATCHES,), {"method": "two_period", "change_after": 7, "exclude": [8]}, "no pass in use"),
        (([9, 5, 3, 1],), {"passes": [1, None, 2, 3]}, "pass of haul 2 is blank"),
    ],
)
def test_bad_input_is_named(arguments, options, message):
    with pytest.raises(fw.DataError, match=re.escape(message)):
        fw.fit_depletion(*arguments, **options)


@pytest.mark.parametrize("method", ["leslie", "crittenden_thomas", "braaten", "cormack"])
def test_a_pass_left_out_still_depletes_the_stock(method):
    # The second pass took half of the fish, and the others a fifth.
    catches = [200, 400, 80, 64, 51.2]
    effort = [1, 1 if METHODS[method].against == "catch" else np.log(0.5) / np.log(0.8), 1, 1, 1]
    fit = fw.fit_depletion(catches, effort, method=method, exclude=[2])
    assert fit.estimates.loc["N", "estimate"] == pytest.approx(1000)
    assert list(fit.fitted["used"]) == [True, False, True, True, True]


def test_a_zero_catch_can_be_left_out_of_a_logarithm():
    assert fw.fit_depletion([30, 0, 12, 5], method="delury", exclude=2).status == "ok"


@pytest.mark.parametrize("method", METHODS)
def test_units_do_not_matter(method):
    weights = np.array(CATCHES) * 0.37
    kilos = fw.fit_depletion(weights, EFFORT, method=method).estimates
    tonnes = fw.fit_depletion(weights / 1000, np.array(EFFORT) * 3600, method=method).estimates
    assert list(tonnes.loc["N"] * 1000) == pytest.approx(list(kilos.loc["N"]), rel=1e-5)
    assert list(tonnes.loc["q"] * 3600) == pytest.approx(list(kilos.loc["q"]), rel=1e-5)


def test_weights_are_not_called_fish():
    assert "fish" not in fw.fit_depletion([5.2, 3.1, 1.9, 1.0]).summary
    assert fw.fit_depletion([6.4, 3.2, 1.6], unit="t").summary.startswith("About 12.8 t, ")


@pytest.mark.parametrize(
    "labels", [[3, 1, 2, 1], ["10", "1", "2", " 1"], pd.to_datetime([3, 1, 2, 1], unit="D")]
)
def test_hauls_are_added_up_in_the_order_of_their_passes(labels):
    fitted = fw.fit_depletion([5, 20, 11, 7], passes=labels).fitted
    assert (list(fitted["catch"]), list(fitted["effort"])) == ([27, 11, 5], [2, 1, 1])


def test_comparison_leaves_out_the_methods_that_refuse():
    table = fw.fit_depletion([30, 14, 0, 5]).compare()
    assert list(table.index) == ["leslie", "crittenden_thomas", "cormack"]
    own = fw.fit_depletion([30, 14, 0, 5], method="cormack").estimates.loc["N"]
    assert list(table.loc["cormack", own.index]) == list(own)


@pytest.mark.parametrize("method", METHODS)
def test_a_result_can_go_to_another_process(method):
    fit = fw.fit_depletion(CATCHES, EFFORT, method=method)
    assert pickle.loads(pickle.dumps(fit)).compare().equals(fit.compare())


SIZES = st.sampled_from([1e-9, 1e-3, 0.5, 1, 2, 7, 1e4, 1e12])


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.lists(st.tuples(st.integers(0, 60) | SIZES, st.just(1) | SIZES), min_size=4, max_size=7),
    st.sampled_from(list(METHODS)),
    st.booleans(),
    st.lists(st.integers(1, 4), max_size=1),
)
def test_any_valid_series_gives_a_coherent_answer(rows, method, midpoint, exclude):
    try:
        fit = fw.fit_depletion(
            *zip(*rows, strict=True), method=method, midpoint=midpoint, exclude=exclude
        )
    except fw.DataError as error:
        assert re.search("logarithm|period", str(error))
        return
    estimate, _, lower, upper = fit.estimates.loc["N"]
    assert len(fit.line())
    if fit.status == "ok":
        caught = fit.statistics["caught"]
        assert caught * (1 - 1e-9) <= lower <= max(estimate, caught) * (1 + 1e-9)
        assert max(estimate, lower) <= upper * (1 + 1e-9)
        assert 0 < estimate < np.inf
    else:
        assert fit.findings and not (estimate < 0 or lower < 0)


def test_no_default_lower_limit_is_below_the_catch():
    catches = [100, 40, 30, 5, 9]
    for method in METHODS:
        _, _, lower, upper = fw.fit_depletion(catches, method=method).estimates.loc["N"]
        assert 184 <= lower < upper, method
    plain = fw.fit_depletion(catches, interval="fieller")
    assert plain.estimates.loc["N", "lower"] == pytest.approx(168, abs=0.5)


def test_an_estimate_below_the_catch_is_not_the_headline():
    summary = fw.fit_depletion([100, 52, 24, 13], method="delury").summary
    assert summary.startswith("At least 189 fish, 95% interval up to ")
    default, plain = (
        fw.fit_depletion([100, 10, 3, 4], interval=name).estimates.loc["N"]
        for name in ("auto", "fieller")
    )
    assert plain["estimate"] < 117 == default["lower"]
    assert default["upper"] - 117 == pytest.approx(plain["upper"] - plain["estimate"])


CLOSED_DAY = pd.read_csv(Path(__file__).parents[2] / "cases" / "depletion" / "closed_day.csv")


@pytest.mark.parametrize("method", METHODS)
def test_a_closed_day_changes_nothing_but_adds_a_note(method):
    fished = CLOSED_DAY[CLOSED_DAY["effort"] > 0]
    fit, without = (
        fw.fit_depletion(table["catch"], table["effort"], method=method)
        for table in (CLOSED_DAY, fished)
    )
    assert fit.estimates.to_numpy() == pytest.approx(without.estimates.to_numpy(), rel=1e-4)
    notes = {finding.code: finding for finding in fit.findings}
    assert notes["closed_periods"].severity == "note" and "passes_left_out" not in notes
    assert list(fit.fitted["used"]) == list(CLOSED_DAY["effort"] > 0)
    if method == "leslie":
        assert fit.estimates.loc["N", "estimate"] == pytest.approx(3094.56, abs=0.005)


@pytest.mark.parametrize("closed", [(0, 0), (None, None), ("-", "00:00"), ("0", np.nan)])
@pytest.mark.parametrize("place", [0, 3, 8])
def test_a_closed_period_can_be_written_in_any_way_and_anywhere(closed, place):
    rows = list(zip(CATCHES, EFFORT, strict=True))
    rows.insert(place, closed)
    fit = fw.fit_depletion(*zip(*rows, strict=True))
    assert fit.estimates.equals(fw.fit_depletion(CATCHES, EFFORT).estimates)


def test_passes_keep_their_numbers_after_a_closed_period():
    catches, effort = [0, *CATCHES], [0, *EFFORT]
    ours = fw.fit_depletion(catches, effort, method="two_period", change_after=6, exclude=3)
    plain = fw.fit_depletion(CATCHES, EFFORT, method="two_period", change_after=5, exclude=2)
    assert ours.estimates.equals(plain.estimates)
    with pytest.raises(fw.DataError, match="pass 3 is 0"):
        fw.fit_depletion([0, 9, 0, 4, 2], [0, 1, 1, 1, 1], method="delury")
    with pytest.raises(fw.DataError, match="have 2 with any effort"):
        fw.fit_depletion([9, 0, 4], [1, 0, 1])


SEASON = [9241, 9358, 5949, 6197, 6119, 3191, 6206, 6285, 3995, 4162, 3208, 2733]
SEASON_EFFORT = [100, 120, 90, 110, 130, 80, 100, 120, 90, 110, 100, 100]


@pytest.mark.parametrize(
    ("data", "options", "code"),
    [
        (([100, 52, 24, 13],), {"method": "delury"}, "heavy_passes"),
        (([100, 52, 24, 13],), {"method": "delury", "interval": "wald"}, "below_catch"),
        (([50, 31, 17],), {"interval": "fieller"}, "limit_below_catch"),
        (([30, 33, 26, 29, 25],), {"interval": "wald"}, "wald_interval"),
        ((CATCHES,), {"method": "crittenden_thomas", "passes": [*"aabbccdd"]}, "few_hauls"),
        (
            ([9, 8, 9e6, 9e3, 9], [400, 400, 1, 1, 1]),
            {"method": "delury", "exclude": [1, 2]},
            "method_fails",
        ),
        ((CATCHES, EFFORT), {"mortality": 0.02}, "assumes_closed"),
        ((SEASON, SEASON_EFFORT), {"interval": "fieller", "midpoint": True}, "assumes_closed"),
        ((SEASON, SEASON_EFFORT), {"method": "open", "mortality": 0.06}, "likely_pulse"),
        ((SEASON, SEASON_EFFORT), {"method": "kalman", "mortality": 0.06}, "likely_pulse"),
        ((SEASON, SEASON_EFFORT), {"method": "open", "recruits": [4]}, "empty_pulse"),
    ],
)
def test_a_remedy_mends_its_finding(data, options, code):
    (finding,) = (one for one in fw.fit_depletion(*data, **options).findings if one.code == code)
    assert finding.action and not re.search("[=`_]", str(finding))
    after = fw.fit_depletion(*data, **options | dict(finding.remedy)).findings
    assert not any(one.code == code and one.remedy for one in after)
    assert "option_ignored" not in {one.code for one in after}
