"""How often the 95% intervals of `fit_tagging` hold the truth, by simulation.

    python -m benchmarks.tagging_coverage [REPLICATES]

The two-fishery cases use the skipjack releases and catches, with the Poisson fit as the truth. Each
figure pools the parameters of one kind; a fit with no interval counts as a miss.
"""

import sys
from typing import Any

import numpy as np
import pandas as pd

import fishwidgets as fw
from tests.support.tagging import REPORT_SHARES, SHARES, chain, fit_skipjack

_KINDS = ["M", "T", "P", "attrition", "interaction"]


def coverage(
    design: tuple[pd.DataFrame, pd.DataFrame, dict[str, float], dict[str, Any]],
    replicates: int,
    dispersion: float = 1.0,
    **options: Any,
) -> pd.Series:
    releases, fishing, truth, shares = design
    rates = {name: value for name, value in truth.items() if name != "clumping"}
    held, true_values = [], None
    for seed in range(replicates):
        returns = fw.simulate_tagging(
            releases, fishing, truth, **shares, dispersion=dispersion, seed=seed
        )
        if true_values is None:
            known = fw.fit_tagging(releases, returns, fishing, **shares, fixed=rates)
            true_values = pd.concat([known.estimates, known.assessment()])["estimate"]
        fit = fw.fit_tagging(releases, returns, fishing, **shares, **options)
        rows = pd.concat([fit.estimates, fit.assessment()]).loc[true_values.index]
        held.append((rows["lower"] <= true_values) & (true_values <= rows["upper"]))
    shares_held = pd.Series(np.mean(held, axis=0), index=true_values.index)
    return 100 * shares_held.groupby(lambda name: name.partition("[")[0]).mean()[_KINDS]


def main(replicates: int = 400) -> None:
    releases, _, fishing = fw.datasets.skipjack()
    truth = {name: value for name, value in fit_skipjack().parameters.items() if name[1] == "["}
    skipjack = (releases, fishing, truth, REPORT_SHARES)
    fewer = (releases.assign(released=releases["released"] // 5), *skipjack[1:])
    clumped = (releases, fishing, truth | {"clumping": 0.2}, REPORT_SHARES)
    cases: dict[str, tuple[Any, dict[str, Any]]] = {
        "skipjack design": (skipjack, {}),
        "a fifth of the tags": (fewer, {}),
        "three fisheries": ((*chain(3, 24, 3000), SHARES), {}),
        "variance 2.6 × mean": (skipjack, {"dispersion": 2.6}),
        "variance 2.6 × mean, widen=False": (skipjack, {"dispersion": 2.6, "widen": False}),
        "clumping 0.2": (clumped, {}),
        "clumping 0.2, negative binomial": (clumped, {"objective": "negative_binomial"}),
        "skipjack design, Wald": (skipjack, {"interval": "wald"}),
        "skipjack design, sqrt": (skipjack, {"objective": "sqrt"}),
        "skipjack design, sqrt, zeros dropped": (skipjack, {"objective": "sqrt", "zeros": "drop"}),
    }
    print(f"{replicates} replicates".ljust(40) + "".join(f"{kind:>13}" for kind in _KINDS))
    for name, (design, options) in cases.items():
        held = coverage(design, replicates, **options)
        print(name.ljust(40) + "".join(f"{share:13.1f}" for share in held), flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
