"""The installed JupyterLab extension. After changing it, install the package again."""

import pytest
from playwright.sync_api import expect

import fishwidgets as fw
from fishwidgets.panels.catalog import CATALOG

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
