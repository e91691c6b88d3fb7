"""A log of inspections: a row for each look at a unit, with its age then and whether it had failed."""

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
OPTIONS = ("serial", "time", "event", "failure", "mode", "installed", "ended", "as_of")


def recognise(table: Table, request: Request) -> Request | None:
    """Only on request. `unused.ask_about_serials` puts the question."""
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
    order, same = stretches.in_order(table, request, rows, serial, rows.time.values)
    ages, failed = rows.time.values[order], rows.failed.values[order] == 1
    remedy = f"Correct the status. {stretches.REPAIRED}"
    stretches.refuse_later(rows.time, order, same & failed[:-1] & ~failed[1:], "a good look after a failure", remedy)
    first_bad = failed & ~np.r_[False, same & failed[:-1]]
    last_good = ~failed & np.r_[~same, True]
    before = np.r_[0, np.where(same, ages[:-1], 0)]
    kept = first_bad | last_good
    values = {"time": ages[kept], "failed": failed[kept], "lower": np.where(failed, before, ages)[kept]}
    return made_rows(table.frame.index, order[kept], rows.unit, NAME, **values)
