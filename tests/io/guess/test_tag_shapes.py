"""Invented tag data in other shapes, each of which must give the fit of the plain matrix."""

import numpy as np
import pandas as pd
import pytest

import fishwidgets as fw
from tests.support.tagging import row_for_each_tag, tag_case

MATRIX, TAGS = tag_case("yearly_matrix"), row_for_each_tag()
YEARS = [name for name in MATRIX if name.isdigit()]
COUNTS, RELEASED = MATRIX[YEARS], MATRIX["released"]
COHORTS = pd.DataFrame({"year": list(map(int, YEARS[: len(MATRIX)])), "released": RELEASED})
TAG, OUT, BACK = (TAGS.iloc[:, at] for at in range(3))
SEEN, TURN = BACK.notna(), np.arange(len(TAGS)) % 2


def season(year):
    return f"{year}/{int(year) % 100 + 1:02}"


def numbered(counts):
    return COHORTS.join(counts.set_axis([f"Year {at + 1}" for at in range(len(YEARS))], axis=1))


def since_release():
    return pd.DataFrame([row.shift(-at) for at, row in COUNTS.iterrows()])


def long_since_release():
    wide = COHORTS.join(since_release().set_axis(range(len(YEARS)), axis=1))
    return wide.melt(list(COHORTS), var_name="years at liberty", value_name="returns").dropna()


def events():
    out = pd.DataFrame({"tag": TAG, "date": OUT, "event": "release"})
    return pd.concat([out, out.assign(date=BACK, event="recapture")[SEEN]])


def turned():
    table = COHORTS.join(COUNTS).set_index("year").T
    return table.rename_axis("Recovery year").reset_index()


def every_tag(out="release date", back="recapture date", **others):
    return pd.DataFrame({"tag": TAG, out: OUT, back: BACK, **others})


SHEETS = {
    "never seen again": COHORTS.join(COUNTS).assign(Lost=RELEASED - COUNTS.sum(axis=1)),
    "next year not yet entered": pd.concat(
        [COHORTS.join(COUNTS), pd.DataFrame({"year": [2016], "released": 800, "2016": np.nan})]
    ),
    "padded with 999": COHORTS.assign(tfill=999).join(COUNTS),
    "fishing seasons": COHORTS.assign(year=COHORTS["year"].map(season))
    .rename(columns={"year": "Season"})
    .join(COUNTS.rename(columns=season)),
    "numbered years": numbered(COUNTS),
    "numbered years, and a bare N": numbered(COUNTS).rename(columns={"released": "N"}),
    "years since release": numbered(since_release()),
    "years since release, down": long_since_release(),
    "releases across": turned(),
    "one list of events": events(),
    "prefixes": every_tag("ReDate", "RcDate", RCStage=np.where(SEEN, "RCF", "R-1")),
    "dates that do not say so": every_tag("Tagged on", "Recaptured on"),
    "numbered dates": every_tag("date1", "date2"),
    "kinds that come back alike": every_tag(Qzx=np.take(["disc", "dart"], TURN)),
    "places with no release": every_tag(
        release_area="A", recapture_area=pd.Series(np.take(["A", "B"], TURN)).where(SEEN.to_numpy())
    ),
    "0 for never": pd.DataFrame(
        {
            "tag": TAG,
            "release year": pd.to_datetime(OUT).dt.year,
            "recapture year": pd.to_datetime(BACK).dt.year.fillna(0),
        }
    ),
}


@pytest.mark.parametrize("name", SHEETS)
def test_a_shape_opens_with_no_question(name, tmp_path):
    SHEETS[name].to_csv(tmp_path / "tags.csv", index=False)
    panel = fw.open_file(tmp_path / "tags.csv").panel
    assert panel.questions == {}
    panel.update(survival=1, reporting=0.5, interval="wald")
    assert panel.result.estimates["estimate"].filter(regex="^M").iloc[0] == pytest.approx(
        0.1989, abs=1e-4
    )
    names = {}
    exec(panel.code, names)
    assert names["result"].summary == panel.result.summary
    panel.close()


def test_releases_repeated_for_two_fleets_are_counted_once(tmp_path):
    fleets = (
        COHORTS.assign(fate="sold").join(COUNTS // 2),
        COHORTS.assign(fate="kept").join(COUNTS - COUNTS // 2),
    )
    pd.concat(fleets).to_csv(tmp_path / "tags.csv", index=False)
    panel = fw.open_file(tmp_path / "tags.csv").panel
    panel.answer("The same fish: add only their returns")
    panel.update(survival=1, reporting=0.5, interval="wald")
    assert panel.result.estimates["estimate"].filter(regex="^M").iloc[0] == pytest.approx(
        0.1989, abs=1e-4
    )
