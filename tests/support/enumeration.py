"""Every way that a removal survey can come out, with its chance."""

import numpy as np
from scipy import stats

from fishwidgets.core.removal.constant import fit_sites


def outcomes(population, p, passes, smallest=1e-9):
    """Catches, built pass by pass from binomials, and their chances."""
    catches, chances = np.zeros((1, 0)), np.ones(1)
    counts = np.arange(population + 1)
    for _ in range(passes):
        left, position = np.unique(population - catches.sum(axis=1), return_inverse=True)
        joint = chances[:, None] * stats.binom.pmf(counts, left[:, None], p)[position]
        rows, new = np.nonzero(joint > smallest)
        catches, chances = np.c_[catches[rows], new], joint[rows, new]
    return catches, chances


def coverage(population, p, passes, **options):
    """The chance that the interval holds the truth. Outcomes too rare to list count as misses."""
    catches, chances = outcomes(population, p, passes)
    fits = fit_sites(catches, **options)
    return float(
        chances[(fits.lower <= population + 1e-6) & (population <= fits.upper + 1e-6)].sum()
    )
