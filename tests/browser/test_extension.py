"""The installed JupyterLab extension. After changing it, install the package again."""

import json
import shutil
import sys

import pandas as pd
import pytest
from playwright.sync_api import expect

import fishwidgets as fw
from fishwidgets.panels.catalog import CATALOG
from tests.support.browser import PATIENCE

pytestmark = pytest.mark.browser


def open_with_fishwidgets(lab, name):
    lab.clear()
    lab.command("filebrowser:activate")
    lab.command("filebrowser:refresh")
    lab.page.locator(".jp-DirListing-item", has_text=name).click(button="right")
    lab.page.locator(".lm-Menu-item", has_text="Open With").click()
    lab.page.locator(".lm-Menu-itemLabel").get_by_text("fishwidgets", exact=True).click()
    lab.page.locator(".fw-sentence:visible").wait_for()
    lab.page.evaluate("jupyterapp.shell.collapseLeft()")


@pytest.mark.parametrize("entry", CATALOG, ids=lambda entry: entry["panel"])
def test_each_card_opens_a_running_panel(lab, entry):
    lab.clear()
    lab.command("launcher:create")
    section = lab.page.locator(".jp-Launcher-section:visible", has_text="Fisheries")
    expect(section.locator(".jp-LauncherCard")).to_have_count(len(CATALOG))
    section.get_by_text(entry["label"], exact=True).click()
    expected = getattr(fw, entry["panel"])()
    expect(lab.panel().locator(".fw-sentence")).to_have_text(expected.result.summary)
    expected.close()


def test_each_card_has_an_icon_of_its_own(lab):
    lab.clear()
    lab.command("launcher:create")
    icons = lab.page.locator(".jp-LauncherCard:visible svg[data-icon^='fishwidgets:']")
    expect(icons).to_have_count(len(CATALOG))
    assert len({icon.inner_html() for icon in icons.all()}) == len(CATALOG)


def test_the_palette_has_the_same_commands_and_overwrites_nothing(lab):
    lab.clear()
    mine = lab.folder / "Depletion.ipynb"
    mine.write_text('{"cells": [], "metadata": {}, "nbformat": 4, "nbformat_minor": 5}')
    before = mine.read_text()
    lab.command("apputils:activate-command-palette")
    lab.page.keyboard.type("New Depletion")
    lab.page.get_by_text("New Depletion Panel").click()
    lab.panel()
    assert mine.read_text() == before and (lab.folder / "Depletion 2.ipynb").exists()


def test_open_with_on_latin_1_and_semicolons_then_another_panel(lab):
    name = 'pêche d\'été "2".csv'
    text = "Station;Espèce;Passage 1;Passage 2;Passage 3\n"
    text += "Léguer;Truite;38;26;12\nÉlorn;Truite;50;20;9\n"
    (lab.folder / name).write_bytes(text.encode("latin-1"))
    open_with_fishwidgets(lab, name)
    expect(lab.page.locator(".fw-chooser .mod-active")).to_have_text("Survey")
    expect(lab.page.locator(".fw-table tr", has_text="Léguer").first).to_contain_text("92")
    lab.page.locator(".fw-chooser").get_by_text("Bias").click()
    expect(lab.page.locator(".fw-header").get_by_role("alert")).to_contain_text("not your file")


def test_open_with_on_a_saved_analysis(lab):
    saved = fw.RemovalPanel([70, 30, 9], level=0.9)
    saved.save(lab.folder / "brook.json")
    open_with_fishwidgets(lab, "brook.json")
    expect(lab.page.locator(".fw-sentence:visible")).to_have_text(saved.result.summary)
    saved.close()


@pytest.fixture
def notebook_7(lab):
    """Notebook 7's list of files, from the same server."""
    lab.clear()
    context, errors = lab.page.context, []

    def watch(page):
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", lambda error: errors.append(error.stack))

    context.on("page", watch)
    yield context.new_page()
    context.remove_listener("page", watch)
    for page in context.pages[1:]:
        page.close()
    assert [error for error in errors if "fishwidgets" in (error or "")] == []


def test_notebook_7_opens_a_workbook_in_one_running_notebook(lab, notebook_7):
    table = pd.DataFrame({"site": ["Mill", "Ford"], "p1": [38, 50], "p2": [26, 20], "p3": [12, 9]})
    table.to_excel(lab.folder / "été #1.xlsx", index=False)
    notebook_7.goto(f"{lab.address}/tree")
    with notebook_7.context.expect_page() as opened:
        notebook_7.locator(".jp-DirListing-item", has_text="été #1.xlsx").dblclick()
    tab = opened.value
    expect(tab.locator(".fw-table tr", has_text="Mill").first).to_contain_text("92")
    assert "/notebooks/" in tab.url
    assert not tab.evaluate("Object.keys(localStorage).some(key => key.includes('fishwidgets:'))")
    tab.on("dialog", lambda dialog: dialog.accept())
    tab.reload()
    expect(tab.locator(".jp-Cell").first).to_contain_text("open_file")
    assert [path.name for path in lab.folder.glob("été*.ipynb")] == ["été #1.ipynb"]
    assert list(lab.folder.glob("Untitled*")) == []


def test_notebook_7_runs_a_new_panel_on_the_kernel_named_fishwidgets(lab, notebook_7):
    spec = lab.folder.parent / "data" / "kernels" / "fishwidgets"
    spec.mkdir(parents=True)
    argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    kernel = {"argv": argv, "display_name": "Apart", "language": "python"}
    (spec / "kernel.json").write_text(json.dumps(kernel))
    try:
        notebook_7.goto(f"{lab.address}/tree")
        notebook_7.locator(".jp-DirListing-item").first.wait_for()
        notebook_7.get_by_role("menuitem", name="View").click()
        notebook_7.get_by_text("Activate Command Palette").click()
        notebook_7.keyboard.type("New Removal")
        with notebook_7.context.expect_page() as opened:
            notebook_7.get_by_text("New Removal Panel").click()
        expect(opened.value.locator(".fw-sentence")).to_contain_text("fish")
        expect(opened.value.locator(".jp-Toolbar-kernelName")).to_have_text("Apart")
    finally:
        shutil.rmtree(spec)
