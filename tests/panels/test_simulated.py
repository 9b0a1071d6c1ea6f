"""Made-up data say so wherever they go, and real data never do."""

import pandas as pd
import pytest

import fishwidgets as fw

LABEL = "made up (simulated)"


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("SurveyPanel", "table"),
        ("LandingsPanel", "sample"),
        ("FishingPowerPanel", "table"),
        ("DepletionPanel", "catches"),
    ],
)
def test_the_label_is_saved_and_exported_and_leaves_with_the_data(name, data, tmp_path):
    example = getattr(fw, name)()
    example.update(level=0.9)
    panel = fw.load(example.save(tmp_path / "saved.json"))
    assert LABEL in example._answer.value and LABEL in panel._answer.value
    book = pd.read_excel(panel.export(tmp_path / "a.xlsx"), "summary", engine="openpyxl")
    assert "simulated" in set(book["item"])
    own = panel._tables.get(data, [90, 80, 70, 40, 50, 40, 20, 20])
    panel.update(**{data: own})
    assert panel.error == "" and LABEL not in panel._answer.value
    panel.update(**{data: own}, simulated=True)
    assert LABEL in panel._answer.value
    example.close()
    panel.close()


def test_reports_and_pictures_carry_the_label(tmp_path):
    panel = fw.DepletionPanel()
    assert LABEL.encode() in panel.export(tmp_path / "a.html").read_bytes()
    assert b"Simulated data." in panel.export(tmp_path / "a.svg").read_bytes()
    panel.update(catches=["many"])
    assert panel.error and LABEL in panel._answer.value
    panel.update(catches=[50, 31, 17], effort=None)
    assert b"imulated" not in panel.export(tmp_path / "a.html").read_bytes()
    panel.close()
