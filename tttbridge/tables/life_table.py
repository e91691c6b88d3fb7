"""Life tables: a row a period of age, with its failures and the units at risk or withdrawn."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.tables import dates, labels, life_periods, spans, units, vocabulary
from tttbridge.tables.columns import ReadColumn
from tttbridge.tables.life_periods import Periods
from tttbridge.tables.questions import Question
from tttbridge.tables.request import Request
from tttbridge.tables.risk_sets import Flows, flows, survfit_flows
from tttbridge.tables.rows import Rows, made_rows
from tttbridge.tables.table import Table
from tttbridge.tables.values import floats, is_numeric, refuse_shares, whole_numbers

NAME = "a life table"
OPTIONS = ("time", "lower", "upper", "counts", "at_risk", "withdrawn", "time_at", "cumulative")
_RADIXES = (100_000, 1_000_000)  # the sizes of the imaginary cohorts that demographers tabulate
_TOO_UNLIKELY = 0.01  # the chance that all units left fail in one more period, below which that period is open
_MOST_GROWTH = 2  # of the withdrawals from one period to the next; more in the last row are mostly its survivors
_NEGLIGIBLE = 0.01  # of the last row's leavers: so few withdrawals move its rate by half a percent
_RISING_SHARE = 0.7  # of the steps down a column of ages, which starts again for each group
_FILL_IN = "No row of a life table can be dropped: fill it in, with 0 if there were none."


@dataclass(frozen=True)
class _Ages:
    """One column of ages, or two if the table gives each period's `end` as well."""

    first: ReadColumn
    end: ReadColumn | None
    label: object
    unit: str
    exact: bool


def recognise(table: Table, request: Request) -> Request | None:
    """`tallies.assigned` has found the columns."""
    return request if request.given("at_risk", "withdrawn") else None


def read(table: Table, request: Request) -> Rows:
    exact = bool(table.named(vocabulary.EXACT_TABLE, taken_too=True))
    tallies = {role: _tally(table, role, getattr(request, role)) for role in ("counts", "at_risk", "withdrawn")}
    tallies["entrants"] = _tally(table, "entrants", table.sole(vocabulary.ENTRANTS, is_numeric))
    ages = _take_ages(table, request, exact)
    survival = next((floats(series) for series in table.named("surv|estimate", is_numeric) if exact), None)
    strata = labels.strata(table)
    _require_one_table_each(table, ages.first, strata)
    parts = []
    for stratum in np.unique(strata):
        order = np.flatnonzero(strata == stratum)
        order = order[np.argsort(ages.first.values[order])]
        own = {role: column and column.at(order) for role, column in tallies.items()}
        flow = flows(table, request, own) if survival is None else survfit_flows(table, request, own, survival[order])
        part = _lifetimes(table, flow, _periods(table, request, ages, order, flow))
        parts.append(part | {"source": order[part["source"]]})
    values = {role: np.concatenate([part[role] for part in parts]) for role in parts[0]}
    if not values["entry"].any():
        del values["entry"]
    return made_rows(table.frame.index, values.pop("source"), ages.unit, NAME, **values)


def _tally(table: Table, role: str, given: Any) -> ReadColumn | None:
    index = table.frame.index
    if table.is_constant(given):
        return ReadColumn(role, np.repeat(whole_numbers(role, [given]).values, len(index)), index)
    series = table.take(role, given)
    if series is None:
        return None
    refuse_shares(table.name(role), series)
    column = whole_numbers(table.name(role), series)
    if role == "at_risk":
        column.refuse(np.isnan(column.values), "missing", _FILL_IN)
    elif np.isnan(column.values).any():
        if (column.values == 0).any() or table.has_error_cells(series):
            column.refuse(np.isnan(column.values), "missing", _FILL_IN)
        table.notes.append(f"The empty cells of {column.name} were taken as 0.")
    return replace(column, values=np.nan_to_num(column.values))


def _take_ages(table: Table, request: Request, exact: bool) -> _Ages:
    lower, upper = request.lower, request.upper
    if request.time is None:
        lower = table.sole(f"{vocabulary.START}|{vocabulary.LOWER}", is_numeric) if lower is None else lower
        upper = table.sole(f"{vocabulary.STOP}|{vocabulary.UPPER}", is_numeric) if upper is None else upper
        if exact and request.lower is None and request.upper is None:  # survfit's lower and upper are a band
            lower = upper = None
    if lower is None or upper is None:
        time = next((given for given in (request.time, lower, upper) if given is not None), None)
        series = units.take_ages(table, replace(request, time=_likeliest_time(table) if time is None else time))
        unit = table.unit(request.unit, series)
        first, end = dates.amounts(table.name("time"), series, unit), None
    else:
        series, ends = table.take("lower", lower), table.take("upper", upper)
        unit = table.unit(request.unit, series)
        first, end = dates.amounts(table.name("lower"), series, unit), dates.amounts(table.name("upper"), ends, unit)
        starts, stops = spans.closed_up(table, first.values, np.where(np.isnan(end.values), np.inf, end.values))
        first, end = replace(first, values=starts), replace(end, values=stops)
        end.refuse(stops < starts, "below the start of its period", "Correct one of the two.")
    first.refuse(np.isnan(first.values), "missing", _FILL_IN)
    first.refuse_unless_usable()
    return _Ages(first, end, series.name, unit, exact)


