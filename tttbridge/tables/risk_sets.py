"""The arithmetic of one life table: who entered, failed and left in each row, checked against the number at risk."""

from dataclasses import dataclass, replace

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.tables.columns import ReadColumn
from tttbridge.tables.questions import Question, option
from tttbridge.tables.request import Request
from tttbridge.tables.running_totals import names_total
from tttbridge.tables.table import Table

_MANY = 10
_PRINTED = 1e-3  # the precision of a survival curve as R prints it
_FEWEST_RISES = 5  # rows in which a count never falls, before it is suspected of being a running total


@dataclass(frozen=True)
class Flows:
    """Units by row. The `lost` are those that the next row lacks unexplained, or that outlast the table."""

    at_risk: Array
    failures: Array
    withdrawn: Array
    lost: Array
    entrants: Array
    starts_late: bool = False  # the first units entered at the first row's age, not when new
    counted_after: bool = False  # the number at risk is what each period leaves, so its age is the period's end
    only_survivors: bool = False  # each row gives the units working at its age, so the last opens no period


def flows(table: Table, request: Request, tallies: dict[str, ReadColumn | None]) -> Flows:
    """`tallies` are the columns counts, at_risk, withdrawn and entrants in order of age, or None for those absent."""
    counts, at_risk, withdrawn, entrants = (tallies[role] for role in ("counts", "at_risk", "withdrawn", "entrants"))
    if counts is None:
        assert at_risk is not None
        return _from_survivors(table, at_risk)
    as_written, counts = counts, _each_period(request, counts, at_risk)
    left = np.zeros(len(counts.values)) if withdrawn is None else withdrawn.values
    if counts is not as_written and withdrawn is not None and _never_falls(left):
        table.note_once(f"The numbers in {withdrawn.name} were taken as running totals too.")
        left = np.diff(left, prepend=0)
    if at_risk is None:
        _ask_about_survivors(counts, left)
    exits = counts.values + left
    late = np.zeros(len(exits)) if entrants is None else np.r_[0, entrants.values[1:]]
    units = _at_start(table, at_risk, exits, late)
    counted_after = at_risk is not None and np.array_equal(units, at_risk.values + exits)
    fault = "more than the units at risk" if withdrawn is None else "more than the units at risk, less those withdrawn"
    counts.refuse(exits > units, fault, "Correct one of the numbers.")
    lost = units - exits + np.r_[late[1:], 0] - np.r_[units[1:], 0]
    if at_risk is not None and withdrawn is None and _is_rounded(units, lost):
        table.note_once("The failures were taken from the fall in the number at risk, as both columns are rounded.")
        counts, lost = replace(counts, values=counts.values + np.r_[lost[:-1], 0]), np.r_[0 * lost[:-1], lost[-1]]
    if at_risk is not None:
        _require_balance(at_risk, withdrawn, lost)
    starts_late = entrants is not None and entrants.values[0] > 0
    return Flows(units, counts.values, left, lost, np.r_[units[0], late[1:]], starts_late, counted_after)


def survfit_flows(table: Table, request: Request, tallies: dict[str, ReadColumn | None], survival: Array) -> Flows:
    """R's summaries of a survfit look alike, whether a row is one age of failure or all since the row before.

    The survival curve tells which. In both, the censored may be those since the row before.
    """
    counts, at_risk, withdrawn = (tallies[role] for role in ("counts", "at_risk", "withdrawn"))
    if counts is None or at_risk is None or tallies["entrants"] is not None:
        return flows(table, request, tallies)
    failures, units = counts.values, at_risk.values
    product = np.cumprod(1 - failures / np.maximum(units, 1))
    precision = _PRINTED if np.array_equal(survival, survival.round(4)) else _PRINTED**2
    is_exact = np.allclose(product * survival[0], survival * product[0], rtol=0, atol=precision)
    if is_exact or not 0 <= survival.min() <= survival.max() <= 1:
        balances = withdrawn is not None and np.array_equal(-np.diff(units), (failures + withdrawn.values)[:-1])
        return flows(table, request, tallies if balances else tallies | {"withdrawn": None})
    # Units that leave at just a row's age are still at risk in it, so these numbers may be out by a few.
    left = np.r_[0, np.maximum(-np.diff(units) - failures[1:], 0)] if withdrawn is None else withdrawn.values
    starting = units[-1] + np.cumsum((failures + left)[::-1])[::-1]
    none = np.zeros(len(units) - 1)
    return Flows(starting, failures, left, np.r_[none, units[-1]], np.r_[starting[0], none], counted_after=True)


