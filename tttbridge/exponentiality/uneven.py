"""Unevenly rounded ages: heaped on round numbers, kept to few digits, or those of inspections.

Their ties alone make many tests reject. Where the cells that the true ages lie in can be found, the failures are
spread over them. Where they cannot, and the ties are plain all the same, the tests are refused.
"""

from dataclasses import replace

import numpy as np

from tttbridge.common.errors import UnsupportedDataError
from tttbridge.common.wording import number
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.rates.cells import coarsened
from tttbridge.rates.heaps import find_heaps
from tttbridge.rates.recording import LEAST_HEAP, MOST_CELLS, Recorded, as_recorded

SPREAD = "The p-values are those of the failures spread over their cells as a constant rate would spread them."
_REMEDY = (
    "If the ages are exact, use heaping=False (--no-heaping). If they are rounded to one step, pass it to the test as "
    "resolution."
)
_APART = 1.5  # steps between two ages that leave an empty cell between them
# Failures in isolated ties, as a share and as a number, that even rounding all but never gives.
_MOSTLY, _TOO_MANY = 0.7, 9
_RATE_STEPS = 20  # of the EM algorithm; each leaves only the share of the information that the cells hide
_HAZARDS = 1e-6, 700  # in one cell: between these, the conditional mean neither cancels nor overflows


class UnevenRoundingError(UnsupportedDataError):
    """The ages are unevenly rounded in a way that cannot be allowed for."""


def spread_readings(data: Lifetimes, coarsening: str | None = None) -> list[Lifetimes]:
    """Each reading of an unevenly rounded record, with exact ages; none if the record can be tested as it is.

    `coarsening` is that of `as_recorded(data)`, from a caller that knows it.
    """
    recorded = None if coarsening == "" else as_recorded(data)
    if recorded is None or not recorded.coarsening:
        recorded = _in_fine_cells(data)
    if recorded is None:
        _require_no_plain_heaps(data)
        return []
    if not all(reading.time.any() for reading in recorded.readings):
        raise UnevenRoundingError(f"the ages are unevenly rounded, and their cells could not be found. {_REMEDY}")
    notes = (*data.notes, *recorded.notes, SPREAD)
    return [replace(spread(reading), notes=notes) for reading in recorded.readings]


def _in_fine_cells(data: Lifetimes) -> Recorded | None:
    """For heaps that the map smooths away, so that `as_recorded` leaves them. Kimber and Michael's test sees them."""
    ages, deaths = data.failure_groups
    if deaths.max() < LEAST_HEAP or data.lattice is not None:
        return None
    # If only the ages below one step are off it, the rounding is even, and they were just written more exactly.
    heaps = [
        heap for heap in find_heaps(ages[ages > 0], deaths[ages > 0]) if not heap.holds(ages[ages > heap.step]).all()
    ]
    if not heaps or ages[-1] > MOST_CELLS * heaps[-1].step:
        return None
    step, base = heaps[-1].step, heaps[0].base
    multiples = step * np.arange(1, ages[-1] / step + 3)
    # Rounded to the nearest multiple, up, or down. Nobody rounds to zero, so the first cell can be wider.
    ways = (multiples + step / 2, multiples + base / 2, multiples[1:] - base / 2)
    readings = [coarsened(data, np.r_[0, edges], lambda time: np.full_like(time, base)) for edges in ways]
    return Recorded(
        tuple(readings), coarsening=f"Some ages are heaped, and all were taken as rounded to {number(step)}."
    )


def spread(data: Lifetimes) -> Lifetimes:
    """The k failures of each interval at the quantiles (j - 1/2) / k that the fitted constant rate gives it.

    They lie more evenly than chance would put them, so the tests err on the side of caution.
    """
    rate = _constant_rate(data)
    failures = data.subset(data.event).merged().one_a_row()  # in order, so that an interval's rows are adjacent
    starts = np.flatnonzero(np.r_[True, (np.diff(failures.time) != 0) | (np.diff(failures.lower) != 0)])
    sizes = np.diff(starts, append=failures.n)
    place = np.arange(failures.n) - np.repeat(starts, sizes)
    share = (place + 0.5) / np.repeat(sizes, sizes)
    within = -np.expm1(-rate * (failures.time - failures.lower))
    ages = failures.lower - np.log1p(-share * within) / rate
    exact = data.with_rows([failures.with_times(ages), data.subset(~data.event)])
    return replace(exact.with_times(exact.time), raw=exact.time)


def _constant_rate(data: Lifetimes) -> float:
    """The maximum-likelihood rate, by giving each failure its expected age within its interval."""
    known = (data.lower - data.entry) @ data.count
    width = (data.time - data.lower)[data.event]
    count = data.count[data.event]
    rate = data.n_failures / (known + width @ count / 2)
    for _ in range(_RATE_STEPS):
        hazard = np.clip(rate * width, *_HAZARDS)
        lived = width * (1 / hazard - 1 / np.expm1(hazard))
        rate = data.n_failures / (known + lived @ count)
    return float(rate)


def in_isolated_ties(data: Lifetimes, step: float, size: int) -> int:
    """The failures in ties of at least this `size` that have an empty cell of the rounding `step` to both sides."""
    ages, deaths = data.failure_groups
    apart = np.r_[True, np.diff(ages) > _APART * step, True]
    return int(deaths[(deaths >= size) & apart[1:] & apart[:-1]].sum())


def _require_no_plain_heaps(data: Lifetimes) -> None:
    """In a small sample, ties can be plain and yet too few to show their step."""
    if len(data.failure_groups[0]) == data.n_failures:
        return
    isolated = in_isolated_ties(data, data.resolution, 2)
    if isolated >= max(_TOO_MANY, _MOSTLY * data.n_failures):
        raise UnevenRoundingError(
            f"{isolated:,} of the {data.n_failures:,} failures are heaped on ages with no failures near them, which "
            f"alone can make a test reject. {_REMEDY}"
        )
