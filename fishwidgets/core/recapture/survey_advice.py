"""The findings of a table of mark-recapture studies."""

from collections.abc import Sequence
from typing import Any

from fishwidgets.core.findings import Doubt, Finding
from fishwidgets.core.recapture.advice import FEW_RECAPTURES
from fishwidgets.core.tables.headers import says
from fishwidgets.core.wording import listing

# Gravest first: a row of the table shows the first that applies.
DOUBTS = {
    "not_fitted": Doubt("not fitted", "The counts cannot be used", ""),
    "no_marks_or_catch": Doubt(
        "no second sample",
        "No sample was taken while marked fish were at large",
        "Mark fish, then sample again.",
    ),
    "no_recaptures": Doubt(
        "no recaptures",
        "No marked fish were recaptured",
        "Report only the lower limit there.",
        "recaptures",
    ),
    "open_population": Doubt(
        "not closed",
        "The samples span more than six months",
        "Fish will have died and arrived, so the estimate is likely to be too high. Estimate each "
        "season apart, or use an open model such as Jolly and Seber's.",
        "closure",
    ),
    "estimate_below_seen": Doubt(
        "below fish seen", "The estimate is below the number of fish seen", "Do not report it."
    ),
    "poor_fit": Doubt(
        "poor fit",
        "The marked share of the catches does not follow the marks at large (P < 0.05)",
        "Fish may have come, gone or shed marks. Chance alone does this to 1 group in 20.",
        "closure",
    ),
    "few_recaptures": Doubt(
        "few recaptures",
        f"There are fewer than {FEW_RECAPTURES} recaptures",
        "The estimate is unstable there: quote the interval.",
        "recaptures",
    ),
    "see_group": Doubt(
        "see its findings", "The fit comes with a warning", "Look at each of those groups."
    ),
}


def doubt(code: str, names: Sequence[str], detail: str = "") -> Finding:
    _, message, advice, cause = DOUBTS[code]
    where = f" for {listing(names, 4)}" if any(names) else ""
    return Finding(code, f"{message}{where}.", detail or advice, cause=cause)


def mixed_groups(by: Sequence[Any], name: Any) -> Finding:
    """Fish mix between the stations of one water, but not between waters, species or years."""
    return Finding(
        "mixed_groups",
        f"Rows that differ in {name!r} are taken as one population.",
        "If they are separate populations, estimate each apart.",
        "warning" if says(name, "water", "species", "year") else "note",
        {"by": [*by, name]},
        action=f"Estimate each {name} apart",
    )


def rows_joined(by: Sequence[Any], occasion: Sequence[Any], marks_fall: bool) -> Finding:
    """For series that start with marks at large, whose rows could each be a study."""
    why = ", though the marks at large fall" if marks_fall else ""
    return Finding(
        "rows_are_samples",
        f"A group's rows are taken as samples in time from one population{why}.",
        "If each row had its own marking, estimate each apart.",
        "warning" if marks_fall else "note",
        {"by": [*by, *occasion], "occasion": []} if occasion else None,
        action="Estimate each row apart" if occasion else "",
        cause="closure",
    )


def groups_found(by: Sequence[Any]) -> Finding:
    message = f"Each {listing(map(repr, by))} is estimated apart."
    return Finding("groups_found", message, severity="note")


def blank_labels(name: Any, rows: str) -> Finding:
    return Finding(
        "blank_labels",
        f"The column {name!r} is blank in {rows}, which are left in a group with no name.",
        "Fill them in: the groups that they belong to are short of those fish.",
    )


def blank_frequency(name: Any) -> Finding:
    return Finding("blank_frequency", f"A blank in {name!r} counts as one fish.", severity="note")


def order_assumed(name: Any) -> Finding:
    return Finding(
        "order_assumed",
        f"The samples in {name!r} are taken in the order in which they first appear.",
        "If that is not their order in time, number them.",
        "note",
    )


def tags_repeated(rows: str, often: bool) -> Finding:
    return Finding(
        "tags_repeated",
        f"A tag that comes again within one sample is counted once ({rows}).",
        "Check that each fish has its own tag, and that untagged fish have a blank.",
        "warning" if often else "note",
    )


def tags_in_several_groups(count: int) -> Finding:
    return Finding(
        "tags_in_several_groups",
        f"Some tags ({count:,}) come in more than one group, and count as a new fish in each.",
        "If they are the same fish, the estimates are too high: correct or merge those groups.",
    )


def earlier_marks(rows: str) -> Finding:
    return Finding(
        "earlier_marks",
        f"The first sample already has recaptures ({rows}), which are counted as new marks.",
        "If other fish carry marks from before, the estimate is too low.",
    )
