"""Start-stop rows: several rows a unit, each a stretch of ages over which it was watched."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.wording import counted
from tttbridge.io import names
from tttbridge.tables import columns, labels, units, vocabulary
from tttbridge.tables.columns import Column
from tttbridge.tables.request import Request
from tttbridge.tables.rows import SLACK, Rows, checked_rows, made_rows
from tttbridge.tables.table import Table, floats, is_numeric

NAME = "start-stop rows"
OPTIONS = (*units.OPTIONS, "serial")
_FEWEST_LINKS = 3  # rows that start where the same unit's last row stopped, before that is taken as no chance
_REPAIRED = "If the units were repaired and failed again, use analyze_events (tttbridge rocof)."


def recognise(table: Table, request: Request) -> Request | None:
    if request.entry is False or request.serial is False or table.is_constant(request.entry):
        return None
    pattern = f"{vocabulary.ENTRY}|{vocabulary.START}"
    entry = request.entry if request.entry is not None else table.sole(pattern, is_numeric)
    time = request.time if request.time is not None else table.sole(vocabulary.STOP, is_numeric)
    if time is None and len(others := [s.name for s in table.time_candidates() if s.name is not entry]) == 1:
        time = others[0]
    if entry is None or time is None:
        return None
    serial = request.serial if request.serial is not None else _serial(table, entry, time)
    if serial is None and not (request.entry is None and names.words(entry) == "tstart"):
        return None
    return replace(request, entry=entry, time=time, serial=serial)


def _serial(table: Table, entry: Any, time: Any) -> Any:
    """The column under whose labels the rows follow on from each other, or that is named like a serial number."""
    starts, stops = floats(table.peek("entry", entry)), floats(table.peek("time", time))
    candidates = table.free(lambda s: s.name is not entry and s.name is not time and s.dtype.kind in "iufO")
    chained = np.isin(starts, stops).sum() >= _FEWEST_LINKS
    for series in candidates:
        named = re.fullmatch(vocabulary.SERIAL, names.words(series.name))
        if not (named or chained):
            continue
        owner = pd.factorize(series)[0]
        order = np.lexsort((starts, owner))
        same = np.diff(owner[order]) == 0
        links = int((same & (starts[order][1:] == stops[order][:-1])).sum())
        if (named and same.any()) or (links >= _FEWEST_LINKS and 2 * links > same.sum()):
            return series.name
    return None


def read(table: Table, request: Request) -> Rows:
    """Stretches that follow on from each other, under the same labels, become one row."""
    serial = table.take("serial", request.serial)
    rows = units.read(table, request)
    if serial is None or rows.entry is None:
        return rows
    order, same = in_order(table, request, rows, serial, rows.entry.values)
    starts, stops, failed = rows.entry.values[order], rows.time.values[order], rows.failed.values[order]
    remedy = f"If {table.name('serial')} does not tell the units apart, give serial=False (--no-serial). {_REPAIRED}"
    after_failure, overlapping = same & (failed[:-1] == 1), same & (starts[1:] * SLACK < stops[:-1])
    refuse_later(rows.entry, order, overlapping, "the start of a row that overlaps another of that unit", remedy)
    refuse_later(rows.entry, order, after_failure, "the start of a row after that unit's failure", remedy)
    joined = same & (starts[1:] <= stops[:-1] * SLACK)
    joined &= np.diff(labels.strata(table)[order]) == 0
    if rows.count is not None:
        joined &= np.diff(rows.count.values[order]) == 0
    if breaks := int((same & ~joined).sum()):
        table.notes.append(
            f"After a gap or a change of group a unit enters anew, and is counted again: {counted(breaks, 'time')}."
        )
    first, last = np.r_[True, ~joined], np.r_[~joined, True]
    counts = {} if rows.count is None else {"count": rows.count.values[order][last]}
    values = {"time": stops[last], "failed": failed[last], "entry": starts[first], **counts}
    return made_rows(table.frame.index, order[last], rows.unit, NAME, **values)


def in_order(table: Table, request: Request, rows: Rows, serial: pd.Series, ages: Array) -> tuple[Array, Array]:
    """The positions of the complete rows by unit and age, and whether each is of the same unit as the next."""
    named = Column(table.name("serial"), serial.to_numpy(), serial.index)
    complete = checked_rows(rows.time, rows.failed, rows.entry, request.dropna, named)
    complete &= columns.complete_rows([named, *filter(None, [rows.count])], request.dropna)
    table.drop(int((~complete).sum()))
    owner = pd.factorize(serial)[0]
    order = np.lexsort((rows.time.values, ages, owner))
    order = order[complete[order]]
    return order, np.diff(owner[order]) == 0


def refuse_later(column: Column, order: Array, bad_pair: Array, fault: str, remedy: str) -> None:
    """Blame the later row of each pair of neighbours in `order` that is bad."""
    bad = np.zeros(len(column.values), dtype=bool)
    bad[order[1:][bad_pair]] = True
    column.refuse(bad, fault, remedy)
