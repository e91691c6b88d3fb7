"""Whether a column that is only named like a time, such as `age` or `labor hours`, is the age at failure."""

import re

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.io import names
from tttbridge.tables import dates, vocabulary
from tttbridge.tables.earlier_ages import SLIPS, moves_with
from tttbridge.tables.questions import Answer, Question
from tttbridge.tables.request import Request
from tttbridge.tables.running_totals import names_total
from tttbridge.tables.table import Table
from tttbridge.tables.values import floats, is_numeric, sampled

_FEWEST_ROWS = 10
_NAMES_SURVIVAL = r"(os|pfs|dfs|efs|rfs|tte|ttp|fu|follow ?up|surv|survival|aval)"
_NAMES_LOGARITHM = re.compile(r"\b(ln|lg|log ?(10|2|e)?)\b.+")
_ADULT, _OLDEST = 10, 110  # the ages in years of the people in a study
_SPREAD_OF_LIVES = 0.6  # the least standard deviation over the mean that lifetimes mostly have


def ask(table: Table, request: Request, series: pd.Series, ages: Array, all_failed: bool) -> None:
    """For the `ages` of a column that was taken as the time by its name."""
    label, title = str(series.name), names.words(series.name)
    if title in ("time", "times") or len(ages) < _FEWEST_ROWS:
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
    rivals = _bounds(table, ages) | _dates(table, request, ages) | _columns(table, title, ages)
    if rivals:
        others = {meaning: {**answer, **table.ignoring(label)} for meaning, answer in rivals.items()}
        raise Question(f"time: {label!r} may describe the units, and other columns hold their lives.", others | as_read)


def _bounds(table: Table, ages: Array) -> dict[str, Answer]:
    """Limits of a specification, or of the time's own error, have no open ends."""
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
    starts, ends = (
        table.named(f".*?(?:{name}).*", dates.holds_dates) for name in (vocabulary.INSTALLED, vocabulary.ENDED)
    )
    if not starts or not ends or starts[0].name == ends[0].name:
        return {}
    first, last = sampled(starts[0]), sampled(ends[0])
    try:
        calendar = dates.Calendar(request.date_format, [first, last])
        served = calendar.read("", last).values - calendar.read("", first).values
    except DataError:
        return {}
    if np.sum(served > 0) < _FEWEST_ROWS or moves_with(served, sampled(ages)):
        return {}
    start, end = str(first.name), str(last.name)
    return {f"If they run from {start!r} to {end!r}": {"installed": start, "ended": end}}


def _columns(table: Table, title: str, ages: Array) -> dict[str, Answer]:
    """Beside the ages of people, a column that is named like a survival time, or that is spread as lifetimes are."""
    if not re.search(r"\b(age|alter|edad)\b", title) or not _ADULT <= np.nanmedian(ages) <= _OLDEST:
        return {}
    are_adults = np.nanmin(ages) >= _ADULT and np.nanmax(ages[np.isfinite(ages)]) <= _OLDEST

    def holds_lives(series: pd.Series) -> bool:
        values, name = floats(series), names.words(series.name)
        if np.isnan(values).any() or values.min() < 0 or len(np.unique(values)) < _FEWEST_ROWS:
            return False
        is_spread = values.std() >= _SPREAD_OF_LIVES * values.mean() and not re.fullmatch(vocabulary.MEASURE, name)
        is_alone = len(table.free(lambda s: is_numeric(s) and sampled(s).nunique() >= _FEWEST_ROWS)) == 1
        return bool(
            re.fullmatch(_NAMES_SURVIVAL, name)
            or (are_adults and is_spread and is_alone and title == "age" and np.ptp(values) != len(values) - 1)
        )

    return {f"If they are in {str(s.name)!r}": {"time": str(s.name)} for s in table.free(holds_lives)}
