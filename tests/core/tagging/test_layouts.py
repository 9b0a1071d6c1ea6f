"""The same experiment, written as different programmes would."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fishwidgets as fw
from fishwidgets.core.tagging.columns import column_roles, table_kind
from tests.support.tagging import fit_skipjack, tag_case

KINDS = ("releases", "returns", "fishing")
AREAS = [tag_case(f"areas_{kind}") for kind in KINDS]
QUARTERS = [tag_case(f"quarterly_{kind}") for kind in KINDS]
MATRIX = tag_case("yearly_matrix")


def fit(*tables, **options):
    return fw.fit_tagging(*tables, **({"survival": 1, "reporting": 0.8} | options))


def rates(*tables, **options):
    return approx(list(fit(*tables, **options).parameters.values()), rel=1e-4)


def warnings(result):
    return {one.code: one for one in result.findings if one.severity == "warning"}


def each(table, count):
    return table.loc[table.index.repeat(table[count])].drop(columns=count).reset_index(drop=True)


BY_AREA, BY_QUARTER = (list(fit(*tables).parameters.values()) for tables in (AREAS, QUARTERS))


@pytest.mark.parametrize(
    "spell",
    [
        lambda at: {"year": at.year, "quarter": at.quarter},
        lambda at: {"Année": at.year, "Trimestre": "T" + at.quarter.astype(str)},
        lambda at: {"yr": at.year, "season": at.quarter},
        lambda at: {"year": at.year, "month": at.month},
        lambda at: {"period": at.to_period("Q")},
        lambda at: {"quarter": "Q" + at.quarter.astype(str) + " " + at.year.astype(str)},
        lambda at: {"qtr": 4 * (at.year - 2020) + at.quarter},
        lambda at: {"month": 12 * (at.year - 2020) + at.month},
        lambda at: {"date": at},
    ],
)
def test_quarters_as_people_write_them(spell):
    tables = [
        t.drop(columns="month").assign(**spell(pd.DatetimeIndex(t["month"]))) for t in QUARTERS
    ]
    assert fit(*tables).period == "quarter" and rates(*tables) == BY_QUARTER


def test_months_padded_with_zeros_are_noticed_and_mended():
    months = pd.period_range("2020-02", "2021-11", freq="M").astype(str).rename("month")
    padded = QUARTERS[2].set_index("month").reindex(months, fill_value=0).reset_index()
    remedy = warnings(fit(*QUARTERS[:2], padded))["padded_months"].remedy
    assert rates(*QUARTERS[:2], padded, **remedy) == BY_QUARTER
    assert not warnings(fit(*QUARTERS[:2], padded, **remedy))


def test_a_period_that_is_only_numbered_is_not_called_a_month():
    tables = [table.rename(columns={"month": "period"}) for table in AREAS]
    assert fit(*tables).summary.startswith("Each period")
    assert fit(*tables, period="year").summary.startswith("Each year")
    assert rates(*tables, period="year") == BY_AREA


def test_releases_by_class_and_groups_from_the_time_and_place_of_release():
    releases, returns, fishing = AREAS
    small = releases.assign(length=30, released=400.5)
    classes = pd.concat([small, releases.assign(length=40, released=599.5)])
    assert rates(classes, returns, fishing) == BY_AREA
    when = returns["group"].map(releases.set_index("group")["month"])
    unnamed = returns.drop(columns="group").assign(release_month=when)
    assert rates(classes.drop(columns="group"), unnamed, fishing) == BY_AREA
    assert fit(classes, unnamed, fishing).groups == ("East 1", "West 1", "East 2")


def test_a_row_for_each_tag_in_two_tables_or_in_one():
    releases, returns, fishing = AREAS
    fish, found = each(releases, "released"), each(returns, "returns")
    for table in (fish, found):
        table["tag_no"] = table["group"] + "-" + table.groupby("group").cumcount().astype(str)
    fish = fish.drop(columns="group")
    found = found[["tag_no", "recapture_area", "month"]].rename(columns={"month": "recap_month"})
    assert rates(fish, found, fishing) == BY_AREA
    assert rates(fish.merge(found, how="left"), None, fishing) == BY_AREA
    misread = pd.concat([found, found[:1].assign(tag_no="X")])
    assert fit(fish, misread, fishing).statistics["incomplete_returns"] == 1


def test_returns_with_no_date_or_place_are_counted_and_can_be_allowed_for():
    releases, returns, fishing = AREAS
    total = returns["returns"].sum()
    vague = returns[:2].assign(month=[None, 3], recapture_area=["East", "?"], returns=[60, 40])
    tables = releases, pd.concat([returns, vague]), fishing
    finding = warnings(fit(*tables))["incomplete_returns"]
    assert "60 with no date and 40 with no place" in finding.message
    assert rates(*tables) == BY_AREA
    mended = fit(*tables, **finding.remedy)
    assert not warnings(mended)
    lowered = rates(*AREAS, reporting=0.8 * total / (total + 100)).expected
    assert list(mended.parameters.values())[:6] == approx(lowered[:6], rel=1e-4)


@pytest.mark.parametrize("header", ["Nrecap", "n", "n_tags", "Recoveries", "number"])
def test_counts_under_other_headers(header):
    assert rates(AREAS[0], AREAS[1].rename(columns={"returns": header}), AREAS[2]) == BY_AREA


@pytest.mark.parametrize("header", ["Wiederfunde", "obs", "x", "catch", "r", "y", "value"])
def test_counts_under_an_unknown_header_never_pass_quietly(header):
    # Repeated rows make the table look more like one of single tags.
    returns = pd.concat([AREAS[1], AREAS[1].assign(returns=0)]).rename(columns={"returns": header})
    first = fit(AREAS[0], returns, AREAS[2]).findings[0]
    assert (first.code, first.severity) == ("row_per_tag", "warning") and header in first.message
    mended = fit(AREAS[0], returns, AREAS[2], **first.remedy)
    assert list(mended.parameters.values()) == approx(BY_AREA) and not warnings(mended)


def test_counts_with_a_bad_cell_or_raised_to_fractions_do_not_pass_either():
    releases, returns, fishing = (tag_case(f"fleets_{kind}") for kind in KINDS)
    counts = returns.pop("Nrecap")
    for values in (["47*", *counts[1:]], counts / 0.77):
        assert "row_per_tag" in warnings(fit(releases, returns.assign(z=values), fishing))


def test_measurements_and_serial_numbers_are_not_counts():
    tags = each(AREAS[1], "returns").sample(frac=1, random_state=0)
    tags = tags.assign(fish_no=tags.index + 5000, length_cm=40 + tags.index % 9, recaptured="yes")
    tags = tags.assign(days_at_liberty=tags.index % 50, return_no=np.arange(len(tags)))
    result = fit(AREAS[0], tags, AREAS[2])
    assert list(result.parameters.values()) == approx(BY_AREA) and not warnings(result)


def test_every_column_can_be_named():
    named = {}
    for kind, roles in column_roles(dict(zip(KINDS, AREAS, strict=True))).items():
        named[f"{kind.removesuffix('s')}_columns"] = {r: name[::-1] for r, name in roles.items()}
    assert rates(*(t.rename(columns=lambda name: name[::-1]) for t in AREAS), **named) == BY_AREA


def test_an_area_of_release_taken_for_that_of_recapture_is_noticed():
    returns = AREAS[1].rename(columns={"recapture_area": "wo"})
    assert "no_movement" in warnings(fit(AREAS[0], returns, AREAS[2], interval="wald"))
    assert rates(AREAS[0], returns, AREAS[2], return_columns={"area": "wo"}) == BY_AREA


def test_recovery_matrices_as_people_write_them():
    expected = rates(MATRIX).expected
    lettered = MATRIX.fillna(-1).rename(columns=lambda name: f"X{name}" if name.isdigit() else name)
    assert rates(lettered) == expected and rates(MATRIX, MATRIX.copy()) == expected
    assert rates(MATRIX[["year", "released"]], MATRIX.drop(columns="released")) == expected
    assert rates(MATRIX.rename(columns={"year": "cohort"})) == expected
    long = MATRIX.melt(["year", "released"], var_name="recovery_year", value_name="n").dropna()
    assert rates(long) == expected
    with pytest.raises(fw.DataError, match="differs from an earlier row"):
        fit(long.assign(released=800 + long.index))
    holed = MATRIX.assign(**{"2015": [np.nan, 30, 44, 73, 132]})
    assert "1 empty cell after release (row 1)" in warnings(fit(holed))["blank_recoveries"].message


def test_tables_are_known_by_their_columns():
    assert [table_kind(table) for table in (*AREAS, MATRIX)] == [*KINDS, "releases"]
    passes = pd.DataFrame({"site": "A", "year": 2020, "1": [9], "2": [4], "3": [1]})
    marks = pd.DataFrame({"year": 2020, "marked": [50], "caught": [40], "recaptured": [9]})
    assert table_kind(passes) is None and table_kind(marks) is None


@pytest.mark.parametrize(
    ("tables", "options", "message"),
    [
        ([MATRIX], {"period": "month"}, "gives only years"),
        ([MATRIX], {"period": "week"}, "Unknown period"),
        ([MATRIX.assign(**{"2011": 3})], {}, "row 2 has a return in year 2011, before"),
        ([AREAS[0]], {}, "no returns table"),
        (AREAS, {"return_columns": {"cuont": "returns"}}, "Unknown role"),
        (AREAS, {"release_columns": {"released": "N"}}, "no column 'N'"),
        (AREAS, {"equal_transfers": "no"}, "True or False"),
        ([AREAS[0].rename(columns={"released": "x"}), *AREAS[1:]], {}, "no column 'released'"),
        ([pd.concat([AREAS[0]] * 2), *AREAS[1:]], {}, "row 4 repeats the group"),
        ([AREAS[0], AREAS[1].drop(columns="group"), AREAS[2]], {}, "no column 'group'"),
        ([AREAS[0], AREAS[1].assign(month=None), AREAS[2]], {}, "No row of the returns"),
        ([*QUARTERS[:2], QUARTERS[2].drop(index=3)], {}, "no row for quarter 2020-Q4"),
    ],
)
def test_bad_layouts_are_refused(tables, options, message):
    with pytest.raises(fw.DataError, match=message):
        fit(*tables, **options)


@pytest.mark.parametrize("options", [{"widen": False}, {"zeros": "drop"}, {"objective": "sqrt"}])
def test_a_remedy_removes_its_warning(options):
    (finding,) = [one for one in fit_skipjack(**options).findings if one.remedy]
    assert finding.code not in warnings(fit_skipjack(**(options | dict(finding.remedy))))


def test_a_smaller_extra_catch_is_offered():
    given = (0.28, 0.1, 0.02, 10_000)
    remedy = fw.solve_exchange(*given, extra_catch=1e6).findings[0].remedy
    assert not warnings(fw.solve_exchange(*given, **remedy))
