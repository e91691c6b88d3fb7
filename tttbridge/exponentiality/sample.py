"""From lifetimes to the sample that the statistics see, and the null model that goes with it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tttbridge.common import options
from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.common.wording import number
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.data.ties import lattice_step
from tttbridge.exponentiality.batch import Batch
from tttbridge.exponentiality.nulls import Cells, Continuous, Lattice, Null, from_time_on_test

MIN_FAILURES = 3
COARSE = 0.25  # rounding matters once the fullest cell expects this many failures


@dataclass(frozen=True, eq=False)
class Sample:
    """`reported` gives the statistic shown. `compared` is the same data in the form that `null` draws."""

    reported: Batch
    compared: Batch
    null: Null
    resolution: float
    notes: tuple[str, ...]


def pseudo_sample(data: Lifetimes) -> Array:
    """The sorted complete sample with the same total time on test between failures."""
    if data.complete:
        return data.failures
    return from_time_on_test(np.cumsum(data.exposure(data.failures)[:-1]))


def coarse_step(data: Lifetimes) -> float:
    """The step to which the failure times are rounded, if they have ties or zeros and it is coarse; otherwise 0."""
    step = data.resolution or (lattice_step(data.failures) if data.failures[0] == 0 else 0.0)
    return step if step and data.n * step * len(data.failures) > COARSE * (data.time - data.entry).sum() else 0.0


def _in_steps(failures: Array, step: float) -> tuple[Array, float]:
    """The times moved to the lattice that most of them lie on, and that lattice's first positive point, in steps."""
    steps = failures / step
    if steps[-1] * len(steps) > 2**52:
        raise ValueError(f"resolution: a step of {step:g} is too fine to matter for these times. Pass resolution=0.")
    fractions, shares = np.unique(np.round(steps % 1, 2) % 1, return_counts=True)
    offset = float(fractions[shares.argmax()]) if 2 * shares.max() > len(steps) else 0.0
    whole = np.maximum(np.rint(steps - offset), 0)
    return np.where(failures > 0, whole + offset, 0), offset or 1.0


def _rounded(data: Lifetimes, step: float) -> tuple[Array, Null]:
    failures, first = _in_steps(data.failures, step)
    if failures[0] == failures[-1]:
        raise DataError(f"resolution: with a step of {step:g} the failures in all rows are tied. Pass a smaller one.")
    n, zeros = len(failures), int((failures == 0).sum())
    if data.complete:
        return failures, Lattice(n, zeros, first, int(np.rint(failures[zeros:] - first).sum()))
    # Move the lattice onto the whole numbers, so that the first cell is as wide as the rest.
    time, entry = (np.where(ages > 0, ages / step + 1 - first, 0) for ages in (data.time, data.entry))
    failures = np.where(failures > 0, np.rint(failures + 1 - first), 0)
    time[np.flatnonzero(data.event)[np.argsort(data.time[data.event])]] = failures
    entry = np.minimum(entry, time)
    readings = (time, np.where(data.event, time, np.maximum(time - 1, entry)))
    ages = np.unique(np.concatenate([[0], entry, *readings]))
    exposures = [np.cumsum(Lifetimes.of(exits, data.event, entry).exposure(ages)[:-1]) for exits in readings]
    cells = Cells(n, zeros, failures[-1], ages, np.array(exposures))
    return cells.pseudo_sample(failures), cells


def _heaped(data: Lifetimes, step: float) -> bool:
    """Whether many failures sit in large ties with empty cells to both sides, which rounding to `step` cannot cause."""
    ages, deaths = data.failure_groups
    if deaths.max() < 3:
        return False
    apart = np.r_[True, np.diff(ages) > 1.5 * (step or data.resolution), True]
    return bool(deaths[(deaths >= 3) & apart[1:] & apart[:-1]].sum() >= max(7, 0.2 * deaths.sum()))


def _notes(data: Lifetimes, step: float, zeros: int) -> list[str]:
    notes = list(data.notes)
    if not data.complete:
        unused = data.exposure(data.failures[-1:])
        notes.append(
            "With censoring or late entry, the statistics are those of the complete sample that has the same time on "
            "test between failures. They cover the ages up to the last failure"
            + (
                f", and leave out the {unused[1] / unused.sum():.0%} of all time on test that follows it."
                if unused[1] > 0.005 * unused.sum()
                else "."
            )
        )
    if step:
        notes.append(f"The times are taken as rounded to steps of {number(step)}, and the p-values allow for that.")
    if zeros:
        notes.append(f"The number of failures at time zero ({zeros:,}) is taken as given, and is not tested.")
    if _heaped(data, step):
        notes.append(
            "Many times are heaped on a few values, which alone can make a test reject. If they were recorded to a "
            "coarser step than the rest, pass that step as resolution."
        )
    return notes


def prepare(data: Lifetimes, resolution: Any) -> Sample:
    """`resolution` is the rounding step: None to detect it, 0 to take the times as exact."""
    if resolution is None:
        step = coarse_step(data)
    else:
        step = 0.0 if resolution == 0 else options.between("resolution", resolution, 0)
    exact = pseudo_sample(data)
    raw = np.sort(data.raw) if data.complete else exact
    values, null = _rounded(data, step) if step else (exact, Continuous(len(exact)))
    reported = Batch(raw)
    compared = reported if np.array_equal(values, raw) else Batch(values)
    zeros = 0 if isinstance(null, Continuous) else null.zeros
    return Sample(reported, compared, null, step, tuple(_notes(data, step, zeros)))
