"""Simulated tagging experiments, and the model solved the slow and obvious way."""

import numpy as np
import pandas as pd
from scipy.linalg import expm

import fishwidgets as fw
from tests.support.data import TESTS

REPORT_SHARES = {"survival": 0.9, "reporting": {"PNG": 0.76, "SOL": 0.6}}
SHARES = {"survival": 0.9, "reporting": 0.7}


def fit_skipjack(**options):
    return fw.fit_tagging(*fw.datasets.skipjack(), **(REPORT_SHARES | options))


def tag_case(name):
    return pd.read_csv(TESTS / "cases" / "tags" / f"{name}.csv")


def fit_case(*names, reporting=0.8):
    paths = [TESTS / "cases" / "tags" / f"{name}.csv" for name in names]
    return fw.fit_tagging(*paths, survival=1, reporting=reporting)


def chain(fisheries, months, tags, *, rounds=1, seed=0):
    """Releases, fishing and true parameters for fisheries in a row, where neighbours exchange."""
    generator = np.random.default_rng(seed)
    names = [chr(ord("A") + at) for at in range(fisheries)]
    fishing = pd.DataFrame(
        [(name, month) for name in names for month in range(1, months + 1)],
        columns=["fishery", "month"],
    )
    fishing["catch"] = generator.uniform(500, 3500, len(fishing)).round()
    releases = pd.DataFrame(
        [
            (f"{name}{turn + 1}", name, 1 + turn * months // rounds, tags)
            for turn in range(rounds)
            for name in names
        ],
        columns=["group", "fishery", "month", "released"],
    )
    truth = {f"M[{name}]": generator.uniform(0.08, 0.25) for name in names}
    for row, source in enumerate(names):
        for column, target in enumerate(names):
            if row != column:
                near = abs(row - column) == 1
                truth[f"T[{source}>{target}]"] = generator.uniform(0.02, 0.06) * near
    truth |= {f"P[{name}]": generator.uniform(3e4, 9e4) for name in names}
    return releases, fishing, truth


def returns_by_expm(mortality, transfer, fishing, start):
    """Tags caught by (month, group, fishery), given those added at the start of each month."""
    n = len(mortality)
    tags, caught = np.zeros(start.shape[1:]), np.zeros(start.shape)
    system = np.zeros((2 * n, 2 * n))
    for month, rates in enumerate(fishing):
        system[:n, :n] = transfer - np.diag(mortality + rates + transfer.sum(axis=1))
        system[:n, n:] = np.diag(rates)
        tags, caught[month] = np.hsplit((tags + start[month]) @ expm(system)[:n], 2)
    return caught


class PlainSkipjack:
    """The skipjack objectives in terms of (M1, M2, T12, T21, P1, P2), sharing no code with ours."""

    def __init__(self):
        _, returns, fishing = fw.datasets.skipjack()
        self.catch = fishing.pivot(index="month", columns="fishery", values="catch").to_numpy()
        wide = returns.pivot(index="month", columns=["group", "fishery"]).fillna(0)
        self.counts = wide["returns"].to_numpy().reshape(32, 2, 2)
        self.kept = wide["excluded"].to_numpy().reshape(32, 2, 2) == 0
        self.start = np.zeros((32, 2, 2))
        self.start[0, 0, 0], self.start[13, 1, 1] = 0.9 * 6013, 0.9 * 2012
        roots = np.ma.array(np.sqrt(self.counts), mask=~self.kept)
        inverse = 1 / ((roots - roots.mean(axis=0)) ** 2).sum(axis=0).data
        self.weights = inverse / inverse.sum()

    def expected(self, values):
        transfer = np.array([[0, values[2]], [values[3], 0]])
        caught = returns_by_expm(values[:2], transfer, self.catch / values[4:], self.start)
        return caught * [0.76, 0.6]

    def deviance(self, values):
        expected, counts = self.expected(values)[self.kept], self.counts[self.kept]
        seen = counts > 0
        return 2 * (
            counts[seen] @ np.log(counts[seen] / expected[seen]) + (expected - counts).sum()
        )

    def root_squares(self, values):
        """The report's objective, with the months of no returns left out."""
        squares = (np.sqrt(self.counts) - np.sqrt(self.expected(values).clip(0))) ** 2
        return (squares * self.weights)[self.kept & (self.counts > 0)].sum()


def programme(groups, areas, quarters, tags=1000):
    """A long programme by quarters, whose releases go round the areas for nine tenths of it."""
    _, fishing, truth = chain(areas, quarters, tags)
    turn = np.arange(groups)
    releases = pd.DataFrame(
        {
            "group": turn + 1,
            "fishery": fishing["fishery"].unique()[turn % areas],
            "quarter": 1 + turn * (9 * quarters // 10) // groups,
            "released": tags,
        }
    )
    return releases, fishing.rename(columns={"month": "quarter"}), truth


def two_gears(tags=1000):
    """Releases, fishing, truth and shares for one stock and two gears over sixteen quarters."""
    quarters = pd.MultiIndex.from_product(
        [["seine", "longline"], range(2018, 2022), range(1, 5)], names=["gear", "year", "quarter"]
    )
    fishing = quarters.to_frame(index=False)
    usual = fishing["gear"].map({"seine": 900, "longline": 300})
    fishing["catch"] = (usual * np.random.default_rng(0).uniform(0.5, 1.5, 32)).round()
    releases = pd.DataFrame({"year": [2018, 2018, 2019, 2020], "quarter": [1, 3, 2, 1]})
    shares = {"survival": 0.9, "reporting": {"seine": 0.8, "longline": 0.3}}
    return releases.assign(released=tags), fishing, {"M[all]": 0.15, "P[all]": 15_000}, shares


def years(tags=800):
    """The same for eight yearly releases, with no fishing table."""
    rates = [0.15, 0.2, 0.3, 0.4, 0.45, 0.3, 0.25, 0.2]
    truth = {"M[all]": 0.2} | {f"F[{year}]": rate for year, rate in enumerate(rates, 2011)}
    releases = pd.DataFrame({"year": range(2011, 2019), "released": tags})
    return releases, None, truth, {"survival": 1, "reporting": 0.5}


def row_for_each_tag():
    """The yearly case as a list of every fish tagged, with the recaptures beside them."""
    returns, rows = tag_case("yearly_returns"), []
    for year, released in tag_case("yearly_releases")[["year", "released"]].to_numpy():
        own = returns[returns["group"] == year]
        caught = [f"{later}-09-15" for later in np.repeat(own["year"], own["returns"])]
        rows += [(f"{year}-03-15", date) for date in caught + [None] * (released - len(caught))]
    table = pd.DataFrame(rows, columns=["release date", "recapture date"])
    table.insert(0, "tag", [f"T{at:05d}" for at in range(len(table))])
    return table
