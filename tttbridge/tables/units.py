"""The plainest form of table: a row a unit, or several alike units, with its age and its status."""

import re

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.common.wording import counted
from tttbridge.io import names
from tttbridge.tables import dates, doubts, labels, placeholders, rival_times, status, vocabulary
from tttbridge.tables.columns import ReadColumn
from tttbridge.tables.questions import Question, option
from tttbridge.tables.request import Request, listed
from tttbridge.tables.rows import Rows, entry_ages
from tttbridge.tables.table import Table
from tttbridge.tables.unused_serials import ask_about_serials

NAME = "a row a unit"
OPTIONS = ("time", "event", "failure", "entry", "quantity", "mode")
_BY_DATES = f"; or, for dates, give {option('installed')} and {option('ended')}"


def recognise(table: Table, request: Request) -> Request:
    """Any table that has no other form."""
    return request


def read(table: Table, request: Request) -> Rows:
    entry = take_entry(table, request)
    series = take_ages(table, request)
    series, plus = status.split_plus(series)
    unit = table.unit(request.unit, series)
    ages = dates.amounts(table.name("time"), series, unit)
    counts = table.take_quantity(request.quantity)
    flags = labels.take_status(table, request, needed=plus is None)
    failed = with_plus(flags, plus, ages, request.event is False)
    entered = entry_ages(table.name("entry"), entry, ages, unit)
    doubts.refuse_split_ages(table, ages)
    placeholders.refuse_nines(table, request, ages)
    if request.time is None:
        rival_times.ask(table, request, series, ages.values, all_failed=bool((failed.values == 1).all()))
        _ask_about_looks(table, request, series, Rows(time=ages, failed=failed))
    table.notes += doubts.system_notes(table, ages, failed, named=request.time is not None) + doubts.age_notes(ages)
    if flags is None and plus is None and request.event is not False:
        table.notes += doubts.no_status_notes(table)
    if dates.duration_unit(series):
        table.notes.append(f"Durations are counted in {unit}.")
    return Rows(time=ages, failed=failed, entry=entered, count=counts, unit=unit)


def take_ages(table: Table, request: Request) -> pd.Series:
    """The column of ages, which must not hold dates."""
    series = table.take_time(request.time)
    series = table.take_only_numbers(_BY_DATES) if series is None else series
    name = table.name("time")
    if names.suggests_dates(series.name) or (series.dtype.kind in "OM" and dates.holds_dates(series)):
        raise DataError(f"{name}: holds dates, not ages. Name a column of ages{_BY_DATES}.")
    if request.time is None and dates.duration_unit(series) == "hours" and table.free(dates.holds_dates):
        raise DataError(f"{name}: may be the time of day. If it holds ages, give {option('time')}{_BY_DATES}.")
    return series


def take_entry(table: Table, request: Request) -> object:
    """The column of entries, or the one value given for all units, or None."""
    return request.entry if table.is_constant(request.entry) else table.take("entry", request.entry, vocabulary.ENTRY)


def _ask_about_looks(table: Table, request: Request, series: pd.Series, rows: Rows) -> None:
    """A failure that an inspection finds happened at some earlier age."""
    signs = [str(series.name), *map(str, listed(request.failure))]
    sign = next((text for text in signs if re.fullmatch(vocabulary.LOOK, names.words(text))), None)
    if sign is not None and (rows.failed.values == 0).any():
        if request.serial is None:
            ask_about_serials(table, rows)
        label = str(series.name)
        raise Question(
            f"{table.name('time')}: may be the age at an inspection, as {sign!r} suggests.",
            {
                "If each unit was inspected once, and may have failed at any age before": {"upper": label},
                "If these are the ages at which the units failed": {"time": label},
            },
        )


def with_plus(flags: ReadColumn | None, plus: Array | None, ages: ReadColumn, all_failed: bool = False) -> ReadColumn:
    """The failure flags, given a status column or none, and the rows whose time ends in "+" or none."""
    if plus is not None and (all_failed or flags is not None):
        ages.refuse(
            plus if flags is None else plus & (flags.values == 1),
            "marked + as still running, yet given as a failure",
            "Correct one of the two.",
        )
    return flags or ReadColumn("event", np.ones(len(ages.values)) if plus is None else 1.0 - plus, ages.index)


def require_a_failure(name: str, events: Array) -> None:
    if not events.any():
        raise DataError(
            f"{name}: there are no failures in the {counted(len(events), 'row')} used. "
            "Check the coding (1 is a failure, 0 a unit still running), or observe longer."
        )
