import openpyxl
import pytest
from playwright.sync_api import expect

from fishwidgets.panels.catalog import CATALOG
from tests.support.browser import PATIENCE, serve

pytestmark = pytest.mark.browser


def test_every_panel_an_upload_and_a_download_with_no_internet(chromium, tmp_path):
    survey = tmp_path / "survey.csv"
    survey.write_text("site,pass1,pass2,pass3\n=1+1,38,26,12\n<b>x</b>,50,20,9\n")
    errors, outside = [], []
    with (
        serve(tmp_path, "app", [], "/voila/static/voila.js") as address,
        chromium.new_context() as context,
    ):
        page = context.new_page()
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", lambda error: errors.append(error.stack))
        page.route(
            lambda url: not url.startswith(address),
            lambda route: (outside.append(route.request.url), route.abort()),
        )
        page.goto(address)
        uploads = page.get_by_role("button", name="Upload", exact=True)
        expect(page.locator(".fw-greeting")).to_contain_text("Open your spreadsheet")
        expect(page.locator(".fw-sentence")).to_have_count(0)
        expect(uploads).to_have_count(1)
        for entry in CATALOG:
            card = page.locator(".fw-chooser button", has_text=entry["label"])
            caption = card.evaluate("card => getComputedStyle(card, '::after').content")
            assert entry["question"] in caption

        sentences = set()
        for entry in CATALOG:
            page.locator(".fw-chooser").get_by_text(entry["label"]).click()
            expect(page.locator(".fw-head h3")).to_have_text(entry["question"])
            sentence = page.locator(".fw-sentence")
            for earlier in sentences:
                expect(sentence).not_to_have_text(earlier)
            sentences.add(sentence.inner_text())
            page.locator(".svg-figure [clip-path] > *").first.wait_for(state="attached")
        assert "import fishwidgets" not in page.locator("body").inner_text()

        page.locator(".fw-header input[type=file]").set_input_files(survey)
        expect(page.locator(".fw-table td", has_text="<b>x</b>").first).to_be_visible()
        expect(page.locator(".fw-head")).to_contain_text("survey.csv")
        expect(uploads).to_have_count(1)
        with page.expect_download() as download:
            page.get_by_role("button", name="XLSX").click()
        download.value.save_as(tmp_path / "results.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "results.xlsx").worksheets[0]["A"]
    assert {(cell.value, cell.data_type) for cell in cells[1:]} == {
        ("=1+1", "s"),
        ("<b>x</b>", "s"),
    }
    assert (errors, outside) == ([], [])
