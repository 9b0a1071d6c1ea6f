"""The constant model's methods side by side."""

from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.removal.constant import fit_sites
from fishwidgets.core.removal.estimators import METHODS, Prior
from fishwidgets.core.removal.kernel import Sites
from fishwidgets.core.removal.result import RemovalResult


def compare_methods(result: RemovalResult, prior: Prior = (1.0, 1.0)) -> pd.DataFrame:
    """Each method that suits the result's catches, with the same kind of interval."""
    catches = result.fitted["catch"].to_numpy()
    sites, (own, _, *limits) = Sites.from_catches(catches), result.estimates.loc["N"]
    rows: dict[str, tuple[Any, ...]] = {}
    for name, method in METHODS.items():
        if not method.suits(np.array(len(catches))):
            continue
        if name == result.method or not catches.any():
            rows[name] = (method.label, own, *limits)
        elif result.interval == "wald":
            fit = fit_sites(catches, method=name, interval="wald", level=result.level, prior=prior)
            rows[name] = (method.label, fit.N[0], fit.lower[0], fit.upper[0])
        else:
            # Likelihood intervals belong to the model, whatever the point estimator; a bootstrap
            # interval belongs to its own.
            estimate = catches.sum() + method.left(sites, prior)[0]
            shared = (np.nan, np.nan) if result.interval == "bootstrap" else limits
            rows[name] = (method.label, estimate, *shared)
    return pd.DataFrame.from_dict(
        rows, orient="index", columns=["label", "estimate", "lower", "upper"]
    )
