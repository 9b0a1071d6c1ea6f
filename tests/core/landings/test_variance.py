"""The estimators against R's survey package, enumeration, and the formulas in plain loops."""

from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import fishwidgets as fw
from tests.support.data import reference

BOX = ["category", "day", "box"]
COLUMNS = [*BOX, "age", "days_landed", "boxes_landed", "fish_in_box"]


def codes(result):
    return {finding.code for finding in result.findings}


@pytest.mark.parametrize("name", ["landings", "landings_lonely"])
@pytest.mark.parametrize(
    ("classes", "table"), [("age", "at_age"), ("length_cm", "at_length"), (None, "total")]
)
def test_totals_and_errors_match_r(name, classes, table):
    result = fw.estimate_landings(reference(f"{name}_sample"), classes=classes, lonely="zero")
    expected = reference(f"{name}_{table}")
    assert_allclose(result.estimates[["estimate", "se"]], expected[["total", "se"]], 1e-12, 1e-9)
    if classes:
        assert list(result.estimates.index) == list(expected[classes])
    assert_allclose(result.total[:2], reference(f"{name}_total").iloc[0], rtol=1e-12)


@pytest.mark.parametrize("name", ["landings", "landings_lonely"])
def test_covariance_matches_r(name):
    result = fw.estimate_landings(reference(f"{name}_sample"), lonely="zero")
    assert_allclose(result.covariance, reference(f"{name}_cov_age", index_col=0), 1e-12, 1e-9)
    for split in (result.terms, result.components):
        assert_allclose(split.sum(axis=1), result.estimates["se"] ** 2, atol=1e-6)


# Days, their boxes, and the ages of their fish.
POPULATION = [
    [[1, 1, 2], [2, 2], [1, 2]],
    [[1, 1, 2], [1, 1]],
    [[1, 2], [2, 2], [2, 2, 1]],
]


def pairs_of(units, ways_of):
    """Every draw of two units and of what is in them, with its chance."""
    pairs = list(combinations(range(len(units)), 2))
    for pair in pairs:
        for (p, one), (q, other) in product(*(ways_of(at, units[at]) for at in pair)):
            yield p * q / len(pairs), one + other


def every_sample():
    def day_ways(day, boxes):
        def box_ways(box, fish):
            sizes = (len(POPULATION), len(boxes), len(fish))
            return list(pairs_of(fish, lambda _, age: [(1, [("a", day, box, age, *sizes)])]))

        return list(pairs_of(boxes, box_ways))

    return pairs_of(POPULATION, day_ways)


def stage(values):
    """The variance of a total raised from two of these values."""
    return len(values) * (len(values) - 2) / 2 * np.var(values, ddof=1)


def true_components():
    """Of the number at age 1, by the textbook's variances of each stage."""
    days = [[np.equal(fish, 1) for fish in boxes] for boxes in POPULATION]

    totals = [[fish.sum() for fish in boxes] for boxes in days]
    within = sum(len(boxes) / 2 * sum(map(stage, boxes)) for boxes in days)
    return [stage(list(map(sum, totals))), 1.5 * sum(map(stage, totals)), 1.5 * within]


