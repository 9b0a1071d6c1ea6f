"""`fit_survey`: from a table of many sites to a table of estimates."""

from collections import Counter
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np
import pandas as pd

from fishwidgets.core import depletion
from fishwidgets.core.checks import check_level, check_seed, choose
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.result import Status
from fishwidgets.core.survey import advice, frames, headline, model_advice
from fishwidgets.core.survey.biomass import borrow_weights, weigh
from fishwidgets.core.survey.covariates import read_covariates
from fishwidgets.core.survey.density import read_areas
from fishwidgets.core.survey.fits import refuse_clash
from fishwidgets.core.survey.inputs import Roles, Survey, read_survey
from fishwidgets.core.survey.lengths import SIZE_CLASS, check_cuts
from fishwidgets.core.survey.pooling import fit_pooled
from fishwidgets.core.survey.result import SurveyResult
from fishwidgets.core.survey.separate import METHOD_LABELS, fit_separately, own_estimates
from fishwidgets.core.survey.totals import TOTAL_COLUMNS, Summands
from fishwidgets.core.survey.trend import fit_trends
from fishwidgets.core.survey.varying import MOST_POPULATIONS, fit_varying
from fishwidgets.core.survey.years import Years, read_years, with_year_of_dates, years_among
from fishwidgets.core.tables.columns import (
    Column,
    ColumnNames,
    Table,
    as_frame,
    find_columns,
    has_column,
    pick,
)
from fishwidgets.core.tables.labels import code_rows, several
from fishwidgets.core.tasks import ProgressOption, check_progress

CATCHABILITIES = ("shared", "varying")


