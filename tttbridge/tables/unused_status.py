"""The rule for unused columns, as it applies to a table whose status is missing or says too little."""

import re

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.io import names
from tttbridge.tables import status, status_words
from tttbridge.tables.earlier_ages import rank_correlation
from tttbridge.tables.table import Table
from tttbridge.tables.values import floats, sampled

_FEWEST_ROWS = 3  # with a value, and without one
_TELLING_SHARE = 0.2  # of the rows: a covariate seldom lacks more, or a remark fills more
_STANDARD_ERRORS = 3  # of the difference in age between the rows with a value and the rest
_NAMES_CODE = re.compile(r"code|.*(fehler|fault|error|defect).*")
_MOST_KINDS = 12  # of removal
_NEARLY_ALL = 0.95


def ask_about_gaps(table: Table, ages: Array) -> None:
    """A fault code, a part or a cost is there for the failures alone, and a remark may be for the survivors alone."""
    for series in table.free():
        some, age = sampled(series), sampled(ages)
        empty = some.isna().to_numpy()
        nothing = floats(some) == 0 if some.dtype.kind in "iuf" else status_words.says_no_failure(some)
        if min((empty | nothing).sum(), (~empty & ~nothing).sum()) < _FEWEST_ROWS:
            continue
        older = rank_correlation(empty | nothing, age) * np.sqrt(len(age))
        if (
            _TELLING_SHARE <= empty.mean() <= 1 - _TELLING_SHARE
            or (abs(older) if empty.any() else older) > _STANDARD_ERRORS
            or _NAMES_CODE.fullmatch(names.words(series.name))
        ):
            status.ask_about(series)


def ask_about_kinds_of_removal(table: Table, removed: Array) -> None:
    """A few words that just the removed units have say why they were removed."""
    if min(removed.sum(), (~removed).sum()) < _FEWEST_ROWS:
        return

    def goes_with_removal(series: pd.Series) -> bool:
        return bool(np.mean(series.notna().to_numpy() == removed) >= _NEARLY_ALL and series[~removed].isna().all())

    for series in table.free(lambda s: goes_with_removal(s) and 1 < s.astype(str)[removed].nunique() <= _MOST_KINDS):
        if series.nunique() <= removed.sum() / 2:
            status.ask_about(series[removed], otherwise=table.ignoring(str(series.name)))


def ask_about_planned_removals(table: Table) -> None:
    """For a status that calls every row a failure."""
    for series in table.free(lambda s: s.dtype.kind == "O" and 1 < sampled(s).nunique() <= _MOST_KINDS):
        if any(map(status_words.ROUTINE.search, status_words.codes_of(series)[1])):
            status.ask_about(series, otherwise=table.ignoring(str(series.name)))
