"""Which columns of a table of counts are the failures, the units at risk, the withdrawals and the units inspected.

The names settle it where they can. Otherwise the arithmetic does, since the units at risk fall by just those that
fail or are withdrawn. What neither settles is asked.
"""

import itertools
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.io import names
from tttbridge.tables import vocabulary
from tttbridge.tables.questions import Answer, Question, option
from tttbridge.tables.request import Request
from tttbridge.tables.table import Table
from tttbridge.tables.values import floats, is_numbering, is_numeric, is_whole

_MAX_ROWS = 5_000  # the arithmetic is tried on no more rows,
_MAX_COLUMNS = 8  # and on no more columns, which keeps it to a few milliseconds
_FEWEST_BALANCED = 3  # rows in which the arithmetic holds before that is taken as no chance
_BALANCED_SHARE = 0.7  # of rows: the rest may open another group's table, or hold a slip that an error will name
_OF_OTHER_FORMS = ("event", "failure", "quantity", "installed", "ended", "as_of", "serial", "shipped", "mode")


def assigned(table: Table, request: Request) -> Request:
    """The request with the roles of a table of counts filled in, or as it was for any other table."""
    stated = bool(request.given("counts", "at_risk", "withdrawn", "inspected"))
    if not stated and (request.given(*_OF_OTHER_FORMS) or request.event is False or request.quantity is False):
        return request

    def find(role: str, pattern: str) -> Any:
        given = getattr(request, role)
        return table.sole(pattern, _may_count) if given is None else None if given is False else given

    counts, withdrawn = find("counts", vocabulary.FAILURES), find("withdrawn", vocabulary.WITHDRAWN)
    at_risk, inspected = find("at_risk", vocabulary.AT_RISK), find("inspected", vocabulary.INSPECTED)
    if request.given("at_risk"):
        inspected = None
    if at_risk is None and request.withdrawn is None and _falls_by(table, withdrawn, counts):
        at_risk, withdrawn = withdrawn, None  # "suspended", as some call all the units that have not failed yet
    if request.given("inspected"):
        return replace(request, counts=_required(table, counts))
    if not stated and _lists_units(table, counts, at_risk, withdrawn, inspected):
        return request
    if request.at_risk is None and at_risk is not None and not is_whole(floats(table.peek("at_risk", at_risk))):
        whole = _by_arithmetic(table, request, (None, counts, withdrawn))
        at_risk, counts, withdrawn = (at_risk, counts, withdrawn) if whole[0] is None else whole
    if counts is None or at_risk is None or withdrawn is None:
        at_risk, counts, withdrawn = _by_arithmetic(table, request, (at_risk, counts, withdrawn))
    if counts is not None and withdrawn is not None and not table.is_constant(at_risk):
        at_risk = _from_effective_number(table, at_risk, counts, withdrawn)
    if at_risk is not None or (counts is not None and withdrawn is not None and inspected is None):
        if counts is None and (withdrawn is not None or len(_pool(table, [at_risk])) > (request.time is None)):
            _required(table, counts)
        return replace(request, counts=counts, at_risk=at_risk, withdrawn=withdrawn)
    if counts is not None and inspected is not None and not _may_be_at_risk(table, inspected, counts):
        return replace(request, counts=counts, inspected=inspected)
    if counts is not None:
        _ask_out_of_how_many(table, request, counts)
    elif stated:
        _required(table, counts)
    return request


def _may_count(series: pd.Series) -> bool:
    return is_numeric(series) and series.dtype.kind != "m"


def _lists_units(table: Table, counts: Any, at_risk: Any, *others: Any) -> bool:
    """Whether the table has a status, or flags under the names of counts, and so a row a unit."""
    named = [table.peek("counts", label) for label in (counts, at_risk, *others) if label is not None]
    several = [series for series in named if series is not None and np.nanmax(floats(series), initial=0) > 1]
    statuses = table.sure_statuses()
    if any(all(series.name != other.name for other in named) for series in statuses):
        return True
    if counts is not None and at_risk is None and set(np.unique(floats(table.peek("counts", counts)))) <= {0, 1}:
        return not any(label is not None for label in others) or not several
    return bool(statuses) and all(is_numbering(floats(series)) or series.nunique() <= 2 for series in several)


