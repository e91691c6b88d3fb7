"""Dated records that cover less than the lives of their units: they begin late, end early, or end with a warranty."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.common.wording import counted
from tttbridge.tables import dates, labels, placeholders
from tttbridge.tables.questions import Question, option
from tttbridge.tables.request import Request
from tttbridge.tables.rows import Rows
from tttbridge.tables.service_dates import INSTALLED, ServiceDates, dates_named
from tttbridge.tables.table import Table
from tttbridge.tables.unused_limits import GRACE, ask_about_warranties, stop_at

_STRAYS = 0.05  # the share of the expected failures that may be on record all the same, as goodwill claims are
_DATES_TRIED = 8
_MOST_GROUPS = 20
_TERMS = np.r_[3, 6, 12, 18, 24, 30, 12 * np.arange(3, 11)]  # of warranties, in months
_FEWEST_FAILURES = 20
_FAR = 250 * dates.SECONDS["years"]  # from 1970: no such date is real


class _Lives(NamedTuple):
    """Complete rows, with dates and ages in seconds. An age may be too great by its `blur`."""

    start: Array
    time: Array
    lower: Array
    entry: Array
    failed: Array
    units: Array
    blur: Array

    def subset(self, keep: Array) -> "_Lives":
        return _Lives(*(part[keep] for part in self))

    def units_past(self, ages: Array) -> Array:
        """For each failure, the units for which one of these `ages` is its age or more."""
        order = np.argsort(ages)
        past = np.r_[np.cumsum(self.units[order][::-1])[::-1], 0]
        return past[np.searchsorted(ages[order], self.time[self.failed])]

    def expected(self, since: Array, until: Array) -> float:
        """The failures at ages from `since` to `until`, if each might as well have been of any unit of its age."""
        until = np.minimum(until, self.time)
        there = self.units_past(until) - self.units_past(np.minimum(np.maximum(since, self.entry), until))
        at_risk = self.units_past(self.time) - self.units_past(self.entry)
        return float(self.units[self.failed] @ (there / np.maximum(at_risk, 1)))


def checked(table: Table, request: Request, service: ServiceDates, rows: Rows, blur: Array) -> Rows:
    """The rows, once their failures cover the same dates and ages as their units do."""
    seconds, zeros = dates.SECONDS[service.unit], np.zeros(len(blur))
    time, lower, entry = (
        seconds * (zeros if part is None else part.values) for part in (rows.time, rows.lower or rows.time, rows.entry)
    )
    every = _Lives(service.start.values, time, lower, entry, rows.failed.values == 1, rows.units, seconds * blur)
    usable = ~np.isnan(time + entry) & (rows.units > 0)
    if np.sum(every.failed & usable) < _FEWEST_FAILURES:
        return rows
    _ask_about_own_ends(table, request, service, rows)
    ask_about_warranties(table, rows)
    if request.entry is None and rows.entry is None:
        strata = labels.strata(table)
        groups = [strata == stratum for stratum in range(strata.max() + 1)] if 0 < strata.max() < _MOST_GROUPS else []
        for group in (usable, *groups):
            _ask_about_the_start(every.subset(group & usable))
    if request.placeholder is False:
        return rows
    if table.is_constant(request.as_of):
        _ask_about_the_end(every.subset(usable))
    for months in _TERMS if rows.lower is None else ():
        if stop_at(rows, np.full(len(time), months * dates.SECONDS["months"] / seconds), for_good=True):
            return _within_warranty(table, request, rows, int(months), seconds)
    return rows


def ask_about_ages(table: Table, request: Request, rows: Rows) -> None:
    """The same for ages in days or longer, if a column that was not used dates the installations."""
    starts = dates_named(table, INSTALLED)
    if not starts or rows.entry is not None or dates.SECONDS.get(rows.unit, 0) < dates.DAY:
        return
    written = table.peek("installed", starts[0])
    start = dates.Calendar(request.date_format, [written]).glance(written)
    time, zeros = rows.time.values * dates.SECONDS[rows.unit], np.zeros(len(start))
    lives = _Lives(start, time, time, zeros, rows.failed.values == 1, rows.units, zeros)
    try:
        _ask_about_the_start(lives.subset(np.abs(start + time) < _FAR))
    except Question as question:
        raise Question(
            f"{question.doubt} If the records begin then, give each unit's age on that date as {option('entry')}.",
            {"If no more failed": {"entry": 0}},
        ) from None


def _ask_about_the_start(lives: _Lives) -> None:
    """Failures that begin on one date, at all ages, in a fleet that was in service long before."""
    moments = np.sort((lives.start + lives.lower)[lives.failed])
    if len(moments) < _FEWEST_FAILURES:
        return
    strays = np.unique(np.rint(np.linspace(0, _STRAYS * len(moments) / 2, _DATES_TRIED)).astype(int))
    missing = np.array([lives.expected(lives.entry, moments[k] - lives.start - lives.blur) for k in strays])
    best = int(np.argmax(excess := missing - strays / _STRAYS))
    if excess[best] >= placeholders.SURELY_MISSING:
        first = moments[strays[best]]
        remove = " Remove any rows with earlier failures." if strays[best] else ""
        raise Question(
            f"entry: {strays[best] or 'no'} failures are dated before {_day(first)}, though by the later ones about "
            f"{missing[best]:,.0f} or more were to be expected.{remove}",
            {
                "If the records begin then (else change that date)": {"entry": _day(first - dates.DAY)},
                "If no more failed": {"entry": 0},
            },
        )


def _ask_about_the_end(lives: _Lives) -> None:
    moments = np.unique(np.rint((lives.start + lives.time)[lives.failed]))
    last, step = moments[-1], np.diff(moments[-_DATES_TRIED:]).max(initial=dates.DAY)  # a date may stand for a month
    missing = lives.expected(last + step - lives.start, lives.time)
    if missing >= placeholders.SURELY_MISSING:
        raise Question(
            f"as_of: no failure is dated after {_day(last)}, though by the earlier ones about {missing:,.0f} or more "
            "were to be expected.",
            {"If the records end then": {"as_of": _day(last)}, "If none has failed since": {"placeholder": False}},
        )


def _day(moment: float) -> str:
    return str(dates.to_date(moment).date())


def _ask_about_own_ends(table: Table, request: Request, service: ServiceDates, rows: Rows) -> None:
    """A date that no failure is past, though many running units are, may be the end of each unit's warranty."""
    for series in table.free(dates.holds_dates) if table.is_constant(request.as_of) else ():
        if stop_at(rows, service.ages_if_dates(series)):
            label = str(series.name)
            raise Question(
                f"as_of: hardly a failure is past the date in {label!r}, though running units are.",
                {
                    "If later failures are not recorded": {"as_of": [str(request.as_of), label]},
                    "If it has no bearing": table.ignoring(label),
                },
            )


def _within_warranty(table: Table, request: Request, rows: Rows, months: int, seconds: float) -> Rows:
    """The rows up to the term, if the caller says that the records end there. Ages are in units of `seconds`."""
    placeholders.ask_whether_records_end(
        request,
        f"{table.name('ended')}: the failures all but stop after {counted(months, 'month')} of age, though many "
        "units ran longer.",
        "If the warranty or the records end there",
        "If later failures would have been recorded",
    )
    term, time = months * dates.SECONDS["months"] / seconds, rows.time.values
    term = max(term, time[(rows.failed.values == 1) & (time <= term * GRACE)].max())
    seen = np.nansum(rows.units * rows.failed.values * (time > term))
    left_out = f", which leaves out {counted(int(seen), 'later failure')}" if seen else ""
    table.notes.append(
        f"Observation was ended at {counted(months, 'month')} of age, where the failures stop{left_out}."
    )
    return replace(
        rows,
        time=replace(rows.time, values=np.minimum(time, term)),
        failed=replace(rows.failed, values=np.where(time > term, 0, rows.failed.values)),
        entry=rows.entry and replace(rows.entry, values=np.minimum(rows.entry.values, term)),
    )
