"""Trips against R's survey package, sums by hand, and a simulated year whose truth is known."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import fishwidgets as fw
from fishwidgets.core.landings import estimate_trip_landings as estimate
from fishwidgets.core.landings import plan_trip_landings
from tests.support.data import TESTS, reference

STRATA = {"by": "quarter", "grade": "grade"}
COSTS = {"trip_cost": 100, "fish_cost": 0.5}
simulated = fw.datasets.simulated_port_sample


def case(name):
    return pd.read_csv(TESTS / "cases" / "landings" / f"{name}.csv")


def finding(result, code):
    return next(one for one in result.findings if one.code == code)


def warned(result):
    return {one.code for one in result.findings if one.severity == "warning"}


@pytest.fixture
def trips():
    return reference("trips_sample")


@pytest.fixture
def landed():
    return reference("trips_landed")


@pytest.mark.parametrize("grade", ["grade", None])
def test_totals_and_errors_match_r(trips, landed, grade):
    result = estimate(trips.sample(frac=1, random_state=0), landed, by="quarter", grade=grade)
    expected = reference("trips_at_length")[["total", "se"]].to_numpy()
    assert_allclose(result.estimates[["estimate", "se"]], expected[:-1], rtol=1e-9)
    assert_allclose(result.total[:2], expected[-1], rtol=1e-9)
    assert result.covariance.to_numpy().sum() == pytest.approx(expected[-1, 1] ** 2)
    assert not warned(result)
    behind = pickle.loads(pickle.dumps(result)).trips(40)
    assert len(behind) == 27 and behind["share_of_variance"].sum() == pytest.approx(1)


def test_the_small_files():
    by_weight = estimate(case("trips_by_weight"), 60_000, count="number")
    assert by_weight.estimates["estimate"].round().tolist() == [15_429, 17_676, 10_724]
    names = {"trip": "Trip_code", "trip_weight": "Weight", "sample_weight": "Subsample_weight"}
    own = estimate(
        case("lengths_by_trip"), length="Length_class", count="Number_at_length", **names
    )
    assert_allclose(own.estimates["estimate"], [252, 392, 140])
    assert_allclose(own.proportions["estimate"], np.array([9, 14, 5]) / 28)
    assert "not raised" in own.summary
    assert finding(own, "absurd_fish_weight").remedy == {"weight_unit": "g"}

    table, boxes = case("grades_within_trip"), {"box": "box", "trip_weight": "boxes_landed"}
    graded = estimate(table, trip="day", grade="category", trips_landed="days_landed", **boxes)
    each = 4 * table.groupby("day")["count"].sum()
    assert_allclose(graded.total[:2], [12_250, np.sqrt(100 * 92 / 8 * each.var())])
    assert "grades_within_days" in warned(
        fw.estimate_landings(table, classes=None, fish_in_box=None)
    )


def test_default_limits_by_hand():
    table = case("trips_by_weight")
    trips = table.groupby("trip").agg(
        {"trip_weight": "max", "sample_weight": "max", "number": "sum"}
    )
    weight = trips["trip_weight"]
    fish, factor = trips["number"] * weight / trips["sample_weight"], 60_000 / weight.sum()
    residual = factor * (fish - weight * fish.sum() / weight.sum())
    total, variance = factor * fish.sum(), ((residual / (1 - weight / weight.sum())) ** 2).sum()
    point, step = stats.t.ppf(0.975, 4), residual.max()
    lower = total / np.exp(point * np.sqrt(np.log1p(variance / total**2)))
    cv2 = (variance + step**2) / (total + step) ** 2
    upper = (total + step) * np.exp(point * np.sqrt(np.log1p(cv2)))
    assert_allclose(estimate(table, 60_000, count="number").total[2:], [lower, upper])


def test_units_come_from_headers_or_options(trips, landed):
    expected = estimate(trips, landed, **STRATA).estimates
    mixed = trips.assign(
        lot_lb=trips["trip_weight"] / 0.45359237, drawn_g=1e3 * trips["sample_weight"]
    )
    tonnes = pd.DataFrame({"Quarter": ["1", "2"], "Landings (t)": [148.4, 91.6]})
    result = estimate(mixed, tonnes, trip_weight="lot_lb", sample_weight="drawn_g", **STRATA)
    assert_allclose(result.estimates, expected)
    assert "assumed" not in finding(result, "weight_units").message
    typed = estimate(trips, {1: 148.4, 2: 91.6}, landed_unit="tonnes", **STRATA)
    assert_allclose(typed.estimates, expected)


def scaled(table, factor, *columns):
    return table.assign(**{name: factor * table[name] for name in columns})


def test_every_remedy_takes_its_warning_away(trips, landed):
    right = estimate(trips, landed, **STRATA).total["estimate"]
    slip = trips["sample_weight"].where(trips["trip"] != "Q1T03", trips["sample_weight"] / 10)
    one_trip = trips.query("quarter == 1 or trip == 'Q2T01'")
    third = pd.concat([landed, pd.DataFrame({"quarter": [3], "weight_landed": [60_000]})])
    for code, sample, table, options, restores in [
        (
            "absurd_fish_weight",
            scaled(trips, 1e3, "trip_weight", "sample_weight"),
            landed,
            {},
            True,
        ),
        ("sample_outweighs_lot", scaled(trips, 1e3, "sample_weight"), landed, {}, True),
        ("trips_outweigh_landings", trips, scaled(landed, 1e-3, "weight_landed"), {}, True),
        ("weights_disagree", trips, landed, {"length_weight": (0.01, 3)}, True),
        ("strata_merged", trips, landed, {"by": None}, True),
        ("odd_trip", trips.assign(sample_weight=slip), landed, {}, False),
        ("lonely_trip", one_trip, landed, {}, False),
        ("unsampled_stratum", trips, third, {}, False),
    ]:
        remedy = finding(estimate(sample, table, **STRATA | options), code).remedy
        mended = estimate(sample, table, **STRATA | options | remedy)
        assert not warned(mended) and np.isfinite(mended.total).all(), code
        assert not restores or mended.total["estimate"] == pytest.approx(right), code


def test_a_stratum_with_no_sample_is_named_or_borrows(trips, landed):
    weights = {1: 148_400, 2: 91_600, 3: 60_000}
    assert "outside quarter 3 (20% of the weight)" in estimate(trips, weights, **STRATA).summary
    borrowed = estimate(trips, weights, borrow={"3": [2]}, **STRATA)
    merged = estimate(trips, {1: 148_400, 2: 151_600}, **STRATA)
    assert_allclose(borrowed.estimates, merged.estimates)
    assert_allclose(borrowed.covariance, merged.covariance)
    parts = borrowed.parts.groupby("quarter")["estimate"].sum()
    assert parts[3] / parts[2] == pytest.approx(60_000 / 91_600)
    everyone = estimate(trips, weights, borrow="all", **STRATA)
    assert_allclose(everyone.total, 1.25 * estimate(trips, landed, **STRATA).total)


def test_leaving_a_trip_out_takes_its_otoliths_too():
    sample, key, landed = simulated(), simulated("otoliths"), simulated("landed")
    odd, options = sample["trip"][0], STRATA | {"classes": "age"}
    without = estimate(
        sample[sample["trip"] != odd], landed, key=key[key["trip"] != odd], **options
    )
    result = estimate(sample, landed, key=key, leave_out=odd.lower(), **options)
    assert_allclose(result.estimates, without.estimates)


def test_lots_with_gaps(trips, landed):
    lot = trips.eval("trip == 'Q1T01' and grade == 3")
    expected = estimate(trips[~lot], landed, **STRATA).estimates
    for column, code in (("sample_weight", "lot_not_weighed"), ("length_cm", "lot_left_out")):
        result = estimate(trips.assign(**{column: trips[column].mask(lot)}), landed, **STRATA)
        assert_allclose(result.estimates, expected)
        assert "grade 3 of trip Q1T01" in finding(result, code).message
    # The reference's sample weights are those of this curve, rounded.
    by_curve = estimate(
        trips.drop(columns="sample_weight"), landed, length_weight=(1e-5, 3), **STRATA
    )
    assert by_curve.total["estimate"] == pytest.approx(276_844, rel=0.002)
    assert estimate(trips.assign(length_cm=np.nan), landed, **STRATA).status == "no_estimate"


def test_a_census_of_trips_keeps_the_error_within_lots():
    table = (
        case("trips_by_weight")
        .drop(columns="trip_weight")
        .assign(lot=lambda t: 5 * t["sample_weight"])
    )
    table = table.rename(columns={"length": "kind"})
    result = estimate(table, classes="kind", trip_weight="lot", count="number", trips_landed=5)
    expected = 0
    for _, lot in table.groupby("trip"):
        k, p = lot["number"].sum(), (lot["number"] / lot["number"].sum()).to_numpy()
        expected += 5 * k * 4 * k / (k - 1) * (np.diag(p) - np.outer(p, p))
    assert_allclose(result.covariance, expected)


def test_variances_limits_and_forecasts_hold_in_simulation():
    landed, fish = simulated("landed", spread=0.5), simulated("population", spread=0.5)
    options = STRATA | {"trips_landed": None, "width": 10}
    runs = {"length": [], "age": []}
    for seed in range(100):
        sample, key = (simulated(name, spread=0.5, seed=seed) for name in ("sample", "otoliths"))
        runs["length"].append(estimate(sample, landed, **options).estimates.loc[[40, 50, 60, 70]])
        at_age = estimate(sample, landed, classes="age", key=key, **options | {"width": 2})
        runs["age"].append(at_age.estimates.loc[[1, 2, 3, 4]])
    for name, classes in (("length", fish["length_cm"] // 10 * 10), ("age", fish["age"])):
        true = fish.groupby(classes)["count"].sum()[runs[name][0].index].to_numpy()
        found, se, lower, upper = np.transpose(runs[name], (2, 0, 1))
        # Ratios, and keys that count small trips as much as big ones, are not exactly unbiased.
        assert (np.abs(found.mean(axis=0) - true) < 0.4 * found.std(axis=0)).all()
        assert np.mean((se**2).mean(axis=0) / found.var(axis=0)) == pytest.approx(1, abs=0.2)
        assert ((lower < true) & (true < upper)).mean() > 0.92
    pilot = estimate(simulated(trips=150, fish=100, spread=0.5), landed, **options)
    plan = plan_trip_landings(pilot, trips=10, fish=85, **COSTS)
    found = np.array(runs["length"])[:, :, 0]
    assert_allclose(plan.estimates["se"][[40, 50, 60, 70]], found.std(axis=0), rtol=0.2)


def test_the_plan_is_as_good_as_trying_everything(trips):
    result = estimate(trips.query("quarter == 1"), 148_400, grade="grade")
    aim = {"classes": [40, 55], **COSTS}
    tried = []
    for fish in (10, 20, 30, 50, 75, 100, 150, 200, 300):
        one = plan_trip_landings(result, trips=1, fish=fish, **aim).statistics
        tried.append(one["cv"] / np.sqrt(3000 // one["cost"]))
    plan = plan_trip_landings(result, budget=3000, **aim)
    assert plan.statistics["cost"] <= 3000 and plan.statistics["cv"] <= 1.01 * min(tried)
    assert plan.cv["today"][25] == pytest.approx(result.cv[25])
    assert plan_trip_landings(result, cv=0.05, **aim).statistics["cv"] <= 0.05
    assert plan_trip_landings(result, budget=50, **aim).status == "at_bound"
    with pytest.raises(fw.DataError, match="plan_trip_landings"):
        fw.plan_landings(result, day_cost=1, box_cost=1, otolith_cost=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"landed": 1000}, "one number, but there are 2 strata"),
        ({"landed": {1: 1000}}, "no row for quarter 2"),
        ({"landed": {1: 0, 2: 0}}, "every weight"),
        ({"grade": []}, "differs within trip Q1T01"),
        ({"leave_out": ["Q1T001"]}, "Did you mean 'Q1T01'"),
        ({"borrow": {1: [2]}}, "cannot borrow"),
        ({"borrow": {7: [2]}}, "no stratum 7"),
        ({"weight_unit": "stone"}, "Unknown unit"),
        ({"classes": "age"}, "table of aged fish"),
        ({"sample_weight": None}, "weight of the fish measured"),
        ({"by": None, "landed": None, "trips_landed": 9}, "more than the 9"),
        ({"length_weight": 3}, "a and b"),
        ({"empty_classes": "no"}, "True or False"),
    ],
)
def test_bad_options_are_named(trips, landed, options, message):
    with pytest.raises(fw.DataError, match=message):
        estimate(trips, **STRATA | {"landed": landed} | options)
