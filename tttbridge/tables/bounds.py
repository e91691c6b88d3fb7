"""Failures that are known only to lie between two ages or dates, as inspections leave them."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.io import names
from tttbridge.tables import censoring, dates, earlier_ages, labels, placeholders, units, vocabulary
from tttbridge.tables.columns import ReadColumn
from tttbridge.tables.questions import Question, option
from tttbridge.tables.request import Request
from tttbridge.tables.rows import SLACK, Rows, entry_ages
from tttbridge.tables.service_dates import ENDED, ServiceDates, date_column
from tttbridge.tables.table import Table
from tttbridge.tables.values import floats, is_numeric, sampled

NAME = "bounds on the age at failure"
OPTIONS = (
    "lower",
    "upper",
    "time",
    "installed",
    "ended",
    "as_of",
    "event",
    "failure",
    "entry",
    "quantity",
    "mode",
    "time_at",
)
_SLIPS = 0.05  # the share of rows whose status may contradict their bounds, for an error to name them
_NO_END = r"(?i)\s*(\+?inf(inity)?|∞|\*)\s*"  # as R, Python and Minitab write a bound that is not there


def recognise(table: Table, request: Request) -> Request | None:
    kinds = censoring.kinds_column(table, request)
    if kinds is not None and request.event is None:
        request = replace(request, event=kinds.name)
    stated = bool(request.given("lower", "upper")) or kinds is not None
    lower = _bound(table, request.lower, vocabulary.LOWER)
    upper = request.upper if request.given("time", "ended") else _bound(table, request.upper, vocabulary.UPPER)
    if stated:
        lower = _bound(table, request.lower, vocabulary.START, ages_only=True) if lower is None else lower
        return replace(request, lower=lower, upper=upper)
    if lower is not None and _lies_below(table, request, lower, upper):
        return replace(request, lower=lower, upper=upper)
    return None if request.given("entry", "installed", "ended", "as_of") else _span(table, request, upper)


def _bound(table: Table, given: Any, pattern: str, ages_only: bool = False) -> Any:
    """The column given, or else the only one of ages or dates with such a name."""
    if given is not None:
        return None if given is False else given
    found = table.named(pattern, lambda s: is_numeric(s) or (not ages_only and dates.holds_dates(s)))
    return found[0].name if len(found) == 1 else None


def _lies_below(table: Table, request: Request, lower: Any, upper: Any) -> bool:
    """Whether a column that is named like a lower bound is one, but for slips that a later check will name."""
    below = table.peek("lower", lower)
    if dates.holds_dates(below):
        return upper is not None
    others = [series.name for series in table.time_candidates() if series.name != lower]
    if upper is None and re.fullmatch(vocabulary.BARE_BOUND, names.words(lower)):
        return False
    if upper is not None and request.upper is None and any(label != upper for label in others):
        return False  # the time is in a third column, so these may bound something else
    above = next((given for given in (upper, request.time, *others[:1]) if given is not None), None)
    above = _bound(table, None, vocabulary.STOP, ages_only=True) if above is None else above
    if above is None:
        return False
    low, high = floats(below), floats(table.peek("upper", above))
    if 4 * np.sum(low > high) > np.sum(low <= high):
        return False
    if upper is None:
        return _bounds_the_time(table, request, lower, low, high)
    has_rival = len(table.free(lambda s: is_numeric(s) and sampled(s).nunique() > 2)) > 2
    return not has_rival or not np.isfinite(high).all() or earlier_ages.moves_with(low, high)


def _bounds_the_time(table: Table, request: Request, label: Any, low: Array, time: Array) -> bool:
    """A lower bound is the time itself for running units. A last good look may be earlier, but moves with the time."""
    statuses = table.sure_statuses() if request.event is None else [table.peek("event", request.event)]
    statuses = [series for series in statuses if series is not None and series.nunique(dropna=False) > 1]
    if any(earlier_ages.meets_for_one_status(low, time, series.to_numpy()) for series in statuses):
        return True
    may_differ = not statuses or "last" in names.words(label).split()
    return may_differ and earlier_ages.moves_with(np.nan_to_num(low), time)


def _span(table: Table, request: Request, upper: Any) -> Request | None:
    """A start and a stop are bounds if the stop is open for some units: a unit that is watched always has an exit."""
    lower = _bound(table, request.lower, vocabulary.START, ages_only=True)
    upper = _bound(table, upper if request.time is None else request.time, vocabulary.STOP, ages_only=True)
    if lower is None or upper is None:
        return None
    starts, stops = floats(table.peek("lower", lower)), floats(table.peek("upper", upper))
    is_open = ~np.isfinite(stops) & (starts > 0)
    statuses = table.sure_statuses() if request.event is None else [table.peek("event", request.event)]
    # One empty stop may be a slip, unless it closes a schedule or is written as no end.
    is_meant = is_open.sum() > 1 or earlier_ages.forms_a_schedule(starts, stops)
    is_meant = is_meant or table.peek("upper", upper)[is_open].astype(str).str.fullmatch(_NO_END, na=False).any()
    if (
        is_open.any()
        and is_meant
        and all(series is None or _splits_alike(series, is_open, _SLIPS) for series in statuses)
    ):
        return replace(request, lower=lower, upper=upper, time=None)
    return None


def _splits_alike(series: pd.Series, rows: Array, slips: float = 0) -> bool:
    """Whether one value of a column marks just these rows, and one other the rest, but for a share of `slips`."""
    codes = pd.factorize(series)[0] + 1
    inside, outside = (np.bincount(codes[which], minlength=1) for which in (rows, ~rows))
    return bool(inside.argmax() != outside.argmax() and inside.max() + outside.max() >= (1 - slips) * len(codes))


def read(table: Table, request: Request) -> Rows:
    if request.given("upper") and (twice := request.given("time", "ended")):
        raise DataError(f"{twice[0]} (--{twice[0]}) and upper (--upper) both give the later bound. Leave one out.")
    entry = units.take_entry(table, request)
    counts = table.take_quantity(request.quantity)
    below = table.take("lower", request.lower)
    if request.given("installed", "ended", "as_of") or _dated(table, below, request):
        return _read_dates(table, request, below, entry, counts)
    role, above = _take_upper(table, request)
    unit = table.unit(request.unit, above) or ("" if below is None else table.unit(None, below))
    lower = None if below is None else _ages(table, request, "lower", below, unit)
    upper = _ages(table, request, role, above, unit)
    placeholders.refuse_error_cells(table, request, above, placeholders.RUNNING)
    placeholders.refuse(request, upper.name, above, placeholders.nines(upper.values), placeholders.RUNNING, {})
    entered = entry_ages(table.name("entry"), entry, upper, unit)
    return replace(_rows(table, request, lower, upper, entered, upper), count=counts, unit=unit)


def _dated(table: Table, below: pd.Series | None, request: Request) -> bool:
    sample = table.peek("upper", request.upper) if below is None else below
    return sample is not None and (request.date_format is not None or dates.holds_dates(sample))


def _take_upper(table: Table, request: Request) -> tuple[str, pd.Series]:
    upper = request.upper if request.time is not None else _bound(table, request.upper, vocabulary.STOP, ages_only=True)
    return ("time", units.take_ages(table, request)) if upper is None else ("upper", table.take("upper", upper))


def _ages(table: Table, request: Request, role: str, series: pd.Series, unit: str) -> ReadColumn:
    """A bound as numbers, with NaN where it is open."""
    if role == "lower":
        placeholders.refuse_error_cells(table, request, series, "the unit had failed by the first look")
    series = placeholders.blanked(table, request, series)
    if series.dtype.kind == "O":
        series = series.mask(series.astype(str).str.fullmatch(_NO_END, na=False))
    ages = dates.amounts(table.name(role), series, unit)
    ages = replace(ages, values=np.where(ages.values == (-np.inf if role == "lower" else np.inf), np.nan, ages.values))
    ages.refuse_unless_usable()
    return ages


def _read_dates(table: Table, request: Request, below: pd.Series | None, entry: Any, counts: ReadColumn | None) -> Rows:
    role, given = ("ended", request.ended) if request.upper is None else ("upper", request.upper)
    above = date_column(table, role, given, ENDED)
    service = ServiceDates(table, request, [below, above, entry])
    end, shown = service.read_ends(role, above)
    upper, lower = service.ages(end, shown), None
    if below is not None:
        placeholders.refuse_error_cells(table, request, below, "the unit had failed by the first look")
        seen = placeholders.blanked(table, request, below)
        lower = service.ages(
            service.read("lower", seen), ReadColumn(table.name("lower"), seen.to_numpy(object), seen.index)
        )
    # A unit that has not been inspected yet is known to work only when new.
    unseen = (
        np.isnan(end.values) & (True if below is None else seen.isna().to_numpy()) & ~np.isnan(service.start.values)
    )
    if lower is not None and unseen.any():
        lower = replace(lower, values=np.where(unseen, 0, lower.values))
        table.notes.append(
            f"Rows with neither date ({unseen.sum():,}) were taken as not yet inspected, and add nothing."
        )
    rows = _rows(table, request, lower, upper, service.entry(entry, upper), shown)
    return service.cut(replace(rows, count=counts, unit=service.unit), recorded=~np.isnan(rows.time.values))


def _rows(
    table: Table,
    request: Request,
    lower: ReadColumn | None,
    upper: ReadColumn,
    entered: ReadColumn | None,
    shown: ReadColumn,
) -> Rows:
    """From the bounds as written, NaN where open, to those of `Records`. `shown` is `upper` for messages."""
    low, high = np.full(len(upper.values), np.nan) if lower is None else lower.values, upper.values
    kinds = _kinds(table, request, low, high)
    kind = kinds.values
    shown.refuse(
        (low > high * SLACK) & np.isin(kind, [censoring.BETWEEN, censoring.SUSPENDED]),
        f"below {table.name('lower')}",
        "The lower bound is the last age at which the unit worked, and the upper the age at which it was found failed.",
    )
    remedy = "Give the age at which it was found failed, or correct the status."
    shown.refuse(np.isnan(high) & ~np.isnan(low) & (kind == censoring.BETWEEN), "empty for a failure", remedy)
    if lower is None and censoring.kinds_column(table, request) is not None:
        shown.refuse(kind == censoring.BETWEEN, "an interval with one end", f"Name the other with {option('lower')}.")
    failure = ~np.isin(kind, [censoring.RIGHT, censoring.SUSPENDED])
    if ((kind == censoring.SUSPENDED) & (low > 0) & (low < high)).any() and _runs_to_lower(table, request):
        kind = np.where(kind == censoring.SUSPENDED, censoring.RIGHT, kind)
    time = np.where((kind == censoring.RIGHT) & (low > 0), low, np.fmax(low, high))
    start = np.select([~failure, kind == censoring.LEFT, kind == censoring.BETWEEN], [time, 0, np.nan_to_num(low)], low)
    start = np.fmin(start, time)
    if entered is not None:
        start = np.fmin(np.fmax(start, entered.values), time)
    return Rows(
        time=replace(upper, values=time),
        failed=replace(kinds, values=np.where(np.isnan(kind), np.nan, failure)),
        lower=replace(upper, values=start),
        entry=entered,
        form=NAME if (failure & (start < time)).any() else "",
    )


def _runs_to_lower(table: Table, request: Request) -> bool:
    """For running units with two ages. An end is when they were last seen, but an upper bound may be the next look."""
    if request.time_at is None and re.fullmatch(vocabulary.UPPER, names.words(table.roles.get("upper", ""))):
        raise Question(
            f"{table.name('upper')}: is later than {table.name('lower')} for units that have not failed.",
            {
                "If they were last seen working at the lower bound": {"time_at": "start"},
                "If they were seen working at the upper bound": {"time_at": "end"},
            },
        )
    return request.time_at == "start"


def _kinds(table: Table, request: Request, low: Array, high: Array) -> ReadColumn:
    """How each row is censored: by a column that says so, by a status, or by its open upper bound."""
    index, is_open = table.frame.index, np.isnan(high)
    by_bounds = ReadColumn("event", np.where(is_open, censoring.SUSPENDED, censoring.BETWEEN), index)
    if (words := censoring.kinds_column(table, request)) is not None:
        return censoring.read_kinds(table, words)
    known = ~(is_open & np.isnan(low))
    has_open = bool((is_open & known).any())
    statuses = table.sure_statuses() if request.event is None else [table.peek("event", request.event)]
    if request.failure is None and statuses and statuses[0] is not None:
        if (coded := censoring.read_codes(table, statuses[0], low < high)) is not None:
            return coded
        if _marks_exact_ages(floats(statuses[0]), low, high):
            return by_bounds
        if has_open and all(_splits_alike(series[known], is_open[known]) for series in statuses):
            return by_bounds
    if has_open and request.event is None and not statuses:
        return by_bounds
    flags = labels.take_status(table, request, needed=not has_open)
    if flags is None:
        _ask_about_equal_bounds(table, request, low, high)
        return by_bounds
    kinds = np.select([flags.values == 1, flags.values == 0], [censoring.BETWEEN, censoring.SUSPENDED], np.nan)
    return replace(flags, values=kinds)


def _marks_exact_ages(status: Array, low: Array, high: Array) -> bool:
    """As for lifelines, 1 is a failure at a known age, and 0 one between two ages or a unit with no upper bound."""
    return bool(np.array_equal(status, low == high) and (low < high).any() and np.isnan(high).any())


def _ask_about_equal_bounds(table: Table, request: Request, low: Array, high: Array) -> None:
    """With no status and no open bound, equal bounds may be survivors and not exact failures."""
    equal, apart = low == high, low < high
    if request.event is not None or not equal.any() or not apart.any():
        return
    row = ReadColumn("upper", high, table.frame.index).row(int(equal.argmax()))
    exact = {"If they failed at just that age": {"event": False}}
    for series in table.free(lambda s: s.dtype.kind == "O" and sampled(s).nunique() <= len(censoring.KINDS)):
        if not series[equal].isin(series[apart].unique()).any():
            raise Question(
                f"upper: the column {str(series.name)!r} sets apart the rows whose bounds are equal, such as {row}. If "
                "it says how each row is censored, write its values as Left, Right, Interval and Exact.",
                exact,
            )
    if (high[equal] == np.nanmax(high)).all():
        raise Question(
            f"upper: the bounds are equal only at the last age, first in {row}. If those units were still running, "
            "leave their upper bound empty.",
            exact,
        )
