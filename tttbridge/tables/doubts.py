"""Signs that a table does not hold what it is being read as. The plain ones are refused, and the rest noted."""

import re

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.io import names
from tttbridge.tables.columns import ReadColumn
from tttbridge.tables.questions import Question
from tttbridge.tables.table import Table, is_numeric, option

_SURE_RUN = 15  # so many steps in one direction are no chance


def only_rises(values: Array, owner: Array) -> bool:
    """Whether each owner's values rise from row to row, as cumulative times do."""
    steps = pd.Series(values).groupby(owner).diff()
    return bool((steps > 0).sum() >= _SURE_RUN and not (steps < 0).any())


def refuse_split_ages(table: Table, ages: ReadColumn) -> None:
    """Failed and running units often have their ages in two columns. To drop the empty rows would leave the failed."""
    missing = np.isnan(ages.values)
    for other in table.free(lambda s: names.suggests_time(s.name) and is_numeric(s)) if missing.any() else ():
        filled = other.notna().to_numpy()
        if filled[missing].all():
            ages.refuse(
                missing,
                f"missing, though {other.name!r} has a value",
                "If such units are still running they must not be dropped: put both kinds of age in one column, and "
                "add a status column. If they are not, remove those rows.",
            )


def system_notes(table: Table, ages: ReadColumn, failed: ReadColumn, named: bool) -> list[str]:
    """For lifetimes beside a column of machines that repeat. `named` says that the user chose the column of times."""
    found = table.free(lambda s: re.fullmatch(names.SYSTEM, names.words(s.name)) and s.dropna().duplicated().any())
    if not found:
        return []
    doubt = f"The column {found[0].name!r} repeats. If the rows are repeated failures of repaired systems, they are not"
    remedy = "use analyze_events (tttbridge rocof)."
    is_sorted = not (np.diff(ages.values) < 0).any()
    owner = pd.factorize(found[0].astype(str))[0]
    if not named and not is_sorted and only_rises(ages.values, owner):
        if _are_looks(failed.values, owner):
            label = str(found[0].name)
            raise Question(
                f"serial: {ages.name} rises under each label in {label!r}, and no good row follows a failure.",
                {
                    "If each row is one inspection of that unit": {"serial": label},
                    "If each row is a unit of its own": {"time": table.roles["time"], "serial": False},
                },
            )
        raise DataError(
            f"{ages.name}: rises row by row within each system. {doubt} lifetimes: {remedy} "
            f"If they are lifetimes, say so with {option('time')}."
        )
    return [f"{doubt} lifetimes and this answer does not apply: {remedy}"]


def _are_looks(failed: Array, owner: Array) -> bool:
    """For rows in order of age: an inspected unit is good until it fails, where a repaired one ends in a good row."""
    return bool((failed == 0).any() and not (pd.Series(failed).groupby(owner).diff() < 0).any())


def no_status_notes(table: Table) -> list[str]:
    unused = [repr(str(series.name)) for series in table.free(lambda s: True)]
    listed = ", ".join(unused[:5]) + (", ..." if len(unused) > 5 else "")
    note = f"No status column was found, so every row counts as a failure. Columns not used: {listed}."
    return [note] if unused else []


def age_notes(ages: ReadColumn) -> list[str]:
    note = "If the rows without a time are units still running, dropping them makes the rate seem to rise."
    return [note] if np.isnan(ages.values).mean() > 0.05 else []


def order_notes(times: Array, owner: Array) -> list[str]:
    """For cumulative times that go up and down."""
    steps = pd.Series(times).groupby(owner).diff()
    if min((steps < 0).sum(), (steps > 0).sum()) <= max(1, 0.2 * steps.count()):
        return []
    return [
        "The times are in no order, and were read as cumulative. If they are times between failures, this answer "
        "does not apply: add them up, or use --gaps (gaps=True in analyze_events)."
    ]
