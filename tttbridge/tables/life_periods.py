"""The period that each row of a life table covers, from one column of ages or from two."""

import re
from dataclasses import dataclass

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.io import names
from tttbridge.tables import vocabulary
from tttbridge.tables.questions import Question

PLACES = ("start", "middle", "end", "exact")
_MEANINGS = {
    "end": "If each row counts what happened since the age before",
    "start": "If each row counts what happened from its age to the next",
    "exact": "If the failures happened at just these ages",
}
_NAMES_START = re.compile(r"\b(start|begin\w*|from|von|debut|desde|x)\b")
_NAMES_END = re.compile(rf"\b(end|to|until|by|bis|fin|hasta)\b|{vocabulary.LOOK}")
_NAMES_MIDDLE = re.compile(r"\bmid")
_NAMES_AGE = re.compile(r"age|alter|edad|eta|idade|leeftijd")
_LATE_START = 10  # a table of ages that opens after so many periods starts there, as a pension scheme's does at 65


@dataclass(frozen=True)
class Periods:
    """In order of age. The two ends are equal for exact ages, and the last `end` is infinite for an open period."""

    start: Array
    end: Array


def place_of(name: str, label: object, ages: Array, quiet_first_row: bool) -> str:
    """Where in its period a row's age lies, by the column's name or its first value."""
    title, steps = names.words(label), np.diff(ages)
    is_even = len(steps) > 0 and np.allclose(steps, steps[0])
    if _NAMES_MIDDLE.search(title) or (is_even and np.isclose(2 * ages[0], steps[0]) and ages[0] % 1):
        return "middle"
    if _NAMES_END.search(title):
        return "end"
    if ages[0] == 0 and (not quiet_first_row or _NAMES_START.search(title)):
        return "start"
    if is_even and np.isclose(ages[0], steps[0]):
        return "start" if _NAMES_START.search(title) and title != "x" else "end"
    if _NAMES_START.search(title) or (is_even and _NAMES_AGE.fullmatch(title) and ages[0] >= _LATE_START * steps[0]):
        return "start"
    raise Question(
        f"{name}: the table does not show whether an age is the start or the end of its row's period.",
        {meaning: {"time_at": place} for place, meaning in _MEANINGS.items()},
    )


def periods_at(place: str, ages: Array) -> Periods:
    """The last period after a start, and the outer halves around a middle, are as long as their neighbours."""
    if place == "exact":
        return Periods(ages, ages)
    if place == "end":
        return Periods(np.r_[0, ages[:-1]], ages)
    steps = np.diff(ages) if len(ages) > 1 else np.array([np.inf])
    if place == "start":
        return Periods(ages, np.r_[ages[1:], ages[-1] + steps[-1]])
    edges = np.r_[max(0, ages[0] - steps[0] / 2), ages[:-1] + np.diff(ages) / 2, ages[-1] + steps[-1] / 2]
    return Periods(edges[:-1], edges[1:])


def place_note(place: str, periods: Periods) -> str:
    if place == "exact":
        return "The ages of the table were taken as exact. If they end periods, give time_at='end' (--time-at end)."
    first = int(np.argmax(periods.end > 0))
    return (
        f"Each age was taken as the {place} of its period, so the first period runs from {periods.start[first]:g} to "
        f"{periods.end[first]:g}. To change that, give time_at= (--time-at)."
    )
