"""What an editor shows of every public function and panel."""

import doctest
import inspect
import re

import pytest
from ipywidgets.widgets.widget import _instances

import fishwidgets as fw
from tests.support.contract import open_widgets

PUBLIC = {name: getattr(fw, name) for name in fw.__all__ if name != "datasets"}
CALLED = {
    name: one
    for name, one in PUBLIC.items()
    if inspect.isfunction(one)
    or (name.endswith("Panel") and name != "Panel")
    or name == "Workbench"
}
FUNCTIONS = {
    "RemovalPanel": ["fit_removal"],
    "SurveyPanel": ["fit_survey"],
    "DepletionPanel": ["fit_depletion"],
    "RecapturePanel": ["fit_recapture"],
    "BiasPanel": ["two_pass_bias"],
    "FishingPowerPanel": ["fit_fishing_power"],
    "LandingsPanel": ["estimate_landings", "estimate_trip_landings", "apply_age_key"],
    "TaggingPanel": ["fit_tagging"],
    "ExchangePanel": ["solve_exchange"],
}


def section(docstring, title):
    found = re.search(rf"^{title}:\n((?:(?: .*)?\n)+)", docstring + "\n", re.MULTILINE)
    return found[1] if found else ""


@pytest.mark.parametrize("name", CALLED)
def test_every_argument_is_explained(name):
    lines = re.findall(r"^    \**(\w+): (.+)", section(inspect.getdoc(CALLED[name]), "Args"), re.M)
    assert {argument for argument, _ in lines} == set(inspect.signature(CALLED[name]).parameters)
    assert [argument for argument, words in lines if words.startswith("As in")] == []


@pytest.mark.parametrize("name", CALLED)
def test_every_argument_has_a_real_type(name):
    vague = [
        one.name
        for one in inspect.signature(CALLED[name]).parameters.values()
        if one.annotation is one.empty or re.fullmatch(r"(typing\.)?Any", str(one.annotation))
    ]
    assert vague == []


@pytest.mark.parametrize("name", CALLED)
def test_every_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_examples(inspect.getdoc(CALLED[name]))
    assert any(f"fw.{name}(" in one.source for one in examples)
    scope, before = {"fw": fw}, open_widgets()
    for example in examples:
        if example.want:
            shown = repr(eval(example.source, scope)) + "\n"
            flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
            assert doctest.OutputChecker().check_output(example.want, shown, flags), shown
        else:
            exec(example.source, scope)
    for key in open_widgets() - before:
        if isinstance(widget := _instances.get(key), fw.Panel | fw.Workbench):
            widget.close()


@pytest.mark.parametrize(
    ("panel", "function"), [(panel, one) for panel, own in FUNCTIONS.items() for one in own]
)
def test_a_panel_takes_the_options_of_its_function(panel, function):
    options = inspect.signature(PUBLIC[function]).parameters.keys() - {"progress", "executor"}
    assert options - inspect.signature(PUBLIC[panel]).parameters.keys() == set()


def test_every_kind_of_result_can_be_named():
    returned = {inspect.signature(one).return_annotation for one in CALLED.values()}
    ours = {one for one in returned if getattr(one, "__module__", "").startswith("fishwidgets")}
    assert len(ours) > 10 and ours <= set(PUBLIC.values())
