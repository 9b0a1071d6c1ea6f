"""Bounding what is sent to the browser."""

import math
from typing import Any

import numpy as np

MOST_POINTS = 600


def thinned(positions: Any, most: int = MOST_POINTS) -> np.ndarray:
    """At most `most` of the positions, evenly spread, with both ends."""
    positions = np.asarray(positions)
    if len(positions) <= most:
        return positions
    return positions[np.linspace(0, len(positions) - 1, most).round().astype(int)]


def bin_width(count: int, most: int) -> int:
    return max(1, math.ceil(count / most))


def bin_centres(count: int, width: int) -> np.ndarray:
    """Of runs of `width` positions, counted from 0."""
    return np.arange(math.ceil(count / width)) * width + (width - 1) / 2
