"""`fit_recapture_survey`: a mark-recapture estimate for each lake, year or class of a table."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import check_flags, check_level, choose
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.recapture import survey_advice
from fishwidgets.core.recapture.columns import RecaptureColumns, find_recapture_columns
from fishwidgets.core.recapture.estimators import INTERVALS, METHODS
from fishwidgets.core.recapture.fit import fit_recapture
from fishwidgets.core.recapture.inputs import check_samples
from fishwidgets.core.recapture.records import Records, Tally
from fishwidgets.core.recapture.result import (
    RecaptureResult,
    RecaptureSurveyResult,
    leading_rows,
    usable_rows,
)
from fishwidgets.core.result import ESTIMATE_COLUMNS, Result, Status, estimates_frame
from fishwidgets.core.tables.columns import Column, ColumnNames, Table, as_frame
from fishwidgets.core.tables.labels import name_of
from fishwidgets.core.tasks import ProgressOption, check_progress, run_tasks
from fishwidgets.core.wording import percent, plural, whole

_COLUMNS = ["N", "se", "lower", "upper", "samples", "marked", "caught", "recaptured", "seen"]
_COLUMNS += ["method", "interval", "status", "doubt"]


def fit_recapture_survey(
    table: Table,
    *,
    by: ColumnNames = None,
    occasion: ColumnNames = None,
    marked: Column = None,
    caught: Column = None,
    recaptured: Column = None,
    unmarked: Column = None,
    new_marks: Column = None,
    returned: Column = None,
    dead: Column = None,
    history: ColumnNames = None,
    frequency: Column = None,
    tag: Column = None,
    flag: Column = None,
    method: str = "auto",
    interval: str = "auto",
    level: float = 0.95,
    equal_effort: bool = False,
    add_one: bool = True,
    progress: ProgressOption = None,
) -> RecaptureSurveyResult:
    """Estimate a closed population for each lake, year or class of a table.

    The table holds counts, capture histories, or a row for each fish caught. Columns that are
    not named are found from their headers and values; between two candidates it is an error.
    Give [] for a role that no column should have.

    Args:
        table: The data.
        by: The columns that tell populations apart; [] for none. "year" may come from the dates.
        occasion: The column of dates or samples; or several, coarsest first.
        marked: Counts of the marked fish at large before each sample.
        caught: Counts of the whole catch, recaptures included.
        recaptured: Counts of the marked fish in the catch.
        unmarked: Counts of the unmarked fish in the catch, in place of `caught`.
        new_marks: Counts of the fish newly marked; with `flag`, whether the fish was given a mark.
        returned: Counts of the fish put back with a mark, old or new.
        dead: Counts of the fish not put back; with `tag` or `flag`, whether the fish died.
        history: Capture histories: one column of strings like 0110, or columns of 0 and 1 in order.
        frequency: How many fish a row of histories or of captures stands for.
        tag: With a row for each capture, the fish's tag; blank if it went back without one.
        flag: With a row for each fish, whether it already had a mark.
        method: The estimator, by its name in `fit_recapture`. "auto" is Chapman's or Schnabel's.
        interval: "auto", or a kind that the method offers, such as hypergeometric or normal.
        level: The confidence level.
        equal_effort: Declares that two samples took the same effort, which allows Laurent's check.
        add_one: Whether Schnabel's estimate adds 1 to the recaptures.
        progress: True for a bar, or a function of (groups done, groups in all).

    Returns:
        A result whose `table` has a row for each group, and whose `group(row)` is one's own fit.

    Example:
        >>> import pandas as pd
        >>> lakes = {"lake": ["Heron", "Otter"], "M": [60, 75], "C": [50, 62], "R": [14, 19]}
        >>> fw.fit_recapture_survey(pd.DataFrame(lakes), by="lake").table
    """
    frame = as_frame(table)
    check_flags(equal_effort=equal_effort, add_one=add_one)
    report = check_progress(progress, "Fitting groups")
    options: dict[str, Any] = {
        "method": choose("method", method, ["auto", *METHODS]),
        "interval": choose("interval", interval, ["auto", *INTERVALS]),
        "level": check_level(level),
        "equal_effort": equal_effort,
        "add_one": add_one,
    }
    columns = find_recapture_columns(
        frame,
        by=by,
        occasion=occasion,
        marked=marked,
        caught=caught,
        recaptured=recaptured,
        unmarked=unmarked,
        new_marks=new_marks,
        returned=returned,
        dead=dead,
        history=history,
        frequency=frequency,
        tag=tag,
        flag=flag,
    )
    for name in columns.by:
        if name in _COLUMNS:
            raise DataError(f"The result has its own column {name!r}. Rename that of the groups.")
    records = Records(frame, columns)
    fits = run_tasks(partial(_fit_group, options), records.tallies, progress=report)
    names = [_name(records.labels, row) for row in range(len(fits))]
    if not any(isinstance(fit, RecaptureResult) for fit in fits):
        raise DataError(f"{names[0]}: {fits[0].findings[0].advice}".removeprefix(": "))
    for row in np.flatnonzero(records.prolonged):
        warning = survey_advice.doubt("open_population", [])
        fits[row] = replace(fits[row], findings=[warning, *fits[row].findings])
    return _result(records, columns, fits, names, options["level"], found_groups=by is None)


def _name(labels: pd.DataFrame, row: int) -> str:
    return (name_of(labels, row).strip() or "(blank)") if len(labels.columns) else ""


def _fit_group(options: dict[str, Any], tally: Tally) -> Result:
    """A group whose counts cannot be used gets a result that says why."""
    try:
        if tally.problem:
            raise DataError(tally.problem)
        return _fit_tally(options, tally)
    except DataError as error:
        return Result(
            title="Mark-recapture estimate",
            summary="No estimate can be made from these data.",
            estimates=estimates_frame({"N": [math.nan] * 4}),
            status="no_estimate",
            level=options["level"],
            findings=[survey_advice.doubt("not_fitted", [], str(error))],
        )


def _fit_tally(options: dict[str, Any], tally: Tally) -> RecaptureResult:
    marks = tally.marked
    if marks is None and len(tally.caught) == 1:
        marks = np.zeros(1)
    returned = tally.returned if marks is None else None
    data, _ = check_samples(marks, tally.caught, tally.recaptured, returned, None)
    informative = np.flatnonzero(data.marked * data.caught)
    rows = np.arange(len(data.marked))
    single = METHODS["chapman" if options["method"] == "auto" else options["method"]]
    if not single.series and options["interval"] in ("auto", *single.intervals):
        # Marking and then one sample is Petersen's design, whatever the table's layout.
        if len(informative) <= 1:
            rows = informative if len(informative) else np.array([data.caught.argmax()])
    elif options["method"] == "auto" and options["interval"] in METHODS["schnabel"].intervals:
        options = options | {"method": "schnabel"}
    fit = fit_recapture(*(column[rows] for column in data), **options)
    fitted = fit.fitted.assign(sample=rows + 1)
    fitted.insert(1, "occasion", [tally.occasions[row] for row in rows])
    findings = [finding for finding in fit.findings if finding.code != "rows_are_samples"]
    return replace(fit, fitted=fitted, findings=findings)


def _doubts(fit: Result) -> list[str]:
    codes = {finding.code for finding in fit.findings if finding.severity == "warning"}
    if codes - survey_advice.DOUBTS.keys():
        codes.add("see_group")
    return [code for code in survey_advice.DOUBTS if code in codes]


def _row(fit: Result, tally: Tally) -> list[Any]:
    counts, names = [math.nan] * 4, ["", ""]
    if isinstance(fit, RecaptureResult):
        fitted = fit.fitted
        totals = [fitted["caught"].sum(), fitted["recaptured"].sum()]
        counts = [fitted["marked"].iloc[-1], *totals, fit.statistics["seen"]]
        names = [fit.method, fit.interval]
    doubt = next((survey_advice.DOUBTS[code].label for code in _doubts(fit)), "")
    return [*fit.estimates.loc["N"], len(tally.caught), *counts, *names, fit.status, doubt]


def _result(
    records: Records,
    columns: RecaptureColumns,
    fits: list[Result],
    names: list[str],
    level: float,
    found_groups: bool,
) -> RecaptureSurveyResult:
    rows = pd.DataFrame(list(map(_row, fits, records.tallies)), columns=_COLUMNS)
    estimates = rows[["N", "se", "lower", "upper"]].set_axis(ESTIMATE_COLUMNS, axis=1)
    estimates.index = pd.Index([f"N[{name}]" if name else "N" for name in names], name="parameter")
    samples = [fit.fitted for fit in fits]
    owners = np.repeat(np.arange(len(fits)), [len(own) for own in samples])
    fitted = pd.concat([own for own in samples if len(own)], ignore_index=True)
    fitted = fitted.drop(columns=[name for name in columns.by if name in fitted])
    findings = [survey_advice.mixed_groups(columns.by, name) for name in columns.mixed]
    findings += records.findings + _group_findings(records, columns, fits, names)
    findings += _joined_rows(records.tallies, columns)
    if found_groups and columns.by:
        findings.append(survey_advice.groups_found(columns.by))
    methods = [METHODS[name].label for name in rows["method"].unique() if name]
    statuses: list[Status] = ["ok", "at_bound", "unbounded", "no_estimate"]
    table = pd.concat([records.labels, rows], axis=1)
    return RecaptureSurveyResult(
        title=f"Mark-recapture estimates ({', '.join(methods)})",
        summary=_summary(
            rows, leading_rows(table, columns.by), fits, names, level, len(columns.by) == 1
        ),
        estimates=estimates,
        status=next(status for status in statuses if status in set(rows["status"])),
        level=level,
        findings=findings,
        fitted=pd.concat([records.labels.iloc[owners].reset_index(drop=True), fitted], axis=1),
        statistics={
            "groups": len(rows),
            "estimated": int(usable_rows(rows).sum()),
            "doubtful": int((rows["doubt"] != "").sum()),
        },
        table=table,
        by_columns=columns.by,
        columns=columns,
        _fits=tuple(fits),
    )


def _group_findings(
    records: Records, columns: RecaptureColumns, fits: list[Result], names: list[str]
) -> list[Finding]:
    doubts, findings = [_doubts(fit) for fit in fits], []
    for code in survey_advice.DOUBTS:
        rows = [row for row, own in enumerate(doubts) if code in own]
        if not rows or (code == "see_group" and len(fits) == 1):
            continue
        finding = survey_advice.doubt(code, [names[row] for row in rows])
        if code == "not_fitted":
            why = next(one.advice for one in fits[rows[0]].findings if one.code == code)
            finding = replace(finding, advice=f"{names[rows[0]]}: {why}" if rows[1:] else why)
        elif code == "open_population" and records.year_splits is not None:
            remedy = {"by": [*columns.by, records.year_splits]}
            finding = replace(finding, remedy=remedy, action="Estimate each year apart")
        findings.append(finding)
    # What a method says of itself is the same for every group.
    others = [one for one in fits[0].findings if one.code not in survey_advice.DOUBTS]
    return findings + [one for one in others if all(one in fit.findings for fit in fits)]


def _joined_rows(tallies: list[Tally], columns: RecaptureColumns) -> list[Finding]:
    # Recaptured fish may be kept, so the marks may fall by that many.
    falls = [
        (np.diff(own.marked) < -own.recaptured[:-1]).any()
        for own in tallies
        if own.marked is not None and len(own.marked) > 1 and own.marked[0] > 0
    ]
    return [survey_advice.rows_joined(columns.by, columns.occasion, any(falls))] if falls else []


def _summary(
    rows: pd.DataFrame,
    leading: pd.Series,
    fits: list[Result],
    names: list[str],
    level: float,
    one_population: bool,
) -> str:
    if len(fits) == 1:
        return f"{names[0]}: {fits[0].summary}" if names[0] else fits[0].summary
    usable = rows["N"][usable_rows(rows)]
    if usable.empty:
        return f"None of the {len(fits):,} groups can be estimated."
    missing = len(fits) - len(usable)
    rest = f" No estimate for {plural(missing, 'other group')}." if missing else ""
    told, earlier = rows["N"][leading], rows["N"][usable_rows(rows) & ~leading]
    if len(told) == 1:
        if len(earlier) and one_population:
            span = " to ".join(dict.fromkeys(map(whole, (earlier.min(), earlier.max()))))
            rest = f" Before that: {span} fish.{rest}"
        elif len(earlier):
            rest = f" The table gives {plural(len(earlier), 'earlier estimate')}.{rest}"
        return f"{names[told.index[0]]}: {fits[told.index[0]].summary}{rest}"
    ends = told.sort_values(kind="stable").index[[0, -1]]
    low, high = (
        f"{whole(usable[row])} fish for {names[row]} ({percent(level, 5)} interval "
        f"{whole(rows['lower'][row])} to {whole(rows['upper'][row])})"
        for row in ends
    )
    which = " latest" if len(earlier) else ""
    return f"The {len(told):,}{which} estimates run from about {low} to {high}.{rest}"
