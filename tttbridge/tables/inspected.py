"""Counts of units that were each inspected once: at each age, how many were looked at and how many had failed."""

import numpy as np

from tttbridge.tables import columns, dates, labels, units
from tttbridge.tables.columns import ReadColumn
from tttbridge.tables.questions import Question
from tttbridge.tables.request import Request
from tttbridge.tables.rows import Rows, made_rows
from tttbridge.tables.table import Table
from tttbridge.tables.values import refuse_shares, whole_numbers

NAME = "counts of units inspected once"
OPTIONS = ("time", "counts", "inspected", "cumulative")
_FEWEST_AGES = 3


def recognise(table: Table, request: Request) -> Request | None:
    """`tallies.assigned` has found the columns."""
    return request if request.given("inspected") else None


def read(table: Table, request: Request) -> Rows:
    counts = table.take("counts", request.counts)
    refuse_shares(table.name("counts"), counts)
    failed = whole_numbers(table.name("counts"), counts)
    looked_at = _inspected(table, request)
    series = units.take_ages(table, request)
    unit = table.unit(request.unit, series)
    ages = dates.amounts(table.name("time"), series, unit)
    ages.refuse_unless_usable()
    complete = columns.complete_rows([ages, failed, looked_at], request.dropna)
    table.drop(int((~complete).sum()))
    failed.refuse(failed.values > looked_at.values, f"more than {looked_at.name}", "Correct one of the two.")
    if request.cumulative is not False:
        _ask_if_the_same_units(table, ages, failed, looked_at)
    rows = np.flatnonzero(complete)
    age, failures = ages.values[rows], failed.values[rows]
    values = {
        "time": np.r_[age, age],
        "failed": np.repeat([1, 0], len(rows)),
        "lower": np.r_[np.zeros(len(rows)), age],
        "count": np.r_[failures, looked_at.values[rows] - failures],
    }
    return made_rows(table.frame.index, np.r_[rows, rows], unit, NAME, **values)


def _inspected(table: Table, request: Request) -> ReadColumn:
    """One column, one number for all rows, or the sum of several columns, such as the failed and the passed."""
    given, index = request.inspected, table.frame.index
    if table.is_constant(given):
        return ReadColumn("inspected", np.repeat(whole_numbers("inspected", [given]).values, len(index)), index)
    if not table.has_all(given):
        series = table.take("inspected", given)
        return whole_numbers(table.name("inspected"), series)
    parts = [whole_numbers(f"inspected (column {label!r})", table.peek("inspected", label)) for label in given]
    table.roles["inspected"] = " + ".join(map(str, given))
    return ReadColumn(table.name("inspected"), np.sum([part.values for part in parts], axis=0), index)


def _ask_if_the_same_units(table: Table, ages: ReadColumn, failed: ReadColumn, looked_at: ReadColumn) -> None:
    """The same units, looked at again and again, would be counted as many times."""
    strata = labels.strata(table)
    order = np.lexsort((ages.values, strata))
    same = np.diff(strata[order]) == 0
    if same.sum() + 1 < _FEWEST_AGES or np.diff(looked_at.values[order])[same].any():
        return
    if (np.diff(failed.values[order])[same] >= 0).all():
        running_total = {"cumulative": True}
        meaning = "If the same units were inspected each time, and the failures are a running total"
    else:
        running_total = {"cumulative": False}
        meaning = "If the same units were inspected each time, and the failures are those since the last look"
    followed = {"at_risk": int(looked_at.values[0]), "inspected": None, "time_at": "end", **running_total}
    once = {"inspected": table.roles.get("inspected", int(looked_at.values[0])), "cumulative": False}
    if "inspected" in table.roles:
        followed |= {"at_risk": table.roles["inspected"]}
    raise Question(
        f"{looked_at.name}: is the same at every age.",
        {meaning: followed, "If other units were inspected at each age": once},
    )
