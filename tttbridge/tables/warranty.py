"""Warranty (Nevada) charts: a row for the units shipped in a period, and a column for each period of returns."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.io import names
from tttbridge.io.cells import is_datum
from tttbridge.tables import dates, placeholders
from tttbridge.tables.columns import Column
from tttbridge.tables.questions import Question, option
from tttbridge.tables.request import Request
from tttbridge.tables.rows import Rows, made_rows
from tttbridge.tables.table import Table
from tttbridge.tables.values import floats, is_numeric, is_whole, whole_numbers

NAME = "a warranty chart"
OPTIONS = ("shipped", "time_at", "cumulative")
_FEWEST_PERIODS = 3
_FIRST_COLUMNS = 4  # of numbers, among which, or last, the shipments stand
_MAX_ROWS = 5_000  # no more are searched for a chart that was not asked for
_FEWEST_RISES = 10  # steps along the rows, none of them down, before the returns are suspected of being running totals
_TOTAL = re.compile(r".*\b(totals?|sum|summe|gesamt|remaining|surviv\w+|rate|percent)\b.*")
_DAYS = {"days": (1, 1), "weeks": (7, 7), "months": (28, 31), "quarters": (89, 92), "years": (365, 366)}


@dataclass(frozen=True)
class _Chart:
    """`returns` has a row a shipment and a column a period of age, with NaN for those that it has not reached."""

    returns: Array
    unit: str
    from_period_zero: bool  # the first period is the one in which the units were shipped


def recognise(table: Table, request: Request) -> Request | None:
    if request.given("shipped"):
        return request
    if request.given("time", "event", "counts", "lower", "upper", "installed", "ended") or len(table.frame) > _MAX_ROWS:
        return None
    numeric = table.free(is_numeric)
    others = [
        series
        for series in numeric
        if not is_datum(str(series.name)) and not _TOTAL.fullmatch(names.words(series.name))
    ]
    if len(others) == 1 and len(numeric) > _FEWEST_PERIODS and _periods_are_named([series.name for series in numeric]):
        return replace(request, shipped=others[0].name)
    tallies = table.free(_may_count)
    if not len(tallies) > _FEWEST_PERIODS or table.sure_statuses():
        return None
    for place, shipped in enumerate(tallies[:_FIRST_COLUMNS] + tallies[-1:]):
        periods = [series for series in tallies if series is not shipped and _is_period(series, tallies[place + 1 :])]
        if len(periods) < _FEWEST_PERIODS or not _may_be_shipped(shipped):
            continue
        cells, labels = np.column_stack([floats(series) for series in periods]), [series.name for series in periods]
        is_chart = (
            _is_staircase(~np.isnan(cells))
            or _periods_are_named(labels)
            or all(str(label).isdecimal() for label in labels)
        )
        if is_chart and (floats(shipped) >= np.nanmax(cells, axis=1, initial=0)).all():
            return replace(request, shipped=shipped.name)
    return None


def _may_count(series: pd.Series) -> bool:
    return series.dtype.kind in "iuf" and is_whole(floats(series))


def _may_be_shipped(series: pd.Series) -> bool:
    """A column of whole numbers may instead name the shipments, hold ages, or be one of the periods."""
    if series.hasnans or is_datum(str(series.name)) or names.suggests_time(series.name):
        return False
    return not dates.holds_dates(series) and not (np.abs(np.diff(floats(series))) == 1).all()


def _is_period(series: pd.Series, later: list[pd.Series]) -> bool:
    if _TOTAL.fullmatch(names.words(series.name)):
        return False
    return any(series is other for other in later) or dates.holds_dates(pd.Series([series.name]))


def _is_staircase(filled: Array) -> bool:
    """Whether each row is one run of cells, which ends or starts a step on from that of another row."""
    runs = np.sum(np.diff(filled.astype(int), prepend=0, axis=1) == 1, axis=1)
    steps = np.diff(filled.sum(axis=1))
    in_order = (steps <= 0).all() or (steps >= 0).all()
    return bool((runs <= 1).all() and in_order and np.count_nonzero(steps) >= _FEWEST_PERIODS - 1)


def _periods_are_named(labels: list[Any]) -> bool:
    return dates.holds_dates(pd.Series(labels, dtype=object))


def read(table: Table, request: Request) -> Rows:
    series = table.take("shipped", request.shipped)
    shipped = whole_numbers(table.name("shipped"), series)
    shipped.refuse(np.isnan(shipped.values), "missing", "Fill it in, or remove the row.")
    periods = _take_periods(table, request, series)
    cells = np.column_stack([whole_numbers(f"returns (column {str(s.name)!r})", s).values for s in periods])
    chart = _by_age(table, request, [series.name for series in periods], cells, shipped)
    returns = _each_period(request, chart.returns, shipped)
    total, reached = np.nansum(returns, axis=1), np.sum(~np.isnan(returns), axis=1)
    shipped.refuse(total > shipped.values, "less than that row's returns", "Correct the numbers.")
    edges = _edges(table, request, chart)
    row, age = np.nonzero(returns > 0)
    values = {
        "time": np.r_[edges[age + 1], edges[reached]],
        "lower": np.r_[edges[age], edges[reached]],
        "failed": np.r_[np.ones(len(row)), np.zeros(len(total))],
        "count": np.r_[returns[row, age], shipped.values - total],
    }
    return made_rows(table.frame.index, np.r_[row, np.arange(len(total))], request.unit or chart.unit, NAME, **values)


def _take_periods(table: Table, request: Request, shipped: pd.Series) -> list[pd.Series]:
    """The columns named by dates, or else the columns of numbers after that of the shipments."""
    labels = list(table.frame.columns)
    after = labels[labels.index(shipped.name) + 1 :] if "shipped" in table.roles else labels
    periods = table.free(lambda s: dates.holds_dates(pd.Series([s.name], dtype=object)))
    if len(periods) < 2:
        periods = table.free(lambda s: s.name in after and (s.dtype.kind in "iuf" or is_numeric(s)))
        periods = [series for series in periods if not _TOTAL.fullmatch(names.words(series.name))]
    if len(periods) < 2:
        raise DataError(
            f"{table.name('shipped')}: a warranty chart needs a column of returns for each period, after this one. "
            f"The columns are {table.listing()}."
        )
    for series in periods:
        placeholders.refuse_error_cells(table, request, series, "the period is empty")
        table.set_aside(series.name)
    return periods


def _by_age(table: Table, request: Request, labels: list[Any], cells: Array, shipped: Column) -> _Chart:
    """The columns are periods of the calendar, in which each row starts later, or periods of age."""
    filled = ~np.isnan(cells)
    if _periods_are_named(labels) and (ship_dates := table.free(dates.holds_dates)):
        return _by_calendar(table, request, labels, cells, table.adopt("installed", ship_dates[0]))
    unit = names.unit_in(re.sub(r"\d+", "", str(labels[0]))) or "periods"
    first = np.where(filled.any(axis=1), filled.argmax(axis=1), len(labels))
    remedy = "Write 0 for a period without returns, or name the periods and shipments by dates such as 2023-01."
    runs = np.sum(np.diff(filled.astype(int), prepend=0, axis=1) == 1, axis=1)
    shipped.refuse(runs > 1, "in a row with a gap among its returns", remedy)
    if first[filled.any(axis=1)].any():
        opens_with_itself = any(
            names.plain(s.iloc[int(first.argmin())]) == names.plain(labels[0]) for s in table.free()
        )
        return _Chart(_shifted(cells, first), unit, opens_with_itself)
    _refuse_zeros_for_blanks(table, cells)
    return _Chart(
        cells, unit, re.findall(r"\d+", str(labels[0]))[:1] == ["0"] and not re.search(r"0\D+\d", str(labels[0]))
    )


def _refuse_zeros_for_blanks(table: Table, cells: Array) -> None:
    """A triangle of zeros is periods that the units had not reached, or did not yet exist in."""
    row, column = np.indices(cells.shape)
    corners = (column < row, row + column >= cells.shape[1])
    if not np.isnan(cells).any() and any(corner.any() and not cells[corner].any() for corner in corners):
        raise DataError(
            f"{table.name('shipped')}: a corner of the chart is all zeros. Leave empty the periods in which a "
            "shipment was not in service, so that they are not taken as periods without returns."
        )


def _shifted(cells: Array, first: Array) -> Array:
    """Each row moved to the left, to begin with its `first` column."""
    columns = first[:, None] + np.arange(cells.shape[1])
    padded = np.c_[cells, np.full(len(cells), np.nan)]
    return np.take_along_axis(padded, np.minimum(columns, cells.shape[1]), axis=1)


def _by_calendar(table: Table, request: Request, labels: list[Any], cells: Array, ship_dates: pd.Series) -> _Chart:
    headers = pd.Series(labels, dtype=object)
    calendar = dates.Calendar(request.date_format, [headers, ship_dates])
    shipped_on, returned_in = calendar.read(table.name("installed"), ship_dates), calendar.read("the header", headers)
    written = replace(shipped_on, values=ship_dates.to_numpy(dtype=object))
    written.refuse(np.isnan(shipped_on.values), "missing", "Give the period of each shipment.")
    order = np.argsort(returned_in.values)
    cells, starts = cells[:, order], returned_in.values[order]
    days = np.rint(np.diff(starts) / dates.DAY)
    unit = next((unit for unit, (least, most) in _DAYS.items() if ((least <= days) & (days <= most)).all()), None)
    if unit is None:
        raise DataError(f"The periods {[str(label) for label in labels]} must follow each other, with none left out.")
    own = np.floor(
        (shipped_on.values - starts[0]) / np.mean(np.diff(starts)) + _offset(shipped_on.values, starts)
    ).astype(int)
    age = np.arange(len(starts)) - own[:, None]
    written.refuse(((age < 0) & (cells > 0)).any(axis=1), "later than some of that row's returns", "Correct the row.")
    remedy = "The chart lacks that shipment's first returns, so its survivors are unknown. Remove the row."
    written.refuse(own < -1, "more than a period before the first column", remedy)
    from_zero = bool(((age == 0) & (cells > 0)).any())
    if from_zero:
        written.refuse(own < 0, "before the first column", remedy)
    # Returns stop for all shipments at one age if the warranty does.
    oldest = age[~np.isnan(cells)].max(initial=0)
    watched = (age >= 1 - from_zero) & (age <= oldest) & ~_not_yet_reported(cells)
    if (watched & np.isnan(cells)).any():
        table.notes.append("Empty cells within the chart were taken as periods without returns.")
    return _Chart(_shifted(np.where(watched, np.nan_to_num(cells), np.nan), own + 1 - from_zero), unit, from_zero)


def _offset(shipped_on: Array, starts: Array) -> float:
    """Dates that mark periods as the header's do are rounded to the nearest; other days are rounded down."""
    inside = shipped_on[(shipped_on >= starts[0]) & (shipped_on <= starts[-1])]
    return 0.5 if np.isin(inside, starts).all() else 0.0


