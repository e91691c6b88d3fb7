"""Dates and durations as numbers in a chosen unit."""

import datetime as dt
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.io import names
from tttbridge.io.cells import DATE, DURATION, MISSING
from tttbridge.tables import columns
from tttbridge.tables.columns import ReadColumn

DAY = 86_400.0
SECONDS = {
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": 3600.0,
    "days": DAY,
    "weeks": 7 * DAY,
    "months": 365.25 * DAY / 12,
    "years": 365.25 * DAY,
}
_EPOCH = pd.Timestamp("1970-01-01", tz="UTC").as_unit("s")
_EXCEL_EPOCH = 25_569  # days from 1899-12-30 to 1970-01-01
_YEAR_2200 = 7_258_118_400
_ISO = re.compile(r"\d{4}(-\d\d?($|-)|/\d\d?($|/)|\.\d\d?\.\d)|(19|20)\d{6}$")
_EITHER_ORDER = ("{0}/{1}/%Y", "{0}-{1}-%Y", "{0}/{1}/%y")
_ONE_ORDER = (
    *("%d.%m.%Y", "%d.%m.%y", "%m/%Y", "%m-%Y", "%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%d-%b-%y", "%d/%b/%Y", "%d %b %y"),
    *("%d%b%Y", "%d%b%y"),  # as SAS and Stata write them
    *("%b %d, %Y", "%B %d, %Y", "%b %d %Y", "%B %d %Y", "%b %Y", "%B %Y", "%b-%Y", "%b-%y"),
)
_CLOCKS = ("", " %H:%M", " %H:%M:%S", " %H:%M:%S.%f", " %I:%M %p", " %I:%M:%S %p")
SERIAL_REMEDY = "For a spreadsheet's serial dates, give date_format='excel' (--date-format excel)."
_REMEDY = f"Write 2020-03-31, or give the form, as in date_format='%d/%m/%Y' (--date-format %d/%m/%Y). {SERIAL_REMEDY}"
_MINUTES = re.compile(r"(?<![:\w])(mm?|min):(ss?|sec)\b")  # in a name: 12:30 is then no twelve hours
_SHORT_FIRST = r"\d\d?[-/]\d\d?[-/]\d"


def time_unit(unit: str | None, default: str = "days") -> str:
    """The unit in which dates and durations are to be counted."""
    known = names.UNITS.get(names.plain(unit)) if unit else default
    if known not in SECONDS:
        raise DataError(f"unit (--unit): dates and durations cannot be counted in {unit!r}. Use {', '.join(SECONDS)}.")
    return str(known)


def to_date(seconds: float) -> pd.Timestamp:
    return pd.Timestamp(np.datetime64(round(seconds * 1000), "ms"))


