import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.support.browser import figure, paste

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

    dots = figure(panel, "All sites").locator(".dot")
    expect(dots).to_have_count(3)  # Two sites, and the marker of the selected one.
    dots.nth(1).click()
    expect(rows.nth(1)).to_have_attribute("aria-selected", "true")
    rows.first.click()
    expect(panel.locator(".fw-lead")).to_contain_text("A. About 92 fish")

    with lab.page.expect_download() as download:
        panel.get_by_role("button", name="XLSX").click()
    download.value.save_as(tmp_path / "results.xlsx")
    assert pd.read_excel(tmp_path / "results.xlsx", engine="openpyxl")["area"].tolist() == [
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
