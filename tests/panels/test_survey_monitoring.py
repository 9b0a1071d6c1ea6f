"""The linked views of a survey over years, its remedies and its report."""

import numpy as np
import pytest

import fishwidgets as fw
from tests.support.contract import assert_contract

ROLES = {"site": "site", "year": "year", "by": "species", "passes": "pass", "area": "area_m2"}
ROLES |= {"length": "length_mm", "weight": "grams", "coordinates": ["easting", "northing"]}


def programme(**options):
    fish = fw.datasets.simulated_monitoring(4, 3)
    fish = fish.assign(grams=fish["length_mm"] / 9, crew=np.where(fish["year"] % 2, "Ann", "Bo"))
    return fw.SurveyPanel(fish, **ROLES | options)


@pytest.fixture
def panel():
    made = programme(catchability="varying", covariates=["width_m", "crew"], show="density")
    yield made
    made.close()


def click(view, mark, index):
    event = {"event": "element_click", "data": {"index": index}}
    view.chart.marks[mark]._handle_custom_msgs(None, event)


def test_contract(tmp_path):
    assert_contract(lambda: programme(size_classes=[80], show_year=2023), tmp_path)


@pytest.mark.parametrize("text", ["0", "-1", "1e300", "<b>x</b>"])
def test_a_cut_that_makes_no_sense_gives_a_message_or_one_class(text):
    panel = programme()
    panel._controls["size_classes"].value = text
    shown = panel._answer.value + panel._notice.value
    assert "went wrong" not in shown and "<b>x" not in shown
    assert (
        "length at which to cut" in panel.error or panel.result.table["size_class"].nunique() == 1
    )
    panel.close()


def test_the_example_starts_on_the_varying_model_and_gives_way_to_another_table():
    panel = fw.SurveyPanel()
    assert panel.result.catchability == "varying" and np.isfinite(panel.result.table["upper"]).all()
    assert {"years", "sites", "lengths", "capture", "places"} <= set(panel._snapshot().drawn())
    panel.update(table=fw.datasets.simulated_survey(3))
    assert (panel.error, panel.result.catchability) == ("", "separate")
    assert not {"years", "lengths", "capture", "places"} & set(panel._snapshot().drawn())
    panel.close()


def test_a_click_on_a_visit_shows_it_in_every_view(panel):
    views, table = panel._views, panel.result.table
    click(views.years, "visits", 0)
    row = table.iloc[panel.selection[0]]
    assert (row["site"], row["year"], row["species"]) == ("S01", 2022, "salmon")
    assert "in 2022" in views.sites.figure.title and "in 2022" in views.places.figure.title
    for view in (views.years, views.sites):
        assert view.chart.marks["selected"].y ** 2 == pytest.approx([row["density"]])
    assert views.capture.chart.marks["selected"].y == pytest.approx([row["own_p"]])
    fish = panel._tables["table"]
    assert views.places.chart.marks["selected"].x == fish["easting"][fish["site"] == "S01"].iloc[0]
    for view, mark in ((views.places, "sites"), (views.capture, "visits"), (views.sites, "sound")):
        told = view.chart.tip(mark, 1)
        click(view, mark, 1)
        row = table.iloc[panel.selection[0]]
        assert told.startswith(row["site"]) and row["species"] in told


def test_sites_are_named_and_coloured_with_their_own_estimates_beside_them(panel):
    views, table = panel._views, panel.result.table
    latest, marks = table[table["year"] == 2024], views.sites.chart.marks
    assert list(views.sites.chart.x.axis.tick_labels.values()) == list(latest["site"].unique())
    assert marks["own"].y ** 2 == pytest.approx((latest["own_N"] / latest["area"]).to_numpy())
    lines = [views.years.chart.marks[f"index {at}"] for at in (0, 1)]
    assert marks["sound"].colors[:2] == [line.colors[0] for line in lines]
    assert len(set(marks["sound"].colors)) == 2
    drawn = np.concatenate([line.y for line in lines]) ** 2
    assert drawn == pytest.approx(panel.result.trend()["index"].to_numpy())


def test_a_covariate_of_labels_is_named_on_its_axis(panel):
    result = panel.result
    panel.update(against="crew")
    chart = panel._views.capture.chart
    assert panel.result is result and list(chart.x.axis.tick_labels.values()) == ["Ann", "Bo"]
    assert "Ann" in chart.tip("means 0")


def test_cuts_are_added_moved_and_removed_by_dragging():
    panel = programme()
    marks = panel._views.lengths.chart.marks
    caught = panel.result.statistics["caught"]
    for mark, x, cuts in (("selected_spare", 80.4, [80]), ("cuts", 99.7, [100]), ("cuts", 0, [])):
        marks[mark].x = np.array([x], dtype=float)
        assert list(panel.result.size_classes) == cuts == marks["cuts"].x.tolist()
        assert marks["fish"].y.sum() == caught
        assert len(marks["fish"].y) == 2 * (len(cuts) + 1)
    panel.close()


def test_wrong_coordinates_leave_the_answer_and_say_so(panel):
    panel.update(coordinates=["east", "north"])
    assert panel.error == "" and "No table has the coordinates" in panel._notice.value
    assert "places" not in panel._snapshot().drawn()


SPARSE = (
    "site,year,p1,p2,p3\nA,2020,38,26,12\nB,2020,5,9,14\nC,2020,0,0,0\nA,2021,12,,\nB,2021,4,3,2\n"
)


@pytest.mark.parametrize(
    "options",
    [{}, {"pool": True}, {"interval": "wald"}, {"method": "carle_strub"}, {"covariates": "year"}],
)
def test_each_remedy_ends_its_finding(options):
    panel = fw.SurveyPanel(SPARSE, **options)
    mendable = [one for one in panel._findings(panel.result) if one.remedy]
    assert mendable
    for finding in mendable:
        panel._answer._mend(finding)
        panel._wait()
        assert panel.error == "" and finding.code not in {f.code for f in panel.result.findings}
        panel.undo()
    panel.close()


@pytest.mark.parametrize("options", [{}, {"catchability": "shared", "pool": True}])
def test_the_report_explains_its_method_and_every_column(panel, options):
    panel.update(size_classes=[80], **options)
    document = panel._document()
    for name, table in document.tables().items():
        own = {"site", "year", "species", "width_m", "crew"}
        assert set(table) - own <= set(document.headings_for(name)), name
    method = document.method.paragraph
    assert "cut at 80 mm" in method and ("width_m and crew" in method) == (not options)


def test_the_report_leads_with_the_trend_and_prints_the_sites_in_one_table(tmp_path):
    panel = programme(weight=None, length=None, coordinates=None, catchability="varying")
    report = panel.export(tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Table 1. Change a year" in report
    assert report.partition(". Sites</h3>")[2].count("<table>") == 1
    panel.close()
