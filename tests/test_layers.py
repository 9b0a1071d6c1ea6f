"""Imports run one way."""

import ast
import subprocess
import sys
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
    assert [
        (path, name) for path, name in own if name[1] not in MAY_IMPORT[layer] | {"__version__"}
    ] == []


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