def _not_yet_reported(cells: Array) -> Array:
    """The last columns, if they are wholly empty."""
    return np.cumsum(np.sum(~np.isnan(cells), axis=0)[::-1])[::-1] == 0


def _each_period(request: Request, returns: Array, shipped: Column) -> Array:
    steps = np.diff(returns, axis=1, prepend=0)
    if request.cumulative:
        shipped.refuse(np.sum(steps < 0, axis=1) > 0, "in a row whose returns fall", "A running total cannot fall.")
        return steps
    if (
        request.cumulative is None
        and not (steps < 0).any()
        and np.sum(steps[:, 1:] > 0) >= min(_FEWEST_RISES, len(steps))
    ):
        raise Question(
            f"{shipped.name}: the returns never fall along a row.",
            {"If they are running totals": {"cumulative": True}, "If they are each period's": {"cumulative": False}},
        )
    return returns


def _edges(table: Table, request: Request, chart: _Chart) -> Array:
    """The ages at which the periods meet."""
    if request.time_at in ("end", "exact"):
        raise DataError(f"{option('time_at', request.time_at)} is for life tables. A chart takes start or middle.")
    if chart.from_period_zero and request.time_at is None:
        raise Question(
            f"{table.name('shipped')}: some units were returned in the period of their shipment, and the rate in it "
            "depends on how long they had served.",
            {
                "If they entered service all through that period": {"time_at": "middle"},
                "If they entered service at its start": {"time_at": "start"},
            },
        )
    edges = np.arange(chart.returns.shape[1] + 1, dtype=float)
    edges = np.maximum(edges - 0.5, 0) if request.time_at == "middle" else edges
    table.notes.append(f"A shipment's first period of returns was taken as the ages from 0 to {edges[1]:g}.")
    return edges
