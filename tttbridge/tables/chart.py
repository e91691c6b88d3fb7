"""A warranty chart as it is written, and by the age of its units."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.tables.columns import ReadColumn


@dataclass(frozen=True)
class Grid:
    """`cells` has a row a shipment and a column for each of `labels`. `source` gives each row's place in the table."""

    labels: list[Any]
    cells: Array
    shipped: ReadColumn
    ship_dates: pd.Series | None
    source: Array


@dataclass(frozen=True)
class Chart:
    """`returns` has a row a shipment and a column a period of age, with NaN for those that it has not reached."""

    returns: Array
    edges: Array  # the ages at which the periods meet: one row for all shipments, or one for each
    unit: str
    from_period_zero: bool = False  # the first period is the one in which the units were shipped
    cumulative: bool | None = None  # if the headers say whether the returns are running totals


def shifted(cells: Array, first: Array) -> Array:
    """Each row moved to the left, to begin with its `first` column."""
    columns = first[:, None] + np.arange(cells.shape[1])
    padded = np.c_[cells, np.full(len(cells), np.nan)]
    return np.take_along_axis(padded, np.minimum(columns, cells.shape[1]), axis=1)


def unit_steps(cells: Array) -> Array:
    """The edges of periods that are each one unit long."""
    return np.arange(cells.shape[1] + 1, dtype=float)
