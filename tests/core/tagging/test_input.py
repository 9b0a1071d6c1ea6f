import pandas as pd
import pytest

import fishwidgets as fw
from tests.support.tagging import REPORT_SHARES, SHARES, chain, fit_skipjack

RELEASES, RETURNS, FISHING = fw.datasets.skipjack()
EXPECTED = fit_skipjack().estimates


def fit(releases=RELEASES, returns=RETURNS, fishing=FISHING, **options):
    return fw.fit_tagging(releases, returns, fishing, **(REPORT_SHARES | options))


def assert_same(result):
    pd.testing.assert_frame_equal(result.estimates, EXPECTED)


def changed(table, row, **values):
    table = table.astype(dict.fromkeys(values, object))
    table.loc[row, list(values)] = list(values.values())
    return table


def one_row_per_tag():
    tags = RETURNS.loc[RETURNS.index.repeat(RETURNS["returns"])].reset_index(drop=True)
    dates = pd.to_datetime(tags["month"]) + pd.to_timedelta(tags.index % 28, unit="D")
    return tags.drop(columns=["month", "returns"]).assign(date=dates, tag=tags.index)


def test_months_with_no_row_have_no_returns_and_order_does_not_matter():
    sparse = RETURNS[RETURNS["returns"] > 0].sample(frac=1, random_state=1)
    assert_same(fit(returns=sparse, fishing=FISHING.drop(columns="effort").sort_values("month")))


@pytest.mark.parametrize("style", [None, "%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y", "%Y%m%d"])
def test_one_row_for_each_recovered_tag(style):
    tags = one_row_per_tag()
    result = fit(returns=tags.assign(date=tags["date"].dt.strftime(style)) if style else tags)
    assert_same(result)
    assert "row_per_tag" in [finding.code for finding in result.findings]


def test_a_release_date_is_never_taken_for_the_date_of_recovery():
    tags = one_row_per_tag().rename(columns={"date": "Return_date"})
    tags["release date"] = tags["group"].map({"PNG2": "1979-05-20", "SOL2": "1980-06-02"})
    assert_same(fit(RELEASES.rename(columns={"month": "Release date"}), tags))
    with pytest.raises(fw.DataError, match="no column 'month'"):
        fit(returns=tags.drop(columns="Return_date"))


def test_counts_under_an_unknown_header_draw_a_warning():
    result = fit(
        returns=RETURNS[RETURNS["returns"] > 0].rename(columns={"returns": "retrouvailles"})
    )
    assert ("row_per_tag", "warning") in [(f.code, f.severity) for f in result.findings]


@pytest.mark.parametrize(
    "spell",
    [
        lambda dates: {"month": dates},
        lambda dates: {"month": dates.dt.to_period("M")},
        lambda dates: {"month": dates.dt.strftime("%m/%Y")},
        lambda dates: {"month": dates.dt.strftime("%B %Y")},
        lambda dates: {"month": dates.dt.year * 100 + dates.dt.month},
        lambda dates: {"month": dates.dt.month, "year": dates.dt.year},
        lambda dates: {"month": (dates.dt.year - 1979) * 12.0 + dates.dt.month},
    ],
)
def test_months_as_people_write_them(spell):
    assert_same(
        fit(*(t.assign(**spell(pd.to_datetime(t["month"]))) for t in fw.datasets.skipjack()))
    )


def test_french_headers_and_an_unusable_spare_column():
    headers = {
        "group": "Groupe",
        "fishery": " Pêcherie",
        "month": "MOIS",
        "released": "Marqués",
        "returns": "Retours",
        "excluded": "Exclu",
        "catch": "Prises",
    }
    returns = RETURNS.assign(excluded=RETURNS["excluded"].map({1: "oui", 0: None}))
    tables = (RELEASES, returns, FISHING.assign(effort="unknown"))
    assert_same(fit(*(table.rename(columns=headers) for table in tables)))


def test_fishing_before_the_first_release_and_padding_zeros_are_ignored():
    earlier = pd.DataFrame({"fishery": ["PNG"], "month": "1978-01", "catch": 9e4, "effort": 1})
    padding = pd.DataFrame(
        {"group": "SOL2", "fishery": "PNG", "month": ["1979-06", "1985-01"], "returns": 0}
    )
    assert_same(fit(returns=pd.concat([RETURNS, padding]), fishing=pd.concat([earlier, FISHING])))


def test_labels_stay_text_and_one_fishery_needs_none():
    names = {"PNG": 1, "SOL": "<b>x</b>"}
    tables = [t.assign(fishery=t["fishery"].map(names)) for t in fw.datasets.skipjack()]
    result = fit(*tables, reporting={1: 0.76, "<b>x</b>": 0.6})
    assert result.parameters["T[1><b>x</b>]"] == EXPECTED.loc["T[PNG>SOL]", "estimate"]
    assert "<b>x" not in result._repr_html_()

    releases, fishing, truth = chain(1, 12, 2000)
    tables = [releases, fw.simulate_tagging(releases, fishing, truth, **SHARES), fishing]
    bare = [table.drop(columns=["group", "fishery"], errors="ignore") for table in tables]
    assert fit(*bare, **SHARES).parameters["M[all]"] == fit(*tables, **SHARES).parameters["M[A]"]


