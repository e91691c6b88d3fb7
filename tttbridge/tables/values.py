"""Quick looks at the values of a column, to judge what it may hold."""

import re
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.io import names
from tttbridge.tables import columns, dates, vocabulary
from tttbridge.tables.columns import ReadColumn

MAX_COUNT = 1e12  # a million rows of this many still add up in 64 bits
_SAMPLE = 2_000
Rowwise = TypeVar("Rowwise", pd.Series, Array)


def is_numeric(series: pd.Series) -> bool:
    """Whether a column holds numbers or durations, give or take a few bad cells."""
    if series.dtype.kind != "O":
        return series.dtype.kind in "iufm" and bool(series.notna().any())
    sample = series.dropna().iloc[:200].astype(str).str.rstrip("+ ")
    return (
        dates.duration_unit(series) is not None or 2 * pd.to_numeric(sample, errors="coerce").count() >= len(sample) > 0
    )


def sampled(values: Rowwise) -> Rowwise:
    """Evenly spread rows, few enough that a check on them costs nothing."""
    step = max(1, len(values) // _SAMPLE)
    return values.iloc[::step] if isinstance(values, pd.Series) else values[::step]


def floats(series: pd.Series) -> Array:
    """A column as numbers, with NaN for all else. It serves to judge a column, never to read one."""
    if series.dtype.kind not in "biuf":
        series = (
            pd.to_numeric(series.astype(object), errors="coerce")
            if series.dtype.kind == "O"
            else series.isna() * np.nan
        )
    return series.to_numpy(dtype=float, na_value=np.nan)


def is_whole(values: Array) -> bool:
    """Whether the values that are there could be counts."""
    values = sampled(values)
    present = values[~np.isnan(values)]
    return bool(np.isfinite(present).all() and (present >= 0).all() and (present == np.floor(present)).all())


def is_numbering(values: Array) -> bool:
    """Whether the values are consecutive numbers, in any order."""
    return len(values) > 4 and values.max() - values.min() == len(values) - 1 == len(np.unique(values)) - 1


def whole_numbers(name: str, series: Any) -> ReadColumn:
    column = columns.numbers(name, series)
    column.refuse(np.isinf(column.values), "infinite", "Give a whole number.")
    column.refuse_unless_usable()
    column.refuse(column.values > MAX_COUNT, "too large", "Check that the column holds counts.")
    column.refuse(column.values % 1 > 0, "not a whole number", "Give counts, not rates or shares.")
    return column


def refuse_shares(name: str, series: pd.Series) -> None:
    """Rounded to whole numbers, shares pass for counts."""
    if re.search(vocabulary.SHARE, names.plain(series.name)):
        raise DataError(f"{name}: is named like a share. Give numbers of units, on which the evidence depends.")
