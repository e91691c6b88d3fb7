"""Rows that belong to one unit: their order, and how stretches that follow on from each other become one."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.common.wording import counted
from tttbridge.tables import labels
from tttbridge.tables.columns import ReadColumn
from tttbridge.tables.request import Request
from tttbridge.tables.rows import SLACK, Rows, checked_rows, made_rows
from tttbridge.tables.table import Table

FORM = "start-stop rows"
REPAIRED = "If the units were repaired and failed again, use analyze_events (tttbridge rocof)."
_FEWEST_LINKS = 3  # rows that start where the same unit's last row stopped, before that is taken as no chance


def chaining(candidates: list[pd.Series], starts: Array, stops: Array) -> Hashable:
    """The name of the column under whose labels most rows start where the one before stopped, or None."""
    if np.isin(starts, stops).sum() < _FEWEST_LINKS:
        return None
    best, found = 0.5, None
    for series in candidates:
        owner = pd.factorize(series.astype(str) if series.dtype == object else series)[0]
        order = np.lexsort((starts, owner))
        same = np.diff(owner[order]) == 0
        links = np.sum(same & (starts[order][1:] == stops[order][:-1]))
        if links >= _FEWEST_LINKS and links / same.sum() > best:
            best, found = links / same.sum(), series.name
    return found


def joined(table: Table, request: Request, rows: Rows, serial: pd.Series) -> Rows:
    """Stretches from `entry` to `time` that follow on from each other, under the same labels, as one row."""
    assert rows.entry is not None
    order, same = in_order(table, request, rows, serial, rows.entry.values)
    starts, stops, failed = rows.entry.values[order], rows.time.values[order], rows.failed.values[order]
    remedy = f"If {table.name('serial')} does not tell the units apart, give serial=False (--no-serial). {REPAIRED}"
    after_failure, overlapping = same & (failed[:-1] == 1), same & (starts[1:] * SLACK < stops[:-1])
    refuse_later(rows.entry, order, overlapping, "the start of a row that overlaps another of that unit", remedy)
    refuse_later(rows.entry, order, after_failure, "the start of a row after that unit's failure", remedy)
    follows = same & (starts[1:] <= stops[:-1] * SLACK) & (np.diff(labels.strata(table)[order]) == 0)
    if rows.count is not None:
        follows &= np.diff(rows.count.values[order]) == 0
    if breaks := int((same & ~follows).sum()):
        table.notes.append(
            f"After a gap or a change of group a unit enters anew, and is counted again: {counted(breaks, 'time')}."
        )
    first, last = np.r_[True, ~follows], np.r_[~follows, True]
    counts = {} if rows.count is None else {"count": rows.count.values[order][last]}
    values = {"time": stops[last], "failed": failed[last], "entry": starts[first], **counts}
    return made_rows(table.frame.index, order[last], rows.unit, FORM, **values)


def in_order(table: Table, request: Request, rows: Rows, serial: pd.Series, ages: Array) -> tuple[Array, Array]:
    """The positions of the complete rows by unit and age, and whether each is of the same unit as the next."""
    named = ReadColumn(table.name("serial"), serial.to_numpy(), serial.index)
    complete = checked_rows(rows.time, rows.failed, rows.entry, request.dropna, *filter(None, [named, rows.count]))
    table.drop(int((~complete).sum()))
    if not complete.any():
        raise DataError("No rows are left: each has a missing value. Check the columns.")
    owner = pd.factorize(serial)[0]
    order = np.lexsort((rows.time.values, ages, owner))
    order = order[complete[order]]
    return order, np.diff(owner[order]) == 0


def refuse_later(column: ReadColumn, order: Array, bad_pair: Array, fault: str, remedy: str) -> None:
    """Blame the later row of each pair of neighbours in `order` that is bad."""
    bad = np.zeros(len(column.values), dtype=bool)
    bad[order[1:][bad_pair]] = True
    column.refuse(bad, fault, remedy)
