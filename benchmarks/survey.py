"""Speed and memory of removal estimates, from one site to a million, and of reading a large CSV.

Sites have three passes, with populations spread evenly in the logarithm from 20 to 1,000 and
capture probabilities from 0.2 to 0.7. Times are of the whole of `fit_survey`, checks and tables
included. The peer is the loop that one would write with scipy: for each site, a bounded search for
the maximum and `brentq` for each limit, on the likelihood written plainly or tuned for speed. It
runs on 1,000 sites, its time is scaled up, and its limits must agree with ours. Cold times and
memory are measured in new processes; cold times leave out the import of numpy, scipy and pandas,
which is reported on its own.

    python -m benchmarks.survey
"""

import io
import math

import numpy as np
import pandas as pd
from scipy import optimize, special

import fishwidgets as fw
from benchmarks.measure import in_new_process, report, seconds

PASSES = ["pass1", "pass2", "pass3"]
SITES = 100_000
_PEER_SITES = 1_000
_FIRST_CALL = """
import time
from benchmarks.survey import SITES, fit, simulate
table = simulate(SITES)
fit(table[:10], "profile")
start = time.perf_counter()
fit(table, {interval!r})
print(time.perf_counter() - start)
"""
_VARYING = """
import time
from benchmarks.survey import fit, simulate
table = simulate(10_000)
fit(table[:10], "auto", catchability="varying")
start = time.perf_counter()
fit(table, "auto", catchability="varying")
print(time.perf_counter() - start)
"""
_ONE_SITE = """
import time
start = time.perf_counter()
import numpy, pandas, scipy.special
loaded = time.perf_counter()
import fishwidgets as fw
fw.fit_removal([38, 26, 12])
print(loaded - start, time.perf_counter() - loaded)
"""


def simulate(sites):
    random = np.random.default_rng(0)
    left = np.exp(random.uniform(np.log(20), np.log(1000), sites)).astype(int)
    p, table = random.uniform(0.2, 0.7, sites), {"site": np.arange(sites)}
    for name in PASSES:
        table[name] = random.binomial(left, p)
        left = left - table[name]
    return pd.DataFrame(table)


def fit(table, interval, **options):
    return fw.fit_survey(table, site="site", passes=PASSES, interval=interval, **options)


def plain_likelihood(catches):
    """Pass by pass, as the paper writes it."""
    catches = np.array(catches)
    taken = np.cumsum(catches)

    def loglik(t):
        population = taken[-1] + np.expm1(t)
        escaped = population - taken
        p = taken[-1] / (taken[-1] + escaped.sum())
        ways = special.gammaln(population + 1) - special.gammaln(escaped[-1] + 1)
        return ways + np.sum(special.xlogy(catches, p) + special.xlog1py(escaped, -p))

    return loglik


def tuned_likelihood(catches):
    """From the sufficient statistics, with no arrays."""
    caught, missed = sum(catches), catches[1] + 2 * catches[2]

    def loglik(t):
        left = math.expm1(t)
        escapes = missed + 3 * left + 1e-200
        ways = special.gammaln(caught + left + 1) - special.gammaln(left + 1)
        return ways - caught * math.log1p(escapes / caught) - escapes * math.log1p(caught / escapes)

    return loglik


def scipy_limits(catches, likelihood):
    loglik, caught = likelihood(catches), sum(catches)
    best = optimize.minimize_scalar(lambda t: -loglik(t), bounds=(0, 16), method="bounded").x
    floor = max(loglik(best), loglik(0)) - 3.841459 / 2

    def limit(end, otherwise):
        if loglik(end) >= floor:
            return otherwise
        return caught + math.expm1(optimize.brentq(lambda t: loglik(t) - floor, best, end))

    return limit(0, caught), limit(16, math.inf)


