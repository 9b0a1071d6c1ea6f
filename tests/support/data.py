"""R's results, and public field data that are read in place where they exist."""

from pathlib import Path

import pandas as pd
import pytest

TESTS = Path(__file__).parents[1]
FIELD = TESTS.parent.parent / "shared" / "field"


def reference(name, **options):
    return pd.read_csv(TESTS / "reference" / f"{name}.csv", **options)


def field_file(name):
    if not (FIELD / name).exists():
        pytest.skip(f"the field data ({name}) are not beside this checkout")
    return FIELD / name


def numbers(text):
    """The reference tables write a vector as numbers with spaces between."""
    return [float(part) for part in str(text).split()]
