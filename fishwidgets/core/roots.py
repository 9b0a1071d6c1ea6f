"""Root finding over many problems at once."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from fishwidgets.core.checks import Floats

_FEW, _MANY = 8, 100
_COARSE_BITS = 12


def boundary(
    holds: Callable[[Floats], NDArray[np.bool_]],
    inside: Floats,
    outside: Floats | float,
    *,
    bits: int = 46,
    probes: int | None = None,
) -> Floats:
    """Where `holds` turns false on the way from `inside` to `outside`, for each problem.

    `holds` gets an array of (probes, problems). With few problems numpy's cost is per call,
    so each round tries many points; with many, it bisects.
    """
    inside, outside = np.broadcast_arrays(inside, outside)
    if probes is None:
        probes = 63 if inside.size <= _FEW else 7 if inside.size <= _MANY else 1
    steps = np.arange(1, probes + 1)[:, None]
    width = outside - inside
    for _ in range(int(np.ceil(bits / np.log2(probes + 1)))):
        width = width / (probes + 1)
        held = holds(inside + width * steps)
        inside = inside + width * (held[0] if probes == 1 else held.cumprod(axis=0).sum(axis=0))
    return inside


def bisection(
    holds: Callable[[Floats], NDArray[np.bool_]], inside: Floats, outside: Floats, rounds: int
) -> Floats:
    """Six halvings a round. Where `holds` turns more than once, a problem still gets the same
    turn however many are solved with it, which `boundary` does not promise."""
    if len(inside) > _FEW:
        return boundary(holds, inside, outside, bits=6 * rounds, probes=1)
    width, problems = outside - inside, np.arange(len(inside))
    for _ in range(rounds):
        width = width / 64
        held = holds(inside + width * np.arange(1, 64)[:, None])
        at = np.zeros(len(inside), dtype=np.intp)
        for stride in (32, 16, 8, 4, 2, 1):
            at += stride * held[at + stride - 1, problems]
        inside = inside + width * at
    return inside


def smooth_boundary(
    margin: Callable[[Floats], Floats], inside: Floats, outside: Floats | float, *, bits: int = 46
) -> Floats:
    """Where a smooth `margin` turns negative. For many problems, secants finish the bisection."""
    if np.size(inside) <= _MANY or bits <= 20:
        return boundary(lambda at: margin(at) >= 0, inside, outside, bits=bits)
    start = boundary(lambda at: margin(at) >= 0, inside, outside, bits=_COARSE_BITS)
    end = start + (outside - inside) / 2**_COARSE_BITS
    low, high = np.minimum(start, end), np.maximum(start, end)
    older, newer, old_margin, new_margin = end, start, margin(end), margin(start)
    crossed = (new_margin >= 0) & (old_margin < 0)
    for _ in range(4):
        change = np.where(new_margin == old_margin, np.inf, new_margin - old_margin)
        older, newer = newer, np.clip(newer - new_margin * (newer - older) / change, low, high)
        old_margin, new_margin = new_margin, margin(newer)
    return np.where(crossed, newer, start)


def first_integer(holds: Callable[[int], bool], guess: int) -> int:
    """The least n >= 0 for which `holds`, given that it holds from there on."""
    low, high, step = guess - 1, guess, 1
    while not holds(high):
        low, high, step = high, high + step, 2 * step
    while low >= 0 and holds(low):
        low, high, step = max(low - step, -1), low, 2 * step
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high
