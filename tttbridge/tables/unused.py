"""The one rule for columns without a role: one that could change what a row means is asked about.

A column is judged by its values, since its name may be in any language. A price, a serial number or a covariate is
independent of the times, or nearly so, and each test looks for what independence would hardly ever give.
"""

import re

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.io import names
from tttbridge.tables import dates, placeholders, record_limits, rival_times, vocabulary
from tttbridge.tables.earlier_ages import SLIPS, forms_a_schedule, meets_for_one_status, moves_with, stays_below
from tttbridge.tables.questions import Answer, Question, option
from tttbridge.tables.request import Request
from tttbridge.tables.rows import SLACK, Rows
from tttbridge.tables.table import Table
from tttbridge.tables.unused_counts import ask_about_all_failing, ask_about_counts, ask_about_shares
from tttbridge.tables.unused_limits import ask_about_warranties
from tttbridge.tables.unused_serials import ask_about_serials
from tttbridge.tables.unused_status import ask_about_gaps, ask_about_planned_removals
from tttbridge.tables.values import floats, is_numbering, is_numeric, sampled

_FEWEST_ROWS = 5
_OFTEN_EQUAL = 0.25
_NEGLIGIBLE = 0.05  # entries that take less than this share of the time on test hardly change the rate
_HINTS_ENTRY = re.compile(f"{vocabulary.START}|{vocabulary.ENTRY}|.*\\b(t?start|entry|trunc\\w*)\\b.*")
_HINTS_EARLIER = re.compile(f"{vocabulary.LOWER}|{_HINTS_ENTRY.pattern}")


def ask(table: Table, request: Request, rows: Rows) -> None:
    """For a table with a row a unit, or several alike units."""
    for series in table.free(lambda s: is_numeric(s) and not _describes_units(s)):
        label = str(series.name)
        values = _ages_in(series, rows.unit)
        if rows.count is None and request.quantity is None:
            ask_about_counts(table, rows, label, values)
        if not request.given("installed", "ended", "as_of") and "installed" not in table.roles:
            ask_about_earlier_ages(table, request, rows, label, values)
            _ask_about_later_ages(table, rows, label, values)
    if rows.lower is None and "time" in table.roles:
        rival_times.ask_about_present_ages(table, request, rows)
        ask_about_warranties(table, rows)
        record_limits.ask_about_ages(table, request, rows)
    if request.serial is None and rows.lower is None and rows.entry is None:
        ask_about_serials(table, rows)
    _ask_about_the_status(table, request, rows)
    if request.failure is None and (rows.failed.values == 1).all():
        _ask_whether_all_failed(table, request, rows)
    if "time" in table.roles or "upper" in table.roles:
        rival_times.ask_about_units(table)


def _ask_whether_all_failed(table: Table, request: Request, rows: Rows) -> None:
    if "event" in table.roles:
        ask_about_planned_removals(table)
    elif request.event is None and "time" in table.roles:
        ask_about_gaps(table, rows.time.values)
        if rows.count is None:
            ask_about_shares(table, rows)
        elif request.quantity is None and rows.lower is None:
            ask_about_all_failing(table, rows)


def _describes_units(series: pd.Series) -> bool:
    title = names.words(series.name)
    return bool(re.fullmatch(vocabulary.MEASURE, title)) and not _HINTS_EARLIER.fullmatch(title)


def _ages_in(series: pd.Series, unit: str) -> Array:
    if series.dtype.kind == "m" and unit in dates.SECONDS:
        return dates.amounts("", series, unit).values
    return floats(series)


def _lives_up_to_its_name(label: str, ages: Array, rows: Rows) -> bool:
    """A name such as `lower` or `start` needs less evidence from the values than another, but it needs some."""
    title, time = names.words(label), rows.time.values
    if not _HINTS_EARLIER.fullmatch(title) or np.sum(ages > time * SLACK) > SLIPS * len(time):
        return False
    if meets_for_one_status(ages, time, rows.failed.values):
        return True
    if np.nansum(ages) < _NEGLIGIBLE * np.nansum(time):
        return False
    return bool(_HINTS_ENTRY.fullmatch(title)) or moves_with(ages, time)


def _numbers_the_rows(low: Array, high: Array) -> bool:
    return is_numbering(low) and not forms_a_schedule(low, high)


