"""Input, statuses and findings, and Laurent's eels."""

import pickle
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import fishwidgets as fw
from fishwidgets.core.recapture.estimators import METHODS

EELS = (89, 82, 48)
CLASSES = {"classes": ["small", "large"]}


def stock(*args, **options):
    return fw.fit_recapture(*args, **options).estimates.loc["N"]


def findings(*args, **options):
    return {finding.code: finding for finding in fw.fit_recapture(*args, **options).findings}


def test_defaults():
    two, several = fw.fit_recapture(*EELS), fw.fit_recapture(None, [20, 25, 22], [0, 3, 6])
    assert (two.method, two.interval, two.findings) == ("chapman", "hypergeometric", ())
    assert several.method == "schnabel"
    assert several.estimates.loc["N", "estimate"] == pytest.approx((25 * 20 + 22 * 42) / 10)


def test_laurents_eels():
    assert stock(*EELS, method="petersen")["estimate"] == pytest.approx(152.0, abs=0.05)
    fit = fw.fit_recapture(*EELS, method="Laurent", interval="binomial")
    estimate, _, lower, upper = fit.estimates.loc["N"]
    assert estimate == pytest.approx(165.0, abs=0.05)
    assert fit.statistics["efficiency_unmarked"] == pytest.approx(0.447, abs=0.0005)
    share = stats.binomtest(48, 89).proportion_ci()
    assert [lower, upper] == pytest.approx([89 / share.high, 89 / share.low])


def test_laurents_profile_limits_by_brute_force():
    populations, efficiency = np.arange(100, 300), np.linspace(0.3, 0.8, 1000)[:, None]
    both = stats.binom.logpmf(89, populations, efficiency) + stats.binom.logpmf(48, 89, efficiency)
    kept = populations[both.max() - both.max(axis=0) <= stats.chi2.ppf(0.95, 1) / 2]
    _, _, lower, upper = stock(*EELS, method="laurent", interval="profile")
    assert (np.ceil(lower), np.floor(upper)) == (kept[0], kept[-1])


def test_laurents_correction_is_never_applied_unasked():
    assert stock(200, 50, 10, method="petersen", equal_effort=True)["estimate"] == 1000
    assert stock(200, 50, 10, method="laurent")["estimate"] == 4000
    assert "laurent_effort_doubtful" in findings(200, 50, 10, method="laurent")
    assert "laurent" not in fw.fit_recapture(200, 50, 10).compare().index
    assert "laurent" in fw.fit_recapture(200, 50, 10, equal_effort=True).compare().index


def test_a_correction_that_the_fish_seen_refute_is_not_offered_as_the_answer():
    summary = fw.fit_recapture(20, 100, 18, method="laurent").summary
    assert summary == "No usable estimate: this method gives 22 fish, but 102 were seen."


def test_laurents_check_needs_equal_effort_and_a_smaller_second_sample():
    assert not findings(*EELS) and not findings(82, 89, 48, equal_effort=True)
    check = findings(*EELS, equal_effort=True)["laurent_check"]
    chance = stats.binomtest(34, 34 + 41, alternative="less").pvalue
    assert "gives 165" in check.message and f"P = {chance:.2f}" in check.advice
    assert check.severity == "note"
    assert findings(200, 50, 10, equal_effort=True)["laurent_check"].severity == "warning"


@pytest.mark.parametrize(
    ("method", "interval"),
    [(name, interval) for name, method in METHODS.items() for interval in method.intervals],
)
def test_no_recaptures_leave_no_upper_limit(method, interval):
    fit = fw.fit_recapture(50, 40, 0, method=method, interval=interval)
    estimate, _, lower, upper = fit.estimates.loc["N"]
    assert upper == np.inf and np.isfinite(lower)
    assert (fit.status == "unbounded") == (estimate == np.inf)
    assert fit.summary.startswith("No ") and "at least" in fit.summary
    assert fit.findings[0].code == "no_recaptures"


