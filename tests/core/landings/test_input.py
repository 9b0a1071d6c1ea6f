"""Layouts that must agree, and input that must be named in a message."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fishwidgets as fw

SIZES = ["days_landed", "boxes_landed", "total_boxes"]
MINI = {"category_ages": {"5 mini": 1}}


def assert_same(one, other):
    assert_allclose(one.estimates, other.estimates, rtol=1e-10)
    assert_allclose(one.covariance, other.covariance, rtol=1e-9, atol=1e-5)


def said(result, code):
    return next(str(finding) for finding in result.findings if finding.code == code)


@pytest.fixture
def cod():
    return fw.datasets.simulated_landings()


@pytest.fixture
def landings():
    return fw.datasets.simulated_landings("landings")


@pytest.mark.parametrize("options", [{}, {"method": "key"}, {"classes": "length", "width": 5}])
def test_counts_order_and_labels_do_not_matter(sample, options):
    counts = sample.value_counts(dropna=False).reset_index().sample(frac=1, random_state=0)
    counts["day"] = pd.Timestamp("1988-04-01") + pd.to_timedelta(counts["day"], "D")
    counts.iloc[::2, 0] = counts["category"][::2].str.upper() + " "
    counts = pd.concat([counts, counts.head(3).assign(count=0, length_cm=500, age=40)])
    renamed = counts.rename(columns={"box": "Caisse", "count": "n", "age": " AGE"})
    renamed = renamed.rename(columns={"days_landed": "Days Landed", "length_cm": "Length cm"})
    assert_same(
        fw.estimate_landings(renamed, box="caisse", count="n", **options),
        fw.estimate_landings(sample, **options),
    )


def test_day_and_box_numbers_that_repeat_are_different_units(sample):
    renumbered = sample.assign(day=sample.groupby("category")["day"].rank(method="dense"))
    assert_same(fw.estimate_landings(renumbered), fw.estimate_landings(sample))


def test_sizes_may_be_written_once_for_each_unit(sample):
    once = sample.copy()
    for column, depth in (("days_landed", 1), ("boxes_landed", 2), ("fish_in_box", 3)):
        once[column] = once[column].mask(once.duplicated(["category", "day", "box"][:depth]))
    assert_same(fw.estimate_landings(once), fw.estimate_landings(sample))


@pytest.mark.parametrize("options", [{}, {"box_weight": 50}, {"box_weight": "kg"}])
def test_a_table_of_landings_gives_the_sizes(cod, landings, options):
    table = landings.drop(columns="boxes_landed" if options else "weight_landed")
    table = table.assign(kg=50, day=table["day"].astype(str))
    assert_same(
        fw.estimate_landings(
            cod.drop(columns=SIZES), landings=table, method="ratio", **MINI, **options
        ),
        fw.estimate_landings(cod, method="ratio", **MINI),
    )


def test_landings_by_vessel_or_by_category(cod, landings):
    expected = fw.estimate_landings(cod, method="ratio")
    halves = pd.concat([landings.assign(boxes_landed=landings["boxes_landed"] / 2)] * 2)
    result = fw.estimate_landings(cod.drop(columns=SIZES), landings=halves, method="ratio")
    assert_same(result, expected)
    assert "added up" in said(result, "landings_added")
    totals = landings.groupby("category", as_index=False)["boxes_landed"].sum()
    lacking = cod.drop(columns="total_boxes")
    assert_same(fw.estimate_landings(lacking, landings=totals, method="ratio"), expected)


def test_landings_of_the_sampled_days_alone_are_not_taken_for_all(cod):
    bare, listed = cod.drop(columns=SIZES), cod[["category", "day", *SIZES[:2]]].drop_duplicates()
    assert_same(fw.estimate_landings(bare, landings=listed), fw.estimate_landings(cod))
    with pytest.raises(fw.DataError, match="boxes landed on all days"):
        fw.estimate_landings(bare, landings=listed, method="ratio")
    result = fw.estimate_landings(bare, landings=listed.drop(columns="days_landed"))
    assert "only the days that were sampled" in said(result, "every_day_sampled")


def test_a_part_filled_box_can_be_sampled():
    sample = pd.DataFrame({"day": 1, "box": [1, 2], "days_landed": 1, "weight_landed": 90})
    options = {"classes": None, "category": None, "fish_in_box": None}
    assert fw.estimate_landings(sample, box_weight=50, **options).total["estimate"] == 2


def test_faults_between_the_tables_are_named(cod, landings):
    bare = cod.drop(columns=SIZES)
    result = fw.estimate_landings(bare.query("category != '2'"), landings=landings, **MINI)
    assert "category 2 (" in said(result, "unsampled_category")
    assert "outside category 2" in result.summary
    for sample, table, message in [
        (bare, landings.query("category != '2'"), "no row for category 2"),
        (bare, landings.query("day != 5"), "no row for day 5 of category 1"),
        (bare, landings.drop(columns="boxes_landed"), "Give box_weight"),
        (bare, landings.assign(boxes_landed=np.nan), "row 1 is blank"),
        (bare, landings.head(0), "no rows"),
        (bare, "landings.csv", "cannot be opened"),
        (cod.assign(days_landed=61), landings, "61 in the sample but 60"),
    ]:
        with pytest.raises(fw.DataError, match=message):
            fw.estimate_landings(sample, landings=table)


@pytest.mark.parametrize("merge", [{"width": 10}, {"width": 2.5}, {"plus_group": 60}])
def test_wider_classes_sum_numbers_and_covariances(sample, merge):
    fine = fw.estimate_landings(sample, classes="length_cm")
    lengths, width = fine.estimates.index.to_numpy(), merge.get("width", 1)
    ends = np.minimum(lengths // width * width, merge.get("plus_group", np.inf))
    join = pd.get_dummies(ends, dtype=float).to_numpy()
    coarse = fw.estimate_landings(sample, classes="length_cm", **merge)
    assert_allclose(coarse.estimates["estimate"], fine.estimates["estimate"] @ join)
    assert_allclose(coarse.covariance, join.T @ fine.covariance.to_numpy() @ join, atol=1e-6)
    assert coarse.estimates.index[-1] == ("60+" if "plus_group" in merge else ends.max())


def test_text_classes_stay_text(sample):
    names = {1: "NA", 2: "007", 3: "<b>x</b>", 4: "=1+1", 5: "x", 6: "x"}
    result = fw.estimate_landings(sample.assign(kind=sample["age"].map(names)), classes="kind")
    by_age = fw.estimate_landings(sample).estimates
    assert_allclose(result.estimates.loc[["NA", "007", "<b>x</b>"]], by_age.loc[[1, 2, 3]])
    assert "<b>x" not in result._repr_html_()


def test_parts_are_summed_as_independent(sample, lonely_sample):
    both = pd.concat([sample.assign(port="A"), lonely_sample.assign(port="B")])
    result = fw.estimate_landings(both, by="Port", lonely="zero")
    one, other = (fw.estimate_landings(s, lonely="zero") for s in (sample, lonely_sample))
    assert_allclose(result.covariance, one.covariance + other.covariance, atol=1e-6)
    assert_allclose(result.parts.query("port == 'A'")[list(one.estimates)], one.estimates)
    assert "category large (port B)" in said(result, "lonely_day")
    with pytest.raises(fw.DataError, match="name those columns in `by`"):
        fw.estimate_landings(both)
    later = sample.assign(quarter=2, day=sample["day"] + 100)
    forgotten = fw.estimate_landings(pd.concat([sample.assign(quarter=1), later]))
    assert "'quarter'" in said(forgotten, "part_unused")


@pytest.mark.parametrize("method", ["expansion", "key"])
def test_a_category_of_one_age(cod, method):
    result = fw.estimate_landings(cod, method=method, **MINI)
    alone = fw.estimate_landings(cod.query("category == '5 mini'"), classes=None)
    assert_allclose(result.estimates.loc[1][:2], alone.total[:2])
    without = fw.estimate_landings(cod, method=method)
    assert 1 not in without.estimates.index and "outside category 5 mini" in without.summary
    assert "category_ages" in said(without, "category_left_out")
    assert "category 2" in said(fw.estimate_landings(cod, category_ages={2: 3}), "ages_overruled")


def test_a_box_with_no_aged_fish_counts_as_not_sampled(sample):
    box = sample.eval("category == 'large' and day == 8 and box == 1")
    result = fw.estimate_landings(sample.assign(age=sample["age"].mask(box)))
    assert_same(result, fw.estimate_landings(sample[~box]))
    assert "box 1 of day 8 of category large" in said(result, "box_left_out")


def test_a_length_with_no_aged_fish_joins_its_neighbour(sample):
    longest = sample.query("category == 'large'").dropna()["length_cm"].max()
    extra = sample.head(1).assign(age=np.nan, length_cm=150)
    sample = sample.drop(index=0)
    result = fw.estimate_landings(pd.concat([sample, extra]), method="key")
    assert "150 in category large" in said(result, "length_not_aged")
    moved = pd.concat([sample, extra.assign(length_cm=longest)])
    assert_same(result, fw.estimate_landings(moved, method="key"))


def test_no_ages_at_all_give_a_status(sample):
    result = fw.estimate_landings(sample.assign(age=np.nan))
    assert (result.status, len(result.estimates)) == ("no_estimate", 0)
    assert list(result.tables()) == ["estimates"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"boxes_landed": 1}, "In day 8 of category large, 2 boxes were sampled, more than the 1"),
        ({"fish_in_box": 8}, "In box 1 of day 8 of category large, 9 fish were sampled"),
        ({"days_landed": 2}, "In category large, . days were sampled"),
        ({"days_landed": np.nan}, "days landed is not given for category large"),
        ({"fish_in_box": np.nan}, "fish_in_box=None"),
        ({"total_boxes": 5}, "total of boxes is 5"),
        ({"count": 1e300}, "'count', row 1 is 1e.300"),
        ({"age": "two"}, "'age', row 1 is 'two'"),
        ({"age": -1}, "'age', row 1 is -1"),
        ({"box": " "}, "'box', row 1 is blank"),
    ],
)
def test_bad_columns_are_named(sample, change, message):
    with pytest.raises(fw.DataError, match=message):
        fw.estimate_landings(sample.assign(**change))


def test_sizes_that_differ_within_a_day_are_named(sample):
    sample.loc[4, "boxes_landed"] = 7
    with pytest.raises(fw.DataError, match=r"day 8 of category large.*3 in row 1 but 7 in row 5"):
        fw.estimate_landings(sample)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "ration"}, "Did you mean 'ratio'"),
        ({"method": "ratio"}, "boxes landed on all days"),
        ({"method": "key", "variance": "printed"}, "printed variance"),
        ({"classes": "sex"}, "no column 'sex'"),
        ({"count": "n"}, "no column 'n'"),
        ({"by": "day"}, "cannot also be in `by`"),
        ({"width": 0}, "class width is 0"),
        ({"classes": "length", "width": 5, "plus_group": 82}, "80 or 85"),
        ({"category_ages": {"smal": 1}}, "Did you mean 'small'"),
        ({"category_ages": 1}, "mapping"),
        ({"level": 95}, "give 0.95"),
    ],
)
def test_bad_options_are_named(sample, options, message):
    with pytest.raises(fw.DataError, match=message):
        fw.estimate_landings(sample, **options)


def test_empty_and_enormous_samples_are_refused(sample, cod):
    with pytest.raises(fw.DataError, match="no rows"):
        fw.estimate_landings(sample.head(0))
    with pytest.raises(fw.DataError, match="larger class width"):
        fw.estimate_landings(cod.assign(length_cm=cod.index), classes="length")


def test_tidy_tables_and_days(sample):
    result = pickle.loads(pickle.dumps(fw.estimate_landings(sample)))
    pairs = result.tables()["covariance"].pivot(index="age_1", columns="age_2")
    assert_allclose(pairs["covariance"], result.covariance)
    assert_allclose(np.diag(pairs["correlation"]), 1)
    summed = result.categories.groupby("age")[["estimate", "variance"]].sum()
    assert_allclose(summed, result.estimates[["estimate", "se"]] ** [1, 2])
    days = result.days("3")
    assert days["share_of_variance"].sum() == pytest.approx(1)
    assert days["share_of_variance"].is_monotonic_decreasing
    landed = sample.groupby("category")["days_landed"].first()
    raised = days.groupby("category")["estimate"].mean() @ landed
    assert raised == pytest.approx(result.estimates.loc[3, "estimate"])
