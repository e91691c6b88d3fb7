"""Start-stop rows: several rows a unit, each a stretch of ages over which it was watched."""

from dataclasses import replace
from typing import Any

from tttbridge.io import names
from tttbridge.tables import stretches, units, vocabulary
from tttbridge.tables.request import Request
from tttbridge.tables.rows import Rows
from tttbridge.tables.table import QUANTITY, Table
from tttbridge.tables.values import floats, is_numeric

NAME = stretches.FORM
OPTIONS = (*units.OPTIONS, "serial")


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
    serial = request.serial if request.serial is not None else _serial(table, request, entry, time)
    if serial is None and not (request.entry is None and names.words(entry) == "tstart"):
        return None
    return replace(request, entry=entry, time=time, serial=serial)


def _serial(table: Table, request: Request, entry: Any, time: Any) -> Any:
    """The column that is named like a serial number and repeats, or else under whose labels the rows follow on."""
    named = table.named(vocabulary.SERIAL, lambda series: series.dropna().duplicated().any())
    if named:
        return named[0].name
    if request.given("quantity") or table.named(QUANTITY.pattern):  # rows of many units, on a schedule that they share
        return None
    starts, stops = floats(table.peek("entry", entry)), floats(table.peek("time", time))
    taken = [entry, time, *(series.name for series in table.sure_statuses())]
    others = table.free(lambda series: series.notna().any() and all(series.name is not label for label in taken))
    return stretches.chaining(others, starts, stops)


def read(table: Table, request: Request) -> Rows:
    serial = table.take("serial", request.serial)
    rows = units.read(table, request)
    return rows if serial is None else stretches.joined(table, request, rows, serial)