def _pool(table: Table, used: list[Any]) -> list[Any]:
    """The columns of whole numbers that have no role yet."""
    taken = [label for label in used if label is not None and np.ndim(label) == 0]
    return [s.name for s in table.free(lambda s: s.name not in taken and s.dtype.kind in "iuf" and is_whole(floats(s)))]


def _by_arithmetic(table: Table, request: Request, known: tuple[Any, Any, Any]) -> tuple[Any, ...]:
    """The columns at risk, failed and withdrawn, with those not `known` filled in if some balance the table."""
    if not _FEWEST_BALANCED < len(table.frame) <= _MAX_ROWS or table.is_constant(known[0]):
        return known
    pool = [(label, floats(table.peek("counts", label))) for label in _pool(table, list(known))[:_MAX_COLUMNS]]
    choices = [pool if given is None else [(given, floats(table.peek("counts", given)))] for given in known]
    if known[2] is None:
        choices[2] = [(None, np.zeros(len(table.frame))), *(pool if request.withdrawn is None else [])]
    times = [table.peek("time", request.time)] if request.time is not None else table.time_candidates()[:1]
    orders = [np.arange(len(table.frame)), *(np.argsort(floats(series), kind="stable") for series in times)]
    if not times and known[1] is not None:
        orders.append(orders[0][::-1])
    best, found = 0.0, known
    for total, one, other in itertools.product(*choices):
        if len({id(total), id(one), id(other)}) < 3:
            continue
        share = max(_balanced_share(total[1][order], (one[1] + other[1])[order]) for order in orders)
        if share > best:
            best, found = share, (total[0], one[0], other[0])
    if known[1] is None and known[2] is None and found[2] is not None:
        at_risk, first, second = map(str, found)
        if "d" in (first, second):  # as the textbooks call the deaths
            return found if first == "d" else (found[0], found[2], found[1])
        raise Question(
            f"counts: this is a life table, in which {at_risk!r} falls by {first!r} and {second!r}, but their names do "
            "not say which are the failures.",
            {
                f"If it is {failures!r}": {"counts": failures, "withdrawn": rest}
                for failures, rest in ((first, second), (second, first))
            },
        )
    return found


def _falls_by(table: Table, units: Any, counts: Any) -> bool:
    if units is None or counts is None:
        return False
    return bool(_balanced_share(floats(table.peek("at_risk", units)), floats(table.peek("counts", counts))))


def _from_effective_number(table: Table, at_risk: Any, counts: Any, withdrawn: Any) -> Any:
    """The units at risk, if the table gives them less half of the withdrawals, as actuaries and SAS do."""
    failures, left = (floats(table.peek("counts", given)) for given in (counts, withdrawn))
    if at_risk is not None and _balanced_share(floats(table.peek("at_risk", at_risk)), failures + left):
        return at_risk
    for series in table.free(is_numeric) if at_risk is None else [table.peek("at_risk", at_risk)]:
        if _balanced_share(entering := floats(series) + left / 2, failures + left):
            table.adopt("at_risk", series)
            table.notes.append(f"{table.name('at_risk')} was taken as the units at risk less half of those withdrawn.")
            return pd.Series(entering, series.index)
    return at_risk


def _balanced_share(at_risk: Array, exits: Array) -> float:
    """The share of rows in which the number at risk falls by the exits, counted before or after them; 0 if too few."""
    fall, best = at_risk[:-1] - at_risk[1:], 0.0
    for gone in (exits[:-1], exits[1:]):
        holds = fall == gone
        telling = holds & (fall > 0)
        enough = max(_FEWEST_BALANCED, _BALANCED_SHARE * np.count_nonzero((fall != 0) | (gone > 0)))
        if np.count_nonzero(telling) >= enough and (fall[telling] > 1).any():
            best = max(best, float(holds.mean()))
    return best


def _may_be_at_risk(table: Table, total: Any, counts: Any) -> bool:
    """Whether each row's total is no more than the survivors of the row before."""
    units, failures = floats(table.peek("inspected", total)), floats(table.peek("counts", counts))
    return len(units) > _FEWEST_BALANCED and bool((units[1:] <= (units - failures)[:-1]).all())


