"""The speed and memory of tagging fits: python -m benchmarks.tagging

The skipjack fit is timed against the report's way in the same run: scipy's Nelder-Mead, with its
default tolerances, over a month-by-month matrix exponential. That is given the logarithms of the
parameters, one start near the answer and ready-made arrays, and finds no intervals. Ours is all
of `fit_tagging`: checking the tables, four starts, and limits for all six parameters.

The large cases are simulated, with fisheries in a row and every transfer free: ten fisheries with
three releases each over 120 months, and a programme of 330 groups in 8 areas over 176 quarters.
Each runs in a new process, so that the peak memory is its own.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize

import fishwidgets as fw
from benchmarks.measure import in_new_process, report, seconds
from tests.support.tagging import REPORT_SHARES, PlainSkipjack

# Round figures near the single-fishery results that the report quotes.
_START = np.log([0.3, 0.1, 0.01, 0.01, 35_000, 89_000])
_LARGE = """
import time
import fishwidgets as fw
from tests.support.tagging import SHARES, chain, programme

releases, fishing, truth = {design}
returns = fw.simulate_tagging(releases, fishing, truth, **SHARES)
calls = [time.perf_counter()]
fit = fw.fit_tagging(
    releases, returns, fishing, **SHARES, progress=lambda *_: calls.append(time.perf_counter())
)
calls.append(time.perf_counter())
rows = fit.estimates.loc[list(truth)]
held = (rows.lower <= list(truth.values())) & (rows.upper >= list(truth.values()))
assert fit.status in ("ok", "at_bound"), fit
print(calls[-1] - calls[0], max(b - a for a, b in zip(calls, calls[1:])), held.mean())
"""


def compare(name: str, plain: Callable[[np.ndarray], float], **options: str) -> None:
    tables = fw.datasets.skipjack()

    def ours() -> float:
        return fw.fit_tagging(*tables, **REPORT_SHARES, **options).statistics["objective"]

    def theirs() -> float:
        return minimize(lambda logs: plain(np.exp(logs)), _START, method="Nelder-Mead").fun

    assert ours() <= theirs() + 1e-6
    quick, slow = seconds(ours, 15), seconds(theirs, 5)
    label = f"skipjack, {name} ({1000 * quick:.0f} ms against {1000 * slow:.0f} ms)"
    report(label, slow / quick, "×", at_least=20)


def large(name: str, design: str) -> float:
    printed, peak = in_new_process(_LARGE.format(design=design))
    elapsed, silence, held = map(float, printed.split())
    report(f"{name}, with intervals", elapsed, "s", at_most=60)
    report("  its peak memory", peak, "MB", at_most=1000)
    report("  its longest wait to be cancelled", silence, "s")
    report("  its intervals that hold the truth", 100 * held, "%")
    return elapsed


def main() -> None:
    plain = PlainSkipjack()
    compare("the report's objective", plain.root_squares, objective="sqrt", zeros="drop")
    compare("Poisson", plain.deviance)
    fit = fw.fit_tagging(*fw.datasets.skipjack(), **REPORT_SHARES)
    for method, side in (("slice", 61), ("profile", 21)):
        elapsed = seconds(lambda method=method: fit.region("M[PNG]", "P[PNG]", method=method))
        report(f"skipjack, a {side} × {side} {method} region", 1000 * elapsed, "ms")

    ten = large("ten fisheries over 120 months", "chain(10, 120, 5000, rounds=3)")
    full = large("330 groups, 8 areas, 176 quarters", "programme(330, 8, 176)")
    report("  its time over that of ten fisheries", full / ten, "×", at_most=10)
    third = large("110 groups, 8 areas, 176 quarters", "programme(110, 8, 176)")
    report("three times the groups take", full / third, "×", at_most=3)


if __name__ == "__main__":
    main()
