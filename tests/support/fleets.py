"""Small logbooks, and the textbook fit with a dense design matrix to hold ours against."""

import numpy as np
import pandas as pd

import fishwidgets as fw

FACTORS = ["vessel", "stratum", "year"]


def small_logbook(**options):
    sizes = {"rows": 600, "vessels": 14, "strata": 9, "years": 5, "seed": 1}
    table = fw.datasets.simulated_logbook(**sizes | options)
    rng = np.random.default_rng(2)
    return table.assign(
        weight=rng.uniform(0.5, 4, len(table)).round(2),
        trip=table["vessel"] + "/" + rng.integers(12, size=len(table)).astype(str),
    )


def codes_of(result):
    return [finding.code for finding in result.findings]


def finding(result, code):
    return next(str(finding) for finding in result.findings if finding.code == code)


def effects_of(result, factor):
    return result.effects.query("factor == @factor").set_index("level")


def assert_same_effects(one, other, tolerance=1e-9):
    pd.testing.assert_frame_equal(one.effects, other.effects, rtol=tolerance, atol=tolerance)
    assert (one.findings, one.summary) == (other.findings, other.summary)


class Dense:
    """A column for every level, solved by the pseudo-inverse."""

    def __init__(self, table, factors=FACTORS, weight=None):
        blocks = [pd.get_dummies(table[name]).to_numpy(float) for name in factors]
        self.x = np.hstack(blocks)
        self.y = np.log((table["catch"] / table["effort"]).to_numpy())
        self.w = np.ones(len(table)) if weight is None else table[weight].to_numpy()
        self.inverse = np.linalg.pinv(self.x.T * self.w @ self.x, 1e-11, hermitian=True)
        self.raw = self.inverse @ (self.x.T @ (self.w * self.y))
        self.residuals = self.y - self.x @ self.raw
        self.df = len(table) - np.linalg.matrix_rank(self.x)
        self.variance = self.w @ self.residuals**2 / self.df
        self.factor = np.repeat(factors, [block.shape[1] for block in blocks])
        same = self.factor[:, None] == self.factor
        self.centring = np.eye(len(same)) - same / same.sum(axis=1)
        self.effects = self.centring @ self.raw

    def se(self, covariance=None):
        covariance = self.variance * self.inverse if covariance is None else covariance
        return np.sqrt(np.diag(self.centring @ covariance @ self.centring.T).clip(0))

    def sandwich(self, clusters):
        scores = pd.DataFrame(self.x * (self.w * self.residuals)[:, None])
        scores = scores.groupby(np.asarray(clusters)).sum().to_numpy()
        small_sample = len(scores) / (len(scores) - 1) * (len(self.y) - 1) / self.df
        return small_sample * self.inverse @ scores.T @ scores @ self.inverse
