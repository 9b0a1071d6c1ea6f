"""From the rows of a table, in any layout, to the counts of each group's samples."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.recapture import cells, survey_advice
from fishwidgets.core.recapture.columns import RecaptureColumns
from fishwidgets.core.recapture.grouping import LONGEST_CLOSED_DAYS, group_codes
from fishwidgets.core.recapture.inputs import LARGEST_COUNT, MOST_SAMPLES
from fishwidgets.core.recapture.turnover import (
    Stays,
    closure_score,
    stays_in_histories,
    stays_of_tags,
)
from fishwidgets.core.tables import dates
from fishwidgets.core.tables.columns import cell_error, find_column, number_column
from fishwidgets.core.tables.headers import WHOLLY, says
from fishwidgets.core.tables.labels import Codes, code_labels, code_rows, label_text, nested
from fishwidgets.core.tables.rows import row_list

MOST_GROUPS = 5000
_DAYS_A_YEAR = 365


class Tally(NamedTuple):
    """One group's samples in order. `marked` or `returned` is None; a `problem` bars any fit."""

    occasions: list[str]
    marked: Floats | None
    caught: Floats
    recaptured: Floats
    returned: Floats | None
    problem: str = ""


class Records:
    """A table's groups (`labels`), with each one's `tallies` and whether it is `prolonged`."""

    def __init__(self, table: pd.DataFrame, columns: RecaptureColumns) -> None:
        self._table, self._columns = table, columns
        self.findings: list[Finding] = []
        self._stays: Callable[[], Stays] | None = None
        found = (cells.days_of(table[name]) for name in columns.occasion)
        self._days = next((days for days in found if days is not None), None)
        self._group, self.labels = self._groups()
        if len(self.labels) > MOST_GROUPS:
            raise DataError(
                f"There are {len(self.labels):,} groups, and the limit is {MOST_GROUPS:,}. "
                "Check the columns of groups, or fit the table in parts."
            )
        self.prolonged = self._spans(self._group) > LONGEST_CLOSED_DAYS
        read = {"counts": self._counts, "histories": self._histories}
        self.tallies = list(read.get(columns.layout, self._fish)())

    @property
    def year_splits(self) -> Any:
        """The name to add to the groups, if each year alone is a short study; else None."""
        if self._days is None:
            return None
        years = self._days.dt.year.fillna(0).to_numpy(dtype=np.intp)
        spans = self._spans(nested(self._group, years)[0])
        if (spans > LONGEST_CLOSED_DAYS).any() or not (spans > 0).any():
            return None
        return next((name for name in self._table if says(name, "year") == WHOLLY), "year")

    @property
    def closure(self) -> float:
        """The `closure_score` of histories or tags. 0 for tables that do not follow single fish."""
        return 0.0 if self._stays is None else closure_score(*self._stays())

    def _groups(self) -> tuple[Codes, pd.DataFrame]:
        table, labels = self._table, {}
        for name in self._columns.by:
            if name not in table and self._days is not None:
                column = self._days.dt.year.astype("Int64")
            else:
                column = table[find_column(table, name)]
            codes, distinct = code_labels(column, merge=True)
            if self._columns.tag is not None and (codes < 0).any():
                # A fish's species is often written only when it is tagged.
                tags = cells.tag_codes(table[self._columns.tag])
                known = pd.Series(codes).where((codes >= 0) & (tags >= 0)).groupby(tags)
                agreed = known.transform("first").where(known.transform("nunique") == 1)
                codes = np.where(codes < 0, agreed.fillna(-1).astype(np.intp), codes)
            if (codes < 0).any():
                rows = row_list(table, np.flatnonzero(codes < 0))
                self.findings.append(survey_advice.blank_labels(name, rows))
            labels[name] = pd.Series(distinct).reindex(codes).reset_index(drop=True)
        return code_rows(pd.DataFrame(labels, index=pd.RangeIndex(len(table))))

    def _spans(self, group: Codes) -> Floats:
        """The days between each group's first sample and its last, where they can be told."""
        days = np.full(len(self._table), np.nan)
        if self._days is not None:
            days = (self._days - self._days.min()).dt.days.to_numpy(dtype=float, na_value=np.nan)
        elif self._columns.occasion:
            name = self._columns.occasion[0]
            codes, labels = code_labels(self._table[name])
            years = cells.years_in(labels.tolist())
            if says(name, "year") and np.isnan(years).all():
                years = np.arange(len(labels), dtype=float)
            days = np.append(years, np.nan)[codes] * _DAYS_A_YEAR
        by_group = pd.Series(days).groupby(group)
        return (by_group.max() - by_group.min()).to_numpy()

    def _rows(self, *keys: Any) -> list[Codes]:
        """The positions of each group's rows, in the order of the keys."""
        order = np.lexsort([*keys, self._group])
        return np.split(order, np.cumsum(np.bincount(self._group))[:-1])

    def _occasions(self) -> Codes:
        """Each row's sample, numbered through the groups in turn."""
        sample = self._group
        if not self._columns.occasion:
            return nested(sample, np.arange(len(sample)))[0]
        alone = np.bincount(sample)[sample] == 1
        for name in self._columns.occasion:
            order, understood = cells.occasion_order(self._table[name])
            if (unread := np.isnan(order) & ~alone).any():
                problem = "is blank, or cannot be read as a date or a sample. Correct it."
                raise cell_error(self._table, name, unread.argmax(), problem)
            if not understood:
                self.findings.append(survey_advice.order_assumed(name))
            sample, _ = nested(sample, np.unique(order, return_inverse=True)[1])
        return sample

    def _names(self, rows: Codes) -> list[str]:
        if not self._columns.occasion:
            return [str(number + 1) for number in range(len(rows))]
        parts = [self._table[name].iloc[rows].tolist() for name in self._columns.occasion]
        return [" ".join(map(label_text, labels)) for labels in zip(*parts, strict=True)]

    def _number(self, name: Any, minimum: float = 0) -> Floats | None:
        if name is None:
            return None
        return number_column(
            self._table, name, blanks=True, minimum=minimum, maximum=LARGEST_COUNT, whole=True
        )

    def _frequency(self, minimum: float = 0) -> Floats:
        counts = self._number(self._columns.frequency, minimum)
        if counts is None:
            return np.ones(len(self._table))
        if np.isnan(counts).any():
            self.findings.append(survey_advice.blank_frequency(self._columns.frequency))
        return np.nan_to_num(counts, nan=1)

    def _states(self, name: Any) -> Codes:
        states = cells.flag_states(self._table[name])
        if (states == cells.UNREAD).any():
            row = int((states == cells.UNREAD).argmax())
            cell = label_text(self._table[name].iloc[row])
            raise cell_error(self._table, name, row, f"is {cell!r}. Write 1 for yes, or 0 for no.")
        return states

    def _counts(self) -> Iterator[Tally]:
        roles = ("marked", "caught", "recaptured", "unmarked", "new_marks", "returned", "dead")
        numbers = {role: self._number(getattr(self._columns, role)) for role in roles}
        sample = self._occasions()
        for rows in self._rows(sample):
            own = {role: column[rows] for role, column in numbers.items() if column is not None}
            tally = _tally_counts(own, self._names(rows))
            if (twice := np.flatnonzero(np.diff(sample[rows]) == 0)).size:
                both = row_list(self._table, rows[twice[0] : twice[0] + 2])
                tally = tally._replace(
                    problem=f"One sample has {both}. Add them up, or name what tells them apart."
                )
            yield tally

    def _histories(self) -> Iterator[Tally]:
        names = self._columns.history
        if len(names) == 1:
            seen = self._spelt_histories(names[0])
            occasions = [str(number + 1) for number in range(seen.shape[1])]
            days = np.full(len(occasions), np.nan)
        else:
            seen = np.column_stack([self._states(name) >= cells.YES for name in names])
            occasions, days = list(map(label_text, names)), dates.day_numbers(names)
            if np.isnan(days).any():
                days = cells.years_in(names) * _DAYS_A_YEAR
        # As in MARK, a negative frequency counts fish that were not put back when last caught.
        frequency = self._frequency(-LARGEST_COUNT)
        fish, lost = np.abs(frequency), np.maximum(-frequency, 0)
        times = seen.cumsum(axis=1, dtype=np.int16)
        again, last = seen & (times > 1), seen & (times == times[:, -1:])
        self._stays = partial(stays_in_histories, seen, self._group, fish)
        for group, rows in enumerate(self._rows()):
            caught = fish[rows] @ seen[rows]
            if caught.any():
                self.prolonged[group] = np.ptp(days[caught > 0]) > LONGEST_CLOSED_DAYS
            returned = caught - lost[rows] @ last[rows]
            yield Tally(occasions, None, caught, fish[rows] @ again[rows], returned)

    def _spelt_histories(self, name: Any) -> cells.Mask:
        texts = cells.history_texts(self._table[name])
        if not (good := cells.is_history(texts)).all():
            problem = "is no capture history. Write it as text: a 1 or a 0 for each occasion."
            raise cell_error(self._table, name, int(good.argmin()), problem)
        lengths = pd.Series([len(text) for text in texts])
        usual = lengths.groupby(self._group).transform("median")
        if (odd := (lengths != usual).to_numpy()).any():
            problem = "has not as many occasions as the other histories. Correct it."
            raise cell_error(self._table, name, int(odd.argmax()), problem)
        width = int(lengths.max())
        if width > MOST_SAMPLES:
            raise DataError(f"There are {width:,} occasions, and the limit is {MOST_SAMPLES:,}.")
        digits = np.array(texts.tolist(), dtype=f"S{width}").view(np.uint8).reshape(-1, width)
        return np.asarray(digits == ord("1"))

    def _fish(self) -> Iterator[Tally]:
        columns, sample, fish = self._columns, self._occasions(), self._frequency()
        dead = np.zeros(len(sample), dtype=bool)
        if columns.dead is not None:
            dead = self._states(columns.dead) == cells.YES
        if columns.layout == "tags":
            fish, recaptured, returned = self._tagged(sample, fish, dead)
        else:
            recaptured, returned = self._flagged(sample, fish)
        counts = [np.bincount(sample, fish * one) for one in (1, recaptured, returned & ~dead)]
        for rows in self._rows(sample):
            own, first = np.unique(sample[rows], return_index=True)
            caught, again, back = (column[own].astype(float) for column in counts)
            yield Tally(self._names(rows[first]), None, caught, again, back)

    def _tagged(
        self, sample: Codes, fish: Floats, dead: cells.Mask
    ) -> tuple[Floats, cells.Mask, cells.Mask]:
        """The fish that each row counts, whether it is a recapture, and whether it has a tag."""
        table, columns = self._table, self._columns
        tags = cells.tag_codes(table[columns.tag])
        tagged = tags >= 0
        if (shared := tagged & (fish > 1)).any():
            problem = "counts several fish, but the row has one tag. Give each tag its own row."
            raise cell_error(table, columns.frequency, int(shared.argmax()), problem)
        individual, _ = nested(self._group, tags + 1)
        capture, _ = nested(individual, sample)
        repeated = tagged & pd.Series(capture).duplicated().to_numpy()
        dead[tagged] = np.bincount(capture, dead)[capture][tagged] > 0
        if repeated.any():
            often = repeated.sum() > 0.1 * tagged.sum()
            rows = row_list(table, np.flatnonzero(repeated))
            self.findings.append(survey_advice.tags_repeated(rows, bool(often)))
        # Tags may be used again in another lake, and a fish lives on into another year.
        lasting = [one for one in columns.by if one not in table or says(one, "year", "water")]
        kinds = pd.Series(self._group[tagged]).groupby(
            [tags[tagged], group_codes(table, lasting)[tagged], self._years()[tagged]]
        )
        if strays := int((kinds.nunique() > 1).sum()):
            self.findings.append(survey_advice.tags_in_several_groups(strays))
        self._stays = partial(stays_of_tags, sample, self._group, individual, tagged & ~repeated)
        first = pd.Series(sample).groupby(individual).transform("min").to_numpy()
        return np.where(repeated, 0, fish), tagged & (sample > first), tagged

    def _years(self) -> Codes:
        derived = [name for name in self._columns.by if name not in self._table]
        return group_codes(self.labels, derived)[self._group]

    def _flagged(self, sample: Codes, fish: Floats) -> tuple[cells.Mask, cells.Mask]:
        """Whether each fish is a recapture, and whether it went back with a mark."""
        name = self._columns.flag
        states = self._states(name)
        within = pd.Series(sample).groupby(self._group)
        first = sample == within.transform("min").to_numpy()
        spelt = (states == cells.RECAPTURED).any()
        flagged = states == cells.RECAPTURED if spelt else states >= cells.YES
        flagged &= fish > 0
        returned = np.ones(len(states), dtype=bool)
        if self._columns.new_marks is not None:
            returned = flagged | (self._states(self._columns.new_marks) >= cells.YES)
        elif spelt and (states == cells.MARKED).any():
            returned = states >= cells.MARKED
        elif (flagged & first).any() and not (spelt or says(name, "recaptured")):
            # "Marked" in the first sample is a mark put on, and in the second a mark found.
            if within.nunique().max() > 2:
                raise DataError(
                    f"The column {name!r} has marked fish in the first sample, so it does not tell "
                    "new marks from recaptures. Add a column that says which fish were recaptures."
                )
            return flagged & ~first, flagged
        if (flagged & first).any():
            rows = row_list(self._table, np.flatnonzero(flagged & first))
            self.findings.append(survey_advice.earlier_marks(rows))
        return flagged & ~first, returned


