import json
import math
from pathlib import Path

import pandas as pd
import pytest

import fishwidgets as fw
from fishwidgets.core.tables.steps import KINDS
from fishwidgets.io.writing import files
from fishwidgets.io.writing.saved import Analysis, analysis_bytes, read_analysis
from fishwidgets.panels.catalog import CATALOG

KEPT = Path(__file__).parents[1] / "saved" / "format-1"
WITH_STEPS = sorted(KEPT.with_name("format-1-steps").glob("*Panel.json"))


@pytest.mark.parametrize(
    ("folder", "name"),
    [(KEPT, entry["panel"]) for entry in CATALOG] + [(one.parent, one.stem) for one in WITH_STEPS],
    ids=lambda part: getattr(part, "name", part),
)
def test_format_1_opens_whole(folder, name):
    """These files never change: every release must open them, and give the answers beside them."""
    saved, panel = read_analysis(folder / f"{name}.json"), fw.load(folder / f"{name}.json")
    assert (type(panel).__name__, panel.error) == (name, "")
    assert {key: panel.settings[key] for key in saved.settings} == saved.settings
    assert json.loads(json.dumps(panel.selection)) == saved.selection
    for key, table in saved.tables.items():
        assert table is None or panel._tables[key].equals(table)
    answers = json.loads((folder / "answers.json").read_text())[name]
    assert panel.result.estimates["estimate"].head(3).tolist() == pytest.approx(answers, rel=1e-3)
    panel.close()


def test_every_kind_of_step_is_in_a_kept_file():
    kept = {step["step"] for file in WITH_STEPS for step in read_analysis(file).settings["steps"]}
    assert kept == set(KINDS)


def test_awkward_values_come_back_the_same():
    table = pd.DataFrame(
        {
            "site": ["007", "NA", None],
            "when": pd.to_datetime(["2020-03-04", "2021-01-01 12:30", None], format="ISO8601"),
            "count": [1, 2, 2**60],
            "size": [0.1, math.inf, math.nan],
            "ok": [True, False, True],
        }
    )
    settings = {"bounds": [1, math.inf], "by": {1: 0.5, ("a", 2): 1}, "odd": {"$float": "text"}}
    back = read_analysis(analysis_bytes(Analysis("RemovalPanel", settings, {"t": table}, [])))
    assert back.settings == settings
    pd.testing.assert_frame_equal(back.tables["t"], table)


def changed(**parts):
    return json.dumps(json.loads((KEPT / "RemovalPanel.json").read_text()) | parts).encode()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "damaged"),
        (b'{"format": "fishwidgets-analysis", "vers', "damaged"),
        (b"\x80\x04pickle", "damaged"),
        (b"[" * 100_000, "damaged"),
        (b'{"cells": []}', "not an analysis"),
        ({"version": 2}, "newer fishwidgets"),
        ({"version": "1"}, "no format version"),
        ({"panel": "load"}, "no panel called"),
        ({"settings": None}, "'settings' is missing"),
        ({"settings": {"colour": 1}}, "'colour'"),
        ({"tables": {"t": [{"name": "a"}]}}, "table 't'"),
    ],
    ids=range(11),
)
def test_a_damaged_file_gets_a_message(content, message):
    with pytest.raises(fw.DataError, match=message):
        fw.load(content if isinstance(content, bytes) else changed(**content))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_again_by_an_editor(encoding):
    assert fw.load(changed().decode().encode(encoding)).error == ""


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    target = files.write_atomically(tmp_path / "a.json", b"old")

    def full_disk(_):
        raise OSError("no space")

    monkeypatch.setattr(files.os, "fsync", full_disk)
    with pytest.raises(OSError, match="no space"):
        files.write_atomically(target, b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]
