"""What recorded ages say about the true ones: zeros, heaps, rounded digits, and a life table's withdrawals."""

from dataclasses import dataclass, replace

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.common.wording import counted, number
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.rates import cells, digits
from tttbridge.rates.heap_cells import edges_between, first_heap, with_first_suspensions_centred, with_further_steps
from tttbridge.rates.heaps import Heap, find_heaps, finest_step, on_multiples
from tttbridge.rates.pieces import are_shared

_FINEST_FAILURES, _FINEST_SHARE = 3, 0.01
_VISIBLE = 0.7  # standard errors by which rounded digits can move the narrowest window before they matter
_DOUBT = 1.0  # standard errors by which the first heap is out of line with the later ones
_BATCH, _IN_BATCHES, _AFTER_GAPS = 4, 0.8, 0.3  # failures at one age; then shares of all the failures
_AGES_A_CLUSTER = 1.15  # fewer are a stray age or two beside a plain lattice
LEAST_HEAP = 3  # failures at one age; pairs come by chance
_BEYOND_DIGITS = 0.05  # of the failures: a steep density, cut off at a power of ten, can pass for a lesser heap
_NEARLY_ALL = 0.9
MOST_CELLS = 1_000_000  # heaps on a finer step are too small for any test to see


@dataclass(frozen=True, eq=False)
class Recorded:
    """Lifetimes as they should be judged.

    `readings` are the ways to read a record that leaves something open, the usual way first. A finding must hold
    in all. `coarsening` is the sentence that names heaps or rounded digits, if exact ages were turned into intervals.
    """

    readings: tuple[Lifetimes, ...]
    n_zeros: int = 0
    coarsening: str = ""
    other_notes: tuple[str, ...] = ()

    @property
    def data(self) -> Lifetimes:
        return self.readings[0]

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(filter(None, (self.coarsening, *self.other_notes)))


def finest_window(n_failures: int) -> float:
    """The failures within one standard deviation of the map's narrowest kernel. Finer detail cannot sway a verdict."""
    return max(_FINEST_FAILURES, _FINEST_SHARE * n_failures)


def ties_matter(data: Lifetimes) -> bool:
    """Whether a typical failure is tied with so many that the map's narrowest windows feel it."""
    deaths = data.failure_groups[1]
    if len(deaths) == data.n_failures:
        return False
    tied_with = float(deaths @ deaths.astype(float)) / data.n_failures
    return tied_with >= max(_FINEST_FAILURES, finest_window(data.n_failures) / 2)


def as_recorded(data: Lifetimes, heaping: bool = True) -> Recorded:
    """The data to estimate from. With `heaping` False, spikes at round ages are taken as real."""
    # Failures in the first period of a table are known to an interval, and so are never "at age 0".
    exact = data.subset(cells.exact_failures(data)) if data.has_intervals else data
    ages, deaths = exact.failure_groups
    ages, deaths = ages[ages > 0], deaths[ages > 0]
    tied = 2 < len(ages) < deaths.sum()
    if heaping and tied and (found := _coarsening(data, ages, deaths)):
        return found
    alive = data.subset(data.time > 0)
    n_zeros, notes = data.n_failures - alive.n_failures, []
    if n_zeros:
        notes.append(
            f"Set aside: {counted(n_zeros, 'failure')} at age 0 ({n_zeros / data.n:.1%} of units), dead on arrival "
            "or rounded down. The verdict and the figure are for units that outlive age 0."
        )
    if alive.lower is alive.time or not (~alive.event & (alive.lower < alive.time)).any():
        return Recorded((_between_inspections(alive) if heaping else alive,), n_zeros, other_notes=tuple(notes))
    notes.append(
        "Units withdrawn in a period count as at risk for half of it. The verdict holds for the whole period too."
    )
    at_the_end = replace(alive, lower=np.where(alive.event, alive.lower, alive.time))
    return Recorded((cells.withdrawn_halfway(alive), at_the_end), n_zeros, other_notes=tuple(notes))


