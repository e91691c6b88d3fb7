"""Spans of ages written in one cell, such as 0-100, (100, 200], <50 or 85+."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.io import names
from tttbridge.tables import dates, rival_times
from tttbridge.tables.columns import ReadColumn
from tttbridge.tables.request import Request
from tttbridge.tables.table import Table
from tttbridge.tables.values import floats, is_numbering, is_whole, sampled

_NUMBER = r"(\d{1,3}(?:,\d{3})+(?!\d)|\d+(?:\.\d+)?(?:e\+?\d+)?)"
_UNIT = r"(?: ?[^\W\d]+\.?)?"
_BOTH = re.compile(rf"{_NUMBER} ?(?:-<?|\u2013|\u2014|\.\.|to|bis(?: unter)?|à|a) ?{_NUMBER}{_UNIT}")
_BRACKETED = re.compile(r"[(\[\]] ?(-?\d[\d.e+]*) ?[,;] ?(\d[\d.e+]*|inf) ?[)\]\[]")
_NTH = re.compile(r"(?:year|quarter|month|week|day|period|jahr|monat|woche|annee|mois|ano|mes) ?([1-9]\d*)")
_ABOVE = re.compile(
    rf"(?:>=?|≥|over|above|uber|über|ab) ?{_NUMBER}{_UNIT}|{_NUMBER} ?(?:\+|- ?(?:inf)?|(?:and|or) (?:over|more))"
)
_BELOW = re.compile(rf"(?:<=?|≤|under|below|up to|unter|bis) ?{_NUMBER}{_UNIT}")
_NAMES_SPAN = re.compile(r"\b(interval\w*|period\w*|range|bin|class|band|event at|row names)\b")
_FEWEST_BINS = 3  # that each name an upper limit, with survivors only past the last, before they are taken to follow on


def unpacked(table: Table, request: Request) -> Request:
    """The request with a column of spans, if the table's times are such, as its lower and upper bounds."""
    if request.given("lower", "upper", "shipped", "installed", "ended", "as_of"):
        return request
    if request.time is not None:
        found = [series for series in [table.peek("time", request.time)] if _holds_spans(series)]
    else:
        others = [*table.free(), *table.named(names.ROW_NAMES, taken_too=True)]
        named = [series for series in others if _is_named(series.name) or len(table.free()) == 1]
        found = [series for series in named if _holds_spans(series)]
        found = found if all(_holds_spans(series) for series in table.time_candidates()) else []
    if len(found) != 1:
        return request
    series = table.adopt("time", found[0])
    positions, distinct = pd.factorize(series)
    lower, upper = np.r_[_spans(table, series, distinct), [(np.nan, np.nan)]][positions].T
    written = ReadColumn(table.name("time"), series.to_numpy(dtype=object), series.index)
    written.refuse(np.isnan(lower) & (positions >= 0), "not a span of ages", "Write it like 100-200, <100 or 200+.")
    if request.time is None:
        rival_times.ask(table, request, series, np.where(np.isinf(upper), lower, upper), all_failed=False)
    lower, upper = closed_up(table, lower, upper)
    unit = request.unit or names.unit_in(series.name) or names.unit_in(re.sub(r"\d", "", str(distinct[0]))) or None
    return replace(
        request, time=None, lower=pd.Series(lower, series.index), upper=pd.Series(upper, series.index), unit=unit
    )


def _spans(table: Table, series: pd.Series, distinct: pd.Index) -> Array:
    """The two ends of each distinct value, some of which the others show to mean something else than usual."""
    spans, texts = np.array([*map(_span, distinct)], dtype=float), [names.plain(value) for value in distinct]
    if any(text.endswith("+") or _BRACKETED.fullmatch(text) for text in texts):  # as R prints a Surv
        before = np.array([text.endswith("-") for text in texts])
        spans[before] = np.c_[0 * spans[before, 0], spans[before, 0]]
    below = np.array([bool(_BELOW.fullmatch(text)) for text in texts])
    limits = np.unique(spans[below, 1])
    if len(limits) >= _FEWEST_BINS and (spans[~below] == (limits[-1], np.inf)).all():
        _refuse_running_totals(table, series)
        table.notes.append(f"Each bin of {table.name('time')} was taken to start where the one below it ends.")
        spans[below, 0] = np.r_[0, limits][np.searchsorted(limits, spans[below, 1])]
    return spans


def _refuse_running_totals(table: Table, series: pd.Series) -> None:
    """Beside <=1, <=5 and <=10, counts that never fall may include those of the bins before."""
    ends = np.array([_span(value)[1] for value in series]) if series.is_unique else np.zeros(0)
    closed = np.argsort(ends)[: np.isfinite(ends).sum()]
    for other in table.free(lambda s: len(closed) and s.dtype.kind in "iuf" and not is_numbering(floats(s))):
        steps = np.diff(floats(other)[closed])
        if is_whole(floats(other)) and (steps >= 0).all() and steps.any():
            raise DataError(
                f"{table.name('time')}: each bin starts at 0, and {str(other.name)!r} never falls, so it may be a "
                "running total. Write the bins like 0-1, 1-5 and 5-10, each with its own count."
            )


def _is_named(label: object) -> bool:
    return names.suggests_time(label) or bool(_NAMES_SPAN.search(names.words(label)))


def _holds_spans(series: pd.Series | None) -> bool:
    if series is None or series.dtype.kind != "O" or dates.holds_dates(series):
        return False
    spans = np.array([_span(value) for value in sampled(series).dropna().iloc[:200]]).reshape(-1, 2)
    closed = np.isfinite(spans[:, 1]) & (spans[:, 0] < spans[:, 1])
    return bool(closed.any() and (2 * closed.sum() >= len(spans) or not np.isnan(spans).any()))


def _span(value: object) -> tuple[float, float]:
    """The two ends, which are equal for a single age; NaN if the value is no span."""
    text = names.plain(value)
    if found := _BOTH.fullmatch(text) or _BRACKETED.fullmatch(text):
        return max(_number(found[1]), 0), _number(found[2])  # pandas.cut opens its first bin just below 0
    if found := _ABOVE.fullmatch(text):
        return _number(found[1] or found[2]), np.inf
    if found := _BELOW.fullmatch(text):
        return 0, _number(found[1])
    if found := _NTH.fullmatch(text):
        return int(found[1]) - 1, int(found[1])
    return (_number(text),) * 2 if re.fullmatch(_NUMBER, text) else (np.nan, np.nan)


def _number(text: str) -> float:
    return float(pd.to_numeric(text.replace(",", ""), errors="coerce"))


def closed_up(table: Table, lower: Array, upper: Array) -> tuple[Array, Array]:
    """Spans of whole numbers that include both ends, such as 0-4 and 5-9, as spans that meet."""
    known = ~np.isnan(lower)
    starts, stops = np.unique(np.c_[lower, np.where(np.isnan(upper), np.inf, upper)][known], axis=0).T
    gaps = starts[1:] - stops[:-1]
    if not np.isin(gaps, [0, 1]).all() or 2 * gaps.sum() <= len(gaps):
        return lower, upper
    table.notes.append("Each span of ages starts 1 after the one before ends, so it was taken to include both ends.")
    apart = gaps == 1
    if np.mean(stops[:-1] % 5 == 0) + (starts[0] == 1) / 2 > np.mean(starts[1:] % 5 == 0):  # 1-100, 101-200
        return np.where(np.isin(lower, [1, *starts[1:][apart]]), lower - 1, lower), upper
    return lower, np.where(np.isin(upper, [*stops[:-1][apart], stops[-1]]), upper + 1, upper)
