"""A row a unit, with the dates on which it was installed and on which it failed or was removed."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.common.wording import counted
from tttbridge.io import names
from tttbridge.tables import (
    coarse_dates,
    dates,
    labels,
    placeholders,
    record_limits,
    status,
    status_words,
    stretches,
    units,
    unused,
    unused_status,
    vocabulary,
)
from tttbridge.tables.columns import ReadColumn
from tttbridge.tables.earlier_ages import SLIPS
from tttbridge.tables.questions import Answer, Question, option
from tttbridge.tables.request import Request, listed
from tttbridge.tables.rows import Rows
from tttbridge.tables.service_dates import ENDED, INSTALLED, ServiceDates, date_column, dates_named
from tttbridge.tables.table import Table

NAME = "dates of installation and failure"
OPTIONS = ("installed", "ended", "as_of", "event", "failure", "entry", "quantity", "mode", "time_at")
_FEWEST_REPEATS, _MOST_REPEATS = 3, 10  # in all, and of each label: with more, the label is that of a lot
_FAILED = re.compile(r"\b(fail|ausfall|panne|fall[oa]\b)")
_WITHDRAWN = re.compile(r"\b(remov|retire|scrap|suspen|censor|decommission|ausbau|stillleg)")


def recognise(table: Table, request: Request) -> Request | None:
    if request.given("installed", "ended", "as_of"):
        return request
    if request.time is not None or table.time_candidates():
        return None
    if dates_named(table, INSTALLED, loosely=request.date_format is not None):
        return request
    _ask_about_bounds(table, request)
    found = table.free(dates.holds_dates)
    if len(found) == 2 and len(table.free(lambda s: s.dtype.kind in "if" and s.nunique() > 2)) != 1:
        first, second = (str(series.name) for series in sorted(found, key=lambda series: -series.count()))
        raise Question(
            f"installed, ended: no column holds ages, but {first!r} and {second!r} hold dates.",
            {
                f"If units entered service on {first!r} and left it on {second!r}": {
                    "installed": first,
                    "ended": second,
                },
                "If it is the other way round": {"installed": second, "ended": first},
            },
        )
    return None


def _ask_about_bounds(table: Table, request: Request) -> None:
    """Two dates that follow the installation in one order, with no name to say which is the end, may be bounds."""
    if request.given("ended", "serial") or len(dates_named(table, ENDED)) == 1:
        return
    found = _in_order(request, table.free(dates.holds_dates))
    if len(found) != (2 if request.given("installed") else 3):
        return
    *first, earlier, later = found
    installed: Answer = {"installed": first[0]} if first else {}
    bounds = {**installed, "lower": earlier, "upper": later}
    answers = {f"If units last worked on {earlier!r} and were found failed on {later!r}": bounds}
    for end, other in ((later, earlier), (earlier, later)):
        if not re.fullmatch(vocabulary.LOWER, names.words(end)):
            answers[f"If they failed or left service on {end!r}"] = {**installed, "ended": end, **table.ignoring(other)}
    if (
        first
        and not table.peek("installed", earlier).hasnans
        and not re.fullmatch(vocabulary.LOWER, names.words(earlier))
    ):
        in_service = {"installed": earlier, "ended": later, **table.ignoring(first[0])}
        answers[f"If they entered service on {earlier!r}, and failed or left it on {later!r}"] = in_service
    if table.is_constant(request.as_of) and not table.peek("as_of", later).hasnans:
        covered = {**installed, "ended": earlier, "as_of": [str(request.as_of), later]}
        answers[f"If they failed on {earlier!r}, and no failure after {later!r} is recorded"] = covered
    raise Question(f"ended: the dates in {earlier!r} are never past those in {later!r}.", answers)


def _in_order(request: Request, columns: list[pd.Series]) -> list[str]:
    """The names of columns of dates from the earliest to the latest, if the rows agree on an order; else none."""
    try:
        calendar = dates.Calendar(request.date_format, columns)
        moments = {str(series.name): calendar.read(str(series.name), series).values for series in columns}
    except DataError:
        return []
    ahead = {
        label: sum(np.sum(own > other) > np.sum(own < other) for other in moments.values())
        for label, own in moments.items()
    }
    order = sorted(ahead, key=lambda label: ahead[label])
    agree = all(np.mean(moments[one] > moments[other]) <= SLIPS for one, other in pairwise(order))
    return order if agree and len(set(ahead.values())) == len(order) else []


def read(table: Table, request: Request) -> Rows:
    """A unit without an end date is still running at the as-of date."""
    entry = units.take_entry(table, request)
    counts = table.take_quantity(request.quantity)
    _ask_about_bounds(table, request)
    ends = date_column(table, "ended", request.ended, ENDED)
    service = ServiceDates(table, request, [ends, entry])
    end, shown = service.read_ends("ended", ends)
    running = np.isnan(end.values)
    as_written, units_a_row = end.values, 1.0 if counts is None else np.nan_to_num(counts.values)
    booked = None
    if "serial" not in table.roles:
        booked = coarse_dates.failure_bounds(table, request, service, ends, as_written, units_a_row)
    if booked is not None:
        end = replace(end, values=booked[1])
    _refuse_ends_elsewhere(table, shown, running)
    if request.event is None and not table.sure_statuses():  # or a last good look would be asked about as a status
        by_dates = Rows(time=service.ages(end, shown), failed=replace(end, values=1.0 - running))
        for other in table.named(vocabulary.LOWER, dates.holds_dates):
            unused.ask_about_earlier_ages(table, request, by_dates, str(other.name), service.ages_if_dates(other))
    failed = _status(table, request, ends, running)
    if request.event is False:
        shown.refuse(running, "missing", "event=False (--all-failed) needs a failure date in every row.")
    if "event" not in table.roles and not running.any():
        piled = placeholders.piled_at_the_end(end.values)
        placeholders.refuse(request, end.name, ends, piled, placeholders.RUNNING, service.as_of_answer(end.values))
    ended = service.ages(end, shown)
    so_far = Rows(time=ended, failed=failed, entry=service.entry(entry, ended))
    for other in table.free(dates.holds_dates):
        since_new = np.maximum(service.ages_if_dates(other), 0)  # records may begin before a unit does
        unused.ask_about_earlier_ages(table, request, so_far, str(other.name), since_new)
    unended = running & (failed.values == 0)
    exits = np.where(unended, service.as_of_for(shown, unended, end), end.values)
    ages = service.ages(replace(shown, values=exits), shown)
    rows = replace(so_far, time=ages, count=counts, unit=service.unit)
    if "serial" in table.roles:
        return _from_first_dates(rows, service, table.peek("serial", table.roles["serial"]))
    if request.serial is None:
        _ask_about_stretches(table, service.start.values, exits, failed.values)
        _ask_about_repeats(table, service.start.values)
    if booked is not None:
        earliest = np.fmax(service.since_start(booked[0]), 0 if rows.entry is None else rows.entry.values)
        rows = replace(rows, lower=replace(ages, values=np.where(failed.values == 1, earliest, ages.values)))
    lengths = coarse_dates.installation_periods(table, request, service, rows, as_written)
    rows = record_limits.checked(table, request, service, service.cut(rows, recorded=~running), lengths)
    return coarse_dates.in_periods(service, rows, lengths, as_written)


def _from_first_dates(rows: Rows, service: ServiceDates, serial: pd.Series) -> Rows:
    """Ages from the first date of each unit, for a unit whose rows start on several."""
    starts = pd.Series(service.start.values)
    since_first = (starts - starts.groupby(serial.to_numpy()).transform("min")).to_numpy() / dates.SECONDS[service.unit]
    if not (since_first > 0).any():
        if service.as_of is not None:
            late = service.start.values + rows.time.values * dates.SECONDS[service.unit] > service.as_of.values + 1
            rows.time.refuse(late, "an inspection after the as-of date", "Remove such rows, or leave as_of out.")
        return rows
    rows = service.cut(rows, recorded=~np.isnan(rows.time.values))
    entry = replace(service.start, values=since_first)
    return replace(rows, time=replace(rows.time, values=rows.time.values + since_first), entry=entry)


def _ask_about_stretches(table: Table, starts: Array, exits: Array, failed: Array) -> None:
    """Rows that take up where an unfailed one left off may be one unit, or the parts that followed each other."""
    label = stretches.chaining(table.free(), starts, np.where(failed == 0, exits, np.nan))
    if label is not None:
        raise Question(
            f"serial: under each label in {str(label)!r}, a row starts on the date on which the one before ended.",
            {"If those rows are one unit": {"serial": str(label)}, "If each row is a new unit": {"serial": False}},
        )


def _ask_about_repeats(table: Table, starts: Array) -> None:
    """A serial number that repeats with one date of installation is one unit, as when two lists were joined."""
    for series in table.named(vocabulary.SERIAL, lambda s: s.nunique() >= len(s) / _MOST_REPEATS):
        repeated = pd.DataFrame({"label": series.to_numpy(), "start": starts}).dropna().duplicated().sum()
        if repeated >= max(_FEWEST_REPEATS, series.dropna().duplicated().sum() / 2):
            label = str(series.name)
            raise Question(
                f"serial: {counted(int(repeated), 'row')} repeat a label in {label!r} with its date of installation. "
                f"{stretches.REPAIRED}",
                {
                    "If those rows are one unit": {"serial": label},
                    "If each row is a unit of its own": {"serial": False},
                },
            )


def _refuse_ends_elsewhere(table: Table, shown: ReadColumn, running: Array) -> None:
    """A unit with no end date is not running if another column, by its name or by its gaps, holds that unit's end."""
    for other in table.free(dates.holds_dates):
        filled = other.notna().to_numpy()
        title = names.words(other.name)
        is_known = re.fullmatch(vocabulary.LOWER, title) or re.search(vocabulary.PLANNED, title)
        complements = not (filled & ~running).any() and not is_known
        if complements and running.any() and filled[running].all() and "as_of" not in table.roles:
            label = str(other.name)
            raise Question(
                f"{shown.name}: {shown.row(int(running.argmax()))} is empty, though {label!r} has a date.",
                {
                    "If such units had not failed by that date": {"as_of": label},
                    "If it has no bearing": table.ignoring(label),
                },
            )
        if _WITHDRAWN.search(title) or complements:
            shown.refuse(
                running & filled,
                f"empty, though {other.name!r} has a date",
                "If such units are no longer running, put both kinds of date in one column and add a status column; "
                f"if they are, give {option('ignore')} for that column.",
            )


