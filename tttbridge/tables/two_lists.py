"""The ages of the failures in one column, and those of the units still running in another."""

import numpy as np

from tttbridge.tables import dates, placeholders, vocabulary
from tttbridge.tables.request import OPTIONS as ALL_OPTIONS
from tttbridge.tables.request import Request
from tttbridge.tables.rows import Rows, made_rows
from tttbridge.tables.table import Table
from tttbridge.tables.values import floats, is_numeric, is_whole

NAME = "a list of failures and one of suspensions"
OPTIONS = ()
_FEW_ZEROS = 0.05
_AGES = r"( (times?|ages?|hours|days|cycles))?"
_ROLES = {
    "failures": rf"({vocabulary.FAILURES}){_AGES}",
    "suspensions": rf"(right )?({vocabulary.WITHDRAWN}|{vocabulary.SURVIVORS}){_AGES}",
}


def recognise(table: Table, request: Request) -> Request | None:
    """Two columns of counts would be whole numbers, and equally long."""
    if len(table.free()) != 2 or set(request.given(*ALL_OPTIONS)) - {"unit", "dropna", "placeholder", "ignore"}:
        return None
    found = [table.sole(pattern, is_numeric) for pattern in _ROLES.values()]
    if None in found:
        return None
    values = np.concatenate([floats(table.peek("time", label)) for label in found])
    empty = table.frame[found].isna().to_numpy()
    is_ragged = empty.any() and (empty[1:] >= empty[:-1]).all() and np.mean(values == 0) < _FEW_ZEROS
    return request if is_ragged or not is_whole(values) else None


def read(table: Table, request: Request) -> Rows:
    lists, unit = [], ""
    for role, pattern in _ROLES.items():
        series = table.take(role, table.sole(pattern, is_numeric))
        placeholders.refuse_error_cells(table, request, series, "the row has no such unit")
        unit = unit or table.unit(request.unit, series)
        ages = dates.amounts(table.name(role), series, unit)
        ages.refuse_unless_usable()
        lists.append(ages.values)
    kind, source = np.nonzero(~np.isnan(lists))
    return made_rows(table.frame.index, source, unit, NAME, time=np.array(lists)[kind, source], failed=1 - kind)
