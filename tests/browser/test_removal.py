import pytest
from playwright.sync_api import expect

import fishwidgets as fw
from tests.support.browser import drag, figure, paste

pytestmark = pytest.mark.browser


def test_start_here_from_paste_to_answer(lab, tmp_path):
    panel = lab.run_notebook("01-start-here.ipynb")
    sentence, cells = (
        panel.locator(".fw-sentence"),
        panel.locator(".fw-grid").first.locator("input"),
    )
    expect(sentence).to_have_text("About 92 fish, 95% interval 79 to 138.")

    paste(cells.first, "Pass\tCatch\r\n1\t120\r\n2\t55\r\n3\t20\r\n4\t11\r\n")
    pasted = fw.fit_removal([120, 55, 20, 11]).summary
    expect(sentence).to_have_text(pasted)

    points = figure(panel, "Catches by pass").locator(".dot")
    expect(points).to_have_count(4)
    drag(points.nth(3), 0, -30)
    expect(sentence).not_to_have_text(pasted)
    dragged = int(cells.nth(6).input_value())
    assert dragged > 20
    expect(sentence).to_have_text(fw.fit_removal([120, 55, 20, dragged]).summary)

    figure(panel, "Methods side by side").locator(".dot").nth(2).click()
    expect(panel.get_by_label("Method", exact=True)).to_have_value("Carle–Strub")

    with lab.page.expect_download() as download:
        panel.get_by_role("button", name="Saved analysis").click()
    reopened = fw.load(download.value.path())
    assert reopened.settings["catches"] == [120, 55, 20, dragged]
    assert reopened.result.method == "carle_strub"
    reopened.close()


def test_keyboard_bad_input_and_the_folded_parts(lab):
    panel = lab.run("fw.RemovalPanel([45, 11, 18])")
    panel.get_by_label("Catch (fish), pass 3").focus()
    for key in ("ArrowDown", "x", "Enter"):
        lab.page.keyboard.press(key)
    expect(panel.get_by_role("alert")).to_contain_text("pass 4 is 'x'")
    expect(panel.locator(".fw-sentence")).to_contain_text("Out of date")
    for key in ("ArrowUp", "8", "Enter"):
        lab.page.keyboard.press(key)
    expect(panel.get_by_role("alert")).to_have_count(0)

    panel.get_by_role("button", name="Compare models").press("Enter")
    panel.locator(".fw-table tr", has_text="First pass differs").press("Enter")
    expect(panel.locator(".fw-sentence")).to_contain_text("About 124 fish")
    panel.get_by_role("button", name="Plan: how many passes?").click()
    expect(panel.get_by_text("A typical 95% interval: 2 passes")).to_be_visible()


def test_a_covariate_is_named_and_typed(lab):
    panel = lab.run("fw.RemovalPanel([60, 21, 25, 8])")
    panel.get_by_role("button", name="More options").click()
    names = panel.get_by_label("Covariates")
    names.fill("depth")
    names.press("Enter")
    paste(panel.get_by_label("depth, pass 1"), "1\n3\n1")
    expect(panel.get_by_role("alert")).to_contain_text("'depth' of pass 4")
    panel.get_by_label("depth, pass 4").fill("2")
    panel.get_by_label("depth, pass 4").press("Enter")
    fit = fw.fit_removal([60, 21, 25, 8], covariates={"depth": [1, 3, 1, 2]})
    expect(panel.locator(".fw-sentence")).to_have_text(fit.summary)


def test_redraws_come_in_parcels_before_and_after_a_reload(lab):
    parcels = """async () => {
        const kernel = jupyterapp.shell.currentWidget.sessionContext.session.kernel;
        window.parcels = 0;
        kernel.iopubMessage.connect((_, { content }) => {
            window.parcels += Boolean(content.data?.state?.parcel);
        });
    }"""
    panel = lab.run("fw.RemovalPanel([38, 26, 12])")
    for first, top in ((900, "1,000"), (9000, "10,000")):
        lab.page.evaluate(parcels)
        lab.page.wait_for_timeout(500)
        cell = panel.locator(".fw-grid input").first
        cell.fill(str(first))
        cell.press("Enter")
        expect(panel.locator(".fw-key-figures")).to_contain_text(f"{first + 38:,} fish")
        expect(figure(panel, "Catches by pass").locator(".tick", has_text=top)).to_have_count(1)
        assert lab.page.evaluate("parcels") > 0
        if first == 900:
            panel = lab.reload()