def test_an_upper_limit_is_infinite_where_r_makes_it_negative():
    counts = [0, 20, 45, 65], [20, 25, 22, 18], [0, 0, 2, 1]
    assert stock(*counts, interval="normal")["upper"] == np.inf


def test_an_empty_sample_changes_nothing():
    gap = stock([0, 30, 30, 54, 80], [30, 0, 28, 35, 31], [0, 0, 4, 9, 11], method="schumacher")
    assert gap.equals(stock([30, 54, 80], [28, 35, 31], [4, 9, 11], method="schumacher"))
    assert np.isfinite(gap).all()


@pytest.mark.parametrize("kind", [np.int32, np.uint16, int])
def test_large_counts_do_not_overflow(kind):
    estimate = stock(kind(50_000), kind(50_000), kind(1000))["estimate"]
    assert estimate == pytest.approx(50_001**2 / 1001 - 1)
    series = np.array([[0, 60_000], [60_000, 60_000], [0, 999]], dtype=kind)
    assert stock(*series)["estimate"] == 3_600_000


def test_classes_are_estimated_apart_and_summed():
    estimates = fw.fit_recapture([50, 80], [40, 70], [8, 30], **CLASSES).estimates
    small, large = stock(50, 40, 8), stock(80, 70, 30)
    assert list(estimates.loc["N[small]"]) == list(small)
    total = estimates.loc["N"]
    assert total["estimate"] == pytest.approx(small["estimate"] + large["estimate"])
    assert total["se"] ** 2 == pytest.approx(small["se"] ** 2 + large["se"] ** 2)
    assert (small + large)["lower"] < total["lower"] < total["upper"] < (small + large)["upper"]


def test_classes_undo_the_bias_of_two_groups():
    # The expected catches of 1,200 fish with efficiency 0.6 and 800 with 0.2.
    counts = np.array([[720, 160], [720, 160], [432, 32]])
    assert stock(*counts.sum(axis=1), method="petersen")["estimate"] == pytest.approx(1669, abs=0.5)
    assert stock(*counts, method="petersen", **CLASSES)["estimate"] == 2000


@pytest.mark.parametrize(
    ("counts", "options", "code", "status"),
    [
        (([50, 80], [40, 70], [8, 13]), {}, "rows_are_samples", "ok"),
        ((0, 40, 0), {}, "no_marks_or_catch", "no_estimate"),
        ((50, 40, 3), {}, "few_recaptures", "ok"),
        ((15, 60, 15), {"method": "bailey"}, "estimate_below_seen", "ok"),
        ((30, 20, 20), {"interval": "poisson"}, "lower_limit_below_seen", "at_bound"),
        (EELS, {"interval": "normal"}, "approximate_interval", "ok"),
        ((82, 89, 48), {"method": "laurent"}, "laurent_not_indicated", "ok"),
        (([0, 60], [60, 50], [0, 12]), {"method": "schumacher"}, "interval_replaced", "ok"),
        ((None, [90] * 4, [0, 40, 10, 5]), {}, "poor_fit", "ok"),
        (([50, 0], [40, 0], [9, 0]), CLASSES, "empty_class", "ok"),
        (([50, 0], [40, 5], [9, 0]), CLASSES, "no_marks_or_catch", "no_estimate"),
        (
            ([50, 9], [40, 5], [9, 0]),
            CLASSES | {"method": "petersen"},
            "no_recaptures",
            "unbounded",
        ),
    ],
)
def test_weak_data(counts, options, code, status):
    assert code in findings(*counts, **options)
    assert fw.fit_recapture(*counts, **options).status == status


