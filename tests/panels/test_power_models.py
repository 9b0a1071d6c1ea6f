"""The panel on people's files, in each kind of model, and on files that it cannot hold."""

# A remedy to a line keeps the set readable as a table.
# ruff: noqa: E501

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fishwidgets as fw
from fishwidgets.io.reading import chunks
from fishwidgets.panels.power import source
from tests.support.contract import assert_code_gives_result, assert_reopens, open_widgets
from tests.support.data import field_file
from tests.support.fleets import assert_same_effects, codes_of

CASES = Path(__file__).parents[1] / "cases" / "logbook"
RIGHT = {
    "trip_days": (0.952,),
    "area_swept": (0.997,),
    "clock_time": (0.990,),
    "vessel_length": (0.969,),
    "two_species": (0.251, "Only HKE"),
    "dates_only": (0.948,),
    "depth": (1.050,),
    "no_vessel": (0.739,),
    "year_by_area": (0.625, "Weight them equally"),
    "mistyped_year": (0.8, "It is 2019"),
    "year_on_first_row": (0.8,),
}


def relative(panel):
    index = panel.result.index()["index"]
    return (index / index.iloc[0]).to_numpy()


def hauls(rows=500, **options):
    """Simulated, with a depth and positions."""
    table = fw.datasets.simulated_logbook(rows=rows, vessels=6, strata=3, years=4, **options)
    random = np.random.default_rng(0)
    table = table[["vessel", "stratum", "year", "effort", "catch", "length"]].assign(
        depth=random.uniform(50, 250, rows).round(),
        lat=random.uniform(48, 51, rows).round(3),
        lon=random.uniform(-9, -5, rows).round(3),
    )
    return table.assign(catch=(table["catch"] * np.exp(-table["depth"] / 150)).round(3))


def unfolded(panel):
    panel._wait()
    for section in panel._sections:
        section.fold.selected_index = 0
        panel._wait()
    assert (panel.error, panel._notice.value) == ("", "")
    return panel


def section(panel, kind):
    return next(one for one in panel._sections if type(one).__name__ == f"{kind}Section")


def shown(panel):
    return [figure.title for figure in panel._views.plots.children]


@pytest.mark.parametrize("path", sorted(CASES.iterdir()), ids=lambda path: path.stem)
def test_each_case_gives_its_index(path):
    right, *answers = RIGHT[path.stem]
    panel = fw.open_file(path).panel
    for answer in answers:
        assert panel.result is None
        panel.answer(answer)
    assert relative(panel)[-1] == pytest.approx(right, abs=0.002)
    assert shown(panel)[0] == "Abundance index" and not panel.questions
    assert_code_gives_result(panel)
    panel.close()


def test_the_cod_survey_opens_on_its_zeros_and_depth():
    panel = fw.open_file(field_file("pacific_cod_survey.csv")).panel
    assert (panel.settings["zeros"], panel.result.covariates) == ("delta", {"depth": 3})
    assert shown(panel) == ["Abundance index", "Effect of depth", "Residuals"]
    panel.update(family="tweedie", tweedie_power=1.5)
    glm = [1, 1.8410, 1.7310, 0.4944, 0.7959, 1.2634, 1.2270, 1.5328, 0.6721]
    np.testing.assert_allclose(relative(panel), glm, atol=1e-4)


def test_the_lingcod_survey_opens_on_its_zeros():
    panel = fw.open_file(field_file("lingcod_survey.csv")).panel
    assert panel.result.index()[["rows", "zeros"]].sum().tolist() == [3637, 10840 - 3637]


def test_every_kind_of_term_is_coded_saved_and_closed(tmp_path):
    options = {
        "covariates": {"depth": 3, "lat": 1},
        "areas": pd.Series({"S01": 1, "S02": 2, "S03": 5}),
    }
    before = open_widgets()
    panel = fw.FishingPowerPanel(hauls(zeros=0.2), family="tweedie", **options)
    assert_code_gives_result(panel)
    assert_reopens(panel, tmp_path)
    # A plot that is no longer on show must be closed too.
    panel.update(covariates=None)
    panel.close()
    assert open_widgets() <= before


