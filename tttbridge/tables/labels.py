"""The labels of lifetimes: groups to compare, strata to allow for, and the mode of each failure."""

import re

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.common.wording import counted
from tttbridge.io import names
from tttbridge.tables import placeholders, status, status_words
from tttbridge.tables.columns import ReadColumn
from tttbridge.tables.questions import Question
from tttbridge.tables.request import Request
from tttbridge.tables.table import Table

UNKNOWN_MODE = "unknown"
_NAMES_MODE = re.compile(r"(fail\w*|fault|defect) (mode|cause|type|reason|code)s?|(root )?cause( of .+)?")
_SURELY_NO_GROUP = 5  # so many suspensions under one label that no failure has, beside several that only failures have


def strata(table: Table) -> Array:
    """A number for each row that is the same for rows of one group and stratum."""
    given = [table.labels[role].values for role in ("by", "within") if role in table.labels]
    if not given:
        return np.zeros(len(table.frame), dtype=np.int64)
    return (
        pd.DataFrame(dict(enumerate(given)))
        .groupby(list(range(len(given))), dropna=False, observed=True)
        .ngroup()
        .to_numpy()
    )


def take_status(table: Table, request: Request, *, needed: bool = True) -> ReadColumn | None:
    """The failure flags: from the status, or from the modes where the table has no other."""
    by_mode = "mode" in table.labels and request.event is None and not table.sure_statuses()
    flags = (
        _failed_by_mode(table, request.failure)
        if by_mode
        else table.take_status(request.event, request.failure, needed=needed)
    )
    role = "mode" if by_mode else "event"
    if role in table.roles and (by_mode or request.failure is not None):
        placeholders.refuse_error_cells(table, request, table.peek(role, table.roles[role]), "the unit has not failed")
    return flags


def _failed_by_mode(table: Table, failure: object) -> ReadColumn:
    """The failure flags of a table whose column of modes is its only status."""
    mode = table.labels["mode"]
    series = pd.Series(mode.values, mode.index)
    if failure is not None:
        flags, notes = status.event_flags(mode.name, series, failure)
        table.notes += notes
        return ReadColumn(flags.name, np.nan_to_num(flags.values), flags.index)
    running = status_words.says_no_failure(series)
    if running.any():
        table.notes.append(
            f"Taken as suspensions: {counted(int(running.sum()), 'row')} with no failure in {mode.name}."
        )
    return ReadColumn(mode.name, 1.0 - running, mode.index)


def modes_of_failures(table: Table, mode: ReadColumn, failed: ReadColumn) -> ReadColumn:
    """The mode of each failure, and none for a suspension."""
    series = pd.Series(mode.values)
    unknown = (failed.values == 1) & series.isna().to_numpy()
    if unknown.any():
        table.notes.append(
            f"Given the mode {UNKNOWN_MODE!r}: {counted(int(unknown.sum()), 'row')} of failures with none."
        )
    series = series.astype(object).mask(unknown, UNKNOWN_MODE) if unknown.any() else series
    if series.dtype.kind in "iub":
        series = series.astype(object)  # or the gaps would turn mode 1 into 1.0
    kept = series.where(failed.values == 1)
    return ReadColumn(mode.name, kept.array if kept.dtype == "category" else kept.to_numpy(), mode.index)


def refuse_modes_as_groups(table: Table, role: str, labels: ReadColumn, failed: ReadColumn) -> None:
    """To group by what is known only after a failure would take the units at risk away from each group."""
    series = pd.Series(labels.values)
    of_running, of_failed = series[failed.values == 0], series[failed.values == 1].dropna()
    if of_failed.empty:
        return
    column = table.roles.get(role)
    if of_running.empty:
        is_mode = bool(column and _NAMES_MODE.fullmatch(names.words(column)))
    else:
        apart = of_running.nunique() <= 1 and not of_running.isin(of_failed.unique()).any()
        set_aside = apart and len(of_running) >= _SURELY_NO_GROUP and of_failed.nunique() > 1
        is_mode = bool(set_aside or (apart and status_words.says_no_failure(of_running).all()))
    if not is_mode:
        return
    doubt = (
        f"{labels.name}: is known only for units that failed, as a failure mode is. Groups made from it would lose "
        "the other units that were at risk, and their rates would seem to rise."
    )
    if column is None:
        raise DataError(f"{doubt} Pass it as mode= in place of {role}=.")
    raise Question(doubt, {f"To judge each mode on all units, in place of {role}": {"mode": column, role: None}})
