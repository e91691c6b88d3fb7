"""A period that is spread over columns: a year beside a half, a quarter, a month or a week, and perhaps a day."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.io import names
from tttbridge.tables.columns import ReadColumn
from tttbridge.tables.questions import Question
from tttbridge.tables.table import Table

_MONTHS, _WEEKS = 12, 52
_YEAR = r"year|yr|fy|\w*jahr|annee|an|ano|anno|jaar|rok|年度?"
_DAY = r"day( of month)?|tag|jour|dia|giorno|dag|日"
# how many make a year: what they are called, in the name of a column or before the number in a cell
_PARTS = {
    2: r"h|half( year)?|semest\w+|halbjahr",
    4: r"q|t|qtr|quart(er|al)|trimestre|kwartaal|四半期|季度",
    _MONTHS: r"m|mo|mon|mth|month|monat|mois|mes|mese|maand|月",
    _WEEKS: r"w|wk|ww|kw|cw|week|\w*woche|semaine|semana|settimana|週|周",
}
# how the months' names begin in English, German, French, Spanish, Italian, Portuguese and Dutch
_MONTH_NAMES = (
    *("jan|ene|gen", "fe[bv]", "mar|mrz|maa|mrt", "a[pvb]r", "ma[yig]|mei", "jun|juin|giu"),
    *("jul|juil|lug", "aug|aou|ago", "se[pt]", "o[ckut]t", "nov", "de[cz]|dic"),
)
_FISCAL = re.compile(r"\b(fy|fiscal|financial|geschaftsjahr)\b")
_COHORT = re.compile(r"\b(model\w*|buil[dt]|bau\w+|vintage|cohort|(install|manufactur|ship|purchas|product)\w*)\b")
_CALENDAR_YEARS = (1900, 2100)
_NUMBERED = re.compile(r"(\D*?) ?(\d+)(?: 0)? ?(\D*)")  # in the words of a cell: 3, 3.0, Q3 or 3rd quarter
_MOST_LABELS = 200
_MOSTLY = 0.8  # of the rows follow their neighbour in a sorted table, where only a new group breaks the order


class _Part(NamedTuple):
    """A column's numbers within the year. `is_sure` says that its name or its cells say what they count."""

    series: pd.Series
    numbers: Array
    in_a_year: int
    is_sure: bool


def take_period(table: Table, given: Any) -> pd.Series | None:
    """The periods that a column of years and one of their parts give together, or None if there is no such pair.

    `given` is None or names either of the two. The result holds dates, or numbers if the years are not the calendar's.
    """
    if given is not None and not table.has(given):
        return None
    chosen = [] if given is None else [table.peek("time", given)]
    candidates = [*chosen, *table.free()]
    years = [series for series in candidates if _holds_years(series)]
    if not years:
        return None
    year = years[0]
    parts = [part for series in candidates if series is not year and (part := _as_part(series))]
    if chosen and chosen[0] is not year:
        parts = [part._replace(is_sure=True) for part in parts if part.series is chosen[0]]
    if not parts:
        return None
    part = max(parts, key=lambda one: (one.is_sure, one.in_a_year))
    if not part.is_sure:
        _ask_about(table, year, part.series)
        return None
    days = table.named(_DAY, lambda s: s.dtype.kind in "iuf")[:1] if part.in_a_year == _MONTHS else []
    used = [year, part.series, *days]
    for series in used:
        table.set_aside(series.name)
    table.roles["time"] = " / ".join(str(series.name) for series in used)
    return _joined(table, year, part, days[0] if days else None)


def _ask_about(table: Table, year: pd.Series, part: pd.Series) -> None:
    """Numbers from 1 to 4 beside years that repeat may be quarters or sites."""
    keys = pd.DataFrame({"year": year.to_numpy(), **{role: one.values for role, one in table.labels.items()}})
    if keys.duplicated().any():
        groups = {} if table.labels else {"If it names groups, for a verdict on each": {"by": part.name}}
        raise Question(
            f"time: the years in {year.name!r} repeat, and {part.name!r} may divide them.",
            {"If it numbers the parts of a year, such as quarters": {"time": part.name}, **groups},
        )


def _cells(series: pd.Series) -> tuple[Array, list[str]]:
    """Each row's place among the distinct cells, and their words. A column with many has none."""
    positions, distinct = pd.factorize(series.astype(str).mask(series.isna()))
    return positions, [names.words(cell) for cell in distinct] if len(distinct) <= _MOST_LABELS else []


def _numbers(series: pd.Series) -> Array | None:
    """The number in each cell, or that of the month which it names. None if some cell has neither."""
    positions, cells = _cells(series)
    found = [int(match[2]) if (match := _NUMBERED.fullmatch(cell)) else _month(cell) for cell in cells]
    return np.r_[np.array(found, dtype=float), np.nan][positions] if found and None not in found else None


