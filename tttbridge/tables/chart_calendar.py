"""Warranty charts whose columns are named by dates, so that each shipment starts in a later one."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.tables import chart_ends, dates
from tttbridge.tables.chart import Chart, Grid, shifted, unit_steps
from tttbridge.tables.columns import ReadColumn
from tttbridge.tables.questions import Question
from tttbridge.tables.request import Request
from tttbridge.tables.table import Table

_DAYS = {"days": (1, 1), "weeks": (7, 7), "months": (28, 31), "quarters": (89, 92), "years": (365, 366)}
_LACKS_FIRST = "The chart lacks that shipment's first returns, so its survivors are unknown. Remove the row."


def _unit_between(starts: Array) -> str | None:
    days = np.rint(np.diff(starts) / dates.DAY)
    return next((unit for unit, (least, most) in _DAYS.items() if ((least <= days) & (days <= most)).all()), None)


def require_even(table: Table, request: Request, labels: list[Any]) -> None:
    """Without the dates of the shipments, ages can only be counted in columns."""
    headers = pd.Series(labels, dtype=object)
    starts = np.sort(dates.Calendar(request.date_format, [headers]).read("the header", headers).values)
    steps = np.diff(starts)
    if _unit_between(starts) is None and not np.allclose(steps, steps[0], rtol=0.1):  # months differ by as much
        raise DataError(
            f"{table.name('shipped')}: the periods {[str(label) for label in labels]} differ in length. Add a column "
            "with the date of each shipment."
        )


def by_calendar(table: Table, request: Request, grid: Grid, ship_dates: pd.Series) -> Chart:
    headers = pd.Series(grid.labels, dtype=object)
    calendar = dates.Calendar(request.date_format, [headers, ship_dates])
    shipped_on, returned_in = calendar.read(table.name("installed"), ship_dates), calendar.read("the header", headers)
    written = replace(shipped_on, values=ship_dates.to_numpy(dtype=object))
    written.refuse(np.isnan(shipped_on.values), "missing", "Give the period of each shipment.")
    order = np.argsort(returned_in.values)
    grid = replace(grid, cells=grid.cells[:, order], labels=[grid.labels[place] for place in order])
    cells, starts = grid.cells, returned_in.values[order]
    if (unit := _unit_between(starts)) is None:
        return _by_uneven_dates(table, request, grid, written, shipped_on.values, starts)
    own = np.floor(
        (shipped_on.values - starts[0]) / np.mean(np.diff(starts)) + _offset(shipped_on.values, starts)
    ).astype(int)
    age = np.arange(len(starts)) - own[:, None]
    written.refuse(((age < 0) & (cells > 0)).any(axis=1), "later than some of that row's returns", "Correct the row.")
    written.refuse(own < -1, "more than a period before the first column", _LACKS_FIRST)
    from_zero = bool(((age == 0) & (cells > 0)).any())
    if from_zero:
        written.refuse(own < 0, "before the first column", _LACKS_FIRST)
    returns = shifted(_watched(table, request, grid, age, age >= 1 - from_zero), own + 1 - from_zero)
    return Chart(returns, unit_steps(returns), unit, from_zero)


def _offset(shipped_on: Array, starts: Array) -> float:
    """Dates that mark periods as the header's do are rounded to the nearest; other days are rounded down."""
    inside = shipped_on[(shipped_on >= starts[0]) & (shipped_on <= starts[-1])]
    return 0.5 if np.isin(inside, starts).all() else 0.0


def _watched(table: Table, request: Request, grid: Grid, age: Array, in_service: Array) -> Array:
    """The cells, with NaN for just those in which a return would not have been recorded."""
    cells = grid.cells
    oldest = age[~np.isnan(cells)].max(initial=0)  # returns stop for all shipments at one age if the warranty does
    reported = np.cumsum(np.sum(~np.isnan(cells), axis=0)[::-1])[::-1] > 0
    watched = in_service & (age <= oldest) & reported
    # Months still to come may be filled with zeros. Only ages that have had returns would be expected to show some.
    exposure = grid.shipped.values @ (watched & (age <= age[cells > 0].max(initial=0)))
    places = [f"the column {str(label)!r}" for label in grid.labels]
    watched[:, chart_ends.periods_watched(table, request, np.nansum(cells, axis=0), exposure, places) :] = False
    if (watched & np.isnan(cells)).any():
        table.notes.append("Empty cells within the chart were taken as periods without returns.")
    return np.where(watched, np.nan_to_num(cells), np.nan)


def _by_uneven_dates(
    table: Table, request: Request, grid: Grid, written: ReadColumn, shipped_on: Array, ends: Array
) -> Chart:
    """Each shipment has ages of its own, from its date to those of the columns."""
    if request.time_at != "end":
        raise Question(
            f"{table.name('shipped')}: the periods {[str(label) for label in grid.labels]} are not evenly spaced "
            "days, weeks, months, quarters or years. If returns are missing, add their columns. If a name is the "
            "start of a longer period, name that column by its end.",
            {"If each column counts all returns since the one before, up to its own date": {"time_at": "end"}},
        )
    age, unit = (ends - shipped_on[:, None]) / dates.DAY, "days"
    if all(dates.to_date(moment).day == 1 for moment in np.r_[ends, shipped_on]):
        age, unit = np.rint(age * dates.DAY / dates.SECONDS["months"]), "months"
    remedy = "Name each column by the last day of its period, and each shipment by the day on which it entered service."
    written.refuse(((age <= 0) & (grid.cells > 0)).any(axis=1), "not before all of that row's returns", remedy)
    first = np.sum(age <= 0, axis=1)
    returns = shifted(_watched(table, request, grid, age, age > 0), first)
    edges = np.fmax.accumulate(np.c_[np.zeros(len(age)), shifted(age, first)], axis=1)
    return Chart(returns, edges, unit)
