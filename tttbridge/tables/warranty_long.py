"""A warranty chart in long form: a row for each shipment and period, with the units shipped and those returned."""

import itertools
import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.io import names
from tttbridge.tables import chart_ends, chart_headers, dates, vocabulary, warranty
from tttbridge.tables.chart import Grid
from tttbridge.tables.questions import Question
from tttbridge.tables.request import Request
from tttbridge.tables.rows import Rows
from tttbridge.tables.table import Table
from tttbridge.tables.values import floats, is_numeric, is_whole, whole_numbers

NAME = warranty.NAME
OPTIONS = (*warranty.OPTIONS, "counts", "time")
_OF_OTHER_FORMS = (
    *("event", "failure", "quantity", "entry", "mode", "serial", "lower", "upper"),
    *("at_risk", "withdrawn", "inspected", "installed", "ended", "as_of"),
)
_MAX_ROWS, _MAX_COLUMNS = 20_000, 8  # no larger table is searched for a chart that was not asked for
_FEWEST_SHIPMENTS = 3  # of different lengths, before a table is asked about for its values alone
_FILLED = 1 / 3  # of the pairs of shipment and period: a chart has about half, and a list of units far fewer
_ROWS_A_PERIOD = 1.5  # on average, since the shipments go through the same periods
_SLACK = 0.1  # of a period, by which the calendar's months may differ from a twelfth of a year


@dataclass(frozen=True)
class _Layout:
    shipped: pd.Series
    returns: pd.Series
    period: pd.Series  # an age or a date
    shipment: Array  # a number for each, from 0 in the order of their first rows


def recognise(table: Table, request: Request) -> Request | None:
    if request.given(*_OF_OTHER_FORMS) or request.event is False:
        return None
    if _is_stated(request):
        return request
    is_large = len(table.frame) > _MAX_ROWS or table.frame.shape[1] > _MAX_COLUMNS
    is_wide = sum(bool(re.search(r"\d", str(label))) for label in table.frame.columns) > 1
    if is_large or is_wide or request.quantity is False or (layout := _layout(table, request)) is None:
        return None
    found = {"shipped": layout.shipped.name, "counts": layout.returns.name, "time": layout.period.name}
    says_shipped = request.given("shipped") or _is_named(layout.shipped, vocabulary.SHIPPED)
    says_returns = request.given("counts") or _is_named(layout.returns, vocabulary.RETURNS)
    if says_shipped and says_returns and (request.given("time") or _names_period(layout.period)):
        return replace(request, **found)
    is_staircase = len(np.unique(np.bincount(layout.shipment))) >= _FEWEST_SHIPMENTS
    if not (is_staircase or says_shipped) or table.sure_statuses():
        return None
    shipped, returns, period = map(str, found.values())
    raise Question(
        f"shipped: {shipped!r} repeats over the values of {period!r}, as in a warranty chart with a row for each "
        "shipment and period.",
        {
            f"If {returns!r} of those units came back in that period": {role: str(n) for role, n in found.items()},
            "If each row is a new sample, inspected once": {"inspected": shipped, "counts": returns, "time": period},
            "If each row is one unit": {"quantity": False, "counts": None, "shipped": None},
        },
    )


def _is_stated(request: Request) -> bool:
    return bool(request.given("shipped") and request.given("counts"))


def _is_named(series: pd.Series, pattern: str) -> bool:
    return bool(re.fullmatch(pattern, names.words(series.name)))


def _names_period(series: pd.Series) -> bool:
    return names.suggests_time(series.name) or dates.holds_dates(series)


def _layout(table: Table, request: Request) -> _Layout | None:
    """The first columns that fit, trying those with the usual names before the others."""
    whole = table.free(lambda s: s.dtype.kind in "iuf" and is_whole(floats(s)) and not _names_period(s))
    sizes = [s for s in whole if not _is_named(s, f"{vocabulary.AT_RISK}|{vocabulary.INSPECTED}")]
    sizes = [s for s in sizes if 2 * s.nunique() <= len(s) and not s.hasnans]
    sizes = sorted(sizes, key=lambda s: not _is_named(s, vocabulary.SHIPPED))
    tallies = [s for s in whole if (floats(s) > 1).any()]
    tallies = sorted(tallies, key=lambda s: not _is_named(s, vocabulary.RETURNS))
    sizes = [table.peek("shipped", request.shipped)] if request.given("shipped") else sizes
    tallies = [table.peek("counts", request.counts)] if request.given("counts") else tallies
    for shipped, returns in itertools.product(sizes, tallies):
        if shipped.name == returns.name:
            continue
        for period in _periods(table, request, shipped, returns):
            if (shipment := _shipments(table, shipped, returns, period)) is not None:
                layout = _Layout(shipped, returns, period, shipment)
                if _is_stated(request) or _looks_like_a_chart(layout):
                    return layout
    return None


