import numpy as np
import pandas as pd
import pytest

import fishwidgets as fw
from tests.support.contract import (
    assert_code_gives_result,
    assert_contract,
    assert_controls_survive_extremes,
    assert_reopens,
)
from tests.support.fleets import assert_same_effects, codes_of, effects_of, small_logbook


def logbook():
    return small_logbook(rows=200, vessels=8, strata=4)[
        ["vessel", "stratum", "year", "effort", "catch", "length"]
    ]


def trips():
    return fw.datasets.simulated_trips(trips=60, vessels=5, strata=3)


@pytest.fixture
def panel():
    panel = fw.FishingPowerPanel(logbook())
    yield panel
    panel.close()


def unfolded(panel):
    for section in panel._sections:
        section.fold.selected_index = 0
    return panel


def brush(panel, low, high):
    panel._views.ranks.value = max(int(np.ceil(low)), 1), int(high)


def test_the_contract_on_the_example(tmp_path):
    assert_contract(fw.FishingPowerPanel, tmp_path)


def test_trips_give_code_and_reopen(tmp_path):
    panel = fw.FishingPowerPanel(*trips(), scale="raw")
    assert_code_gives_result(panel)
    assert_reopens(unfolded(panel), tmp_path)
    assert panel._notice.value == "" and panel._sections[1].charts["bias"].marks["usual"].visible


def test_a_folded_figure_taken_by_name_is_kept_up_to_date(panel):
    assert not any(mark.visible for mark in dict(panel.figures.items())["steps"].marks)
    steps = panel.figures["steps"]
    panel.update(leave_out=["V01"])
    np.testing.assert_allclose(steps.marks[3].y, panel.result.index()["index"])


@pytest.mark.parametrize("tables", [lambda: [logbook()], trips], ids=["logbook", "trips"])
def test_controls_survive_extremes(tables):
    assert_controls_survive_extremes(fw.FishingPowerPanel(*tables(), replicates=10))


def test_a_range_of_ranks_lights_up_rows_and_grounds(panel):
    strongest = effects_of(panel.result, "vessel")["effect"].nlargest(2).index[::-1]
    brush(unfolded(panel), 6.5, 9)
    assert panel.selection == tuple(strongest)
    views, table = panel._views, logbook()
    theirs = table[table["vessel"].isin(strongest)]
    assert [row["cells"][0] for row in views.table.page["rows"] if row["selected"]] == list(
        strongest
    )
    lit = views.coverage.chart.marks["selected"]
    cells = {(strongest[int(x) - 7], f"S0{y + 1:.0f}") for x, y in zip(lit.x, lit.y, strict=True)}
    assert cells == set(zip(theirs["vessel"], theirs["stratum"], strict=True))
    assert views.residuals.chart.marks["selected"].visible
    assert len(panel._sections[1].charts["bias"].marks["selected"].x) == 2
    assert f"with {len(theirs)} rows" in views.remark.value


def test_selected_vessels_are_left_out_and_restored(panel):
    panel._controls["leave_out"].click()
    assert "Select vessels first" in panel._notice.value
    panel.update(reference="V03")
    panel.selection = ("V03", "V05")
    panel._controls["leave_out"].click()
    expected = fw.fit_fishing_power(logbook(), year="year", leave_out=["V03", "V05"])
    assert_same_effects(panel.result, expected)
    assert panel.selection == ()
    assert_code_gives_result(panel)
    panel._controls["restore"].click()
    assert len(effects_of(panel.result, "vessel")) == 8


def test_rows_of_the_table_toggle_the_selection(panel):
    first, second = (row["cells"][0] for row in panel._views.table.page["rows"][:2])
    for row, expected in [(0, {first}), (1, {first, second}), (0, {second})]:
        panel._views.table.act(pick=row)
        assert set(panel.selection) == expected


def test_the_core_fleet_is_kept_on_request(panel):
    before = panel.result
    panel.update(min_trips=5, min_years=2)
    assert panel.result is before
    panel._controls["keep_core"].click()
    core = fw.select_core_fleet(logbook(), min_trips=5, min_years=2)
    assert core.left_out and tuple(effects_of(panel.result, "vessel").index) == core.vessels


