"""Against FSA and fishmethods, on made-up catches and (where present) published ones."""

import numpy as np
import pandas as pd
import pytest

import fishwidgets as fw
from tests.support.data import field_file, numbers, reference

FSA_METHODS = {
    "CarleStrub": {"method": "carle_strub"},
    "CarleStrub_altSE": {"method": "carle_strub", "variance": "alternative"},
    "Zippin": {"method": "zippin"},
    "Burnham": {"method": "burnham"},
    "Seber2": {"method": "seber"},
    "Seber3": {"method": "seber"},
    "RobsonRegier2": {"method": "robson_regier"},
}
FSA_MODELS = {"Moran": "constant", "Schnute": "first_pass"}


@pytest.fixture(params=["made up", "published"])
def table(request):
    if request.param == "made up":
        return reference
    return lambda name: pd.read_csv(field_file(f"published_{name}.csv"))


def rows(table, method, ok=True):
    chosen = table[(table["method"] == method) & (table["status"].str.startswith("ok") | (not ok))]
    assert len(chosen)
    return chosen.itertuples()


@pytest.mark.parametrize("name", FSA_METHODS)
def test_closed_forms_and_integer_rules_match_fsa(table, name):
    for row in rows(table("removal"), name):
        fit = fw.fit_removal(numbers(row.catches), interval="wald", **FSA_METHODS[name])
        theirs = np.array(
            [row.N, row.N_se, row.N_lower, row.N_upper, row.p, row.p_se, row.p_lower, row.p_upper]
        )
        given = ~np.isnan(theirs)
        ours = fit.estimates.to_numpy().ravel()
        assert ours[given] == pytest.approx(theirs[given], rel=1e-10, abs=1e-10), row.catches


@pytest.mark.parametrize("name", FSA_MODELS)
def test_likelihood_fits_match_fsa(table, name):
    for row in rows(table("removal"), name):
        fit = fw.fit_removal(numbers(row.catches), model=FSA_MODELS[name], interval="profile")
        estimate, _, lower, upper = fit.estimates.loc["N"]
        assert estimate == pytest.approx(row.N, abs=0.001), row.catches
        assert (lower, upper) == pytest.approx((row.N_lower, row.N_upper), abs=0.07), row.catches


@pytest.mark.parametrize("name", FSA_MODELS)
def test_uncapped_maxima_and_exact_limits(table, name):
    for row in rows(table("removal").dropna(subset="N_optimum"), name, ok=False):
        fit = fw.fit_removal(numbers(row.catches), model=FSA_MODELS[name], interval="profile")
        ours = fit.estimates.loc["N", ["estimate", "lower", "upper"]].tolist()
        theirs = [row.N_optimum, row.N_lower_exact, row.N_upper_exact]
        assert ours == pytest.approx(theirs, abs=0.001, rel=1e-5), row.catches


def test_generalized_removal_reaches_the_optimum(table):
    for row in table("generalized_removal").dropna(subset="N_optimum").itertuples():
        fit = fw.fit_removal(numbers(row.catches), model="generalized", own_passes=row.n_p - 1)
        estimate = fit.estimates.loc["N", "estimate"]
        assert estimate == pytest.approx(row.N_optimum, abs=0.001, rel=1e-5), (row.catches, row.n_p)


@pytest.mark.parametrize(("catches", "exact"), [([130, 78], 312)])
def test_carle_strub_ties_are_settled_exactly(catches, exact):
    assert fw.fit_removal(catches, method="carle_strub").estimates.loc["N", "estimate"] == exact
