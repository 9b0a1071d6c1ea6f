from pathlib import Path
from xml.etree import ElementTree

import pytest

import fishwidgets as fw
from fishwidgets.cli import main

BROKEN = Path(__file__).parents[1] / "cases" / "broken"


@pytest.mark.parametrize("name", ["nested.json", "huge_integer.json", "no_settings.json"])
def test_a_broken_analysis_is_refused_by_every_way_in(name, capsys):
    with pytest.raises(fw.DataError) as refusal:
        fw.load(BROKEN / name)
    assert main(["run", str(BROKEN / name)]) == 1
    assert capsys.readouterr() == ("", f"fishwidgets: {refusal.value}\n")
    bench = fw.open_file(BROKEN / name)
    assert bench.panel is None and 'role="alert"' in bench._notice.value
    bench.close()


def test_a_control_character_in_a_name_leaves_the_svg_valid(tmp_path):
    bench = fw.open_file(BROKEN / "control_character.csv")
    words = ""
    for row in (0, 1):
        bench.panel.selection = (row,)
        drawing = ElementTree.parse(bench.panel.export(tmp_path / "sites.svg"))
        words += "".join(drawing.getroot().itertext())
    assert "Mill Brook" in words
    bench.close()
