"""Tables of mark-recapture studies: every layout gives what the counts alone would."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest

import fishwidgets as fw
from fishwidgets.core.recapture import fit_recapture_survey as fit
from fishwidgets.core.recapture.columns import find_recapture_columns
from fishwidgets.core.recapture.grouping import RivalColumnsError
from tests.support.data import TESTS


def csv(text, **options):
    return pd.read_csv(io.StringIO(text.replace(";", "\n")), **options)


def codes(result):
    return {finding.code: finding for finding in result.findings}


def schnabel(seen):
    """From sets of fish, with none of the package's tallies."""
    marked, products, recaptures = set(), 0, 0
    for column in seen.T:
        catch = set(np.flatnonzero(column))
        products += len(marked) * len(catch)
        recaptures += len(marked & catch)
        marked |= catch
    return products / (recaptures + 1)


def simulated(population, seed, occasions=4):
    seen = np.random.default_rng(seed).random((population, occasions)) < 0.25
    return seen[seen.any(axis=1)].astype(int)


def captures(seen, **labels):
    fish, occasion = np.nonzero(seen)
    again = seen.cumsum(axis=1)[fish, occasion] > 1
    return pd.DataFrame({"tag": [f"A{n}" for n in fish], "at": occasion, "again": again, **labels})


SEEN = simulated(200, 1)


@pytest.mark.parametrize(
    ("name", "by", "expected"),
    [
        ("row_per_lake", "lake", [206.4, 238.4, 257.4, 263.4, 265.8]),
        ("text_columns_numbered", "Site", [112.5, 88.9, 119.4, 127.0, 91.7]),
        ("capture_histories", [], [15.73]),
        ("returned", [], [396.96]),
        ("unmarked_caught", [], [321.56]),
        ("blank_first_recapture", [], [652.45]),
    ],
)
def test_cases(name, by, expected):
    table = pd.read_csv(TESTS / "cases" / "recapture" / f"{name}.csv")
    result = fit(table)
    assert list(result.table["N"]) == pytest.approx(expected, abs=0.051 if by else 0.0051)
    assert fit(table, by=by).table.equals(result.table)
    assert fit(table, **result.columns.options()).table.equals(result.table)


@pytest.mark.parametrize(
    "text",
    [
        "M,C,R;60,50,14",
        "M,n,m;60,50,14",
        "m,c,r;60,50,14",
        "m,u,r;60,36,14",
        "n1,n2,m2;60,50,14",
        "Depth (m),M,C,R,N;3,60,50,14,206",
        "Marqués,Capturés,Recapturés;60,50,14",
        "Released,Examined,Recaptures,Recapture rate;60,50,14,28",
        "day,marked,caught,recaptured;1,60,,;2,,50,14",
        "day,marked,unmarked;1,0,60;2,14,36",
        "mark,recap,n;1,1,14;1,0,46;0,1,36",
        "sample,new,recaps;1,60,0;2,36,14",
        "occasion,recap,n;1,0,60;2,1,14;2,0,36",
        "ch,freq;11,14;10,46;01,36",
        "first,second,n;1,1,14;1,0,46;0,1,36",
        "run,recap,count;mark,no,60;recapture,yes,14;recapture,no,36",
        "pass,marked,count;1,1,60;1,0,5;2,1,14;2,0,36",
        "pass,status,count;1,M,60;1,U,5;2,R,14;2,U,36",
    ],
)
def test_two_samples_however_written(text):
    result = fit(csv(text))
    assert result.estimates.equals(fw.fit_recapture(60, 50, 14).estimates)
    assert result.table["N"][0] == pytest.approx(61 * 51 / 15 - 1)


@pytest.mark.parametrize(
    ("text", "marks"),
    [
        ("n,m,R;40,0,38;50,5,45;30,9,0", (38, 78)),
        ("t,Ct,Rt,Ut;1,40,0,38;2,50,5,40;3,30,9,", (38, 78)),
        ("day,caught,recaps,marked;1,40,0,38;2,50,5,35;3,30,9,0", (38, 73)),
        ("day,caught,recaps,marked;1,40,0,0;2,50,5,38;3,30,9,78", (38, 78)),
        ("day,caught,recaps,total marked;1,40,0,40;2,50,5,85;3,30,9,106", (40, 85)),
        ("day,caught,recaps,deaths;1,40,0,2;2,50,5,5;3,30,9,", (38, 78)),
        ("date,caught,recaps;2020-06-03,30,9;2020-06-01,40,0;2020-06-02,50,5", (40, 85)),
        ("month,day,caught,recaps;5,30,40,0;5,31,50,5;6,1,30,9", (40, 85)),
        ("day,site,caught,recaps;1,N,40,0;2,S,50,5;3,N,30,9", (40, 85)),
        ("year,caught,recaps;2001,40,0;2002,50,5;2003,30,9", (40, 85)),
    ],
)
def test_samples_in_time_however_written(text, marks):
    assert list(fit(csv(text)).table["N"]) == pytest.approx([(marks[0] * 50 + marks[1] * 30) / 15])