def many_sites():
    table = simulate(SITES)
    sample = table[PASSES][:_PEER_SITES].to_numpy().tolist()
    ours = fit(table, "profile").table[["lower", "upper"]][:_PEER_SITES]
    profile = seconds(lambda: fit(table, "profile"), 3)
    report("100,000 sites, profile intervals", profile, "s")
    for name, likelihood in (("plain", plain_likelihood), ("tuned", tuned_likelihood)):

        def loop(likelihood=likelihood):
            return [scipy_limits(site, likelihood) for site in sample]

        np.testing.assert_allclose(ours, loop(), rtol=1e-3)
        ratio = seconds(loop, 3) * SITES / _PEER_SITES / profile
        report(f"  faster than a {name} scipy loop", ratio, "times", at_least=50)

    fit(table, "calibrated")
    calibrated = seconds(lambda: fit(table, "calibrated"), 3)
    report("  calibrated, against profile", calibrated / profile, "times", at_most=5)
    for interval in ("profile", "calibrated"):
        first, memory = in_new_process(_FIRST_CALL.format(interval=interval))
        report(f"  peak memory, {interval}", memory, "MB", at_most=500)
    report("  more on the first calibrated call", float(first) - calibrated, "s", at_most=3)
    pooled = seconds(lambda: fit(table, "profile", pool=True), 3)
    report("  pooled, against profile", pooled / profile, "times")
    named = table.assign(site="S" + table["site"].astype(str))
    report(
        "  named sites, against numbered",
        seconds(lambda: fit(named, "profile"), 3) / profile,
        "times",
    )

    larger = simulate(10 * SITES)
    growth = seconds(lambda: fit(larger, "profile"), 2) / profile
    report("1,000,000 sites, against 100,000", growth, "times", at_most=13)


def varying():
    table, catches = simulate(10_000), [38, 26, 12]
    fw.fit_removal(catches)
    one = seconds(lambda: fw.fit_removal(catches), 20)
    times = {
        sites: seconds(lambda n=sites: fit(table[:n], "auto", catchability="varying"), repeats)
        for sites, repeats in ((30, 7), (1_000, 1))
    }
    report("Varying catchability, 30 sites", 1000 * times[30], "ms")
    report("  against one site alone", times[30] / one, "times", at_most=60)
    large, memory = in_new_process(_VARYING)
    report("  10,000 sites", float(large), "s")
    report("  against 1,000", float(large) / times[1_000], "times", at_most=10)
    report("  peak memory", memory, "MB", at_most=1000)


def with_effort():
    table, names = simulate(10_000), ["effort1", "effort2", "effort3"]
    table[names] = np.random.default_rng(1).uniform(200, 400, (len(table), 3))
    sample = table[PASSES + names][:40].to_numpy()
    loop = seconds(lambda: [fw.fit_removal(row[:3], effort=row[3:]) for row in sample], 2)
    arrays = seconds(lambda: fit(table, "auto", effort=names), 2)
    report("10,000 sites with effort", arrays, "s")
    ratio = loop * len(table) / len(sample) / arrays
    report("  faster than fit_removal in a loop", ratio, "times", at_least=50)


def one_site():
    fw.fit_removal([38, 26, 12])
    report("One site, warm", 1000 * seconds(lambda: fw.fit_removal([38, 26, 12])), "ms", at_most=50)
    imports, cold = map(float, in_new_process(_ONE_SITE)[0].split())
    report("One site, cold", cold, "s", at_most=1)
    report("  importing numpy, scipy and pandas before that", imports, "s")


def reading():
    content = fw.datasets.simulated_survey(17_500, layout="fish").to_csv(index=False).encode()
    ours = seconds(lambda: fw.read_table(content), 2)
    report(f"Reading a CSV of {len(content) / 1e6:.0f} MB", ours, "s")
    report(
        "  against pandas.read_csv",
        ours / seconds(lambda: pd.read_csv(io.BytesIO(content)), 2),
        "times",
    )


def main():
    many_sites()
    varying()
    with_effort()
    one_site()
    reading()


if __name__ == "__main__":
    main()
