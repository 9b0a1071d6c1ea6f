import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import fishwidgets as fw
from tests.support.browser import drag, figure, paste

pytestmark = pytest.mark.browser


def test_paste_pick_upload_and_download(lab, tmp_path):
    panel = lab.run("fw.SurveyPanel()")
    source, sentence = panel.locator(".fw-source").first, panel.locator(".fw-sentence")
    rows = panel.locator(".fw-table").first.locator("tbody tr")

    cells = (
        "site\tp1\tp2\tp3\tarea\nA\t38\t26\t12\t1,250\nB\t200\t80\t30\t900\nTotal\t238\t106\t42\t\n"
    )
    paste(source.get_by_placeholder("or paste here"), cells)
    expect(panel.locator(".fw-notice")).to_contain_text("could be 1.25 or 1250")
    source.get_by_label("Numbers have").select_option(label="a decimal point: 1250")
    expect(sentence).to_contain_text("over 2 site visits")
    expect(source).to_contain_text("Left out 1 row of totals")

    dots = figure(panel, "All sites").locator(".dot:visible")
    expect(dots).to_have_count(3)  # Two sites, and the marker of the selected one.
    dots.nth(1).click()
    expect(rows.nth(1)).to_have_attribute("aria-selected", "true")
    rows.first.click()
    expect(panel.locator(".fw-lead")).to_contain_text("A. About 92 fish")

    with lab.page.expect_download() as download:
        panel.get_by_role("button", name="XLSX").click()
    download.value.save_as(tmp_path / "results.xlsx")
    assert pd.read_excel(tmp_path / "results.xlsx", engine="openpyxl")[
        "Area or length fished"
    ].tolist() == [
        1250,
        900,
    ]

    # Every row is a fish, so the catches add up only if every chunk arrives.
    counts = np.array([400_000, 160_000, 64_000])
    remark = "x" * 76
    text = "".join(f"Z,{at},{remark}\n" * count for at, count in enumerate(counts, 1))
    path = tmp_path / "large.csv"
    path.write_text("site,pass,remark\n" + text)
    assert path.stat().st_size > 50e6
    source.locator("input[type=file]").set_input_files(path)
    expect(rows.first).to_contain_text("400000 160000 64000")
    expect(source).to_contain_text(re.compile("624,000 rows"))


def test_a_two_species_workbook_goes_through_its_question_to_the_right_download(lab, tmp_path):
    catches = {
        ("Mill", "Onc. m."): (38, 26, 12),
        ("Mill", "Sal. f."): (20, 9, 3),
        ("Ford", "Onc. m."): (51, 22, 10),
        ("Ford", "Sal. f."): (30, 11, 4),
    }
    fish = [
        (site, number, kind)
        for (site, kind), counts in catches.items()
        for number, count in enumerate(counts, 1)
        for _ in range(count)
    ]
    table = pd.DataFrame(fish, columns=["Site", "Pass", "Critter"]).sample(frac=1, random_state=0)
    table.sort_values(["Site", "Pass"]).to_excel(tmp_path / "fish.xlsx", index=False)
    panel = lab.run("fw.SurveyPanel()")
    panel.locator("input[type=file]").first.set_input_files(tmp_path / "fish.xlsx")
    expect(panel.locator(".fw-question")).to_contain_text("Column 'Critter' has")
    expect(panel.locator(".fw-sentence")).to_have_count(0)
    panel.get_by_role("button", name="Each is a group, as species are").click()
    expect(panel.locator(".fw-sentence")).to_contain_text("Sal. f.: about")

    with lab.page.expect_download() as download:
        panel.get_by_role("button", name="XLSX").click()
    download.value.save_as(tmp_path / "results.xlsx")
    rows = pd.read_excel(tmp_path / "results.xlsx", engine="openpyxl")
    found = rows.set_index(["Site", "Critter"])["Population (fish)"].to_dict()
    wanted = {key: fw.fit_removal(one).estimates["estimate"]["N"] for key, one in catches.items()}
    assert found == pytest.approx(wanted)


def test_hover_a_mark_press_a_remedy_undo_it_and_drag_a_cut(lab):
    panel = lab.run("fw.SurveyPanel(pool=True)")
    sentence = panel.locator(".fw-sentence")
    shared = sentence.text_content()
    figure(panel, "All sites").locator(".dot:visible").nth(1).hover()
    expect(lab.page.locator(".fw-tip:visible")).to_contain_text("S01 trout")
    expect(lab.page.locator(".fw-tip:visible")).to_contain_text("fish per 100 m²")

    remedy = panel.get_by_role("button", name="Let catchability vary between sites")
    remedy.first.click()
    expect(panel.locator(".fw-findings").first).to_contain_text("Catchability varies")
    expect(remedy).to_have_count(0)
    panel.get_by_role("button", name="Undo").click()
    expect(sentence).to_have_text(shared)

    drag(figure(panel, "Lengths of the fish").locator(".dot:visible").last, 200, 0)
    expect(sentence).to_contain_text("trout under")
    assert not lab.errors


@pytest.mark.parametrize("alone", [False, True])
def test_new_names_replace_the_old_on_an_axis_whose_scale_moves_too(lab, alone):
    panel = lab.run(
        f"""
import ipywidgets
from fishwidgets.views.drawing.chart import Chart
panel, chart = fw.RemovalPanel(), Chart("Named", "", "")
panel._courier._failed = {alone}
def draw(name, end):
    with chart.drawing():
        chart.x.names({{0: name}})
        chart.x.limits(-1, end)
        chart.points("one", [0], [1])
draw("Alder", 1)
button = ipywidgets.Button(description="Rename")
button.on_click(lambda _: panel._guarded(lambda: draw("Birch", 2)))
panel.children += (button, chart.figure)
panel"""
    )
    ticks = figure(panel, "Named").locator(".tick")
    expect(ticks.first).to_have_text("Alder")
    panel.get_by_role("button", name="Rename").click()
    expect(ticks.filter(has_text="Alder")).to_have_count(0, timeout=20_000)
    lab.page.wait_for_timeout(400)
    assert ticks.first.text_content() == "Birch"
