"""The rule for unused columns, as it applies to whole numbers that may count the units of their row."""

import re

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.io import names
from tttbridge.tables import tallies
from tttbridge.tables.earlier_ages import moves_with
from tttbridge.tables.questions import Answer, Question
from tttbridge.tables.rows import Rows
from tttbridge.tables.table import Table
from tttbridge.tables.values import floats, is_numbering, is_numeric, is_whole

_FEWEST_ROWS = 5
_MAX_ROWS = 5_000
_SHORT_LIST = 15  # rows: so few times, in order and with nothing but whole numbers beside them, are likely a schedule
_MANY_SURVIVORS = 10
_REGULAR_SHARE = 0.75  # of the times, or of their steps: a table of counts may have some exact failures among them
_FEWEST_NEIGHBOURS = 12  # with no tie, which has a chance under 1%
_LARGE_NUMBER = 1000  # distinct numbers above it and near each other are likelier those of orders than counts
_CURVED = 0.05  # the share by which the steps of a curve differ, where those of ranks are equal
_STILL_MANY = 0.1  # of the first count: failures that have fallen less by the last row leave survivors
_EXPOSURE = re.compile(r".*\b(exposure|at risk|in service|population|(unit|person|device|drive) \w+s)\b.*")
_WEIGHTS = re.compile(r"(case |sampl\w+ |survey )?(weights?|wts?|w|gewicht|poids|peso)")


def ask_about_counts(table: Table, rows: Rows, label: str, values: Array) -> None:
    """Few distinct times, each on one row beside whole numbers, are a table of counts."""
    if is_whole(values) and _counts_the_survivors(label, values, rows.failed.values == 1):
        raise Question(
            f"quantity: the column {label!r} is more than 1 only for units that have not failed.",
            {"If it is how many units the row stands for": {"quantity": label}, "If not": {"quantity": False}},
        )
    if not _FEWEST_ROWS <= len(values) <= _MAX_ROWS or np.isnan(values).any() or not is_whole(values):
        return
    is_a_code = values.min() > max(_LARGE_NUMBER, values.max() / 2) and len(np.unique(values)) == len(values)
    if (
        (is_a_code and not _is_a_schedule(rows.time.values, rows.failed.values == 1))
        or is_numbering(values)
        or len(np.unique(values)) < 3
        or not _has_a_row_a_time(table, rows)
    ):
        return
    time, failed = rows.time.values, rows.failed.values == 1
    signs = (
        rows.lower is not None and len(np.unique(time)) <= 2 * _SHORT_LIST,
        _WEIGHTS.fullmatch(names.words(label)) and values.min() == 1,
        _survivors_in_bulk(values, failed),
        _is_a_schedule(time, failed),
        _lacks_ties(time, failed),
        len(time) <= _SHORT_LIST and len(table.free()) == 1 and (np.diff(time) >= 0).all() and is_whole(time),
    )
    if any(signs):
        raise Question(
            f"quantity: each time has one row, beside the whole numbers of {label!r}, as in a table of counts.",
            _answers(table, rows, label, values) | {"If each row is one unit": {"quantity": False}},
        )


def ask_about_all_failing(table: Table, rows: Rows) -> None:
    """Counts by age with no status are of units that all failed, unless something speaks of the others."""
    assert rows.count is not None
    label, counts = table.roles["quantity"], rows.count.values
    if len(counts) < _FEWEST_ROWS or not _has_a_row_a_time(table, rows):
        return
    answers: dict[str, Answer] = {}
    by_age = counts[np.argsort(rows.time.values)]
    if (np.diff(by_age) <= 0).all() and _STILL_MANY * by_age[0] <= by_age[-1] < by_age[0] - _MANY_SURVIVORS:
        answers["If it is how many units were still working at that age"] = {"at_risk": label}
    for series in table.free(lambda s: is_numeric(s) and (floats(s) >= counts).all()):
        other = str(series.name)
        if _EXPOSURE.fullmatch(names.words(other)) or moves_with(counts, floats(series)):
            answers |= tallies.total_answers(table, label, other) | tallies.exposure_answer(table, label, other)
    if answers:
        raise Question(
            f"quantity: with no status, the column {label!r} would say that all units failed, at the age in their row.",
            answers | {"If they did": {"quantity": label}},
        )


