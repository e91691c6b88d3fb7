"""Warranty (Nevada) charts: a row for the units shipped in a period, and a column for each period of returns."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.common.wording import natural_order
from tttbridge.io import names
from tttbridge.io.cells import is_datum
from tttbridge.tables import chart_calendar, chart_ends, chart_headers, chart_records, dates, placeholders, vocabulary
from tttbridge.tables.chart import Chart, Grid, shifted, unit_steps
from tttbridge.tables.columns import ReadColumn
from tttbridge.tables.finder import choices
from tttbridge.tables.questions import Question, option
from tttbridge.tables.request import Request
from tttbridge.tables.rows import Rows, made_rows
from tttbridge.tables.running_totals import names_total
from tttbridge.tables.table import Table
from tttbridge.tables.values import floats, is_numeric, is_whole, refuse_shares, whole_numbers

NAME = "a warranty chart"
OPTIONS = ("shipped", "time_at", "cumulative")
_FEWEST_PERIODS = 3
_FIRST_COLUMNS = 4  # of numbers, among which, or last, the shipments stand
_MAX_ROWS = 5_000  # no more are searched for a chart that was not asked for
_FEWEST_RISES = 10  # steps along the rows, none of them down, before the returns are suspected of being running totals
_MADE = r"(units |qty )?(produced|production|built|made|manufactured|installed|activated|registered)"
_STOCK = re.compile(r"\b(installed base|fleet size|total in (the )?field)\b")
_TOTAL = re.compile(r".*\b(totals?|sum|summe|gesamt|remaining|surviv\w+|rate|percent)\b.*")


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
        in_number_order = sorted(range(len(labels)), key=lambda place: natural_order(labels[place]))  # M1, M10, M2
        is_chart = (
            _is_staircase(~np.isnan(cells))
            or _is_staircase(~np.isnan(cells[:, in_number_order]))
            or _periods_are_named(labels)
            or all(str(label).isdecimal() for label in labels)
            or (chart_headers.state_ages(labels) and all(s.name in labels for s in table.time_candidates()))
        )
        if is_chart and not (floats(shipped) < np.nanmax(cells, axis=1, initial=0)).any():
            return replace(request, shipped=_of_several(table, shipped))
    return None


def _of_several(table: Table, first: pd.Series) -> Any:
    """Of the units made, shipped and sold, only those that entered service were at risk."""
    found = table.named(rf"{vocabulary.SHIPPED}|{_MADE}", lambda s: _may_count(s) and _may_be_shipped(s))
    labels = list(dict.fromkeys([first.name, *(series.name for series in found)]))
    if len(labels) > 1:
        raise Question(
            f"shipped: any of the columns {list(map(str, labels))} may count the units that entered service.",
            choices("shipped", labels),
        )
    return first.name


def _may_count(series: pd.Series) -> bool:
    return series.dtype.kind in "iuf" and is_whole(floats(series))


def _may_be_shipped(series: pd.Series) -> bool:
    """A column of whole numbers may instead name the shipments, hold ages, or be one of the periods."""
    if re.fullmatch(vocabulary.SHIPPED, names.words(series.name)):
        return True
    if series.hasnans or is_datum(str(series.name)) or names.suggests_time(series.name):
        return False
    return not dates.holds_dates(series) and not (np.abs(np.diff(floats(series))) == 1).all()


def _is_period(series: pd.Series, later: list[pd.Series]) -> bool:
    if _TOTAL.fullmatch(names.words(series.name)):
        return False
    is_named = dates.holds_dates(pd.Series([series.name])) or (not later and chart_headers.state_ages([series.name]))
    return is_named or any(series is other for other in later)


def _is_staircase(filled: Array) -> bool:
    """Whether each row is one run of cells, which ends or starts a step on from that of another row."""
    steps = np.diff(filled.sum(axis=1))
    in_order = (steps <= 0).all() or (steps >= 0).all()
    return bool((_runs(filled) <= 1).all() and in_order and np.count_nonzero(steps) >= _FEWEST_PERIODS - 1)


def _runs(filled: Array) -> Array:
    return np.sum(np.diff(filled.astype(int), prepend=0, axis=1) == 1, axis=1)


def _periods_are_named(labels: list[Any]) -> bool:
    return dates.holds_dates(pd.Series(labels, dtype=object))


def read(table: Table, request: Request) -> Rows:
    series: pd.Series = table.take("shipped", request.shipped)
    shipped = whole_numbers(table.name("shipped"), series)
    if (names_total(series.name) or _STOCK.search(names.words(series.name))) and (np.diff(shipped.values) >= 0).all():
        table.notes.append(f"Read as a running total, so that each row has what it adds: {shipped.name}.")
        shipped = replace(shipped, values=np.diff(shipped.values, prepend=0))
    periods = _take_periods(table, request, series)
    cells = np.column_stack([whole_numbers(f"returns (column {str(s.name)!r})", s).values for s in periods])
    ship_dates = next(iter(table.free(dates.holds_dates)), None)
    return rows_of(table, request, Grid([s.name for s in periods], cells, shipped, ship_dates, np.arange(len(cells))))


def rows_of(table: Table, request: Request, grid: Grid) -> Rows:
    """The returns of each period as failures within it, and the rest of each shipment as running."""
    shipped = grid.shipped
    shipped.refuse(np.isnan(shipped.values), "missing", "Fill it in, or remove the row.")
    chart = _by_age(table, request, grid)
    if (returns := _each_period(request, chart, shipped)) is not chart.returns:
        _refuse_zeros_for_blanks(table, returns)  # totals may have been carried on into the future
    chart = replace(chart, returns=returns)
    too_many = np.nansum(chart.returns, axis=1) > shipped.values
    shipped.refuse(too_many, "less than that row's returns", "Correct the numbers.")
    chart = chart_ends.finished_periods(table, request, grid, chart_ends.without_open_period(table, chart))
    chart = replace(chart, edges=_edges(table, request, chart))
    chart = chart_records.whole_periods(table, request, chart, shipped.values)
    returns = chart_ends.within_warranty(table, request, chart, shipped.values).returns
    edges = np.broadcast_to(chart.edges, (len(returns), returns.shape[1] + 1))
    row, age = np.nonzero(returns > 0)
    every = np.arange(len(returns))
    reached = edges[every, np.sum(~np.isnan(returns), axis=1)]
    values = {
        "time": np.r_[edges[row, age + 1], reached],
        "lower": np.r_[edges[row, age], reached],
        "failed": np.r_[np.ones(len(row)), np.zeros(len(every))],
        "count": np.r_[returns[row, age], shipped.values - np.nansum(returns, axis=1)],
    }
    return made_rows(table.frame.index, grid.source[np.r_[row, every]], request.unit or chart.unit, NAME, **values)


def _take_periods(table: Table, request: Request, shipped: pd.Series) -> list[pd.Series]:
    """The columns named by dates, or else the columns of numbers after that of the shipments."""
    labels = list(table.frame.columns)
    after = labels[labels.index(shipped.name) + 1 :] if "shipped" in table.roles else labels
    if len(after) < 2:
        after = [label for label in labels if chart_headers.state_ages([label])]
    periods = table.free(lambda s: dates.holds_dates(pd.Series([s.name], dtype=object)))
    if len(periods) < 2:
        periods = table.free(lambda s: s.name in after and (s.dtype.kind in "iuf" or is_numeric(s)))
        other_counts = f"{_TOTAL.pattern}|{vocabulary.SHIPPED}|{_MADE}"
        periods = [series for series in periods if not re.fullmatch(other_counts, names.words(series.name))]
    if len(periods) < 2:
        raise DataError(
            f"{table.name('shipped')}: a warranty chart needs a column of returns for each period, after this one. "
            f"The columns are {table.listing()}."
        )
    for series in periods:
        refuse_shares(f"returns (column {str(series.name)!r})", series)
        placeholders.refuse_error_cells(table, request, series, "the period is empty")
        table.set_aside(series.name)
    return periods


def _by_age(table: Table, request: Request, grid: Grid) -> Chart:
    """The columns are periods of the calendar, in which each row starts later, or periods of age."""
    labels, cells = grid.labels, grid.cells
    if _periods_are_named(labels):
        if grid.ship_dates is not None:
            table.adopt("installed", grid.ship_dates)
            return chart_calendar.by_calendar(table, request, grid, grid.ship_dates)
        chart_calendar.require_even(table, request, labels)
    filled = ~np.isnan(cells)
    first = np.where(filled.any(axis=1), filled.argmax(axis=1), len(labels))
    starts_late = first[filled.any(axis=1)] > 0
    is_calendar = starts_late.any() and 2 * starts_late.sum() >= len(starts_late)
    is_calendar = is_calendar and not chart_headers.count_down(labels)
    unit = chart_headers.unit_of(labels) or "periods"
    if is_calendar:
        _refuse_gaps(grid, _runs(filled) > 1)
        own_label = (names.plain(s.iloc[grid.source[first.argmin()]]) for s in table.free())
        edges = unit_steps(cells) * chart_headers.step_of(table, labels)
        return Chart(shifted(cells, first), edges, unit, names.plain(labels[0]) in own_label)
    chart = chart_headers.by_ages(table, request, labels, cells) or Chart(cells, unit_steps(cells), unit)
    _refuse_gaps(grid, np.sum(np.diff(np.isnan(chart.returns).astype(int), axis=1) < 0, axis=1) > 0)
    _refuse_zeros_for_blanks(table, chart.returns)
    return chart


def _refuse_gaps(grid: Grid, has_gap: Array) -> None:
    remedy = "Write 0 for a period without returns, or name the periods and shipments by dates such as 2023-01."
    grid.shipped.refuse(has_gap, "in a row with a gap among its returns", remedy)


def _refuse_zeros_for_blanks(table: Table, cells: Array) -> None:
    """A triangle of zeros is periods that the units had not reached, or did not yet exist in."""
    row, column = np.indices(cells.shape)
    corners = (column < row, row + column >= cells.shape[1])
    if not np.isnan(cells).any() and any(corner.any() and not cells[corner].any() for corner in corners):
        raise DataError(
            f"{table.name('shipped')}: a corner of the chart is all zeros. Leave empty the periods in which a "
            "shipment was not in service, so that they are not taken as periods without returns."
        )


def _each_period(request: Request, chart: Chart, shipped: ReadColumn) -> Array:
    returns, cumulative = chart.returns, chart.cumulative if request.cumulative is None else request.cumulative
    steps = np.diff(returns, axis=1, prepend=0)
    if cumulative:
        shipped.refuse(np.sum(steps < 0, axis=1) > 0, "in a row whose returns fall", "A running total cannot fall.")
        return steps
    if cumulative is None and not (steps < 0).any() and np.sum(steps[:, 1:] > 0) >= min(_FEWEST_RISES, len(steps)):
        raise Question(
            f"{shipped.name}: the returns never fall along a row.",
            {"If they are running totals": {"cumulative": True}, "If they are each period's": {"cumulative": False}},
        )
    return returns


def _edges(table: Table, request: Request, chart: Chart) -> Array:
    """The ages at which the periods meet."""
    if request.time_at == "exact" or (request.time_at == "end" and chart.from_period_zero):
        raise DataError(f"{option('time_at', request.time_at)} does not fit this chart, which takes start or middle.")
    if chart.from_period_zero and request.time_at is None:
        raise Question(
            f"{table.name('shipped')}: some units were returned in the period of their shipment, and the rate in it "
            "depends on how long they had served.",
            {
                "If they entered service all through that period": {"time_at": "middle"},
                "If they entered service at its start": {"time_at": "start"},
            },
        )
    edges = chart.edges
    if edges.ndim > 1:
        table.notes.append("Each column was taken as the returns since the one before, up to its own date.")
        return edges
    widths = np.diff(edges)
    if request.time_at == "middle":
        edges = np.maximum(edges - widths[0] / 2, 0)
    if np.allclose(widths, 1):
        table.notes.append(f"A shipment's first period of returns was taken as the ages from 0 to {edges[1]:g}.")
    else:
        ends = ", ".join(f"{edge:g}" for edge in edges[1:])
        table.notes.append(f"By their headers, the periods of returns were taken to end at the ages {ends}.")
    return edges