def _tally_counts(counts: dict[str, Floats], occasions: list[str]) -> Tally:
    """Blanks that cannot matter are filled: before the first marks, and after the last catch."""
    recaptured, marked = counts["recaptured"], counts.get("marked")
    several = len(recaptured) > 1
    if several and marked is not None and not recaptured[0] > 0:
        marked[0] = np.nan_to_num(marked[0])
    caught = counts.get("caught", np.full(len(recaptured), np.nan))
    if several and (marked is None or not marked[0] or not caught[0] > 0):
        recaptured[0] = np.nan_to_num(recaptured[0])
    problem = ""
    if "unmarked" in counts:
        total = counts["unmarked"] + recaptured
        if (wrong := np.abs(caught - total) > 0).any():
            problem = (
                f"In sample {occasions[wrong.argmax()]} the unmarked fish and the recaptures do "
                "not add up to the catch. Check the three counts."
            )
        caught = np.where(np.isnan(caught), total, caught)
    if marked is not None:
        if several and not recaptured[0]:
            caught[0] = np.nan_to_num(caught[0])
        return Tally(occasions, marked, caught, recaptured, None, problem)
    dead = np.nan_to_num(counts.get("dead", np.zeros(len(caught))))
    if "returned" in counts:
        returned = counts["returned"]
    elif "new_marks" in counts:
        returned = counts["new_marks"] + recaptured
    else:
        returned = caught - dead
    if several and not caught[0] > 0 and returned[0] > 0:
        caught[0] = returned[0]
    returned[-1] = np.nan_to_num(returned[-1])
    return Tally(occasions, None, caught, recaptured, returned, problem)