def ask_about_shares(table: Table, rows: Rows) -> None:
    """Evenly spaced times beside a share that only rises or falls are points of a curve, and no units."""
    order = np.argsort(rows.time.values)
    steps = np.diff(rows.time.values[order])
    if len(steps) < _FEWEST_ROWS or not steps[0] or not np.allclose(steps, steps[0]):
        return
    for series in table.free(lambda s: s.dtype.kind == "f" and s.between(0, 100).all() and not is_whole(floats(s))):
        changes = np.diff(floats(series)[order])
        if ((changes <= 0).all() or (changes >= 0).all()) and np.ptp(changes) > _CURVED * np.abs(changes).max():
            raise Question(
                f"{rows.time.name}: is evenly spaced, and {str(series.name)!r} looks like the share failed or working "
                "by then. A verdict needs numbers of units: give the failures and the units at risk at each age.",
                {"If each row is one unit": table.ignoring(str(series.name))},
            )


def _has_a_row_a_time(table: Table, rows: Rows) -> bool:
    """For each status and group. The groups may be in a column of a few words that was not named."""
    kinds = table.free(lambda s: s.dtype.kind == "O" and s.nunique() <= len(s) / _FEWEST_ROWS)
    keys = [*filter(None, (rows.time, rows.failed, rows.lower, rows.entry)), *table.labels.values(), *kinds[:1]]
    repeated = pd.DataFrame({place: np.asarray(key.values) for place, key in enumerate(keys)}).duplicated()
    # The last age may have a row for its withdrawals and one for the survivors.
    return bool(repeated.sum() <= 1 and (rows.time.values[repeated] == np.nanmax(rows.time.values)).all())


def _lacks_ties(times: Array, failed: Array) -> bool:
    """Single units whose whole ages are often one apart would tie about half as often."""
    gaps = np.diff(np.sort(times[failed]))
    return is_whole(times) and not (gaps == 0).any() and bool(np.sum(gaps == 1) >= _FEWEST_NEIGHBOURS)


def _counts_the_survivors(label: str, values: Array, failed: Array) -> bool:
    """Each failure is listed, and the survivors are in a few rows, or are a sample with its weights."""
    if failed.all() or failed.sum() < _FEWEST_ROWS or (np.nan_to_num(values[failed], nan=1) != 1).any():
        return False
    if _WEIGHTS.fullmatch(names.words(label)):
        return bool((values[~failed] > 1).any())
    return bool(np.sum(~failed) <= _FEWEST_ROWS and (values[~failed] >= _MANY_SURVIVORS).all())


def _survivors_in_bulk(values: Array, failed: Array) -> bool:
    """Failures mostly one a row, and some row of many survivors."""
    return bool(failed.any() and np.median(values[failed]) == 1 and values[~failed].max(initial=0) >= _MANY_SURVIVORS)


def _is_a_schedule(times: Array, failed: Array) -> bool:
    """Whether the times are shared by both statuses, evenly spaced or round. Single units would then often tie."""
    shared = np.isin(times[~failed], times[failed])
    if shared.sum() >= max(3, _REGULAR_SHARE * len(shared)):
        return True
    for part in (times, times[failed], times[~failed]):
        distinct = np.unique(part[np.isfinite(part) & (part > 0)])
        if len(distinct) < _FEWEST_ROWS:
            continue
        steps = np.diff(distinct)
        halves = 2 * distinct / 10 ** np.floor(np.log10(distinct))  # whole for 1, 15, 200, 2500 and the like
        if (
            max(np.mean(np.isclose(steps, np.median(steps))), np.mean(np.isclose(halves, np.rint(halves))))
            >= _REGULAR_SHARE
        ):
            return True
    return False


def _answers(table: Table, rows: Rows, label: str, values: Array) -> dict[str, Answer]:
    """Without a status, the survivors must be in this column or in a second one."""
    answers: dict[str, Answer] = {"If it is how many units the row stands for": {"quantity": label}}
    if "event" in table.roles or rows.lower is not None:
        return answers
    if (np.diff(values[np.argsort(rows.time.values)]) <= 0).all():
        answers["If it is how many units were still working at that age"] = {"at_risk": label}
    others = table.free(lambda s: str(s.name) != label and s.dtype.kind in "iuf" and is_whole(floats(s)))
    if others:
        fewer, more = sorted((label, str(others[0].name)), key=lambda name: floats(table.peek("counts", name)).sum())
        for meaning, answer in tallies.total_answers(table, fewer, more).items():
            answers[f"If {fewer!r} are the failures and {meaning.removeprefix('If ')}"] = answer
        answers[f"If {more!r} are the failures and {fewer!r} were withdrawn"] = {"counts": more, "withdrawn": fewer}
    return answers
