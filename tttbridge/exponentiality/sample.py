"""From lifetimes to the sample that the statistics see, and the null model that goes with it."""

from dataclasses import dataclass, field, replace

import numpy as np

from tttbridge.common import options
from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError, UnsupportedDataError
from tttbridge.common.wording import number
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.data.ties import lattice_step
from tttbridge.exponentiality.batch import Batch
from tttbridge.exponentiality.condensed import Condensed
from tttbridge.exponentiality.nulls import CensoredLattice, Continuous, Lattice, Null, from_time_on_test
from tttbridge.exponentiality.uneven import in_isolated_ties, spread_readings

MIN_FAILURES = 3
MAX_LISTED_FAILURES = 1_000_000  # from rows with counts; the battery then takes half a minute and 300 MB
COARSE = 0.25  # rounding matters once the fullest cell expects this many failures
_EXACT_WHOLE_NUMBERS = 2**52  # a sum of steps must stay below this to be exact in floating point
_UNUSED_WORTH_A_NOTE = 0.005  # of the time on test; less would print as 0%
_LARGE_TIE, _MANY_HEAPED, _SHARE_HEAPED = 3, 7, 0.2  # one or two chance ties in a small sample get no note


@dataclass(frozen=True, eq=False)
class Sample:
    """`reported` gives the statistic shown. `compared` is the same data in the form that `null` draws."""

    data: Lifetimes
    reported: Batch
    compared: Batch
    null: Null
    resolution: float
    notes: tuple[str, ...]
    spread: bool = False  # whether the ages are made up, as `uneven.spread` makes them
    _condensed: dict[int, Condensed] = field(default_factory=dict)

    def condensed(self, points: int) -> Condensed:
        if points not in self._condensed:
            self._condensed[points] = self._condense(points)
        return self._condensed[points]

    def _condense(self, points: int) -> Condensed:
        if isinstance(self.null, Continuous):
            return Condensed.of_exact(self.compared.ttt[1:], points)
        if isinstance(self.null, CensoredLattice):
            return Condensed.of_rounded(self.null, points)
        return Condensed.of_rounded(
            _censored_lattice(self.data, self.resolution, self.compared.x, self.null.first), points
        )


def require_testable(data: Lifetimes, caller: str) -> None:
    """The tests list each failure at its exact age. Suspensions stay in their rows, however many they stand for."""
    data.require_exact(caller)
    if data.n_failures > max(MAX_LISTED_FAILURES, len(data.time)):
        raise UnsupportedDataError(
            f"quantity: the rows stand for {data.n_failures:,} failures, and {caller} lists them one by one, up to "
            f"{MAX_LISTED_FAILURES:,}. tb.analyze and tb.ttt_sizer take any number."
        )


def pseudo_sample(data: Lifetimes) -> Array:
    """The sorted complete sample with the same total time on test between failures."""
    if data.complete:
        return data.failures
    return from_time_on_test(np.cumsum(data.exposure(data.failures)[:-1]))


def coarse_step(data: Lifetimes) -> float:
    """The step to which the failure times are rounded, if they have ties or zeros and it is coarse; otherwise 0."""
    step = data.resolution or (lattice_step(data.failures) if data.failures[0] == 0 else 0.0)
    rate = data.n_failures / ((data.time - data.entry) @ data.count) if step else 0.0
    return step if data.n * rate * step > COARSE else 0.0


def _in_steps(failures: Array, step: float) -> tuple[Array, float]:
    """The times moved to the lattice that most of them lie on, and that lattice's first positive point, in steps."""
    steps = failures / step
    if steps[-1] * len(steps) > _EXACT_WHOLE_NUMBERS:
        raise ValueError(f"resolution: a step of {step:g} is too fine to matter for these times. Pass resolution=0.")
    fractions, shares = np.unique(np.round(steps % 1, 2) % 1, return_counts=True)
    offset = float(fractions[shares.argmax()]) if 2 * shares.max() > len(steps) else 0.0
    whole = np.maximum(np.rint(steps - offset), 0)
    return np.where(failures > 0, whole + offset, 0), offset or 1.0


