"""Timing, memory, and one line of report for each target."""

import subprocess
import sys
import time
from collections.abc import Callable

_PEAK = """
import re
print(re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read()).group(1))
"""


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The shortest wall time of several runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def in_new_process(code: str) -> tuple[str, float]:
    """What `code` prints in a new Python, and that process's peak memory in MB (Linux)."""
    output = subprocess.check_output([sys.executable, "-c", code + _PEAK], text=True)
    *printed, peak = output.splitlines()
    return "\n".join(printed), int(peak) * 1024 / 1e6


def report(
    what: str,
    value: float,
    unit: str,
    *,
    at_least: float | None = None,
    at_most: float | None = None,
) -> None:
    verdict = ""
    if at_least is not None:
        verdict = f"{'met' if value >= at_least else 'MISSED'}: at least {at_least:g}"
    if at_most is not None:
        verdict = f"{'met' if value <= at_most else 'MISSED'}: at most {at_most:g}"
    print(f"{what:<66}{value:>10.4g} {unit:<6} {verdict}", flush=True)