def _from_survivors(table: Table, alive: ReadColumn) -> Flows:
    """A table that gives only the number still working at each age."""
    failures = np.r_[-np.diff(alive.values), 0]
    alive.refuse(np.r_[False, failures[:-1] < 0], "more than in the row before", "Units at risk cannot increase.")
    table.note_once(f"Every fall in {alive.name} was taken as failures, and none as withdrawals.")
    none = np.zeros(len(failures))
    lost, entrants = np.r_[none[1:], alive.values[-1]], np.r_[alive.values[0], none[1:]]
    return Flows(alive.values, failures, none, lost, entrants, only_survivors=True)


def _each_period(request: Request, counts: ReadColumn, at_risk: ReadColumn | None) -> ReadColumn:
    """The failures of each period, if the table gives their running total."""
    steps = np.diff(counts.values, prepend=0)
    if request.cumulative or (request.cumulative is None and names_total(counts.name)):
        counts.refuse(steps < 0, "less than in the row before", "A running total cannot fall.")
        return replace(counts, values=steps)
    if request.cumulative is None and _never_falls(counts.values):
        fall = np.full(len(steps) - 1, -1) if at_risk is None else -np.diff(at_risk.values)
        if not ((fall >= counts.values[:-1]).all() or (fall >= counts.values[1:]).all()):
            raise Question(
                f"{counts.name}: never falls from one age to the next.",
                {"If it is a running total": {"cumulative": True}, "If it counts each period": {"cumulative": False}},
            )
    return counts


def _never_falls(values: Array) -> bool:
    steps = np.diff(values, prepend=0)
    return bool(len(steps) >= _FEWEST_RISES and (steps >= 0).all() and np.count_nonzero(steps) > 2)


def _ask_about_survivors(counts: ReadColumn, left: Array) -> None:
    """Failures that are still many in the last row, with no survivors after it, look like a table that was cut off."""
    failures = counts.values
    if len(failures) < _FEWEST_RISES or failures[-1] < max(_MANY, failures[-2] / 2, failures.max() / _MANY):
        return
    if left[-1] <= min(failures[-1], 2 * left[-2] + _MANY):
        raise Question(
            f"{counts.name}: ends with {failures[-1]:,.0f} failures, and the table leaves no units running. If some "
            f"were, give the number of units at first: {option('at_risk', 'NUMBER')}.",
            {"If the table holds every unit": {"at_risk": int(failures.sum() + left.sum())}},
        )


def _at_start(table: Table, at_risk: ReadColumn | None, exits: Array, late: Array) -> Array:
    """The units at risk as each period starts, however the table counts them."""
    if at_risk is None:
        return np.cumsum((exits - np.r_[late[1:], 0])[::-1])[::-1]
    units = at_risk.values
    if len(units) > 1 and (units == units[0]).all() and exits[:-1].any():  # the size of the cohort, in every row
        return units[0] + np.cumsum(late) - np.r_[0, np.cumsum(exits[:-1])]
    fall = late[1:] - np.diff(units)
    if np.array_equal(fall, exits[1:]) and not np.array_equal(fall, exits[:-1]):
        table.note_once(f"The numbers in {at_risk.name} were taken as those left at the end of each period.")
        return units + exits
    return units


def _is_rounded(units: Array, lost: Array) -> bool:
    """Whether a table with a round radix is out by 1 in both directions, as rounding each column leaves it."""
    return bool(
        np.log10(max(units[0], 1)) in (3, 4, 5, 6) and (np.abs(lost[:-1]) <= 1).all() and (lost[:-1] < 0).sum() > 1
    )


def _require_balance(at_risk: ReadColumn, withdrawn: ReadColumn | None, lost: Array) -> None:
    at_risk.refuse(
        np.r_[False, lost[:-1] < 0],
        "more than the row before leaves at risk",
        "Correct the numbers. If units entered late, give their number in a column called entrance. If other units "
        "were inspected at each age, name the column with inspected=NAME (--inspected NAME).",
    )
    if withdrawn is not None:
        at_risk.refuse(
            np.r_[False, lost[:-1] > 0],
            "less than the row before leaves at risk",
            "Correct the numbers, or give withdrawn=False (--no-withdrawn) to take all other losses as withdrawals.",
        )