def fit_survey(
    table: Table,
    *,
    site: ColumnNames,
    passes: ColumnNames,
    by: ColumnNames | None = None,
    count: Column | None = None,
    effort: ColumnNames | None = None,
    visits: Table | None = None,
    fished: ColumnNames | None = None,
    area: ColumnNames | None = None,
    area_unit: str | None = None,
    density_per: str | None = None,
    weight: ColumnNames | None = None,
    length: Column | None = None,
    size_classes: float | Sequence[float] | None = None,
    year: Column | None = None,
    pool: bool | ColumnNames | None = None,
    catchability: str = "shared",
    covariates: ColumnNames | None = None,
    method: str = "ml",
    interval: str = "auto",
    level: float = 0.95,
    options: Mapping[str, object] | None = None,
    seed: int | None = 0,
    progress: ProgressOption = None,
    executor: Executor | None = None,
) -> SurveyResult:
    """Estimate the population of every site and group in a table.

    Args:
        table: The catches: wide counts, long counts, or a row for each fish.
        site: The column or columns that name one visit, such as ["site", "date"].
        passes: A list of columns of counts (wide), or one column of pass numbers (long).
        by: Columns of groups within a visit, such as species. An absent group is zeros.
        count: In long data, the column of counts. Without it, each row is one fish.
        effort: One column in long data, or one for each pass; in either table. A pass with effort
            f takes 1 − exp(−q f) of the fish.
        visits: A table with the `site` columns, which lists visits and the passes fished.
        fished: The column of each visit's number of passes, or one for each pass (0 if unfished);
            in either table.
        area: The column of the area or length fished, or two: the length and the width. It may be
            in either table, and gives densities.
        area_unit: The unit of `area`: m2, 100m2, ha, km2, m, 100m or km. By default, its header's;
            failing that m² or m, with a note.
        density_per: What densities are per, from the same list. By default, the unit of `area`.
        weight: The column with the weight of all the fish in each row; in wide counts, one column
            or one for each pass. Blank or 0 is not weighed. It gives biomass.
        length: The column of fish lengths. Counts at different lengths are then added.
        size_classes: The lengths at which to cut the fish into classes, each a group of its own.
        year: The column of years, or of dates. It gives the result's `trend()` and `change()`, and
            joins `site` if it is not there.
        pool: Columns within whose groups sites inform each other; True is the `by` groups, or all
            the sites if there are none.
        catchability: Within each pool, "shared" or "varying"; the latter pools by group if need be.
        covariates: Columns that describe a visit, on which a varying catchability may depend.
        method: Any of `fit_removal` or `fit_depletion`. Pools take only "ml". Under a depletion
            method, catches may be weights.
        interval: Any that the method offers. A varying catchability takes only "auto".
        level: The confidence level of the intervals.
        options: Further arguments for the method's function, such as {"model": "first_pass"}.
        seed: Fixes the draws of a varying catchability.
        progress: True for a bar, or a function of (done, total), which cancels by raising.
        executor: Runs pools, or batches of sites, in parallel. It matters for pools, effort, and
            fits that go one site at a time: depletion, `options` and the bootstrap.

    Returns:
        A `SurveyResult`, with a `table` of sites, `totals()` and, with years, `trend()`.

    Example:
        >>> table = fw.datasets.simulated_survey(layout="long")
        >>> roles = {"site": "site", "by": "species", "passes": "pass", "count": "count"}
        >>> result = fw.fit_survey(table, **roles, catchability="varying")
        >>> print(result.summary)
    """
    table = _filled(table, "table")
    visits = None if visits is None else _filled(visits, "visits table")
    method, level = choose("method", method, METHOD_LABELS), check_level(level)
    varying = choose("catchability", catchability, CATCHABILITIES) == "varying"
    progress, seed = check_progress(progress, "Fitting sites"), check_seed(seed)
    if not isinstance(options or {}, Mapping):
        raise DataError("Give the options as a mapping, such as {'midpoint': True}.")
    table, visits, year = _year_column(table, visits, year, find_columns(table, site))
    roles = Roles(
        site=find_columns(table, site),
        by=find_columns(table, by),
        passes=find_columns(table, passes),
        count=find_columns(table, count),
        effort=several(effort),
        fished=several(fished),
        length=find_columns(table, length),
        cuts=check_cuts(size_classes),
    )
    roles = _checked(_with_year(roles, table, year))
    whole = method not in depletion.METHODS
    survey = read_survey(table, roles, visits, whole=whole)
    areas = read_areas(survey, several(area), area_unit, density_per)
    years = None if year is None else read_years(survey, year, roles.site)
    known = read_covariates(survey, several(covariates) if varying else [])

    pools = _pool_labels(survey, roles, pool, varying)
    if pools is None:
        fits = fit_separately(survey, method, interval, level, options or {}, progress, executor)
    elif method != "ml" or options:
        raise DataError("Pooling works by maximum likelihood (ml), with no further options.")
    elif varying:
        choose("interval for varying catchability", interval, ("auto", "posterior"))
        fits = fit_varying(survey, pools, known, level, seed, progress, executor)
    else:
        kind = choose("interval for pooling", interval, ("auto", "profile", "wald"))
        fits = fit_pooled(survey, pools, kind.replace("auto", "profile"), level, progress, executor)

    group, groups = code_rows(pick(survey.keys, roles.groups))
    weights = None
    if weight_columns := find_columns(table, weight):
        weights = weigh(survey, weight_columns, group, fits.N, level)
        weights = borrow_weights(weights, group, fits.N, level) if varying else weights
    caught, was_fished = np.nansum(survey.catches, axis=1), ~np.isnan(survey.catches[:, 0])
    extent, scale = (areas.values, areas.scale) if areas else (None, 1.0)
    summands = Summands(fits, caught, was_fished, survey.visit, extent, weights, level, scale)
    columns, row_findings = frames.unit_columns(survey, summands, whole)
    if varying:
        columns |= own_estimates(survey, level)
    described = _described(survey, years, known.drop(columns=list(columns), errors="ignore"))
    labels = described if pools is None else _beside(described, pools)
    refuse_clash(labels, [*columns, *TOTAL_COLUMNS])

    findings = [*row_findings, *fits.findings, *_sum_findings(survey, summands, roles, whole)]
    findings += model_advice.covariates_blank(survey.keys, known) + (
        areas.findings if areas else []
    )
    if several(covariates) and not varying:
        findings.append(model_advice.COVARIATES_UNUSED)
    trends = None
    if years is not None:
        trends = fit_trends(summands, years, group, groups)
        findings += model_advice.trend_findings(
            groups, trends.linked, trends.dropped, trends.vanished
        )
    if years is not None and trends is not None and np.ptp(years.year):
        per = areas.words if areas else "site"
        summary = headline.trend_summary(summands, group, groups, trends, years.column, per)
    elif span := years_among(survey.keys[roles.site]):
        summary = headline.totals_summary(summands, group, groups, span[1])
        findings.append(model_advice.several_years(span[0]))
    else:
        summary = headline.totals_summary(summands, group, groups, None)
    if "prior_only" in fits.doubts and caught.any() and fits.doubts["prior_only"].all():
        summary += " These figures rest on the prior alone: no site with fish had a second pass."
    repeated = (columns["passes"] > 1).any()
    could_vary = whole and repeated and not varying and len(caught) <= MOST_POPULATIONS
    remedy = _varying_options(pools is None, method, interval, options) if could_vary else None

    totalled = [*roles.groups, *([] if years is None else [years.column])]
    return SurveyResult(
        title=f"Survey estimates ({fits.label}, {fits.interval} intervals)",
        summary=summary,
        estimates=frames.headline_estimates(
            summands, pick(labels, totalled), overall=years is None
        ),
        status=_status(summands),
        level=level,
        findings=model_advice.with_remedies([*survey.findings, *findings], remedy),
        fitted=frames.pass_table(survey),
        statistics={
            "layout": roles.layout,
            "visits": survey.visits,
            "rows": len(caught),
            "estimated": int(summands.estimated.sum()),
            "doubtful": int((columns["doubt"] != "").sum()),
            "caught": int(caught.sum()) if whole else float(caught.sum()),
            **({"unmeasured": _unmeasured(survey)} if roles.length else {}),
        },
        table=pd.concat([described, pd.DataFrame(columns)], axis=1),
        pools=fits.pools,
        effects=fits.effects,
        capture_curves=fits.curves,
        method=method,
        interval=fits.interval,
        catchability="separate" if pools is None else "varying" if varying else "shared",
        site_columns=tuple(roles.site),
        by_columns=tuple(roles.groups),
        year_column=None if years is None else years.column,
        place_columns=tuple(roles.site if years is None else years.place_columns),
        density_unit=areas.words if areas else "",
        size_classes=tuple(roles.cuts),
        _labels=labels,
        _catches=survey.catches,
        _summands=summands,
        _years=years,
        _trends=trends,
        _measured=survey.measured(),
    )