def _between_inspections(data: Lifetimes) -> Lifetimes:
    """Where all failures are found at a few shared ages, a unit that left between two is like one inside a cell."""
    if not data.has_intervals or cells.exact_failures(data).any():
        return data
    bounds = np.union1d(data.lower[data.event], data.time[data.event])
    # Suspensions at a few further ages are inspections that found nothing, and are left as they are.
    scattered = len(np.setdiff1d(data.time[~data.event], bounds)) > 2 * len(bounds)
    return cells.left_at_edges(data, bounds) if scattered and are_shared(bounds, data.n_failures) else data


def _coarsening(data: Lifetimes, ages: Array, deaths: Array) -> Recorded | None:
    """The data in cells, if the distinct exact failure ages are heaped or kept to few digits, and that matters."""
    if _clustered(data, ages):
        return None
    base = finest_step(ages)
    kept = digits.digits_kept(ages, deaths, base)
    if not data.has_intervals and _found_at_inspections(ages, deaths, kept):
        return _at_inspections(data, ages, deaths)
    heaps = find_heaps(ages, deaths)
    if heaps and kept and kept > 1 and _heaped_beyond_digits(ages, deaths, kept, base):
        kept = None
    if heaps and heaps[0].failures >= _NEARLY_ALL * deaths.sum():
        if not ties_matter(data):
            heaps = heaps[1:]
        elif not kept and ages[~heaps[0].holds(ages)].max() > heaps[0].step:
            return _evenly_rounded(data, heaps[0])
    if heaps and not _heaps_matter(heaps, ages, deaths):
        heaps = []
    if not kept:
        return _heaped(data, with_further_steps(heaps, ages, deaths), ages, deaths) if heaps else None
    window_error = np.sqrt(3 * finest_window(data.n_failures))
    if not heaps and digits.misplaced(ages, deaths, kept, base) < _VISIBLE * window_error:
        return None
    readings = digits.in_digit_cells(data.merged(), ages, kept)
    ways = " or ".join(readings)
    sentence = f"The ages are kept to {counted(kept, 'significant digit')}, and were taken as rounded {ways}."
    return Recorded(tuple(readings.values()), coarsening=sentence)


def _heaped_beyond_digits(ages: Array, deaths: Array, kept: int, base: float) -> bool:
    """Few digits look like heaps by themselves. Sizeable heaps among the ages of one step are something more."""
    steps = digits.steps_at(ages, kept, base)
    inner = steps == digits.steps_at(0.999 * ages, kept, base)
    for step in np.unique(steps):
        alike = inner & (steps == step)
        heaps = find_heaps(ages[alike], deaths[alike], float(step))
        if sum(heap.failures for heap in heaps) >= _BEYOND_DIGITS * deaths.sum():
            return True
    return False


def _clustered(data: Lifetimes, ages: Array) -> bool:
    """Whether the ages come in clusters around even steps, as whole months counted in days do. The map evens those."""
    if data.lattice is None:
        return False
    start, step = data.lattice
    return len(ages) > _AGES_A_CLUSTER * len(np.unique(np.rint((ages - start) / step)))


def _evenly_rounded(data: Lifetimes, heap: Heap) -> Recorded:
    """Rounding that a few stray ages escaped is even all the same, and the strays are moved up to its steps."""
    steps = np.where(heap.holds(data.time), np.rint(data.time / heap.step), np.ceil(data.time / heap.step))
    moved = cells.exact_failures(data) & (steps * heap.step > data.entry)
    time = np.where(moved, steps * heap.step, data.time)
    found = as_recorded(replace(data, time=time, lower=np.where(moved, time, data.lower)))
    note = (
        f"Nearly all failure ages are multiples of {number(heap.step, 4)}, and the few others were rounded up to them."
    )
    return replace(found, other_notes=(note, *found.other_notes))