def _rounded(data: Lifetimes, step: float) -> tuple[Array, Null]:
    """The sample to compare, and its null model."""
    failures, first = _in_steps(data.failures, step)
    if failures[0] == failures[-1]:
        raise DataError(f"resolution: with a step of {step:g} the failures in all rows are tied. Pass a smaller one.")
    if not data.complete:
        lattice = _censored_lattice(data, step, failures, first)
        return lattice.pseudo_sample(lattice.failures), lattice
    zeros = int((failures == 0).sum())
    total = int(np.rint(failures[zeros:] - first).sum())
    return failures, Lattice(len(failures), zeros, first, total)


def _censored_lattice(data: Lifetimes, step: float, failures: Array, first: float) -> CensoredLattice:
    """`failures` and `first` are from `_in_steps`."""
    # Move the lattice onto the whole numbers, so that the first cell is as wide as the rest.
    time, entry = (np.where(ages > 0, ages / step + 1 - first, 0) for ages in (data.time, data.entry))
    failures = np.where(failures > 0, np.rint(failures + 1 - first), 0)
    time[data.event] = failures[np.searchsorted(data.failures, data.time[data.event])]
    entry = np.minimum(entry, time)
    a_cell_earlier = np.where(data.event, time, np.maximum(time - 1, entry))
    readings = [replace(data, entry=entry).with_times(exits) for exits in (time, a_cell_earlier)]
    ages = np.unique(np.concatenate([[0], entry, time, a_cell_earlier]))
    exposures = [np.cumsum(reading.exposure(ages)[:-1]) for reading in readings]
    return CensoredLattice(failures, ages, np.array(exposures))


def _heaped(data: Lifetimes, step: float) -> bool:
    """Whether many failures sit in large ties with empty cells to both sides, which rounding to `step` cannot cause."""
    isolated = in_isolated_ties(data, step or data.resolution, _LARGE_TIE)
    return isolated >= max(_MANY_HEAPED, _SHARE_HEAPED * data.n_failures)


def _notes(data: Lifetimes, step: float, zeros: int) -> list[str]:
    notes = list(data.notes)
    if not data.complete:
        unused = data.exposure(data.failures[-1:])
        notes.append(
            "With censoring or late entry, the statistics are those of the complete sample that has the same time on "
            "test between failures. They cover the ages up to the last failure"
            + (
                f", and leave out the {unused[1] / unused.sum():.0%} of all time on test that follows it."
                if unused[1] > _UNUSED_WORTH_A_NOTE * unused.sum()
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


def prepare_readings(
    data: Lifetimes, resolution: float | None, heaping: bool, coarsening: str | None = None
) -> list[Sample]:
    """A sample for each way to read the record, usually one. Of their p-values the largest counts."""
    readings = spread_readings(data, coarsening) if heaping and resolution is None else []
    if not readings:
        return [prepare(data, resolution)]
    as_written = prepare(data, 0).reported
    return [replace(prepare(reading, 0), reported=as_written, spread=True) for reading in readings]


def prepare(data: Lifetimes, resolution: float | None) -> Sample:
    """`resolution` is the rounding step: None to detect it, 0 to take the times as exact."""
    if resolution is None:
        step = coarse_step(data)
    else:
        step = 0.0 if resolution == 0 else options.between("resolution", resolution, 0)
    exact = pseudo_sample(data)
    raw = np.sort(np.repeat(data.raw, data.count)) if data.complete else exact
    values, null = _rounded(data, step) if step else (exact, Continuous(len(exact)))
    reported = Batch(raw)
    compared = reported if np.array_equal(values, raw) else Batch(values)
    zeros = 0 if isinstance(null, Continuous) else null.zeros
    return Sample(data, reported, compared, null, step, tuple(_notes(data, step, zeros)))