def _filled(table: Table, what: str) -> pd.DataFrame:
    frame = as_frame(table, what)
    if frame.empty:
        raise DataError(f"The {what} has no rows.")
    return frame


def _year_column(
    table: pd.DataFrame, visits: pd.DataFrame | None, year: Column | None, site: list[Column]
) -> tuple[pd.DataFrame, pd.DataFrame | None, Column | None]:
    """Dates that do not name the visits give way to their years, as a visit may take two days."""
    if year is None:
        return table, visits, None
    if len(several(year)) != 1:
        raise DataError("Give one column for the year.")
    (year,) = several(year)
    if not has_column(table, year) or find_columns(table, year)[0] in site:
        return table, visits, year
    if (dated := with_year_of_dates(table, year)) is None:
        return table, visits, year
    if visits is not None and has_column(visits, year):
        listed = with_year_of_dates(visits, year)
        visits = visits if listed is None else listed
    return dated, visits, "year"


def _with_year(roles: Roles, table: pd.DataFrame, year: Column | None) -> Roles:
    """A site in two years is two visits, so the year joins the columns that name one."""
    if year is None or not has_column(table, year):
        return roles
    (name,) = find_columns(table, year)
    if name in roles.site:
        return roles
    return replace(roles, site=[*roles.site, name], by=[one for one in roles.by if one != name])


def _checked(roles: Roles) -> Roles:
    if not roles.site:
        raise DataError("Choose the column or columns that name a site.")
    if not roles.passes:
        raise DataError("Choose the passes: a column of counts for each, or one of pass numbers.")
    if len(roles.count) > 1 or (roles.count and len(roles.passes) > 1):
        raise DataError(
            "With a column for each pass, leave out the count. With one column of pass numbers, "
            "give one column of counts."
        )
    if len(roles.length) > 1 or (roles.cuts and not roles.length):
        raise DataError("Give one column of lengths: size classes are cut from it.")
    if roles.cuts and SIZE_CLASS in roles.site + roles.by:
        raise DataError(f"The results need the column name {SIZE_CLASS!r}. Rename that column.")
    named = roles.site + roles.by + roles.passes + roles.count + roles.length
    name, uses = Counter(named).most_common(1)[0]
    if uses > 1:
        raise DataError(f"The column {name!r} is given twice. Each column has one role.")
    return roles


def _pool_labels(
    survey: Survey, roles: Roles, pool: bool | ColumnNames | None, varying: bool
) -> pd.DataFrame | None:
    """Each unit's pool, or None if each stands alone."""
    is_flag = isinstance(pool, bool | np.bool_)
    names = [] if is_flag else several(pool)
    if not (names or varying or (is_flag and pool)):
        return None
    columns = [survey.labels(name) for name in names or roles.groups]
    return pd.DataFrame({column.name: column for column in columns}, index=survey.keys.index)


def _beside(labels: pd.DataFrame, more: pd.DataFrame) -> pd.DataFrame:
    new = [name for name in more if name not in labels]
    return pd.concat([labels, pick(more, new)], axis=1) if new else labels


def _described(survey: Survey, years: Years | None, covariates: pd.DataFrame) -> pd.DataFrame:
    """The columns that say what each unit is."""
    keys = survey.keys.copy()
    if years is not None:
        keys[years.column] = years.year
    return _beside(keys, covariates)


def _unmeasured(survey: Survey) -> int:
    measured = survey.measured()
    return 0 if measured is None else round(measured.fish[np.isnan(measured.length)].sum())


def _sum_findings(survey: Survey, summands: Summands, roles: Roles, whole: bool) -> list[Finding]:
    caught, left_out = summands.caught, summands.fished & ~summands.counted
    findings = advice.left_out(int(left_out.sum()), caught[left_out].sum())
    if whole and not summands.fits.pooled:
        findings += advice.few_fish(caught[summands.estimated])
    if roles.cuts:
        findings += advice.unmeasured(_unmeasured(survey), caught.sum())
    return findings


def _varying_options(
    separate: bool, method: str, interval: str, options: Mapping[str, object] | None
) -> dict[str, object]:
    """The options that turn this call into one with varying catchability."""
    remedy: dict[str, object] = {"catchability": "varying"}
    if separate:
        remedy["pool"] = True
    if method != "ml":
        remedy["method"] = "ml"
    if interval != "auto":
        remedy["interval"] = "auto"
    if options:
        remedy["options"] = None
    return remedy


def _status(summands: Summands) -> Status:
    if (summands.estimated & (summands.caught > 0)).any():
        return "ok"
    return "unbounded" if np.isinf(summands.fits.N).any() else "no_estimate"
