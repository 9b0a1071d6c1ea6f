import sys

import numpy as np
import pandas as pd
import pytest

import fishwidgets as fw
from fishwidgets.io.reading import chunks
from tests.support.fleets import assert_same_effects, small_logbook

OPTIONS = [
    {"weight": "weight", "leave_out": "V02"},
    {"factors": ["vessel", ("stratum", "month")], "cluster": "trip"},
    {"errors": "jackknife", "replicates": 10},
    {"errors": "bootstrap", "replicates": 70},
    {"zeros": "delta"},
]


@pytest.fixture
def table():
    """Sorted, so that chunks meet different labels; with faults, and labels that look odd."""
    table = small_logbook(zeros=0.2).sort_values("vessel", ignore_index=True)
    table["vessel"] = table["vessel"].replace({"V01": "007", "V03": "NA", "V04": "7"})
    table["month"] = np.arange(600) % 2 + 9
    table.loc[[3, 500], "effort"] = np.nan
    table.loc[250, "stratum"] = None
    return table


@pytest.fixture
def small_chunks(monkeypatch):
    monkeypatch.setattr(chunks, "STREAM_ABOVE", 0)
    monkeypatch.setattr(chunks, "CHUNK_ROWS", 170)
    monkeypatch.setattr(chunks, "_BLOCK_BYTES", 4000)


