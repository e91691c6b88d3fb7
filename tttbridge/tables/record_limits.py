"""Dated records that cover less than the lives of their units: they begin late, or end with a warranty."""

from dataclasses import replace

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.common.wording import counted
from tttbridge.tables import dates
from tttbridge.tables.earlier_ages import stays_below
from tttbridge.tables.questions import Question
from tttbridge.tables.request import Request, listed
from tttbridge.tables.rows import Rows
from tttbridge.tables.service_dates import ServiceDates
from tttbridge.tables.table import Table

_SURELY_MISSING = 12  # failures that were to be expected: to see none has a chance of exp(-12)
_FEWEST_PAST = 5
_TERMS = np.r_[3, 6, 12, 18, 24, 30, 12 * np.arange(3, 11)]  # of warranties, in months
_GRACE = 3 * dates.DAY  # by which a term in days may differ from one in months
_LAST_FAILURES = 20  # that show the rate just before the failures stop
_GAP_TO_TERM = 5  # failures that were to be expected between the last one and the term, at most


def ask_about_the_start(table: Table, request: Request, service: ServiceDates, rows: Rows) -> None:
    """Failures that begin on one date, at all ages, in a fleet that was in service long before."""
    failed, time = rows.failed.values == 1, rows.time.values
    if request.entry is not None or rows.entry is not None or not failed.any() or np.isnan(time).any():
        return
    first = np.min(service.start.values[failed] + time[failed] * dates.SECONDS[service.unit])
    until_then = np.minimum((first - service.start.values) / dates.SECONDS[service.unit], time)
    # Each failure might as well have been that of any unit of its age, also of one that had that age before the date.
    counts = rows.units
    missing = counts[failed] @ (_units_past(until_then, counts, time[failed]) / _units_past(time, counts, time[failed]))
    if missing >= _SURELY_MISSING and np.count_nonzero(failed) >= 2 * _SURELY_MISSING:
        date = str(dates.to_date(first - dates.DAY).date())
        raise Question(
            f"entry: no failure is dated before {dates.to_date(first).date()}, though by the later ones about "
            f"{missing:,.0f} or more were to be expected.",
            {"If the records begin then (else change that date)": {"entry": date}, "If none failed": {"entry": 0}},
        )


def ask_about_own_ends(table: Table, request: Request, service: ServiceDates, rows: Rows) -> None:
    """A date that no failure is past, though many running units are, may be the end of each unit's warranty."""
    failed, time = rows.failed.values == 1, rows.time.values
    for series in table.free(dates.holds_dates) if table.is_constant(request.as_of) else ():
        label, ages = str(series.name), service.ages_if_dates(series)
        if np.sum(~failed & (ages < time)) >= _FEWEST_PAST and stays_below(time[failed], ages[failed]):
            raise Question(
                f"as_of: no failure is later than the date in {label!r}, though running units are counted past it.",
                {
                    "If no later failure is recorded": {"as_of": [str(request.as_of), label]},
                    "If it has no bearing": table.ignoring(label),
                },
            )


def _units_past(ages: Array, counts: Array, limits: Array) -> Array:
    """For each limit, the units whose age is that or more; a little above 0 if there are none."""
    order = np.argsort(ages)
    return np.r_[np.cumsum(counts[order][::-1])[::-1], 0][np.searchsorted(ages[order], limits * (1 - 1e-9))] + 1e-12


def within_warranty(table: Table, request: Request, service: ServiceDates, rows: Rows) -> Rows:
    """The rows up to a usual term of warranty at which the failures stop dead, if the caller says that records do."""
    if request.placeholder is False or (found := _dead_stop(rows, dates.SECONDS[service.unit])) is None:
        return rows
    months, term, expected = found
    if "0" not in map(str, listed(request.placeholder)):
        raise Question(
            f"{table.name('ended')}: no unit fails after {counted(months, 'month')} of age. At the rate until then, "
            f"about {expected:,.0f} more failures were to be expected.",
            {
                "If the warranty or the records end there": {"placeholder": [*listed(request.placeholder), "0"]},
                "If later failures would have been recorded": {"placeholder": False},
            },
        )
    table.notes.append(f"Observation was ended at {counted(months, 'month')} of age, where the failures stop.")
    return replace(
        rows,
        time=replace(rows.time, values=np.minimum(rows.time.values, term)),
        entry=rows.entry and replace(rows.entry, values=np.minimum(rows.entry.values, term)),
    )


def _dead_stop(rows: Rows, seconds: float) -> tuple[int, float, float] | None:
    """The term in months and in the rows' unit of `seconds`, and the failures that were to be expected after it."""
    failed, time, counts = rows.failed.values == 1, rows.time.values, rows.units
    ages = np.sort(time[failed & ~np.isnan(time)])
    if len(ages) < _LAST_FAILURES:
        return None
    terms = _TERMS * dates.SECONDS["months"] / seconds
    place = int(np.searchsorted(terms + _GRACE / seconds, ages[-1]))
    if place == len(terms):
        return None
    since, term = ages[-_LAST_FAILURES], max(terms[place], ages[-1])
    entry = 0 if rows.entry is None else rows.entry.values
    before, gap, after = (
        float(np.nansum(counts * (np.clip(time, start, end) - np.clip(entry, start, end))))
        for start, end in ((since, ages[-1]), (ages[-1], max(ages[-1], term - _GRACE / seconds)), (term, np.inf))
    )
    rate = counts[failed & (time > since)].sum() / before if before else 0.0
    is_dead = rate * after >= 2 * _SURELY_MISSING and rate * gap <= _GAP_TO_TERM
    return (int(_TERMS[place]), float(term), rate * after) if is_dead else None
