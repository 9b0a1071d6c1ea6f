"""Fishing power against pyfixest and statsmodels, and its memory on a large Parquet file.

The logbooks are simulated, with text labels. Every time is the shortest of several runs, except
for pyfixest's `fixef()`, which runs once. Every library uses its own default number of threads.

- 1e6 rows, 5,000 vessels, 2,000 strata and 20 years, with every model error. Three fleets:
  weakly linked (98% of rows on a dozen home grounds), well linked (70%), and fully mixed, which is
  the worst case for elimination and the best for an iterative solver.
- pyfixest absorbs all three factors. It tries MAP and two LSMR demeaners, and keeps the fastest.
  `feols` alone gives no effects, and `fixef()` gives them with no errors.
- The floor is the cost of factorising the three columns of labels and summing over each.
- statsmodels fits the paper's size (6,719 rows, 295 vessels, 122 strata) from a formula.
- Memory is the peak of a new process that fits a Parquet file, at 2.5e6 and at 1e7 rows.
"""

import tempfile
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import fishwidgets as fw
from benchmarks.measure import in_new_process, report, seconds

FLEETS = {"weakly linked": 0.98, "well linked": 0.7, "fully mixed": 0.0}
FACTORS = ["vessel", "stratum", "year"]
FROM_PARQUET = """
import time, fishwidgets as fw
start = time.perf_counter()
assert fw.fit_fishing_power({path!r}, year="year", progress=False).statistics["rows"] == {rows}
print(time.perf_counter() - start)
"""


def large_logbook(rows: int, loyalty: float) -> pd.DataFrame:
    sizes = {"rows": rows, "vessels": 5000, "strata": 2000, "years": 20}
    return fw.datasets.simulated_logbook(**sizes, loyalty=loyalty)[[*FACTORS, "effort", "catch"]]


def floor(table: pd.DataFrame) -> None:
    rates = np.log(table["catch"].to_numpy() / table["effort"].to_numpy())
    for name in FACTORS:
        codes, _ = pd.factorize(table[name])
        np.bincount(codes)
        np.bincount(codes, rates)


def pyfixest_seconds(table: pd.DataFrame, ours: Any) -> tuple[float, float]:
    """`feols` with its fastest demeaner, and then `fixef()`."""
    import pyfixest as pf

    data = table.assign(rate=np.log(table["catch"] / table["effort"]))
    ways = [pf.LsmrDemeaner(preconditioner=name) for name in ("additive", "diagonal")]
    feols = partial(pf.feols, "rate ~ 1 | vessel + stratum + year", data, copy_data=False)
    fits = [partial(feols, fixef_rm="none", demeaner=way) for way in (*ways, pf.MapDemeaner())]
    times = [seconds(fit, 2) for fit in fits]
    model = fits[int(np.argmin(times))]()
    assert np.allclose(model.resid(), ours.fitted["residual"], atol=1e-3)
    return min(times), seconds(model.fixef, 1)


def against_pyfixest(name: str, table: pd.DataFrame) -> None:
    fit = partial(fw.fit_fishing_power, table, year="year", errors="model")
    ours, quick = seconds(fit), seconds(partial(fit, se=False), 3)
    feols, fixef = pyfixest_seconds(table, fit())
    report(f"{name}: with every standard error", ours, "s")
    report(f"{name}: with no errors", quick, "s")
    report(f"{name}: against feols alone ({feols:.2f} s)", feols / ours, "× faster")
    both = feols + fixef
    report(f"{name}: against feols + fixef ({both:.2f} s)", both / ours, "× faster", at_least=8)
    least = seconds(partial(floor, table))
    report(f"{name}: against the floor ({least:.3f} s)", ours / least, "× floor", at_most=8)


def against_statsmodels() -> None:
    import statsmodels.formula.api as smf

    table = fw.datasets.simulated_logbook(years=1).drop(columns="year")
    data = table.assign(rate=np.log(table["catch"] / table["effort"]))
    theirs = seconds(lambda: smf.ols("rate ~ C(vessel) + C(stratum)", data).fit().bse, 3)
    ours = seconds(partial(fw.fit_fishing_power, table), 30)
    what = f"the paper's size ({1000 * ours:.1f} ms) against statsmodels ({theirs:.2f} s)"
    report(what, theirs / ours, "× faster", at_least=50)


def from_parquet(rows: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "logbook.parquet"
        large_logbook(rows, FLEETS["well linked"]).to_parquet(path)
        printed, peak = in_new_process(FROM_PARQUET.format(path=str(path), rows=rows))
    report(f"{rows:,} rows from Parquet ({float(printed):.1f} s)", peak, "MB", at_most=1000)


def main() -> None:
    warnings.filterwarnings("ignore", module="pyfixest")
    for name, loyalty in FLEETS.items():
        against_pyfixest(name, large_logbook(1_000_000, loyalty))
    against_statsmodels()
    for rows in (2_500_000, 10_000_000):
        from_parquet(rows)


if __name__ == "__main__":
    main()
