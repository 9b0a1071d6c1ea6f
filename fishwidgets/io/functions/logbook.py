"""`fit_fishing_power`: a logbook in memory, on disk or in Dask, handed to the core in chunks."""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from typing import cast

from fishwidgets.core.power import fit_logbook
from fishwidgets.core.power.inputs import AreasOption, CovariatesOption, DaskFrame
from fishwidgets.core.power.reference import Levels, ReferenceOption
from fishwidgets.core.power.result import PowerResult
from fishwidgets.core.tables.columns import Column, ColumnNames, Table
from fishwidgets.core.tasks import ProgressOption, TextBar, check_progress
from fishwidgets.io.reading.chunks import FileChunks, NotPlainError, open_logbook
from fishwidgets.io.reading.reader import read_table

_QUIET_SECONDS = 2.0


def fit_fishing_power(
    table: Table | DaskFrame,
    *,
    factors: Column | Sequence[ColumnNames] = ("vessel", "stratum"),
    year: Column = None,
    catch: Column = "catch",
    effort: Column = "effort",
    weight: Column = None,
    family: str = "lognormal",
    covariates: CovariatesOption = None,
    tweedie_power: float | None = None,
    areas: AreasOption = None,
    reference: ReferenceOption = "mean",
    se: bool = True,
    errors: str = "auto",
    cluster: ColumnNames = None,
    zeros: str = "omit",
    leave_out: Levels = None,
    level: float = 0.95,
    replicates: int = 200,
    seed: int | None = 0,
    progress: ProgressOption = None,
    executor: Executor | None = None,
) -> PowerResult:
    """Each vessel's fishing power and a yearly abundance index, from catch and effort.

    The catch rate is the product of one effect for each factor and covariate (Laurec and Perodou
    1987). Effects and model errors match R's `lm`, `glm` and `MASS::glm.nb`.

    Args:
        table: A DataFrame, a Dask DataFrame, or the path of a CSV file, workbook or Parquet data.
        factors: Columns of labels, any vessel first, or () for none. A tuple crosses columns,
            as in ("vessel", ("area", "month")).
        year: The column that gives the index, fitted beside the factors. Dates will do.
        catch: The column of catches.
        effort: The column of effort, or None if `catch` is already a rate.
        weight: A column of weights: a row's variance is divided by its weight.
        family: "lognormal", "gamma", "poisson" (scaled), "negative_binomial" or "tweedie".
        covariates: Numeric columns as lines, or a mapping to each spline's degrees of freedom.
        tweedie_power: Between 1.01 and 1.99. By default it is estimated.
        areas: For a trend in each area: a mapping from area to size, a column of sizes, or "equal".
        reference: "mean", "first", vessels (one, a list or weights), or these by factor.
        se: False for a quick fit with no errors.
        errors: "model", "components", "cluster", "jackknife" or "bootstrap". "auto" is "cluster"
            with a `cluster`, else "components" with a `year`, else "model".
        cluster: The column, or columns crossed, whose rows may err together.
        zeros: For the lognormal and gamma: "omit" leaves zero catches out, and "delta" models them.
        leave_out: Levels of the first factor to leave out.
        level: The confidence level of the intervals.
        replicates: The number of jackknife groups or bootstrap samples.
        seed: For the jackknife and the bootstrap.
        progress: A function of (done, total), True for a bar, or False. A slow file shows a bar.
        executor: Shares out the jackknife, and the bootstrap of a table in memory.

    Returns:
        The `effects`, with methods for the `index`, each covariate's `curve`, and the checks.

    Example:
        >>> logbook = fw.datasets.simulated_logbook(rows=1000, vessels=20, strata=8, zeros=0.3)
        >>> result = fw.fit_fishing_power(logbook, year="year", family="tweedie")
        >>> index = result.index()
    """
    source = open_logbook(table)
    if progress is None and isinstance(source, FileChunks):
        progress = TextBar("Fishing power", _QUIET_SECONDS)
    fit = partial(
        fit_logbook,
        factors=factors,
        year=year,
        catch=catch,
        effort=effort,
        weight=weight,
        family=family,
        covariates=covariates,
        tweedie_power=tweedie_power,
        areas=areas,
        reference=reference,
        se=se,
        errors=errors,
        cluster=cluster,
        zeros=zeros,
        leave_out=leave_out,
        level=level,
        replicates=replicates,
        seed=seed,
        progress=check_progress(progress, "Fishing power"),
        executor=executor,
    )
    try:
        return fit(source)
    except NotPlainError:
        return fit(read_table(cast(Table, table)))
