import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import fishwidgets as fw
from tests.support.tagging import fit_skipjack

MORTALITY, FISHING, TRANSFER = np.array([[0.2, 0.05], [0.1, 0.04], [0.03, 0.12]])
RECRUITS = np.array([9000, 14_000])
UNEVEN = fw.solve_exchange(MORTALITY, FISHING, TRANSFER, RECRUITS)


def change(_, stocks):
    return RECRUITS + (TRANSFER * stocks)[::-1] - (MORTALITY + FISHING + TRANSFER) * stocks


@pytest.mark.parametrize(
    ("mortality", "transfer", "stock"), [(0.02, 0.28, 83_333), (0.28, 0.02, 26_316)]
)
def test_the_equilibria_of_figure_1(mortality, transfer, stock):
    values = fw.solve_exchange(mortality, 0.1, transfer, 10_000).estimates["estimate"]
    assert [values["stock[1]"], values["stock[2]"]] == approx([stock, stock], abs=0.5)


def test_paths_agree_with_an_ode_solver_and_end_where_the_nullclines_cross():
    path = UNEVEN.path([2e5, 0])
    solved = solve_ivp(change, (0, 12), [2e5, 0], t_eval=path.index, rtol=1e-12, atol=1e-9)
    np.testing.assert_allclose(path, solved.y.T, rtol=1e-8)
    stocks = UNEVEN.estimates["estimate"].iloc[:2].to_numpy()
    assert UNEVEN.path([2e5, 0], months=600).iloc[-1].tolist() == approx(stocks)
    lines = UNEVEN.nullclines()
    assert (lines["intercept"] + lines["slope"] * stocks[::-1]).tolist() == approx(stocks)


def test_equilibria_for_other_recruitments():
    row = UNEVEN.equilibria([0.5]).loc[4500]
    assert change(0, row.to_numpy()) == approx([4500, 0], abs=1e-8)


def test_the_cost_is_what_fishing_harder_really_takes_from_the_neighbour():
    def catches(rate):
        solved = fw.solve_exchange(MORTALITY, [FISHING[0], rate], TRANSFER, RECRUITS)
        return solved.estimates.loc[["catch[1]", "catch[2]"], "estimate"].to_numpy()

    before, values = catches(FISHING[1]), UNEVEN.estimates["estimate"]
    harder = brentq(lambda rate: catches(rate)[1] - before[1] - 1000, 0, 5)
    assert values["cost[2>1]"] == approx(before[0] - catches(harder)[0])
    slope = (catches(FISHING[1] + 1e-7)[0] - before[0]) / 1e-7
    assert values["interaction[2>1]"] == approx(slope / values["stock[2]"], rel=1e-5)


def test_a_stock_cannot_yield_more_than_enters_it():
    # Fished without limit, stock 2 yields its recruits and all that arrive from stock 1.
    arrivals = TRANSFER[0] * RECRUITS[0] / (MORTALITY + FISHING + TRANSFER)[0]
    spare = RECRUITS[1] + arrivals - UNEVEN.estimates.loc["catch[2]", "estimate"]
    for factor, possible in ((0.999, True), (1.001, False)):
        result = fw.solve_exchange(
            MORTALITY, FISHING, TRANSFER, RECRUITS, extra_catch=spare * factor
        )
        assert np.isfinite(result.estimates.loc["cost[2>1]", "estimate"]) == possible
    assert "is impossible" in result.summary and result.findings[0].code == "catch_too_large"


def test_a_fit_hands_over_rates_whose_equilibrium_is_its_own_assessment():
    fit = fit_skipjack()
    solved, assessed = fw.solve_exchange(**fit.exchange()).estimates, fit.assessment()
    shared = solved.index.intersection(assessed.index)
    assert len(shared) == 16
    assert solved.loc[shared, "estimate"].tolist() == approx(assessed.loc[shared, "estimate"])


def test_immortal_fish_have_no_equilibrium_but_still_a_path():
    result = fw.solve_exchange(0, 0, 0.1, 100)
    assert result.status == "no_estimate" and result.estimates.isna().all().all()
    assert result.path(0).iloc[-1].tolist() == approx([1200, 1200])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"mortality": [0.1, -1]}, "natural mortality of stock 2 is -1"),
        ({"transfer": [0.1] * 3}, "has 3 values"),
        ({"recruitment": "lots"}, "not a number"),
        ({"names": ["A", "A"]}, "two different names"),
        ({"extra_catch": 0}, "above 0"),
    ],
)
def test_bad_input(arguments, message):
    usual = {"mortality": 0.1, "fishing_mortality": 0.1, "transfer": 0.1, "recruitment": 1e4}
    with pytest.raises(fw.DataError, match=message):
        fw.solve_exchange(**(usual | arguments))
