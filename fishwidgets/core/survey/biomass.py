"""Mean weights, and the biomass that they give."""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from fishwidgets.core.checks import Floats
from fishwidgets.core.errors import DataError
from fishwidgets.core.survey.fits import Fits
from fishwidgets.core.survey.inputs import Survey
from fishwidgets.core.tables.columns import cell_error, number_column
from fishwidgets.core.tables.rows import merged_blocks, row_name


class Weights(NamedTuple):
    """For each unit. `se` and `reach` are what the mean weight adds to the biomass's error."""

    mean: Floats
    weighed: Floats
    se: Floats
    reach: Floats
    spread_unknown: np.ndarray
    borrowed: np.ndarray


def weigh(survey: Survey, names: list[Any], group: Any, estimate: Floats, level: float) -> Weights:
    """A weight is that of all the fish in its row, or with several columns, in its pass."""
    table, fish = survey.sources[0].table, survey.row_fish
    if len(names) == 1:
        fish = np.nansum(fish, axis=1, keepdims=True)
    elif len(names) != fish.shape[1]:
        raise DataError("Give one column of weights, or in wide counts one for each pass.")
    weight = np.column_stack([number_column(table, n, blanks=True, minimum=0) for n in names])
    fish = np.column_stack(
        [_weighed_together(survey, name, own) for name, own in zip(names, fish.T, strict=True)]
    )
    fishless = np.argwhere((weight > 0) & ~(fish > 0))
    if len(fishless):
        row, at = fishless[0]
        raise DataError(
            f"In the table, column {names[at]!r}, {row_name(table, row)} is "
            f"{weight[row, at]:.12g}, but no fish were caught there. The weight must be that of "
            "all the fish in the row."
        )
    # A weight of 0 is how many field sheets say "not weighed".
    used = weight > 0
    unit = np.broadcast_to(survey.row_unit[:, None], used.shape)[used]
    weight, fish = weight[used], fish[used]

    def total(values: Any) -> Floats:
        return np.bincount(unit, values, len(estimate)).astype(float)

    count, weighed, df = total(fish), total(weight), np.maximum(total(None) - 1, 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = weighed / count
        squares = total((weight / mean[unit] - fish) ** 2 / fish)
        # Two or three fish say little about their spread, so it is pooled within each group.
        group_df = np.bincount(group, df)
        spread = (np.bincount(group, squares) / group_df)[group]
        own = df >= 10
        spread, df = np.where(own, squares / df, spread), np.where(own, df, group_df[group])
        unweighed = np.maximum(estimate - count, 0)
        se = mean * np.sqrt(np.where(df > 0, spread, 0) * estimate * unweighed / count)
    reach = se * special.stdtrit(np.maximum(df, 1), 0.5 + level / 2)
    empty = estimate == 0
    se, reach = (np.where(empty, 0, values) for values in (se, reach))
    return Weights(mean, weighed, se, reach, (df == 0) & (count > 0), np.zeros(len(mean), bool))


def borrow_weights(weights: Weights, group: Any, estimate: Floats, level: float) -> Weights:
    """A unit with no fish weighed takes its group's mean, with a prediction interval's error."""
    known = np.isfinite(weights.mean)
    units, means = np.bincount(group, known), np.where(known, weights.mean, 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = (np.bincount(group, means) / units)[group]
        variance = np.bincount(group, known * (means - mean) ** 2) / (units - 1)
        borrowed = ~known & (estimate > 0) & (units[group] >= 3)
        # Those that borrow one mean share its error.
        se = estimate * np.sqrt(variance * (1 + np.bincount(group, borrowed) / units))[group]
    reach = se * special.stdtrit(np.maximum(units - 1, 1), 0.5 + level / 2)[group]
    return weights._replace(
        mean=np.where(borrowed, mean, weights.mean),
        se=np.where(borrowed, se, weights.se),
        reach=np.where(borrowed, reach, weights.reach),
        borrowed=borrowed,
    )


def _weighed_together(survey: Survey, name: Any, fish: Floats) -> Floats:
    """A weight that is merged down several rows is that of all their fish."""
    table = survey.sources[0].table
    holder = merged_blocks(table, name)
    mixed = (survey.row_unit[holder] != survey.row_unit) & (fish > 0)
    if mixed.any():
        problem = "is merged over rows of different sites or groups. Give each its own weight."
        raise cell_error(table, name, holder[mixed.argmax()], problem)
    return np.bincount(holder, np.nan_to_num(fish), len(fish)).astype(float)


def biomass_columns(fits: Fits, weights: Weights) -> dict[str, Floats]:
    """The two sources of error add in squares, on each side separately."""
    mean = weights.mean
    with np.errstate(invalid="ignore"):
        biomass = np.where(fits.N == 0, 0, fits.N * mean)
        lower = biomass - np.hypot(mean * (fits.N - fits.lower), weights.reach)
        upper = biomass + np.hypot(mean * (fits.upper - fits.N), weights.reach)
        lower = np.where(np.isfinite(fits.N), lower, fits.lower * mean)
    return {
        "mean_weight": mean,
        "biomass": biomass,
        "biomass_se": np.hypot(mean * fits.se, weights.se),
        "biomass_lower": np.fmax(lower, weights.weighed),
        "biomass_upper": np.where(np.isinf(fits.upper), np.inf, upper),
    }