def _is_another_event(ages: Array, rows: Rows) -> bool:
    """The time to some earlier event, such as a relapse, is the time itself for every unit that had none.

    An entry is hardly ever equal to the time, and a lower bound is never below it for a unit that still runs.
    """
    equal, running = ages == rows.time.values, rows.failed.values == 0
    return bool(equal.mean() >= _OFTEN_EQUAL and np.sum(running & (ages < rows.time.values)) >= _FEWEST_ROWS)


def ask_about_earlier_ages(table: Table, request: Request, rows: Rows, label: str, ages: Array) -> None:
    """An age that is never past the time may be the last good look at the unit, or its entry."""
    roles = [role for role in ("lower", "entry") if getattr(rows, role) is None and getattr(request, role) is None]
    time = rows.time.values
    if not roles or not (ages > 0).any() or np.mean(sampled(ages) < 0) > SLIPS:
        return
    hinted = _lives_up_to_its_name(label, ages, rows)
    if not hinted and (not stays_below(ages, time) or is_numbering(ages) or _is_another_event(ages, rows)):
        return
    meanings = {
        "lower": "If it is when the unit was last seen working, so that the failure lies between the two",
        "entry": "If it is when observation of the unit began",
    }
    raise Question(
        f"{', '.join(roles)}: the column {label!r} is never past {rows.time.name}, so it may change what a row means. "
        "If it is a meter's reading when the unit was new, subtract it from the times.",
        {**{meanings[role]: {role: label} for role in roles}, "If it is none of these": table.ignoring(label)},
    )


def _ask_about_later_ages(table: Table, rows: Rows, label: str, ages: Array) -> None:
    """An age that is never before the time, and that only the failures have, may be when they were found."""
    is_open = ~np.isfinite(ages)
    only_failures = np.array_equal(is_open, rows.failed.values == 0) or "event" not in table.roles
    if rows.lower is None and "time" in table.roles and only_failures and stays_below(rows.time.values, ages):
        bounds = {"lower": table.roles["time"], "upper": label, "time": None}
        raise Question(
            f"upper: the column {label!r} is never before {rows.time.name}, so it may change what a row means.",
            {"If each failure lies between the two": bounds, "If not": table.ignoring(label)},
        )


def _ask_about_the_status(table: Table, request: Request, rows: Rows) -> None:
    """The units that share the last age, when few share any other, are those that a test left running."""
    if request.failure is not None or request.event is False or rows.lower is not None or "time" not in table.roles:
        return
    time, failed = rows.time.values, rows.failed.values == 1
    at_the_end = time == np.nanmax(time, initial=0)
    if (
        failed.all()
        and "event" not in table.roles
        and request.event is None
        and placeholders.piled_at_the_end(time).any()
    ):
        raise Question(
            f"{rows.time.name}: {at_the_end.sum():,} rows share the last age, {time[at_the_end][0]:g}, as the "
            f"survivors of a test do. If they were still running, add a status column and give {option('event')}.",
            {"If they all failed": {"event": False}},
        )
    if (
        "event" not in table.roles
        or not np.array_equal(at_the_end, failed)
        or not placeholders.piled_at_the_end(time).any()
    ):
        return
    label = table.roles["event"]
    codes = table.peek("event", label)
    as_read, other = (str(codes[which].iloc[0]) for which in (failed, ~failed))
    raise Question(
        f"{rows.failed.name}: marks as failed just the units that share the last age, as the survivors of a test do.",
        {f"If {code} marks a failure": {"event": label, "failure": code} for code in (other, as_read)},
    )


def ask_for_the_time(table: Table, request: Request) -> None:
    """Two columns of numbers, one always below the other, with no name to say which is the time."""
    numeric = table.free(lambda s: is_numeric(s) and not _describes_units(s) and sampled(s).nunique() > 2)
    if request.time is not None or len(table.time_candidates()) == 1 or len(numeric) > _FEWEST_ROWS:
        return
    for low, high in ((low, high) for low in numeric for high in numeric if low is not high):
        if stays_below(floats(low), floats(high)) and not _numbers_the_rows(floats(low), floats(high)):
            first, second = str(low.name), str(high.name)
            answers: dict[str, Answer] = {"If each failure lies between the two": {"lower": first, "upper": second}}
            if np.isfinite(floats(high)).all():
                answers["If each unit was watched from the one age to the other"] = {"entry": first, "time": second}
            for time, other in ((second, first), (first, second)):
                answers[f"If {time!r} alone is the time"] = {"time": time, **table.ignoring(other)}
            raise Question(f"time: the column {first!r} is never past {second!r}.", answers)
