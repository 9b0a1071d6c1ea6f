"""The layout of the package: imports run one way, and each question is built alike."""

import ast
import subprocess
import sys
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import fishwidgets as fw

PACKAGE = Path(fw.__file__).parent
MAY_IMPORT = {
    "core": {"core"},
    "io": {"core", "io"},
    "datasets": {"core", "datasets"},
    "views": {"core", "views"},
    "panels": {"core", "io", "datasets", "views", "panels"},
}
QUESTIONS = ("removal", "survey", "depletion", "recapture", "power", "landings", "tagging")
PLANNED = ("removal", "recapture", "landings", "tagging")
SOURCES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): (
        ast.parse(path.read_text(encoding="utf-8"))
    )
    for path in PACKAGE.rglob("*.py")
}


def imports(layer):
    for path in (PACKAGE / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} has a relative import"
                yield from ((path, [*node.module.split("."), alias.name]) for alias in node.names)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_from_below(layer):
    own = [(path, name) for path, name in imports(layer) if name[0] == "fishwidgets" and name[1:]]
    assert own
    allowed = MAY_IMPORT[layer] | {"__version__", "_exports"}
    assert [(path, name) for path, name in own if name[1] not in allowed] == []


@pytest.mark.parametrize(
    ("part", "above"),
    [
        ("core/tables", [f"core.{question}" for question in QUESTIONS]),
        ("io/reading", ["io.guess", "io.functions"]),
        ("io/guess", ["io.functions", "io.writing"]),
        ("views/drawing", [f"views.{question}" for question in QUESTIONS]),
        ("panels/framework", [f"panels.{name}" for name in (*QUESTIONS, "workbench", "catalog")]),
    ],
)
def test_a_shared_part_knows_nothing_of_those_that_use_it(part, above):
    used = {".".join(name[1:3]) for _, name in imports(part) if name[0] == "fishwidgets"}
    assert used and used.isdisjoint(above)


def test_no_import_goes_round_in_a_circle():
    """Imports inside functions, and those for type checkers alone, count too."""
    needs = {}
    for module, tree in SOURCES.items():
        named = [
            full if (full := f"{node.module}.{alias.name}") in SOURCES else node.module
            for node in ast.walk(tree)
            if isinstance(node, ast.ImportFrom)
            for alias in node.names
        ]
        needs[module] = {name for name in named if name in SOURCES} - {module}
    assert len(list(TopologicalSorter(needs).static_order())) == len(SOURCES) > 100


@pytest.mark.parametrize("question", QUESTIONS)
def test_each_question_has_the_same_files(question):
    wanted = {"fit", "inputs", "advice", "result", *(["planner"] if question in PLANNED else [])}
    assert wanted <= {path.stem for path in (PACKAGE / "core" / question).glob("*.py")}


def test_no_two_classes_share_a_name():
    classes = Counter(
        node.name
        for tree in SOURCES.values()
        for node in tree.body
        if isinstance(node, ast.ClassDef)
    )
    assert [name for name, times in classes.items() if times > 1] == []


def test_the_parts_of_a_panel_do_not_reach_into_it():
    reaches = {
        module
        for module, tree in SOURCES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute)
        and node.attr.startswith("_")
        and not node.attr.startswith("__")
        and ast.unparse(node.value).split(".")[-1].lstrip("_") == "panel"
    }
    # The panel's own face to its parts, and the two places that make panels.
    makers = ("framework.panel", "catalog", "workbench")
    assert reaches <= {f"fishwidgets.panels.{name}" for name in makers}


def test_core_needs_only_numpy_scipy_and_pandas():
    outside = {name[0] for _, name in imports("core")} - set(sys.stdlib_module_names)
    assert outside == {"fishwidgets", "numpy", "scipy", "pandas"}


def test_estimators_load_no_widget_library():
    script = (
        "import sys, fishwidgets as fw\n"
        "[getattr(fw, n) for n in fw.__all__ if n.startswith(('fit', 'plan', 'est', 'read'))]\n"
        "print({'ipywidgets', 'bqplot', 'anywidget', 'matplotlib', 'dask'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


@pytest.mark.parametrize("module", [fw, fw.datasets])
def test_every_public_name_exists_and_is_in_the_manual(module):
    manual = (Path(__file__).parents[1] / "docs" / "api.md").read_text(encoding="utf-8")
    for name in module.__all__:
        assert getattr(module, name).__doc__, name
        assert f"`{name}" in manual, name


def test_a_plain_removal_estimate_does_not_wait_for_scipys_optimisers():
    script = (
        "import sys, fishwidgets as fw\n"
        "fw.fit_removal([38, 26, 12])\n"
        "print('scipy.optimize' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"
