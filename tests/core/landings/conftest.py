import pytest

from tests.support.data import reference


@pytest.fixture
def sample():
    return reference("landings_sample")


@pytest.fixture
def lonely_sample():
    return reference("landings_lonely_sample")
