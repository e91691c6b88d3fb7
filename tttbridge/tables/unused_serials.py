"""The rule for unused columns, as it applies to labels under which several rows may be one unit."""

import re

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.io import names
from tttbridge.tables import vocabulary
from tttbridge.tables.earlier_ages import rank_correlation
from tttbridge.tables.questions import Answer, Question
from tttbridge.tables.rows import Rows
from tttbridge.tables.table import Table
from tttbridge.tables.values import sampled

_FEWEST_LABELS = 5
_FEWEST_LATE_FAILURES = 10  # units whose failure follows their good rows, with none the other way: a chance of 2^-10
_FEWEST_IF_NAMED = 3
_FEWEST_READINGS = 20  # that follow each other by one and the same step
_UNITS_FOLLOWED = 500  # in a long table, the rows of this many labels are searched
_RESTATES_THE_TIME = 0.99  # as a rank correlation, which a date or the age in another unit has
_SEPARATE: dict[str, Answer] = {"If each row is a unit of its own": {"serial": False}}


class _Labelled:
    """The rows of some labels of one column, by label and otherwise as the table has them."""

    def __init__(self, series: pd.Series, rows: Rows) -> None:
        chosen = series.isin(series.iloc[:_UNITS_FOLLOWED].dropna().unique())
        followed = np.flatnonzero(chosen)[: 50 * _UNITS_FOLLOWED]
        owner = pd.factorize(series.iloc[followed])[0]
        order = np.argsort(owner, kind="stable")
        self.labels, self.owner = series.iloc[followed[order]], owner[order]
        self.time, self.failed = rows.time.values[followed[order]], rows.failed.values[followed[order]]
        self.same = np.diff(self.owner) == 0
        self.named = bool(re.fullmatch(vocabulary.SERIAL, names.words(series.name)))
        self.enough = _FEWEST_IF_NAMED if self.named else _FEWEST_LATE_FAILURES
        self.changes_by_age = np.diff(self.failed[np.lexsort((-self.failed, self.time, self.owner))])[self.same]

    def _steps(self, values: Array) -> Array:
        return np.diff(values)[self.same]

    def _fail_last(self, changes: Array) -> bool:
        return bool(np.sum(changes > 0) >= self.enough + _FEWEST_LATE_FAILURES * np.sum(changes < 0))

    def are_repairs(self) -> bool:
        """Each label has several failures and then one other row, which is the end of its record."""
        changes, one_end_each = self.changes_by_age, (np.bincount(self.owner, self.failed == 0) == 1).all()
        ends_last = not (changes > 0).any() and np.sum(changes < 0) >= _FEWEST_LABELS
        return bool(one_end_each and ends_last and (changes == 0).any())

    def are_looks(self) -> bool:
        return self._fail_last(self.changes_by_age)

    def are_stretches(self) -> bool:
        """Each label fails at most once, in its last row, though that need not have the greatest time."""
        return self._fail_last(self._steps(self.failed)) and not self.failed[:-1][self.same].any()

    def are_copies(self) -> bool:
        """The rows of a label have one time and one status, and other labels seldom have that time."""
        copied = np.unique(self.owner[1:][self.same & (self.failed[1:] == 1)])
        if len(copied) < self.enough or self._steps(self.time).any() or self._steps(self.failed).any():
            return False
        ranks = pd.factorize(self.labels.astype(str) if self.labels.dtype == object else self.labels, sort=True)[0]
        is_the_time = len(np.unique(self.time)) > self.owner.max() and not self._has_more_ties_than_chance()
        return self.named or not (is_the_time or abs(rank_correlation(ranks, self.time)) > _RESTATES_THE_TIME)

    def _has_more_ties_than_chance(self) -> bool:
        gaps = np.diff(np.unique(self.time))
        return bool(self.same.sum() > 2 * np.sum(gaps < 1.5 * gaps.min(initial=np.inf)) + self.enough)

    def are_readings(self) -> bool:
        """With no status, each label's times go up by one step, as those of a log of readings do."""
        steps = self._steps(self.time)
        return bool(
            self.failed.all() and len(steps) >= _FEWEST_READINGS and steps[0] > 0 and np.allclose(steps, steps[0])
        )


def ask_about_serials(table: Table, rows: Rows) -> None:
    """Independent units that share a label have their times and their fates in no order."""
    is_one_a_row = rows.count is None and "time" in table.roles
    for series in table.free(_may_label_units):
        label, found = str(series.name), _Labelled(series, rows)
        if found.are_repairs():
            raise Question(
                f"serial: under each label in {label!r}, failures are followed by one row that is none. If these are "
                "repaired systems and the ends of their records, use analyze_events (tttbridge rocof).",
                _SEPARATE,
            )
        unit: Answer = {"serial": label}
        if found.are_looks():
            sign, answers = "the failure comes last", {"If each row is one inspection of that unit": unit}
        elif is_one_a_row and found.are_stretches():
            meaning = "If each row is the length of one stretch of that unit's life"
            sign, answers = "the failure is in the last row", {meaning: {**unit, "cumulative": False}}
        elif is_one_a_row and found.are_copies():
            sign, answers = "the time and the status are the same", {"If those rows are one unit": unit}
        elif is_one_a_row and "event" not in table.roles and found.are_readings():
            sign, answers = "the time goes up in even steps", {"If each unit failed at its last row": unit}
        else:
            continue
        raise Question(f"serial: the labels in {label!r} repeat, and under each {sign}.", answers | _SEPARATE)


def _may_label_units(series: pd.Series) -> bool:
    return series.dtype.kind in "iuO" and sampled(series).nunique() >= _FEWEST_LABELS