def test_a_french_upload_is_understood(panel):
    names = ["Navire", "Secteur", "Année", "Heures de pêche", "Capture (kg)", "Longueur"]
    table = logbook().set_axis(names, axis=1).assign(Mois=np.arange(200) % 2 + 1)
    assert fw.FishingPowerPanel._suits(table) > 0.9
    assert fw.FishingPowerPanel._suits(pd.DataFrame(columns=["site", "pass", "catch"])) == 0
    panel.update(leave_out=["V01"])
    panel._controls["table"].receive(table.to_csv(index=False, sep=";", decimal=",").encode())
    assert panel.settings["factors"] == ["Navire", ["Secteur", "Mois"]]
    assert (panel.error, panel.settings["leave_out"]) == ("", [])
    panel._controls["stratum"].value = ("Secteur",)
    assert panel.result.summary == fw.fit_fishing_power(logbook(), year="year").summary


def test_trips_are_uploaded_as_two_tables(panel):
    for name, table in zip(("table", "time"), trips(), strict=True):
        panel._controls[name].receive(table.to_csv(index=False).encode())
    assert_same_effects(panel.result, fw.fit_trip_power(*trips()))
    panel._controls["table"].receive(logbook().to_csv(index=False).encode())
    assert panel.result.year == "year"
    panel._controls["trips_example"].click()
    assert panel.result.statistics["rows"] == 900


def test_characteristics_come_from_the_logbook_or_their_own_table(panel):
    unfolded(panel).update(characteristics=["length"], log_characteristics=True)
    section = panel._sections[3]
    assert section._terms.page["rows"][1]["cells"][0] == "log(length)"
    panel.update(vessels=pd.DataFrame({"vessel": ["V01", "V02"], "length": [9, 12]}))
    assert "cannot tell apart" in section.remark.value and not section._terms.page["rows"]


@pytest.mark.parametrize(
    "change",
    [
        lambda t: t[:0],
        lambda t: t[:1],
        lambda t: t.assign(catch=0),
        lambda t: t.assign(catch=t["effort"]),
        lambda t: t.assign(stratum=t["vessel"]),
        lambda t: t.assign(
            year="<b>x</b>" + t["year"].astype(str), vessel=t["vessel"] + "<b>x</b>"
        ),
    ],
)
def test_weak_logbooks_are_drawn(panel, change):
    unfolded(panel).update(table=change(logbook()), characteristics=["length"])
    brush(panel, 0, 3)
    assert (panel.error, panel._notice.value) == ("", "")
    assert "<b>x" not in panel._answer.value + panel._views.remark.value


def test_wrong_input_keeps_the_old_result(panel):
    before = panel.result
    panel.update(table=logbook().assign(catch=-1))
    assert "row 1 is -1" in panel.error and panel.result is before
    assert "names the vessel" in fw.FishingPowerPanel(pd.DataFrame({"a": [1]})).error


def test_a_large_logbook_reaches_the_browser_as_summaries(tmp_path):
    table = fw.datasets.simulated_logbook(rows=100_000, vessels=4000, strata=300)
    table.to_parquet(tmp_path / "logbook.parquet")
    panel = fw.FishingPowerPanel(tmp_path / "logbook.parquet")
    unfolded(panel)
    brush(panel, 0.5, 3000.5)
    assert len(panel.selection) == 3000
    sizes = [np.size(mark.x) for figure in panel.figures.values() for mark in figure.marks]
    assert max(sizes) <= 1800 and any(mark.visible for mark in panel.figures["steps"].marks)
    panel._controls["leave_out"].click()
    panel._wait()
    assert "left_out" in codes_of(panel.result) and panel._notice.value == ""
    panel.close()


def test_a_small_core_fleet_is_mended_by_its_button(panel):
    panel.update(min_trips=30, min_years=4)
    (section,) = (one for one in unfolded(panel)._sections if one.fold.title == "Core fleet")
    assert "Keep half of the catch" in section.findings.value
    section.findings.press("remedy small_core")
    assert panel.settings["min_trips"] < 30 and "Keep half" not in section.findings.value
    panel.undo()
    assert "Keep half of the catch" in section.findings.value