def test_over_every_possible_sample_all_is_exactly_unbiased():
    draws = list(every_sample())
    chance = np.array([p for p, _ in draws])
    results = [fw.estimate_landings(pd.DataFrame(rows, columns=COLUMNS)) for _, rows in draws]

    def mean(values):
        return np.tensordot(chance, np.array(values), 1)

    ages = [1, 2]
    estimates = np.array([r.estimates["estimate"].reindex(ages, fill_value=0) for r in results])
    truth = np.bincount([age for boxes in POPULATION for fish in boxes for age in fish])[1:]
    assert chance.sum() == pytest.approx(1)
    assert_allclose(mean(estimates), truth, rtol=1e-12)
    assert_allclose(
        mean([r.covariance.reindex(index=ages, columns=ages, fill_value=0) for r in results]),
        mean([np.outer(gap, gap) for gap in estimates - truth]),
        rtol=1e-12,
    )
    components = mean([r.components.reindex([1], fill_value=0).iloc[0] for r in results])
    assert_allclose(components, true_components(), rtol=1e-12)
    # From a census, the planner forecasts this design's variance exactly.
    census = [
        ("a", day, box, age, len(POPULATION), len(boxes), len(fish))
        for day, boxes in enumerate(POPULATION)
        for box, fish in enumerate(boxes)
        for age in fish
    ]
    plan = fw.plan_landings(
        fw.estimate_landings(pd.DataFrame(census, columns=COLUMNS)),
        **dict.fromkeys(["day_cost", "box_cost", "otolith_cost", "days", "boxes", "otoliths"], 2),
    )
    assert_allclose(plan.estimates["se"] ** 2, mean((estimates - truth) ** 2), rtol=1e-12)
    # The paper's fish term is what the boxes would add if all were opened, which is far less.
    fish_term = mean([r.terms["fish_term"].get(1, 0) for r in results])
    every_box = [np.equal(fish, 1) for boxes in POPULATION for fish in boxes]
    assert fish_term == pytest.approx(sum(map(stage, every_box)))


def looped(sample, z, *, ratio=False, printed=False, box_means=False):
    """The total of the vectors z, and its three terms as matrices."""
    total, terms = 0, np.zeros((3, z.shape[1], z.shape[1]))
    for _, stratum in sample.groupby("category"):
        days, n = stratum["days_landed"].iloc[0], stratum["day"].nunique()
        totals, sizes, own_terms = [], [], np.zeros_like(terms)
        for _, day in stratum.groupby("day"):
            boxes, m, y = day["boxes_landed"].iloc[0], day["box"].nunique(), []
            for _, box in day.groupby("box"):
                fish, k, own = box["fish_in_box"].iloc[0], len(box), z.loc[box.index]
                y.append(fish * own.mean())
                within = fish * (fish - k) / k * np.cov(own.T, ddof=0 if printed else 1)
                own_terms[2] += (1 if printed else days / n) * boxes / m * within
            own_terms[1] += days / n * boxes * (boxes - m) / m * np.cov(np.transpose(y))
            totals.append(boxes * np.mean(y, axis=0))
            sizes.append([boxes])
        totals, sizes = np.array(totals), np.array(sizes)
        if ratio:
            per_box = totals.sum(axis=0) / sizes.sum()
            total, gaps = total + stratum["total_boxes"].iloc[0] * per_box, totals - sizes * per_box
        else:
            total = total + days * totals.mean(axis=0)
            gaps = (totals / sizes if box_means else totals) - totals.mean(axis=0)
        own_terms[0] += days * (days - n) / n * gaps.T @ gaps / (n - 1)
        to_total = stratum["total_boxes"].iloc[0] / (days * sizes.mean()) if ratio else 1
        terms += to_total**2 * own_terms
    return total, terms


@pytest.mark.parametrize(
    ("options", "loops"),
    [
        ({}, {}),
        ({"method": "Ratio"}, {"ratio": True}),
        ({"variance": "printed_day_totals"}, {"printed": True}),
        ({"variance": "printed"}, {"printed": True, "box_means": True}),
    ],
)
def test_variants_match_their_formulas(sample, options, loops):
    sample["total_boxes"] = 13 * sample["days_landed"]
    aged = sample.dropna()
    total, terms = looped(aged, pd.get_dummies(aged["age"], dtype=float), **loops)
    result = fw.estimate_landings(sample, **options)
    assert_allclose(result.estimates["estimate"], total)
    assert_allclose(result.covariance, terms.sum(axis=0), atol=1e-6)
    assert_allclose(result.terms, terms.diagonal(axis1=1, axis2=2).T, atol=1e-6)
    assert ("printed_variance" in codes(result)) == ("variance" in options)


