"""`fit_recapture`: from marks and recaptures to a result."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fishwidgets.core.checks import check_flags, check_level, choose
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding, option_ignored
from fishwidgets.core.recapture import advice
from fishwidgets.core.recapture.estimators import (
    INTERVALS,
    METHODS,
    Estimate,
    RecaptureMethod,
    Request,
)
from fishwidgets.core.recapture.inputs import Samples, check_samples
from fishwidgets.core.recapture.result import RecaptureResult
from fishwidgets.core.result import Status, estimates_frame
from fishwidgets.core.wording import abundance_sentence, listing, whole


@dataclass(frozen=True)
class _Study:
    data: Samples
    classes: tuple[str, ...]
    interval: str
    level: float
    equal_effort: bool
    add_one: bool

    @property
    def parts(self) -> list[Samples]:
        """What is estimated apart."""
        return self.data.each() if self.classes else [self.data]

    @property
    def seen(self) -> float:
        return sum(part.seen for part in self.parts)


def fit_recapture(
    marked: ArrayLike | None,
    caught: ArrayLike,
    recaptured: ArrayLike,
    *,
    method: str = "auto",
    classes: Iterable[object] | None = None,
    interval: str = "auto",
    level: float = 0.95,
    equal_effort: bool = False,
    returned: ArrayLike | None = None,
    add_one: bool = True,
) -> RecaptureResult:
    """Estimate a closed population from the share of marked fish in later catches.

    Give numbers for two samples, or lists for samples in time or for classes.

    Args:
        marked: The marks at large before each sample. For samples in time, None works them out.
        caught: The whole catch, recaptures included.
        recaptured: The marked fish in the catch.
        method: chapman (auto), petersen, ricker, bailey, laurent; in time, schnabel or schumacher.
        classes: Names that make the lists size classes, which are estimated apart and summed.
        interval: "auto", or a kind that the method offers, such as hypergeometric or normal.
        level: The confidence level.
        equal_effort: Declares that both samples took the same effort, which allows Laurent's check.
        returned: With `marked=None`, the fish put back with marks each time, old marks included;
            by default all.
        add_one: Whether Schnabel's estimate adds 1 to the recaptures.

    Returns:
        The estimate of N with its limits, and one for each class.

    Example:
        >>> fw.fit_recapture(89, 82, 48).summary
        >>> fw.fit_recapture(None, [40, 45, 38, 50], [0, 5, 9, 17]).compare()
    """
    data, labels = check_samples(marked, caught, recaptured, returned, classes)
    in_time = labels is None and len(data.marked) > 1
    method = choose("method", method, ["auto", *METHODS])
    if method == "auto":
        method = "schnabel" if in_time else "chapman"
    chosen = METHODS[method]
    if in_time and not chosen.series:
        raise DataError(
            f"{chosen.label}'s method is for one recapture sample, and there are "
            f"{len(data.marked):,} rows. Choose schnabel or schumacher if they are samples in "
            "time, or name them as classes."
        )
    if labels and chosen.series:
        raise DataError(
            f"{chosen.label}'s method is for samples in time, not classes. Choose chapman."
        )
    interval = choose("interval", interval, ["auto", *INTERVALS])
    if interval not in ("auto", *chosen.intervals):
        offered = listing(sorted(chosen.intervals)).replace(" and ", " or ")
        raise DataError(
            f"The {INTERVALS[interval]} interval does not suit {chosen.label}'s method. "
            f"Choose {offered}."
        )
    check_flags(equal_effort=equal_effort, add_one=add_one)
    study = _Study(
        data, tuple(labels or ()), interval, check_level(level), bool(equal_effort), bool(add_one)
    )
    return _fit(study, method)


def _fit(study: _Study, name: str) -> RecaptureResult:
    data, method = study.data, METHODS[name]
    interval = study.interval if study.interval in method.intervals else method.intervals[0]
    estimates = [_estimate(study, part, method, interval) for part in study.parts]
    findings = []
    if method.series and data.exposure and not math.isfinite(estimates[0].lower):
        interval, findings = "garwood", [advice.NO_SCATTER]
        estimates = [_estimate(study, data, method, interval)]
    total = _summed(estimates) if study.classes else estimates[0]
    rows = {f"N[{label}]": part for label, part in zip(study.classes, estimates, strict=False)}

    statistics: dict[str, Any] = {"seen": int(study.seen), "recaptures": int(data.recaptures)}
    findings += _weak_data(study)
    findings += _impossible(study, total, method.series)
    if name != "laurent" and interval not in ("hypergeometric", "garwood", "normal_garwood"):
        findings.append(advice.approximate_interval(INTERVALS[interval]))
    if not study.add_one and name != "schnabel":
        findings.append(option_ignored("to add 1 to the recaptures", method.label))
    check = advice.laurent_check(data) if study.equal_effort and not method.series else []
    if method.series:
        test, doubts = advice.series_fit(data)
        statistics, findings = statistics | test, findings + doubts
        # A series normally starts with no marks at large.
        if len(data.marked) > 1 and data.marked[0]:
            findings.append(advice.ROWS_IN_TIME)
    elif name == "laurent":
        findings += advice.laurent_used(data, total.estimate, study.equal_effort)
        if interval == "binomial":
            findings.append(advice.LAURENT_NARROW)
        statistics |= _efficiencies(data, total.estimate)
    else:
        findings += check

    return RecaptureResult(
        title=f"Mark-recapture estimate ({method.label}, {INTERVALS[interval]} interval)",
        summary=_summary(study, total),
        estimates=estimates_frame({"N": total} | rows),
        status=_status(study, total),
        level=study.level,
        findings=findings,
        fitted=_fitted(study, estimates),
        statistics=statistics,
        method=name,
        interval=interval,
        classes=study.classes,
        _data=data,
        _alternatives=tuple(
            other
            for other in METHODS
            if METHODS[other].series == method.series
            and (other != "laurent" or check or other == name)
        ),
        _refit=partial(_fit, study),
    )


def _estimate(study: _Study, part: Samples, method: RecaptureMethod, interval: str) -> Estimate:
    if study.classes and not part.seen and study.seen:
        return Estimate(0, 0, 0, 0)
    if not part.exposure:
        return Estimate(math.nan, math.nan, part.seen, math.inf)
    estimate, se, lower, upper = method.fit(part, Request(interval, study.level, study.add_one))
    if not part.recaptures:
        upper = math.inf
    if study.interval not in method.intervals or interval in (
        "garwood",
        "normal_garwood",
        "profile",
    ):
        lower, upper = np.maximum([lower, upper], part.seen)
    return Estimate(estimate, se, lower, upper)


def _summed(parts: list[Estimate]) -> Estimate:
    """Independent classes: the distances to each limit add as squares, so skew is kept."""
    estimate, se, lower, upper = np.array(parts).T
    centre = np.clip(
        np.where(np.isfinite(estimate) & np.isfinite(upper), estimate, lower), lower, upper
    )
    return Estimate(
        estimate.sum(),
        math.hypot(*se),
        centre.sum() - math.hypot(*(centre - lower)),
        centre.sum() + math.hypot(*(upper - centre)),
    )


def _status(study: _Study, total: Estimate) -> Status:
    if math.isnan(total.estimate):
        return "no_estimate"
    if math.isinf(total.estimate):
        return "unbounded"
    return "at_bound" if total.estimate == study.seen else "ok"


def _summary(study: _Study, total: Estimate) -> str:
    if total.estimate < study.seen and total.upper <= study.seen:
        return (
            f"No usable estimate: this method gives {whole(total.estimate)} fish, "
            f"but {whole(study.seen)} were seen."
        )
    if study.data.recaptures or not math.isfinite(total.estimate):
        return abundance_sentence(total.estimate, total.lower, total.upper, study.level)
    floor = abundance_sentence(math.inf, max(total.lower, study.seen), math.inf, study.level)
    floor = floor.replace("No finite estimate", "No estimate without recaptures")
    return f"{floor} The formula alone gives {whole(total.estimate)}."


def _weak_data(study: _Study) -> list[Finding]:
    def fault(part: Samples) -> Any:
        if not part.exposure:
            empty = study.classes and not part.seen and study.seen
            return advice.empty_classes if empty else advice.no_information
        if not part.recaptures:
            return advice.no_recaptures
        return advice.few_recaptures if part.recaptures < advice.FEW_RECAPTURES else None

    faults = [fault(part) for part in study.parts]
    return [
        finding(
            [label for label, own in zip(study.classes, faults, strict=False) if own is finding]
        )
        for finding in dict.fromkeys(faults)
        if finding
    ]


def _impossible(study: _Study, total: Estimate, series: bool) -> list[Finding]:
    for what, value in [("estimate", total.estimate), ("lower limit", total.lower)]:
        if value < study.seen * (1 - 1e-12):
            return [advice.below_seen(what, study.seen, series)]
    return []


def _efficiencies(data: Samples, population: float) -> dict[str, float]:
    marked, caught, recaptured = (float(column.sum()) for column in data)
    if not marked < population < math.inf:
        return {}
    return {
        "efficiency_marked": recaptured / marked,
        "efficiency_unmarked": (caught - recaptured) / (population - marked),
    }


def _fitted(study: _Study, estimates: list[Estimate]) -> pd.DataFrame:
    data = study.data
    names = (
        {"class": study.classes} if study.classes else {"sample": range(1, len(data.marked) + 1)}
    )
    populations = np.array([part.estimate or np.nan for part in estimates])
    counts = {name: column.astype(np.int64) for name, column in data._asdict().items()}
    return pd.DataFrame(names | counts | {"expected": data.marked * data.caught / populations})
