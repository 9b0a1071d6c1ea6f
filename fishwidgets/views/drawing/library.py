"""bqplot, imported without the warning that bqscales gives."""

import warnings

with warnings.catch_warnings():
    warnings.filterwarnings("ignore", category=DeprecationWarning, module="bqscales")
    import bqplot as bq

__all__ = ["bq"]
