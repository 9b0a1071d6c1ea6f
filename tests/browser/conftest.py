import os

import pytest

from tests.support import browser as driver


@pytest.fixture(scope="session")
def chromium():
    if driver.find_chromium() is None:
        reason = "no Chromium on PATH: install it, or set CHROMIUM to its path"
        pytest.fail(reason) if os.environ.get("CI") == "true" else pytest.skip(reason)
    with driver.chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def running_lab(chromium, tmp_path_factory):
    with driver.jupyterlab(tmp_path_factory.mktemp("lab"), chromium) as lab:
        yield lab


@pytest.fixture
def lab(running_lab):
    """JupyterLab. A test that leaves a page error or a traceback behind fails."""
    yield running_lab
    assert running_lab.errors == []
    assert running_lab.tracebacks() == []