def _looks_like_a_chart(layout: _Layout) -> bool:
    rows, periods = len(layout.shipment), layout.period.nunique()
    is_shared = rows >= periods * max(_ROWS_A_PERIOD, _FILLED * (layout.shipment.max() + 1))
    return bool(is_shared and (floats(layout.shipped) > np.nan_to_num(floats(layout.returns))).all())


def _periods(table: Table, request: Request, *used: pd.Series) -> list[pd.Series]:
    """The columns that may hold the ages or dates of the returns, the likeliest first."""
    if request.time is not None:
        return [table.peek("time", request.time)]
    free = table.free(lambda s: all(s.name != other.name for other in used) and not s.hasnans)
    dated = [series for series in free if dates.holds_dates(series)]
    ages = [
        s for s in free if not dates.holds_dates(s) and (is_numeric(s) or chart_headers.state_ages(list(s.unique())))
    ]
    named = [series for series in ages if names.suggests_time(series.name)]
    if named or len(dated) != 2:
        return named or [series for series in ages if series.duplicated().any()]
    calendar = dates.Calendar(request.date_format, dated)
    return [max(dated, key=lambda series: calendar.read(str(series.name), series).values.mean())]


def _shipments(table: Table, shipped: pd.Series, returns: pd.Series, period: pd.Series) -> Array | None:
    """Rows told apart by the fewest columns under which the size is one number and no period comes twice."""
    others = table.free(lambda s: s.name not in (shipped.name, returns.name, period.name))
    keys = [pd.factorize(series)[0] for series in sorted(others, key=lambda s: not dates.holds_dates(s))]
    groups = [pd.factorize(np.asarray(column.values))[0] for column in table.labels.values()]
    sizes, periods = pd.factorize(shipped)[0], pd.factorize(period)[0]
    for chosen in itertools.chain.from_iterable(itertools.combinations(keys, count) for count in (0, 1, 2)):
        shipment = _numbered(np.zeros(len(sizes), dtype=int), *groups, *chosen)
        fits = (
            _numbered(shipment, sizes).max() == shipment.max() and _numbered(shipment, periods).max() == len(sizes) - 1
        )
        if fits and 2 * (shipment.max() + 1) <= len(sizes):
            return shipment
    return None


def _numbered(codes: Array, *more: Array) -> Array:
    """A number for each distinct combination of codes, any of which may be -1."""
    for other in more:
        codes = pd.factorize(codes * (other.max() + 2) + other + 1)[0]
    return codes


def read(table: Table, request: Request) -> Rows:
    layout = _layout(table, request)
    if layout is None:
        raise DataError(
            "shipped, counts: a warranty chart in long form needs a column that names the shipment, one number shipped "
            f"for each, and one row for each of its ages. The columns are {table.listing()}."
        )
    for role, series in (("shipped", layout.shipped), ("counts", layout.returns), ("time", layout.period)):
        table.adopt(role, series)
    shipped, returns = (
        whole_numbers(table.name("shipped"), layout.shipped),
        whole_numbers(table.name("counts"), layout.returns),
    )
    replace(returns, name=table.name("time"), values=layout.period.to_numpy(object)).refuse(
        layout.period.isna().to_numpy(), "missing", "Fill it in, or remove the row."
    )
    column, periods = pd.factorize(layout.period, sort=True)
    source = np.unique(layout.shipment, return_index=True)[1]
    cells = np.full((len(source), len(periods)), np.nan)
    cells[layout.shipment, column] = returns.values
    ship_dates = table.free(
        lambda s: dates.holds_dates(s) and _numbered(layout.shipment, pd.factorize(s)[0]).max() < len(source)
    )
    unit = names.unit_in(layout.period.name)
    are_ages = layout.period.dtype.kind in "iuf" and not dates.holds_dates(layout.period)
    labels = [f"{age:.12g} {unit}" for age in periods] if are_ages else list(periods)
    grid = Grid(labels, cells, shipped.at(source), ship_dates[0].iloc[source] if ship_dates else None, source)
    if are_ages and not (returns.values == 0).any():
        grid = _with_zeros(table, request, grid, periods.to_numpy(dtype=float), unit)
    return warranty.rows_of(table, request, grid)


def _with_zeros(table: Table, request: Request, grid: Grid, ages: Array, unit: str) -> Grid:
    """A table that lists only the periods with returns leaves out the others that a shipment has been through."""
    empty = np.isnan(grid.cells)
    oldest = np.max(np.where(empty, 0, ages), axis=1)
    if (older := chart_ends.ship_ages(request, grid, unit)) is not None:
        oldest = older + np.max(oldest - older) + _SLACK
    omitted = empty & (ages <= oldest[:, None])
    if omitted.any():
        table.notes.append("Periods for which a shipment has no row were taken as periods without returns.")
    return replace(grid, cells=np.where(omitted, 0, grid.cells))
