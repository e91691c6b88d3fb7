"""Several rows a unit, each with one time: mostly a log of inspections, with the age and the finding of each."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tttbridge.common.errors import DataError
from tttbridge.tables import dated, stretches, units
from tttbridge.tables.questions import option
from tttbridge.tables.request import Request
from tttbridge.tables.rows import Rows, made_rows
from tttbridge.tables.table import Table

NAME = "a log of inspections"
OPTIONS = ("serial", "time", "event", "failure", "mode", "installed", "ended", "as_of", "cumulative")


def recognise(table: Table, request: Request) -> Request | None:
    """Only on request. `unused_serials` puts the question."""
    return request if request.given("serial") else None


def read(table: Table, request: Request) -> Rows:
    """A unit failed between its last good look and its first bad one."""
    serial: pd.Series = table.take("serial", request.serial)
    if request.time is None and len(candidates := table.time_candidates()) == 1:
        request = replace(request, time=candidates[0].name)
    request = replace(request, entry=False, quantity=False)
    rows = (dated if dated.recognise(table, request) else units).read(table, request)
    if rows.entry is not None:  # each row has a first date of its own
        return stretches.joined(table, request, rows, serial)
    if not serial.duplicated().any():
        raise DataError(
            f"{table.name('serial')}: no unit has two rows. For one inspection a unit, give {option('upper')}; "
            "for ages at failure, leave serial out."
        )
    if "ended" in table.roles and not {"event", "mode"} & table.roles.keys():
        return _one_a_unit(table, request, rows, serial)
    if request.cumulative is False:
        return stretches.joined(table, request, _added_up(rows, serial), serial)
    order, same = stretches.in_order(table, request, rows, serial, rows.time.values)
    ages, failed = rows.time.values[order], rows.failed.values[order] == 1
    are_copies = not np.diff(ages)[same].any() and not np.diff(failed)[same].any()
    if are_copies or not ({"event", "mode"} & table.roles.keys() or (~failed).any()):
        last = np.r_[~same, True]
        table.notes.append(f"The rows of each label in {table.name('serial')} were taken as one unit, at its last age.")
        return made_rows(table.frame.index, order[last], rows.unit, "", time=ages[last], failed=failed[last])
    remedy = f"Correct the status. {stretches.REPAIRED}"
    stretches.refuse_later(rows.time, order, same & failed[:-1] & ~failed[1:], "a good look after a failure", remedy)
    first_bad = failed & ~np.r_[False, same & failed[:-1]]
    last_good = ~failed & np.r_[~same, True]
    before = np.r_[0, np.where(same, ages[:-1], 0)]
    kept = first_bad | last_good
    values = {"time": ages[kept], "failed": failed[kept], "lower": np.where(failed, before, ages)[kept]}
    return made_rows(table.frame.index, order[kept], rows.unit, NAME, **values)


def _one_a_unit(table: Table, request: Request, rows: Rows, serial: pd.Series) -> Rows:
    """Dates with no status: a unit has failed if any of its rows has a date of failure."""
    order, same = stretches.in_order(table, request, rows, serial, rows.failed.values)
    ages, failed = rows.time.values[order], rows.failed.values[order] == 1
    again = same & failed[:-1] & (np.diff(ages) != 0)
    stretches.refuse_later(rows.time, order, again, "a second failure of that unit", stretches.REPAIRED)
    last = np.r_[~same, True]
    table.notes.append(f"The rows of each label in {table.name('serial')} were taken as one unit.")
    return made_rows(table.frame.index, order[last], rows.unit, "", time=ages[last], failed=failed[last])


def _added_up(rows: Rows, serial: pd.Series) -> Rows:
    """The lengths of each unit's stretches, in the order of the table, as the ages at which they start and stop."""
    rows.time.refuse(np.isnan(rows.time.values), "missing", "The unit's later ages depend on it: fill it in.")
    rows.time.refuse_unless_usable()
    owner = pd.factorize(serial)[0]
    stops = pd.Series(rows.time.values).groupby(owner).cumsum()
    starts = stops.groupby(owner).shift(fill_value=0)
    return replace(
        rows, time=replace(rows.time, values=stops.to_numpy()), entry=replace(rows.time, values=starts.to_numpy())
    )
