"""Where the watch on a warranty chart's units ends, if that is before its cells do."""

from dataclasses import replace

import numpy as np
from scipy.special import bdtr

from tttbridge.common.arrays import Array
from tttbridge.common.wording import counted
from tttbridge.tables import dates, placeholders
from tttbridge.tables.chart import Chart, Grid
from tttbridge.tables.request import Request
from tttbridge.tables.table import Table

_CHANCE = 0.005  # of so few returns at a steady rate, below which the stop is asked about
_FEWEST_EXPECTED = 3  # returns after the stop, at the rate just before it
_GOODWILL = 0.05  # the share of the expected returns that may still be accepted out of warranty,
_FEWEST_BEFORE_GOODWILL = 3  # after so many periods: an earlier fall of that size is the end of early failures


def periods_watched(table: Table, request: Request, returns: Array, exposure: Array, places: list[str]) -> int:
    """How many periods count, given the totals of each. Zeros after a dead stop may stand for empty cells."""
    stop = None if request.placeholder is False else _dead_stop(returns, exposure)
    if stop is None:
        return len(returns)
    first, expected = stop
    late = int(returns[first:].sum())
    placeholders.ask_whether_records_end(
        request,
        f"{table.name('shipped')}: the returns stop after {places[first - 1]}. At the rate until then, about "
        f"{expected:,.0f} more were to be expected, and the chart has {late or 'none'}.",
        "If the warranty or the records end there",
        "If later failures would have been counted",
    )
    left_out = f", which leaves out {counted(late, 'later return')}" if late else ""
    table.notes.append(f"Observation was ended after {places[first - 1]}, where the returns stop{left_out}.")
    return first


def _dead_stop(returns: Array, exposure: Array) -> tuple[int, float] | None:
    """The first period after the most striking stop, and the returns that were to be expected from then on."""
    found = []
    for first in np.flatnonzero((returns[:-1] > 0) & (exposure[:-1] > 0)) + 1:
        before, watched = returns[first // 2 : first].sum(), exposure[first // 2 : first].sum()
        after, unwatched = returns[first:].sum(), exposure[first:].sum()
        expected = unwatched * min(before / watched, returns[first - 1] / exposure[first - 1])
        allowed = _GOODWILL * expected if first >= _FEWEST_BEFORE_GOODWILL else 0
        if expected >= _FEWEST_EXPECTED and after <= allowed:
            chance = bdtr(int(after), int(before + after), unwatched / (watched + unwatched))
            found += [(chance, -expected, int(first))] if chance < _CHANCE else []
    return (min(found)[2], -min(found)[1]) if found else None


def within_warranty(table: Table, request: Request, chart: Chart, shipped: Array) -> Chart:
    """The chart up to the age at which its returns stop dead, if the caller says that the warranty does."""
    edges = np.broadcast_to(chart.edges, (len(shipped), chart.edges.shape[-1]))
    watched = ~np.isnan(chart.returns)
    if not watched.any():
        return chart
    at_risk = shipped[:, None] - np.nancumsum(chart.returns, axis=1) + np.nan_to_num(chart.returns)
    ages, period = np.unique(edges[:, 1:][watched], return_inverse=True)
    returns, exposure = (np.bincount(period, values[watched]) for values in (chart.returns, at_risk * np.diff(edges)))
    kept = periods_watched(table, request, returns, exposure, [f"age {age:g}" for age in ages])
    return replace(chart, returns=np.where(edges[:, 1:] <= ages[kept - 1], chart.returns, np.nan))


def without_open_period(table: Table, chart: Chart) -> Chart:
    """A last period such as 12+ has no length, so its returns give no rate."""
    if chart.edges.ndim > 1 or np.isfinite(chart.edges[-1]):
        return chart
    table.notes.append(f"The last period has no stated end, so its units count as running at {chart.edges[-2]:g}.")
    return replace(chart, returns=chart.returns[:, :-1], edges=chart.edges[:-1])


def ship_ages(request: Request, grid: Grid, unit: str) -> Array | None:
    """How much older each shipment is than the newest, if the chart's dates and unit tell."""
    if grid.ship_dates is None or unit not in dates.SECONDS:
        return None
    calendar = dates.Calendar(request.date_format, [grid.ship_dates])
    seconds = calendar.read(str(grid.ship_dates.name), grid.ship_dates).values
    return None if np.isnan(seconds).any() else (seconds.max() - seconds) / dates.SECONDS[unit]


def finished_periods(table: Table, request: Request, grid: Grid, chart: Chart) -> Chart:
    """Without the cells of periods that a shipment is still in, if no one date has it through all its filled cells."""
    widths = np.diff(chart.edges)
    if chart.edges.ndim > 1 or np.allclose(widths, widths[0]):
        return chart
    if (older := ship_ages(request, grid, chart.unit)) is None:
        return chart
    reached, edges = np.sum(~np.isnan(chart.returns), axis=1), np.r_[chart.edges, np.inf]
    slack = widths[widths > 0].min() / 2
    if np.max(edges[reached] - older) < np.min(edges[reached + 1] - older) + slack:
        return chart
    newest = np.max((edges[reached - 1] - older)[reached > 0])  # the newest shipment is at least this old
    unfinished = (chart.edges[1:] > older[:, None] + newest + slack) & ~np.isnan(chart.returns)
    table.notes.append(
        f"Left out: {counted(int(unfinished.sum()), 'cell')} of periods that, by the dates of the shipments, may not "
        "be over. Their units count as running at the start of that period."
    )
    return replace(chart, returns=np.where(unfinished, np.nan, chart.returns))
