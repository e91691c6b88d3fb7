"""Installations that are dated only to the month, quarter or year, beside failures that are dated to the day.

Counted from the first day of the period, the ages are too great by a uniform share of it, and the rate seems to rise
through the first period. So the failures are counted by periods, as in a warranty chart, and the first is halved.
"""

import re
from dataclasses import replace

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
_MOST_LOAD = 5.0  # the cumulative rate of one period; past it hardly a unit is left to tell the rate by
_FEWEST_EARLY = 4  # failures in a period of early life: with fewer, to miss half of the first period's does not show


def allowed_for(table: Table, request: Request, service: ServiceDates, rows: Rows, ends: Array) -> Rows:
    """The `rows`, which end at these dates, with the period of installation taken into account."""
    if request.time_at not in (None, "start", "middle"):
        raise DataError(f"{option('time_at', str(request.time_at))} does not fit dates, which take start or middle.")
    period = _period(service.start.values, _FEWEST_DATES if request.time_at is None else 1)
    if period is None or request.time_at == "start" or "installed" not in table.roles:
        return rows
    month = dates.SECONDS["months"] / dates.SECONDS[service.unit]
    length = _PERIODS[period] * month
    end_months = _PERIODS.get(_period(ends, 1) or "", 0)
    if request.time_at is None:
        early = np.nansum(rows.units * rows.failed.values * (rows.time.values < 3 * length)) / 3
        if early < _FEWEST_EARLY or end_months >= _PERIODS[period]:
            return rows
        if _states_the_day(table.peek("installed", table.roles["installed"])):
            raise Question(
                f"{table.name('installed')}: every date is the first day of a {period}, and the later dates are not.",
                {
                    f"If units entered service all through that {period}": {"time_at": "middle"},
                    "If they did so on just that day": {"time_at": "start"},
                },
            )
    table.notes.append(
        f"Units were taken to enter service all through the {period} of their installation, so each age is known to "
        f"a {period}. If they did so on its first day, give time_at='start' (--time-at start)."
    )
    step = end_months * month or dates.DAY / dates.SECONDS[service.unit]
    return _in_periods(rows, length, step, service.limits())


def _months(seconds: Array) -> Array:
    return np.nan_to_num(seconds).astype("M8[s]").astype("M8[M]")


def _period(seconds: Array, fewest: int) -> str | None:
    """The longest period of the calendar that starts with each of these dates."""
    seconds = np.unique(seconds[~np.isnan(seconds)])
    months = _months(seconds)
    if len(seconds) < fewest or (months.astype("M8[s]").astype(float) != seconds).any():
        return None
    return next(name for name, length in _PERIODS.items() if not (months.astype(int) % length).any())


def _states_the_day(series: pd.Series) -> bool:
    """As 2021-09-01 and 20210901 do, and 2021-09, Sep-21 and 2021Q3 do not."""
    texts = sampled(series.dropna()).astype(str).str.removesuffix(".0")
    return any(len(re.findall(r"\d+|[a-z]{3,}", text.lower())) > 2 or re.match(r"\d{8}", text) for text in texts)


def _in_periods(rows: Rows, length: float, step: float, limits: Array) -> Rows:
    """A date of failure stands for a whole `step`, such as a day. `limits` are the ages on the as-of date."""
    time, failed = rows.time.values, rows.failed.values == 1
    number = np.floor((time + step / 2) / length)
    opens, closes = (step * np.rint((number + side) * length / step) for side in (0, 1))
    entry = np.zeros(len(time)) if rows.entry is None else rows.entry.values
    upper = np.where(failed, np.minimum(closes, limits + step), np.where(time >= limits, time + step, time))
    # At a steady rate, the first period takes as many units as this share of a later one.
    exposure = np.nansum(rows.units * (np.maximum(time, length) - np.maximum(entry, length)))
    load = np.clip(length * np.nansum(rows.units * failed * (time >= length)) / max(exposure, step), 1e-3, _MOST_LOAD)
    served = -np.log(-np.expm1(-load) / load) / load

    def aged(values: Array) -> ReadColumn:
        return replace(rows.time, values=values - (1 - served) * np.minimum(values, length))

    lower = aged(np.where(failed, np.maximum(opens, entry), upper))
    return replace(
        rows, time=aged(upper), lower=lower, entry=rows.entry and replace(rows.entry, values=aged(entry).values)
    )
