import numpy as np
import pandas as pd
import pytest

import fishwidgets as fw
from tests.core.survey.test_varying import codes

FISH = pd.DataFrame(
    {"site": "A", "pass": [1, 1, 1, 1, 1, 1, 2, 2], "mm": [50, 79, 80, 130, None, 0, 61, 95]}
)


def fit(table, **options):
    defaults = {"site": "site", "passes": "pass", "length": "mm", "interval": "profile"}
    return fw.fit_survey(table, **defaults | options)


def test_classes_are_cut_and_unmeasured_fish_are_kept():
    result = fit(FISH, size_classes=[120, 80])
    assert result.table[["size_class", "catches"]].to_numpy().tolist() == [
        ["under 80", "2 1"],
        ["80 to under 120", "1 1"],
        ["120 and over", "1 0"],
        ["unmeasured", "2 0"],
    ]
    assert "Of 8 fish, 2 had no length" in codes(result)["unmeasured_fish"].message
    assert fit(FISH).table["catches"].tolist() == ["6 2"]


def test_the_histogram_counts_batches():
    result = fit(FISH.assign(n=[3, 1, 1, 1, 9, 9, 2, 1]), count="n", size_classes=80)
    bars = result.length_histogram(40).to_numpy().tolist()
    assert bars == [[40, 80, 6], [80, 120, 2], [120, 160, 1]]
    assert result.statistics["unmeasured"] == 18
    assert fit(FISH.assign(mm=FISH.index * 25 + 50)).length_histogram()["fish"].tolist() == [1] * 8


def test_counts_at_different_lengths_are_added():
    table = pd.DataFrame(
        {"site": "A", "mm": ["0-49", "50-99", "100+"] * 2, "pass": [1] * 3 + [2] * 3}
    ).assign(n=[20, 12, 5, 9, 4, 1])
    wide = table.pivot_table("n", ["site", "mm"], "pass").reset_index()
    for rows, roles in ((table, {"count": "n"}), (wide, {"passes": [1, 2]})):
        assert fit(rows, **roles).table["catches"].tolist() == ["37 14"]
        assert fit(rows, **roles, size_classes=50).table["catches"].tolist() == ["20 9", "17 5"]
    with pytest.raises(fw.DataError, match="row 1 and row 4"):
        fit(pd.concat([wide, wide[:1]], ignore_index=True), passes=[1, 2])
    with pytest.raises(fw.DataError, match="counts by length"):
        fit(table.rename(columns={"mm": "length"}), count="n", length=None)


def test_a_blank_count_beside_a_length_is_one_fish():
    table = FISH.assign(mm=[50, 50, 60, 70, 70, 80, 50, 60], n=[None, None, 25, *[None] * 5])
    result = fit(table, count="n")
    assert result.table["catches"].tolist() == ["30 2"]
    assert codes(result)["blank_is_one_fish"].severity == "note"
    assert "passes_assumed" in codes(result)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"length": None, "size_classes": 80}, "column of lengths"),
        ({"size_classes": [80, "big"]}, "not a number"),
        ({"size_classes": np.arange(1, 99)}, "limit is 50"),
        ({"length": "site"}, "given twice"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(fw.DataError, match=message):
        fit(FISH, **options)