@pytest.fixture(scope="module")
def client():
    from dask.distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    # The scheduler serves health routes even with no dashboard: keep them off the usual port.
    routes = {"dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, scheduler_kwargs=routes, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client


def fit(source, **options):
    return fw.fit_fishing_power(source, year="year", **options)


def written(table, folder, kind):
    path = folder / f"logbook.{kind}"
    if kind == "csv":
        table.to_csv(path, index=False)
    else:
        table.to_parquet(path, partition_cols=["year"] if kind == "folder" else None)
    return path


@pytest.mark.parametrize("options", OPTIONS)
@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_a_file_in_chunks_equals_the_frame(table, tmp_path, small_chunks, kind, options):
    result = fit(written(table, tmp_path, kind), **options)
    assert result.fitted.empty
    assert_same_effects(result, fit(table, **options), 1e-8)


def test_diagnostics_from_a_partitioned_folder(table, tmp_path, small_chunks):
    ours, whole = fit(written(table, tmp_path, "folder")), fit(table)
    assert_same_effects(ours, whole)
    names = ["index", "influence", "standardised_effort", "coverage", "residual_histogram"]
    for name in [*names, "residual_variance", "time_correlation", "area_correlation"]:
        pd.testing.assert_frame_equal(getattr(ours, name)(), getattr(whole, name)())


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_a_bad_value_is_named_by_its_row_in_the_file(table, tmp_path, small_chunks, kind):
    table.loc[555, "catch"] = -2
    with pytest.raises(fw.DataError, match=f"'catch', row {557 if kind == 'csv' else 556} is -2"):
        fit(written(table, tmp_path, kind))


def test_a_changed_file_is_not_mixed_with_an_old_fit(table, tmp_path):
    result = fit(written(table, tmp_path, "parquet"))
    written(table[:100], tmp_path, "parquet")
    with pytest.raises(fw.DataError, match="has changed"):
        result.coverage()


ODD_SAVES = {
    "french": lambda t: t.to_csv(index=False, sep=";", decimal=",").encode("cp1252"),
    "utf16": lambda t: t.to_csv(index=False, sep="\t").encode("utf-16"),
    "title": lambda t: b"Logbook 2020\n\n" + t.to_csv(index=False).encode(),
    "bom": lambda t: t.to_csv(index=False, sep=";", lineterminator="\r\n").encode("utf-8-sig"),
}


@pytest.mark.parametrize("save", ODD_SAVES)
def test_oddly_saved_files_give_what_read_table_gives(table, tmp_path, small_chunks, save):
    path = tmp_path / "logbook.csv"
    path.write_bytes(ODD_SAVES[save](table))
    assert_same_effects(fit(path), fit(table))


@pytest.mark.parametrize("spelling", ["%Y-%m-%d", "%d %b %Y"])
def test_dates_and_written_blanks_mean_the_same_in_chunks(table, tmp_path, small_chunks, spelling):
    days = pd.to_datetime(table["year"].astype(str)) + pd.to_timedelta(table.index % 300, "D")
    table.loc[[5, 400], "month"] = np.nan
    table["stratum"] = table["stratum"].fillna("S01")
    path, options = tmp_path / "logbook.csv", {"factors": ["vessel", "stratum", "month"]}
    table.assign(year=days.dt.strftime(spelling)).to_csv(path, index=False, na_rep="-")
    result = fit(path, **options)
    assert result.fitted.empty
    assert_same_effects(result, fit(table, **options))


def test_workbooks_and_small_files_are_read_whole(table, tmp_path):
    table.to_excel(tmp_path / "logbook.xlsx", index=False)
    for path in (str(tmp_path / "logbook.xlsx"), written(table, tmp_path, "csv")):
        assert_same_effects(fit(path), fit(table))
        assert len(fit(path).fitted)


def test_an_odd_file_too_large_to_read_whole_is_refused(table, tmp_path, small_chunks, monkeypatch):
    monkeypatch.setattr(chunks, "LARGEST_FILE", 0)
    path = tmp_path / "logbook.csv"
    for save in ("french", "title"):
        path.write_bytes(ODD_SAVES[save](table))
        with pytest.raises(fw.DataError, match="Save it as Parquet, or as plain CSV"):
            fit(path)


def test_sources_that_cannot_be_read(table, tmp_path):
    for source, message in [(tmp_path / "no.csv", "cannot be opened"), (tmp_path, "no Parquet")]:
        with pytest.raises(fw.DataError, match=message):
            fit(source)
    path = written(table, tmp_path, "parquet")
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(fw.DataError, match="cannot be read as Parquet"):
        fit(path)
    assert fit(written(table[:0], tmp_path, "parquet")).status == "no_estimate"


def test_a_missing_extra_is_named(table, tmp_path, monkeypatch):
    path = written(table, tmp_path, "parquet")
    monkeypatch.setitem(sys.modules, "pyarrow.dataset", None)
    with pytest.raises(fw.DataError, match=r'python -m pip install "\.\[big\]"'):
        fit(path)


def test_the_progress_bar(table, tmp_path, small_chunks, capsys):
    fit(written(table, tmp_path, "csv"), progress=True)
    lines = capsys.readouterr().err.split("\r")
    assert len(lines) > 8 and lines[-1].endswith("#] 100%\n")


@pytest.mark.parametrize("options", [OPTIONS[0], OPTIONS[1] | OPTIONS[2], OPTIONS[3] | OPTIONS[4]])
def test_a_dask_frame_equals_the_frame(client, table, options):
    import dask.dataframe as dd

    frame = dd.from_pandas(table, npartitions=6)
    # The filter leaves a partition with no rows.
    frame, table = (t[(t["weight"] > 0) & (t["vessel"] < "V12")] for t in (frame, table))
    assert_same_effects(fit(frame, **options), fit(table, **options), 1e-8)


def test_a_bad_value_in_a_partition_is_a_data_error(client, table):
    import dask.dataframe as dd

    table.loc[305, "catch"] = -2
    with pytest.raises(fw.DataError, match=r"row 6 is -2.*partition 1"):
        fit(dd.from_pandas(table, npartitions=2))


@pytest.mark.parametrize("options", OPTIONS[2:4])
def test_a_cluster_serves_as_the_executor(client, table, options):
    from dask.distributed import get_task_stream

    with get_task_stream(client) as stream:
        result = fit(table, executor=client.get_executor(), **options)
    assert stream.data
    assert_same_effects(result, fit(table, **options), 1e-12)


MODELS = [
    {"family": "tweedie", "covariates": {"depth": 3}},
    {"family": "negative_binomial", "covariates": "depth", "catch": "count", "cluster": "trip"},
    {"family": "gamma", "zeros": "delta", "covariates": {"depth": 2}, "areas": "equal"},
]


@pytest.fixture
def survey(table):
    rng = np.random.default_rng(0)
    depth, (lat, lon) = rng.gamma(4, 30, 600).round(), rng.random((2, 600))
    return table.assign(depth=depth, count=table["catch"] // 100, lat=lat, lon=lon)


@pytest.mark.parametrize(
    "kind, options", [("csv", MODELS[0]), ("parquet", MODELS[1]), ("parquet", MODELS[2])]
)
def test_every_family_and_its_plots_come_from_chunks(survey, tmp_path, small_chunks, kind, options):
    ours, whole = fit(written(survey, tmp_path, kind), **options), fit(survey, **options)
    assert ours.fitted.empty
    assert_same_effects(ours, whole, 1e-7)
    for part in (
        lambda result: result.curve(),
        lambda result: result.influence(),
        lambda result: result.shocks(),
        lambda result: result.distribution("depth").shares,
        lambda result: result.quantile_residuals(rows=300).drop(columns="normal"),
        lambda result: result.mean_residuals("month"),
        lambda result: result.residual_map("lat", "lon"),
    ):
        pd.testing.assert_frame_equal(part(ours), part(whole), atol=1e-6)


def test_a_dask_frame_gives_the_same_tweedie_fit(survey):
    import dask
    import dask.dataframe as dd

    with dask.config.set(scheduler="synchronous"):
        result = fit(dd.from_pandas(survey, npartitions=2), **MODELS[0])
    assert_same_effects(result, fit(survey, **MODELS[0]), 1e-7)