def _status(table: Table, request: Request, ends: pd.Series, running: Array) -> ReadColumn:
    """The status column if there is one; else a unit has failed if it has an end date."""
    says_failed = bool(_FAILED.search(names.words(ends.name)))
    if says_failed and request.event is None and "mode" in table.roles and not table.sure_statuses():
        return ReadColumn(table.name("ended"), 1.0 - running, ends.index)
    flags = labels.take_status(table, request, needed=not (says_failed and running.any()))
    if flags is not None:  # with neither a date nor a status, nothing has happened to the unit yet
        if says_failed and (odd := int((~running & (flags.values == 0)).sum())):
            table.notes.append(
                f"Counted as suspended on their date: {counted(odd, 'row')} with a date in {ends.name!r} but no "
                "failure in the status. If they failed and were repaired, this answer is wrong: correct the status."
            )
        unsaid = np.isnan(flags.values) | _fails_by_default(table, request)
        return ReadColumn(flags.name, np.where(running & unsaid, 0, flags.values), flags.index)
    if not says_failed and request.event is not False:
        unused_status.ask_about_kinds_of_removal(table, ~running)
        table.notes.append(
            f"Every date in {table.name('ended')} was taken as a failure. If some units were removed for other "
            f"reasons, add a status column and give {option('event')}."
        )
    return ReadColumn(table.name("ended"), 1.0 - running, ends.index)


def _fails_by_default(table: Table, request: Request) -> bool:
    """Whether a failure is a removal with no mark, or one that is not planned. Units never removed look the same."""
    planned = status_words.ROUTINE.search(names.words(table.roles.get("event", "")))
    return request.failure is not None and bool(planned or listed(request.failure) == [status.EMPTY])
