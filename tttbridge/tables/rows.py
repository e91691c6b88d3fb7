"""What every form of table comes to: rows of lifetimes, and the checks that hold for them all."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.tables import columns, dates
from tttbridge.tables.columns import ReadColumn

SLACK = 1 + 1e-12  # two ages that were equal before a change of unit may differ by this factor


@dataclass(frozen=True, kw_only=True)
class Rows:
    """The columns of `Records`, still with their missing values. `form` says what the table was taken to be.

    Where they are not the table's own rows, `source` gives the position in the table that each came from.
    """

    time: ReadColumn
    failed: ReadColumn
    entry: ReadColumn | None = None
    lower: ReadColumn | None = None
    count: ReadColumn | None = None
    source: Array | None = None
    unit: str = ""
    form: str = ""

    @property
    def units(self) -> Array:
        """How many units each row stands for; none where that is missing."""
        return np.ones(len(self.time.values)) if self.count is None else np.nan_to_num(self.count.values)


def made_rows(index: pd.Index, source: Array, unit: str, form: str, **values: Array) -> Rows:
    """Rows that a form has worked out, from values that it has checked."""
    labels = index[source]
    made = {role: ReadColumn(role, np.asarray(array, dtype=float), labels, source) for role, array in values.items()}
    return Rows(**made, source=source, unit=unit, form=form)


def entry_ages(name: str, entry: object, ages: ReadColumn, unit: str | None) -> ReadColumn | None:
    """One age of entry for all units, or one for each."""
    if entry is None or entry is False:
        return None
    if isinstance(entry, str) or not np.iterable(entry):
        value = dates.amounts(name, pd.Series([entry]), unit).values[0]
        return ReadColumn(name, np.full(len(ages.values), value), ages.index)
    return dates.amounts(name, columns.as_series(name, entry), unit)


def checked_rows(
    ages: ReadColumn, failed: ReadColumn, entered: ReadColumn | None, dropna: bool, *others: ReadColumn
) -> Array:
    """Refuse any row that is no lifetime, and return which rows have no missing value."""
    given = [ages, failed, *([] if entered is None else [entered]), *others]
    columns.require_aligned(*given)
    keep = columns.complete_rows(given, dropna)
    ages.refuse_unless_usable()
    if entered is not None:
        entered.refuse_unless_usable()
        entered.refuse(
            entered.values > ages.values * SLACK,
            "after that unit's exit time",
            "Entry is the age at which observation began: check that both columns are ages in one unit.",
        )
    return keep
