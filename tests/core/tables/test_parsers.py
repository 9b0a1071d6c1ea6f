"""One reading of headers, passes, dates and durations, whichever question asks."""

import datetime
import math

import numpy as np
import pandas as pd
import pytest

import fishwidgets as fw
from fishwidgets.core.tables.dates import read_month
from fishwidgets.core.tables.durations import hours, time_of_day
from fishwidgets.core.tables.headers import meanings, unit_of
from fishwidgets.core.tables.labels import code_labels, nested
from fishwidgets.core.tables.passes import numbered_families

PASSES = [
    [1, 2, 3],
    ["P1", "P2", "P3"],
    ["I", "II", "III"],
    ["A", "B", "C"],
    ["first", "second", "third"],
    ["1er passage", "2e passage", "3ème passage"],
    ["9:15", "10:05", "2:00 pm"],
    ["May 30, 1979", "June 1, 1979", "June 12, 1979"],
    [datetime.time(9), datetime.time(10), datetime.time(14)],
]


@pytest.mark.parametrize("labels", PASSES, ids=str)
def test_survey_and_depletion_put_the_same_passes_in_order(labels):
    table = pd.DataFrame({"site": "A", "pass": labels, "n": [64, 41, 29]}).iloc[[2, 0, 1]]
    survey = fw.fit_survey(table, site="site", passes="pass", count="n")
    depletion = fw.fit_depletion(table["n"], passes=table["pass"])
    assert survey.fitted["catch"].tolist() == depletion.fitted["catch"].tolist() == [64, 41, 29]


@pytest.mark.parametrize("labels", PASSES[1:6], ids=str)
def test_passes_as_headers(labels):
    assert [one.columns for one in numbered_families(["site", *labels[::-1]])] == [labels]


@pytest.mark.parametrize(
    ("header", "meaning"),
    [
        ("Site length (m)", {"length"}),
        ("Longueur de la station", {"length"}),
        ("sitecode", {"site"}),
        ("Vessel_length", {"length"}),
        ("TripDays", {"duration"}),
        ("set_time", {"clock"}),
        ("area_swept", {"effort"}),
        ("Catchment area (km2)", {"catchment"}),
        ("Cumulative catch", {"cumulative"}),
        ("kg/h", {"rate"}),
        ("Nrecap", {"recaptured"}),
        ("Recapture date", {"date"}),
        ("Zorp", set()),
    ],
)
def test_a_header_means_its_main_word(header, meaning):
    assert set(meanings(header)) == meaning


def test_units():
    headers = ["catch (lbs)", "AreaHa", "area_m2", "area (100 m2)", "kg/h", "M", "Month"]
    assert list(map(unit_of, headers)) == ["lb", "ha", "m²", "", "", "", ""]


@pytest.mark.parametrize("text", ["06:30", "6:30:00", "6h30", "6 h 30 min", "390 min", "6,5 h"])
def test_durations(text):
    assert hours(text) == pytest.approx(6.5)


def test_what_is_no_duration_or_no_time_of_day():
    assert all(map(math.isnan, map(hours, ["6", "6:75", "2:30 pm", "6 hens", ""])))
    assert (hours("26:00"), time_of_day("2:30 pm")) == (26, 14.5) and math.isnan(
        time_of_day("26:00")
    )


@pytest.mark.parametrize(
    "value", ["May 17, 1979", "17 mai 1979", "1979-05", 197905, "5/1979", 19790517]
)
def test_months(value):
    assert read_month(value) == (12 * 1979 + 4, True)


def test_labels():
    column = pd.Series(["S10", " s2", 7, None, "7", "S2", ""])
    codes, labels = code_labels(column)
    assert (codes.tolist(), labels.tolist()) == ([3, 2, 0, -1, 0, 1, -1], ["7", "S2", "s2", "S10"])
    assert code_labels(column, merge=True, ordered=False)[1].tolist() == ["S10", "s2", "7"]


@pytest.mark.parametrize(("rows", "least", "most"), [(500, 0, 9), (20, 0, 900), (500, -1, 9)])
def test_pairs_are_coded_in_order_whether_dense_or_sparse(rows, least, most):
    random = np.random.default_rng(0)
    parent, child = random.integers(least, most, rows), 2 * random.integers(0, most, rows)
    codes, first = nested(parent, child)
    pairs = list(zip(parent, child, strict=True))
    distinct = sorted(set(pairs))
    assert codes.tolist() == [distinct.index(pair) for pair in pairs]
    assert [pairs[row] for row in first] == distinct
