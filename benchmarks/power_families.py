"""The Tweedie and Poisson fits against glum and pyfixest, and the cost of the default errors.

The logbook is simulated: 1e6 rows, 5,000 vessels, 2,000 strata and 20 years, with 70% of rows on
each vessel's home grounds. Times are our best of two runs, and the peers' one run.

- Ours give every model error. Our Tweedie fit also estimates its power, which glum is told.
- glum gives no errors. pyfixest's `fepois`, with the fastest of three demeaners, gives no effects,
  and its `fixef()` gives them with no errors.
- Memory is the peak of a new process that fits 1e7 rows of Parquet, with a spline of depth, the
  Tweedie family and the default errors.
"""

import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import fishwidgets as fw
from benchmarks.measure import in_new_process, report
from benchmarks.power import FACTORS, FLEETS, large_logbook

FROM_PARQUET = """
import time, fishwidgets as fw
options = dict(year="year", catch="weight", family="tweedie", covariates=dict(depth=3))
start = time.perf_counter()
result = fw.fit_fishing_power({path!r}, progress=False, **options)
assert result.status == "ok" and result.statistics["rows"] == {rows}
print(time.perf_counter() - start)
"""


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        outcome = work()
        times.append(time.perf_counter() - start)
    return min(times), outcome


def logbook(rows: int) -> pd.DataFrame:
    table, rng = large_logbook(rows, FLEETS["well linked"]), np.random.default_rng(0)
    mean = table["catch"].to_numpy() / 100
    weight = rng.gamma(rng.poisson(np.sqrt(mean) / 1.25), 1.25 * np.sqrt(mean))
    return table.assign(count=rng.poisson(mean), weight=weight, depth=rng.gamma(4, 30, rows))


def against_glum(table: pd.DataFrame) -> None:
    import glum

    options = {"year": "year", "catch": "weight", "family": "tweedie", "errors": "model"}
    ours, result = timed(partial(fw.fit_fishing_power, table, **options), 2)
    family = glum.TweedieDistribution(result.statistics["tweedie_power"])
    model = glum.GeneralizedLinearRegressor(family=family, link="log", alpha=0, drop_first=True)
    design, offset = table[FACTORS].astype("category"), np.log(table["effort"].to_numpy())
    theirs, _ = timed(partial(model.fit, design, table["weight"], offset=offset))
    gap = np.log(model.predict(design) / result.fitted["expected"])
    assert np.abs(gap).mean() < 1e-2
    what = f"Tweedie ({ours:.2f} s) against glum ({theirs:.1f} s)"
    report(what, theirs / ours, "× faster", at_least=8)


def against_pyfixest(table: pd.DataFrame) -> None:
    import pyfixest as pf

    options = {"year": "year", "catch": "count", "family": "poisson", "errors": "model"}
    ours, result = timed(partial(fw.fit_fishing_power, table, **options), 2)
    data = table.assign(offset=np.log(table["effort"]))
    fit = partial(
        pf.fepois, "count ~ 1 | vessel + stratum + year", offset="offset", fixef_rm="none"
    )
    ways = [pf.LsmrDemeaner(preconditioner=name) for name in ("additive", "diagonal")]
    runs = [timed(partial(fit, data, demeaner=way)) for way in (*ways, pf.MapDemeaner())]
    fitting, model = min(runs, key=lambda run: run[0])
    effects, _ = timed(model.fixef)
    expected = result.fitted["expected"] * table["effort"]
    assert np.allclose(model.predict(type="response"), expected, rtol=1e-2)
    what = f"Poisson ({ours:.2f} s) against fepois ({fitting:.1f} s) + fixef ({effects:.1f} s)"
    report(what, (fitting + effects) / ours, "× faster", at_least=2)


def default_errors(table: pd.DataFrame) -> None:
    fit = partial(fw.fit_fishing_power, table, year="year")
    (model, _), (default, _) = timed(partial(fit, errors="model"), 3), timed(fit, 3)
    what = f"lognormal: default errors ({default:.2f} s) against the model's ({model:.2f} s)"
    report(what, default / model, "× time", at_most=2.5)


def from_parquet(rows: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "logbook.parquet"
        logbook(rows).to_parquet(path)
        printed, peak = in_new_process(FROM_PARQUET.format(path=str(path), rows=rows))
    report(f"Tweedie, {rows:,} rows of Parquet ({float(printed):.0f} s)", peak, "MB", at_most=1000)


def main() -> None:
    warnings.filterwarnings("ignore", module="pyfixest")
    table = logbook(1_000_000)
    for measure in (default_errors, against_pyfixest, against_glum):
        measure(table)
    from_parquet(10_000_000)


if __name__ == "__main__":
    main()
