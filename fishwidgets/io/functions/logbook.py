"""`fit_fishing_power`: a logbook in memory, on disk or in Dask, handed to the core in chunks."""

from concurrent.futures import Executor
from functools import partial
from typing import Any

from fishwidgets.core.power import fit_logbook
from fishwidgets.core.power.result import PowerResult
from fishwidgets.core.tasks import Progress, TextBar, check_progress
from fishwidgets.io.reading.chunks import FileChunks, NotPlainError, open_logbook
from fishwidgets.io.reading.reader import read_table

_QUIET_SECONDS = 2.0


def fit_fishing_power(
    table: Any,
    *,
    factors: Any = ("vessel", "stratum"),
    year: Any = None,
    catch: Any = "catch",
    effort: Any = "effort",
    weight: Any = None,
    reference: Any = "mean",
    se: bool = True,
    errors: str = "auto",
    cluster: Any = None,
    zeros: str = "omit",
    leave_out: Any = None,
    level: float = 0.95,
    replicates: int = 200,
    seed: int | None = 0,
    progress: Progress | bool | None = None,
    executor: Executor | None = None,
) -> PowerResult:
    """Each vessel's fishing power and a yearly abundance index, from log(catch / effort).

    table: a DataFrame, a Dask DataFrame, or the path of a CSV file, workbook or Parquet data.
    factors: columns of labels, the vessel first. A tuple crosses columns: ("area", "month").
    year: the factor that gives the index, fitted beside the others.
    effort: None if `catch` is already a rate.
    weight: a row's variance is sigma² / weight.
    reference: "mean", "first", vessels (one, a list, or a mapping to weights), or a mapping
        from factor to any of these.
    se: False for a quick fit with no errors.
    errors: "model", "cluster", "jackknife" or "bootstrap"; "auto" is "cluster" if `cluster`
        names a column (or columns, crossed), and "model" if not.
    zeros: "omit" counts zero catches and leaves them out; "delta" gives a delta-lognormal index.
    leave_out: vessels to leave out.
    replicates, seed, executor: for the jackknife and the bootstrap.
    progress: a function of (done, total), True for a bar, or False for none. By default a file
        that takes more than two seconds shows a bar.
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
        return fit(read_table(table))