def layouts(seen):
    strings = pd.Series(["".join(map(str, row)) for row in seen])
    rows = captures(seen).sample(frac=1, random_state=0)
    dated = rows.assign(date=[f"{28 + at}/05/2021" for at in rows["at"]])
    return {
        "columns": pd.DataFrame(seen, columns=["occ1", "occ2", "occ3", "occ4"]),
        "months": pd.DataFrame(seen, columns=["May", "June", "July", "August"]),
        "strings": pd.DataFrame({"Fish": range(len(seen)), "ch": strings, "sex": "F"}),
        "numbers": pd.DataFrame({"history": strings.astype(int)}),
        "frequencies": strings.value_counts().rename_axis("history").reset_index(name="n"),
        "tags": rows[["tag", "at"]].rename(columns={"at": "occasion"}),
        "dates": dated[["date", "tag"]].rename(columns={"tag": "PIT"}),
        "flags": dated[["date", "again"]].rename(columns={"again": "Recapture"}),
    }


@pytest.mark.parametrize("layout", layouts(SEEN))
def test_every_layout_of_the_same_fish(layout):
    one, other = layouts(SEEN)[layout], layouts(simulated(90, 2))[layout]
    assert list(fit(one).table["N"]) == pytest.approx([schnabel(SEEN)])
    both = fit(pd.concat([one.assign(lake="Reed"), other.assign(lake="Ash")]))
    assert list(both.table["lake"]) == ["Ash", "Reed"]
    assert list(both.table["N"]) == pytest.approx([schnabel(simulated(90, 2)), schnabel(SEEN)])


def test_untagged_dead_and_twice_caught_fish():
    rows = "1,a,0;1,b,0;1,c,0;1,,0;1,d,1;2,a,1;2,a,0;2,e,0;2,none,0;2,,0;3,b,0;3,e,0;3,f,0"
    result = fit(csv("occasion,tag,dead;" + rows))
    counts = result.fitted[["marked", "caught", "recaptured"]].to_numpy().T.tolist()
    assert counts == [[0, 3, 3], [5, 4, 3], [0, 1, 2]]
    assert "tags_repeated" in codes(result)


def test_a_negative_frequency_is_a_loss_on_capture():
    result = fit(csv("ch,freq;100,20;100,-5;110,6;011,4;101,7", dtype={"ch": str}))
    assert list(result.fitted["marked"]) == [0, 33, 37]


def test_a_hopeless_group_never_stops_the_rest():
    result = fit(csv("lake,M,C,R;A,60,50,14;B,5,50,14;C,60,50,0;D,60,,3;E,0,9,0;F,90,70,24"))
    doubts = ["", "not fitted", "no recaptures", "not fitted", "no second sample", ""]
    assert list(result.table["doubt"]) == doubts
    assert result.summary.startswith("The 2 estimates run from about 206 fish for A (95% interval")
    assert result.summary.endswith("No estimate for 4 other groups.")
    assert "more than the 5 marked" in codes(result)["not_fitted"].advice
    copy = pickle.loads(pickle.dumps(result))
    assert copy.group(5).compare().equals(fw.fit_recapture(90, 70, 24).compare())
    assert copy.group(1).status == "no_estimate" and "N" not in copy.estimates.index


def test_years_are_an_open_population_until_they_are_split():
    years = [captures(simulated(150, year), year=year) for year in (2020, 2021)]
    rows = pd.concat(years)
    rows["date"] = [
        f"{year}-06-{at + 1:02}" for year, at in zip(rows.year, rows["at"], strict=True)
    ]
    expected = [schnabel(simulated(150, year)) for year in (2020, 2021)]
    assert list(fit(rows[["year", "date", "tag"]]).table["N"]) == pytest.approx(expected)
    table = rows[["date", "tag"]]
    mended = fit(table, **codes(fit(table))["open_population"].remedy)
    assert list(mended.table["N"]) == pytest.approx(expected) and not mended.findings
    histories = pd.DataFrame(SEEN, columns=["y2001", "y2002", "y2003", "y2004"])
    assert fit(histories).table["doubt"][0] == "not closed"