def _found_at_inspections(ages: Array, deaths: Array, kept: int | None) -> bool:
    """Whether nearly all failures come in batches, and many of those after a gap that even rounding would not leave."""
    batch = deaths >= _BATCH
    if batch.sum() < 3 or deaths[batch].sum() < _IN_BATCHES * deaths.sum():
        return False
    step = finest_step(ages[batch])
    steps = digits.steps_at(ages, kept, step)[:-1] if kept else step
    after_gap = batch[1:] & (np.diff(ages) > 1.5 * steps)
    return bool(after_gap.sum() >= 2 and deaths[1:][after_gap].sum() >= _AFTER_GAPS * deaths.sum())


def _at_inspections(data: Lifetimes, ages: Array, deaths: Array) -> Recorded:
    """A lone failure between two batches may have been noticed at once, and is no sign of an inspection."""
    inspections = ages[(deaths > 1) | (ages > ages[deaths >= _BATCH][-1])]
    before = np.r_[0, inspections][np.searchsorted(inspections, data.time)]
    alive = replace(data, lower=np.where(data.event, np.maximum(before, data.entry), data.lower)).merged()
    sentence = (
        f"The failures come in batches at only {len(ages):,} uneven ages. They were taken as found at inspections, "
        "each having happened since the one before. If the ages are exact, use heaping=False (--no-heaping)."
    )
    return replace(as_recorded(alive, heaping=False), coarsening=sentence)


def _heaps_matter(heaps: list[Heap], ages: Array, deaths: Array) -> bool:
    """Heaps that come several to the narrowest window are smoothed away by it."""
    step = heaps[-1].step
    if ages[-1] / step > MOST_CELLS or deaths.max() < LEAST_HEAP:
        return False
    return bool(np.bincount(np.rint(ages / step).astype(int), deaths).max() >= finest_window(deaths.sum()))


def _heaped(data: Lifetimes, heaps: list[Heap], ages: Array, deaths: Array) -> Recorded:
    def precision(time: Array) -> Array:
        base, steps = min(heap.base for heap in heaps), [heap.step for heap in reversed(heaps)]
        return np.select([on_multiples(time, step, base) for step in steps], steps, base)

    edges = edges_between(heaps, ages, deaths)
    widest = next(heap for heap in heaps if 1.5 * heap.step >= edges[1] * (1 - 1e-9))
    readings = [cells.coarsened(with_first_suspensions_centred(data, widest, heaps), edges, precision)]
    difference, scale = first_heap(widest, heaps, *data.subset(cells.exact_failures(data)).failure_groups)
    if abs(difference) > _DOUBT:
        readings.append(_with_first_cell_scaled(readings[0], edges[1], scale))
    return Recorded(tuple(readings), coarsening=_heaps_sentence(heaps, int(deaths.sum())))


def _with_first_cell_scaled(data: Lifetimes, edge: float, scale: float) -> Lifetimes:
    first = data.event & (data.time <= edge)
    count = data.count.copy()
    count[first] = cells.share_out(count[first], np.array(scale), np.lexsort((data.time[first], data.entry[first])))
    return replace(data, count=count).subset(count > 0)


def _heaps_sentence(heaps: list[Heap], n_failures: int) -> str:
    # A heap found among the multiples of a finer one is part of it.
    moved = sum(heap.failures for heap in heaps if heap.base == min(other.base for other in heaps))
    share = np.clip(round(20 * moved / n_failures) / 20, 0.05, 0.95)
    *finer, coarsest = (number(heap.step, 4) for heap in heaps)
    steps = f"{', '.join(finer)} and {coarsest}" if finer else coarsest
    return (
        f"About {share:.0%} of the failure ages are heaped on multiples of {steps}. They were taken as rounded, and "
        "nothing finer was judged. If such spikes are real, use heaping=False (--no-heaping)."
    )
