"""Whether the column that was taken as the time holds the age at failure, in one unit."""

import re

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.io import names
from tttbridge.tables import dates, vocabulary
from tttbridge.tables.earlier_ages import SLIPS, moves_with, rank_correlation
from tttbridge.tables.questions import Answer, Question
from tttbridge.tables.request import Request
from tttbridge.tables.rows import Rows
from tttbridge.tables.running_totals import names_total
from tttbridge.tables.service_dates import ENDED, INSTALLED, dates_named
from tttbridge.tables.table import Table
from tttbridge.tables.values import floats, is_numbering, is_numeric, sampled

_FEWEST_ROWS = 10
_NAMES_SURVIVAL = r"(os|pfs|dfs|efs|rfs|tte|ttp|fu|follow ?up|surv|survival|aval)"
_NAMES_LOGARITHM = re.compile(r"\b(ln|lg|log ?(10|2|e)?)\b.+")
_FEWEST_DATES, _DETERMINED = 8, 0.998  # so close a correlation of so many ages with their dates is no chance
_MOST_UNITS = 5
_UNRELATED = 0.3  # as a rank correlation
_PLAIN_WORD = re.compile(  # in the name of a time that can hardly be another than the age at failure
    r"(life|run)?time|age|life|duration|ttf|tbf|odometer|to|at|in|of|on|since|new|total"
    r"|fail(ure)?|operati(ng|on)|service|run(ning)?|use|usage|engine|flight|power"
)
_ADULT, _OLDEST = 10, 110  # the ages in years of the people in a study
_SPREAD_OF_LIVES = 0.6  # the least standard deviation over the mean that lifetimes mostly have


def ask(table: Table, request: Request, series: pd.Series, ages: Array, all_failed: bool) -> None:
    """For the `ages` of a column that was taken as the time by its name."""
    label, title = str(series.name), names.words(series.name)
    if title in ("time", "times") or np.isfinite(ages).sum() < _FEWEST_ROWS:
        return
    as_read: dict[str, Answer] = {f"If {label!r} is the age at failure": {"time": label}}
    if _NAMES_LOGARITHM.fullmatch(title):
        raise Question(f"time: {label!r} is named like a logarithm. If it is one, give the ages themselves.", as_read)
    if names_total(label) and all_failed and (np.diff(ages) >= 0).all():
        raise Question(
            f"time: {label!r} is named like a running total, and rises from row to row. If these are the failures of "
            "one repaired system, use analyze_events (tttbridge rocof).",
            as_read,
        )
    known = ages[np.isfinite(ages)]
    of_people = bool(re.search(r"\b(age|alter|edad)\b", title)) and _ADULT <= np.median(known) <= _OLDEST
    of_adults = of_people and known.min() >= _ADULT and known.max() <= _OLDEST
    rivals = _bounds(table, ages)
    if of_adults or not all(word in names.UNITS or _PLAIN_WORD.fullmatch(word) for word in title.split()):
        rivals |= _dates(table, request, ages)
    if of_people:
        rivals |= _columns(table, by_values=of_adults and title == "age")
    if rivals:
        others = {meaning: {**answer, **table.ignoring(label)} for meaning, answer in rivals.items()}
        raise Question(f"time: {label!r} may describe the units, and other columns hold their lives.", others | as_read)


def _bounds(table: Table, ages: Array) -> dict[str, Answer]:
    """Limits of a specification are constant, and those of the time's own error follow it."""
    lower, upper = (table.sole(pattern, is_numeric) for pattern in (vocabulary.LOWER, vocabulary.UPPER))
    if lower is None or upper is None:
        return {}
    low, high = floats(table.peek("lower", lower)), floats(table.peek("upper", upper))
    is_open = ~np.isfinite(low + high)
    if np.mean(low > high) > SLIPS or not (is_open.any() or moves_with(low, high)) or moves_with(low, ages):
        return {}
    return {f"If each failure lies between {str(lower)!r} and {str(upper)!r}": {"lower": lower, "upper": upper}}


def _dates(table: Table, request: Request, ages: Array) -> dict[str, Answer]:
    """Hours of use rise with the days in service, where a person's age or the hours of a repair do not."""
    starts, ends = dates_named(table, INSTALLED), dates_named(table, ENDED)
    if not starts or not ends or starts[0] == ends[0]:
        return {}
    first, last = sampled(table.peek("installed", starts[0])), sampled(table.peek("ended", ends[0]))
    calendar = dates.Calendar(request.date_format, [first, last])
    served = calendar.glance(last) - calendar.glance(first)
    both = np.isfinite(served + sampled(ages))
    if np.sum(served > 0) < _FEWEST_ROWS or rank_correlation(served[both], sampled(ages)[both]) > _UNRELATED:
        return {}
    start, end = str(first.name), str(last.name)
    return {f"If they run from {start!r} to {end!r}": {"installed": start, "ended": end}}


def _columns(table: Table, by_values: bool) -> dict[str, Answer]:
    """Columns that are named like a survival time, or else the only other one, if it is spread as lifetimes are."""
    varied = table.free(lambda s: is_numeric(s) and sampled(s).nunique() >= _FEWEST_ROWS)
    found = [series for series in varied if re.fullmatch(_NAMES_SURVIVAL, names.words(series.name))]
    if by_values and len(varied) == 1 and not re.fullmatch(vocabulary.MEASURE, names.words(varied[0].name)):
        values = floats(varied[0])
        is_spread = np.isfinite(values).all() and values.min() >= 0 and values.std() >= _SPREAD_OF_LIVES * values.mean()
        found = varied if is_spread and not is_numbering(values) else found
    return {f"If they are in {str(series.name)!r}": {"time": str(series.name)} for series in found}


def ask_about_present_ages(table: Table, request: Request, rows: Rows) -> None:
    """Ages that follow from one date alone, also for the failed, all run to the day of the export."""
    failed = rows.failed.values == 1
    for series in table.free(dates.holds_dates):
        moments = dates.Calendar(request.date_format, [series]).glance(sampled(series[failed]))
        ages = sampled(rows.time.values[failed])
        both = np.isfinite(moments + ages)
        if min(len(np.unique(ages[both])), len(np.unique(moments[both]))) < _FEWEST_DATES:
            continue
        if np.corrcoef(moments[both], ages[both])[0, 1] < -_DETERMINED:
            label, time = str(series.name), table.roles["time"]
            by_dates = {"installed": label, "time": None, **table.ignoring(time)}
            others = [str(other.name) for other in table.free(dates.holds_dates) if other.name != series.name]
            answers: dict[str, Answer] = {f"If they failed on {end!r}": {**by_dates, "ended": end} for end in others}
            answers["If they failed at some unknown age before that"] = {"upper": time, "time": None}
            raise Question(
                f"{rows.time.name}: follows from {label!r} alone, for the failed units too, as their age today would.",
                answers | {"If they failed at just that age": table.ignoring(label)},
            )


def ask_about_units(table: Table) -> None:
    for series in table.free(lambda s: s.dtype.kind == "O" and 1 < sampled(s).nunique() <= _MOST_UNITS):
        codes = set(map(names.plain, series.dropna().astype(str).unique()))
        is_spelled = min(map(len, codes)) > 1 or "unit" in names.words(series.name)
        if is_spelled and codes <= names.UNITS.keys() and len({names.UNITS[code] for code in codes}) > 1:
            label = str(series.name)
            raise Question(
                f"unit: the column {label!r} names several units of time. If the ages are in those, convert them.",
                {"If they are in one unit already": table.ignoring(label)},
            )