def test_species_that_are_fitted_together_get_a_remedy():
    table = pd.concat([layouts(SEEN)["strings"].assign(species=one) for one in ("char", "trout")])
    mended = fit(table, **codes(fit(table, by=[]))["mixed_groups"].remedy)
    assert len(mended.table) == 2 and "mixed_groups" not in codes(mended)


@pytest.mark.parametrize(
    "text",
    [
        "year,M,C,R;2001,40,50,0;2002,60,50,14",
        "site,M,C,R;a,40,50,0;b,60,50,14",
        "site,date,M,C,R;a,2020-06-01,70,50,0;b,2020-06-02,60,50,14",
        "site,date,M,C,R;a,2020-06-03,40,50,0;b,2020-06-02,60,50,14",
    ],
)
def test_a_study_with_no_recaptures_is_not_the_start_of_a_series(text):
    assert fit(csv(text)).table["N"][1] == pytest.approx(61 * 51 / 15 - 1)


def test_marks_that_fall_suggest_separate_studies():
    table = csv("sample,M,C,R;1,100,50,9;2,60,50,14")
    finding = codes(fit(table))["rows_are_samples"]
    mended = fit(table, **finding.remedy)
    assert finding.severity == "warning" and not mended.findings
    assert mended.table["N"][1] == pytest.approx(61 * 51 / 15 - 1)


def test_a_tags_colour_is_not_its_number():
    table = csv("Tag no,Tag colour,day;101,red,1;102,blue,1;101,red,2;103,red,2")
    assert find_recapture_columns(table).tag == "Tag no"


def test_stations_are_groups_only_if_the_tags_stay_at_them():
    rows = layouts(SEEN)["tags"]
    moving = rows.assign(site=np.random.default_rng(0).choice(["N", "S"], len(rows)))
    assert fit(moving).by_columns == ()
    assert fit(rows.assign(site=rows["tag"].str.len() > 3)).by_columns == ("site",)


@pytest.mark.parametrize(
    "text",
    [
        "marked,caught,recaps left,recaps right;60,50,14,3",
        "M,C,R;60,50,14;75,62,19;90,70,24",
        "day,marked,caught,recaps;1,20,50,0;2,25,50,4;3,30,50,6",
        "date,pass,tag;2020-06-01,1,a;2020-06-01,2,b;2020-06-02,1,a;2020-06-02,2,c",
    ],
)
def test_rivals_are_a_question_that_each_answer_settles(text):
    with pytest.raises(RivalColumnsError) as caught:
        find_recapture_columns(csv(text))
    for answer in pickle.loads(pickle.dumps(caught.value)).answers:
        assert fit(csv(text), **answer).statistics["groups"] == 1


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("site,C1,C2,C3;A,40,20,9;B,30,11,4", {}, "No mark-recapture data"),
        ("day,catch,effort;1,40,3;2,30,3", {}, "No mark-recapture data"),
        ("lake,M,C,R;A,60,50,14;B,60,5O,14;C,9,9,2", {}, "column 'C', row 2"),
        ("M,C,R;60,14,50", {}, "mostly larger"),
        ("M,C,R;10,50,14", {}, "more than the 10 marked"),
        ("caught,unmarked,recaps;40,40,0;50,40,5", {}, "do not add up"),
        ("day,caught,recaps;1,40,0;2,50,5;2,30,4", {}, "rows 2 and 3"),
        ("h;101;1x1;110", {"history": "h"}, "row 2 is no capture history"),
        ("tag,length;a,10;b,11;a,10", {}, "No column tells two occasions"),
        ("M,C,R;60,50,14", {"marked": "M", "caught": "M"}, "named twice"),
        ("M,C,R;60,50,14", {"marked": "M", "tag": "C"}, "different kinds"),
        ("M,C,R;60,50,14", {"by": "year"}, "no column 'year'"),
        ("M,C,R;60,50,14", {"add_one": "no"}, "True or False"),
        ("M,C,R", {}, "no rows"),
    ],
)
def test_bad_tables(text, options, message):
    with pytest.raises(fw.DataError, match=message):
        fit(csv(text), **options)