@pytest.mark.parametrize(
    ("counts", "options", "message"),
    [
        ((10, 40, 15), {}, "is 15, more than the 10 marked"),
        ((40, 10, 15), {}, "is 15, more than the 10 caught"),
        ((None, [10, 40], [0, 15]), {}, "in sample 2 is 15, more than the 10 marked"),
        (([9, 9], [9, 4], [1, 5]), CLASSES, "in class 'large' is 5"),
        ((50, 40.5, 3), {}, "a whole number"),
        ((-1, 40, 3), {}, "at least 0"),
        ((None, 40, 3), {}, "marked is blank"),
        (([], [], []), {}, "marked is blank"),
        (("fifty", 40, 3), {}, "'fifty'"),
        ((1e10, 40, 3), {}, "at most 1,000,000,000"),
        (([0, 5, 9], [5, 5], [0, 1, 2]), {}, "caught in sample 3 is blank"),
        ((None, [5] * 2001, [0] * 2001), {}, "limit is 2,000"),
        (([0, 5], [5, 5], [0, 1]), {"method": "chapman"}, "name them as classes"),
        (([5, 5], [5, 5], [1, 1]), CLASSES | {"method": "schnabel"}, "not classes"),
        (([5, 5], [5, 5], [1, 1]), {"classes": ["a", "a"]}, "'a' comes 2 times"),
        (([5, 5], [5, 5], [1, 1]), {"classes": ["NA", None]}, "class of row 2 is blank"),
        (EELS, CLASSES, "1 row of counts but 2 class names"),
        (EELS, {"method": "laurent", "interval": "poisson"}, "binomial or profile"),
        (EELS, {"returned": [80]}, "Give None for the marks"),
        ((None, [9, 9], [0, 1]), {"returned": [10, 0]}, "more than the 9 caught"),
        (EELS, {"equal_effort": "no"}, "True or False"),
    ],
)
def test_bad_input_is_named(counts, options, message):
    with pytest.raises(fw.DataError, match=re.escape(message)):
        fw.fit_recapture(*counts, **options)


def test_the_profile_is_the_hypergeometric_likelihood():
    profile = pickle.loads(pickle.dumps(fw.fit_recapture(*EELS))).profile()
    whole = profile[profile["N"] % 1 == 0]
    exact = stats.hypergeom.logpmf(48, np.r_[152, whole["N"]], 89, 82)
    assert len(whole) >= 2
    assert list(whole["deviance"]) == pytest.approx(2 * (exact[0] - exact[1:]), abs=0.01)


COUNTS = st.integers(0, 30) | st.sampled_from([1000, 10**6])


@settings(max_examples=120, derandomize=True, deadline=None)
@given(
    st.lists(st.tuples(COUNTS, COUNTS, st.floats(0, 1)), min_size=1, max_size=3),
    st.sampled_from(list(METHODS)),
)
def test_a_default_lower_limit_is_never_below_the_fish_seen(rows, method):
    marked, caught, share = np.array(rows).T
    recaptured = np.round(share * np.minimum(marked, caught))
    classes = None if METHODS[method].series else list("abc")[: len(rows)]
    fit = fw.fit_recapture(marked, caught, recaptured, method=method, classes=classes)
    _, _, lower, upper = fit.estimates.loc["N"]
    seen = marked + caught - recaptured
    assert (seen.sum() if classes else seen.max()) <= lower + 1e-6 <= upper + 2e-6
    assert np.isfinite(fit.profile(of=classes and "a")).all(axis=None)


@pytest.mark.parametrize(
    ("counts", "options", "code"),
    [
        ((15, 60, 15), {"method": "bailey"}, "estimate_below_seen"),
        ((30, 20, 20), {"interval": "poisson"}, "lower_limit_below_seen"),
        (EELS, {"interval": "normal"}, "approximate_interval"),
        (EELS, {"method": "laurent", "interval": "binomial"}, "laurent_interval_narrow"),
        ((82, 89, 48), {"method": "laurent", "interval": "profile"}, "laurent_not_indicated"),
        ((200, 50, 10), {"method": "laurent"}, "laurent_effort_doubtful"),
        ((200, 50, 10), {"equal_effort": True, "interval": "wilson"}, "laurent_check"),
    ],
)
def test_a_remedy_removes_its_finding(counts, options, code):
    finding = findings(*counts, **options)[code]
    assert finding.action and code not in findings(*counts, **options | finding.remedy)
