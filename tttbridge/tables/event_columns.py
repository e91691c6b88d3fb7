"""Which columns of a table of events hold its times and its quantities."""

import re
from typing import Any

import numpy as np
import pandas as pd

from tttbridge.common.errors import DataError
from tttbridge.common.wording import counted
from tttbridge.io import names
from tttbridge.tables import dates, event_doubts, status, timeline
from tttbridge.tables.columns import ReadColumn
from tttbridge.tables.table import Table, option, whole_numbers

_GAPS = re.compile(r"\b(between|gaps?|tbf|inter ?(arrival|failure)\w*|intervals?|since (last|previous))\b")
_COUNTS = f" If each row is a period, such as a month, name it with {option('counts')} instead."


def take_stops(table: Table, end: Any, event: Any) -> pd.Series | None:
    """The times of start-stop rows. A column called end holds them only beside a status, and no other times."""
    if stops := table.free(lambda s: re.fullmatch(timeline.STOP, names.words(s.name))):
        return table.take_sole("time", [series.name for series in stops])
    ends = table.free(lambda s: re.fullmatch(timeline.END, names.words(s.name)))
    name = end if table.has(end) else ends[0].name if len(ends) == 1 and end is None else None
    others = table.free(lambda s: s.name != name and (names.suggests_time(s.name) or dates.holds_dates(s)))
    has_status = event is not None or table.free(lambda s: status.resemblance(s) == 2)
    return table.take("time", name) if name is not None and has_status and not others else None


def take_quantities(table: Table, given: Any, failed: ReadColumn) -> ReadColumn | None:
    """How many failures each row stands for. In a repair log such a column often counts parts, so it needs naming,
    unless it is 0 in just the rows that are no failures."""
    is_failure = failed.values == 1
    given = event_doubts.ends_count_nothing(table, is_failure) if given is None else given
    if given is None:
        return table.take_quantity(None, None, _COUNTS)
    if (series := table.take("quantity", given)) is None:
        return None
    column = whole_numbers(table.name("quantity"), series)
    if empty := int((is_failure & (column.values == 0)).sum()):
        table.notes.append(f"Not counted as failures: {counted(empty, 'row')} with a quantity of 0.")
    return ReadColumn(column.name, np.where(is_failure, column.values, 1), column.index)


def take_times(table: Table, given: Any) -> pd.Series:
    series = table.take_time(given)
    if given is None and series is not None and (others := table.free(dates.holds_dates)):
        table.take_sole("time", [series.name, *(other.name for other in others)])  # which refuses to choose
    series = timeline.sole_dates(table) if series is None else series
    return table.take_only_numbers() if series is None else series


def require_right_form(table: Table, series: pd.Series, dated: bool, gaps: bool, start: Any) -> None:
    name = table.name("time")
    if dated and gaps:
        raise DataError(f"{name}: holds dates, not times between failures. Leave out gaps (--gaps).")
    if not dated and not gaps and _GAPS.search(names.words(series.name)):
        raise DataError(
            f"{name}: is named like times between failures. If it holds those, give gaps=True (--gaps); "
            "if it holds cumulative times, rename it."
        )
    if not dated and start is None and (names.suggests_dates(series.name) or names.words(series.name) == "year"):
        raise DataError(
            f"{name}: is named like dates but holds plain numbers, so observation would start at 0. "
            f"Give {option('start', 'NUMBER')}. {dates.SERIAL_REMEDY}"
        )