def _month(cell: str) -> int | None:
    return next((number for number, name in enumerate(_MONTH_NAMES, 1) if re.fullmatch(rf"({name})[a-z]*", cell)), None)


def _is_called(series: pd.Series, pattern: str) -> bool:
    usual = rf"((fiscal|financial|calendar|iso|work|report\w*) )?({pattern})( (no|nr|num|number|name|of year))?"
    return bool(re.fullmatch(usual, names.words(series.name)))


def _are_calendar_years(numbers: Array) -> bool:
    return bool(_CALENDAR_YEARS[0] <= np.nanmin(numbers) and np.nanmax(numbers) <= _CALENDAR_YEARS[1])


def _holds_years(series: pd.Series) -> bool:
    title, numbers = names.words(series.name), _numbers(series)
    if numbers is None or _COHORT.search(title):
        return False
    distinct = np.unique(numbers[~np.isnan(numbers)])
    consecutive = len(distinct) > 1 and bool((np.diff(distinct) == 1).all())
    return _is_called(series, _YEAR) or (consecutive and _are_calendar_years(distinct))


def _as_part(series: pd.Series) -> _Part | None:
    numbers = _numbers(series)
    if numbers is None or np.nanmin(numbers) < 1:
        return None
    cells, most = _cells(series)[1], np.nanmax(numbers)
    words = {re.sub(r"\d+(st|nd|rd|th)?", "", cell).strip() for cell in cells}
    for in_a_year, pattern in _PARTS.items():
        if most > in_a_year + (in_a_year == _WEEKS):
            continue
        spelled_out = in_a_year == _MONTHS and len(cells) > 2 and all(map(_month, cells))
        if spelled_out or _is_called(series, pattern):
            return _Part(series, numbers, in_a_year, is_sure=True)
    in_a_year = _WEEKS if most == _WEEKS + 1 else int(most)
    if in_a_year not in _PARTS or len(cells) != most:
        return None
    # M1 to M12 and T1 to T4 are as often machines and trucks.
    is_sure = all(re.fullmatch(_PARTS[in_a_year], word) and word not in ("m", "t", "h") for word in words)
    return _Part(series, numbers, in_a_year, is_sure)


def _joined(table: Table, year: pd.Series, part: _Part, day: pd.Series | None) -> pd.Series:
    years, index = np.asarray(_numbers(year)), table.frame.index
    missing = np.isnan(years + part.numbers)
    ReadColumn(table.name("time"), years + part.numbers, index).refuse(missing, "missing", "Fill in both on every row.")
    if part.in_a_year == _MONTHS:
        years = _calendar_years(table, year, years, part)
    elapsed = _periods_before(years, part) + part.numbers - 1
    if not _are_calendar_years(years):
        return pd.Series(elapsed, index, name=part.series.name)
    first_year = int(years.min())
    if part.in_a_year == _WEEKS:
        monday = pd.Timestamp.fromisocalendar(first_year, 1, 1)
        return pd.Series(monday + pd.to_timedelta(7 * elapsed, "D"), index)
    months = np.datetime64(f"{first_year}-01") + (elapsed * _MONTHS // part.in_a_year).astype("timedelta64[M]")
    starts = pd.Series(months.astype("datetime64[s]"), index)
    return starts if day is None else starts + pd.to_timedelta(day - 1, "D")


def _periods_before(years: Array, part: _Part) -> Array:
    """The periods in the table's earlier years. Calendars differ on which years have a week 53, so the table says."""
    long_years = np.unique(years[part.numbers > part.in_a_year])
    return (years - years.min()) * part.in_a_year + np.searchsorted(long_years, years)


def _calendar_years(table: Table, year: pd.Series, years: Array, part: _Part) -> Array:
    """A fiscal year turns at another month than January, as the order of the rows shows. It is named for its end."""
    months, step = part.numbers, np.diff(years)
    turns = (np.abs(step) == 1) & ((np.diff(months) - step) % _MONTHS == 0)
    openings = np.unique(np.where(step > 0, months[1:], months[:-1])[turns])
    in_order = np.isin(np.diff(months) % _MONTHS, (0, 1, _MONTHS - 1)) & ((step == 0) | turns)
    wraps = (step == 0) & (np.abs(np.diff(months)) == _MONTHS - 1)
    if len(openings) == 1 and wraps.any() and np.mean(in_order) > _MOSTLY:
        return years - ((months >= openings[0]) & (openings[0] > 1))
    is_fiscal = _FISCAL.search(names.words(year.name)) and part.series.dtype.kind == "O"
    if is_fiscal and openings.tolist() != [1]:
        raise DataError(
            f"{table.name('time')}: does not show in which month the fiscal year starts. Put the rows in order of "
            "time, or give the months as dates, such as 2024-07."
        )
    return years
