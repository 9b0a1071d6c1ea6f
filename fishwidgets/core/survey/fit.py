"""`fit_survey`: from a table of many sites to a table of estimates."""

from collections import Counter
from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core import depletion
from fishwidgets.core.checks import Floats, check_level, choose
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.result import ESTIMATE_COLUMNS, Status, estimates_frame
from fishwidgets.core.survey import advice
from fishwidgets.core.survey.biomass import biomass_columns, weigh
from fishwidgets.core.survey.fits import Fits
from fishwidgets.core.survey.inputs import Roles, Survey, read_survey
from fishwidgets.core.survey.pooling import fit_pooled, pool_labels
from fishwidgets.core.survey.result import SurveyResult
from fishwidgets.core.survey.separate import METHOD_LABELS, fit_separately
from fishwidgets.core.survey.totals import Summands
from fishwidgets.core.tables.columns import as_frame, find_columns
from fishwidgets.core.tables.labels import code_rows, name_of, several
from fishwidgets.core.tasks import Progress
from fishwidgets.core.wording import abundance_sentence, plural

_MOST_NAMED_TOTALS = 200
_MOST_PASSES_SPELT = 10


def fit_survey(
    table: pd.DataFrame,
    *,
    site: Any,
    passes: Any,
    by: Any = None,
    count: Any = None,
    effort: Any = None,
    visits: pd.DataFrame | None = None,
    fished: Any = None,
    area: Any = None,
    weight: Any = None,
    pool: Any = None,
    method: str = "ml",
    interval: str = "auto",
    level: float = 0.95,
    options: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> SurveyResult:
    """Estimate the population of every site and group in a table.

    site: the column or columns that name one visit, such as ["site", "date"].
    by: columns of groups within a visit, such as species. A group absent from a visit is zeros.
    passes: a list of columns of counts (wide), or one column of pass numbers (long).
    count: in long data, the column of counts. Without it, each row is one fish.
    effort: one column in long data, or one for each pass; in `table` or in `visits`.
    visits: a table with the `site` columns, which lists visits and the passes fished.
    fished: the column with each visit's number of passes, or a column for each pass in which 0
        or a blank means not fished. In `visits` it is usually found without help.
    area: the column of the area fished, in `table` or in `visits`. It gives densities.
    weight: the column with the weight of all the fish in each row. It gives biomass.
    pool: columns within whose groups the capture probability is shared; True is the `by` groups.
    method: any of `fit_removal` or `fit_depletion`.
    options: further arguments for that function, such as {"model": "first_pass"}.
    """
    method, level = choose("method", method, METHOD_LABELS), check_level(level)
    if not isinstance(options or {}, Mapping):
        raise DataError("Give the options as a mapping, such as {'midpoint': True}.")
    roles = _roles(table, site, by, passes, count, effort, fished, visits)
    if len(several(area)) > 1:
        raise DataError("Give one column for the area.")
    whole = method not in depletion.METHODS
    survey = read_survey(table, roles, visits, whole=whole)
    areas = survey.per_visit(*several(area), above=0) if several(area) else None

    labels = survey.keys
    if pool is True or (pool is not False and several(pool)):
        if method != "ml" or options:
            raise DataError("Pooling works by maximum likelihood (ml), with no further options.")
        interval = choose("interval for pooling", interval, ("auto", "profile", "wald"))
        pools = pool_labels(survey, roles.by if pool is True else several(pool))
        labels = labels.join(pools.drop(columns=labels.columns, errors="ignore"))
        interval = interval.replace("auto", "profile")
        fits = fit_pooled(survey, pools, interval, level, progress, executor)
    else:
        fits = fit_separately(survey, method, interval, level, options or {}, progress, executor)

    caught, fished_passes = np.nansum(survey.catches, axis=1), ~np.isnan(survey.catches)
    group, groups = code_rows(survey.keys[roles.by])
    weight = find_columns(table, weight)
    weights = weigh(survey, weight, group, fits.N, level) if weight else None
    summands = Summands(fits, caught, fished_passes[:, 0], survey.visit, areas, weights, level)
    columns, findings = _columns(survey, summands, whole)
    overall = summands.table(np.zeros_like(group)).iloc[0]
    if clash := [name for name in labels if name in columns or name in overall]:
        raise DataError(f"The results need the column name {clash[0]!r}. Rename that column.")
    left_out = summands.fished & ~summands.counted
    findings += advice.left_out(int(left_out.sum()), caught[left_out].sum())
    if whole and fits.shared is None:
        findings += advice.few_fish(caught[summands.estimated])

    return SurveyResult(
        title=f"Survey estimates ({fits.label}, {fits.interval} intervals)",
        summary=_summary(summands, overall, bool(roles.by)),
        estimates=_estimates(summands, overall, group, groups),
        status=_status(summands),
        level=level,
        findings=[*survey.findings, *fits.findings, *findings],
        fitted=_fitted(survey),
        statistics={
            "layout": roles.layout,
            "visits": survey.visits,
            "rows": len(caught),
            "estimated": int(summands.estimated.sum()),
            "doubtful": int((columns["doubt"] != "").sum()),
            "caught": int(caught.sum()) if whole else float(caught.sum()),
        },
        table=pd.concat([survey.keys, pd.DataFrame(columns)], axis=1),
        pools=fits.pools,
        method=method,
        interval=fits.interval,
        site_columns=tuple(roles.site),
        by_columns=tuple(roles.by),
        _labels=labels,
        _catches=survey.catches,
        _summands=summands,
    )


def _roles(
    table: Any, site: Any, by: Any, passes: Any, count: Any, effort: Any, fished: Any, visits: Any
) -> Roles:
    for what, frame in (("table", table), ("visits table", table if visits is None else visits)):
        if as_frame(frame, what).empty:
            raise DataError(f"The {what} has no rows.")
    site, by, passes, count = (find_columns(table, n) for n in (site, by, passes, count))
    if not site:
        raise DataError("Choose the column or columns that name a site.")
    if not passes:
        raise DataError("Choose the passes: a column of counts for each, or one of pass numbers.")
    if len(count) > 1 or (count and len(passes) > 1):
        raise DataError(
            "With a column for each pass, leave out the count. With one column of pass numbers, "
            "give one column of counts."
        )
    name, uses = Counter(site + by + passes + count).most_common(1)[0]
    if uses > 1:
        raise DataError(f"The column {name!r} is given twice. Each column has one role.")
    return Roles(site, by, passes, count, several(effort), several(fished))


def _columns(
    survey: Survey, summands: Summands, whole: bool
) -> tuple[dict[str, Any], list[Finding]]:
    fits, caught, names = summands.fits, summands.caught, survey.keys
    passes = (~np.isnan(survey.catches)).sum(axis=1)
    doubt, findings = _doubts(names, fits, passes, caught)
    columns: dict[str, Any] = {"passes": passes, "caught": caught.astype(int) if whole else caught}
    columns |= {name: getattr(fits, name) for name in ("N", "se", "lower", "upper", "p", "status")}
    columns |= {"doubt": doubt, "catches": _spelt(survey.catches)}
    if fits.q is not None:
        columns["q"] = fits.q
    if (area := summands.area) is not None:
        columns |= {"area": area, "density": fits.N / area, "density_se": fits.se / area}
        columns |= {"density_lower": fits.lower / area, "density_upper": fits.upper / area}
        findings += advice.no_area(names, np.isnan(area) & (passes > 0))
    if (weights := summands.weights) is not None:
        columns |= biomass_columns(fits, weights)
        if area is not None:
            columns["biomass_density"] = columns["biomass"] / area
        findings += advice.not_weighed(names, (caught > 0) & np.isnan(weights.mean))
        findings += advice.spread_unknown(names, weights.spread_unknown)
    return columns, findings


def _doubts(
    names: pd.DataFrame, fits: Fits, passes: Any, caught: Floats
) -> tuple[Any, list[Finding]]:
    unknown = np.isnan(fits.N)
    doubts = {code: marked & (caught > 0) for code, marked in fits.doubts.items()} | {
        "not_fished": passes == 0,
        "wide_interval": (fits.upper > 10 * fits.N) & (caught > 0),
        "single_pass": (passes == 1) & unknown & (caught > 0),
        "no_upper_limit": np.isinf(fits.upper) & ~unknown & (caught > 0),
    }
    codes = [code for code in advice.DOUBTS if code in doubts]
    first = np.select([doubts[code] for code in codes], np.arange(len(codes)), len(codes))
    findings = [
        one for at, code in enumerate(codes) for one in advice.doubt(code, names, first == at)
    ]
    findings += advice.no_fish(names, (passes > 0) & (caught == 0) & unknown)
    if fits.interval == "wald":
        findings.append(advice.WALD)
    words = np.array([*(advice.DOUBTS[code].label for code in codes), ""], dtype=object)
    return words[first], findings


def _spelt(catches: Floats) -> Any:
    """'38 26 12'."""
    texts = np.full(len(catches), "", dtype=object)
    for at, column in enumerate(catches.T[:_MOST_PASSES_SPELT]):
        # NaN, a pass not fished, has the code -1.
        codes, values = pd.factorize(column)
        words = [f"{' ' * (at > 0)}{value:.10g}" for value in values.tolist()]
        texts += np.array([*words, ""], dtype=object)[codes]
    texts[~np.isnan(catches[:, _MOST_PASSES_SPELT:]).all(axis=1)] += " …"
    return texts


def _fitted(survey: Survey) -> pd.DataFrame:
    unit, at = np.nonzero(~np.isnan(survey.catches))
    columns = {"pass": at + 1, "catch": survey.catches[unit, at]}
    if survey.effort is not None:
        columns["effort"] = survey.effort[unit, at]
    return pd.concat([survey.keys.take(unit).reset_index(drop=True), pd.DataFrame(columns)], axis=1)


def _estimates(
    summands: Summands, overall: pd.Series, group: Any, groups: pd.DataFrame
) -> pd.DataFrame:
    figures = ["N", *ESTIMATE_COLUMNS[1:]]
    rows = {"N": overall[figures].to_numpy()}
    if 1 < len(groups) <= _MOST_NAMED_TOTALS:
        for at, values in enumerate(summands.table(group)[figures].to_numpy()):
            rows[f"N[{name_of(groups, at)}]"] = values
    pools = summands.fits.pools
    if 0 < len(pools) <= _MOST_NAMED_TOTALS:
        names = pools.iloc[:, : pools.columns.get_loc("sites")]
        for at, values in enumerate(pools[["p", "p_se", "p_lower", "p_upper"]].to_numpy()):
            rows[f"p[{name_of(names, at)}]" if len(pools) > 1 else "p"] = values
    return estimates_frame(rows)


def _status(summands: Summands) -> Status:
    if (summands.estimated & (summands.caught > 0)).any():
        return "ok"
    return "unbounded" if np.isinf(summands.fits.N).any() else "no_estimate"


def _summary(summands: Summands, overall: pd.Series, grouped: bool) -> str:
    visits, rows = int(summands.visit[-1]) + 1, len(summands.visit)
    scope = plural(visits, "site visit")
    if np.isnan(overall["N"]):
        return f"No estimate can be made for {'any of ' * (visits > 1)}the {scope}."
    if overall["left_out"]:
        noun = f"populations ({scope})" if grouped else "site visits"
        scope = f"{overall['sites']:,.0f} of {rows:,} {noun}"
    sentence = abundance_sentence(overall["N"], overall["lower"], overall["upper"], summands.level)
    in_fish = (summands.caught == np.round(summands.caught)).all()
    unit = " fish" if in_fish else " (in the units of the catch)"
    return sentence.replace(" fish", f"{unit} over {scope}", 1)