def _likeliest_time(table: Table) -> Any:
    """The first column that may hold the ages. The later ones of a life table are rates and other results."""
    named = table.time_candidates() or table.named(
        r"event at|x|period|interval|day|week|month|quarter|year", is_numeric
    )
    rising = table.free(lambda s: is_numeric(s) and np.sum(np.diff(floats(s)) > 0) >= _RISING_SHARE * (len(s) - 1))
    return next((series.name for series in (*named, *rising)), None)


def _require_one_table_each(table: Table, ages: ReadColumn, strata: Array) -> None:
    repeated = pd.DataFrame({"age": ages.values, "stratum": strata}).duplicated().to_numpy()
    if not repeated.any():
        return
    for series in table.free(lambda s: s.nunique() <= len(s) / 2):
        if not pd.DataFrame({"age": ages.values, "stratum": strata, "by": series.to_numpy()}).duplicated().any():
            label = str(series.name)
            raise Question(
                f"{ages.name}: the ages repeat, as there is a life table for each value of {label!r}.",
                {"To compare them": {"by": label}, "For one verdict, with each at its own level": {"within": label}},
            )
    ages.refuse(repeated, "the age of an earlier row too", "A life table has one row for each age of a group.")


def _periods(table: Table, request: Request, ages: _Ages, order: Array, flow: Flows) -> Periods:
    first = ages.first.at(order)
    if ages.end is not None:
        ends = ages.end.values[order]
        first.refuse(
            np.r_[False, first.values[1:] < ends[:-1]], "within the period before", "Periods must not overlap."
        )
        return Periods(first.values, ends)
    if flow.only_survivors:
        return Periods(first.values, np.r_[first.values[1:], np.inf])
    place = request.time_at
    at_zero = first.values[0] == 0 and flow.failures[0] > 0
    if place is None and flow.counted_after and not at_zero:
        place = "end"
    elif place is None and ages.exact and not (at_zero and len(np.unique(np.diff(first.values))) == 1):
        place = "exact"
    elif place is None:
        quiet = flow.failures[0] == 0 and flow.withdrawn[0] == 0
        place = life_periods.place_of(first.name, ages.label, first.values, quiet)
    if place == "end" and at_zero:
        raise DataError(
            f"{first.name}: {first.row(0)} has failures at age 0, where no period can end. If each age starts its "
            "period, give time_at='start' (--time-at start)."
        )
    periods = life_periods.periods_at(place, first.values)
    table.note_once(life_periods.place_note(place, periods))
    if place == "start" and _all_fail_at_last(flow):
        return Periods(periods.start, np.r_[periods.end[:-1], np.inf])
    return periods


def _all_fail_at_last(flow: Flows) -> bool:
    """Whether the last row is an open period, such as "85 and over", in which all that are left must fail."""
    if len(flow.failures) < 2 or flow.failures[-1] != flow.at_risk[-1] or not flow.at_risk[-2]:
        return False
    return bool((flow.failures[-2] / flow.at_risk[-2]) ** flow.at_risk[-1] < _TOO_UNLIKELY)


def _within_their_periods(left: Array, lengths: Array) -> Array:
    """Of the units that leave in each row, those that leave during its period, and not by surviving the table.

    In the last row these are as many as the row before suggests. A fleet that was installed steadily loses all of them
    during the period, and a test that was stopped loses nearly all at its end.
    """
    expected = left[-2] * lengths[-1] / lengths[-2] if len(left) > 1 and lengths[-2] > 0 else 0.0
    if expected < _NEGLIGIBLE * left[-1]:
        expected = 0.0
    plausible = _MOST_GROWTH * expected + 3 * np.sqrt(expected)
    return np.r_[left[:-1], left[-1] if left[-1] <= plausible else np.rint(expected)]


def _lifetimes(table: Table, flow: Flows, periods: Periods) -> dict[str, Array]:
    """A row for the failures of each period, its withdrawals, the units lost before the next, and the survivors."""
    start, end = periods.start, periods.end
    is_open, is_exact = np.isinf(end), np.array_equal(start, end)
    if flow.at_risk[0] in _RADIXES and not flow.withdrawn.any():
        table.note_once(
            f"The table starts with {flow.at_risk[0]:,.0f} units. If that is a radix and not a count of real units, "
            "the rates hold, but the p-values and intervals do not."
        )
    if (is_open & (flow.failures > 0)).any():
        table.note_once(f"The last period has no end, so its units count as running at {start[-1]:g}.")
    end = np.where(is_open, start, end)
    lost_by = np.r_[(end[:-1] + start[1:]) / 2, end[-1]] if is_exact else end
    exits = {
        "time": np.c_[end, end, lost_by, end],
        "lower": np.c_[start, start, lost_by if is_exact else start, end],
        "failed": np.c_[~is_open, np.zeros((len(end), 3))],
        "source": np.repeat(np.arange(len(end)), 4),
    }
    withdrawn, lost = (_within_their_periods(left, end - start) for left in (flow.withdrawn, flow.lost))
    survivors = flow.withdrawn + flow.lost - withdrawn - lost
    # The risk sets do not depend on which entrant is which exit, so the first in are taken as the first out.
    gone = np.cumsum(np.c_[flow.failures, withdrawn, lost, survivors])
    come = np.cumsum(flow.entrants)
    marks = np.union1d(gone, come)
    marks = marks[marks > 0]
    rows = {role: values.ravel()[np.searchsorted(gone, marks)] for role, values in exits.items()}
    entries = np.r_[start[0] if flow.starts_late or not is_exact else 0, start[1:]]
    return rows | {"count": np.diff(marks, prepend=0), "entry": entries[np.searchsorted(come, marks)]}
