import numpy as np
import pandas as pd
import pytest

import fishwidgets as fw
from fishwidgets.core.survey import reuse
from tests.support.contract import assert_contract, assert_controls_survive_extremes


@pytest.fixture
def panel():
    made = fw.SurveyPanel(fw.datasets.simulated_survey().drop(columns="true_N"))
    yield made
    made.close()


def test_contract(tmp_path):
    def make():
        fish = fw.datasets.simulated_survey(4, layout="fish").assign(
            date=pd.Timestamp("2020-08-14")
        )
        visits = fish[["site", "date"]].drop_duplicates().assign(passes=3)
        made = fw.SurveyPanel(fish, visits=visits, pool=True, show="biomass")
        made.selection = (3,)
        return made

    assert_contract(make, tmp_path)


def test_extremes():
    panel = fw.SurveyPanel(fw.datasets.simulated_survey(3).drop(columns="true_N"))
    assert_controls_survive_extremes(panel)
    panel.close()


def test_table_and_plot_are_linked_both_ways(panel):
    table, marks = panel.result.table, panel._views.sites.chart.marks
    panel._views.rows.act(pick=5)
    assert panel.selection == (5,)
    assert marks["selected"].y ** 2 == pytest.approx([table["N"][5]])
    assert (
        " ".join(f"{y:g}" for y in panel._views.catches.chart.marks["observed"].y)
        == table["catches"][5]
    )

    highest = {"event": "element_click", "data": {"index": int(marks["sound"].y.argmax())}}
    marks["sound"]._handle_custom_msgs(None, highest)
    assert panel.selection == (table["N"].idxmax(),)
    lit = [row["position"] for row in panel._views.rows.page["rows"] if row["selected"]]
    assert lit == [table["N"].idxmax()]


def test_doubtful_sites_stand_out(panel):
    doubtful = (panel.result.table["doubt"] != "").to_numpy()
    assert 0 < doubtful.sum() == len(panel._views.sites.chart.marks["doubtful"].x)
    assert [row["flagged"] for row in panel._views.rows.page["rows"]] == doubtful[:10].tolist()


def test_pooling_keeps_the_selection_and_new_rows_clear_it(panel):
    panel.selection = (5,)
    panel._controls["pool"].index = 1
    assert (panel.settings["pool"], panel.selection) == (True, (5,))
    assert np.isfinite(panel.result.table["upper"]).all()
    panel._views.totals.selected_index = 0
    assert len(panel._views.summaries["pools"].page["rows"]) == 2
    panel.update(table=fw.datasets.simulated_survey(2))
    assert panel.selection == ()


def test_a_paste_gets_its_roles_and_its_text_stays_text(panel):
    panel._controls["table"].receive(
        b"Station\tPassage\tEffectif\n<b>x</b>\t1\t38\n<b>x</b>\t2\t12\n"
    )
    assert panel.result.table["catches"].tolist() == ["38 12"]
    assert "<b>x" not in panel._views.site_answer.value + panel._answer.value


def test_a_table_that_is_no_survey_says_what_to_choose(panel):
    panel._controls["table"].receive(b"name,price\nA,3\nB,4\n")
    assert "Choose the passes" in panel.error
    panel._controls["table"].receive(b"")
    assert "nothing in the file" in panel._notice.value


@pytest.mark.parametrize("settings", [{}, {"pool": True}, {"method": "leslie"}])
def test_every_kind_of_site_can_be_looked_at(settings):
    text = "site,p1,p2,p3\nA,38,26,12\nB,5,9,14\nC,0,0,0\nD,12,,\nE,,,\nF,9,0,0\n"
    panel = fw.SurveyPanel(text, **settings)
    for row, name in enumerate("ABCDEF"):
        panel.selection = (row,)
        assert f">{name}. " in panel._views.site_answer.value
    assert (panel.error, panel._notice.value) == ("", "")
    panel.close()


def test_a_large_survey_sends_little_to_the_browser(panel):
    panel.update(table=fw.datasets.simulated_survey(10_000))
    assert (panel._views.rows.page["total"], len(panel._views.rows.page["rows"])) == (20_000, 10)
    assert len(panel._views.sites.chart.marks["sound"].x) <= 500
    assert "One site in 40" in panel.figures["sites"].title


def test_exported_figures_name_their_site(panel, tmp_path):
    panel.selection = (5,)
    drawing = panel.export(tmp_path / "figures.svg").read_text(encoding="utf-8")
    assert "S03 trout: catches" in drawing and "S03 trout: plausible" in drawing


@pytest.mark.parametrize(
    ("area", "unit"),
    [
        ("area_m2", "m²"),
        ("Surface (ha)", "ha"),
        ("area", "unit of area"),
        ("area (100 m2)", "unit of area (100 m2)"),
    ],
)
def test_density_has_a_unit_and_doubt_follows_the_limits(area, unit):
    table = fw.datasets.simulated_survey(2).rename(columns={"area_m2": area})
    panel = fw.SurveyPanel(table, show="density")
    label, headers = f"Density (fish per {unit})", panel._views.rows.page["headers"]
    assert panel._views.sites.chart.y.axis.label.startswith(label) and label in headers
    assert headers[headers.index("Population, upper") + 1] == "Doubt"
    panel.close()


def test_draws_are_kept_only_while_the_catches_and_the_seed_stay(monkeypatch):
    drawn, sample = [], reuse.sample_posterior
    monkeypatch.setattr(reuse, "sample_posterior", lambda *of: drawn.append(1) or sample(*of))
    table = fw.datasets.simulated_survey(8).query("species == 'trout'").reset_index(drop=True)
    settings = {"site": "site", "passes": ["pass1", "pass2", "pass3"], "catchability": "varying"}
    made = fw.SurveyPanel(table, **settings)
    edits = [
        ({"level": 0.8}, 0),
        ({"seed": 1}, 1),
        ({"covariates": ["area_m2"]}, 1),
        ({"covariates": None}, 0),
        ({"table": table.assign(pass3=table["pass3"] + 1)}, 1),
    ]
    settings["table"] = table
    for edit, draws in edits:
        drawn.clear()
        made.update(**edit)
        assert len(drawn) == draws, edit
        settings |= edit
        pd.testing.assert_frame_equal(made.result.table, fw.fit_survey(**settings).table)

    monkeypatch.setattr(reuse, "_MOST_SITES", 2 * len(table))
    made.update(level=0.9)
    assert len(made._posteriors) == 2
    made.close()
