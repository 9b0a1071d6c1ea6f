"""Every figure in Laurent's paper, and the simulation against enumeration."""

import numpy as np
import pytest
from scipy import stats

import fishwidgets as fw
from fishwidgets.core.recapture.formulas import error_map
from fishwidgets.core.removal.advice import two_pass_condition

BOTH = ["removal", "petersen"]


@pytest.mark.parametrize(
    ("x", "y", "q", "expected"),
    [(0.6, 0.4, None, [163.6, 173.3]), (0.4, 0.6, None, [800, 260]), (0.6, 0.2, 0.6, [166.9] * 2)],
)
def test_the_papers_examples_forwards_and_backwards(x, y, q, expected):
    estimates = fw.two_pass_bias(x, y, q=q, population=200).estimates["estimate"]
    assert list(estimates[BOTH]) == pytest.approx(expected, abs=0.05)
    for name in BOTH:
        back = fw.two_pass_bias(x, y, q=q, observed=estimates[name], estimator=name)
        assert back.estimates.loc["N", "estimate"] == pytest.approx(200)


@pytest.mark.parametrize(
    ("q", "x", "y", "exact", "approximate", "printed"),
    [
        (0.8, 0.6, 0.1, 0.138, 0.143, 0.14),
        (0.5, 0.6, 0.1, 0.338, 0.357, 0.35),
        (0.8, 0.1, 0.6, 0.500, 0.556, 0.55),
        (0.5, 0.1, 0.6, 0.338, 0.347, 0.34),
    ],
)
def test_the_papers_relative_errors(q, x, y, exact, approximate, printed):
    result = fw.two_pass_bias(x, y, q=q, observed=100)
    error, rough = -result.fitted.loc[0, ["error", "approximate_error"]]
    assert [error, rough] == pytest.approx([exact, approximate], abs=0.0005)
    # The paper cuts its figures short instead of rounding them.
    assert np.floor(100 * rough) / 100 == printed
    assert result.estimates.loc["N", "estimate"] == pytest.approx(100 / (1 - error))
    assert result.statistics["approximate_N"] == pytest.approx(100 / (1 - rough))


def test_laurent_and_lamarques_condition():
    assert two_pass_condition(80, 72) == pytest.approx(0.52, abs=0.005)
    assert fw.two_pass_bias(0.4, 0.6).statistics["two_pass_condition"] == pytest.approx(
        0.52, abs=0.005
    )
    failed = {finding.code: finding for finding in fw.fit_removal([80, 72]).findings}
    assert "0.52" in failed["two_pass_condition_failed"].message
    assert "two_pass_condition_met" in [f.code for f in fw.fit_removal([120, 32]).findings]


@pytest.mark.parametrize(("x", "y", "q"), [(0.5, 0.3, None), (0.5, 0.7, None), (0.7, 0.2, 0.3)])
def test_formulas_are_the_estimators_on_the_expected_catches(x, y, q):
    result = fw.two_pass_bias(x, y, q=q, population=10_000)
    names = "first_catch", "second_catch", "recaptures"
    first, second, again = (round(result.statistics[name]) for name in names)
    fits = [
        fw.fit_removal([first, second], method="seber"),
        fw.fit_recapture(first, second + again, again, method="petersen"),
    ]
    estimates = result.estimates.loc[BOTH]
    assert [fit.estimates.loc["N", "estimate"] for fit in fits] == pytest.approx(
        list(estimates["estimate"])
    )
    assert list(result.draws.median()) == pytest.approx(list(estimates["estimate"]), rel=0.005)


def test_the_first_order_errors_hold_for_a_small_change():
    table = fw.two_pass_bias(0.5, 0.501).fitted
    assert list(table["approximate_error"]) == pytest.approx(list(table["error"]), rel=0.005)


def test_petersen_always_errs_less_and_groups_always_give_too_few():
    steps, errors, _ = error_map(None)
    defined = ~np.isnan(errors["removal"])
    assert np.array_equal(defined, steps[:, None] < steps / (1 - steps) - 1e-9)
    assert (np.abs(errors["petersen"]) <= np.abs(errors["removal"]) + 1e-12)[defined].all()
    assert np.array_equal(np.sign(errors["petersen"].round(12)), np.sign(steps[:, None] - steps))
    assert error_map(0.3).errors["removal"].max() <= 1e-12


def test_the_simulated_spread_against_enumeration():
    first, second = np.mgrid[:61, :61]
    chances = stats.binom.pmf(first, 60, 0.4) * stats.binom.pmf(second, 60 - first, 0.5)
    estimates = np.where(first > second, first**2 / np.maximum(first - second, 1), np.inf)
    result = fw.two_pass_bias(0.4, 0.5, population=60, level=0.5, replicates=50_000)
    assert result.fitted["failure_rate"][0] == pytest.approx(
        chances[first <= second].sum(), abs=0.006
    )
    for end, share in [("lower", 0.25), ("upper", 0.75)]:
        limit = result.estimates.loc["removal", end]
        assert chances[estimates < limit].sum() - 0.008 < share
        assert chances[estimates <= limit].sum() + 0.008 > share


def test_the_seed_fixes_the_draws():
    one, same, other = (fw.two_pass_bias(0.6, 0.4, seed=seed).draws for seed in (1, 1, 2))
    assert one.equals(same) and not one.equals(other)


@pytest.mark.parametrize(("x", "y"), [(0.2, 0.6), (0.2, 0.25), (0.5, 1)])
def test_catches_that_do_not_fall_give_removal_no_value(x, y):
    result = fw.two_pass_bias(x, y)
    assert np.isnan(result.estimates.loc["removal", "estimate"])
    assert "removal gives no estimate" in result.summary
    assert fw.two_pass_bias(x, y, observed=300, estimator="removal").status == "no_estimate"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"x": 60}, "at most 1"),
        ({"x": 0}, "efficiency x is 0"),
        ({"q": -0.1}, "at least 0"),
        ({"q": 0, "y": 0}, "no fish can be caught"),
        ({"observed": 150}, "Say which estimator"),
        ({"observed": 150, "population": 200}, "not both"),
        ({"replicates": 10**9}, "at most 1,000,000"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(fw.DataError, match=message):
        fw.two_pass_bias(**{"x": 0.6, "y": 0.4} | options)
