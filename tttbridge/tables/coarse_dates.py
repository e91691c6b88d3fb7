"""Dates that are known only to the month, quarter or year, beside others that are known to the day.

Either way round, the rate would seem to rise through the first period. A failure that is dated by its period lies
somewhere in it. Units that are so dated have their failures counted by periods, as in a warranty chart.
"""

import re
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.tables import dates
from tttbridge.tables.columns import ReadColumn
from tttbridge.tables.questions import Question, option
from tttbridge.tables.request import Request
from tttbridge.tables.rows import Rows
from tttbridge.tables.service_dates import ServiceDates
from tttbridge.tables.table import Table
from tttbridge.tables.values import sampled

_PERIODS = {"year": 12, "quarter": 3, "month": 1}  # in months
_FEWEST_DATES = 3
_MANY = 0.3  # of the installations on first days, of which chance gives 3%: old records may be the only coarse ones
_LONGER_PERIOD = 0.9  # of the dates on the first of a month that also start a quarter or a year
_MOST_LOAD = 5.0  # the cumulative rate of one period; past it hardly a unit is left to tell the rate by
_FEWEST_EARLY = 4  # failures in a period of early life: with fewer, to miss half of the first period's does not show


class Periods(NamedTuple):
    """The dates in `rows` are each the first day of a period of so many `months`, or each the last."""

    name: str
    months: int
    rows: Array
    at_the_end: bool


def _periods_of(seconds: Array, least_share: float = 1.0, fewest: int = _FEWEST_DATES) -> Periods | None:
    """The longest period of the calendar that this share of the dates start, or end."""
    known = ~np.isnan(seconds)
    for (name, length), at_the_end in product(_PERIODS.items(), (False, True)):
        moments = np.nan_to_num(seconds) + at_the_end * dates.DAY
        months = moments.astype("M8[s]").astype("M8[M]")
        on_a_first = known & (months.astype("M8[s]").astype(float) == moments)
        rows = on_a_first & (months.astype(int) % length == 0)
        is_most = rows.sum() >= max(least_share * known.sum(), _LONGER_PERIOD * on_a_first.sum())
        if is_most and len(np.unique(seconds[rows])) >= fewest:
            return Periods(name, length, rows, at_the_end)
    return None


def _is_early_life_busy(ages: Array, units: Array | float, length: float) -> bool:
    return bool(np.sum(units * (ages < 3 * length)) / 3 >= _FEWEST_EARLY)


def failure_bounds(
    table: Table, request: Request, service: ServiceDates, written: pd.Series, ends: Array, units: Array | float
) -> tuple[Array, Array] | None:
    """The dates between which each end lies, if the ends are dated by periods and the installations are not."""
    found = None if request.time_at == "exact" else _periods_of(ends)
    if found is None or _periods_of(service.start.values, fewest=1) or len(np.unique(service.start.values)) == 1:
        return None
    if not _is_early_life_busy(ends - service.start.values, units, found.months * dates.SECONDS["months"]):
        return None
    # A first day that never precedes an installation is that of an inspection, which closes the period before it.
    opens_period = not found.at_the_end and ((ends < service.start.values).any() or not _states_the_day(written))
    month = (np.nan_to_num(ends) + found.at_the_end * dates.DAY).astype("M8[s]").astype("M8[M]")
    opens, closes = (
        np.where(found.rows, (month + found.months * (side + opens_period)).astype("M8[s]").astype(float), np.nan)
        for side in (-1, 0)
    )
    if service.as_of is not None:
        closes = np.where(ends <= service.as_of.values, np.minimum(closes, service.as_of.values), closes)
    table.notes.append(
        f"Each date in {table.name('ended')} was taken to stand for the {found.name} that it "
        f"{'starts' if opens_period else 'ends'}. If the dates are exact, give time_at='exact' (--time-at exact)."
    )
    return opens, closes


def installation_periods(table: Table, request: Request, service: ServiceDates, rows: Rows, ends: Array) -> Array:
    """The length of the period through which each unit may have entered service; 0 if its date is exact."""
    if request.time_at == "end":
        raise DataError(f"{option('time_at', 'end')} does not fit dates, which take start, middle or exact.")
    exact, stated = np.zeros(len(ends)), request.time_at == "middle"
    found = _periods_of(service.start.values, _MANY, 1 if stated else _FEWEST_DATES)
    if found is None or found.at_the_end or request.time_at in ("start", "exact") or "installed" not in table.roles:
        return exact
    length = found.months * dates.SECONDS["months"] / dates.SECONDS[service.unit]
    if not stated:
        of_ends = _periods_of(ends[found.rows], fewest=1)
        busy = _is_early_life_busy(rows.time.values, rows.units * found.rows * (rows.failed.values == 1), length)
        if not busy or (of_ends and of_ends.months >= found.months):
            return exact
        if _states_the_day(table.peek("installed", table.roles["installed"])[found.rows]):
            raise Question(
                f"{table.name('installed')}: {found.rows.mean():.0%} of the dates are the first day of a {found.name}.",
                {
                    f"If those units entered service all through that {found.name}": {"time_at": "middle"},
                    "If they did so on just that day": {"time_at": "start"},
                },
            )
    table.notes.append(
        f"Units dated by the {found.name} were taken to enter service all through it, so their ages are known to a "
        f"{found.name}. If they did so on its first day, give time_at='start' (--time-at start)."
    )
    return length * found.rows


def _states_the_day(series: pd.Series) -> bool:
    """As 2021-09-01 and 20210901 do, and 2021-09, Sep-21 and 2021Q3 do not."""
    texts = sampled(series.dropna()).astype(str).str.removesuffix(".0")
    return any(len(re.findall(r"\d+|[a-z]{3,}", text.lower())) > 2 or re.match(r"\d{8}", text) for text in texts)


def in_periods(service: ServiceDates, rows: Rows, lengths: Array, ends: Array) -> Rows:
    """The `rows`, which end on these dates, with each failure of a unit that has such a length in its period of age."""
    coarse, length = lengths > 0, lengths.max()
    if not length:
        return rows
    of_ends = _periods_of(ends, fewest=1)
    step = (of_ends.months * dates.SECONDS["months"] if of_ends else dates.DAY) / dates.SECONDS[service.unit]
    time, failed, limits = rows.time.values, rows.failed.values == 1, service.limits()
    middle = time + (-step if of_ends and of_ends.at_the_end else step) / 2
    opens, closes = (step * np.rint((np.floor(middle / length).clip(0) + side) * length / step) for side in (0, 1))
    entry = np.zeros(len(time)) if rows.entry is None else rows.entry.values
    day = dates.DAY / dates.SECONDS[service.unit]
    upper = np.where(failed, np.minimum(closes, limits + day), np.where(time >= limits, time + day, time))
    # At a steady rate, the first period takes as many units as this share of a later one.
    exposure = np.nansum(rows.units * (np.maximum(time, length) - np.maximum(entry, length)))
    load = np.clip(length * np.nansum(rows.units * failed * (time >= length)) / max(exposure, day), 1e-3, _MOST_LOAD)
    served = -np.log(-np.expm1(-load) / load) / load

    def aged(values: Array, column: ReadColumn) -> ReadColumn:
        ages = values - (1 - served) * np.minimum(values, length)
        return replace(column, values=np.where(coarse, ages, column.values))

    return replace(
        rows,
        time=aged(upper, rows.time),
        lower=aged(np.where(failed, np.maximum(opens, entry), upper), rows.lower or rows.time),
        entry=rows.entry and aged(entry, rows.entry),
    )