def _sample(series: pd.Series) -> list[Any]:
    present = series.dropna()
    return present.iloc[:: max(1, len(present) // 50)].tolist()


def holds_dates(series: pd.Series) -> bool:
    if series.dtype.kind == "M" or isinstance(series.dtype, pd.PeriodDtype):
        return True
    if series.dtype.kind in "iuf":
        return _compact_format(series) is not None
    sample = _sample(series)
    dated = [
        isinstance(v, dt.date | np.datetime64) or (isinstance(v, str) and DATE.fullmatch(v.strip())) for v in sample
    ]
    return 2 * sum(map(bool, dated)) > len(sample)


def _compact_format(series: pd.Series) -> str | None:
    """Whole numbers such as 20200331, or 202003 under a name like month, are dates."""
    values = series.to_numpy(dtype=float, na_value=np.nan)
    values = values[~np.isnan(values)]
    if not len(values) or values.min() < 190_001 or values.max() > 21_001_231 or (values % 1).any():
        return None
    day = values.min() > 19_000_000
    months, days = (values // 100, values % 100) if day else (values, np.ones(1))
    valid = months.max() < 210_013 and np.isin(months % 100, range(1, 13)).all() and np.isin(days, range(1, 32)).all()
    named = day or re.search(r"\b(month|period|date)\b", names.words(series.name))
    return None if not (valid and named) else "%Y%m%d" if day else "%Y%m"


def duration_unit(series: pd.Series) -> str | None:
    """The default unit of a column of durations: days for timedeltas, hours for text like 12:30. None for others."""
    if series.dtype.kind != "O":
        return "days" if series.dtype.kind == "m" else None
    sample = _sample(series)
    if any(isinstance(v, dt.timedelta | np.timedelta64) or re.match(r"\d+ days? \d+:", str(v)) for v in sample):
        return "days"
    return "hours" if 2 * sum(bool(DURATION.fullmatch(str(v))) for v in sample) > len(sample) else None


def amounts(name: str, series: pd.Series, unit: str | None) -> ReadColumn:
    """Numbers as they are, and durations counted in `unit`."""
    if duration_unit(series) is None:
        return columns.numbers(name, series)
    if series.dtype.kind == "m":
        seconds = (series / pd.Timedelta(seconds=1)).to_numpy(dtype=float, na_value=np.nan)
    else:
        raw = ReadColumn(name, series.to_numpy(dtype=object), series.index)
        seconds = np.array([_duration(value) for value in raw.values], dtype=float)
        raw.refuse(np.isnan(seconds) & series.notna().to_numpy(), "not a duration", "Write every row like 125:30:00.")
        if _MINUTES.search(names.plain(series.name)) and not series.astype(str).str.contains(":.*:").any():
            seconds /= 60
    if not unit:
        raise DataError(f"{name}: holds durations, but the times are plain numbers. Give their unit= (--unit).")
    return ReadColumn(name, seconds / SECONDS[time_unit(unit)], series.index)


def _duration(value: Any) -> float:
    if isinstance(value, str) and (clock := DURATION.fullmatch(value.strip())):
        return 3600 * float(clock[1]) + 60 * float(clock[2]) + float(clock[3] or 0)
    if isinstance(value, dt.timedelta | np.timedelta64) or (isinstance(value, str) and " day" in value):
        return pd.to_timedelta(value, errors="coerce").total_seconds()
    return np.nan


class Calendar:
    """Reads the dates of one table as seconds since 1970, with one order of day and month for all its columns."""

    def __init__(self, date_format: str | None, evidence: Iterable[Any]) -> None:
        if date_format is not None and date_format != "excel" and "%" not in str(date_format):
            raise DataError(f"date_format (--date-format): {date_format!r} is no format. {_REMEDY}")
        self._format = date_format
        self._orders = [("%d", "%m"), ("%m", "%d")]
        for series in evidence:
            if isinstance(series, pd.Series) and series.dtype.kind == "O" and date_format is None:
                found = re.findall(rf"(?m)^ *{_SHORT_FIRST}.*", "\n".join(map(str, series.unique())))
                texts = pd.Series([text.strip() for text in found], dtype=object)
                unread = [np.isnan(self._parse(texts, order)).sum() for order in self._orders]
                self._orders = [order for order, n in zip(self._orders, unread, strict=True) if n == min(unread)]

    def read(self, name: str, series: pd.Series) -> ReadColumn:
        if isinstance(series.dtype, pd.PeriodDtype):
            series = series.dt.start_time
        if series.dtype.kind == "M":
            return ReadColumn(name, _seconds(series), series.index)
        positions, texts = _texts(series)
        form = self._format or (_compact_format(series) if series.dtype.kind in "iuf" else None)
        orders = self._orders if re.search(f"(?m)^{_SHORT_FIRST}", "\n".join(texts)) else self._orders[:1]
        readings = [np.r_[self._parse(texts, order, form), np.nan][positions] for order in orders]
        raw = ReadColumn(name, series.to_numpy(dtype=object), series.index)
        seconds = min(readings, key=lambda reading: np.isnan(reading).sum())
        raw.refuse(np.isnan(seconds) & np.r_[texts != "", False][positions], "not a date", _REMEDY)
        if np.isnan(readings[0]).sum() == np.isnan(readings[-1]).sum():
            raw.refuse(
                np.abs(readings[0] - readings[-1]) > 0,
                "a date that may have its day or its month first",
                "Give date_format='%d/%m/%Y' or '%m/%d/%Y' (--date-format), in the pattern of the file.",
            )
        raw.refuse(seconds >= _YEAR_2200, "too far in the future", "Leave the date empty for a unit still running.")
        return ReadColumn(name, seconds, series.index)

    def glance(self, series: pd.Series) -> Array:
        """The dates of a column that has no role, to judge it by; all missing if they cannot be read."""
        try:
            return self.read(str(series.name), series).values
        except DataError:
            return np.full(len(series), np.nan)

    def read_one(self, name: str, value: Any) -> float:
        """A date given as an option. The ISO form is always understood."""
        if isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value.strip()):
            value = pd.to_datetime(value.strip(), format="%Y-%m-%d", errors="coerce")
        try:
            seconds = float(self.read(name, pd.Series([value])).values[0])
        except DataError:
            seconds = np.nan
        if np.isnan(seconds):
            raise DataError(f"{name}: expected a column, or a real date written as 2020-03-31.")
        return seconds

    def _parse(self, texts: pd.Series, order: tuple[str, str], form: str | None = None) -> Array:
        """NaN where a text is no date. Workbooks and options give ISO dates whatever the form of the rest."""
        seconds = np.full(len(texts), np.nan)
        if form == "excel":
            seconds = (pd.to_numeric(texts, errors="coerce").to_numpy(dtype=float) - _EXCEL_EPOCH) * DAY
            seconds = np.round(np.where(np.abs(seconds) < 1e12, seconds, np.nan), 3)
        elif form is not None:
            for clock in ("",) if re.search("%[HI]", form) else _CLOCKS:
                _fill(seconds, texts, form + clock, np.isnan(seconds) & (texts != "").to_numpy())
        _fill(seconds, texts, "ISO8601", np.isnan(seconds) & texts.str.match(_ISO).to_numpy(dtype=bool))
        forms = [day + clock for day in (*(f.format(*order) for f in _EITHER_ORDER), *_ONE_ORDER) for clock in _CLOCKS]
        while form is None and (left := np.isnan(seconds) & (texts != "").to_numpy()).any():
            fitting = next((each for each in forms if _fits(texts[left].iloc[0], each)), None)
            if fitting is None:
                break
            forms.remove(fitting)
            _fill(seconds, texts, fitting, left)
        return seconds


def _texts(series: pd.Series) -> tuple[Array, pd.Series]:
    """The distinct values as text, "" where missing, and each row's position among them."""
    positions, distinct = pd.factorize(series)
    texts = [str(value).removesuffix(".0") if isinstance(value, float) else str(value).strip() for value in distinct]
    return positions, pd.Series(["" if text.lower() in MISSING else _unquartered(text) for text in texts], dtype=object)


def _unquartered(text: str) -> str:
    quarter = "Q" in text and re.fullmatch(r"(\d{4})[- ]?Q([1-4])", text)
    return f"{quarter[1]}-{3 * int(quarter[2]) - 2:02}" if quarter else text.removesuffix(" UTC")


def _fits(text: str, form: str) -> bool:
    try:
        dt.datetime.strptime(text, form)
    except ValueError:
        return False
    return True


def _fill(seconds: Array, texts: pd.Series, form: str, where: Array) -> None:
    if where.any():
        try:
            seconds[where] = _seconds(pd.to_datetime(texts[where], format=form, errors="coerce", utc=True))
        except (ValueError, re.error) as error:
            raise DataError(f"date_format (--date-format): {error}. {_REMEDY}") from None


def _seconds(stamps: pd.Series) -> Array:
    """Times without a zone are taken as UTC, so that no day has 23 or 25 hours."""
    stamps = stamps.dt.tz_localize("UTC") if stamps.dt.tz is None else stamps
    return ((stamps - _EPOCH) / np.timedelta64(1, "s")).to_numpy(dtype=float, na_value=np.nan, copy=True)
