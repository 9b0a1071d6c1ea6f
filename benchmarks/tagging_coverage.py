"""How often the 95% intervals of `fit_tagging` hold the truth in simulations, and their width.

    python -m benchmarks.tagging_coverage [REPLICATES] [WORD]

WORD keeps the cases whose names have it. The skipjack cases use its releases and catches, with the
Poisson fit as the truth. Each figure pools the parameters of one kind, and a fit with no interval
counts as a miss. In brackets is the median width over the truth.

Clumping multiplies each cell's expected returns by its own gamma variable of that variance. A shock
does so for all the groups in one fishery and period at once.
"""

import sys
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import fishwidgets as fw
from tests.support.tagging import REPORT_SHARES, SHARES, chain, fit_skipjack, two_gears, years

_KINDS = ["M", "T", "P", "F"]
_PROFILE = {"interval": "profile"}


class Case(NamedTuple):
    releases: pd.DataFrame
    fishing: pd.DataFrame | None
    truth: dict[str, float]
    shares: dict[str, Any]
    dispersion: float = 1.0
    clumping: float = 0.0
    shock: float = 0.0


def coverage(case: Case, replicates: int, **options: Any) -> str:
    releases, fishing, truth, shares = case[:4]
    drawn = truth | {"clumping": case.clumping} if case.clumping else truth

    def simulate(seed: int) -> pd.DataFrame:
        return fw.simulate_tagging(
            releases, fishing, drawn, **shares, dispersion=case.dispersion, seed=seed
        )

    known = fw.fit_tagging(releases, simulate(0), fishing, **shares, fixed=truth)
    cells = known.fitted
    cluster = cells.groupby(["fishery", known.period]).ngroup().to_numpy()
    values, held, widths = pd.Series(truth), [], []
    for seed in range(replicates):
        if case.shock:
            generator = np.random.default_rng(seed)
            shocks = generator.gamma(1 / case.shock, case.shock, cluster.max() + 1)[cluster]
            returns = cells.loc[:, :"returns"].assign(
                returns=generator.poisson(cells["expected"] * shocks)
            )
        else:
            returns = simulate(seed)
        fit = fw.fit_tagging(releases, returns, fishing, **shares, **options)
        lower, upper = fit.estimates.loc[values.index, ["lower", "upper"]].to_numpy().T
        held.append((lower <= values) & (values <= upper))
        widths.append((upper - lower) / values.where(values > 0))
    kinds = values.index.str[0]
    share = 100 * pd.DataFrame(held).mean().groupby(kinds).mean()
    width = pd.DataFrame(widths).median().groupby(kinds).median()
    return "".join(
        (f"{share[kind]:.1f} ({width[kind]:.3f})" if kind in share else "").rjust(15)
        for kind in _KINDS
    )


def main(replicates: int = 300, word: str = "") -> None:
    releases, _, fishing = fw.datasets.skipjack()
    truth = {name: value for name, value in fit_skipjack().parameters.items() if name[1] == "["}
    skipjack = Case(releases, fishing, truth, REPORT_SHARES)
    gears, free = Case(*two_gears()), Case(*years())
    designs = {
        "skipjack": skipjack,
        "skipjack, a fifth of the tags": skipjack._replace(
            releases=releases.assign(released=releases["released"] // 5)
        ),
        "skipjack, variance 2.6 × mean": skipjack._replace(dispersion=2.6),
        "skipjack, clumping 0.2": skipjack._replace(clumping=0.2),
        "six groups": (six := Case(*chain(2, 24, 1500, rounds=3), SHARES)),
        "six groups, shocks 0.2": six._replace(shock=0.2),
        "two gears": gears,
        "two gears, shocks 0.2": gears._replace(shock=0.2),
    }
    runs: list[tuple[str, Case, dict[str, Any]]] = []
    for name, case in designs.items():
        runs += [(f"{name}: default", case, {}), (f"{name}: profile", case, _PROFILE)]
    runs += [
        ("free F", free, {}),
        ("free F, a tenth of the tags", Case(*years(tags=80)), {}),
        ("free F, variance 2.6 × mean", free._replace(dispersion=2.6), {}),
        ("free F, clumping 0.05", free._replace(clumping=0.05), {}),
        ("free F, clumping 0.15", free._replace(clumping=0.15), {}),
        ("free F, 3,000 tags, clumping 0.02", Case(*years(tags=3000), clumping=0.02), {}),
        ("free F, 200 tags, clumping 0.1", Case(*years(tags=200), clumping=0.1), {}),
        ("report: sqrt", skipjack, {"objective": "sqrt"}),
        ("report: sqrt, zeros dropped", skipjack, {"objective": "sqrt", "zeros": "drop"}),
    ]
    print(f"{replicates} replicates".ljust(42) + "".join(kind.rjust(15) for kind in _KINDS))
    for name, case, options in runs:
        if word in name:
            print(name.ljust(42) + coverage(case, replicates, **options), flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]), *sys.argv[2:3])
