"""From a table of lifetimes, of whatever form, to `Records`.

Each form is a module with a `NAME`, the `OPTIONS` that it takes, `recognise` and `read`. The first that recognises a
table reads it, and what it gives goes through the same checks as any other's.
"""

import re
from dataclasses import replace
from typing import Any, Protocol

import numpy as np
import pandas as pd

from tttbridge.common import options as checks
from tttbridge.common.errors import DataError
from tttbridge.data.records import Records
from tttbridge.io import names
from tttbridge.tables import (
    bounds,
    censoring,
    dated,
    inspected,
    labels,
    life_periods,
    life_table,
    spans,
    start_stop,
    tallies,
    total_row,
    two_lists,
    units,
    unused,
    visits,
    vocabulary,
    warranty,
    warranty_long,
)
from tttbridge.tables.foreign import to_pandas
from tttbridge.tables.questions import flag
from tttbridge.tables.request import OPTIONS, ROLES, Request, listed
from tttbridge.tables.rows import Rows, checked_rows
from tttbridge.tables.table import Table


class Form(Protocol):
    NAME: str

    @property
    def OPTIONS(self) -> tuple[str, ...]: ...

    def recognise(self, table: Table, request: Request) -> Request | None:
        """The request with the columns that show this form, or None. It may raise a `Question`."""

    def read(self, table: Table, request: Request) -> Rows: ...


FORMS: tuple[Form, ...] = (inspected, life_table, bounds, start_stop, visits, dated, units)
_WIDE: tuple[Form, ...] = (two_lists, warranty_long, warranty)
_FOR_EVERY_FORM = ("by", "within", "placeholder", "ignore", "unit", "date_format", "dropna")


def lifetime_records(frame: pd.DataFrame, **options: Any) -> Records:
    """The rows of a table of lifetimes. The `options` are those of a `Request`."""
    request = Request(**options)
    if request.time is False:
        raise DataError("time: expected the name of a column, or its values; got False.")
    if request.time_at is not None:
        checks.choice("time_at", request.time_at, life_periods.PLACES)
    table = _table(frame, request)
    for role in ("by", "within", "mode"):
        table.take_labels(role, getattr(request, role))
    form, request = _recognised(table, request)
    if stray := request.given(*(name for name in OPTIONS if name not in (*form.OPTIONS, *_FOR_EVERY_FORM))):
        raise DataError(f"{stray[0]} ({flag(stray[0])}) cannot go with {form.NAME}, as which this table is read.")
    if form is units:
        unused.ask_for_the_time(table, request)
    rows = form.read(table, request)
    if rows.source is None:
        unused.ask(table, request, rows)
    return _records(table, request, rows)


def _table(frame: pd.DataFrame, request: Request) -> Table:
    frame = to_pandas("x", frame)
    label = getattr(getattr(frame, "index", None), "name", None)
    if label is not None and label not in frame.columns and _indexed_by_age(frame, request):
        frame = frame.reset_index()
    given = [getattr(request, role) for role in ROLES]
    table = Table(frame, *(value for value in given if not isinstance(value, float | int) or value in frame.columns))
    if request.placeholder is not False:
        total_row.skip(table, *given)
    for name in listed(request.ignore):
        table.ignore(name)
    for several in (request.inspected, request.as_of):
        for name in filter(table.has, several) if isinstance(several, list | tuple) else ():
            table.set_aside(name)
    return table


def _indexed_by_age(frame: pd.DataFrame, request: Request) -> bool:
    """As lifelines' event table is, and the result of a groupby."""
    label = frame.index.name
    if request.time is not None:
        return isinstance(request.time, str) and request.time == label
    is_time = names.suggests_time(label) and not any(map(names.suggests_time, frame.columns)) and frame.shape[1] > 1
    return is_time or bool(re.fullmatch(vocabulary.EXACT_TABLE, names.words(label)))


def _recognised(table: Table, request: Request) -> tuple[Form, Request]:
    """Forms whose rows hold several ages come first, since any of their columns could pass for something else."""
    for wide in _WIDE:
        if (found := wide.recognise(table, request)) is not None:
            return wide, found
    request = tallies.assigned(table, censoring.with_flags(table, spans.unpacked(table, request)))
    return next((form, found) for form in FORMS if (found := form.recognise(table, request)) is not None)


def _records(table: Table, request: Request, rows: Rows) -> Records:
    named = {role: column if rows.source is None else column.at(rows.source) for role, column in table.labels.items()}
    for role in ("by", "within") if rows.source is None else ():
        if role in named:
            labels.refuse_modes_as_groups(table, role, named[role], rows.failed)
    others = {"count": rows.count, "group": named.get("by"), "stratum": named.get("within")}
    keep = checked_rows(rows.time, rows.failed, rows.entry, request.dropna, *filter(None, others.values()))
    if "mode" in named:
        others["mode"] = labels.modes_of_failures(table, named["mode"], rows.failed)
    lower = (
        None if rows.lower is None or np.array_equal(rows.lower.values[keep], rows.time.values[keep]) else rows.lower
    )
    values = {"time": rows.time, "event": rows.failed, "entry": rows.entry, "lower": lower, **others}
    records = table.records(values, keep, None, rows.unit)
    units.require_a_failure(rows.failed.name, records.frame["event"].to_numpy())
    return replace(records, form=rows.form)