@pytest.mark.parametrize("ratio", [False, True])
def test_key_matches_its_formula(sample, ratio):
    sample["total_boxes"] = 13 * sample["days_landed"]
    # Two length classes in each category, both well aged.
    middle = sample.groupby("category")["length_cm"].transform("median")
    sample["length_cm"] = np.where(sample["length_cm"] > middle, 2, 1)
    n = sample.groupby("category")["day"].transform("nunique")
    m = sample.groupby(BOX[:2])["box"].transform("nunique")
    k = sample.groupby(BOX)["box"].transform("size")
    w = sample["days_landed"] / n * sample["boxes_landed"] / m * sample["fish_in_box"] / k
    days = sample.drop_duplicates(BOX[:2])
    implied = sample["category"].map(days.groupby("category")["boxes_landed"].mean())
    to_total = 13 / implied if ratio else implied / implied
    a = pd.get_dummies(sample["age"], dtype=float)
    q, z, extra = a.copy(), a.copy(), 0
    for _, cell in sample.groupby(["category", "length_cm"]):
        at, aged = cell.index, cell.dropna().index
        q.loc[at] = z.loc[at] = np.tile(w[aged] @ a.loc[aged] / w[aged].sum(), (len(at), 1))
        e = w[at].sum() / w[aged].sum() * (a.loc[aged] - q.loc[aged])
        e *= np.sqrt(len(aged) / (len(aged) - 1)) if len(aged) < len(at) else 1
        z.loc[aged] += e
        extra += (1 - len(aged) / len(at)) * (e.T * (w * to_total**2)[aged]) @ e
    result = fw.estimate_landings(sample, method="ratio_key" if ratio else "key")
    assert_allclose(result.estimates["estimate"], looped(sample, q, ratio=ratio)[0])
    expected = looped(sample, z, ratio=ratio)[1].sum(axis=0) + extra
    assert_allclose(result.covariance, expected, atol=1e-6)


def test_key_is_plain_expansion_when_every_fish_is_aged(sample):
    plain, keyed = (fw.estimate_landings(sample.dropna(), method=m) for m in ("expansion", "key"))
    assert_allclose(keyed.estimates, plain.estimates)
    assert_allclose(keyed.covariance, plain.covariance, atol=1e-6)