def _required(table: Table, counts: Any) -> Any:
    if counts is None:
        raise Question(
            f"counts: say which of the columns {table.listing()} holds the failures: {option('counts')}.",
            {f"If it is {label!r}": {"counts": str(label)} for label in _others(table, [])[:4]},
        )
    return counts


def _others(table: Table, used: list[Any]) -> list[Any]:
    """The pool without the columns that may hold times or exposure, or that number the rows."""
    times = [series.name for series in table.time_candidates()]
    found = {label: floats(table.peek("counts", label)) for label in _pool(table, [*used, *times])}
    return [
        label for label, values in found.items() if not is_numbering(values) and (times or (np.diff(values) <= 0).any())
    ]


def _ask_out_of_how_many(table: Table, request: Request, counts: Any) -> None:
    """Failures mean nothing without the units that did not fail."""
    failures = floats(table.peek("counts", counts))
    if request.counts is None and not (
        is_whole(failures) and (failures > 1).any() and _has_a_row_an_age(table, request)
    ):
        return
    label = counts if np.ndim(counts) else str(counts)
    answers: dict[str, Answer] = {}
    for other in _others(table, [counts])[:3]:
        answers |= total_answers(table, label, str(other))
    for series in table.free(lambda s: is_numeric(s) and s.name != counts and not names.suggests_time(s.name))[:3]:
        if (floats(series) > 0).all() and not is_numbering(floats(series)) and not np.ndim(counts):
            answers |= exposure_answer(table, label, str(series.name))
    answers["If every unit failed, at the age in its row"] = {"quantity": label, "counts": None}
    answers["If every unit failed, in the period of its row"] = {"at_risk": int(np.nansum(failures))}
    if request.counts is None:
        answers["If the column does not count the units of its row"] = table.ignoring(label)
    raise Question(
        f"counts: {'the table' if np.ndim(counts) else f'the column {label!r}'} counts failures, but does not say out "
        f"of how many. If you know how many units there were at first, give {option('at_risk', 'NUMBER')}. For "
        "failures of repaired systems in periods of operation, use analyze_events (tttbridge rocof --counts).",
        answers,
    )


def _has_a_row_an_age(table: Table, request: Request) -> bool:
    """Whether the times repeat only as they would in the tables of several groups."""
    times = [table.peek("time", request.time)] if request.time is not None else table.time_candidates()
    if not times or times[0] is None:
        return True
    keys = [times[0], *table.free(lambda s: s.dtype.kind == "O"), *(column.values for column in table.labels.values())]
    return not pd.DataFrame(dict(enumerate(map(np.asarray, keys)))).duplicated().any()


def total_answers(table: Table, counts: Any, other: str) -> dict[str, Answer]:
    """What a second column of counts may be, beside the failures."""
    failures, units = floats(table.peek("counts", counts)), floats(table.peek("counts", other))
    given = {} if np.ndim(counts) else {"counts": counts}
    answers: dict[str, Answer] = {}
    if (units >= failures).all():
        answers[f"If {other!r} units were each inspected once, at that age"] = {**given, "inspected": other}
        if (units == units[0]).all() and units[0] >= np.nansum(failures):
            answers[f"If {other!r} is the number of units at first"] = {**given, "at_risk": other}
        elif _may_be_at_risk(table, other, counts):
            answers[f"If {other!r} units were at risk in that period"] = {**given, "at_risk": other}
    answers[f"If {other!r} units were withdrawn unfailed"] = {**given, "withdrawn": other}
    if given:
        answers[f"If {other!r} units passed their one inspection"] = {**given, "inspected": [counts, other]}
    return answers


def exposure_answer(table: Table, counts: str, other: str) -> dict[str, Answer]:
    """Failures over the time at risk in each period of age are counts in bins, which `analyze_events` takes."""
    times = [table.roles["time"]] if "time" in table.roles else [str(s.name) for s in table.time_candidates()[:1]]
    meaning = f"If {other!r} is the time or the units in service at that age, use analyze_events"
    return {meaning: {"counts": counts, "exposure": other, **({"time": times[0]} if times else {})}}