def test_every_mark_has_words_and_every_column_a_heading(tmp_path):
    options = {"covariates": ["depth"], "areas": "equal", "characteristics": "length"}
    panel = unfolded(fw.FishingPowerPanel(hauls(zeros=0.2), zeros="delta", **options))
    panel.selection = ("V01",)
    views = panel._views
    charts = [one.chart for one in (views.index, views.areas, views.powers, views.coverage)]
    charts += [views.curves[0].chart, views.residuals.chart]
    charts += [chart for one in panel._sections for chart in one.charts.values()]
    for chart in charts:
        assert chart.figure.interaction is None
        marks = [n for n, mark in chart.marks.items() if mark.visible and np.size(mark.x)]
        assert marks or chart.figure.title.startswith("Correlation")
        for name in marks:
            assert type(chart.marks[name]).__name__ == "HeatMap" or chart.tip(name)
    document = panel._document()
    for name, table in document.tables().items():
        headings = document.headings_for(name)
        assert [column for column in table if not headings[column].meaning] == []
    report = panel.export(tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Table 1. Abundance index" in report and "delta-lognormal" in report


def test_covariates_and_areas_are_set_by_their_controls():
    table = hauls()
    panel = fw.FishingPowerPanel(table)
    panel._controls["covariates"].value = ("depth",)
    panel._controls["covariate_shape"].value = 1
    panel._controls["areas"].value = "equal"
    panel._controls["area_sizes"].value = "S01: 10; S02: 30; S03: 5"
    sizes = {"S01": 10, "S02": 30, "S03": 5}
    expected = fw.fit_fishing_power(table, year="year", covariates=["depth"], areas=sizes)
    assert_same_effects(panel.result, expected)
    assert shown(panel)[1:4] == ["Each area's trend", "Fishing power", "Effect of depth"]
    curve = panel._views.curves[0].chart.marks["effect"]
    np.testing.assert_allclose(curve.y, expected.curve()["effect"])
    unfolded(panel).update(term="depth")
    assert section(panel, "Influence").charts["distribution"].x.axis.label == "Depth"
    panel.update(covariates=None, areas=None)
    assert "Effect of depth" not in shown(panel)


def test_the_year_alone_gives_an_index():
    panel = unfolded(fw.FishingPowerPanel(hauls()[["year", "effort", "catch"]]))
    assert shown(panel) == ["Abundance index", "Residuals"]
    assert panel._views.table.layout.display == "none"


def test_a_family_is_chosen_from_the_comparison():
    panel = unfolded(fw.FishingPowerPanel(hauls(zeros=0.3)))
    families = section(panel, "Families")
    assert families.result.table["model"].tolist() == ["Delta-lognormal", "Delta-gamma", "Tweedie"]
    families._table.act(pick=1)
    assert (panel.result.family, panel.settings["zeros"]) == ("gamma", "delta")
    panel.close()


def test_positions_become_grid_cells(tmp_path):
    panel = fw.FishingPowerPanel(hauls())
    for size, cells in ((1, 12), (2, 6)):
        panel.update(cell_size=size)
        panel._controls["grid"].click()
        assert (panel.result.effects["factor"] == "grid cell").sum() == cells
    assert len(panel.settings["steps"]) == 1
    assert_code_gives_result(panel)


def test_the_index_is_written_for_stock_synthesis(tmp_path):
    panel = fw.FishingPowerPanel(hauls(), fleet=3, month=6.5)
    *rows, end = np.loadtxt(panel.export(tmp_path / "index.dat"))
    index = panel.result.index()
    columns = np.broadcast_arrays(index.index, 6.5, 3, index["index"], index["se"])
    np.testing.assert_allclose(rows, np.column_stack(columns), rtol=1e-5)
    assert end[0] == -9999


def test_trips_take_a_year_when_it_is_named():
    trips, time = fw.datasets.simulated_trips(trips=90, vessels=5, strata=3)
    trips["year"] = 2020 + np.arange(90) % 3
    assert fw.FishingPowerPanel(trips, time).result.year is None
    panel = unfolded(fw.FishingPowerPanel(trips, time, year="year"))
    assert_same_effects(panel.result, fw.fit_trip_power(trips, time, year="year"))
    assert shown(panel)[0] == "Abundance index"


REMEDIES = {
    "zero_catch": (lambda: hauls(zeros=0.3), {}),
    "measurement_as_factor": (hauls, {"factors": ["vessel", "depth"]}),
    "not_counts": (hauls, {"family": "poisson"}),
    "constant_covariate": (lambda: hauls().assign(depth=9), {"covariates": "depth"}),
    "confounded_covariate": (hauls, {"covariates": "length"}),
    "missing_covariate": (lambda: hauls().replace({"depth": dict.fromkeys(range(90), np.nan)}), {"covariates": "depth"}),
    "needs_areas": (hauls, {"factors": ["vessel", ["stratum", "year"]]}),
    "confounded": (lambda: hauls().assign(port=lambda t: t["vessel"] < "V03"), {"factors": ["vessel", "stratum", "port"]}),
    "unused_year": (hauls, {"year": None}),
    "few_clusters": (hauls, {"cluster": "vessel"}),
    "correlated_rows": (lambda: pd.read_csv(CASES / "year_by_area.csv"), {"errors": "model"}),
}  # fmt: skip


@pytest.mark.parametrize("code", REMEDIES)
def test_a_remedy_mends_its_warning(code):
    table, options = REMEDIES[code]
    panel = fw.FishingPowerPanel(table(), **options)
    panel._answer.actions[f"remedy {code}"]()
    panel._wait()
    assert (panel.error, panel._notice.value) == ("", "")
    assert code not in [one.code for one in panel.result.findings if one.severity != "note"]
    panel.undo()
    assert code in codes_of(panel.result)
    panel.close()


@pytest.fixture(params=["parquet", "csv"])
def large(request, tmp_path, monkeypatch):
    """Writes a file that counts as large, and whose sample is a small part of it."""
    monkeypatch.setattr(chunks, "STREAM_ABOVE", 1000)
    monkeypatch.setattr(source, "ROWS_HELD", 1000)
    monkeypatch.setattr("fishwidgets.core.tables.profile.ROWS_TRIED", 600)

    def write(table):
        path = tmp_path / f"logbook.{request.param}"
        getattr(table, f"to_{request.param}")(path, index=False)
        return path

    return write


def test_a_large_file_is_streamed_and_never_cut_short(large, tmp_path, monkeypatch):
    table = hauls(rows=3000)
    panel = fw.FishingPowerPanel(large(table), covariates="depth", characteristics="length")
    assert len(unfolded(panel)._tables["table"]) < 1000
    expected = fw.fit_fishing_power(table, year="year", covariates="depth")
    assert_same_effects(panel.result, expected)
    assert "Effect of depth" in shown(panel) and "3,000 rows" in panel._controls["table"].status
    assert all(one.result is not None for one in panel._sections)
    core = section(panel, "CoreFleet").result[0]
    pd.testing.assert_frame_equal(core, fw.select_core_fleet(table).grid)
    assert_code_gives_result(panel)
    assert_same_effects(fw.load(panel.save(tmp_path / "saved.json")).result, expected)
    monkeypatch.setattr(source, "MOST_CELLS", 100)
    with pytest.raises(fw.DataError, match="too many to hold"):
        panel.save(tmp_path / "saved.json")
    panel.close()


def test_a_rare_species_in_a_large_file_is_asked_about(large, monkeypatch):
    table = hauls(rows=3000).assign(species="HKE")
    table.loc[1400:1405, "species"] = "MEG"
    panel = fw.FishingPowerPanel._from_path(large(table))
    assert panel.result is None
    with monkeypatch.context() as patch:
        patch.setattr(source, "MOST_CELLS", 100)
        panel.answer("Only HKE")
        assert "too many to hold" in panel.error and panel.result is None
        panel.undo()
    panel.answer("Only HKE")
    assert panel.result.statistics["rows"] == 2994


def test_a_bad_cell_in_a_large_file_is_named_and_not_offered_for_mending(large):
    table = hauls(rows=3000).drop(columns="depth")
    table.loc[300, "catch"] = -1
    panel = fw.FishingPowerPanel(large(table))
    assert "is -1" in panel.error and not panel.questions
