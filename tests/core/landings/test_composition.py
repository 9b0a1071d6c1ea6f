"""Keys, means, shares, empty classes and limits, against sums by hand."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import fishwidgets as fw
from fishwidgets.core.landings import apply_age_key, estimate_trip_landings
from tests.core.landings.test_trips import STRATA, case, finding, simulated, warned

WHOLE_BOXES = {"category": None, "fish_in_box": None}
MINI = {"category_ages": {"5 mini": 1}}


def test_a_key_alone_has_quinn_and_derisos_variance():
    table = case("key_only")
    result = apply_age_key(table)
    assert_allclose(result.estimates["estimate"], [16 / 3, 13, 26 / 3])
    key = pd.crosstab(table["length"], table["age"], normalize="index").to_numpy()
    share = table["length"].value_counts(normalize=True).sort_index().to_numpy()
    variance = share**2 @ (key * (1 - key)) / 2 + share @ (key - share @ key) ** 2 / 27
    assert_allclose(result.proportions["se"] ** 2, variance)
    assert_allclose(result.key["share"], key.ravel())
    assert result.estimates["upper"].max() <= 27 + 1e-9
    in_mm = table.dropna().value_counts().reset_index().assign(length=lambda t: 10 * t["length"])
    lengths = table[["length"]].rename(columns={"length": "length_cm"})
    apart = apply_age_key(lengths, in_mm.rename(columns={"length": "Fork length (mm)"}))
    assert_allclose(apart.estimates, result.estimates)
    assert_allclose(fw.estimate_landings(table, day=None, box=None).estimates, result.estimates)


@pytest.mark.parametrize("design", ["days", "trips"])
def test_a_second_tables_key_adds_its_own_error(design, sample):
    def estimate(**options):
        if design == "days":
            return fw.estimate_landings(sample, width=30, **options)
        return estimate_trip_landings(
            simulated(), simulated("landed"), width=30, **STRATA, **options
        )

    at_length = estimate(classes="length")
    aged = simulated("otoliths")[["length_cm", "age"]]
    aged = pd.concat([aged, pd.DataFrame({"length_cm": [20, 25], "age": [1, 2]})])
    read = pd.crosstab(aged["length_cm"] // 30 * 30, aged["age"]).loc[at_length.estimates.index]
    key, fish = read.div(read.sum(axis=1), axis=0).to_numpy(), at_length.estimates["estimate"]
    covariance = key.T @ at_length.covariance.to_numpy() @ key
    for number, q, otoliths in zip(fish, key, read.sum(axis=1), strict=True):
        covariance += number**2 * (np.diag(q) - np.outer(q, q)) / (otoliths - 1)
    result = estimate(classes="age", key=aged)
    assert_allclose(result.estimates["estimate"], fish @ key)
    assert_allclose(result.covariance, covariance, atol=1e-3)
    assert_allclose(result.components.sum(axis=1), np.diag(covariance))


def test_a_stratum_with_no_otoliths_can_share_a_key():
    arguments = simulated(), simulated("landed")
    options = STRATA | {"classes": "age", "key": simulated("otoliths").query("quarter < 4")}
    result = estimate_trip_landings(*arguments, **options)
    assert "outside quarter 4" in result.summary
    shared = estimate_trip_landings(*arguments, **options, **finding(result, "no_key").remedy)
    assert not warned(shared)
    assert_allclose(shared.total, estimate_trip_landings(*arguments, **STRATA).total)


def test_remedies_for_a_thin_or_tallied_key():
    def estimate(key, **options):
        arguments = simulated(), simulated("landed")
        return estimate_trip_landings(*arguments, classes="age", key=key, **STRATA, **options)

    aged = simulated("otoliths")
    assert not warned(estimate(aged, **finding(estimate(aged), "length_not_aged").remedy))
    aged = aged[["length_cm", "age"]]
    tally = aged.value_counts().reset_index(name="n")
    counted = estimate(tally, **finding(estimate(tally), "key_count_unused").remedy)
    assert_allclose(counted.estimates, estimate(aged).estimates)


def test_otoliths_of_one_trip_count_as_a_cluster():
    sizes = {"length": 30, "trip_weight": 100, "sample_weight": 1}
    sample = pd.DataFrame({"trip": [1, 2, 3], "count": [1, 2, 6], **sizes})
    key = pd.DataFrame({"trip": [1, 1, 2, 2, 3, 3], "length": 30, "age": [1, 1, 1, 2, 2, 2]})
    result = estimate_trip_landings(sample, classes="age", key=key)
    # Each trip moves age 2 by its fish and by its otoliths, and the two go together.
    by_fish, by_otoliths = 300 * sample["count"] / 2, 900 * np.array([0, 0.5, 1])
    assert result.estimates.loc[2, "se"] == pytest.approx(stats.sem(by_fish + by_otoliths))
    others = estimate_trip_landings(sample, classes="age", key=key.assign(trip=key["trip"] + 9))
    apart = np.hypot(stats.sem(by_fish), stats.sem(by_otoliths))
    assert others.estimates.loc[2, "se"] == pytest.approx(apart)


def test_a_fitted_curve_gives_the_mean_weight_and_not_the_median():
    lengths, scatter = np.repeat([21, 30, 40], 2), np.tile([0.5, 2], 3)
    weights = 1e-5 * lengths**3 * scatter
    result = apply_age_key(pd.DataFrame({"length": lengths, "age": 1, "fish_weight": weights}))
    assert result.statistics["length_weight_a"] == pytest.approx(1.25e-5)


def test_ages_in_the_sample_of_trips():
    aged = simulated("otoliths").assign(trip_weight=500)
    full = estimate_trip_landings(aged, 1e6, classes="age")
    part = estimate_trip_landings(aged.assign(age=aged["age"][::2]), 1e6, classes="age", width=5)
    assert (full.method, part.method) == ("ratio", "ratio_key")
    assert_allclose(part.total, full.total)
    assert_allclose(part.estimates["estimate"][:3], full.estimates["estimate"][:3], rtol=0.2)


def test_one_age_for_a_category_holds_under_a_shared_key():
    cod = fw.datasets.simulated_landings()
    result = fw.estimate_landings(cod, key_by=[], **MINI)
    alone = fw.estimate_landings(cod.query("category == '5 mini'"), classes=None)
    assert_allclose(result.estimates.loc[1][:2], alone.total[:2])


def test_remedies_for_days(lonely_sample):
    cod = fw.datasets.simulated_landings()
    by_length = cod.assign(
        age=cod["age"].where(cod.groupby(["day", "box", "length_cm"]).cumcount() < 1)
    )
    for code, table, options in [
        (
            "category_ages_unused",
            cod.rename(columns={"age": "Age_yr"}),
            {"classes": "Age_yr", **MINI},
        ),
        ("ages_overruled", cod, {"category_ages": {"5 mini": 1, 2: 3}}),
        ("ageing_depends_on_length", by_length, MINI),
        ("printed_variance", cod, {"variance": "printed"}),
        ("lonely_day", lonely_sample, {}),
    ]:
        before = fw.estimate_landings(table, **options)
        assert code in warned(before) and "=" not in str(finding(before, code))
        assert code not in warned(
            fw.estimate_landings(table, **options | finding(before, code).remedy)
        )
    assert finding(fw.estimate_landings(cod, classes="length", **MINI), "category_ages_unused")


def test_the_ratios_error_is_rs():
    result = fw.estimate_landings(case("ratio_error"), classes=None, method="ratio", **WHOLE_BOXES)
    assert result.total[:2].round().tolist() == [14_303, 1_047]


def test_upper_limits_allow_for_one_more_day_or_fish():
    sizes = {"box": 1, "days_landed": 20, "boxes_landed": 1, "fish_in_box": [10, 20, 30, 100]}
    table = pd.DataFrame({"day": range(4), "age": [1, 1, 3, 3], "count": 5, **sizes})
    result = fw.estimate_landings(table, category=None)
    total, variance, step = 800, 20 * 16 / 4 * np.var(sizes["fish_in_box"], ddof=1), 0.8 * 5 * 100
    spread = np.sqrt(np.log1p((variance + step**2) / (total + step) ** 2))
    assert result.total["upper"] == pytest.approx(1200 * np.exp(stats.t.ppf(0.975, 3) * spread))
    logged = fw.estimate_landings(table, category=None, interval="log")
    assert_allclose(result.estimates["lower"], logged.estimates["lower"])
    unseen = (5 * 40 / 5 - 1) * np.exp(stats.norm.ppf(0.975) * np.sqrt(np.log(2)))
    assert_allclose(result.estimates.loc[2], [0, 0, 0, unseen], rtol=1e-6)


def test_empty_classes(sample):
    def labels(**options):
        return fw.estimate_landings(sample, **options).estimates.index.tolist()

    assert labels(classes="length", empty_classes=True) == list(range(29, 101))
    assert labels(empty_classes=[0, "9+"], plus_group=8) == [*range(8), "8+"]
    ranges = fw.estimate_landings(case("length_ranges"), classes="length")
    assert ranges.total["estimate"] == pytest.approx(32_207, abs=0.5)
    assert fw.estimate_landings(case("plus_age")).estimates.index[-1] == "5+"


def test_means_are_of_the_fish_landed(sample):
    sample = sample.assign(weight_g=0.008 * sample["length_cm"] ** 3.1)
    some = sample.assign(weight_g=sample["weight_g"][::3])
    result = fw.estimate_landings(some, fish_weight="weight_g")
    assert result.statistics["length_weight_a"] == pytest.approx(0.008)
    aged, units = sample.dropna(), ["category", "day", "box"]
    drawn = aged.groupby(units)["box"].transform("size")
    for depth in (1, 2):
        drawn *= aged.groupby(units[:depth])[units[depth]].transform("nunique")
    fish = aged[["days_landed", "boxes_landed", "fish_in_box"]].prod(axis=1) / drawn
    sums = aged[["length_cm", "weight_g"]].mul(fish, axis=0).groupby(aged["age"]).sum()
    assert_allclose(result.means.iloc[:, :2], sums.div(fish.groupby(aged["age"]).sum(), axis=0))
    assert_allclose(result.means["weight"], sums["weight_g"] / 1000)


def test_numbers_times_weights_are_the_landings():
    cod, landings = fw.datasets.simulated_landings(), fw.datasets.simulated_landings("landings")
    options = {"length_weight": (1e-5, 3), "length_offset": 0.5}
    days = fw.estimate_landings(cod, landings=landings, method="ratio_key", **MINI, **options)
    trips = estimate_trip_landings(simulated(), simulated("landed"), **STRATA, **options)
    for result, landed in ((days, landings), (trips, simulated("landed"))):
        assert result.weight_check["landed"].sum() == pytest.approx(landed["weight_landed"].sum())
        assert result.means["weight"].sum() == pytest.approx(
            landed["weight_landed"].sum(), rel=0.03
        )
        assert result.statistics["weight_ratio"] == pytest.approx(1, abs=0.03)


def test_fish_drawn_one_by_one_are_their_own_effective_size():
    lengths = np.repeat([30, 31, 32], [20, 50, 31])
    table = pd.DataFrame(
        {"trip": range(101), "length": lengths, "trip_weight": 9, "sample_weight": 1}
    )
    result = estimate_trip_landings(table)
    assert_allclose(result.effective_sample_size, 100)
    exact = stats.binomtest(20, 101).proportion_ci()
    assert_allclose(result.proportions.loc[30][2:], exact, rtol=0.02)
    paired = estimate_trip_landings(pd.concat([table] * 2))
    assert paired.statistics["effective_sample_size"] == pytest.approx(100)


def test_a_shares_error_is_that_of_a_ratio_of_fish_to_fish():
    table = case("trips_by_weight")
    raised = table.assign(fish=table.eval("number * trip_weight / sample_weight"))
    fish = raised.pivot_table("fish", "trip", "length").to_numpy()
    totals = fish.sum(axis=1, keepdims=True)
    residuals = fish - totals * fish.sum(axis=0) / fish.sum()
    result = estimate_trip_landings(table, 60_000, count="number")
    assert_allclose(result.proportions["se"], stats.sem(residuals) / totals.mean())


def test_the_stock_synthesis_table():
    arguments = simulated(), simulated("landed")
    result = estimate_trip_landings(*arguments, width=5, **STRATA)
    table = result.stock_synthesis(2021, month="quarter", fleet=2, bins=[40, 50, 60, 200])
    assert list(table) == [
        "year",
        "month",
        "fleet",
        "sex",
        "part",
        "Nsamp",
        "40",
        "50",
        "60",
        "200",
    ]
    assert table.iloc[1, :6].tolist() == [2021, 5, 2, 0, 2, 10]
    second = result.parts.query("quarter == 2")
    small = second.query("length_cm < 50")["estimate"].sum() / second["estimate"].sum()
    assert table["40"][1] == pytest.approx(small) and not table["200"].any()
    year = result.stock_synthesis(2021)
    assert year["Nsamp"].tolist() == [40]
    assert_allclose(year.iloc[0, 6:], result.proportions["estimate"])
    ages = estimate_trip_landings(*arguments, classes="age", key=simulated("otoliths"), **STRATA)
    assert list(ages.stock_synthesis(2021))[5:10] == ["ageerr", "Lbin_lo", "Lbin_hi", "Nsamp", "1"]
    for options, message in (({}, "needs the year"), ({"year": 1, "bins": [40, 42]}, "inside")):
        with pytest.raises(fw.DataError, match=message):
            result.stock_synthesis(**options)
