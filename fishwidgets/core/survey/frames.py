"""The frames of a survey's result, and the findings about their rows."""

from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.findings import Finding
from fishwidgets.core.result import ESTIMATE_COLUMNS, estimates_frame
from fishwidgets.core.survey import advice, model_advice
from fishwidgets.core.survey.biomass import biomass_columns
from fishwidgets.core.survey.fits import Fits
from fishwidgets.core.survey.inputs import Survey
from fishwidgets.core.survey.totals import Summands
from fishwidgets.core.tables.columns import matrix_of
from fishwidgets.core.tables.labels import code_rows, names_of

_MOST_NAMED_TOTALS = 200
_MOST_PASSES_SPELT = 10


def unit_columns(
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
        per = area / summands.density_scale
        columns |= {"area": area, "density": fits.N / per, "density_se": fits.se / per}
        columns |= {"density_lower": fits.lower / per, "density_upper": fits.upper / per}
        findings += advice.no_area(names, np.isnan(area) & (passes > 0))
    if (weights := summands.weights) is not None:
        columns |= biomass_columns(fits, weights)
        if area is not None:
            columns["biomass_density"] = columns["biomass"] / per
        findings += advice.not_weighed(names, (caught > 0) & np.isnan(weights.mean))
        findings += advice.weight_borrowed(names, weights.borrowed)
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
    marked = {code: first == at for at, code in enumerate(codes)}
    findings = []
    if fits.missed is not None:
        weak = marked.pop("wide_interval") | marked.pop("low_capture_probability")
        findings = model_advice.weak_sites(names, weak)
    findings = [
        one for code in marked for one in advice.doubt(code, names, marked[code])
    ] + findings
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
        words = [f"{' ' if at else ''}{value:.10g}" for value in values.tolist()]
        texts += np.array([*words, ""], dtype=object)[codes]
    texts[~np.isnan(catches[:, _MOST_PASSES_SPELT:]).all(axis=1)] += " …"
    return texts


def pass_table(survey: Survey) -> pd.DataFrame:
    unit, at = np.nonzero(~np.isnan(survey.catches))
    columns = {"pass": at + 1, "catch": survey.catches[unit, at]}
    if survey.effort is not None:
        columns["effort"] = survey.effort[unit, at]
    return pd.concat([survey.keys.take(unit).reset_index(drop=True), pd.DataFrame(columns)], axis=1)


def headline_estimates(summands: Summands, labels: pd.DataFrame, overall: bool) -> pd.DataFrame:
    """The total of each value of `labels`, and of everything if `overall`; then each pool's p."""
    figures, rows = ["N", *ESTIMATE_COLUMNS[1:]], {}
    group, groups = code_rows(labels)
    if overall:
        rows["N"] = matrix_of(summands.table(np.zeros_like(group)), figures)[0]
    if len(groups) <= _MOST_NAMED_TOTALS and (len(groups) > 1 or not overall):
        totals = matrix_of(summands.table(group), figures)
        rows |= {f"N[{name}]": one for name, one in zip(names_of(groups), totals, strict=True)}
    pools = summands.fits.pools
    if 0 < len(pools) <= _MOST_NAMED_TOTALS:
        names = names_of(pools.iloc[:, : pools.columns.get_loc("sites")])
        for at, values in enumerate(matrix_of(pools, ["p", "p_se", "p_lower", "p_upper"])):
            rows[f"p[{names[at]}]" if len(pools) > 1 else "p"] = values
    return estimates_frame(rows)