def test_a_fixed_number_aged_at_each_length_biases_expansion_and_not_the_key():
    sample = fw.datasets.simulated_landings(days=12, boxes=4, otoliths=999).query("category == '3'")
    full = fw.estimate_landings(sample).estimates.loc[3, "estimate"]
    found = []
    for seed in range(12):
        mixed = sample.sample(frac=1, random_state=seed)
        rank = mixed.groupby([*BOX, mixed["length_cm"] // 10]).cumcount()
        thinned = mixed.assign(age=mixed["age"].where(rank < 2))
        plain, keyed = (fw.estimate_landings(thinned, method=m) for m in ("expansion", "key"))
        found.append([result.estimates.loc[3, "estimate"] / full for result in (plain, keyed)])
    expanded, by_key = np.mean(found, axis=0)
    assert expanded > 1.3 and by_key == pytest.approx(1, abs=0.1)
    warning = next(f for f in plain.findings if f.code == "ageing_depends_on_length")
    assert "category 3" in warning.message and "key" in warning.advice
    assert "ageing_depends_on_length" not in codes(keyed)


def test_intervals_and_key_variance_hold_in_simulation():
    ages, options = [2, 3, 4], {"category_ages": {"5 mini": 1}, "width": 3, "interval": "log"}
    true = fw.datasets.simulated_landings("population")["age"].value_counts()[ages].to_numpy()
    samples = [fw.datasets.simulated_landings(seed=seed) for seed in range(150)]
    for method in ("expansion", "ratio_key"):
        results = [fw.estimate_landings(sample, method=method, **options) for sample in samples]
        estimate, se, lower, upper = np.transpose(
            [r.estimates.loc[ages] for r in results], (2, 0, 1)
        )
        assert 0.88 < ((lower < true) & (true < upper)).mean() < 0.98
        assert_allclose(estimate.mean(axis=0), true, rtol=0.08)
        assert_allclose(np.sqrt((se**2).mean(axis=0)), estimate.std(axis=0), rtol=0.2)
        # Ageing is at random here, so the test of that should seldom go off.
        assert sum("ageing_depends_on_length" in codes(result) for result in results) <= 5


def test_degrees_of_freedom_are_the_days_sampled_less_one():
    rows = [("a", day, 1, 1, 20, 1, fish) for day, fish in enumerate([2, 9, 70])]
    sample = pd.DataFrame(rows, columns=COLUMNS)
    result = fw.estimate_landings(sample, classes=None, interval="t", level=0.9)
    estimate, se, lower, upper = result.estimates.loc["total"]
    assert result.df["total"] == pytest.approx(2)
    assert (lower, upper) == (0, pytest.approx(estimate + stats.t.ppf(0.95, 2) * se))
    assert 0 < fw.estimate_landings(sample, classes=None).total["lower"] < estimate


def test_a_lonely_day_makes_only_its_classes_unknown(lonely_sample):
    result, zero = (fw.estimate_landings(lonely_sample, lonely=x) for x in ("unknown", "zero"))
    held = sorted(lonely_sample.query("category == 'large'")["age"].dropna().unique())
    se = result.estimates["se"]
    assert list(se.index[se.isna()]) == held
    assert_allclose(se.dropna(), zero.estimates["se"].drop(held))
    assert result.estimates.loc[held, ["lower", "upper"]].isna().all(axis=None)
    assert np.isnan(result.total["se"]) and result.covariance[held].isna().all(axis=None)
    found = {finding.code: str(finding) for finding in result.findings}
    assert all(word in found["lonely_day"] for word in ("category large", '"zero"', '"borrow"'))
    assert "day 33 of category medium" in found["lonely_box"]
    with pytest.raises(fw.DataError, match="one day was drawn in category large"):
        fw.estimate_landings(lonely_sample, lonely="refuse")


def test_a_lonely_day_borrows_the_relative_scatter_of_a_like_category():
    fish = {"near": [10, 14, 30], "far": [500, 501, 502], "alone": [16]}
    rows = [(c, day, 1, 1, 20, 1, x) for c, days in fish.items() for day, x in enumerate(days)]
    result = fw.estimate_landings(
        pd.DataFrame(rows, columns=COLUMNS), classes=None, lonely="borrow"
    )
    spread = (16 * stats.variation(fish["near"], ddof=1)) ** 2
    assert result.categories.set_index("category")["variance"]["alone"] == pytest.approx(
        380 * spread
    )
    assert "category near" in result.findings[0].message


def test_a_lonely_box_borrows_from_the_other_days():
    boxes = {1: [10, 16], 2: [20, 22, 30], 3: [12]}
    rows = [("a", d, b, 1, 9, 5, x) for d, fish in boxes.items() for b, x in enumerate(fish)]
    zero, borrow = (
        fw.estimate_landings(pd.DataFrame(rows, columns=COLUMNS), classes=None, lonely=lonely)
        for lonely in ("zero", "borrow")
    )
    pooled = (np.var(boxes[1], ddof=1) + 2 * np.var(boxes[2], ddof=1)) / 3
    assert_allclose(borrow.terms - zero.terms, [[0, 3 * 5 * 4 * pooled, 0]])


def test_borrowed_covariances_add_up_to_the_variance_of_the_total(lonely_sample):
    result = fw.estimate_landings(lonely_sample, lonely="borrow")
    assert result.covariance.to_numpy().sum() == pytest.approx(result.total["se"] ** 2)
    assert np.linalg.eigvalsh(result.covariance).min() > 0


def test_a_census_has_no_error_but_days_that_happen_to_agree_are_flagged():
    rows = [("a", day, 1, 3, 2, 1, 1) for day in (1, 2)]
    census = fw.estimate_landings(pd.DataFrame(rows, columns=COLUMNS), lonely="refuse")
    assert (census.estimates.loc[3].tolist(), census.findings) == ([2, 0, 2, 2], ())
    lucky = pd.DataFrame(rows, columns=COLUMNS).assign(days_landed=30)
    assert "no_scatter" in codes(fw.estimate_landings(lucky))