def test_a_return_in_an_idle_month_can_be_excluded():
    assert_same(fit(returns=changed(RETURNS, 8, returns=2, excluded=1)))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"returns": changed(RETURNS, 66, month="1980-05")}, "row 67 .*1980-05, before SOL2 was"),
        ({"returns": changed(RETURNS, 8, returns=2)}, "row 9 .*PNG in month 1980-01.*catch was 0"),
        ({"releases": changed(RELEASES, 0, released=700)}, "row 4 takes .*PNG2 past the 700"),
        ({"returns": changed(RETURNS, 4, fishery="PGN")}, "row 5 is 'PGN', a fishery.*mean 'PNG'"),
        ({"releases": changed(RELEASES, 1, fishery="FIJ")}, "releases table.*row 2 is 'FIJ'"),
        ({"returns": changed(RETURNS, 4, group="PNG3")}, "row 5 is 'PNG3', a group"),
        ({"fishing": FISHING.drop(index=40)}, "row 40 has a gap after it: SOL .*1980-01"),
        ({"fishing": FISHING.drop(index=0)}, "row 1 has a gap before it: PNG .*1979-05"),
        ({"fishing": changed(FISHING, 3, month="1979-05")}, "row 4 repeats PNG .* row 1"),
        ({"fishing": changed(FISHING, 3, catch=-1)}, "'catch', row 4 is -1"),
        ({"fishing": changed(FISHING, 3, month="2979-05")}, "row 4 ends .* at most 1,200 months"),
        ({"fishing": FISHING.drop(columns="catch")}, "no column 'catch'"),
        ({"fishing": FISHING[:0]}, "fishing table has no rows"),
        ({"fishing": FISHING.assign(fishery=range(64))}, "64 fisheries, and at most 15"),
        ({"returns": changed(RETURNS, 2, month="1982-01")}, "row 3 .*after the fishing table ends"),
        ({"returns": changed(RETURNS, 2, month="01/02/1980")}, "row 3 .*not clearly a month"),
        ({"returns": changed(RETURNS, 2, month="1979-13")}, "row 3 is '1979-13'"),
        ({"fishing": changed(FISHING, 2, month=None)}, "'month', row 3 is blank"),
        ({"returns": changed(RETURNS, 2, month=7)}, "row 3 is '7'"),
        ({"fishing": changed(FISHING, 2, fishery=None)}, "'fishery', row 3 is blank"),
        ({"returns": changed(RETURNS, 2, returns=1.5)}, "row 3 is 1.5, but must be a whole"),
        ({"returns": changed(RETURNS, 2, excluded="maybe")}, "row 3 is 'maybe'"),
        ({"returns": changed(one_row_per_tag(), 5, tag=2)}, "row 6 repeats the tag '2' of row 3"),
        ({"returns": changed(one_row_per_tag(), 5, excluded=0)}, "row 6 is not excluded"),
        ({"returns": RETURNS.assign(month=3)}, "months as numbers, but the releases as dates"),
        ({"returns": [1, 2]}, "must be a DataFrame"),
        ({"releases": changed(RELEASES, 1, group="PNG2")}, "row 2 repeats the group 'PNG2'"),
        ({"survival": 90}, r"survival\[PNG\] is 90, but must be at most 1"),
        ({"survival": 0}, "must be above 0"),
        ({"reporting": {"PNG": 0.7}}, "no value for SOL"),
        ({"reporting": {"PNG": 0.7, "SOL": 0.6, "FIJ": 1}}, "'FIJ', which is not in the data"),
        ({"fixed": {"M[PGN]": 0.3}}, r"Did you mean 'M\[PNG\]'"),
        ({"fixed": {"T": 0}}, "PNG2>SOL and SOL2>PNG, but the fixed values"),
        ({"fixed": {"M": 1}, "bounds": {"M": (0, 0.5)}}, "outside its bounds"),
        ({"fixed": {"T[PNG>SOL]": 0.1, "T[SOL>PNG]": 0.2}, "equal_transfers": True}, "tied"),
        ({"bounds": {"M[PNG]": (0.5, 0.1)}}, "above its upper"),
        ({"bounds": {"M[PNG]": 0.5}}, r"as \(lower, upper\)"),
        ({"bounds": {"M[PNG]": (99, None)}}, "at most 30"),
        ({"omit": ["PNG>SOL"]}, "Did you mean 'PNG2>SOL'"),
        ({"unmixed": -1}, "at least 0"),
        ({"objective": "poison"}, "Did you mean 'poisson'"),
        ({"typical_catch": {"PNG": 0}}, "above 0"),
    ],
)
def test_bad_input_names_the_place(arguments, message):
    with pytest.raises(fw.DataError, match=message):
        fit(**arguments)


def test_an_experiment_too_large_to_fit_is_refused():
    releases, fishing, _ = chain(15, 240, 100, rounds=12)
    with pytest.raises(fw.DataError, match="at most 154 release groups"):
        fit(releases, releases.rename(columns={"released": "returns"}), fishing)
