"""Values that stand for no value: 2099-12-31, 9999, and a spreadsheet's #N/A."""

import re
from typing import Any

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.wording import counted
from tttbridge.io import names
from tttbridge.io.cells import ERROR_CELLS, LOOKUP_ERROR
from tttbridge.tables import dates
from tttbridge.tables.columns import ReadColumn
from tttbridge.tables.questions import Answer, Question
from tttbridge.tables.request import Request, listed
from tttbridge.tables.table import Table

RUNNING = "the unit is still running"  # what an empty end means
SURELY_MISSING = 12  # failures that were to be expected: to see none has a chance of exp(-12)
_UNREAL_YEAR = re.compile(
    r"(?<![\d:])(?<!:\d\d[.,])(?<!\d\d\d\d[.])(000[01]|1753|1899|1900|2099|2[1-9]\d\d|[3-9]999)(?![\d:])"
)
_UNREAL_COMPACT = re.compile(r"(0000|1899|1900|2099|2[1-9]\d\d|9999)\d{4}|0")
_ZERO_OF_CLOCKS = 0.0  # 1970-01-01, which programs write for a date that was never set
_YEAR = dates.SECONDS["years"]
_FEWEST_ALIKE = 3  # rows that share a lone date before it looks made up
_FEWEST_AT_THE_END = 5  # rows that share the last date before it looks like the date of the export,
_PILE_AT_THE_END = 5  # if that is also this many times the most that share another date


def _spelling(value: Any) -> str:
    return names.plain(value).removesuffix(".0").removesuffix("+00:00").removesuffix(" 00:00:00")


def blanked(table: Table, request: Request, series: pd.Series) -> pd.Series:
    """The column with the caller's placeholders as missing values."""
    unwanted = set(map(_spelling, listed(request.placeholder)))
    if not unwanted:
        return series
    positions, distinct = pd.factorize(series)
    hit = np.array([*(_spelling(value) in unwanted for value in distinct), False])[positions]
    if hit.any():
        table.notes.append(f"Taken as empty: {counted(int(hit.sum()), 'placeholder')} in {str(series.name)!r}.")
    return series.mask(hit)


def _as_empty(request: Request, value: Any) -> Answer:
    return {"placeholder": [*listed(request.placeholder), _spelling(value) if value != LOOKUP_ERROR else value]}


def refuse_error_cells(
    table: Table, request: Request, series: pd.Series, meaning: str, more: Answer | None = None
) -> None:
    """For a column in which an empty cell has a `meaning`, which a failed look-up need not have."""
    found = table.frame.attrs.get(ERROR_CELLS, {}).get(series.name)
    if found and series.hasnans and _spelling(LOOKUP_ERROR) not in map(_spelling, listed(request.placeholder)):
        first, count = found
        raise Question(
            f"{series.name}: holds the error {LOOKUP_ERROR} in {counted(count, 'row')}, first in row {first} of the "
            "file. An error is not an empty cell: if values were lost, put them back.",
            {f"If it means that {meaning}": {**_as_empty(request, LOOKUP_ERROR), **(more or {})}},
        )


def ask_whether_records_end(request: Request, doubt: str, if_so: str, if_not: str) -> None:
    """Unless the caller has said that they do, which is `placeholder=0`: the zeros from there on are no counts."""
    if "0" not in map(str, listed(request.placeholder)):
        raise Question(doubt, {if_so: _as_empty(request, "0"), if_not: {"placeholder": False}})


def unreal_dates(series: pd.Series) -> Array:
    """Which rows hold a date of a year that only placeholders have."""
    positions, distinct = pd.factorize(series)
    if series.dtype.kind == "M":
        unreal = np.asarray((distinct.year >= 2099) | (distinct.year <= 1900))
    elif series.dtype.kind in "iuf":
        unreal = np.array([bool(_UNREAL_COMPACT.fullmatch(_spelling(value))) for value in distinct], dtype=bool)
    else:
        unreal = np.array([bool(_UNREAL_YEAR.search(str(value))) for value in distinct], dtype=bool)
    return np.r_[unreal, False][positions]


def lone_dates(seconds: Array, others: Array) -> Array:
    """Which rows share a date that lies far from the rest, and from the `others` of the table."""
    distinct, counts = np.unique(seconds[~np.isnan(seconds)], return_counts=True)
    every = np.union1d(distinct, others[~np.isnan(others)])
    if len(distinct) >= _FEWEST_AT_THE_END:
        if distinct[0] == _ZERO_OF_CLOCKS and every[1] - every[0] > 10 * _YEAR:
            return seconds == distinct[0]
        gap, span = every[-1] - every[-2], every[-2] - every[0]
        if distinct[-1] == every[-1] and counts[-1] >= _FEWEST_ALIKE and gap > max(span, _YEAR):
            return seconds == distinct[-1]
    return np.zeros(len(seconds), dtype=bool)


def piled_at_the_end(values: Array) -> Array:
    """Which rows share the last value, if far more do than share any other."""
    distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    piled = len(distinct) > _FEWEST_AT_THE_END and counts[-1] >= max(
        _FEWEST_AT_THE_END, _PILE_AT_THE_END * counts[:-1].max()
    )
    return values == distinct[-1] if piled else np.zeros(len(values), dtype=bool)


def refuse(request: Request, name: str, series: pd.Series, suspect: Array, meaning: str, more: Answer) -> None:
    """Ask whether the first `suspect` value is a placeholder with that `meaning`, which takes `more` options."""
    if request.placeholder is False or not suspect.any():
        return
    value = series[suspect].iloc[0]
    rows = np.flatnonzero(suspect & (series == value).to_numpy(dtype=bool, na_value=False))
    first = ReadColumn(name, suspect, series.index).row(int(rows[0]))
    raise Question(
        f"{name}: holds {_spelling(value)} in {counted(len(rows), 'row')}, first in {first}, which looks like a "
        "placeholder.",
        {f"If it means that {meaning}": {**_as_empty(request, value), **more}, "If it is real": {"placeholder": False}},
    )


def nines(values: Array) -> Array:
    """Which rows hold a largest value such as 9999, with nothing near it."""
    finite = values[np.isfinite(values)]
    largest = finite.max(initial=0)
    if re.fullmatch(r"9{3,}", f"{largest:.15g}") and largest > 1.5 * finite[finite < largest].max(initial=largest / 10):
        return values == largest
    return np.zeros(len(values), dtype=bool)


def refuse_nines(table: Table, request: Request, ages: ReadColumn) -> None:
    """In a column of ages nothing can stand in for the value that a placeholder hides."""
    suspect = nines(ages.values)
    if request.placeholder is not False and suspect.sum() > 1:
        raise Question(
            f"{ages.name}: holds {ages.values[suspect][0]:.0f} in {counted(int(suspect.sum()), 'row')}, first in "
            f"{ages.row(int(suspect.argmax()))}, which looks like a placeholder. If those units are still running, "
            "write their present ages, and say in a status column that they have not failed.",
            {"If it is a real age": {"placeholder": False}},
        )
